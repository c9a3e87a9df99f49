/* Look-ups in a tabgen table from C99. The standalone reader opens its table.bin, and needs only the maths library:
 *
 *     cc -O2 solver.c tabgen.c -lm
 *
 * The reader of netCDF files also needs $(nc-config --cflags --libs). On Windows, give the standalone one paths in
 * UTF-8.
 *
 * tabgen.c refuses -ffast-math and its kin; the rest of a program may use them.
 *
 * All values are SI, per kilogram. Look-ups allocate nothing and may be called from any number of threads.
 * Opening may not, because netCDF itself is not thread-safe. No call raises a floating-point exception,
 * so all work with traps on.
 */
#ifndef TABGEN_H
#define TABGEN_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tabgen_table tabgen_table;

/* A table answers to its own two axes and to a quality. A temperature-density table answers to all. */
enum tabgen_pair {
    TABGEN_TEMPERATURE_DENSITY,
    TABGEN_TEMPERATURE_PRESSURE,
    TABGEN_PRESSURE_ENTHALPY,
    TABGEN_PRESSURE_ENTROPY,
    TABGEN_DENSITY_ENERGY,
    TABGEN_TEMPERATURE_QUALITY,
    TABGEN_PRESSURE_QUALITY,
    TABGEN_ENTHALPY_ENTROPY,
    TABGEN_DENSITY_PRESSURE,
    TABGEN_TEMPERATURE_ENTROPY,
    TABGEN_PRESSURE_ENERGY
};

enum tabgen_error {
    TABGEN_OK,
    TABGEN_BAD_FILE,     /* missing, damaged, foreign or of a newer format */
    TABGEN_BAD_VARIABLE, /* not in the table, in another unit, or its model is not named */
    TABGEN_BAD_ARGUMENT, /* a null pointer, a NaN, or a pair that the table does not answer to */
    TABGEN_OUT_OF_RANGE,
    TABGEN_NO_MEMORY,
    TABGEN_NEEDS_UPGRADE, /* of format 1, or changed since it was built: run `tabgen upgrade FILE` */
    TABGEN_UNSAFE_BUILD   /* tabgen.c was compiled with flags that give up IEEE arithmetic */
};

/* The values of the variable "phase". */
enum tabgen_phase { TABGEN_LIQUID, TABGEN_VAPOR, TABGEN_SUPERCRITICAL, TABGEN_TWO_PHASE };

/* The values of "status", "viscosity_status" and the like. Where several apply, the highest stands. */
enum tabgen_status {
    TABGEN_VALID,
    TABGEN_PREDICTED,
    TABGEN_EXTRAPOLATED, /* beyond a model's range, clamped, or not resolved by the table's grid */
    TABGEN_UNSTABLE_LIQUID,
    TABGEN_UNDEFINED,
    TABGEN_FAILED
};

/* Load the named variables: those of the table, two-phase results such as "liquid_viscosity", and slopes.
 * "drho_dp_h", "drho_dh_p" and "dT_dh_p" exist in one phase and in two. "dT_dp_x", "drho_dp_x" and "dh_dp_x", at
 * constant quality, and "dh_dx_p", by quality, exist in two phases and where a quality of 0 or 1 is given. Where the
 * table holds several models, name one: "thermal_conductivity:mclinden2000". If a variable has models of both kinds,
 * conductivity's comes first: "prandtl:mclinden2000,default".
 *
 * "status" is judged on all of a table's properties, so it loads them all and makes a look-up several times slower. */
int tabgen_open(const char *path, int count, const char *const *variables, tabgen_table **table);

/* The same at one composition, which then is given to no look-up, and takes the memory of a named blend;
 * with a status, that of four compositions along each axis.
 * `fraction_count` is the number of composition axes, or 0 to keep them. After an error, up to `message_size` bytes of
 * `message` name its cause, such as the variable that is unknown. */
int tabgen_open_at(const char *path, int count, const char *const *variables, int fraction_count,
                   const double *fractions, tabgen_table **table, char *message, size_t message_size);

/* Fill one value for each variable, by cubic interpolation; after an error they are NaN.
 * `fractions` has one entry for each composition axis, in the table's order and basis, and may be null if it has none.
 * Unless `two_phase` is null it is set to 1 inside the envelope, where heat capacities and transport are NaN. */
int tabgen_lookup(const tabgen_table *table, int pair, double first, double second, const double *fractions,
                  double *values, int *two_phase);

/* The same for `count` states, about twice as fast; it takes 250 kB of stack. `fractions` and `values` hold one
 * state after another. Unless `errors` is null it gets each state's code; one of those that are errors is returned. */
int tabgen_lookup_many(const tabgen_table *table, int pair, size_t count, const double *first, const double *second,
                       const double *fractions, double *values, int *errors);

/* The same, but a state beyond an axis gets the values at the table's nearest edge. Unless `bounds` is null it gets 0
 * for a state inside the table, n for one above axis n, and -n for one below it. Finding the edge is slow. */
int tabgen_lookup_clamped(const tabgen_table *table, int pair, size_t count, const double *first, const double *second,
                          const double *fractions, double *values, int *errors, int *bounds);

/* A whole state, for system simulators. Unlike a look-up it has a finite value for each of these, in one phase and in
 * two. In two phases cp is the mean of theirs by mass, viscosity and conductivity are means by volume, and the last two
 * slopes follow from that cp. Those are conventions. The other values are those of equilibrium. */
enum tabgen_property {
    TABGEN_PRESSURE,
    TABGEN_TEMPERATURE,
    TABGEN_DENSITY,
    TABGEN_ENTHALPY,
    TABGEN_ENTROPY,
    TABGEN_ENERGY,
    TABGEN_QUALITY, /* 0 for a liquid, and 1 for a vapour. Above the envelope, the side of the critical density tells */
    TABGEN_CP,
    TABGEN_CV,
    TABGEN_SPEED_OF_SOUND,
    TABGEN_VISCOSITY,
    TABGEN_CONDUCTIVITY,
    TABGEN_SURFACE_TENSION, /* 0 in a single phase that is not saturated */
    TABGEN_DRHO_DP_H,
    TABGEN_DRHO_DH_P,
    TABGEN_DT_DP_H,
    TABGEN_DT_DH_P,
    TABGEN_DX_DP_H, /* of quality */
    TABGEN_DX_DH_P,
    TABGEN_DRHO_DP_T,
    TABGEN_DRHO_DT_P,
    TABGEN_PHASES,  /* 1 or 2 */
    TABGEN_IS_HELD, /* 1 if a quality was asked for beyond the ends of saturation, and the state is that at the end */
    TABGEN_PROPERTIES
};

/* As tabgen_open_at, with the variables that a whole state needs. The table must run over temperature and density, and
 * have one composition or be given one. */
int tabgen_open_medium(const char *path, int fraction_count, const double *fractions, tabgen_table **table,
                       char *message, size_t message_size);

/* Fill the TABGEN_PROPERTIES values of a state. On the bubble or the dew line, `phases` chooses the side whose slopes
 * are wanted: 1 or 2, or 0 for either.
 *
 * A state outside the table returns TABGEN_OUT_OF_RANGE. It still gets finite values that continue from the table's
 * edge and agree with their slopes, so that a solver's trial finds its way back. They are no properties of the fluid.
 * A quality above the critical point gives the state just below it, and is no error. */
int tabgen_state(const tabgen_table *table, int pair, double first, double second, int phases, double *state);

/* The derivative of one of a state's first seven properties by another, at a constant third. */
double tabgen_slope(const double *state, int of, int by, int holding);

/* Axes count from 1: the fractions that a look-up takes, then the two of the state. Null if there is no such axis. */
const char *tabgen_axis_name(const tabgen_table *table, int axis);

/* The ends of an axis. In a temperature-density table, also the least and greatest "pressure", "enthalpy", "entropy"
 * or "internal_energy" at any node; not every pair of values between those lies in the table. */
int tabgen_range(const tabgen_table *table, const char *name, double *low, double *high);

/* In kg/mol. `fractions` is as for a look-up. NaN if they are no composition. */
double tabgen_molar_mass(const tabgen_table *table, const double *fractions);

/* Such as "R454B", or "R32/R1234yf" for a table over composition. */
const char *tabgen_fluid_name(const tabgen_table *table);

/* Components count from 1. Null if there is no such component. */
const char *tabgen_component_name(const tabgen_table *table, int component);

int tabgen_component_count(const tabgen_table *table);
int tabgen_variable_count(const tabgen_table *table);
int tabgen_fraction_count(const tabgen_table *table);
void tabgen_close(tabgen_table *table);
const char *tabgen_message(int error);

#ifdef __cplusplus
}
#endif
#endif
