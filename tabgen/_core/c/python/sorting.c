/* ---- Taking states in a rough order ----
 *
 * In a table beyond the cache, neighbours then share the rows of their stencils. A solver's cells come in such an order
 * already, and its look-ups may not allocate, so this is Python's alone. */

enum { WORTH_SORTING = 10000, SORTED_TOGETHER = 1 << 18 }; /* states */
enum { KEY_BUCKETS = 128, FRACTION_BUCKETS = 8, BUCKETS = KEY_BUCKETS * FRACTION_BUCKETS };
static const size_t CACHE_BYTES = 32000000;

static int bucket_along(double value, struct bounds range, int buckets) {
    return (int)lesser(greater(0, (value - range.low) * (buckets / (range.high - range.low))), buckets - 1);
}

static struct bounds sampled_range(const struct column *column, ptrdiff_t count) {
    struct bounds range = {HUGE_VAL, -HUGE_VAL};
    for (ptrdiff_t k = 0; k < count; k += count / 500 + 1) {
        range.low = lesser(range.low, input_at(column, k));
        range.high = greater(range.high, input_at(column, k));
    }
    return range;
}

/* A counting sort: fill `places` with where each state goes. */
static void find_places(const struct job *job, const struct column *inputs, int count, int *places) {
    /* The second of another pair is a pressure, an energy or an entropy, which goes with temperature. */
    const struct column *key = &inputs[job->first == job->table->first ? FIRST : SECOND];
    const struct bounds keys = sampled_range(key, count);
    int starts[BUCKETS + 1] = {0};
    for (int k = 0; k < count; k++)
        places[k] = FRACTION_BUCKETS * bucket_along(input_at(key, k), keys, KEY_BUCKETS);
    if (job->table->fractions) {
        const struct bounds fractions = sampled_range(&inputs[FIRST_FRACTION], count);
        for (int k = 0; k < count; k++)
            places[k] += bucket_along(input_at(&inputs[FIRST_FRACTION], k), fractions, FRACTION_BUCKETS);
    }
    for (int k = 0; k < count; k++)
        starts[places[k] + 1]++;
    for (int bucket = 0; bucket < BUCKETS; bucket++)
        starts[bucket + 1] += starts[bucket];
    for (int k = 0; k < count; k++)
        places[k] = starts[places[k]]++;
}

/* `ordered` has room for all inputs and outputs of `count` states. */
static int look_up_run(const struct job *job, const struct batch *whole, ptrdiff_t start, int count, int *places,
                       double *ordered) {
    const int columns = FIRST_FRACTION + job->table->fractions;
    struct column inputs[MOST_AXES];
    for (int c = 0; c < columns; c++)
        inputs[c] = (struct column){whole->inputs[c].values + start * whole->inputs[c].step, whole->inputs[c].step};
    find_places(job, inputs, count, places);
    for (int c = 0; c < columns; c++) {
        if (!inputs[c].step)
            continue;
        double *taken = ordered + (ptrdiff_t)c * count;
        for (int k = 0; k < count; k++)
            taken[places[k]] = inputs[c].values[k * inputs[c].step];
        inputs[c] = (struct column){taken, 1};
    }
    struct batch batch = {.count = count, .inputs = inputs, .target = {ordered + (ptrdiff_t)columns * count, 1, count}};
    int error = look_up(job, &batch);
    for (int output = 0; output < job->selection->asked; output++) {
        const double *found = batch.target.values + (ptrdiff_t)output * count;
        for (int k = 0; k < count; k++)
            *value_in(&whole->target, start + k, output) = found[places[k]];
    }
    return error;
}

/* As `look_up`, which it falls back on where sorting gains nothing or has no memory. */
static int look_up_sorted(const struct job *job, const struct batch *batch) {
    if (batch->outcomes || batch->count < WORTH_SORTING || job->table->pool.bytes < CACHE_BYTES)
        return look_up(job, batch);
    ptrdiff_t runs = (batch->count + SORTED_TOGETHER - 1) / SORTED_TOGETHER;
    ptrdiff_t size = (batch->count + runs - 1) / runs;
    struct failure failure = {0};
    struct pool pool = {.failure = &failure};
    int *places = allocate(&pool, size, sizeof *places);
    double *ordered = allocate_numbers(&pool, size * (FIRST_FRACTION + job->table->fractions + job->selection->asked));
    int error = places && ordered ? TABGEN_OK : look_up(job, batch);
    for (ptrdiff_t start = 0; places && ordered && start < batch->count; start += size) {
        int own = look_up_run(job, batch, start, (int)clamp_index(batch->count - start, 0, size), places, ordered);
        if (own > error)
            error = own;
    }
    free_pool(&pool);
    return error;
}
