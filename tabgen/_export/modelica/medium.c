/* ---- What the Modelica medium calls. Its table is opened at the first call, and stays open ---- */

#include "ModelicaUtilities.h"

static const double MEDIUM_FRACTIONS[] = {$fractions};
static tabgen_table *medium_table;
static bool has_warned;

/* The argument keeps a Modelica compiler from taking this for a constant. */
static int medium_is_open(double any) {
    (void)any;
    return medium_table != NULL;
}

/* Modelica's standard library as it is published resolves no URI, and leaves that to each tool's own copy of it.
 * The table is then found from this file's folder. */
static void medium_open(const char *path) {
    char message[400], beside[4096];
    if (strstr(path, "modelica://")) {
        snprintf(beside, sizeof beside, "%.*s../table.bin", (int)(sizeof __FILE__ - sizeof "$package.c"), __FILE__);
        path = beside;
    }
    if (!medium_table &&
        tabgen_open_medium(path, $fraction_count, MEDIUM_FRACTIONS, &medium_table, message, sizeof message))
        ModelicaFormatError("$package: %s", message);
}

/* Says whether the state lies in the table. */
static bool medium_state(int pair, double first, double second, int phases, double *state) {
    int error = tabgen_state(medium_table, pair, first, second, phases, state);
    if (error == TABGEN_OUT_OF_RANGE && !has_warned) {
        has_warned = true;
        ModelicaFormatWarning(
            "$package: a state outside the table was asked for, with %s = %g and %s = %g. "
            "That is harmless as a solver's trial, and wrong as a result. BaseProperties stops at such "
            "a result; elsewhere, assert isInside(state). This is said once.",
            QUANTITY_NAMES[PAIRS[pair][FIRST]], first, QUANTITY_NAMES[PAIRS[pair][SECOND]], second);
    }
    return error == TABGEN_OK;
}

static double medium_property(int pair, double first, double second, int phases, int property) {
    double state[TABGEN_PROPERTIES];
    bool is_inside = medium_state(pair, first, second, phases, state);
    if (property == TABGEN_PROPERTIES)
        return is_inside ? 1 : 0;
    return state[property];
}

static double medium_slope(int pair, double first, double second, int phases, int of, int by, int holding) {
    double state[TABGEN_PROPERTIES];
    medium_state(pair, first, second, phases, state);
    return tabgen_slope(state, of, by, holding);
}
