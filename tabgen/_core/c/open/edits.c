/* ---- The check for edits: whether a table's nodes still belong to its saturation surface ----
 *
 * Look-ups take the phase and all two-phase answers from the surface, which no operation on a Dataset changes. It holds
 * the axes as they were built and the values at a sample of the nodes, against which the comparison is exact. Where too
 * little of that sample is left, as in a small cut or in format 1, the dome is the witness, within bounds that even a
 * coarse one meets. */

enum { ENOUGH_WITNESSES = 8, MOST_SPLIT_WITNESSES = 1000, SATURATED_WITNESSES = 64 };
static const double SAMPLE_PRECISION = 1e-6; /* relative; the sample has single precision, as a table may have */

static bool was_resampled(const struct opening *opening, const char *what, const char *name, const char *fault) {
    return fail(opening->failure, TABGEN_NEEDS_UPGRADE,
                "the %s%s %s, as `interp`, `coarsen`, `concat` or arithmetic on an axis leave them. "
                "Look up in the table as it was built, or build one with the nodes that you want.",
                what, name, fault);
}

/* For each node of an axis as it was built, where it is now; NONE if it was cut away. Returns their number, or 0. */
static ptrdiff_t find_built_nodes(struct opening *opening, const struct axis *axis, int **places) {
    char name[300];
    const double *built;
    ptrdiff_t size;
    snprintf(name, sizeof name, "built_%s", axis->name);
    if (!read_surface(opening, name, NULL, &built, &size))
        return 0;
    *places = allocate(&opening->scratch, size, sizeof **places);
    if (!*places)
        return 0;
    int found = 0;
    for (ptrdiff_t k = 0; k < size; k++) {
        bool matches = found < axis->size && fabs(built[k] - axis->nodes[found]) <= 1e-12 * fabs(built[k]) + 1e-14;
        (*places)[k] = matches ? found++ : NONE;
    }
    if (found == axis->size)
        return size;
    was_resampled(opening, "nodes of ", axis->name, "are not those that were built");
    return 0;
}

static bool find_sampled_nodes(struct opening *opening) {
    const struct grid *grid = &opening->table->grid;
    struct witnesses *witnesses = &opening->witnesses;
    const double *sample;
    if (!read_surface(opening, "sample_nodes", NULL, &sample, &witnesses->sample_size))
        return false;
    if (!witnesses->sample_size)
        return true;
    witnesses->sample_nodes = allocate(&opening->scratch, witnesses->sample_size, sizeof(ptrdiff_t));
    ptrdiff_t *rest = allocate(&opening->scratch, witnesses->sample_size, sizeof *rest);
    if (!witnesses->sample_nodes || !rest)
        return false;
    for (ptrdiff_t k = 0; k < witnesses->sample_size; k++) {
        if (!(0 <= sample[k] && sample[k] < MOST_NODES))
            return surface_is_incomplete(opening, "sample_nodes");
        rest[k] = (ptrdiff_t)sample[k];
    }
    ptrdiff_t stride = 1;
    for (const struct axis *axis = grid->axes + grid->fractions + 2; axis-- > grid->axes;) {
        int *places;
        ptrdiff_t built = find_built_nodes(opening, axis, &places);
        if (!built)
            return false;
        for (ptrdiff_t k = 0; k < witnesses->sample_size; k++) {
            ptrdiff_t *node = &witnesses->sample_nodes[k];
            int place = places[rest[k] % built];
            *node = place == NONE || *node == NONE ? NONE : *node + place * stride;
            rest[k] /= built;
        }
        stride *= axis->size;
    }
    return true;
}

/* Of the variable in `values`. A masked node is no change. */
static bool sample_agrees(const struct opening *opening, const double *built, double factor, double least_scale) {
    for (ptrdiff_t k = 0; k < opening->witnesses.sample_size; k++) {
        ptrdiff_t node = opening->witnesses.sample_nodes[k];
        if (node == NONE || !isfinite(opening->values[node]))
            continue;
        double allowed = SAMPLE_PRECISION * greater(fabs(built[k]), 1e-3 * least_scale);
        if (!(fabs(opening->values[node] / factor - built[k]) <= allowed))
            return false;
    }
    return true;
}

static double mean_ratio_to_sample(const struct opening *opening, const double *built) {
    double sum = 0;
    int count = 0;
    for (ptrdiff_t k = 0; k < opening->witnesses.sample_size && count < MOST_SPLIT_WITNESSES; k++) {
        ptrdiff_t node = opening->witnesses.sample_nodes[k];
        if (node == NONE || !isfinite(opening->values[node] / built[k]))
            continue;
        sum += opening->values[node] / built[k];
        count++;
    }
    return count >= ENOUGH_WITNESSES ? sum / count : NAN;
}

static bool compare_with_sample(struct opening *opening, struct edit *edit) {
    char name[300];
    const double *built;
    ptrdiff_t size;
    if (!opening->witnesses.sample_size)
        return true;
    snprintf(name, sizeof name, "sample_%s", edit->field.name);
    if (!hold(opening, &edit->field) || !read_surface(opening, name, &edit->field, &built, &size))
        return false;
    if (!size)
        return true;
    if (size != opening->witnesses.sample_size)
        return surface_is_incomplete(opening, name);
    double least_scale = variable_named(edit->field.name)->least_scale;
    int with_values = 0;
    for (ptrdiff_t k = 0; k < size; k++)
        if (opening->witnesses.sample_nodes[k] != NONE && isfinite(built[k]))
            with_values++;
    edit->is_exact = with_values >= ENOUGH_WITNESSES;
    if (sample_agrees(opening, built, 1, least_scale))
        return true;
    double ratio = mean_ratio_to_sample(opening, built);
    edit->factor = sample_agrees(opening, built, ratio, least_scale) ? ratio : NAN;
    return true;
}

/* Ask the dome about nodes that the table calls two-phase. */
static bool find_split_witnesses(struct opening *opening) {
    const tabgen_table *table = opening->table;
    const struct grid *grid = &table->grid;
    struct witnesses *witnesses = &opening->witnesses;
    ptrdiff_t split = 0;
    for (ptrdiff_t node = 0; node < grid->size; node++)
        if (grid->phase[node] == TABGEN_TWO_PHASE)
            split++;
    if (split < ENOUGH_WITNESSES)
        return true;
    witnesses->split_nodes = allocate(&opening->scratch, MOST_SPLIT_WITNESSES, sizeof(ptrdiff_t));
    witnesses->split_values = allocate_numbers(&opening->scratch, MOST_SPLIT_WITNESSES * STATE_QUANTITIES);
    if (!witnesses->split_nodes || !witnesses->split_values)
        return false;

    struct output outputs[STATE_QUANTITIES];
    struct selection selection;
    start_selection(&selection, outputs);
    for (int quantity = 0; quantity < STATE_QUANTITIES; quantity++) {
        struct field field = plain_field(QUANTITY_NAMES[quantity]);
        append_output(table, &selection, &field, variable_named(field.name), FROM_STATE);
    }
    struct job job = job_for(table, &selection, pair_of(table->first, table->second));
    job.sews_pressure = false;
    double at[MOST_AXES];
    struct column inputs[MOST_AXES] = {{&at[table->fractions + FIRST], 0}, {&at[table->fractions + SECOND], 0}};
    for (int k = 0; k < table->fractions; k++)
        inputs[FIRST_FRACTION + k] = (struct column){&at[k], 0};

    ptrdiff_t every = (split + MOST_SPLIT_WITNESSES - 1) / MOST_SPLIT_WITNESSES;
    ptrdiff_t seen = 0, single = 0;
    for (ptrdiff_t node = 0; node < grid->size; node++) {
        if (grid->phase[node] != TABGEN_TWO_PHASE || seen++ % every)
            continue;
        struct outcome outcome;
        struct batch batch = {.count = 1, .inputs = inputs, .outcomes = &outcome};
        batch.target = (struct target){witnesses->split_values + witnesses->split_count * STATE_QUANTITIES, 0, 1};
        values_at_node(grid->axes, table->fractions + 2, node, at);
        look_up(&job, &batch);
        witnesses->split_nodes[witnesses->split_count++] = node;
        if (outcome.region < SPLIT)
            single++;
    }
    return 10 * single <= witnesses->split_count ||
           was_resampled(opening, "nodes", "", "do not agree with the table's saturation data");
}

/* Of a state variable. At least half the nodes must be within 0.2 %, and nine in ten within 3 %. */
static bool compare_with_split_nodes(struct opening *opening, struct edit *edit, int quantity) {
    const struct witnesses *witnesses = &opening->witnesses;
    if (!hold(opening, &edit->field))
        return false;
    ptrdiff_t compared = 0, off = 0, far_off = 0;
    for (ptrdiff_t k = 0; k < witnesses->split_count; k++) {
        double expected = witnesses->split_values[k * STATE_QUANTITIES + quantity];
        double error = fabs(opening->values[witnesses->split_nodes[k]] - expected) /
                       greater(fabs(expected), variable_named(edit->field.name)->least_scale);
        if (isfinite(error))
            compared++;
        if (error > 2e-3)
            off++;
        if (error > 0.03)
            far_off++;
    }
    if (2 * off > compared || 10 * far_off > compared)
        edit->factor = NAN;
    return true;
}

static int compare_numbers(const void *first, const void *second) {
    double difference = *(const double *)first - *(const double *)second;
    if (difference == 0)
        return 0;
    return difference < 0 ? -1 : 1;
}

/* `selection` has a variable on the sheets, and then each side's in the dome. Returns how many ratios were found. */
static int find_saturated_ratios(const tabgen_table *table, const struct selection *selection, double *ratios) {
    const struct axis *axis = &table->state_axes[FIRST];
    struct job job = job_for(table, selection, pair_of(table->first, QUALITY));
    double at[MOST_AXES];
    struct column inputs[MOST_AXES];
    for (int k = 0; k < FIRST_FRACTION + table->fractions; k++)
        inputs[k] = (struct column){&at[k], 0};
    for (int k = 0; k < table->fractions; k++)
        at[FIRST_FRACTION + k] = table->fraction_axes[k].low;
    int count = 0;
    for (int k = 0; k < SATURATED_WITNESSES; k++) {
        int side = k % SIDES;
        double values[1 + SIDES];
        struct batch batch = {.count = 1, .inputs = inputs, .target = {values, 0, 1}};
        at[FIRST] = axis->nodes[(ptrdiff_t)k * axis->size / SATURATED_WITNESSES];
        at[SECOND] = side == LIGHT ? 1 : 0;
        look_up(&job, &batch);
        if (isfinite(values[0] / values[1 + side]))
            ratios[count++] = values[0] / values[1 + side];
    }
    return count;
}

/* Of a property that the dome has for each phase. An edit moves all saturated values alike, as a coarse grid does not.
 */
static bool compare_on_saturation_lines(struct opening *opening, struct edit *edit, struct pool *temporary) {
    static const char *const PHASE_NAMES[SIDES] = {[LIGHT] = "vapor", [DENSE] = "liquid"};
    const tabgen_table *table = opening->table;
    char names[SIDES][300];
    struct output outputs[1 + SIDES];
    struct selection selection;
    start_selection(&selection, outputs);
    append_output(table, &selection, &edit->field, variable_named(edit->field.name), FROM_SHEETS);
    for (int side = LIGHT; side < SIDES; side++) {
        const double *values;
        ptrdiff_t size;
        snprintf(names[side], sizeof names[side], "%s_%s", PHASE_NAMES[side], edit->field.name);
        struct field field = field_like(&edit->field, names[side]);
        if (!is_in_dome(variable_named(field.name)))
            return true;
        if (!read_surface(opening, field.name, &field, &values, &size))
            return false;
        if (!size)
            return true;
        append_output(table, &selection, &field, variable_named(field.name), FROM_DOME);
    }
    if (!allocate_channels(table, temporary, &selection) || !hold(opening, &edit->field))
        return false;
    load_sheet_channel(opening, &outputs[0], 1, selection.sheets);
    for (int side = LIGHT; side < SIDES; side++)
        if (!load_dome_channel(opening, &outputs[1 + side], 1, selection.dome))
            return false;
    double ratios[SATURATED_WITNESSES];
    int count = find_saturated_ratios(table, &selection, ratios);
    if (count < ENOUGH_WITNESSES)
        return true;
    qsort(ratios, (size_t)count, sizeof *ratios, compare_numbers);
    double offset = fabs(ratios[count / 2] - 1);
    double scatter = ratios[3 * count / 4] - ratios[count / 4];
    if (offset > 0.01 && scatter < 0.5 * offset)
        edit->factor = NAN;
    return true;
}

static bool compare_with_dome(struct opening *opening, struct edit *edit) {
    int quantity = quantity_named(edit->field.name);
    edit->is_examined = true;
    if (quantity != NONE && quantity < STATE_QUANTITIES)
        return compare_with_split_nodes(opening, edit, quantity);
    struct pool temporary = {.failure = opening->failure};
    bool compared = compare_on_saturation_lines(opening, edit, &temporary);
    free_pool(&temporary);
    return compared;
}

/* How a stored variable was changed; null after a failure. Asking the dome is slow, so it takes a reason. */
static const struct edit *edit_of(struct opening *opening, const struct field *field, bool asks_dome) {
    struct edit *edit = opening->edits;
    while (edit && !same_field(&edit->field, field))
        edit = edit->next;
    if (!edit) {
        edit = allocate(&opening->scratch, 1, sizeof *edit);
        if (!edit)
            return NULL;
        *edit = (struct edit){.field = *field, .factor = 1, .next = opening->edits};
        opening->edits = edit;
        if (!compare_with_sample(opening, edit))
            return NULL;
    }
    bool is_open = !edit->is_exact && !edit->is_examined && edit->factor == 1;
    if (asks_dome && is_open && opening->table->has_dome && !compare_with_dome(opening, edit))
        return NULL;
    if (edit->factor != 1 || !edit->is_exact)
        opening->table->is_as_built = false;
    return edit;
}

/* Format 2 has no record of them. */
static bool check_molar_masses(struct opening *opening) {
    const double *built;
    ptrdiff_t size;
    if (!read_surface(opening, "molar_masses", NULL, &built, &size))
        return false;
    for (ptrdiff_t k = 0; k < size; k++)
        if (k > opening->table->fractions || !(fabs(opening->table->molar_masses[k] / built[k] - 1) < SAMPLE_PRECISION))
            return contradicts_itself(opening);
    return true;
}

/* The axes and the phases. */
static bool check_nodes(struct opening *opening) {
    struct edit edit = {.field = plain_field("phase"), .factor = 1};
    if (!hold(opening, &edit.field))
        return false;
    bool are_whole = true;
    for (ptrdiff_t node = 0; node < opening->table->grid.size; node++)
        if (opening->values[node] > opening->table->grid.phase[node] && opening->values[node] > 0)
            are_whole = false;
    if (opening->table->has_dome &&
        (!check_molar_masses(opening) || !find_sampled_nodes(opening) || !compare_with_sample(opening, &edit)))
        return false;
    if (!are_whole || edit.factor != 1)
        return was_resampled(opening, "phase flags", "", "are not those that were built");
    opening->table->is_as_built = edit.is_exact;
    return edit.is_exact || !opening->table->has_dome || find_split_witnesses(opening);
}

/* The dome answers for the state in two phases, so no edit of that can be honoured. */
static bool check_state_variable(struct opening *opening, const struct field *field) {
    const struct edit *edit = edit_of(opening, field, true);
    if (!edit)
        return false;
    return edit->factor == 1 || fail(opening->failure, TABGEN_NEEDS_UPGRADE,
                                     "%s no longer agrees with the table's saturation data: it was edited, averaged or "
                                     "joined. Give a changed copy another name.",
                                     field->name);
}
