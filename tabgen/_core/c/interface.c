/* ---- The functions of tabgen.h, over the `struct file` of either loader ---- */

/* Keep only the nodes of a fraction's stencil. */
static bool narrow_axis(struct file *file, int k, double fraction) {
    struct source_axis *axis = &file->axes[k];
    double low = axis->nodes[0];
    double high = axis->nodes[axis->size - 1];
    if (!(low - 1e-9 <= fraction && fraction <= high + 1e-9))
        return fail(file->failure, isnan(fraction) ? TABGEN_BAD_ARGUMENT : TABGEN_OUT_OF_RANGE,
                    "%s = %g is outside the table's range of %g to %g.", axis->name, fraction, low, high);
    ptrdiff_t cell = 0;
    while (cell + 2 < axis->size && fraction > axis->nodes[cell + 1])
        cell++;
    ptrdiff_t start = clamp_index(cell - 1, 0, axis->size - WIDTH);
    axis->nodes += start;
    axis->size = clamp_index(axis->size, 1, WIDTH);
    skip_nodes(file, k, start);
    return true;
}

static bool keep_stencil_of(struct file *file, int count, const double *fractions) {
    if (count != file->source.fractions)
        return fail(file->failure, TABGEN_BAD_ARGUMENT,
                    "%d fractions are given, and the table has %d composition axes.", count, file->source.fractions);
    for (int k = 0; k < count; k++)
        if (!narrow_axis(file, k, fractions[k]))
            return false;
    return true;
}

static tabgen_table *open_in_file(struct file *file, int count, const char *const *variables, int fraction_count,
                                  const double *fractions) {
    struct field *fields = allocate(&file->pool, count, sizeof *fields);
    if (!fields || !prepare_source(file) || (fraction_count && !keep_stencil_of(file, fraction_count, fractions)))
        return NULL;
    for (int k = 0; k < count; k++)
        if (!parse_field(file, variables[k], &fields[k]))
            return NULL;
    struct request request = {.count = count, .fields = fields, .state_channels = {true, true, true, true}};
    request.only_composition = fraction_count ? fractions : NULL;
    tabgen_table *table = open_table(&file->source, &request, file->failure);
    bool is_ready = table && take_names(file, table);
    for (int pair = 0; is_ready && pair < PAIR_COUNT; pair++)
        is_ready = prepare_pair(table, pair, file->failure);
    if (is_ready)
        return table;
    close_table(table);
    return NULL;
}

int tabgen_open_at(const char *path, int count, const char *const *variables, int fraction_count,
                   const double *fractions, tabgen_table **table, char *message, size_t message_size) {
    struct failure failure = {TABGEN_OK, ""};
    struct file file = {.failure = &failure, .pool.failure = &failure, .passing.failure = &failure};
    bool is_given = path && table && count >= 1 && variables && (fractions || !fraction_count);
    for (int k = 0; is_given && k < count; k++)
        is_given = variables[k] != NULL;
    if (table)
        *table = NULL;
    fenv_t callers; /* the whole of it, since HDF5 may use any unit */
    fegetenv(&callers);
    fesetenv(FE_DFL_ENV);
    if (!is_given) {
        fail(&failure, TABGEN_BAD_ARGUMENT, "an argument is null, or no variable is named.");
    } else if (open_file(&file, path)) {
        *table = open_in_file(&file, count, variables, fraction_count, fractions);
        close_file(&file);
    }
    fesetenv(&callers);
    free_pool(&file.pool);
    free_pool(&file.passing);
    if (message)
        snprintf(message, message_size, "%s", failure.message);
    return failure.code;
}

int tabgen_open(const char *path, int count, const char *const *variables, tabgen_table **table) {
    return tabgen_open_at(path, count, variables, 0, NULL, table, NULL, 0);
}

void tabgen_close(tabgen_table *table) {
    close_table(table);
}

int tabgen_variable_count(const tabgen_table *table) {
    return table ? table->selection.asked : 0;
}
int tabgen_fraction_count(const tabgen_table *table) {
    return table && !table->only_composition ? table->fractions : 0;
}
int tabgen_component_count(const tabgen_table *table) {
    return table ? table->component_count : 0;
}

static int refuse_all(const tabgen_table *table, const struct batch *batch) {
    for (ptrdiff_t k = 0; k < batch->count; k++) {
        for (int output = 0; batch->target.values && output < tabgen_variable_count(table); output++)
            *value_in(&batch->target, k, output) = NAN;
        if (batch->errors)
            batch->errors[k] = TABGEN_BAD_ARGUMENT;
        if (batch->bounds)
            batch->bounds[k] = 0;
    }
    return TABGEN_BAD_ARGUMENT;
}

/* The batch has all but its inputs. */
static int look_up_arrays(const tabgen_table *table, int pair, bool clamps, const double *first, const double *second,
                          const double *fractions, struct batch *batch) {
    const int given = tabgen_fraction_count(table);
    batch->target.state_step = tabgen_variable_count(table);
    batch->target.output_step = 1;
    if (!table || !first || !second || !batch->target.values || (given && !fractions) || pair < 0 ||
        pair >= PAIR_COUNT || !table->answers_to[pair])
        return refuse_all(table, batch);
    struct column inputs[MOST_AXES];
    inputs[FIRST] = (struct column){first, 1};
    inputs[SECOND] = (struct column){second, 1};
    for (int k = 0; k < given; k++)
        inputs[FIRST_FRACTION + k] = (struct column){fractions + k, given};
    struct batch whole = *batch;
    whole.inputs = inputs;
    struct job job = job_for(table, &table->selection, pair);
    job.clamps = clamps;
    return look_up_sorted(&job, &whole);
}

int tabgen_lookup(const tabgen_table *table, int pair, double first, double second, const double *fractions,
                  double *values, int *two_phase) {
    struct outcome outcome = {.region = NO_REGION};
    struct batch batch = {.count = 1, .target.values = values, .outcomes = two_phase ? &outcome : NULL};
    int error = look_up_arrays(table, pair, false, &first, &second, fractions, &batch);
    if (two_phase)
        *two_phase = outcome.region == SPLIT ? 1 : 0;
    return error;
}

int tabgen_lookup_many(const tabgen_table *table, int pair, size_t count, const double *first, const double *second,
                       const double *fractions, double *values, int *errors) {
    struct batch batch = {.count = (ptrdiff_t)count, .target.values = values, .errors = errors};
    return look_up_arrays(table, pair, false, first, second, fractions, &batch);
}

int tabgen_lookup_clamped(const tabgen_table *table, int pair, size_t count, const double *first, const double *second,
                          const double *fractions, double *values, int *errors, int *bounds) {
    struct batch batch = {.count = (ptrdiff_t)count, .target.values = values, .errors = errors, .bounds = bounds};
    return look_up_arrays(table, pair, true, first, second, fractions, &batch);
}

const char *tabgen_axis_name(const tabgen_table *table, int axis) {
    const int given = tabgen_fraction_count(table);
    if (!table || axis < 1 || axis > given + 2)
        return NULL;
    return axis <= given ? table->fraction_axes[axis - 1].name : table->state_axes[axis - 1 - given].name;
}

int tabgen_range(const tabgen_table *table, const char *name, double *low, double *high) {
    if (!table || !name || !low || !high)
        return TABGEN_BAD_ARGUMENT;
    struct bounds range = {NAN, NAN};
    int error = TABGEN_BAD_VARIABLE;
    for (int k = 0; k < table->fractions + 2; k++) {
        const struct axis *axis =
            k < table->fractions ? &table->fraction_axes[k] : &table->state_axes[k - table->fractions];
        if (!same_text(name, axis->name))
            continue;
        range = (struct bounds){axis->low, axis->high};
        if (k < table->fractions && table->only_composition)
            range = (struct bounds){table->only_composition[k], table->only_composition[k]};
        error = TABGEN_OK;
    }
    for (int channel = 0; channel < CHANNELS; channel++) {
        if (!table->has_state_channel[channel] || STATE_CHANNELS[channel] != quantity_named(name))
            continue;
        range = table->state_ranges[channel];
        error = TABGEN_OK;
    }
    *low = range.low;
    *high = range.high;
    return error;
}

double tabgen_molar_mass(const tabgen_table *table, const double *fractions) {
    if (!table || (tabgen_fraction_count(table) && !fractions))
        return NAN;
    double all[MOST_FRACTIONS + 1];
    double rest = 1;
    float_mode callers;
    enter_default_mode(&callers);
    for (int k = 0; k < table->fractions; k++) {
        all[k] = table->only_composition ? table->only_composition[k] : fractions[k];
        rest -= all[k] >= 0 ? all[k] : NAN;
    }
    add_rest(all, table->fractions);
    volatile double molar_mass = /* before traps are on again */
        rest >= -FRACTION_ROUNDING ? GAS_CONSTANT / mixing_of(table, all).gas_constant : NAN;
    restore_mode(&callers);
    return molar_mass;
}

const char *tabgen_fluid_name(const tabgen_table *table) {
    return table ? table->fluid : NULL;
}

const char *tabgen_component_name(const tabgen_table *table, int component) {
    return component >= 1 && component <= tabgen_component_count(table) ? table->components[component - 1] : NULL;
}

const char *tabgen_message(int error) {
    switch (error) {
    case TABGEN_OK:
        return "no error";
    case TABGEN_BAD_FILE:
        return "the table is missing, damaged, not from tabgen, or of a newer format";
    case TABGEN_BAD_VARIABLE:
        return "a variable is not in the table, is in another unit, or its model is not named";
    case TABGEN_BAD_ARGUMENT:
        return "an argument is null or NaN, or the table does not answer to this pair";
    case TABGEN_OUT_OF_RANGE:
        return "the state lies outside the table";
    case TABGEN_NO_MEMORY:
        return "out of memory";
    case TABGEN_NEEDS_UPGRADE:
        return "the table is of format 1, or was changed since it was written: run `tabgen upgrade FILE`";
    case TABGEN_UNSAFE_BUILD:
        return "tabgen.c was compiled with unsafe floating-point flags: add -fno-fast-math for it";
    default:
        return "unknown error";
    }
}
