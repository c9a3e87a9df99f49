/* ---- Running the tasks over a block of states ---- */

struct block {
    int size;
    struct state *states[BLOCK];
};

/* The numbers that each state needs beside its struct. */
static int room_for_state(const tabgen_table *table) {
    return table->layout.compositions + table->dome.layout.compositions + table->fractions + 1;
}

/* What is the same for all states of a table without compositions is filled in once. */
static void prepare_block(const tabgen_table *table, struct block *block, int size, struct state *states,
                          double *room) {
    block->size = size;
    for (int i = 0; i < size; i++) {
        struct state *state = &states[i];
        block->states[i] = state;
        state->slot = i;
        state->products = room + i * room_for_state(table);
        state->dome_products = state->products + table->layout.compositions;
        state->fractions = state->dome_products + table->dome.layout.compositions;
        state->products[0] = 1;
        state->dome_products[0] = 1;
        state->fractions[0] = 1;
        state->gas_constant = GAS_CONSTANT / table->molar_masses[0];
        state->mixing_entropy = 0;
        state->composition = 0;
        state->dome_composition = 0;
        state->nearest_composition = 0;
        state->bounds = table->bounds;
        state->landmarks = table->dome.landmarks[0];
    }
}

struct queues {
    struct state *states[TASKS][BLOCK];
    int waiting[TASKS];
};

/* `states` may be one of the queues, if that was emptied: no state is written before it is read. */
INLINE void dispatch(struct queues *queues, struct state *const *states, int count) {
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        queues->states[state->task][queues->waiting[state->task]++] = state;
    }
}

typedef void solving_task(const struct job *job, struct state *const *states, int count);

static solving_task *const SOLVING_TASKS[READ_SHEET] = {
    [GUESS] = guess,
    [START_ON_ISOTHERM] = start_on_isotherm,
    [CLASSIFY] = classify,
    [CLASSIFY_NEAR_DOME] = classify_near_dome,
    [STEP_ON_SHEET] = step_on_sheet,
    [CHECK_SIDE] = check_side,
    [CHECK_NEAR_DOME] = check_near_dome,
    [STEP_IN_DOME] = step_in_dome,
    [BRACKET] = bracket_all,
    [FOLLOW_LAST_STEP] = follow_last_step,
    [SETTLE] = settle,
};

/* The earliest task that has states waiting goes first, so that the later ones gather many. */
static void solve(const struct job *job, struct queues *queues) {
    int task = 0;
    while (task < READ_SHEET) {
        int count = queues->waiting[task];
        if (!count) {
            task++;
            continue;
        }
        SOLVING_TASKS[task](job, queues->states[task], count);
        queues->waiting[task] = 0;
        dispatch(queues, queues->states[task], count);
        task = 0;
    }
}

/* Look up `count` states from `start` on. Returns how many were refused, NaN inputs included. */
static int run_block(const struct job *job, const struct block *block, int count, const struct column *inputs,
                     ptrdiff_t start, const struct target *target) {
    struct queues queues;
    memset(queues.waiting, 0, sizeof queues.waiting);
    begin(job, block->states, count, inputs, start);
    dispatch(&queues, block->states, count);
    solve(job, &queues);
    struct state *const *single = queues.states[READ_SHEET];
    if (queues.waiting[READ_SHEET])
        read_sheets(job, single, queues.waiting[READ_SHEET], target);
    for (int i = 0; i < queues.waiting[READ_SHEET]; i++)
        if (single[i]->task != READ_SHEET)
            dispatch(&queues, &single[i], 1);
    if (queues.waiting[READ_DOME])
        read_domes(job, queues.states[READ_DOME], queues.waiting[READ_DOME], target);
    blank(job, queues.states[REFUSE], queues.waiting[REFUSE], target);
    return queues.waiting[REFUSE];
}

/* What a caller can learn of a state besides its values. */
struct outcome {
    double point[2]; /* on the table's state axes */
    double critical_temperature, critical_pressure;
    int region, problem, bound;
    int unresolved; /* by the dome, whatever the grid does */
};

static const double SURE_DENSITY = 0.04; /* by the dome's tolerances, which are five times its usual error */

/* A small glide makes the density of two phases hang on the last digits of pressure. A liquid at its bubble point
 * may hold a trace of vapour, which at a low pressure takes much room. */
static bool density_is_open(const struct dome *dome, const struct state *state) {
    if (state->first == DENSITY || state->second == DENSITY || state->second == QUALITY)
        return false;
    bool by_temperature = state->first == TEMPERATURE && state->second == PRESSURE;
    if (state->region == SPLIT ? !by_temperature : !(state->region == DENSE && state->progress.saturated))
        return false;
    double error = greater(tolerance_of(dome, state, EDGE_LN_PRESSURE + LIGHT),
                           tolerance_of(dome, state, EDGE_LN_PRESSURE + DENSE));
    if (state->region == DENSE) {
        const double *edges = state->edges[VALUE];
        return error * exp(edges[EDGE_LN_DENSITY + DENSE] - edges[EDGE_LN_DENSITY + LIGHT]) > SURE_DENSITY;
    }
    const double *across = state->slopes[POSITION]; /* of ln p, and of volume */
    return error * fabs(across[DENSITY] * state->value[DENSITY]) > SURE_DENSITY * fabs(across[PRESSURE]);
}

static struct outcome outcome_of(const struct job *job, struct state *state) {
    const struct dome *dome = &job->table->dome;
    const struct progress *progress = &state->progress;
    struct outcome outcome = {{NAN, NAN}, NAN, NAN, NO_REGION, (int)progress->problem, progress->bound, false};
    if (job->table->has_dome && progress->problem != NAN_INPUT && progress->problem != NO_COMPOSITION) {
        enter(dome, state);
        outcome.critical_temperature = state->landmarks.critical_temperature;
        outcome.critical_pressure = state->landmarks.critical_pressure;
    }
    if (progress->problem != NO_PROBLEM)
        return outcome;
    outcome.region = (int)state->region;
    outcome.point[FIRST] = state->sheet.point[FIRST];
    outcome.point[SECOND] = state->sheet.point[SECOND];

    /* Within the error of a saturation pressure, temperature and pressure do not tell the phase. */
    bool phase_is_open =
        progress->saturated && state->region != SPLIT && state->first == TEMPERATURE && state->second == PRESSURE;
    bool quality_jumps = false; /* as it does at the top, and at the critical point */
    if (state->task == READ_DOME) {
        double depth = state->dome.point[DEPTH];
        double distance = lesser(depth, fabs(depth - depth_at(dome, state, outcome.critical_temperature)));
        quality_jumps = distance * cell_count(&dome->axes[DEPTH]) < 3;
    }
    outcome.unresolved = progress->in_gap || phase_is_open || quality_jumps || density_is_open(dome, state);
    return outcome;
}
