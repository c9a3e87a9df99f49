/* ---- The slow and sure search, for the few states that Newton's method leaves and for those outside the table ---- */

static const double FAR = 1e30; /* stands for a residual of which only the sign is known */
/* Relative residuals. The sheets and the dome do not meet exactly, least of all at the critical point, and a state may
 * lie in the gap between them. If that is wide, the state is marked. */
static const double ACCEPTED = 1e-5, WIDEST_GAP = 1e-3;
static const double COLD_STEP = 0.25; /* K */

/* What a look-up by temperature and density gives; NaN if nothing. */
static double forward(const struct job *job, struct state *state, double temperature, double density, int quantity) {
    const tabgen_table *table = job->table;
    state->sheet.point[FIRST] = temperature;
    state->sheet.point[SECOND] = density;
    state->progress.problem = NO_PROBLEM;
    state->region = side_of_point(&table->dome, state);
    if (state->region == NO_REGION) {
        place_on_sheets(job, &state, 1);
        state->region = region_by_bounds(table, state);
        state->clearance = 1;
        if (state->region == SPLIT) {
            state->progress.problem = NO_BOUNDARY;
            return NAN;
        }
    }
    if (state->region == SPLIT) {
        evaluate_two_phases(&table->dome, &state, 1);
        return state->value[quantity];
    }
    place_on_sheets(job, &state, 1);
    if (state->clearance < NEAR_EDGE)
        state->value[PRESSURE] = sewn_pressure(table, state);
    else
        evaluate_on_sheets(table, &state, 1, state->second == ENTROPY);
    return state->value[quantity];
}

/* Every quantity rises with temperature. Where a table has no value, it is too cold or far too hot. */
static double excess_on_isochore(const struct job *job, struct state *state, double temperature, double density,
                                 int which) {
    double excess =
        forward(job, state, temperature, density, which == FIRST ? state->first : state->second) - state->given[which];
    if (isnan(excess))
        return temperature > state->landmarks.top_temperature ? FAR : -FAR;
    return excess;
}

/* Leave the state at the root, or at the nearer end. Returns zero, or the sign of the excess at that end. */
static double solve_isochore(const struct job *job, struct state *state, double density, int which) {
    const struct axis *axis = &job->table->state_axes[FIRST];
    double low = axis->low;
    double at_low = excess_on_isochore(job, state, low, density, which);
    for (int step = 0;
         step < MOST_ROOT_STEPS && at_low > 0 && low + COLD_STEP < axis->high && state->second == PRESSURE; step++) {
        double warmer = excess_on_isochore(job, state, low + COLD_STEP, density, which);
        if (!(-FAR < warmer && warmer < at_low))
            break; /* only cold water's pressure falls as it warms */
        low += COLD_STEP;
        at_low = warmer;
    }
    struct bracket bracket =
        between(low, at_low, axis->high, excess_on_isochore(job, state, axis->high, density, which));
    while (bracket.steps_left)
        bracket = narrowed(bracket, excess_on_isochore(job, state, bracket.trial, density, which));
    double nearer_end = at_low > 0 ? axis->low : axis->high;
    excess_on_isochore(job, state, bracket.found ? bracket.trial : nearer_end, density, which);
    if (!bracket.found)
        return copysign(1, at_low);
    return lesser(bracket.at_newest, bracket.at_other) == -FAR ? 1 : 0;
}

/* Of the other quantity along an isotherm, an isobar or an isentrope, with the sign that makes it rise with density. */
static double excess_across(const struct job *job, struct state *state, double density) {
    if (state->first == TEMPERATURE) {
        double excess = forward(job, state, state->given[FIRST], density, state->second) - state->given[SECOND];
        if (isnan(excess))
            return FAR;
        return state->second == PRESSURE ? excess : -excess;
    }
    if (state->first == PRESSURE) {
        double beyond = solve_isochore(job, state, density, FIRST);
        return beyond != 0 ? beyond * FAR : state->given[SECOND] - state->value[state->second];
    }
    double beyond = solve_isochore(job, state, density, SECOND);
    return beyond != 0 ? -beyond * FAR : state->value[ENTHALPY] - state->given[FIRST];
}

static void solve_across(const struct job *job, struct state *state, double rarest, double densest) {
    double at_rarest = excess_across(job, state, rarest);
    struct bracket bracket = between(log(rarest), at_rarest, log(densest), excess_across(job, state, densest));
    while (bracket.steps_left)
        bracket = narrowed(bracket, excess_across(job, state, exp(bracket.trial)));
    double nearer_end = at_rarest > 0 ? rarest : densest;
    excess_across(job, state, bracket.found ? clamp(exp(bracket.trial), rarest, densest) : nearer_end);
}

static double relative_residual(const struct state *state, int quantity, double given) {
    double scale = greater(fabs(given), variable_named(QUANTITY_NAMES[quantity])->least_scale);
    return fabs(state->value[quantity] - given) / scale;
}

static void search_table(const struct job *job, struct state *state) {
    const tabgen_table *table = job->table;
    const struct axis *temperatures = &table->state_axes[FIRST];
    double rarest = greater(table->state_axes[SECOND].low, 1e-20);
    double densest = table->state_axes[SECOND].high;
    if (state->first == DENSITY)
        solve_isochore(job, state, state->given[FIRST], SECOND);
    else
        solve_across(job, state, rarest, densest);
    if (state->progress.problem != NO_PROBLEM) {
        refuse(state, state->progress.problem);
        return;
    }
    double residual = relative_residual(state, state->first, state->given[FIRST]) +
                      relative_residual(state, state->second, state->given[SECOND]);
    if (!(residual <= ACCEPTED)) {
        double temperature = state->sheet.point[FIRST];
        double density = state->sheet.point[SECOND];
        bool too_hot = temperature >= temperatures->high - temperatures->reach;
        bool too_cold = temperature <= temperatures->low + temperatures->reach;
        bool beyond_densities = state->first != DENSITY && !(rarest < density && density < densest);
        if (beyond_densities || (state->first != TEMPERATURE && (too_hot || too_cold))) {
            if (beyond_densities)
                mark_moved(state, table->fractions + SECOND, density >= densest);
            else
                mark_moved(state, table->fractions + FIRST, too_hot);
            restart_on_axes(table, state);
            return;
        }
        if (!(residual <= WIDEST_GAP)) {
            refuse(state, NOT_SOLVED);
            return;
        }
        state->progress.in_gap = true;
    }
    state->task = state->region == SPLIT ? SETTLE : READ_SHEET;
    if (state->region != SPLIT) {
        accept_point(state);
        add_sewn_pressure(job, state);
    }
}

static double value_in_dome(const struct dome *dome, struct state *state, double depth, double position, int quantity) {
    state->dome.point[DEPTH] = depth;
    state->dome.point[POSITION] = position;
    evaluate_in_dome(dome, &state, 1);
    return state->value[quantity];
}

/* Leave the state where the second quantity is met on an isotherm, or at the nearer edge. Returns the excess of ln p.
 */
static double solve_position(const struct dome *dome, struct state *state, double depth) {
    int quantity = state->second;
    double goal = state->goal[SECOND];
    double position = goal;
    if (!is_given_as_saturated(state)) {
        double at_dense = value_in_dome(dome, state, depth, 0, quantity) - goal;
        struct bracket bracket = between(0, at_dense, 1, value_in_dome(dome, state, depth, 1, quantity) - goal);
        while (bracket.steps_left)
            bracket = narrowed(bracket, value_in_dome(dome, state, depth, bracket.trial, quantity) - goal);
        double nearer_edge = at_dense > 0 ? 0 : 1;
        position = bracket.found || quantity == PRESSURE ? bracket.trial : nearer_edge;
    }
    return value_in_dome(dome, state, depth, position, PRESSURE) - state->goal[FIRST];
}

/* The least depth at which a state can lie. Above it pressure need not fall with depth. */
static double shallowest_depth(const struct dome *dome, struct state *state, double deep) {
    const struct landmarks *marks = &state->landmarks;
    double goal = state->goal[SECOND];
    if (state->second == QUALITY)
        return goal < 1 ? depth_at(dome, state, marks->critical_temperature) : 0;
    if (!(goal < marks->top_enthalpy))
        return 0;
    /* Where the dense edge has this enthalpy. */
    struct bracket bracket =
        between(0, marks->top_enthalpy - goal, deep, value_in_dome(dome, state, deep, 0, ENTHALPY) - goal);
    while (bracket.steps_left)
        bracket = narrowed(bracket, value_in_dome(dome, state, bracket.trial, 0, ENTHALPY) - goal);
    return bracket.trial;
}

/* By pressure with a quality, or with the enthalpy of a pressure-enthalpy table. */
static void search_isobar_in_dome(const struct dome *dome, struct state *state) {
    double deep = 1;
    while (deep > 0.1 && isnan(value_in_dome(dome, state, deep, 0.5, PRESSURE)))
        deep -= 0.02;
    double shallow = shallowest_depth(dome, state, deep);
    double at_shallow = solve_position(dome, state, shallow);
    struct bracket bracket = between(shallow, at_shallow, deep, solve_position(dome, state, deep));
    while (bracket.steps_left)
        bracket = narrowed(bracket, solve_position(dome, state, bracket.trial));
    bool above_dome = at_shallow < 0;
    double depth = bracket.found ? bracket.trial : deep;
    double excess = solve_position(dome, state, above_dome ? shallow : depth);
    double position = state->dome.point[POSITION];
    if (state->second == QUALITY) {
        if (bracket.found)
            state->task = SETTLE;
        else
            refuse(state, above_dome ? NO_STATE : NO_BOUNDARY);
        return;
    }
    keep_given(state, 0);
    state->task = READ_SHEET;
    if (above_dome) {
        state->region = state->goal[SECOND] < state->landmarks.top_enthalpy ? DENSE : LIGHT;
    } else if (isnan(excess) || (!bracket.found && position < 1)) {
        refuse(state, NO_BOUNDARY); /* saturation is colder than the dome */
    } else {
        state->region = position < 0.5 ? DENSE : LIGHT;
        if (lesser(position, 1 - position) > edge_band(dome, state, state->region))
            state->task = SETTLE;
    }
}

static void bracket_all(const struct job *job, struct state *const *states, int count) {
    const struct dome *dome = &job->table->dome;
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        enter(dome, state);
        state->progress.saturated = false;
        if (!job->may_bracket) {
            refuse(state, NOT_SOLVED);
        } else if (state->second != QUALITY && job->table->second == DENSITY) {
            search_table(job, state);
        } else if (state->first == PRESSURE) {
            search_isobar_in_dome(dome, state);
        } else {
            solve_position(dome, state, depth_at(dome, state, state->given[FIRST]));
            state->task = SETTLE;
        }
    }
}
