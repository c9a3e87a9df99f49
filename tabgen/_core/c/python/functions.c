/* ---- What Python calls ---- */

EXPORTED tabgen_table *tabgen_core_open(const struct source *source, const struct request *request,
                                        struct failure *failure) {
    return open_table(source, request, failure);
}

EXPORTED bool tabgen_core_prepare_pair(tabgen_table *table, int pair, struct failure *failure) {
    return prepare_pair(table, pair, failure) && table->answers_to[pair];
}

EXPORTED void tabgen_core_close(tabgen_table *table) {
    close_table(table);
}
EXPORTED size_t tabgen_core_bytes(const tabgen_table *table) {
    return table->pool.bytes;
}
/* Of four channels, the state sheets' included. */
EXPORTED int tabgen_core_groups(const tabgen_table *table) {
    int groups = (table->selection.sheet_channels + CHANNELS - 1) / CHANNELS;
    return memchr(table->has_state_channel, true, sizeof table->has_state_channel) ? groups + 1 : groups;
}

EXPORTED bool tabgen_core_is_as_built(const tabgen_table *table) {
    return table->is_as_built;
}
EXPORTED double tabgen_core_edit(const tabgen_table *table, int output) {
    return table->selection.outputs[output].edit;
}

/* For the test that holds this record and Python's together. */
EXPORTED const char *tabgen_core_units(const char *name) {
    return variable_named(name)->units;
}
EXPORTED double tabgen_core_least_scale(const char *name) {
    return variable_named(name)->least_scale;
}
EXPORTED bool tabgen_core_has_models(const char *name, int transport) {
    return variable_named(name)->has_models[transport];
}

/* A pair that was prepared, and how to treat its states. */
struct question {
    const tabgen_table *table;
    int pair;
    bool other_basis, clamps, keeps_regions;
};

static struct job job_of(const struct question *question) {
    struct job job = job_for(question->table, &question->table->selection, question->pair);
    job.other_basis = question->other_basis;
    job.clamps = question->clamps;
    job.keeps_regions = question->keeps_regions;
    return job;
}

/* `values` is [output][state]. Says whether a state was refused for more than a NaN. */
EXPORTED bool tabgen_core_look_up(const struct question *question, ptrdiff_t count, const struct column *inputs,
                                  double *values, struct outcome *outcomes) {
    struct job job = job_of(question);
    struct batch batch = {.count = count, .inputs = inputs, .target = {values, 1, count}, .outcomes = outcomes};
    return look_up_sorted(&job, &batch) == TABGEN_OUT_OF_RANGE;
}

/* The same for one state, with the fewest arguments, since ctypes is slow to pass them. `numbers` holds the inputs, and
 * room for the values after them. */
EXPORTED bool tabgen_core_look_up_one(const struct question *question, double *numbers) {
    int columns = FIRST_FRACTION + question->table->fractions;
    struct column inputs[MOST_AXES];
    for (int k = 0; k < columns; k++)
        inputs[k] = (struct column){numbers + k, 0};
    return tabgen_core_look_up(question, 1, inputs, numbers + columns, NULL);
}

/* A digest of each row of bytes, by which Python notices that an array was changed in place. It must be faster than a
 * look-up, which rules out a checksum proper. Any change of one word changes it. */
EXPORTED void tabgen_core_digest_rows(const unsigned char *bytes, ptrdiff_t rows, ptrdiff_t length, uint64_t *digests) {
    const uint64_t odd = 0x9E3779B97F4A7C15;
    for (ptrdiff_t row = 0; row < rows; row++) {
        uint64_t digest = 0;
        uint64_t weight = odd;
        ptrdiff_t done = 0;
        for (; done + (ptrdiff_t)sizeof digest <= length; done += (ptrdiff_t)sizeof digest) {
            uint64_t word;
            memcpy(&word, bytes + row * length + done, sizeof word);
            digest += (word ^ (word >> 29)) * weight; /* the shift keeps changes of sign from cancelling */
            weight += 2 * odd;
        }
        for (; done < length; done++)
            digest = digest * odd + bytes[row * length + done];
        digests[row] = digest;
    }
}

/* `receive` gets the array, if there is one. */
EXPORTED bool tabgen_core_unpack(const char *index, const char *text, const char *name,
                                 void (*receive)(const double *values, ptrdiff_t size), struct failure *failure) {
    struct pool pool = {.failure = failure};
    double *values;
    ptrdiff_t size;
    bool unpacked = unpack(&pool, index, text, name, &values, &size);
    if (unpacked && size)
        receive(values, size);
    free_pool(&pool);
    return unpacked;
}
