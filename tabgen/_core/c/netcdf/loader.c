/* ---- A netCDF file as the source of a table, as tabgen wrote it or as xarray has cut and saved it again ---- */

/* Of a numeric variable that is as it was written, in the unit that it was built in. */
static bool find_variable(struct file *file, const char *name, int *variable, struct shape *shape) {
    if (nc_inq_varid(file->id, name, variable) != NC_NOERR)
        return fail(file->failure, TABGEN_BAD_FILE, "this table lacks %s, which the look-up needs.", name);
    if (!read_shape(file, *variable, name, shape))
        return false;
    if (!is_numeric(shape->type) || has_attribute(file, *variable, "scale_factor") ||
        has_attribute(file, *variable, "add_offset"))
        return fail(file->failure, TABGEN_BAD_VARIABLE, "%s is not stored as plain numbers.", name);
    const char *built = variable_named(starts_with(name, "critical_") ? name + strlen("critical_") : name)->units;
    const char *stated = read_text(file, *variable, "units");
    if (built && stated && !same_text(built, stated) && !is_in_dome(variable_named(name)) &&
        !is_slope(quantity_named(name)))
        return fail(file->failure, TABGEN_BAD_VARIABLE, "%s is in '%s', and this reader takes only '%s'.", name, stated,
                    built);
    nc_set_var_chunk_cache(file->id, *variable, 0, 0,
                           0); /* or each variable would keep its chunks; a classic file has none */
    return true;
}

struct indexed_node {
    double value;
    size_t index;
};

/* Of equal nodes the earlier comes first. */
static int compare_nodes(const void *first, const void *second) {
    const struct indexed_node *one = first, *other = second;
    if (one->value == other->value)
        return one->index < other->index ? -1 : 1;
    return one->value < other->value ? -1 : 1;
}

static bool read_axis(struct file *file, int k) {
    struct source_axis *axis = &file->axes[k];
    struct file_axis *stored = &file->stored[k];
    struct shape shape;
    int variable;
    if (!find_variable(file, axis->name, &variable, &shape))
        return false;
    size_t size = shape.rank ? shape.sizes[0] : 1;
    if (shape.rank > 1 || size > MOST_AXIS_NODES)
        return is_damaged(file, axis->name);
    double *nodes = allocate_numbers(&file->pool, (ptrdiff_t)size);
    struct indexed_node *sorted = allocate(&file->pool, (ptrdiff_t)size, sizeof *sorted);
    stored->indices = allocate(&file->pool, (ptrdiff_t)size, sizeof *stored->indices);
    if (!nodes || !sorted || !stored->indices)
        return false;
    if (nc_get_var_double(file->id, variable, nodes) != NC_NOERR)
        return is_damaged(file, axis->name);
    stored->dimension = shape.rank ? shape.dimensions[0] : NONE;
    stored->is_ascending = is_ascending(nodes, (ptrdiff_t)size);
    for (int other = 0; other < k; other++)
        if (shape.rank && file->stored[other].dimension == stored->dimension)
            return fail(file->failure, TABGEN_BAD_FILE, "%s is no longer an axis of this table.", axis->name);
    for (size_t index = 0; index < size; index++) {
        if (isnan(nodes[index]))
            return is_damaged(file, axis->name);
        sorted[index] = (struct indexed_node){nodes[index], index};
    }
    qsort(sorted, size, sizeof *sorted, compare_nodes);
    axis->nodes = nodes;
    for (size_t index = 0; index < size; index++) {
        if (index && sorted[index].value == sorted[index - 1].value)
            continue;
        nodes[axis->size] = sorted[index].value;
        stored->indices[axis->size++] = sorted[index].index;
    }
    return file->surface != NONE ||
           verify_variable(file, variable, axis->name, &shape); /* a surface has the axes on record */
}

static bool find_fixed_fractions(struct file *file) {
    const char *varied[MOST_SHARES];
    char *text = read_text(file, file->surface, "varied_axes");
    int count = text ? split_words(text, " ", varied, MOST_SHARES) : 0;
    for (struct source_axis *axis = file->axes; axis < file->axes + file->source.fractions; axis++) {
        char name[NC_MAX_NAME + 1];
        bool varies = false;
        for (int k = 0; k < count && k < MOST_SHARES; k++)
            varies = varies || same_text(varied[k], axis->name);
        snprintf(name, sizeof name, "built_%s", axis->name);
        ptrdiff_t size;
        const double *built = varies ? NULL : read_surface_array(file, name, &size);
        axis->fixed_fraction = built ? *built : NAN;
    }
    return file->failure->code == TABGEN_OK;
}

static bool read_layout(struct file *file) {
    const char *names[MOST_AXES];
    char *fractions = read_text(file, NC_GLOBAL, "composition_axes");
    char *pair = read_text(file, NC_GLOBAL, "state_axes");
    int count = fractions ? split_words(fractions, " ", names, MOST_FRACTIONS) : NONE;
    ptrdiff_t components;
    const double *molar_masses = read_numbers(file, NC_GLOBAL, "molar_masses", &components);
    if (count == NONE || count > MOST_FRACTIONS || components != count + 1 || !pair ||
        split_words(pair, " ", names + count, 2) != 2)
        return fail(file->failure, TABGEN_BAD_FILE, "this table has damaged attributes: they contradict each other.");
    file->source.molar_masses = copy_of_numbers(&file->pool, molar_masses, components);
    file->source.fractions = count;
    file->source.axes = file->axes;
    for (int k = 0; k < count + 2; k++) {
        file->axes[k].name = names[k];
        file->stored[k].dimension = NONE;
    }
    for (int k = 0; k < count + 2; k++)
        if (!read_axis(file, k))
            return false;
    return file->source.molar_masses && (file->surface == NONE || find_fixed_fractions(file));
}

static bool check_version(struct file *file) {
    double version = read_number(file, NC_GLOBAL, "tabgen_format_version");
    if (version == 1)
        return fail(file->failure, TABGEN_NEEDS_UPGRADE, "the table is of format 1. Run `tabgen upgrade FILE`.");
    if (version > FORMAT_VERSION)
        return fail(file->failure, TABGEN_BAD_FILE,
                    "the table has format version %g, and this reader takes up to %d. Export a newer one.", version,
                    FORMAT_VERSION);
    return version >= 2 || fail(file->failure, TABGEN_BAD_FILE,
                                "this is not a tabgen table: it has no tabgen_format_version attribute.");
}

static bool find_surface(struct file *file) {
    int rank;
    if (nc_inq_varid(file->id, SURFACE, &file->surface) != NC_NOERR) {
        file->surface = NONE;
        return !has_attribute(file, NC_GLOBAL, "equation_of_state") ||
               fail(file->failure, TABGEN_BAD_FILE,
                    "this table has lost its coordinate %s, which a look-up needs. Keep it.", SURFACE);
    }
    if (nc_inq_varndims(file->id, file->surface, &rank) != NC_NOERR || rank)
        return fail(file->failure, TABGEN_BAD_FILE,
                    "this table was joined from several builds, whose saturation data differ.");
    file->source.has_dome = true;
    file->index = read_text(file, file->surface, "arrays");
    file->packed = read_text(file, file->surface, "packed");
    return verify_surface(file);
}

/* The source's axis has lost its first nodes. */
static void skip_nodes(struct file *file, int k, ptrdiff_t count) {
    file->stored[k].indices += count;
}

/* A copy of a result is there for other programs. The core computes that result itself. */
static bool file_has_variable(void *loader, const char *name) {
    const struct file *file = loader;
    int variable;
    return nc_inq_varid(file->id, name, &variable) == NC_NOERR && !has_attribute(file, variable, "tabgen_copy");
}

/* The box of a variable that holds the nodes in use, and how far apart each axis's nodes lie in that box. */
struct box {
    size_t start[MOST_DIMENSIONS], counts[MOST_DIMENSIONS], size;
    size_t first[MOST_AXES], strides[MOST_AXES]; /* zero along an axis that the variable lacks */
};

static bool find_box(const struct file *file, const struct field *field, const struct shape *shape, int rank,
                     struct box *box) {
    *box = (struct box){.size = 1};
    for (int k = shape->rank - 1; k >= 0; k--) {
        bool is_known = false;
        box->counts[k] = 1;
        for (int transport = 0; transport < TRANSPORTS; transport++) {
            if (shape->dimensions[k] != file->model_dimensions[transport] || field->models[transport] == NONE)
                continue;
            box->start[k] = (size_t)field->models[transport];
            is_known = true;
        }
        for (int axis = 0; axis < file->source.fractions + 2; axis++) {
            if (shape->dimensions[k] != file->stored[axis].dimension || box->strides[axis])
                continue;
            is_known = true;
            if (axis >= rank)
                continue;
            size_t low = SIZE_MAX, high = 0;
            for (const size_t *index = file->stored[axis].indices;
                 index < file->stored[axis].indices + file->axes[axis].size; index++) {
                low = *index < low ? *index : low;
                high = *index > high ? *index : high;
            }
            box->start[k] = low;
            box->counts[k] = high - low + 1;
            box->first[axis] = low;
            box->strides[axis] = box->size;
        }
        if (!is_known)
            return fail(file->failure, TABGEN_BAD_VARIABLE,
                        "%s has a dimension along which a look-up cannot interpolate. Select from it.", field->name);
        box->size *= box->counts[k];
    }
    return true;
}

static bool read_file_variable(void *loader, const struct field *field, int rank, double *values) {
    struct file *file = loader;
    struct shape shape;
    struct box box;
    int variable;
    if (!find_variable(file, field->name, &variable, &shape) || !find_box(file, field, &shape, rank, &box) ||
        !verify_variable(file, variable, field->name, &shape))
        return false;
    double fill = read_number(file, variable, "_FillValue");
    double missing = read_number(file, variable, "missing_value");
    double *stored = allocate_numbers(&file->passing, (ptrdiff_t)box.size);
    if (!stored || nc_get_vara_double(file->id, variable, box.start, box.counts, stored) != NC_NOERR)
        return is_damaged(file, field->name);
    size_t index[MOST_AXES] = {0}, ends[MOST_AXES];
    for (int axis = 0; axis < rank; axis++)
        ends[axis] = (size_t)file->axes[axis].size;
    do {
        size_t at = 0;
        for (int axis = 0; axis < rank; axis++)
            at += (file->stored[axis].indices[index[axis]] - box.first[axis]) * box.strides[axis];
        *values++ = stored[at] == fill || stored[at] == missing ? NAN : stored[at];
    } while (advance(index, NULL, ends, rank));
    return true;
}

static bool read_file_surface(void *loader, const char *name, const struct field *of, const double **values,
                              ptrdiff_t *size) {
    struct file *file = loader;
    int parts;
    int part = part_of_surface(file, of, &parts);
    *size = 0;
    *values = part == NONE ? NULL : read_surface_array(file, name, size);
    if (*size % parts)
        return is_damaged(file, name);
    *size /= parts;
    if (*values)
        *values += part * *size;
    return file->failure->code == TABGEN_OK;
}

/* Of a file that netCDF has opened. */
static bool prepare_source(struct file *file) {
    int variables;
    file->source = (struct source){.loader = file,
                                   .has_variable = file_has_variable,
                                   .read_variable = read_file_variable,
                                   .read_surface = read_file_surface};
    if (nc_inq_nvars(file->id, &variables) != NC_NOERR)
        return is_damaged(file, "its list of variables");
    file->is_verified = allocate(&file->pool, variables, sizeof(bool));
    return file->is_verified && check_version(file) && find_surface(file) && read_layout(file) && read_models(file);
}

static bool open_file(struct file *file, const char *path) {
    FILE *plain = fopen(path, "rb"); /* which also keeps netCDF from treating a name as an address */
    if (!plain)
        return fail(file->failure, TABGEN_BAD_FILE, "cannot open %s: there is no such file.", path);
    fclose(plain);
    return nc_open(path, NC_NOWRITE, &file->id) == NC_NOERR ||
           fail(file->failure, TABGEN_BAD_FILE,
                "cannot open %s: it is not a netCDF file, or it is damaged or truncated.", path);
}

static void close_file(struct file *file) {
    nc_close(file->id);
}
