/* ---- Phase and status of states that were looked up ----
 *
 * A status is the worst at the corners of the state's cell. It is EXTRAPOLATED, too, where the grid does not resolve
 * the state, which other interpolants through the same nodes tell. The parabolas show the error where a variable is
 * skewed. A sharp peak in the middle of a cell looks the same to all of them, but not to a straight line. */

static const double PARABOLAS_AGREE = 0.004, LINE_AGREES = 0.02; /* up to these differences the error is below 1 % */
static const double STRICTER_ON_GHOSTS = 0.2; /* ghosts have an error of their own, which all interpolants share */
static const double CRITICAL_DENSITIES = 0.2; /* the relative half-width of the cusp in cp and conductivity */
enum { MOST_CORNERS = 1 << (MOST_SHARES + 2) };

/* The nodes of a state's cell, less those that carry no weight. The first is the lowest on all axes, and the last the
 * highest. */
struct corners {
    int count;
    ptrdiff_t nodes[MOST_CORNERS];
    bool alike[MOST_CORNERS]; /* it is of the state's own phase */
    bool all_alike;
};

static void find_corners(const struct grid *grid, const double *fractions, const struct outcome *outcome,
                         struct corners *corners) {
    corners->count = 1;
    corners->nodes[0] = 0;
    for (int k = 0; k < grid->fractions + 2; k++) {
        const struct axis *axis = &grid->axes[k];
        double value = k < grid->fractions ? fractions[k] : outcome->point[k - grid->fractions];
        double slack = 1e-9 * fabs(value);
        int below = find_cell(axis, CUBIC, value)->index;
        if (below + 1 < axis->size && axis->nodes[below + 1] <= value + slack)
            below++;
        bool is_between = below + 1 < axis->size && axis->nodes[below] < value - slack;
        for (int c = 0; c < corners->count; c++) {
            corners->nodes[c] = corners->nodes[c] * axis->size + below;
            if (is_between)
                corners->nodes[corners->count + c] = corners->nodes[c] + 1;
        }
        if (is_between)
            corners->count *= 2;
    }
    corners->all_alike = true;
    for (int c = 0; c < corners->count; c++) {
        ptrdiff_t node = corners->nodes[c];
        corners->alike[c] =
            outcome->region == SPLIT ? grid->phase[node] == TABGEN_TWO_PHASE : grid->on_side[outcome->region][node];
        corners->all_alike = corners->all_alike && corners->alike[c];
    }
}

/* The highest flag among the corners in the state's own phase; with none such, the lowest of all. */
static int worst_flag(const struct corners *corners, const signed char *flags) {
    int highest = NONE;
    int lowest = TABGEN_FAILED;
    for (int c = 0; c < corners->count; c++) {
        int flag = flags[corners->nodes[c]];
        if (corners->alike[c] && flag > highest)
            highest = flag;
        if (flag < lowest)
            lowest = flag;
    }
    return highest == NONE ? lowest : highest;
}

/* One state, as the flags see it. */
struct judged {
    const struct outcome *outcome;
    struct corners corners;
    double *values;             /* of all outputs */
    const float *disagreements; /* of the other interpolants with each, over what is allowed */
};

static double known_value(const struct selection *selection, const struct judged *state, int quantity) {
    int output = selection->output_of[quantity];
    return output == NONE ? NAN : state->values[output];
}

static int phase_of(const struct job *job, const struct judged *state) {
    const struct outcome *outcome = state->outcome;
    if (outcome->region == SPLIT)
        return TABGEN_TWO_PHASE;
    if (!job->table->has_dome)
        return TABGEN_LIQUID;
    double temperature = known_value(job->selection, state, TEMPERATURE);
    double pressure = known_value(job->selection, state, PRESSURE);
    bool nodes_are_beyond = worst_flag(&state->corners, job->table->grid.phase) == TABGEN_SUPERCRITICAL;
    bool hot = isnan(temperature) ? nodes_are_beyond : temperature >= outcome->critical_temperature;
    bool compressed = isnan(pressure) ? nodes_are_beyond : pressure >= outcome->critical_pressure;
    if (hot && compressed)
        return TABGEN_SUPERCRITICAL;
    return outcome->region == DENSE && !hot ? TABGEN_LIQUID : TABGEN_VAPOR;
}

/* Whether the stencil reaches across it. Conductivity and cp have a cusp there, which the nodes need not show. */
static bool is_beside_critical_point(const struct job *job, const struct judged *state) {
    const struct grid *grid = &job->table->grid;
    const struct axis *axis = &job->table->state_axes[FIRST];
    if (!grid->critical_first || !grid->critical_density)
        return false;
    ptrdiff_t row_length = job->table->state_axes[SECOND].size;
    ptrdiff_t lowest_row = state->corners.nodes[0] / row_length;
    ptrdiff_t highest_row = state->corners.nodes[state->corners.count - 1] / row_length;
    double one = grid->critical_first[lowest_row / axis->size];
    double other = grid->critical_first[highest_row / axis->size];
    double low = axis->nodes[clamp_index(lowest_row % axis->size - 1, 0, axis->size - 1)];
    double high = axis->nodes[clamp_index(highest_row % axis->size + 1, 0, axis->size - 1)];
    double reduced_density =
        known_value(job->selection, state, DENSITY) / grid->critical_density[lowest_row / axis->size];
    bool across = low <= greater(one, other) && lesser(one, other) <= high;
    return across && lowest_row != highest_row && fabs(reduced_density - 1) < CRITICAL_DENSITIES;
}

static bool is_state_quantity(const struct output *output) {
    return output->quantity != NONE && output->quantity < STATE_QUANTITIES;
}

static bool has_same_models(const struct output *status, const struct output *output) {
    for (int k = 0; k < TRANSPORTS; k++)
        if (output->field.models[k] != NONE && output->field.models[k] != status->field.models[k])
            return false;
    return true;
}

/* "status" is the only one that has models of both kinds. */
static bool speaks_for_all(const struct variable *status) {
    return status->has_models[CONDUCTIVITY] && status->has_models[VISCOSITY];
}

static bool speaks_for(const struct variable *status, const struct variable *about) {
    if (speaks_for_all(status))
        return about->kind == PROPERTY || about->kind == ON_REQUEST || about->kind == TWO_PHASE_RESULT;
    return about->status && same_text(about->status, status->name);
}

static bool is_unresolved(const struct job *job, const struct judged *state, const struct output *status) {
    bool has_cusp = status->about->has_models[CONDUCTIVITY]; /* viscosity has none */
    if (has_cusp && (state->outcome->unresolved || is_beside_critical_point(job, state)))
        return true;
    bool on_ghosts = !state->corners.all_alike && state->outcome->region != SPLIT;
    for (int k = 0; k < job->selection->count; k++) {
        const struct output *output = &job->selection->outputs[k];
        double allowed = on_ghosts && !is_state_quantity(output) ? STRICTER_ON_GHOSTS : 1;
        if (state->disagreements[k] > allowed && has_same_models(status, output) &&
            speaks_for(status->about, output->about))
            return true;
    }
    return false;
}

static int status_in_dome(double interpolated) {
    return isnan(interpolated) ? TABGEN_UNDEFINED : (int)(clamp(interpolated, TABGEN_VALID, TABGEN_FAILED) + 0.5);
}

static int status_of(const struct job *job, const struct judged *state, const struct output *status) {
    if (state->outcome->region == SPLIT && !speaks_for_all(status->about))
        return TABGEN_UNDEFINED;
    int worst = worst_flag(&state->corners, status->flags);
    if (worst < TABGEN_EXTRAPOLATED && (state->outcome->bound || is_unresolved(job, state, status)))
        worst = TABGEN_EXTRAPOLATED;
    for (int k = 0; speaks_for_all(status->about) && k < job->selection->count; k++) {
        const struct output *output = &job->selection->outputs[k];
        if (output->origin != FROM_DOME || output->about->kind != TWO_PHASE_STATUS || !has_same_models(status, output))
            continue;
        int own = status_in_dome(state->values[k]);
        if (own < TABGEN_UNDEFINED && own > worst)
            worst = own;
    }
    return worst;
}

/* Of a state that was not refused. */
static void fill_flags(const struct job *job, struct judged *state, const double *fractions) {
    find_corners(&job->table->grid, fractions, state->outcome, &state->corners);
    for (int k = 0; k < job->selection->asked; k++) {
        const struct output *output = &job->selection->outputs[k];
        if (output->about->kind == PHASE_FLAG)
            state->values[k] = phase_of(job, state);
        else if (output->about->kind == STATUS_FLAG)
            state->values[k] = status_of(job, state, output);
        else if (output->about->kind == TWO_PHASE_STATUS)
            state->values[k] = status_in_dome(state->values[k]);
    }
}

/* Keep the greatest difference from another interpolant. One that has no value, as beyond an edge, tells nothing. */
static void compare_values(const struct selection *selection, enum scheme scheme, const double *values,
                           const double *others, float *disagreements) {
    for (int k = 0; k < selection->count; k++) {
        const struct output *output = &selection->outputs[k];
        bool has_peaks = output->about->kind == PROPERTY && !is_state_quantity(output);
        if (scheme == LINEAR && !has_peaks)
            continue;
        double allowed =
            (scheme == LINEAR ? LINE_AGREES : PARABOLAS_AGREE) * greater(fabs(values[k]), output->about->least_scale);
        disagreements[k] = (float)lesser(greater(disagreements[k], fabs(others[k] - values[k]) / allowed), LARGEST);
    }
}
