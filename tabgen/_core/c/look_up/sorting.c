/* ---- Taking states in a rough order ----
 *
 * In a table beyond the cache, neighbours then share the rows of their stencils. A look-up takes no memory, so the
 * states of a bucket form a list, whose links lie where their first values will go. */

enum { WORTH_SORTING = 10000, SORTED_TOGETHER = 1 << 18, GATHERED = 256 }; /* states */
enum { MOST_SORTED_COLUMNS = 6, GATHERED_VALUES = 2048 };
enum { KEY_BUCKETS = 128, FRACTION_BUCKETS = 8, BUCKETS = KEY_BUCKETS * FRACTION_BUCKETS };
static const size_t CACHE_BYTES = 32000000;

static int input_count(const struct job *job) {
    return FIRST_FRACTION + (job->fractions ? 0 : job->table->fractions);
}

static int worse_error(int error, int other) {
    return other > error ? other : error;
}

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

/* Fill `heads` with the first state of each bucket, or NONE. */
static void link_states(const struct job *job, const struct batch *batch, ptrdiff_t start, ptrdiff_t end,
                        ptrdiff_t *heads) {
    /* The second of another pair is a pressure, an energy or an entropy, which goes with temperature. */
    const struct column *key = &batch->inputs[job->first == job->table->first ? FIRST : SECOND];
    const struct column *fraction = input_count(job) > FIRST_FRACTION ? &batch->inputs[FIRST_FRACTION] : NULL;
    const struct bounds keys = sampled_range(key, batch->count);
    const struct bounds fractions = fraction ? sampled_range(fraction, batch->count) : keys;
    for (int bucket = 0; bucket < BUCKETS; bucket++)
        heads[bucket] = NONE;
    for (ptrdiff_t k = end - 1; k >= start; k--) {
        int bucket = FRACTION_BUCKETS * bucket_along(input_at(key, k), keys, KEY_BUCKETS);
        if (fraction)
            bucket += bucket_along(input_at(fraction, k), fractions, FRACTION_BUCKETS);
        *value_in(&batch->target, k, 0) = (double)heads[bucket];
        heads[bucket] = k;
    }
}

static int look_up_gathered(const struct job *job, const struct batch *whole, const ptrdiff_t *states, int count) {
    const int outputs = job->selection->asked;
    double given[MOST_SORTED_COLUMNS][GATHERED], values[GATHERED_VALUES];
    int errors[GATHERED], bounds[GATHERED];
    struct column inputs[MOST_SORTED_COLUMNS];
    for (int c = 0; c < input_count(job); c++) {
        for (int i = 0; i < count; i++)
            given[c][i] = whole->inputs[c].values[states[i] * whole->inputs[c].step];
        inputs[c] = (struct column){given[c], 1};
    }
    struct batch batch = {.count = count, .inputs = inputs, .target = {values, outputs, 1}};
    batch.errors = whole->errors ? errors : NULL;
    batch.bounds = whole->bounds ? bounds : NULL;
    int error = look_up(job, &batch);
    for (int i = 0; i < count; i++) {
        for (int output = 0; output < outputs; output++)
            *value_in(&whole->target, states[i], output) = values[i * outputs + output];
        if (whole->errors)
            whole->errors[states[i]] = errors[i];
        if (whole->bounds)
            whole->bounds[states[i]] = bounds[i];
    }
    return error;
}

/* The lists of one key are followed in turns, so that their links come from memory together. */
static int look_up_lists(const struct job *job, const struct batch *batch, ptrdiff_t *heads) {
    const int room = (int)clamp_index(GATHERED_VALUES / job->selection->asked, 1, GATHERED);
    ptrdiff_t states[GATHERED];
    int count = 0, error = TABGEN_OK;
    for (ptrdiff_t *own = heads; own < heads + BUCKETS; own += FRACTION_BUCKETS)
        for (bool has_more = true; has_more;) {
            has_more = false;
            for (ptrdiff_t *head = own; head < own + FRACTION_BUCKETS; head++) {
                if (*head == NONE)
                    continue;
                has_more = true;
                states[count++] = *head;
                *head = (ptrdiff_t)*value_in(&batch->target, *head, 0);
                if (count == room) {
                    error = worse_error(error, look_up_gathered(job, batch, states, count));
                    count = 0;
                }
            }
        }
    return count ? worse_error(error, look_up_gathered(job, batch, states, count)) : error;
}

/* A caller may let the values take the place of an input, and the links would then spoil that. */
static bool values_overlap_inputs(const struct job *job, const struct batch *batch) {
    uintptr_t low = (uintptr_t)batch->target.values;
    uintptr_t high = (uintptr_t)value_in(&batch->target, batch->count - 1, job->selection->asked - 1);
    for (int c = 0; c < input_count(job); c++) {
        uintptr_t first = (uintptr_t)batch->inputs[c].values;
        uintptr_t last = (uintptr_t)(batch->inputs[c].values + (batch->count - 1) * batch->inputs[c].step);
        if (first <= high && last >= low)
            return true;
    }
    return false;
}

/* As `look_up`, which it falls back on where sorting gains nothing. */
static int look_up_sorted(const struct job *job, const struct batch *batch) {
    if (batch->outcomes || batch->count < WORTH_SORTING || job->table->pool.bytes < CACHE_BYTES ||
        !job->selection->asked || input_count(job) > MOST_SORTED_COLUMNS || values_overlap_inputs(job, batch))
        return look_up(job, batch);
    ptrdiff_t heads[BUCKETS];
    int error = TABGEN_OK;
    float_mode callers;
    enter_default_mode(&callers);
    for (ptrdiff_t start = 0; start < batch->count; start += SORTED_TOGETHER) {
        link_states(job, batch, start, clamp_index(start + SORTED_TOGETHER, 0, batch->count), heads);
        error = worse_error(error, look_up_lists(job, batch, heads));
    }
    restore_mode(&callers);
    return error;
}
