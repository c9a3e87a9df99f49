/* ---- Opening a table: the steps in their order ---- */

static bool load_state_sheets(struct opening *opening) {
    tabgen_table *table = opening->table;
    for (int channel = 0; channel < CHANNELS; channel++) {
        if (!table->has_state_channel[channel])
            continue;
        struct field field = plain_field(QUANTITY_NAMES[STATE_CHANNELS[channel]]);
        struct output output;
        struct selection selection;
        start_selection(&selection, &output);
        append_output(table, &selection, &field, variable_named(field.name), FROM_SHEETS)->channel = channel;
        if (!table->state_sheets)
            table->state_sheets = allocate_numbers(&table->pool, SIDES * table->layout.size);
        if (!table->state_sheets || !check_state_variable(opening, &field) || !hold(opening, &field))
            return false;
        table->state_ranges[channel] = range_of(opening->values, table->grid.size);
        load_sheet_channel(opening, &output, 1, table->state_sheets);
    }
    return true;
}

static bool load_output(struct opening *opening, struct output *output) {
    tabgen_table *table = opening->table;
    bool is_stored_state = is_state_quantity(output) && !is_state_axis(table, output->quantity) &&
                           has_variable(opening, output->field.name);
    if (is_stored_state && !check_state_variable(opening, &output->field))
        return false;
    if (output->about->kind == STATUS_FLAG) {
        output->flags = flags_from(opening, &output->field, TABGEN_FAILED, TABGEN_UNDEFINED);
        return output->flags != NULL;
    }
    if (output->origin == FROM_STATE || output->origin == FROM_FLAGS)
        return true;

    double factor;
    if (!follow_edits(opening, output, &factor))
        return false;
    if (output->origin == FROM_DOME)
        return load_dome_channel(opening, output, factor, table->selection.dome);
    if (!(is_slope(output->quantity) ? form_slope(opening, output->quantity) : hold(opening, &output->field)))
        return false;
    load_sheet_channel(opening, output, factor, table->selection.sheets);
    return true;
}

/* All that needs no values. By its end the loader has been asked about every variable that will be read. */
static bool plan_table(struct opening *opening) {
    if (!arithmetic_is_sound())
        return fail(opening->failure, TABGEN_UNSAFE_BUILD,
                    "tabgen.c was compiled with unsafe floating-point flags. Add -fno-fast-math for it.");
    opening->table->scheme = opening->request->is_linear ? LINEAR : CUBIC;
    if (!prepare_grid(opening) || !choose_outputs(opening, opening->request))
        return false;
    has_variable(opening, name_of_critical_first(opening->table));
    has_variable(opening, "critical_density");
    return has_variable(opening, "phase") ||
           fail(opening->failure, TABGEN_BAD_FILE, "this table lacks phase, which the look-up needs.");
}

static bool load_table(struct opening *opening) {
    tabgen_table *table = opening->table;
    const struct request *request = opening->request;
    struct field phase = plain_field("phase");
    table->grid.phase = flags_from(opening, &phase, TABGEN_TWO_PHASE, NONE);
    if (!table->grid.phase)
        return false;
    if (!prepare_dome(opening) || !prepare_bounds(opening) || !check_nodes(opening))
        return false;
    if (request->only_composition &&
        !(keep_one_composition(opening, request->only_composition) && prepare_bounds(opening)))
        return false;
    if (!find_sides_of_nodes(opening) || !plan_ghosts(opening) || !find_empty_nodes(opening))
        return false;
    if (!load_state_sheets(opening) || !allocate_channels(table, &table->pool, &table->selection))
        return false;
    for (int k = 0; k < table->selection.count; k++)
        if (!load_output(opening, &table->selection.outputs[k]))
            return false;
    return opening->failure->code == TABGEN_OK;
}

static void close_table(tabgen_table *table) {
    if (table)
        free_pool(&table->pool);
    free(table);
}

/* Null after a failure. The table answers to its own pair and to qualities; `prepare_pair` adds others. */
static tabgen_table *open_table(const struct source *source, const struct request *request, struct failure *failure) {
    struct opening opening = {.source = source, .request = request, .failure = failure, .scratch.failure = failure};
    opening.table = calloc(1, sizeof *opening.table);
    if (!opening.table) {
        fail(failure, TABGEN_NO_MEMORY, "there is too little memory for this table.");
        return NULL;
    }
    opening.table->pool.failure = failure;
    float_mode callers;
    enter_default_mode(&callers);
    bool prepared = plan_table(&opening) && (request->only_plans || load_table(&opening));
    restore_mode(&callers);
    free_pool(&opening.scratch);
    if (prepared)
        return opening.table;
    close_table(opening.table);
    return NULL;
}
