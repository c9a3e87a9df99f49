/* ---- A netCDF file: its attributes, as text and as numbers ---- */

enum { FORMAT_VERSION = 3 };
enum { MOST_DIMENSIONS = MOST_AXES + TRANSPORTS };
static const char SURFACE[] = "saturation"; /* the coordinate whose attributes hold it */

struct labels {
    int count;
    char **names;
};

/* An axis as the file has it, which may be in any order, or a scalar that a selection has left. */
struct file_axis {
    int dimension;   /* or NONE */
    size_t *indices; /* of the nodes that are used, in ascending order of their values */
    bool is_ascending;
};

struct file {
    int id;
    int surface;                /* the variable, or NONE */
    const char *index, *packed; /* of the surface's arrays; null in format 2, where each is an attribute */
    struct failure *failure;
    struct pool pool;    /* freed once the table is open */
    struct pool passing; /* for what lasts until the next read */

    struct source source;
    struct source_axis axes[MOST_AXES];
    struct file_axis stored[MOST_AXES];
    int model_dimensions[TRANSPORTS]; /* or NONE */
    struct labels models[TRANSPORTS], built_models[TRANSPORTS];
    bool *is_verified; /* by variable */
};

static bool is_damaged(const struct file *file, const char *what) {
    return fail(file->failure, TABGEN_BAD_FILE, "the table's file is damaged: %s cannot be read.", what);
}

static bool is_numeric(nc_type type) {
    return type >= NC_BYTE && type <= NC_UINT64 && type != NC_CHAR;
}

static bool has_attribute(const struct file *file, int variable, const char *name) {
    return nc_inq_attid(file->id, variable, name, NULL) == NC_NOERR;
}

/* Null if there is no such text. Writers differ in whether they store it as characters or as a string. */
static char *read_text(struct file *file, int variable, const char *name) {
    nc_type type;
    size_t length;
    char *text = NULL;
    if (nc_inq_att(file->id, variable, name, &type, &length) != NC_NOERR)
        return NULL;
    if (type == NC_STRING && length == 1) {
        if (nc_get_att_string(file->id, variable, name, &text) != NC_NOERR)
            return NULL;
        char *copy = copy_of_text(&file->pool, text ? text : "", text ? strlen(text) : 0);
        nc_free_string(1, &text);
        return copy;
    }
    if (type != NC_CHAR && length)
        return NULL;
    text = allocate(&file->pool, (ptrdiff_t)length + 1, 1);
    return text && (!length || nc_get_att_text(file->id, variable, name, text) == NC_NOERR) ? text : NULL;
}

/* They last until the next are read. Null, with a size of 0, if there are no such numbers. */
static double *read_numbers(struct file *file, int variable, const char *name, ptrdiff_t *size) {
    nc_type type;
    size_t length;
    *size = 0;
    free_pool(&file->passing);
    if (nc_inq_att(file->id, variable, name, &type, &length) != NC_NOERR || !is_numeric(type) || !length)
        return NULL;
    double *numbers = allocate_numbers(&file->passing, (ptrdiff_t)length);
    if (!numbers || nc_get_att_double(file->id, variable, name, numbers) != NC_NOERR) {
        is_damaged(file, name);
        return NULL;
    }
    *size = (ptrdiff_t)length;
    return numbers;
}

/* NaN unless it is one number. */
static double read_number(struct file *file, int variable, const char *name) {
    ptrdiff_t size;
    const double *numbers = read_numbers(file, variable, name, &size);
    return size == 1 ? *numbers : NAN;
}

/* An array of the saturation surface, as `read_numbers` gives one. */
static double *read_surface_array(struct file *file, const char *name, ptrdiff_t *size) {
    double *values;
    if (!file->index || !file->packed)
        return read_numbers(file, file->surface, name, size);
    free_pool(&file->passing);
    if (!unpack(&file->passing, file->index, file->packed, name, &values, size))
        *size = 0;
    return *size ? values : NULL;
}

struct shape {
    nc_type type;
    int rank;
    int dimensions[MOST_DIMENSIONS];
    size_t sizes[MOST_DIMENSIONS];
};

static bool read_shape(const struct file *file, int variable, const char *name, struct shape *shape) {
    double size = 1;
    if (nc_inq_varndims(file->id, variable, &shape->rank) != NC_NOERR || shape->rank > MOST_DIMENSIONS ||
        nc_inq_var(file->id, variable, NULL, &shape->type, NULL, shape->dimensions, NULL) != NC_NOERR)
        return is_damaged(file, name);
    for (int k = 0; k < shape->rank; k++) {
        if (nc_inq_dimlen(file->id, shape->dimensions[k], &shape->sizes[k]) != NC_NOERR)
            return is_damaged(file, name);
        size *= (double)shape->sizes[k];
    }
    return (size >= 1 && size < MOST_NODES) || is_damaged(file, name);
}

/* Step through all indices below `ends` in C order. Says whether there is a next. */
static bool advance(size_t *index, const size_t *steps, const size_t *ends, int rank) {
    for (int k = rank - 1; k >= 0; k--) {
        index[k] += steps ? steps[k] : 1;
        if (index[k] < ends[k])
            return true;
        index[k] = 0;
    }
    return false;
}
