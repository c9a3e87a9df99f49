/* ---- Solving for a single phase, and checking that it lies on its side of the envelope ---- */

static const double LAST_STEP = 1e-4; /* in cells; the error that it leaves is its square times a second difference */
static const double LAST_SEWN_STEP = 1e-12; /* the seam has kinks, which a last step must not cross */

/* For the dome, from the edge at the state's temperature. */
static void leave_sheet(const struct dome *dome, struct state *state) {
    enter(dome, state);
    double depth = depth_at(dome, state, state->sheet.point[FIRST]);
    state->dome.point[DEPTH] = isnan(depth) ? 0.5 : clamp(depth, 0.02, 1);
    state->dome.point[POSITION] = edge_position(state->region);
    state->region = SPLIT;
    state->progress.sheet_tried = true;
    state->progress.sewn = false;
    try_again(state, state->progress.side_is_sure ? BRACKET : STEP_IN_DOME);
}

/* `across` is the square of the step, in cells. */
INLINE bool is_last_step(const struct state *state, double across, double denser, bool by_pressure) {
    if (state->progress.sewn && state->progress.steps < MOST_STEPS)
        return across < LAST_SEWN_STEP * LAST_SEWN_STEP;
    double density = state->sheet.point[SECOND];
    /* In a liquid, pressure magnifies what is left of an error in density. */
    double pressure = by_pressure ? fabs(state->value[PRESSURE]) : 1;
    double stiffness = by_pressure ? lesser(fabs(density * state->slopes[SECOND][PRESSURE]), 1e10 * pressure) : 0;
    double excess = across * (pressure + stiffness) - LAST_STEP * LAST_STEP * pressure;
    return greater(excess, fabs(denser) - LAST_STEP * density) < 0;
}

INLINE void take_step_on_sheet(const struct job *job, struct state *state, const double *step) {
    double *point = state->sheet.point;
    double warmer = step[FIRST];
    double denser = step[SECOND];
    if (job->first == DENSITY && job->second == PRESSURE && state->slopes[FIRST][PRESSURE] <= 0)
        warmer = 5; /* cold water has two solutions, of which the warmer is wanted */
    double rows = warmer * state->sheet.cell[FIRST]->scale;
    double columns = denser * state->sheet.cell[SECOND]->scale;
    double across = rows * rows + columns * columns;
    state->progress.steps++;
    bool converged = is_last_step(state, across, denser, job->first == PRESSURE || job->second == PRESSURE);
    if (isnan(across) || (state->progress.steps >= MOST_STEPS && !converged)) {
        leave_sheet(&job->table->dome, state);
        return;
    }
    double damping = 1; /* temperature changes by a tenth at most, and density to between 0.3 and 2 times */
    if (!(10 * fabs(warmer) < point[FIRST] && -0.7 * point[SECOND] < denser && denser < point[SECOND]))
        damping = 1 / greater(10 * fabs(warmer) / point[FIRST], greater(-denser / 0.7, denser) / point[SECOND]);
    point[FIRST] += damping * warmer;
    point[SECOND] += damping * denser;
    state->task = converged ? CHECK_SIDE : STEP_ON_SHEET;
}

HOT void step_on_sheet(const struct job *job, struct state *const *states, int count) {
    const tabgen_table *table = job->table;
    const struct axis *temperatures = &table->state_axes[FIRST];
    const struct axis *densities = &table->state_axes[SECOND];
    double coldest = temperatures->low - temperatures->reach;
    double hottest = temperatures->high + temperatures->reach;
    double rarest = greater(densities->low - densities->reach, 1e-30);
    double densest = densities->high * (1 + 1e-6);
    for (int i = 0; i < count; i++) {
        double *point = states[i]->sheet.point;
        point[FIRST] = clamp(point[FIRST], coldest, hottest);
        point[SECOND] = clamp(point[SECOND], rarest, densest);
    }
    place_on_sheets(job, states, count);
    evaluate_on_sheets(table, states, count, job->second == ENTROPY);
    double steps[BLOCK][2];
    for (int i = 0; i < count; i++) {
        if (states[i]->progress.sewn && side_of_point(&table->dome, states[i]) != NO_REGION)
            sew_pressure(&table->dome, states[i]);
        find_step(states[i], states[i]->given, steps[i]);
    }
    for (int i = 0; i < count; i++)
        take_step_on_sheet(job, states[i], steps[i]);
}

INLINE void accept_point(struct state *state) {
    state->value[TEMPERATURE] = state->sheet.point[FIRST];
    state->value[DENSITY] = state->sheet.point[SECOND];
    keep_given(state, bit_of(TEMPERATURE) | bit_of(DENSITY));
}

HOT void check_side(const struct job *job, struct state *const *states, int count) {
    const struct axis *axes = job->table->state_axes;
    for (int i = 0; i < count; i++) {
        double *point = states[i]->sheet.point;
        for (int which = FIRST; which <= SECOND; which++)
            point[which] = clamp(point[which], axes[which].low, axes[which].high);
        accept_point(states[i]);
    }
    place_on_sheets(job, states, count);
    for (int i = 0; i < count; i++)
        states[i]->task = region_by_bounds(job->table, states[i]) == states[i]->region ? READ_SHEET : CHECK_NEAR_DOME;
}

INLINE void check_at_edge(const struct job *job, struct state *state) {
    const struct dome *dome = &job->table->dome;
    struct progress *progress = &state->progress;
    bool by_pressure = (state->known & bit_of(PRESSURE)) != 0;
    bool on_its_side = state->side == state->region;
    if (by_pressure && !progress->sewn && sew_pressure(dome, state)) {
        progress->sewn = true;
        progress->steps = 0;
        state->task = STEP_ON_SHEET;
        return;
    }
    /* By enthalpy and entropy a liquid differs from a boiling one by no more than the sheet's error. */
    if (state->first == ENTHALPY && state->region == DENSE && !progress->sheet_tried)
        on_its_side = on_its_side && state->clearance > LEAST_BAND;
    if (on_its_side && by_pressure) {
        double ln_pressure = state->goal[state->first == PRESSURE ? FIRST : SECOND];
        double above = ln_pressure - state->edges[VALUE][EDGE_LN_PRESSURE + state->region];
        double band = pressure_band(dome, state);
        on_its_side = (state->region == DENSE ? above : -above) >= -band;
        progress->saturated = fabs(above) < band;
    }
    if (!(on_its_side || (progress->side_is_sure && fabs(state->clearance) < 2 * NEAR_EDGE))) {
        leave_sheet(dome, state);
        return;
    }
    progress->saturated = progress->on_the_line || (progress->saturated && on_its_side);
    state->dome.point[POSITION] = edge_position(state->region);
    add_sewn_pressure(job, state);
    state->task = READ_SHEET;
}

HOT void check_near_dome(const struct job *job, struct state *const *states, int count) {
    for (int i = 0; i < count; i++) {
        struct progress *progress = &states[i]->progress;
        progress->on_the_line = progress->saturated && progress->side_is_sure;
    }
    find_sides(&job->table->dome, states, count, DENSITY);
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        if (state->side == state->region && state->clearance >= NEAR_EDGE) {
            state->task = READ_SHEET;
        } else if (state->side == NO_REGION) {
            state->task = BRACKET;
        } else if (state->dome.point[DEPTH] > 0) {
            check_at_edge(job, state);
        } else if (state->progress.sheet_tried) {
            state->task = READ_SHEET; /* above the top the sheets all but agree, and the state lies between them */
        } else {
            state->region = state->side;
            state->progress.sheet_tried = true;
            try_again(state, STEP_ON_SHEET);
        }
    }
}
