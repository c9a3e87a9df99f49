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
EXPORTED bool tabgen_core_look_up_one(const struct question *question, double *numbers, struct outcome *outcome) {
    int columns = FIRST_FRACTION + question->table->fractions;
    struct column inputs[MOST_AXES];
    for (int k = 0; k < columns; k++)
        inputs[k] = (struct column){numbers + k, 0};
    return tabgen_core_look_up(question, 1, inputs, numbers + columns, outcome);
}

/* Whether a state's values may rest on other rows than those of its stencil, as a ghost does. */
EXPORTED bool tabgen_core_is_near_ghosts(const tabgen_table *table, const struct outcome *outcome,
                                         const double *fractions) {
    const struct grid *grid = &table->grid;
    if (outcome->region >= SPLIT)
        return outcome->region != SPLIT;
    ptrdiff_t first = 0;
    for (int k = 0; k < grid->fractions + 2; k++) {
        double value = k < grid->fractions ? fractions[k] : outcome->point[k - grid->fractions];
        if (k >= grid->fractions && grid->axes[k].width < WIDTH)
            return true;
        first = first * grid->axes[k].size + find_cell(&grid->axes[k], CUBIC, value)->start;
    }
    const ptrdiff_t row = table->state_axes[SECOND].size, slab = row * table->state_axes[FIRST].size;
    for (int k = 0; k < table->layout.compositions; k++)
        for (int node = 0; node < WIDTH * WIDTH; node++) {
            ptrdiff_t at = first + table->layout.pattern[k] * slab + node / WIDTH * row + node % WIDTH;
            if (at >= grid->size || !grid->on_side[outcome->region][at])
                return true;
        }
    return false;
}

EXPORTED void tabgen_core_digest_rows(const unsigned char *bytes, ptrdiff_t rows, ptrdiff_t length, uint64_t *digests) {
    for (ptrdiff_t row = 0; row < rows; row++)
        digests[row] = digest_of(bytes + row * length, length);
}

/* A variable that lies in memory in the order of the table's axes, with the digests of a window's rows. */
struct watched {
    const unsigned char *bytes;
    const uint64_t *digests;
    ptrdiff_t row_bytes;
};

/* Of so many rows from `row` on, whose digests begin at `digest`. */
EXPORTED bool tabgen_core_rows_are_unchanged(const struct watched *variables, int count, ptrdiff_t row,
                                             ptrdiff_t digest, ptrdiff_t rows) {
    for (const struct watched *own = variables; own < variables + count; own++)
        for (ptrdiff_t k = 0; k < rows; k++)
            if (digest_of(own->bytes + (row + k) * own->row_bytes, own->row_bytes) != own->digests[digest + k])
                return false;
    return true;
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
