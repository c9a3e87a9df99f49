/* ---- A flat file as the source of a table. Its axes ascend, its values are SI, and it has one model of each kind ----
 */

static bool file_has_variable(void *loader, const char *name) {
    return find_record(loader, "variable ", name) != NULL;
}

static bool read_file_variable(void *loader, const struct field *field, int rank, double *values) {
    const struct file *file = loader;
    ptrdiff_t size, count = 1;
    double stored_count = 1;
    const double *stored = find_numbers(file, "variable ", field->name, &size);
    for (int axis = 0; axis < rank; axis++) {
        count *= file->axes[axis].size;
        stored_count *= (double)file->stored_sizes[axis];
    }
    if ((double)size != stored_count)
        return fail(file->failure, TABGEN_BAD_FILE, "the table's %s is missing, or has another shape.", field->name);
    const ptrdiff_t row = rank ? file->axes[rank - 1].size : 1;
    for (ptrdiff_t done = 0; done < count; done += row) {
        ptrdiff_t rest = done, at = 0, stride = 1;
        for (int axis = rank - 1; axis >= 0; axis--) {
            at += (rest % file->axes[axis].size + file->skipped[axis]) * stride;
            rest /= file->axes[axis].size;
            stride *= file->stored_sizes[axis];
        }
        memcpy(values + done, stored + at, (size_t)row * sizeof *values);
    }
    return true;
}

static bool read_file_surface(void *loader, const char *name, const struct field *of, const double **values,
                              ptrdiff_t *size) {
    (void)of;
    *values = find_numbers(loader, "surface ", name, size);
    return true;
}

static bool prepare_source(struct file *file) {
    const char *names[MOST_AXES];
    char *text = copy_of_record(file, &file->pool, "axes");
    const int count = text ? split_words(text, "\n", names, MOST_AXES) : 0;
    ptrdiff_t components, fixed_count;
    const double *molar_masses = find_numbers(file, "layout ", "molar_masses", &components);
    const double *fixed = find_numbers(file, "layout ", "fixed_fractions", &fixed_count);
    if (count < 2 || count > MOST_AXES || components != count - 1 || fixed_count != count - 2)
        return is_damaged(file, "its records contradict each other");
    for (int k = 0; k < count; k++) {
        struct source_axis *axis = &file->axes[k];
        axis->name = names[k];
        axis->nodes = find_numbers(file, "axis ", names[k], &axis->size);
        axis->fixed_fraction = k < fixed_count ? fixed[k] : NAN;
        file->stored_sizes[k] = axis->size;
        if (!axis->nodes)
            return is_damaged(file, "an axis is missing");
    }
    file->source = (struct source){.loader = file,
                                   .fractions = count - 2,
                                   .axes = file->axes,
                                   .molar_masses = molar_masses,
                                   .has_dome = find_record(file, "surface ", "top_temperature") != NULL,
                                   .has_variable = file_has_variable,
                                   .read_variable = read_file_variable,
                                   .read_surface = read_file_surface};
    return true;
}

/* The source's axis has lost its first nodes. */
static void skip_nodes(struct file *file, int k, ptrdiff_t count) {
    file->skipped[k] += count;
}

/* From "NAME". As for a netCDF file, the table's own models may follow it after a colon. */
static bool parse_field(struct file *file, const char *text, struct field *field) {
    const char *named[TRANSPORTS + 2], *held[TRANSPORTS];
    char *words = copy_of_text(&file->pool, text, strlen(text));
    char *models = copy_of_record(file, &file->pool, "models");
    if (!words || !models)
        return false;
    const int count = split_words(words, ":,", named, TRANSPORTS + 2);
    const int held_count = split_words(models, "\n", held, TRANSPORTS);
    *field = plain_field(count ? named[0] : "");
    for (int k = 1; k < count && k < TRANSPORTS + 2; k++) {
        bool is_held = false;
        for (int model = 0; model < held_count && model < TRANSPORTS; model++)
            is_held = is_held || same_text(named[k], held[model]);
        if (!is_held)
            return fail(file->failure, TABGEN_BAD_VARIABLE, "%s: the table has no model %s.", text, named[k]);
    }
    return true;
}

static bool take_names(struct file *file, tabgen_table *table) {
    table->pool.failure = file->failure;
    table->fluid = copy_of_record(file, &table->pool, "fluid");
    char *components = copy_of_record(file, &table->pool, "components");
    const int most = components ? (int)clamp_index((ptrdiff_t)strlen(components), 0, MOST_OUTPUTS) : 0;
    table->components = allocate(&table->pool, most, sizeof(char *));
    if (!table->fluid || !components || !table->components)
        return false;
    table->component_count = (int)clamp_index(split_words(components, "\n", table->components, most), 0, most);
    return true;
}
