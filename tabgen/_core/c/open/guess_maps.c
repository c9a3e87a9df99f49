/* ---- Maps of first guesses, from which Newton's method needs one step or two ----
 *
 * There is a map for each of a few compositions. It is made by the look-up itself: forward look-ups seed it, and each
 * cell then holds the solution at its centre, with its slopes. */

enum { MAP_CELLS = 128, MAP_CELLS_WITH_COMPOSITIONS = 48 }; /* along each side */
static const double INHERITED = 2.5; /* cells without a solution take the guess of one that is this near */

struct map_making {
    const tabgen_table *table;
    int pair, maps, cells, area;
    struct guess_maps made;
    double *centres[2]; /* of the cells along each side */
    double *inputs[2];  /* for one map */
    struct guess *seeds, *solved, *found;
    int *queue, *nearest;
};

static double position_on_side(const struct map_side *side, double value) {
    return side->offset + side->linear * value + (side->logarithmic != 0 ? side->logarithmic * log(value) : 0);
}

/* Pressure is spread by its logarithm, and density so at its low end. */
static struct map_side side_over(int quantity, struct bounds range, int cells, double *centres) {
    if (!(range.low <= range.high))
        range = (struct bounds){1, 2};
    range.high = greater(range.high, range.low + 1e-6 * fabs(range.low) + 1e-9);
    struct map_side side = {.linear = 1};
    if (quantity == PRESSURE)
        side = (struct map_side){.logarithmic = 1};
    if (quantity == DENSITY)
        side = (struct map_side){.linear = 12 / range.high, .logarithmic = 1};
    double start = position_on_side(&side, range.low);
    double scale = cells / (position_on_side(&side, range.high) - start);
    side = (struct map_side){-scale * start, scale * side.linear, scale * side.logarithmic};
    for (int k = 0; k < cells; k++) {
        double goal = k + 0.5;
        struct bracket bracket = between(range.low, -goal, range.high, cells - goal);
        while (bracket.steps_left)
            bracket = narrowed(bracket, position_on_side(&side, bracket.trial) - goal);
        centres[k] = bracket.trial;
    }
    return side;
}

/* Look up `inputs` at the composition of a map. One beyond a sum of one is scaled back to it. */
static void look_up_on_map(const struct map_making *making, const struct job *job, int map, struct target target,
                           struct guess *guesses) {
    const tabgen_table *table = making->table;
    double fractions[MOST_FRACTIONS];
    double sum = 0;
    struct column inputs[MOST_AXES] = {{making->inputs[FIRST], 1}, {making->inputs[SECOND], 1}};
    for (int k = table->fractions - 1; k >= 0; k--) {
        const struct axis *axis = &table->fraction_axes[k];
        fractions[k] =
            axis->low + (axis->maps > 1 ? (axis->high - axis->low) * (map % axis->maps) / (axis->maps - 1) : 0);
        inputs[FIRST_FRACTION + k] = (struct column){&fractions[k], 0};
        sum += fractions[k];
        map /= axis->maps;
    }
    for (int k = 0; k < table->fractions; k++)
        fractions[k] /= greater(sum, 1);
    struct batch batch = {.count = making->area, .inputs = inputs, .target = target, .guesses = guesses};
    struct job on_map = *job;
    on_map.fractions = NULL;
    look_up(&on_map, &batch);
}

static void fill_inputs(struct map_making *making) {
    for (int k = 0; k < making->area; k++) {
        making->inputs[FIRST][k] = making->centres[FIRST][k / making->cells];
        making->inputs[SECOND][k] = making->centres[SECOND][k % making->cells];
    }
}

/* All state quantities [map][state][quantity] on a lattice over the table's own axes. The points go into `solved`. */
static void sample_forward(struct map_making *making, double *samples) {
    const tabgen_table *table = making->table;
    const struct axis *temperatures = &table->state_axes[FIRST];
    const struct axis *densities = &table->state_axes[SECOND];
    struct bounds range = {greater(densities->low, 1e-7 * densities->high), densities->high};
    side_over(DENSITY, range, making->cells, making->centres[SECOND]);
    making->centres[SECOND][0] = range.low;
    making->centres[SECOND][making->cells - 1] = range.high;
    for (int k = 0; k < making->cells; k++)
        making->centres[FIRST][k] =
            temperatures->low + (temperatures->high - temperatures->low) * k / (making->cells - 1);
    fill_inputs(making);

    struct output outputs[QUALITY];
    struct selection selection;
    start_selection(&selection, outputs);
    for (int quantity = 0; quantity < QUALITY; quantity++) { /* which meets the state channels in their order */
        struct field field = plain_field(QUANTITY_NAMES[quantity]);
        append_output(table, &selection, &field, variable_named(field.name),
                      is_state_axis(table, quantity) ? FROM_STATE : FROM_SHEETS);
    }
    selection.sheets = table->state_sheets;
    struct job job = job_for(table, &selection, TABGEN_TEMPERATURE_DENSITY);
    for (int map = 0; map < making->maps; map++)
        look_up_on_map(making, &job, map, (struct target){samples + map * making->area * QUALITY, QUALITY, 1},
                       making->solved + map * making->area);
}

/* Lay the sides over the samples, and put each sample's point into the cell that it falls into. */
static void seed_maps(struct map_making *making, const double *samples) {
    const int total = making->maps * making->area;
    for (int which = FIRST; which <= SECOND; which++) {
        int quantity = PAIRS[making->pair][which];
        struct bounds range = {HUGE_VAL, -HUGE_VAL};
        for (int k = 0; k < total; k++) {
            double value = samples[k * QUALITY + quantity];
            if (fabs(value) < LARGEST && (value > 0 || !is_positive_quantity(quantity)))
                range = (struct bounds){lesser(range.low, value), greater(range.high, value)};
        }
        making->made.sides[which] = side_over(quantity, range, making->cells, making->centres[which]);
    }
    for (int k = 0; k < total; k++)
        making->seeds[k].region = NO_REGION;
    for (int k = 0; k < total; k++) {
        double row = position_on_side(&making->made.sides[FIRST], samples[k * QUALITY + PAIRS[making->pair][FIRST]]);
        double column =
            position_on_side(&making->made.sides[SECOND], samples[k * QUALITY + PAIRS[making->pair][SECOND]]);
        if (isfinite(row + column) && making->solved[k].region != NO_REGION) {
            int cell = (int)clamp(row, 0, making->cells - 1) * making->cells + (int)clamp(column, 0, making->cells - 1);
            making->seeds[k / making->area * making->area + cell] = making->solved[k];
        }
        making->solved[k].region = NO_REGION;
    }
}

/* Give the empty cells of a map the guess of a near one, working outwards from those that have their own. */
static void spread_guesses(struct map_making *making, const struct guess *own, double furthest,
                           struct guess *spread_out) {
    static const int STEPS[4][2] = {{0, -1}, {0, 1}, {-1, 0}, {1, 0}};
    const int cells = making->cells;
    int queued = 0;
    for (int cell = 0; cell < making->area; cell++) {
        spread_out[cell] = own[cell].region == NO_REGION ? (struct guess){.region = NO_REGION} : own[cell];
        making->nearest[cell] = cell;
        if (own[cell].region != NO_REGION)
            making->queue[queued++] = cell;
    }
    for (int next = 0; next < queued; next++)
        for (int way = 0; way < 4; way++) {
            int source = making->nearest[making->queue[next]];
            int row = making->queue[next] / cells + STEPS[way][FIRST];
            int column = making->queue[next] % cells + STEPS[way][SECOND];
            int cell = row * cells + column;
            if (row < 0 || row >= cells || column < 0 || column >= cells || spread_out[cell].region != NO_REGION)
                continue;
            if (hypot(row - source / cells, column - source % cells) > furthest)
                continue;
            spread_out[cell] = own[source];
            making->nearest[cell] = source;
            making->queue[queued++] = cell;
        }
}

static void spread_seeds(struct map_making *making, double furthest) {
    for (int map = 0; map < making->maps; map++)
        spread_guesses(making, making->seeds + map * making->area, furthest, making->made.guesses + map * making->area);
}

/* Solve the centres that still lack a solution. A seed stays where the centre of its cell lies outside the table. */
static void solve_centres(struct map_making *making) {
    struct selection nothing;
    start_selection(&nothing, NULL);
    struct job job = job_for(making->table, &nothing, making->pair);
    job.maps = &making->made;
    job.may_bracket = false;
    for (int map = 0; map < making->maps; map++) {
        const int first = map * making->area;
        fill_inputs(making);
        for (int cell = 0; cell < making->area; cell++)
            if (making->solved[first + cell].region != NO_REGION ||
                making->made.guesses[first + cell].region == NO_REGION)
                making->inputs[FIRST][cell] = NAN;
        look_up_on_map(making, &job, map, (struct target){0}, making->found);
        for (int cell = 0; cell < making->area; cell++) {
            if (making->found[cell].region == NO_REGION)
                continue;
            making->solved[first + cell] = making->found[cell];
            making->seeds[first + cell] = making->found[cell];
        }
    }
}

/* Of the slopes of a solved cell, by one given quantity. It is a difference between its solved neighbours of the same
 * region, and zero without any. */
static void differentiate_slopes(const struct map_making *making, int index, int by, double (*change)[2]) {
    const struct guess *own = &making->solved[index], *ends[2] = {own, own};
    const int step = by == FIRST ? making->cells : 1;
    const int place = index / step % making->cells;
    if (place > 0 && own[-step].region == own->region)
        ends[0] = own - step;
    if (place + 1 < making->cells && own[step].region == own->region)
        ends[1] = own + step;
    double distance = (double)ends[1]->given[by] - ends[0]->given[by];
    for (int which = FIRST; which <= SECOND; which++)
        for (int of = FIRST; of <= SECOND; of++) {
            double slope = ((double)ends[1]->slopes[which][of] - ends[0]->slopes[which][of]) / distance;
            change[which][of] = fabs(slope) < LARGEST ? slope : 0;
        }
}

/* With them, most guesses are so near that Newton's first step is also its last. */
static void add_curvatures(struct map_making *making) {
    for (int index = 0; index < making->maps * making->area; index++) {
        if (making->solved[index].region == NO_REGION)
            continue;
        double by_first[2][2], by_second[2][2];
        differentiate_slopes(making, index, FIRST, by_first);
        differentiate_slopes(making, index, SECOND, by_second);
        for (int which = FIRST; which <= SECOND; which++) {
            float *terms = making->made.guesses[index].curvatures[which];
            terms[FIRST_SQUARED] = (float)(by_first[which][FIRST] / 2);
            terms[FIRST_TIMES_SECOND] = (float)((by_first[which][SECOND] + by_second[which][FIRST]) / 2);
            terms[SECOND_SQUARED] = (float)(by_second[which][SECOND] / 2);
        }
    }
}

static bool make_maps(tabgen_table *table, int pair, struct pool *temporary) {
    struct map_making making = {.table = table, .pair = pair, .maps = 1};
    for (int k = 0; k < table->fractions; k++)
        making.maps *= table->fraction_axes[k].maps;
    making.cells = making.maps == 1 ? MAP_CELLS : MAP_CELLS_WITH_COMPOSITIONS;
    making.area = making.cells * making.cells;
    int total = making.maps * making.area;
    double *samples = allocate_numbers(temporary, total * QUALITY);
    for (int which = FIRST; which <= SECOND; which++) {
        making.centres[which] = allocate_numbers(temporary, making.cells);
        making.inputs[which] = allocate_numbers(temporary, making.area);
    }
    making.seeds = allocate(temporary, total, sizeof(struct guess));
    making.solved = allocate(temporary, total, sizeof(struct guess));
    making.found = allocate(temporary, making.area, sizeof(struct guess));
    making.queue = allocate(temporary, making.area, sizeof(int));
    making.nearest = allocate(temporary, making.area, sizeof(int));
    making.made.cells = making.cells;
    making.made.guesses = allocate(&table->pool, total, sizeof(struct guess));
    if (temporary->failure->code != TABGEN_OK)
        return false;

    sample_forward(&making, samples);
    seed_maps(&making, samples);
    spread_seeds(&making, making.cells / 8.0);
    solve_centres(&making);
    spread_seeds(&making, INHERITED); /* the second pass starts from the solutions of the first */
    solve_centres(&making);
    spread_seeds(&making, INHERITED);
    add_curvatures(&making);
    table->maps[pair] = making.made;
    return true;
}

static bool can_solve_by(const tabgen_table *table, int quantity) {
    for (int channel = 0; channel < CHANNELS; channel++)
        if (STATE_CHANNELS[channel] == quantity)
            return table->has_state_channel[channel];
    return table->second == DENSITY;
}

/* Make the table answer to a pair, if it has the state channels for that. It changes nothing that look-ups read. */
static bool prepare_pair(tabgen_table *table, int pair, struct failure *failure) {
    if (table->answers_to[pair] || !table->has_dome || !can_solve_by(table, PAIRS[pair][FIRST]) ||
        !can_solve_by(table, PAIRS[pair][SECOND]))
        return true;
    struct pool temporary = {.failure = failure};
    float_mode callers;
    table->pool.failure = failure;
    enter_default_mode(&callers);
    table->answers_to[pair] = make_maps(table, pair, &temporary);
    restore_mode(&callers);
    free_pool(&temporary);
    return table->answers_to[pair];
}
