/* ---- The region of states that are given on the table's own axes, or by a quality ---- */

HOT void classify(const struct job *job, struct state *const *states, int count) {
    const tabgen_table *table = job->table;
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        for (int which = FIRST; which <= SECOND; which++) {
            state->given[which] = bring_onto_state_axis(table, state, which, state->given[which]);
            state->sheet.point[which] = state->given[which];
        }
        keep_given(state, 0);
    }
    place_on_sheets(job, states, count);
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        if (!(job->keeps_regions && state->region < SPLIT))
            state->region = region_by_bounds(table, state);
        state->task = state->region == SPLIT ? CLASSIFY_NEAR_DOME : READ_SHEET;
        if (state->progress.bound && !job->clamps)
            refuse(state, OUTSIDE);
    }
}

/* Against the reciprocal of temperature, ln p is nearly straight. */
INLINE double rough_saturation_temperature(const struct landmarks *marks, double ln_pressure) {
    double drop = greater(marks->ln_top_pressure - ln_pressure, 1e-3);
    return marks->top_temperature * marks->steepness / (marks->steepness + drop);
}

/* By pressure and enthalpy, or by a quality. The first goal is filled. */
INLINE void start_in_dome(const struct dome *dome, struct state *state) {
    enter(dome, state);
    const struct landmarks *marks = &state->landmarks;
    bool by_quality = state->second == QUALITY;
    double temperature = state->given[FIRST];
    state->goal[SECOND] = state->given[SECOND];
    state->region = SPLIT;
    state->dome.point[POSITION] = by_quality ? state->given[SECOND] : 0.5;
    if (state->first == TEMPERATURE) {
        if (temperature > (state->given[SECOND] == 1 ? marks->top_temperature : marks->critical_temperature)) {
            refuse(state, NO_STATE);
            return;
        }
    } else if (state->goal[FIRST] > marks->ln_highest_pressure) {
        state->region = state->given[SECOND] < marks->top_enthalpy ? DENSE : LIGHT;
        state->task = READ_SHEET;
        if (by_quality)
            refuse(state, NO_STATE);
        return;
    } else {
        temperature = rough_saturation_temperature(marks, state->goal[FIRST]);
    }
    double depth = depth_at(dome, state, temperature);
    state->dome.point[DEPTH] = lesser(depth, 1);
    state->task = STEP_IN_DOME;
    if (isnan(depth) || (state->first == TEMPERATURE && depth > 1))
        refuse(state, NO_BOUNDARY);
}

/* Of a temperature or a pressure. */
INLINE void fill_first_goals(struct state *const *states, int count, int quantity) {
    double goals[BLOCK];
    for (int i = 0; i < count; i++)
        goals[i] = states[i]->given[FIRST];
    if (quantity == PRESSURE)
        log_of_each(goals, count);
    for (int i = 0; i < count; i++)
        states[i]->goal[FIRST] = goals[i];
}

INLINE void start_by_quality(const tabgen_table *table, struct state *state) {
    double quality = state->given[SECOND];
    if (!(0 <= quality && quality <= 1 && state->given[FIRST] > 0)) {
        refuse(state, NO_STATE);
    } else if (table->has_dome) {
        start_in_dome(&table->dome, state);
    } else if (quality == 0) { /* of a fluid without an equation of state only the liquid is known */
        state->region = DENSE;
        state->task = READ_SHEET;
    } else {
        refuse(state, NO_STATE);
    }
}

/* A start from the two nodes of the state's pressure, which spares a step or two. */
INLINE void improve_start(const tabgen_table *table, struct state *state) {
    const struct cell *cell = state->sheet.cell[FIRST];
    const struct bounds *bounds = &state->bounds[cell->index];
    const double *depths = table->saturation_depths + cell->index;
    double depth = depths[0] + (depths[1] - depths[0]) * (state->goal[FIRST] - cell->lower) * cell->scale;
    if (depths[1] > 0 && depth > 0) {
        state->dome.point[DEPTH] = depth;
        state->dome.point[POSITION] = (state->given[SECOND] - bounds->low) / (bounds->high - bounds->low);
    }
}

HOT void classify_near_dome(const struct job *job, struct state *const *states, int count) {
    const tabgen_table *table = job->table;
    if (table->second == QUALITY || table->second == ENTHALPY) {
        fill_first_goals(states, count, table->first);
        for (int i = 0; i < count; i++) {
            if (table->second == QUALITY)
                start_by_quality(table, states[i]);
            else
                start_in_dome(&table->dome, states[i]);
            if (table->saturation_depths && states[i]->task == STEP_IN_DOME)
                improve_start(table, states[i]);
        }
        return;
    }
    find_sides(&table->dome, states, count, table->second);
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        state->region = state->side;
        if (state->region == NO_REGION) {
            refuse(state, NO_BOUNDARY);
        } else if (state->region != SPLIT) {
            add_sewn_pressure(job, state);
            state->task = READ_SHEET;
        } else if (table->second == DENSITY) {
            state->task = SETTLE;
        } else {
            state->goal[FIRST] = state->given[FIRST];
            state->goal[SECOND] = log(state->given[SECOND]);
            state->task = STEP_IN_DOME;
        }
    }
}
