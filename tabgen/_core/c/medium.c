/* ---- Whole states for system simulators, made of the look-ups of tabgen.h ---- */

/* clang-format off */
enum medium_variable {
    M_PRESSURE, M_TEMPERATURE, M_DENSITY, M_ENTHALPY, M_ENTROPY, M_QUALITY, M_PHASE,
    M_CP, M_VISCOSITY, M_CONDUCTIVITY, M_DRHO_DP_H, M_DRHO_DH_P, M_DT_DH_P, M_DH_DP_X, M_DH_DX_P,
    M_VOID_FRACTION, M_LIQUID_CP, M_VAPOR_CP, M_LIQUID_VISCOSITY, M_VAPOR_VISCOSITY,
    M_LIQUID_CONDUCTIVITY, M_VAPOR_CONDUCTIVITY, M_SURFACE_TENSION,
    MEDIUM_VARIABLES
};
static const char *const MEDIUM_NAMES[MEDIUM_VARIABLES] = {
    "pressure", "temperature", "density", "enthalpy", "entropy", "quality", "phase",
    "cp", "viscosity", "thermal_conductivity", "drho_dp_h", "drho_dh_p", "dT_dh_p", "dh_dp_x", "dh_dx_p",
    "void_fraction", "liquid_cp", "vapor_cp", "liquid_viscosity", "vapor_viscosity",
    "liquid_thermal_conductivity", "vapor_thermal_conductivity", "surface_tension"};
/* clang-format on */

static const double ON_THE_LINE = 1e-5;    /* in quality */
static const double JUST_INSIDE = 1e-9;    /* likewise */
static const double BELOW_CRITICAL = 1e-4; /* relative; saturation ends so far below the critical point, or further */
static const double FARTHEST_TRIAL = 1e12; /* of any input */

static double mixed(double liquid, double vapor, double share) {
    return liquid + share * (vapor - liquid);
}

/* What follows from the others. Along an isentrope dh = dp / rho. */
static void complete_state(double *state) {
    const double rho = state[TABGEN_DENSITY], temperature = state[TABGEN_TEMPERATURE];
    const double by_pressure = state[TABGEN_DRHO_DP_H], by_enthalpy = state[TABGEN_DRHO_DH_P];
    state[TABGEN_ENERGY] = state[TABGEN_ENTHALPY] - state[TABGEN_PRESSURE] / rho;
    state[TABGEN_DT_DP_H] = -temperature * by_enthalpy / (rho * rho) - state[TABGEN_DT_DH_P] / rho; /* after Maxwell */
    state[TABGEN_SPEED_OF_SOUND] = 1 / sqrt(by_pressure + by_enthalpy / rho);
    state[TABGEN_CV] = tabgen_slope(state, TABGEN_ENERGY, TABGEN_TEMPERATURE, TABGEN_DENSITY);
    state[TABGEN_DRHO_DT_P] = by_enthalpy * state[TABGEN_CP];
    state[TABGEN_DRHO_DP_T] = by_pressure + by_enthalpy * (1 + temperature * state[TABGEN_DRHO_DT_P] / rho) / rho;
}

/* Says whether all its values are finite. */
static bool take_state(const double *found, bool is_dense, double *state) {
    const bool is_split = found[M_PHASE] == TABGEN_TWO_PHASE;
    const double quality = found[M_QUALITY], voids = found[M_VOID_FRACTION];
    memset(state, 0, TABGEN_PROPERTIES * sizeof *state);
    state[TABGEN_PRESSURE] = found[M_PRESSURE];
    state[TABGEN_TEMPERATURE] = found[M_TEMPERATURE];
    state[TABGEN_DENSITY] = found[M_DENSITY];
    state[TABGEN_ENTHALPY] = found[M_ENTHALPY];
    state[TABGEN_ENTROPY] = found[M_ENTROPY];
    state[TABGEN_QUALITY] = isnan(quality) ? (is_dense ? 0 : 1) : quality;
    state[TABGEN_DRHO_DP_H] = found[M_DRHO_DP_H];
    state[TABGEN_DRHO_DH_P] = found[M_DRHO_DH_P];
    state[TABGEN_DT_DH_P] = found[M_DT_DH_P];
    state[TABGEN_SURFACE_TENSION] = isnan(found[M_SURFACE_TENSION]) ? 0 : found[M_SURFACE_TENSION];
    state[TABGEN_PHASES] = is_split ? 2 : 1;
    state[TABGEN_CP] = is_split ? mixed(found[M_LIQUID_CP], found[M_VAPOR_CP], quality) : found[M_CP];
    state[TABGEN_VISCOSITY] =
        is_split ? mixed(found[M_LIQUID_VISCOSITY], found[M_VAPOR_VISCOSITY], voids) : found[M_VISCOSITY];
    state[TABGEN_CONDUCTIVITY] =
        is_split ? mixed(found[M_LIQUID_CONDUCTIVITY], found[M_VAPOR_CONDUCTIVITY], voids) : found[M_CONDUCTIVITY];
    if (!isnan(found[M_DH_DX_P])) {
        state[TABGEN_DX_DH_P] = 1 / found[M_DH_DX_P];
        state[TABGEN_DX_DP_H] = -found[M_DH_DP_X] / found[M_DH_DX_P];
    }
    complete_state(state);
    double sum = 0;
    for (int property = 0; property < TABGEN_PROPERTIES; property++)
        sum += state[property];
    return isfinite(sum);
}

/* Says whether there are values. With `bound` they may be those of the table's nearest edge. */
static bool look_up_state(const tabgen_table *table, int pair, double first, double second, int *bound, double *state) {
    double found[MEDIUM_VARIABLES];
    struct outcome outcome;
    struct batch batch = {.count = 1, .target.values = found, .outcomes = &outcome, .bounds = bound};
    return look_up_arrays(table, pair, bound != NULL, &first, &second, NULL, &batch) == TABGEN_OK &&
           take_state(found, outcome.region == DENSE, state);
}

/* Any table has a state in its thin, hot corner. */
static bool look_up_corner(const tabgen_table *table, struct outcome *outcome, double *found) {
    const struct axis *axes = table->state_axes;
    struct batch batch = {.count = 1, .target.values = found, .outcomes = outcome};
    const double density = greater(axes[SECOND].low, 1e-6 * axes[SECOND].high);
    return look_up_arrays(table, TABGEN_TEMPERATURE_DENSITY, false, &axes[FIRST].high, &density, NULL, &batch) ==
           TABGEN_OK;
}

/* Beyond either end of saturation, the state at that end. Returns an error for the cold one. */
static int hold_at_end(const tabgen_table *table, int pair, double given, double quality, double *state) {
    double found[MEDIUM_VARIABLES];
    struct outcome outcome;
    look_up_corner(table, &outcome, found);
    const double critical = pair == TABGEN_PRESSURE_QUALITY ? outcome.critical_pressure : outcome.critical_temperature;
    const struct axis *temperatures = &table->state_axes[FIRST];
    const bool is_above = given > (pair == TABGEN_PRESSURE_QUALITY ? 0.9 : 0.98) * critical;
    for (double distance = BELOW_CRITICAL; distance < 0.1; distance *= 2) {
        bool has_values = is_above && look_up_state(table, pair, critical * (1 - distance), quality, NULL, state);
        bool is_past_end = has_values && given >= critical * (1 - distance);
        if (!has_values) { /* the cold end, or the warm one of a table that stops short of the critical point */
            bool is_warm = is_above || (pair == TABGEN_TEMPERATURE_QUALITY && given > temperatures->high);
            double end = is_warm ? temperatures->high * (1 - distance) : temperatures->low * (1 + distance);
            has_values = look_up_state(table, TABGEN_TEMPERATURE_QUALITY, end, quality, NULL, state);
        }
        if (has_values) {
            state[TABGEN_IS_HELD] = 1;
            return is_past_end ? TABGEN_OK : TABGEN_OUT_OF_RANGE;
        }
    }
    return TABGEN_BAD_FILE;
}

static int state_by_quality(const tabgen_table *table, int pair, double given, double quality, int phases,
                            double *state) {
    const double margin = phases == 2 ? JUST_INSIDE : 0;
    const double kept = clamp(quality, margin, 1 - margin);
    double found[MEDIUM_VARIABLES];
    struct outcome outcome;
    struct batch batch = {.count = 1, .target.values = found, .outcomes = &outcome};
    bool has_values = look_up_arrays(table, pair, false, &given, &kept, NULL, &batch) == TABGEN_OK &&
                      take_state(found, outcome.region == DENSE, state);
    const double critical = pair == TABGEN_PRESSURE_QUALITY ? outcome.critical_pressure : outcome.critical_temperature;
    int error = has_values && !(given > critical * (1 - BELOW_CRITICAL)) ? TABGEN_OK
                                                                         : hold_at_end(table, pair, given, kept, state);
    return error == TABGEN_OK && fabs(quality - kept) > ON_THE_LINE ? TABGEN_OUT_OF_RANGE : error;
}

/* A factor that starts as 1 + x, rises with x, and stays between 0 and 11. */
static double bounded_factor(double x) {
    return x > 0 ? 1 + x / (1 + x / 10) : 1 / (1 - x);
}

/* The table's nearest state, or else any. Says whether there is one. */
static bool find_edge(const tabgen_table *table, int pair, double first, double second, double *edge) {
    double found[MEDIUM_VARIABLES];
    struct outcome outcome;
    int bound;
    if (is_positive_quantity(PAIRS[pair][FIRST]))
        first = greater(first, 1e-12);
    if (is_positive_quantity(PAIRS[pair][SECOND]))
        second = greater(second, 1e-12);
    return look_up_state(table, pair, first, second, &bound, edge) ||
           (look_up_corner(table, &outcome, found) && take_state(found, false, edge));
}

/* The state of the nearest edge, with its temperature, density and entropy continued along their slopes. */
static bool continue_from_edge(const tabgen_table *table, double pressure, double enthalpy, double *state) {
    if (!find_edge(table, TABGEN_PRESSURE_ENTHALPY, pressure, enthalpy, state))
        return false;
    const double dp = pressure - state[TABGEN_PRESSURE], dh = enthalpy - state[TABGEN_ENTHALPY];
    const double temperature = state[TABGEN_TEMPERATURE], rho = state[TABGEN_DENSITY];
    state[TABGEN_TEMPERATURE] *=
        bounded_factor((state[TABGEN_DT_DP_H] * dp + state[TABGEN_DT_DH_P] * dh) / temperature);
    state[TABGEN_DENSITY] *= bounded_factor((state[TABGEN_DRHO_DP_H] * dp + state[TABGEN_DRHO_DH_P] * dh) / rho);
    state[TABGEN_ENTROPY] += (dh - dp / rho) / temperature;
    state[TABGEN_PRESSURE] = pressure;
    state[TABGEN_ENTHALPY] = enthalpy;
    state[TABGEN_ENERGY] = enthalpy - pressure / state[TABGEN_DENSITY];
    return true;
}

/* The edge moves with the state, so out here the slopes are differences. */
static int state_outside(const tabgen_table *table, double pressure, double enthalpy, double *state) {
    const double dp = 1e-6 * fabs(pressure) + 1e-3, dh = 1e-6 * fabs(enthalpy) + 0.1;
    double pressed[TABGEN_PROPERTIES], heated[TABGEN_PROPERTIES];
    if (!continue_from_edge(table, pressure, enthalpy, state) ||
        !continue_from_edge(table, pressure + dp, enthalpy, pressed) ||
        !continue_from_edge(table, pressure, enthalpy + dh, heated))
        return TABGEN_BAD_FILE;
    state[TABGEN_DRHO_DP_H] = (pressed[TABGEN_DENSITY] - state[TABGEN_DENSITY]) / dp;
    state[TABGEN_DRHO_DH_P] = (heated[TABGEN_DENSITY] - state[TABGEN_DENSITY]) / dh;
    state[TABGEN_DT_DP_H] = (pressed[TABGEN_TEMPERATURE] - state[TABGEN_TEMPERATURE]) / dp;
    state[TABGEN_DT_DH_P] = (heated[TABGEN_TEMPERATURE] - state[TABGEN_TEMPERATURE]) / dh;
    return TABGEN_OUT_OF_RANGE;
}

/* By another pair, one step of Newton's method from the edge gives the pressure and the enthalpy. */
static int state_outside_by_pair(const tabgen_table *table, int pair, double first, double second, double *state) {
    static const int PROPERTY_OF[] = {
        [TEMPERATURE] = TABGEN_TEMPERATURE, [PRESSURE] = TABGEN_PRESSURE, [DENSITY] = TABGEN_DENSITY,
        [ENTHALPY] = TABGEN_ENTHALPY,       [ENTROPY] = TABGEN_ENTROPY,   [ENERGY] = TABGEN_ENERGY};
    const int one = PROPERTY_OF[PAIRS[pair][FIRST]], other = PROPERTY_OF[PAIRS[pair][SECOND]];
    double edge[TABGEN_PROPERTIES], moved[TABGEN_PROPERTIES];
    if (pair == TABGEN_PRESSURE_ENTHALPY)
        return state_outside(table, first, second, state);
    if (!find_edge(table, pair, first, second, edge))
        return TABGEN_BAD_FILE;
    for (int own = TABGEN_PRESSURE; own <= TABGEN_ENTHALPY; own += TABGEN_ENTHALPY - TABGEN_PRESSURE) {
        double step = tabgen_slope(edge, own, one, other) * (first - edge[one]) +
                      tabgen_slope(edge, own, other, one) * (second - edge[other]);
        moved[own] = edge[own] + clamp(step, -FARTHEST_TRIAL, FARTHEST_TRIAL);
    }
    int error = state_outside(table, moved[TABGEN_PRESSURE], moved[TABGEN_ENTHALPY], state);
    state[one] = first;
    state[other] = second;
    return error;
}

/* A state within rounding of the bubble or the dew line moves to the side of it that is wanted. */
static void choose_side(const tabgen_table *table, int phases, double *state) {
    const double quality = state[TABGEN_QUALITY] < 0.5 ? 0 : 1;
    double line[TABGEN_PROPERTIES];
    if (state_by_quality(table, TABGEN_PRESSURE_QUALITY, state[TABGEN_PRESSURE], quality, phases, line) == TABGEN_OK &&
        line[TABGEN_IS_HELD] == 0 &&
        fabs((line[TABGEN_ENTHALPY] - state[TABGEN_ENTHALPY]) * line[TABGEN_DX_DH_P]) < ON_THE_LINE)
        memcpy(state, line, sizeof line);
}

static int find_state(const tabgen_table *table, int pair, double first, double second, int phases, double *state) {
    if (PAIRS[pair][SECOND] == QUALITY)
        return state_by_quality(table, pair, first, second, phases, state);
    if (!look_up_state(table, pair, first, second, NULL, state))
        return state_outside_by_pair(table, pair, first, second, state);
    if (phases && phases != state[TABGEN_PHASES])
        choose_side(table, phases, state);
    return TABGEN_OK;
}

static bool is_medium(const tabgen_table *table) {
    return tabgen_variable_count(table) == MEDIUM_VARIABLES && table->second == DENSITY &&
           !tabgen_fraction_count(table) &&
           same_text(table->selection.outputs[M_DH_DX_P].field.name, MEDIUM_NAMES[M_DH_DX_P]);
}

int tabgen_open_medium(const char *path, int fraction_count, const double *fractions, tabgen_table **table,
                       char *message, size_t message_size) {
    int error =
        tabgen_open_at(path, MEDIUM_VARIABLES, MEDIUM_NAMES, fraction_count, fractions, table, message, message_size);
    if (error || is_medium(*table))
        return error;
    tabgen_close(*table);
    *table = NULL;
    if (message)
        snprintf(message, message_size, "a medium needs a table over temperature and density, at one composition.");
    return TABGEN_BAD_ARGUMENT;
}

int tabgen_state(const tabgen_table *table, int pair, double first, double second, int phases, double *state) {
    if (!state)
        return TABGEN_BAD_ARGUMENT;
    float_mode callers;
    enter_default_mode(&callers);
    int error = TABGEN_BAD_ARGUMENT;
    if (is_medium(table) && pair >= 0 && pair < PAIR_COUNT && !isnan(first) && !isnan(second))
        error = find_state(table, pair, clamp(first, -FARTHEST_TRIAL, FARTHEST_TRIAL),
                           clamp(second, -FARTHEST_TRIAL, FARTHEST_TRIAL), phases, state);
    for (int property = 0; error != TABGEN_OK && error != TABGEN_OUT_OF_RANGE && property < TABGEN_PROPERTIES;
         property++)
        state[property] = NAN;
    restore_mode(&callers);
    return error;
}

/* The slopes of a property by pressure and by enthalpy. */
struct gradient {
    double by_pressure, by_enthalpy;
};

static struct gradient gradient_of(const double *state, int property) {
    const double rho = state[TABGEN_DENSITY], temperature = state[TABGEN_TEMPERATURE];
    const double work = state[TABGEN_PRESSURE] / (rho * rho);
    switch (property) {
    case TABGEN_PRESSURE:
        return (struct gradient){1, 0};
    case TABGEN_TEMPERATURE:
        return (struct gradient){state[TABGEN_DT_DP_H], state[TABGEN_DT_DH_P]};
    case TABGEN_DENSITY:
        return (struct gradient){state[TABGEN_DRHO_DP_H], state[TABGEN_DRHO_DH_P]};
    case TABGEN_ENTHALPY:
        return (struct gradient){0, 1};
    case TABGEN_ENTROPY:
        return (struct gradient){-1 / (rho * temperature), 1 / temperature};
    case TABGEN_ENERGY:
        return (struct gradient){work * state[TABGEN_DRHO_DP_H] - 1 / rho, work * state[TABGEN_DRHO_DH_P] + 1};
    case TABGEN_QUALITY:
        return (struct gradient){state[TABGEN_DX_DP_H], state[TABGEN_DX_DH_P]};
    default:
        return (struct gradient){NAN, NAN};
    }
}

/* It is zero where the two cannot vary apart, and along a saturation line that is held. */
double tabgen_slope(const double *state, int of, int by, int holding) {
    if (!state)
        return NAN;
    if (state[TABGEN_IS_HELD] == 1 && holding == TABGEN_QUALITY)
        return 0;
    struct gradient top = gradient_of(state, of), bottom = gradient_of(state, by), held = gradient_of(state, holding);
    double divisor = bottom.by_pressure * held.by_enthalpy - bottom.by_enthalpy * held.by_pressure;
    return divisor == 0 ? 0 : (top.by_pressure * held.by_enthalpy - top.by_enthalpy * held.by_pressure) / divisor;
}
