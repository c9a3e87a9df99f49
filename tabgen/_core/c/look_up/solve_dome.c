/* ---- Solving for two phases ---- */

static const double LAST_DOME_STEP = 1e-4; /* in cells, and relative to the volume */
static const double DOUBTFUL = 1e-3; /* a solution this near an edge, in position, is tried as a single phase first */

INLINE bool is_given_as_saturated(const struct state *state) {
    return state->second == QUALITY && (state->given[SECOND] == 0 || state->given[SECOND] == 1);
}

/* The position within which an enthalpy, energy or entropy counts as on the edge. */
INLINE double edge_band(const struct dome *dome, const struct state *state, enum region side) {
    double error = greater(tolerance_of(dome, state, EDGE_LN_PRESSURE + (int)side), LEAST_CALORIC_TOLERANCE);
    return lesser(ENTHALPY_SCALE * error / greater(fabs(state->slopes[POSITION][ENTHALPY]), 1), NEAR_EDGE);
}

/* For a sheet, from the edge at the state's depth. */
static void leave_dome(const struct dome *dome, struct state *state) {
    double *depth = &state->dome.point[DEPTH];
    if (isnan(*depth)) {
        state->task = BRACKET;
        return;
    }
    *depth = lesser(*depth, 1);
    place_in_dome(dome, &state, 1, DEPTH);
    read_edges(dome, dome->edges, state, state->edges);
    state->sheet.point[FIRST] = temperature_at(dome, state->landmarks.top_temperature, *depth);
    state->sheet.point[SECOND] = exp(state->edges[VALUE][EDGE_LN_DENSITY + state->region]);
    try_again(state, isnan(state->sheet.point[SECOND]) ? BRACKET : STEP_ON_SHEET);
}

/* `wanted` is the position that would meet both quantities, if the dome went on beyond its edges. */
HOT void judge(const tabgen_table *table, struct state *state, bool converged, double wanted) {
    const struct dome *dome = &table->dome;
    double inside = lesser(wanted, 1 - wanted);
    if (state->second == QUALITY || state->first == TEMPERATURE) {
        bool is_the_colder =
            state->first == TEMPERATURE || /* of two solutions */
            (state->dome.point[DEPTH] >= depth_at(dome, state, state->landmarks.critical_temperature) &&
             state->slopes[DEPTH][PRESSURE] < 0);
        state->task = converged && inside > -1e-9 && is_the_colder ? SETTLE : BRACKET;
        return;
    }
    enum region side = wanted > 0.5 ? LIGHT : DENSE;
    bool has_state_sheets = table->second == DENSITY;
    double band = state->first == DENSITY ? 0 : edge_band(dome, state, side);
    bool sheet_may_serve =
        has_state_sheets && inside < DOUBTFUL && !state->progress.sheet_tried && state->first != ENTHALPY;
    if (converged && inside > band && !sheet_may_serve) {
        state->task = SETTLE;
        return;
    }
    state->region = side;
    state->progress.side_is_sure = converged && inside <= band;
    state->progress.saturated = converged && fabs(inside) <= band;
    state->dome.point[POSITION] = edge_position(side);
    if (has_state_sheets) {
        leave_dome(dome, state);
    } else {
        keep_given(state, 0);
        state->task = converged ? READ_SHEET : BRACKET;
    }
}

/* At an edge that a state pushes against, only the first quantity is solved for, which tells its side. */
INLINE void take_step_in_dome(const struct job *job, struct state *state, const double *step) {
    double *point = state->dome.point;
    double deeper = step[DEPTH];
    double further = step[POSITION];
    double wanted = is_given_as_saturated(state) ? point[POSITION] : point[POSITION] + further;
    if (is_given_as_saturated(state) || (point[POSITION] == 0 && further < 0) ||
        (point[POSITION] == 1 && further > 0)) {
        deeper = (state->goal[FIRST] - state->value[state->first]) / state->slopes[DEPTH][state->first];
        further = 0;
    }
    double size = fabs(deeper) * state->dome.cell[DEPTH]->scale + fabs(further) * state->dome.cell[POSITION]->scale;
    if (job->first == DENSITY)
        size += fabs(further * state->slopes[POSITION][DENSITY] * state->given[FIRST]);
    state->last_step[DEPTH] = deeper;
    state->last_step[POSITION] = further;
    point[DEPTH] += clamp(deeper, -0.7 * point[DEPTH], 0.2);
    point[POSITION] = clamp(point[POSITION] + further, 0, 1);
    state->progress.steps++;
    bool converged = (point[DEPTH] <= 1 ? size : 1) < LAST_DOME_STEP;
    bool doubtful = state->second == QUALITY || !(NEAR_EDGE < wanted && wanted < 1 - NEAR_EDGE);
    state->task = converged ? FOLLOW_LAST_STEP : STEP_IN_DOME;
    if ((doubtful && converged) || isnan(size) || (state->progress.steps >= MOST_STEPS && !converged))
        judge(job->table, state, converged, wanted);
}

HOT void step_in_dome(const struct job *job, struct state *const *states, int count) {
    const struct dome *dome = &job->table->dome;
    for (int i = 0; i < count; i++) {
        double *point = states[i]->dome.point;
        enter(dome, states[i]);
        point[DEPTH] = clamp(point[DEPTH], 1e-9, 1);
        point[POSITION] = clamp(point[POSITION], 0, 1);
    }
    evaluate_in_dome(dome, states, count);
    if (job->first == DENSITY || job->second == ENERGY)
        add_volumes(dome, states, count);
    double steps[BLOCK][2];
    for (int i = 0; i < count; i++)
        find_step(states[i], states[i]->goal, steps[i]);
    for (int i = 0; i < count; i++)
        take_step_in_dome(job, states[i], steps[i]);
}

/* Start anew at the point on the sheets, to which the state was moved. */
INLINE void restart_on_axes(const tabgen_table *table, struct state *state) {
    state->first = table->first;
    state->second = table->second;
    state->given[FIRST] = state->sheet.point[FIRST];
    state->given[SECOND] = state->sheet.point[SECOND];
    state->progress.saturated = false;
    state->progress.steps = 0;
    state->task = CLASSIFY;
}

/* Two-phase states with all their values. Like any other, they must lie within the table's axes. */
HOT void accept_two_phases(const struct job *job, struct state *const *states, int count) {
    const tabgen_table *table = job->table;
    const int quantities[2] = {table->first, table->second};
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        if (isnan(state->value[DENSITY] + state->value[ENTHALPY])) {
            refuse(state, NO_BOUNDARY);
            continue;
        }
        if (job->selection->has_slopes)
            add_slopes(state);
        keep_given(state, (bit_of(STATE_QUANTITIES) - 1) | (bit_of(QUANTITIES) - bit_of(FIRST_SLOPE_BY_QUALITY)));
        state->region = SPLIT;
        state->task = READ_DOME;
        int earlier_bound = state->progress.bound;
        state->progress.bound = 0;
        for (int which = FIRST; which <= SECOND; which++) {
            const struct axis *axis = &table->state_axes[which];
            state->sheet.point[which] =
                bring_onto_axis(state, axis, table->fractions + which, state->value[quantities[which]], axis->reach);
        }
        if (state->progress.bound) {
            restart_on_axes(table, state);
        } else if (is_given_as_saturated(state)) {
            state->region = state->given[SECOND] == 0 ? DENSE : LIGHT;
            state->progress.saturated = true;
            state->task = READ_SHEET;
            place_on_sheets(job, &states[i], 1);
        }
        if (earlier_bound)
            state->progress.bound = earlier_bound;
    }
}

/* States whose point in the dome is known. */
HOT void settle(const struct job *job, struct state *const *states, int count) {
    evaluate_two_phases(&job->table->dome, states, count);
    accept_two_phases(job, states, count);
}

/* The same after a step so short that the values follow their slopes, which spares summing the patch again. */
HOT void follow_last_step(const struct job *job, struct state *const *states, int count) {
    static const int FROM_PATCH[] = {PRESSURE, ENTHALPY, ENTROPY, QUALITY};
    const struct dome *dome = &job->table->dome;
    if (job->selection->has_slopes) { /* which would be those of the point before */
        settle(job, states, count);
        return;
    }
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        state->value[TEMPERATURE] = temperature_at(dome, state->landmarks.top_temperature, state->dome.point[DEPTH]);
        for (int k = 0; k < CHANNELS; k++)
            for (int which = DEPTH; which <= POSITION; which++)
                state->value[FROM_PATCH[k]] += state->slopes[which][FROM_PATCH[k]] * state->last_step[which];
    }
    place_in_dome(dome, states, count, DEPTH);
    if (job->selection->dome_channels)
        place_in_dome(dome, states, count, POSITION);
    complete_two_phases(dome, states, count);
    accept_two_phases(job, states, count);
}
