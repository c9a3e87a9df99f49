/* ---- What Newton's method shares on a sheet and in the dome ----
 *
 * It runs on the interpolants that forward look-ups use, so the two agree. A state leaves only when its last correction
 * was so small that the next would be below rounding, and when it lies in the region that it was solved in. Otherwise
 * it tries the neighbouring region, and in the end a bracketing search. */

enum { MOST_STEPS = 12, MOST_ATTEMPTS = 5 };

/* [coordinate][given quantity] */
INLINE void find_inverse_slopes(const struct state *state, int first, int second, double (*inverse)[2]) {
    double reciprocal = 1 / jacobian(state, first, second);
    inverse[FIRST][FIRST] = state->slopes[SECOND][second] * reciprocal;
    inverse[FIRST][SECOND] = -state->slopes[SECOND][first] * reciprocal;
    inverse[SECOND][FIRST] = -state->slopes[FIRST][second] * reciprocal;
    inverse[SECOND][SECOND] = state->slopes[FIRST][first] * reciprocal;
}

INLINE void find_step(const struct state *state, const double *goal, double *step) {
    double inverse[2][2];
    find_inverse_slopes(state, state->first, state->second, inverse);
    double first = goal[FIRST] - state->value[state->first];
    double second = goal[SECOND] - state->value[state->second];
    for (int which = FIRST; which <= SECOND; which++)
        step[which] = inverse[which][FIRST] * first + inverse[which][SECOND] * second;
}

INLINE void try_again(struct state *state, enum task task) {
    state->progress.steps = 0;
    state->progress.problem = NO_PROBLEM;
    state->progress.attempts++;
    state->task = state->progress.attempts < MOST_ATTEMPTS ? task : BRACKET;
}
