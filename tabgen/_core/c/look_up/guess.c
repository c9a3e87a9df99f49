/* ---- Where Newton's method starts, for states that are given by another pair than the table's ---- */

/* The map of the nearest composition. */
INLINE int map_of(const tabgen_table *table, const struct state *state) {
    int map = 0;
    for (int k = 0; k < table->fractions; k++) {
        const struct axis *axis = &table->fraction_axes[k];
        if (axis->maps == 1)
            continue;
        double position = (state->fractions[k] - axis->low) * ((axis->maps - 1) / (axis->high - axis->low));
        map = map * axis->maps + (int)lesser(greater(0, position + 0.5), axis->maps - 1);
    }
    return map;
}

INLINE bool is_positive_quantity(int quantity) {
    return quantity == TEMPERATURE || quantity == PRESSURE || quantity == DENSITY;
}

/* Take one given quantity into the number of each state's guess, and fill its goal. */
INLINE void find_map_cells(const struct guess_maps *maps, struct state *const *states, int count, int which,
                           int quantity, int *numbers) {
    const struct map_side side = maps->sides[which];
    double values[BLOCK], logarithms[BLOCK];
    for (int i = 0; i < count; i++) {
        values[i] = states[i]->given[which];
        logarithms[i] = greater(values[i], 1e-300);
    }
    if (quantity == PRESSURE || quantity == DENSITY)
        log_of_each(logarithms, count);
    for (int i = 0; i < count; i++) {
        double position = side.offset + side.linear * values[i] + side.logarithmic * logarithms[i];
        numbers[i] = numbers[i] * maps->cells + (int)lesser(greater(0, position), maps->cells - 1);
    }
    if (quantity == DENSITY)
        for (int i = 0; i < count; i++)
            values[i] = 1 / values[i];
    for (int i = 0; i < count; i++)
        states[i]->goal[which] = quantity == PRESSURE ? logarithms[i] : values[i];
}

INLINE void follow_guess(const struct guess *guess, const double *goal, double *point) {
    double first = goal[FIRST] - guess->given[FIRST];
    double second = goal[SECOND] - guess->given[SECOND];
    for (int which = FIRST; which <= SECOND; which++) {
        const float *slopes = guess->slopes[which], *terms = guess->curvatures[which];
        double along_first = slopes[FIRST] + terms[FIRST_SQUARED] * first + terms[FIRST_TIMES_SECOND] * second;
        double along_second = slopes[SECOND] + terms[SECOND_SQUARED] * second;
        point[which] = guess->point[which] + along_first * first + along_second * second;
    }
}

/* Refuse what lies outside an axis of the table, or is no state at all. */
INLINE void check_given(const struct job *job, struct state *state) {
    const tabgen_table *table = job->table;
    if (job->first == table->first || job->first == table->second) {
        int which = job->first == table->first ? FIRST : SECOND;
        state->given[FIRST] = bring_onto_state_axis(table, state, which, state->given[FIRST]);
    }
    if (state->progress.bound && !job->clamps)
        refuse(state, OUTSIDE);
    else if (is_positive_quantity(job->first) && state->given[FIRST] <= 0)
        refuse(state, NO_STATE);
    else if (is_positive_quantity(job->second) && state->given[SECOND] <= 0)
        refuse(state, NO_STATE);
}

HOT void guess(const struct job *job, struct state *const *states, int count) {
    static const enum task TASK_IN_REGION[] = {
        [LIGHT] = STEP_ON_SHEET, [DENSE] = STEP_ON_SHEET, [SPLIT] = STEP_IN_DOME, [NO_REGION] = BRACKET};
    for (int i = 0; i < count; i++)
        check_given(job, states[i]);
    if (job->second == QUALITY) {
        fill_first_goals(states, count, job->first);
        for (int i = 0; i < count; i++)
            if (states[i]->task == GUESS)
                start_by_quality(job->table, states[i]);
        return;
    }
    int numbers[BLOCK];
    for (int i = 0; i < count; i++)
        numbers[i] = map_of(job->table, states[i]);
    find_map_cells(job->maps, states, count, FIRST, job->first, numbers);
    find_map_cells(job->maps, states, count, SECOND, job->second, numbers);
    for (int i = 0; i < count; i++)
        prefetch(&job->maps->guesses[numbers[i]]);
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        const struct guess *guess = &job->maps->guesses[numbers[i]];
        if (state->task != GUESS)
            continue;
        follow_guess(guess, guess->region == SPLIT ? state->goal : state->given, state->sheet.point);
        memcpy(state->dome.point, state->sheet.point, sizeof state->dome.point); /* cheaper than a branch */
        state->region = (enum region)guess->region;
        state->task = TASK_IN_REGION[guess->region];
        if (job->first == TEMPERATURE) {
            state->sheet.point[FIRST] = state->given[FIRST];
            state->task = START_ON_ISOTHERM;
        }
    }
}

/* With temperature given, the edges decide the region at once. */
HOT void start_on_isotherm(const struct job *job, struct state *const *states, int count) {
    find_sides(&job->table->dome, states, count, job->second);
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        enum region guessed = state->region;
        state->region = state->side;
        state->progress.side_is_sure = true;
        state->task = state->region == SPLIT ? STEP_IN_DOME : STEP_ON_SHEET;
        if (state->region == NO_REGION) { /* the bounds may still show that it is clear of the dome */
            state->region = guessed;
            state->task = guessed < SPLIT ? STEP_ON_SHEET : BRACKET;
        } else if (state->region != guessed && state->region != SPLIT) {
            bool sheets_differ = state->dome.point[DEPTH] > 0;
            if (guessed >= SPLIT || sheets_differ)
                state->sheet.point[SECOND] = exp(state->edges[VALUE][EDGE_LN_DENSITY + state->region]);
        }
    }
}
