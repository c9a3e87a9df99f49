/* ---- Looking up any number of states ---- */

struct batch {
    ptrdiff_t count;
    const struct column *inputs; /* the pair, and then the fractions */
    struct target target;

    /* Each of these may be null. */
    struct outcome *outcomes; /* for a job that keeps regions, they come with those */
    int *errors, *bounds;
    struct guess *guesses;
};

/* Numbers on the stack, for the states of a block. A table with many compositions or outputs takes smaller blocks. */
enum { ROOM = 4096, ROOM_FOR_ONE = 2 * MOST_COMPOSITIONS + MOST_FRACTIONS + 1, VALUE_ROOM = 2 * MOST_OUTPUTS };

static struct job job_for(const tabgen_table *table, const struct selection *selection, int pair) {
    struct job job = {.table = table, .selection = selection, .maps = &table->maps[pair], .scheme = table->scheme};
    job.first = PAIRS[pair][FIRST];
    job.second = PAIRS[pair][SECOND];
    job.fractions = table->only_composition;
    job.may_bracket = true;
    job.needs_entropy = job.second == ENTROPY || selection->output_of[ENTROPY] != NONE;
    job.sews_pressure = selection->output_of[PRESSURE] != NONE && table->has_state_channel[SHEET_PRESSURE];
    return job;
}

static int error_of(int problem) {
    if (problem == NO_PROBLEM)
        return TABGEN_OK;
    return problem == NAN_INPUT ? TABGEN_BAD_ARGUMENT : TABGEN_OUT_OF_RANGE;
}

/* The solution as a start for its neighbours. On the table's own axes it has no slopes. */
static struct guess guess_from(const struct job *job, const struct state *state) {
    struct guess guess = {.region = NO_REGION};
    if (state->progress.problem != NO_PROBLEM)
        return guess;
    bool split = state->region == SPLIT;
    bool was_solved = job->first != job->table->first || job->second != job->table->second;
    double inverse[2][2] = {{0}};
    if (was_solved)
        find_inverse_slopes(state, job->first, job->second, inverse);
    guess.region = (int)state->region;
    for (int which = FIRST; which <= SECOND; which++) {
        guess.point[which] = (float)(split ? state->dome.point[which] : state->sheet.point[which]);
        if (was_solved)
            guess.given[which] = (float)(split ? state->goal[which] : state->given[which]);
        for (int by = FIRST; by <= SECOND; by++)
            guess.slopes[which][by] = fabs(inverse[which][by]) < LARGEST ? (float)inverse[which][by] : 0;
    }
    return guess;
}

/* Tell the caller what it asked to know of a block that was run. Returns one of its errors; a NaN counts least. */
static int report(const struct job *job, const struct batch *batch, const struct block *block, int count,
                  ptrdiff_t start, int error) {
    const int hidden_axes = job->table->only_composition ? job->table->fractions : 0;
    for (int i = 0; i < count; i++) {
        struct state *state = block->states[i];
        int own = error_of((int)state->progress.problem);
        int bound = state->progress.problem == NAN_INPUT ? 0 : state->progress.bound;
        if (own > error)
            error = own;
        if (batch->errors)
            batch->errors[start + i] = own;
        if (batch->bounds)
            batch->bounds[start + i] = bound ? bound + (bound > 0 ? -hidden_axes : hidden_axes) : 0;
        if (batch->outcomes)
            batch->outcomes[start + i] = outcome_of(job, state);
        if (batch->guesses)
            batch->guesses[start + i] = guess_from(job, state);
    }
    return error;
}

/* The straight line is taken at the solution, on the sheet on which that was found. */
static void run_at_solutions(const struct job *job, const struct block *block, int count, const struct batch *batch,
                             ptrdiff_t start, const struct outcome *outcomes, const struct target *target) {
    const tabgen_table *table = job->table;
    struct job linear = *job;
    struct column inputs[MOST_AXES];
    double points[2][BLOCK];
    linear.first = table->first;
    linear.second = table->second;
    linear.scheme = LINEAR;
    linear.clamps = true;
    linear.keeps_regions = true;
    for (int i = 0; i < count; i++) {
        block->states[i]->region = (enum region)outcomes[i].region;
        points[FIRST][i] = outcomes[i].point[FIRST];
        points[SECOND][i] = outcomes[i].point[SECOND];
    }
    inputs[FIRST] = (struct column){points[FIRST], 1};
    inputs[SECOND] = (struct column){points[SECOND], 1};
    for (int k = FIRST_FRACTION; k < FIRST_FRACTION + table->fractions && !job->fractions; k++)
        inputs[k] = (struct column){batch->inputs[k].values + start * batch->inputs[k].step, batch->inputs[k].step};
    run_block(&linear, block, count, inputs, 0, target);
}

/* The states of a block that the other interpolants are tried on, with their values by the table's own. */
struct trial {
    const struct block *block;
    int count;
    ptrdiff_t start;
    const struct outcome *outcomes;
    const double *values;
};

/* `values` and `disagreements` go by each state's slot. */
static void find_disagreements(const struct job *job, const struct batch *batch, const struct trial *trial,
                               float *disagreements) {
    const int outputs = job->selection->count;
    double others[VALUE_ROOM];
    const struct target into_others = {others, outputs, 1};
    int first = trial->block->states[0]->slot * outputs;
    memset(disagreements + first, 0, (size_t)(trial->count * outputs) * sizeof *disagreements);
    for (int scheme = LINEAR; scheme < SCHEMES; scheme++) {
        struct job other = *job;
        other.scheme = (enum scheme)scheme;
        if (scheme == LINEAR)
            run_at_solutions(job, trial->block, trial->count, batch, trial->start, trial->outcomes, &into_others);
        else
            run_block(&other, trial->block, trial->count, batch->inputs, trial->start, &into_others);
        for (int at = first; at < first + trial->count * outputs; at += outputs)
            compare_values(job->selection, other.scheme, trial->values + at, others + at, disagreements + at);
    }
}

/* The few states that might fail the stricter check of ghosts are tried again, along the state axes alone. */
static bool needs_second_trial(const struct job *job, const struct judged *state) {
    if (job->table->layout.compositions == 1 || !is_on_ghosts(state))
        return false;
    for (int k = 0; k < job->selection->count; k++)
        if (state->disagreements[k] > STRICTER_ALONG_STATE_AXES)
            return true;
    return false;
}

/* The flags need outputs that were not asked for, so all go to the stack first. */
static int run_block_with_flags(const struct job *job, const struct batch *batch, const struct block *block, int count,
                                ptrdiff_t start, int error) {
    const struct selection *selection = job->selection;
    const int outputs = selection->count;
    double values[VALUE_ROOM];
    float disagreements[VALUE_ROOM], along_state_axes[VALUE_ROOM];
    struct outcome outcomes[BLOCK];
    const struct target into_values = {values, outputs, 1};
    run_block(job, block, count, batch->inputs, start, &into_values);
    error = report(job, batch, block, count, start, error);
    for (int i = 0; i < count; i++)
        outcomes[i] = outcome_of(job, block->states[i]);
    if (selection->has_status)
        find_disagreements(job, batch, &(struct trial){block, count, start, outcomes, values}, disagreements);

    for (int i = 0; i < count; i++) {
        struct judged state;
        state.outcome = &outcomes[i];
        state.values = values + i * outputs;
        state.disagreements = disagreements + i * outputs;
        state.along_state_axes = state.disagreements;
        if (outcomes[i].problem == NO_PROBLEM) {
            find_corners(&job->table->grid, block->states[i]->fractions, state.outcome, &state.corners);
            if (selection->has_status && needs_second_trial(job, &state)) {
                struct job again = *job;
                struct block one = {1, {block->states[i]}};
                again.keeps_compositions = true;
                find_disagreements(&again, batch, &(struct trial){&one, 1, start + i, &outcomes[i], values},
                                   along_state_axes);
                state.along_state_axes = along_state_axes + i * outputs;
            }
            fill_flags(job, &state);
        }
        for (int k = 0; k < selection->asked; k++)
            *value_in(&batch->target, start + i, k) = state.values[k];
    }
    return error;
}

static int run_blocks(const struct job *job, const struct batch *batch, const struct block *block) {
    bool tells_more = batch->outcomes || batch->errors || batch->bounds || batch->guesses;
    int error = TABGEN_OK;
    for (ptrdiff_t start = 0; start < batch->count; start += block->size) {
        int count = (int)clamp_index(batch->count - start, 0, block->size);
        for (int i = 0; job->keeps_regions && i < count; i++)
            block->states[i]->region = (enum region)clamp_index(batch->outcomes[start + i].region, LIGHT, SPLIT);
        if (job->selection->has_flags) {
            error = run_block_with_flags(job, batch, block, count, start, error);
            continue;
        }
        struct target target = batch->target;
        if (target.values)
            target.values += start * target.state_step;
        int refused = run_block(job, block, count, batch->inputs, start, &target);
        if (refused || tells_more)
            error = report(job, batch, block, count, start, error);
    }
    return error;
}

/* Apart from `look_up_many`, so that one state takes little of the stack. */
HOT int look_up_one(const struct job *job, const struct batch *batch) {
    struct state state;
    double room[ROOM_FOR_ONE];
    struct block block;
    prepare_block(job->table, &block, 1, &state, room);
    return run_blocks(job, batch, &block);
}

HOT int look_up_many(const struct job *job, const struct batch *batch) {
    struct state states[BLOCK];
    double room[ROOM];
    struct block block;
    ptrdiff_t size = clamp_index(ROOM / room_for_state(job->table), 1, BLOCK);
    if (job->selection->has_flags)
        size = clamp_index(VALUE_ROOM / job->selection->count, 1, size);
    prepare_block(job->table, &block, (int)clamp_index(batch->count, 1, size), states, room);
    return run_blocks(job, batch, &block);
}

/* Returns TABGEN_OUT_OF_RANGE if a state was refused, or else TABGEN_BAD_ARGUMENT if one was NaN. */
static int look_up(const struct job *job, const struct batch *batch) {
    float_mode callers;
    enter_default_mode(&callers);
    int error = batch->count == 1 ? look_up_one(job, batch) : look_up_many(job, batch);
    restore_mode(&callers);
    return error;
}
