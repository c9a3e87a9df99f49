/* ---- What is known of a state on its way ----
 *
 * A state waits in the queue of its next task. Each task runs over all its states of a block at once, in short loops,
 * which keeps the processor busy while it waits for memory.
 *
 *     on the table's axes:  CLASSIFY -> READ_SHEET, or CLASSIFY_NEAR_DOME -> READ_SHEET or SETTLE -> READ_DOME
 *     by another pair:      GUESS -> STEP_ON_SHEET ... -> CHECK_SIDE -> CHECK_NEAR_DOME, if it is near -> READ_SHEET
 *                                 -> STEP_IN_DOME ... -> FOLLOW_LAST_STEP -> READ_DOME
 *
 * A state that ends in the wrong region changes between sheet and dome. If Newton's method fails, it goes to BRACKET.
 */

enum { BLOCK = 64 }; /* states that are worked on together */

enum task {
    GUESS,
    START_ON_ISOTHERM,
    CLASSIFY,
    CLASSIFY_NEAR_DOME,
    STEP_ON_SHEET,
    CHECK_SIDE,
    CHECK_NEAR_DOME,
    STEP_IN_DOME,
    BRACKET,
    FOLLOW_LAST_STEP,
    SETTLE,
    READ_SHEET,
    READ_DOME,
    REFUSE,
    TASKS
};

enum problem { NO_PROBLEM, NAN_INPUT, NO_STATE, NO_COMPOSITION, NO_BOUNDARY, TOO_FEW_NODES, OUTSIDE, NOT_SOLVED };

/* All that is the same for the states of one call. */
struct job {
    const tabgen_table *table;
    const struct selection *selection;
    const struct guess_maps *maps;
    int first, second;       /* the given quantities */
    const double *fractions; /* of all states; or null */
    enum scheme scheme;
    bool keeps_compositions; /* along those the scheme is the table's own */
    bool other_basis;        /* fractions are by mole for a table by mass, or the reverse */
    bool clamps;
    bool keeps_regions; /* a single phase stays on the sheet that it is given */
    bool may_bracket;
    bool needs_entropy;
    bool sews_pressure;
};

enum { VALUE, SLOPE };

/* Two coordinates, and where they were last placed on their axes. */
struct place {
    double weights[2][2][WIDTH]; /* [coordinate][VALUE or SLOPE][node] */
    double point[2];
    const struct cell *cell[2]; /* null before the first placing */
};

/* Four channels as they were interpolated. */
struct patch {
    double values[CHANNELS];
    double slopes[2][CHANNELS]; /* by each coordinate */
};

struct progress {
    enum scheme scheme, composition_scheme; /* the job's, for what has no job at hand */
    int steps, attempts;
    int bound; /* n if it was moved onto the upper end of axis n, counted from 1; -n for the lower end; else 0 */
    enum problem problem;
    bool entered;      /* its composition is placed on the dome */
    bool saturated;    /* a single phase within the dome's error of an edge */
    bool on_the_line;  /* so by the dome's own decision */
    bool in_gap;       /* between a sheet and the dome */
    bool sheet_tried;  /* and left */
    bool side_is_sure; /* the dome has decided it */
    bool sewn;         /* it is solved for with the sewn pressure */
};

struct state {
    struct place sheet;
    double given[2];
    double goal[2]; /* the same as the dome has them: ln p for pressure, and volume for density */
    struct progress progress;
    enum task task;
    int first, second; /* the job's, unless the state was moved onto the table's edge */
    enum region region;
    enum region side;      /* as last found on its isotherm; NO_REGION where the dome is not known */
    unsigned known;        /* a bit for each of `value` that is final */
    int slot;              /* its place in the block */
    ptrdiff_t start;       /* of its stencil in a sheet */
    ptrdiff_t composition; /* the first of that stencil */
    const struct bounds *bounds;
    double *products; /* the weight of each composition of the stencil */
    double value[QUANTITIES];
    double slopes[2][STATE_QUANTITIES]; /* by each coordinate, on a sheet or in the dome */
    struct patch patch;

    struct place dome;
    double edges[2][CHANNELS]; /* [VALUE or SLOPE] at its depth */
    double last_step[2];
    double clearance; /* from the nearer edge, outwards */
    double dome_pressure;
    double gas_constant, mixing_entropy;
    struct landmarks landmarks;
    ptrdiff_t dome_composition, nearest_composition;
    double *dome_products;
    double *fractions; /* of all components, in the table's basis */
};

INLINE unsigned bit_of(int quantity) {
    return 1u << quantity;
}

INLINE void refuse(struct state *state, enum problem problem) {
    state->progress.problem = problem;
    state->task = REFUSE;
}

INLINE void set_quantity(struct state *state, int quantity, double value, double by_first, double by_second) {
    state->value[quantity] = value;
    state->slopes[FIRST][quantity] = by_first;
    state->slopes[SECOND][quantity] = by_second;
}

INLINE void keep_given(struct state *state, unsigned also_known) {
    state->value[state->first] = state->given[FIRST];
    state->value[state->second] = state->given[SECOND];
    state->known = also_known | bit_of(state->first) | bit_of(state->second);
}

/* `index` counts the fractions, and then the state axes. The first bound that a state leaves is the one reported. */
INLINE void mark_moved(struct state *state, int index, bool is_above) {
    if (!state->progress.bound)
        state->progress.bound = is_above ? index + 1 : -(index + 1);
}

/* The value within its axis. One that lay outside by more than `slack` marks the state as moved. */
INLINE double bring_onto_axis(struct state *state, const struct axis *axis, int index, double value, double slack) {
    if (axis->low <= value && value <= axis->high)
        return value;
    if (!(axis->low - slack <= value && value <= axis->high + slack))
        mark_moved(state, index, value > axis->high);
    return clamp(value, axis->low, axis->high);
}

INLINE double bring_onto_state_axis(const tabgen_table *table, struct state *state, int which, double value) {
    const struct axis *axis = &table->state_axes[which];
    return bring_onto_axis(state, axis, table->fractions + which, value, axis->slack);
}
