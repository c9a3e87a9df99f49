/* ---- A table, as it is held for look-ups ---- */

enum {
    WIDTH = 4,                                         /* nodes of a stencil along one axis */
    CHANNELS = LANES,                                  /* values that lie side by side at each node */
    MOST_SHARES = 4,                                   /* fractions that vary */
    MOST_COMPOSITIONS = WIDTH * WIDTH * WIDTH * WIDTH, /* of a stencil */
    MOST_FRACTIONS = 30,
    MOST_AXES = MOST_FRACTIONS + 2,
    MOST_OUTPUTS = 1024
};

/* The light side of the envelope holds the vapour, and the dense side the liquid. Both go on above its top. */
enum region { LIGHT, DENSE, SPLIT, NO_REGION };
enum { SIDES = SPLIT };

/* The cubic is a blend of the two parabolas, so how far they are from it tells its error. */
enum scheme { CUBIC, LINEAR, LOWER_PARABOLA, UPPER_PARABOLA, SCHEMES };

/* The stretch between two nodes of an axis. */
struct cell {
    double weights[4][WIDTH]; /* [power][node]: the stencil's polynomials in t = (coordinate - lower) * scale */
    double lower, scale;
    double from, upper; /* values, where `lower` is a coordinate. The last cell has no end */
    int index;
    int start; /* the first node of its stencil */
};

struct axis {
    const char *name;
    int size;
    int width;        /* of its stencil */
    bool logarithmic; /* its coordinate is the logarithm of its value */
    double *nodes, *coordinates;
    double low, high;
    double slack; /* a value so far outside is due to rounding in a change of units */
    double reach; /* a solution so far outside may be due to the error of interpolation */
    struct cell *cells[SCHEMES];

    /* Bins that are even in the value, or in its bits, which are a rough logarithm. They spare a search. */
    bool binned_by_bits;
    double bin_origin, bins_per_unit, last_bin;
    int *guide; /* the first cell that each bin touches */

    int maps; /* of guesses, along a fraction */
};

/* How the values of the sheets, or of the dome, lie in memory. */
struct layout {
    ptrdiff_t row;      /* values between neighbours along the first coordinate */
    ptrdiff_t slab;     /* between compositions */
    ptrdiff_t size;     /* of one sheet, or of one group of the dome */
    int compositions;   /* of a stencil */
    ptrdiff_t *pattern; /* those, counted from its first */
};

/* The nodes as the file has them, in C order. */
struct grid {
    int fractions;
    struct axis axes[MOST_AXES];
    ptrdiff_t size, compositions;
    signed char *phase;
    bool *on_side[SIDES];                      /* beyond the critical point both sheets share a node */
    double *critical_first, *critical_density; /* by composition; the first is a temperature or a pressure */
};

/* Channels of the dome's interior, and of its edges: there, one of these plus a side. */
enum { DOME_LN_PRESSURE, DOME_ENTHALPY, DOME_ENTROPY, DOME_QUALITY };
enum { EDGE_LN_DENSITY = 0, EDGE_LN_PRESSURE = SIDES, EDGE_ENTROPY = 0 };
enum { DEPTH = FIRST, POSITION = SECOND };

/* Of one composition. The top is the envelope's hottest point. */
struct landmarks {
    double top_temperature, ln_top_pressure, top_enthalpy;
    double critical_temperature, critical_pressure, ln_highest_pressure;
    double steepness; /* of ln p by -top_temperature / T */
};

struct dome {
    int shares;
    int fraction_of_share[MOST_SHARES];
    double budget; /* what the fixed fractions leave */
    double span;   /* a depth of one, as a part of the top temperature */
    struct axis share_axes[MOST_SHARES];
    struct axis axes[2]; /* depth and position */
    ptrdiff_t compositions;
    struct layout layout;
    struct landmarks *landmarks;
    double *interior;       /* [composition][depth][position][channel], less the entropy of mixing */
    double *edges;          /* [composition][depth][channel] */
    double *edge_entropies; /* likewise */
    double *tolerances;     /* how far each of `edges` may be from the true one */
};

/* Of the second state axis: beyond them no state of a cell is two-phase, so most states never visit the dome. */
struct bounds {
    double low, high;
};

enum origin { FROM_STATE, FROM_SHEETS, FROM_DOME, FROM_FLAGS };

/* What is known of a state stands before what is interpolated, so a given quantity is returned as it came. */
struct output {
    struct field field;
    const struct variable *about;
    enum origin origin;
    int quantity; /* or NONE */
    int channel;  /* counted through all groups */
    enum form form;
    int density_power, pressure_power;
    double sign;
    double least, most; /* of what is interpolated */
    double edit;        /* the factor by which it was changed since it was built; NaN for any other change */
    signed char *flags; /* of a status, at the grid's nodes */
};

/* Outputs, with their values in groups of four channels. */
struct selection {
    struct output *outputs;
    int count;
    int asked;                       /* the first so many were asked for; the flags need the others */
    int judged;                      /* `status` is judged strictly on the first so many */
    int phase_densities[SIDES];      /* the outputs of the coexisting phases' densities, or NONE */
    int output_of[STATE_QUANTITIES]; /* or NONE */
    int sheet_channels, dome_channels;
    double *sheets; /* [group][side][composition][first][second][channel] */
    double *dome;   /* [group][composition][depth][position][channel] */
    bool has_flags, has_status, has_slopes;
};

enum { FIRST_SQUARED, FIRST_TIMES_SECOND, SECOND_SQUARED, SECOND_ORDER_TERMS };

/* The coordinates at one state of a map's cell, with their Taylor series in the given quantities. It fills a line of
 * the cache. */
struct guess {
    float given[2], point[2];
    float slopes[2][2];                      /* [coordinate][given quantity] */
    float curvatures[2][SECOND_ORDER_TERMS]; /* [coordinate][term] */
    int region, unused;
};

/* A map covers the plane of a pair with cells that are even in linear * value + logarithmic * ln(value). */
struct map_side {
    double offset, linear, logarithmic;
};

struct guess_maps {
    int cells; /* along each side */
    struct map_side sides[2];
    struct guess *guesses; /* [map][cell of the first quantity][cell of the second] */
};

/* Channels of the state sheets, on which another pair than temperature and density is solved. */
enum { SHEET_PRESSURE, SHEET_ENTHALPY, SHEET_ENTROPY, SHEET_ENERGY };
static const int STATE_CHANNELS[CHANNELS] = {PRESSURE, ENTHALPY, ENTROPY, ENERGY};

struct tabgen_table {
    struct pool pool;
    int first, second; /* the quantities along the state axes */
    enum scheme scheme;
    struct grid grid;
    const struct axis *state_axes;

    int fractions;
    bool by_mass;
    double molar_masses[MOST_FRACTIONS + 1];
    const struct axis *fraction_axes; /* the grid's or, once they are summed out, of one node each */
    const double *only_composition;   /* or null */

    struct layout layout;
    bool *is_empty;       /* [side][node]: neither a node of that phase nor a ghost */
    double *state_sheets; /* [side][node][channel] */
    bool has_state_channel[CHANNELS];
    struct bounds state_ranges[CHANNELS];

    bool has_dome;
    struct dome dome;
    int bound_fraction;    /* along which `bounds` run, or NONE */
    struct bounds *bounds; /* [cell of that fraction][cell of the first state axis] */

    double *saturation_depths; /* at the nodes of a pressure axis, where the dome has one composition; or null */

    struct selection selection;
    bool answers_to[PAIR_COUNT];
    struct guess_maps maps[PAIR_COUNT];
    bool is_as_built; /* as far as could be told; false if anything was edited, or had no witness */

    const char *fluid;
    int component_count;
    const char **components;
};

INLINE int cell_count(const struct axis *axis) {
    return axis->size > 1 ? axis->size - 1 : 1;
}
