/* ---- Where a table comes from, and what is wanted of it ----
 *
 * A loader puts a table's nodes in ascending order and its values in SI units. The core trusts nothing else about them:
 * it takes no index or size from a file that it has not checked. A callback that fails records why, and returns false.
 */

struct source_axis {
    const char *name;
    const double *nodes;
    ptrdiff_t size;
    double fixed_fraction; /* at which the dome was built; NaN if the dome has a share for it */
};

struct source {
    void *loader;
    int fractions;
    const struct source_axis *axes; /* the fractions, and then the two of the state */
    const double *molar_masses;     /* one more than there are fractions */
    bool has_dome;

    /* The core asks about all that it will read before it reads any, so that a loader can fetch them together. */
    bool (*has_variable)(void *loader, const char *name);
    /* Over the first `rank` axes, in C order. */
    bool (*read_variable)(void *loader, const struct field *field, int rank, double *values);
    /* An array of the saturation surface, valid until the next call; its size is 0 if there is none. Where it holds
     * several models, `of` chooses one. */
    bool (*read_surface)(void *loader, const char *name, const struct field *of, const double **values,
                         ptrdiff_t *size);
};

struct request {
    int count;
    const struct field *fields;
    bool only_plans; /* the table then tells which outputs it would have, and serves no look-up */
    bool is_linear;
    bool finds_all_edits;           /* even of variables from which no output derives */
    bool state_channels[CHANNELS];  /* to load if the table has them, to solve for other pairs */
    const double *only_composition; /* or null. The source then has just the compositions of its stencil */
};

/* A ghost is the sum of weights[k] * value[source + k * stride]. */
struct ghost {
    ptrdiff_t target, source, stride;
    int order;
    double weights[WIDTH];
};

struct edit {
    struct field field;
    double factor;    /* 1 if the variable is as it was built; NaN if it was changed by more than a factor */
    bool is_exact;    /* the sample has enough of its values */
    bool is_examined; /* against the dome too, if it is not exact */
    struct edit *next;
};

/* The nodes whose values the saturation surface knows. */
struct witnesses {
    ptrdiff_t sample_size;
    ptrdiff_t *sample_nodes; /* where each is now; NONE if it was cut away */
    ptrdiff_t split_count;   /* of two-phase nodes, which stand in where too little of it is left */
    ptrdiff_t *split_nodes;
    double *split_values; /* [node][quantity], as the dome gives them */
};

struct opening {
    const struct source *source;
    const struct request *request;
    tabgen_table *table;
    struct failure *failure;
    struct pool scratch; /* freed once the table is open */

    double *values, *filled;     /* each over the grid */
    struct field held;           /* in `values`, as it was read; without a name if none is */
    struct mixing *mixings;      /* by composition of the grid */
    double *composition_weights; /* with which the compositions are summed out; or null */
    struct ghost *ghosts[SIDES];
    ptrdiff_t ghost_counts[SIDES];
    struct witnesses witnesses;
    struct edit *edits;
};

static bool has_variable(const struct opening *opening, const char *name) {
    return opening->source->has_variable(opening->source->loader, name);
}

static bool read_variable(const struct opening *opening, const struct field *field, int rank, double *values) {
    return opening->source->read_variable(opening->source->loader, field, rank, values);
}

/* Have a variable in `values`. Whoever changes them there lets go of it. */
static bool hold(struct opening *opening, const struct field *field) {
    if (opening->held.name && same_field(&opening->held, field))
        return true;
    opening->held = *field;
    return read_variable(opening, field, opening->table->grid.fractions + 2, opening->values);
}

static void let_go(struct opening *opening) {
    opening->held.name = NULL;
}

static bool read_surface(const struct opening *opening, const char *name, const struct field *of, const double **values,
                         ptrdiff_t *size) {
    return opening->source->read_surface(opening->source->loader, name, of, values, size);
}

static bool surface_is_incomplete(const struct opening *opening, const char *name) {
    return fail(opening->failure, TABGEN_BAD_FILE,
                "this table's saturation surface is incomplete: %s is missing or has another shape. Keep it whole.",
                name);
}

/* Null unless it is there, with that size. */
static const double *surface_array(const struct opening *opening, const char *name, ptrdiff_t size) {
    const double *values;
    ptrdiff_t found;
    if (!read_surface(opening, name, NULL, &values, &found))
        return NULL;
    if (found == size)
        return values;
    surface_is_incomplete(opening, name);
    return NULL;
}
