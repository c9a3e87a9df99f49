/* ---- What the core knows of each variable: how to interpolate it, and what it derives from ---- */

static const double GAS_CONSTANT = 8.31446261815324; /* J/(mol K), exact in the SI */

enum { NONE = -1 };     /* in place of an index */
enum { FIRST, SECOND }; /* of two coordinates, or of the two given quantities */

/* What solving a state tells of it. The slopes come so in two phases only, and those by quality at saturation too. */
/* clang-format off */
enum quantity {
    TEMPERATURE, PRESSURE, DENSITY, ENTHALPY, ENTROPY, ENERGY, QUALITY,
    DRHO_DP_H, DRHO_DH_P, DT_DH_P,
    DT_DP_X, DRHO_DP_X, DH_DP_X, DH_DX_P,
    QUANTITIES
};
enum { STATE_QUANTITIES = DRHO_DP_H, FIRST_SLOPE_BY_QUALITY = DT_DP_X };
static const char *const QUANTITY_NAMES[QUANTITIES] = {
    "temperature", "pressure", "density", "enthalpy", "entropy", "internal_energy", "quality",
    "drho_dp_h", "drho_dh_p", "dT_dh_p",
    "dT_dp_x", "drho_dp_x", "dh_dp_x", "dh_dx_p"};
/* clang-format on */

enum { PAIR_COUNT = TABGEN_PRESSURE_ENERGY + 1 };
static const int PAIRS[PAIR_COUNT][2] = {
    [TABGEN_TEMPERATURE_DENSITY] = {TEMPERATURE, DENSITY}, [TABGEN_TEMPERATURE_PRESSURE] = {TEMPERATURE, PRESSURE},
    [TABGEN_PRESSURE_ENTHALPY] = {PRESSURE, ENTHALPY},     [TABGEN_PRESSURE_ENTROPY] = {PRESSURE, ENTROPY},
    [TABGEN_DENSITY_ENERGY] = {DENSITY, ENERGY},           [TABGEN_TEMPERATURE_QUALITY] = {TEMPERATURE, QUALITY},
    [TABGEN_PRESSURE_QUALITY] = {PRESSURE, QUALITY},       [TABGEN_ENTHALPY_ENTROPY] = {ENTHALPY, ENTROPY},
    [TABGEN_DENSITY_PRESSURE] = {DENSITY, PRESSURE},       [TABGEN_TEMPERATURE_ENTROPY] = {TEMPERATURE, ENTROPY},
    [TABGEN_PRESSURE_ENERGY] = {PRESSURE, ENERGY},
};

/* What is interpolated in a variable's place. A reciprocal stays smooth where the variable itself diverges. */
enum form { PLAIN, LOGARITHM, RECIPROCAL, RECIPROCAL_SQUARE };

enum limits { UNLIMITED, NOT_NEGATIVE, ZERO_TO_ONE };

enum kind {
    PROPERTY,           /* `status` is judged on all of these */
    PART,               /* of conductivity. It changes sign or vanishes, so it has no relative error of its own */
    ON_REQUEST,         /* `status` is judged on it if it is asked for */
    SLOPE_OF_THE_STATE, /* it passes through zero, so `status` is not judged on it */
    USERS_OWN,          /* any that is not listed here */
    PHASE_FLAG,
    STATUS_FLAG,
    TWO_PHASE_RESULT, /* which the dome holds */
    TWO_PHASE_STATUS  /* likewise, as a number */
};

enum transport { CONDUCTIVITY, VISCOSITY, TRANSPORTS };
enum { MOST_SOURCES = 3 };

struct variable {
    const char *name;
    const char *units;
    enum kind kind;
    enum form form;
    int density_power, pressure_power; /* it is divided by these first: in a dilute gas it is proportional to them */
    enum limits limits;
    double least_scale; /* of a variable that passes through zero: its errors are relative to no less than this */
    bool has_models[TRANSPORTS];
    const char *multiplied_by[MOST_SOURCES], *divided_by; /* the variables that it derives from */
    const char *status;                                   /* the flag that speaks for it alone */
};

/* clang-format off */
static const struct variable VARIABLES[] = {
    {"temperature", "K", .kind = PROPERTY},
    {"density", "kg m-3", PROPERTY, .form = LOGARITHM},
    {"pressure", "Pa", PROPERTY, .density_power = 1},
    {"enthalpy", "J kg-1", PROPERTY, .least_scale = 1e5},
    {"entropy", "J kg-1 K-1", PROPERTY, .least_scale = 1e3},
    {"internal_energy", "J kg-1", PROPERTY, .least_scale = 1e5},
    {"quality", "1", PROPERTY, .least_scale = 1},
    {"cp", "J kg-1 K-1", PROPERTY, .form = RECIPROCAL},
    {"cv", "J kg-1 K-1", PROPERTY, .form = LOGARITHM},
    {"speed_of_sound", "m s-1", PROPERTY, .form = LOGARITHM},
    {"drho_dp", "kg m-3 Pa-1", PROPERTY, .form = RECIPROCAL},
    {"drho_dT", "kg m-3 K-1", PROPERTY, RECIPROCAL, .density_power = 1},
    {"thermal_conductivity", "W m-1 K-1", PROPERTY, LOGARITHM, .has_models[CONDUCTIVITY] = true,
     .status = "thermal_conductivity_status"},
    {"viscosity", "Pa s", PROPERTY, LOGARITHM, .has_models[VISCOSITY] = true, .status = "viscosity_status"},
    {"thermal_diffusivity", "m2 s-1", PROPERTY, LOGARITHM, .density_power = -1, .has_models[CONDUCTIVITY] = true,
     .multiplied_by = {"thermal_conductivity"}, .divided_by = "cp"},
    {"prandtl", "1", PROPERTY, LOGARITHM, .has_models = {true, true},
     .multiplied_by = {"cp", "viscosity"}, .divided_by = "thermal_conductivity"},

    {"thermal_conductivity_dilute", "W m-1 K-1", PART, .has_models[CONDUCTIVITY] = true,
     .multiplied_by = {"thermal_conductivity"}},
    {"thermal_conductivity_residual", "W m-1 K-1", PART, .has_models[CONDUCTIVITY] = true,
     .multiplied_by = {"thermal_conductivity"}},
    {"thermal_conductivity_critical", "W m-1 K-1", PART, .has_models[CONDUCTIVITY] = true,
     .multiplied_by = {"thermal_conductivity"}},

    {"thermal_conductivity_uncertainty", "1", ON_REQUEST, LOGARITHM, .has_models[CONDUCTIVITY] = true},
    {"viscosity_uncertainty", "1", ON_REQUEST, LOGARITHM, .has_models[VISCOSITY] = true},
    {"saturation_pressure_uncertainty", "1", ON_REQUEST, .form = LOGARITHM},
    {"drho_dp_h", "kg m-3 Pa-1", ON_REQUEST, .form = LOGARITHM},
    {"drho_dh_p", "kg2 m-3 J-1", ON_REQUEST, LOGARITHM, .density_power = 1},
    {"dT_dh_p", "K kg J-1", .kind = SLOPE_OF_THE_STATE},
    {"dT_dp_x", "K Pa-1", .kind = SLOPE_OF_THE_STATE},
    {"drho_dp_x", "kg m-3 Pa-1", .kind = SLOPE_OF_THE_STATE},
    {"dh_dp_x", "J kg-1 Pa-1", .kind = SLOPE_OF_THE_STATE},
    {"dh_dx_p", "J kg-1", .kind = SLOPE_OF_THE_STATE},

    {"phase", "1", .kind = PHASE_FLAG},
    {"status", "1", STATUS_FLAG, .has_models = {true, true}},
    {"thermal_conductivity_status", "1", STATUS_FLAG, .has_models[CONDUCTIVITY] = true},
    {"viscosity_status", "1", STATUS_FLAG, .has_models[VISCOSITY] = true},

    {"liquid_density", "kg m-3", TWO_PHASE_RESULT, .form = LOGARITHM},
    {"vapor_density", "kg m-3", TWO_PHASE_RESULT, .form = LOGARITHM},
    {"liquid_enthalpy", "J kg-1", TWO_PHASE_RESULT, .least_scale = 1e5},
    {"vapor_enthalpy", "J kg-1", TWO_PHASE_RESULT, .least_scale = 1e5},
    {"liquid_entropy", "J kg-1 K-1", TWO_PHASE_RESULT, .least_scale = 1e3},
    {"vapor_entropy", "J kg-1 K-1", TWO_PHASE_RESULT, .least_scale = 1e3},
    {"liquid_cp", "J kg-1 K-1", TWO_PHASE_RESULT, RECIPROCAL, .multiplied_by = {"cp"}},
    {"vapor_cp", "J kg-1 K-1", TWO_PHASE_RESULT, RECIPROCAL, .multiplied_by = {"cp"}},
    {"liquid_speed_of_sound", "m s-1", TWO_PHASE_RESULT, LOGARITHM, .multiplied_by = {"speed_of_sound"}},
    {"vapor_speed_of_sound", "m s-1", TWO_PHASE_RESULT, LOGARITHM, .multiplied_by = {"speed_of_sound"}},
    {"liquid_viscosity", "Pa s", TWO_PHASE_RESULT, LOGARITHM, .has_models[VISCOSITY] = true,
     .multiplied_by = {"viscosity"}, .status = "coexisting_viscosity_status"},
    {"vapor_viscosity", "Pa s", TWO_PHASE_RESULT, LOGARITHM, .has_models[VISCOSITY] = true,
     .multiplied_by = {"viscosity"}, .status = "coexisting_viscosity_status"},
    {"liquid_thermal_conductivity", "W m-1 K-1", TWO_PHASE_RESULT, LOGARITHM, .has_models[CONDUCTIVITY] = true,
     .multiplied_by = {"thermal_conductivity"}, .status = "coexisting_thermal_conductivity_status"},
    {"vapor_thermal_conductivity", "W m-1 K-1", TWO_PHASE_RESULT, LOGARITHM, .has_models[CONDUCTIVITY] = true,
     .multiplied_by = {"thermal_conductivity"}, .status = "coexisting_thermal_conductivity_status"},
    {"surface_tension", "N m-1", TWO_PHASE_RESULT, .limits = NOT_NEGATIVE, .least_scale = 1e-4,
     .status = "surface_tension_status"},
    {"void_fraction", "1", TWO_PHASE_RESULT, .density_power = 1, .pressure_power = -1, .limits = ZERO_TO_ONE,
     .least_scale = 0.01},
    {"equilibrium_speed_of_sound", "m s-1", TWO_PHASE_RESULT, RECIPROCAL_SQUARE, .density_power = -1,
     .pressure_power = 1},

    {"surface_tension_status", "1", .kind = TWO_PHASE_STATUS},
    {"coexisting_thermal_conductivity_status", "1", TWO_PHASE_STATUS, .has_models[CONDUCTIVITY] = true},
    {"coexisting_viscosity_status", "1", TWO_PHASE_STATUS, .has_models[VISCOSITY] = true},
};
static const struct variable FRACTION_OF_A_PHASE = {"", "1", TWO_PHASE_RESULT, .limits = ZERO_TO_ONE, .least_scale = 0.01};
static const struct variable ANY_OTHER = {"", NULL, USERS_OWN, .has_models = {true, true}};
/* clang-format on */

enum { VARIABLE_COUNT = sizeof VARIABLES / sizeof *VARIABLES };

static bool same_text(const char *text, const char *other) {
    return strcmp(text, other) == 0;
}
static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static const struct variable *variable_named(const char *name) {
    for (int k = 0; k < VARIABLE_COUNT; k++)
        if (same_text(name, VARIABLES[k].name))
            return &VARIABLES[k];
    bool is_fraction = starts_with(name, "liquid_mole_fraction_") || starts_with(name, "liquid_mass_fraction_") ||
                       starts_with(name, "vapor_mole_fraction_") || starts_with(name, "vapor_mass_fraction_");
    return is_fraction ? &FRACTION_OF_A_PHASE : &ANY_OTHER;
}

static int quantity_named(const char *name) {
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        if (same_text(name, QUANTITY_NAMES[quantity]))
            return quantity;
    return NONE;
}

static int pair_of(int first, int second) {
    for (int pair = 0; pair < PAIR_COUNT; pair++)
        if (PAIRS[pair][FIRST] == first && PAIRS[pair][SECOND] == second)
            return pair;
    return NONE;
}

/* A variable, with one choice among its models. Each counts along the table's list, and is NONE without one. */
struct field {
    const char *name;
    int models[TRANSPORTS];
};

static struct field plain_field(const char *name) {
    return (struct field){name, {NONE, NONE}};
}

/* Another variable, of those of the same models that it has. */
static struct field field_like(const struct field *field, const char *name) {
    struct field other = plain_field(name);
    for (int k = 0; k < TRANSPORTS; k++)
        if (variable_named(name)->has_models[k])
            other.models[k] = field->models[k];
    return other;
}

static bool same_field(const struct field *field, const struct field *other) {
    return same_text(field->name, other->name) && memcmp(field->models, other->models, sizeof field->models) == 0;
}
