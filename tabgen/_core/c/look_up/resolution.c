/* ---- Whether the grid resolves a state ----
 *
 * Other interpolants through the same nodes tell. The parabolas show the error where a variable is skewed. A sharp peak
 * in the middle of a cell looks the same to all of them, but not to a straight line. Up to the differences below, the
 * error is under 1 %; tests/lookup/test_flags.py holds them to that. */

static const double PARABOLAS_AGREE = 0.003, PARABOLAS_AGREE_ON_STATE = 0.005, LINE_AGREES = 0.02;
/* Ghosts have an error of their own, which all interpolants share. Most of it comes along the state axes. */
static const double STRICTER_ON_GHOSTS = 0.65, STRICTER_ALONG_STATE_AXES = 0.2;
static const double LEEWAY_OF_THE_REST = 5; /* a property that was not asked for counts only if it is far off */
static const double LEVER_AGREES = 0.003;
static const double CRITICAL_DENSITIES = 0.2; /* the relative half-width of the cusp in cp and conductivity */

/* One state, as the flags see it. */
struct judged {
    const struct outcome *outcome;
    struct corners corners;
    double *values;                /* of all outputs */
    const float *disagreements;    /* of the other interpolants with each, over what is allowed */
    const float *along_state_axes; /* the same with the composition interpolated as usual */
};

static double known_value(const struct selection *selection, const struct judged *state, int quantity) {
    int output = selection->output_of[quantity];
    return output == NONE ? NAN : state->values[output];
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

static bool is_on_ghosts(const struct judged *state) {
    return !state->corners.all_alike && state->outcome->region != SPLIT;
}

/* The whole's density and the phases' own are interpolated apart, so the lever rule checks them. Where density is
 * given, a mismatch is an error of quality. */
static bool misses_lever_rule(const struct job *job, const struct judged *state) {
    const struct selection *selection = job->selection;
    if (state->outcome->region != SPLIT || selection->phase_densities[DENSE] == NONE)
        return false;
    double liquid = 1 / state->values[selection->phase_densities[DENSE]];
    double vapor = 1 / state->values[selection->phase_densities[LIGHT]];
    double volume = 1 / known_value(selection, state, DENSITY);
    double mismatch = liquid + known_value(selection, state, QUALITY) * (vapor - liquid) - volume;
    bool by_density = job->first == DENSITY || job->second == DENSITY;
    return fabs(mismatch) > LEVER_AGREES * (by_density ? fabs(vapor - liquid) : volume);
}

static bool disagrees(const struct judged *state, const struct output *output, int k, double leeway) {
    if (!is_on_ghosts(state) || is_state_quantity(output))
        return state->disagreements[k] > leeway;
    return state->disagreements[k] > leeway * STRICTER_ON_GHOSTS ||
           state->along_state_axes[k] > STRICTER_ALONG_STATE_AXES;
}

static bool is_unresolved(const struct job *job, const struct judged *state, const struct output *status) {
    const struct selection *selection = job->selection;
    bool is_of_all = speaks_for_all(status->about);
    bool has_cusp = status->about->has_models[CONDUCTIVITY]; /* viscosity has none */
    if (has_cusp && (state->outcome->unresolved || is_beside_critical_point(job, state)))
        return true;
    if (is_of_all && misses_lever_rule(job, state))
        return true;
    for (int k = 0; k < selection->count; k++) {
        const struct output *output = &selection->outputs[k];
        double leeway = is_of_all && k >= selection->judged ? LEEWAY_OF_THE_REST : 1;
        if (disagrees(state, output, k, leeway) && has_same_models(status, output) &&
            speaks_for(status->about, output->about))
            return true;
    }
    return false;
}

/* Keep the greatest difference from another interpolant. One that has no value, as beyond an edge, tells nothing. */
static void compare_values(const struct selection *selection, enum scheme scheme, const double *values,
                           const double *others, float *disagreements) {
    for (int k = 0; k < selection->count; k++) {
        const struct output *output = &selection->outputs[k];
        bool has_peaks = output->about->kind == PROPERTY && !is_state_quantity(output);
        if (scheme == LINEAR && !has_peaks)
            continue;
        double allowed = is_state_quantity(output) ? PARABOLAS_AGREE_ON_STATE : PARABOLAS_AGREE;
        if (scheme == LINEAR)
            allowed = LINE_AGREES;
        allowed *= greater(fabs(values[k]), output->about->least_scale);
        disagreements[k] = (float)lesser(greater(disagreements[k], fabs(others[k] - values[k]) / allowed), LARGEST);
    }
}
