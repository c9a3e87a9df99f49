/* ---- Choosing the outputs: those that are asked for, and those that their flags need ---- */

static bool is_state_axis(const tabgen_table *table, int quantity) {
    return quantity == table->first || quantity == table->second;
}

static bool offers(const struct opening *opening, const char *name) {
    return is_state_axis(opening->table, quantity_named(name)) || has_variable(opening, name);
}

static bool is_slope(int quantity) {
    return quantity >= STATE_QUANTITIES;
}

static bool is_in_dome(const struct variable *about) {
    return about->kind == TWO_PHASE_RESULT || about->kind == TWO_PHASE_STATUS;
}

static void start_selection(struct selection *selection, struct output *outputs) {
    *selection = (struct selection){.outputs = outputs, .phase_densities = {NONE, NONE}};
    for (int quantity = 0; quantity < STATE_QUANTITIES; quantity++)
        selection->output_of[quantity] = NONE;
}

/* The caller has room for it. */
static struct output *append_output(const tabgen_table *table, struct selection *selection, const struct field *field,
                                    const struct variable *about, enum origin origin) {
    struct output *output = &selection->outputs[selection->count];
    *output =
        (struct output){.field = *field, .about = about, .origin = origin, .form = about->form, .sign = 1, .edit = 1};
    output->quantity = about->kind == USERS_OWN ? NONE : quantity_named(field->name);
    output->least = about->limits == UNLIMITED ? -HUGE_VAL : 0;
    output->most = about->limits == ZERO_TO_ONE ? 1 : HUGE_VAL;
    if (origin == FROM_DOME || table->second == DENSITY) {
        output->density_power = about->density_power;
        output->pressure_power = about->pressure_power;
    }
    if (origin == FROM_SHEETS)
        output->channel = selection->sheet_channels++;
    if (origin == FROM_DOME)
        output->channel = selection->dome_channels++;
    if (is_state_quantity(output))
        selection->output_of[output->quantity] = selection->count;
    if (is_slope(output->quantity))
        selection->has_slopes = true;
    if (origin == FROM_FLAGS || about->kind == TWO_PHASE_STATUS)
        selection->has_flags = true;
    if (about->kind == STATUS_FLAG)
        selection->has_status = true;
    selection->count++;
    return output;
}

static bool allocate_channels(const tabgen_table *table, struct pool *pool, struct selection *selection) {
    selection->sheets =
        allocate_numbers(pool, (selection->sheet_channels + CHANNELS - 1) / CHANNELS * SIDES * table->layout.size);
    selection->dome =
        allocate_numbers(pool, (selection->dome_channels + CHANNELS - 1) / CHANNELS * table->dome.layout.size);
    return selection->sheets && selection->dome;
}

static bool find_origin(const struct opening *opening, const char *name, const struct variable **about,
                        enum origin *origin) {
    int quantity = quantity_named(name);
    bool is_stored = has_variable(opening, name);
    *about = variable_named(name);
    *origin = FROM_SHEETS;
    if (is_stored && (is_in_dome(*about) || is_slope(quantity))) {
        *about = &ANY_OTHER; /* a user's own variable may have the name of a result */
    } else if (is_state_axis(opening->table, quantity) || quantity == QUALITY || quantity >= FIRST_SLOPE_BY_QUALITY) {
        *origin = FROM_STATE;
    } else if (is_in_dome(*about) && opening->table->has_dome) {
        *origin = FROM_DOME;
    } else if (is_slope(quantity)) {
        int last_source = quantity == DRHO_DP_H ? OF_DENSITY : OF_CP;
        for (int k = quantity == DT_DH_P ? OF_CP : OF_DRHO_DT; k <= last_source; k++)
            if (!offers(opening, SLOPE_SOURCES[k]))
                return fail(opening->failure, TABGEN_BAD_VARIABLE, "%s needs %s, which the table was built without.",
                            name, SLOPE_SOURCES[k]);
    } else if (!is_stored) {
        return fail(opening->failure, TABGEN_BAD_VARIABLE, "this table has no variable %s.", name);
    } else if ((*about)->kind == PHASE_FLAG || (*about)->kind == STATUS_FLAG) {
        *origin = FROM_FLAGS;
    }
    return true;
}

static bool add_output(struct opening *opening, const struct field *given) {
    tabgen_table *table = opening->table;
    const struct variable *about;
    enum origin origin;
    if (table->selection.count == MOST_OUTPUTS)
        return fail(opening->failure, TABGEN_BAD_VARIABLE, "a look-up can have at most %d outputs.", MOST_OUTPUTS);
    struct field field = field_like(given, given->name);
    field.name = copy_of_text(&table->pool, given->name, strlen(given->name));
    if (!field.name || !find_origin(opening, field.name, &about, &origin))
        return false;
    append_output(table, &table->selection, &field, about, origin);
    for (int k = 0; k < MOST_SOURCES && about->multiplied_by[k]; k++)
        has_variable(opening, about->multiplied_by[k]); /* to tell the loader */
    if (about->divided_by) {
        has_variable(opening, about->divided_by);
        has_variable(opening, "density");
    }
    return true;
}

/* Of the same models as another output; NONE if it is not there. */
static int companion_of(const struct selection *selection, const struct output *of, const char *name) {
    struct field field = field_like(&of->field, name);
    for (int k = 0; k < selection->count; k++)
        if (same_field(&selection->outputs[k].field, &field))
            return k;
    return NONE;
}

static bool add_companion(struct opening *opening, const struct output *of, const char *name) {
    struct field field = field_like(&of->field, name);
    return companion_of(&opening->table->selection, of, name) != NONE || add_output(opening, &field);
}

/* `status` is judged strictly on the values that come with it, and on all properties if it comes alone. */
static bool judges_what_is_asked(const struct selection *selection, const struct variable *flag) {
    bool has_value = false;
    for (int k = 0; k < selection->asked; k++) {
        const struct variable *about = selection->outputs[k].about;
        if (about->kind == PART) /* which is judged by the whole */
            return false;
        has_value = has_value || speaks_for(flag, about);
    }
    return has_value;
}

static bool is_needed_by_flag(const struct variable *flag, const struct variable *about) {
    int quantity = quantity_named(about->name);
    if (flag->kind == PHASE_FLAG)
        return quantity == TEMPERATURE || quantity == PRESSURE;
    return flag->kind == STATUS_FLAG && about->kind == PROPERTY && (speaks_for(flag, about) || quantity == DENSITY);
}

/* Only a mixture of one's own can boil over so wide a range that the lever rule has something to find. */
static bool add_what_lever_rule_needs(struct opening *opening, const struct output *flag) {
    static const char *const NAMES[SIDES] = {[LIGHT] = "vapor_density", [DENSE] = "liquid_density"};
    tabgen_table *table = opening->table;
    if (!table->fractions || !table->has_dome || !offers(opening, "density"))
        return true;
    if (has_variable(opening, NAMES[LIGHT]) || has_variable(opening, NAMES[DENSE])) /* a user's own */
        return true;
    const struct field field = plain_field(NAMES[DENSE]);
    const double *values;
    ptrdiff_t size;
    if (!read_surface(opening, field.name, &field, &values, &size))
        return false;
    if (!size) /* as in the first two formats */
        return true;
    for (int side = LIGHT; side < SIDES; side++) {
        if (!add_companion(opening, flag, NAMES[side]))
            return false;
        table->selection.phase_densities[side] = companion_of(&table->selection, flag, NAMES[side]);
    }
    return true;
}

static bool add_what_flag_needs(struct opening *opening, const struct output *flag) {
    struct selection *selection = &opening->table->selection;
    for (const struct variable *about = VARIABLES; about < VARIABLES + VARIABLE_COUNT; about++)
        if (is_needed_by_flag(flag->about, about) && offers(opening, about->name) &&
            !add_companion(opening, flag, about->name))
            return false;
    if (!speaks_for_all(flag->about))
        return true;
    selection->judged = judges_what_is_asked(selection, flag->about) ? selection->asked : MOST_OUTPUTS;
    for (int k = 0; k < selection->asked; k++) {
        const struct output *result = &selection->outputs[k];
        if (result->origin == FROM_DOME && result->about->status &&
            !add_companion(opening, result, result->about->status))
            return false;
    }
    return add_what_lever_rule_needs(opening, flag);
}

static bool choose_outputs(struct opening *opening, const struct request *request) {
    tabgen_table *table = opening->table;
    struct selection *selection = &table->selection;
    struct output *outputs = allocate(&table->pool, MOST_OUTPUTS, sizeof *outputs);
    if (!outputs)
        return false;
    start_selection(selection, outputs);
    for (int k = 0; k < request->count; k++)
        if (!add_output(opening, &request->fields[k]))
            return false;
    selection->asked = selection->count;
    for (int k = 0; k < selection->asked; k++)
        if (outputs[k].origin == FROM_FLAGS && !add_what_flag_needs(opening, &outputs[k]))
            return false;

    for (int channel = 0; channel < CHANNELS && table->second == DENSITY; channel++) {
        bool for_the_seam = channel == SHEET_PRESSURE && selection->output_of[PRESSURE] != NONE;
        bool wanted = request->state_channels[channel] || for_the_seam;
        table->has_state_channel[channel] = wanted && has_variable(opening, QUANTITY_NAMES[STATE_CHANNELS[channel]]);
    }
    return true;
}
