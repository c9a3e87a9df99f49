/* solver TABLE COUNT FRACTION... PAIR STATES RESULTS VARIABLE...: open a table at COUNT fractions, say what it holds,
 * and look up the states in a file of doubles with clamping. A result is the error code, the bound and the values. */
#include <stdio.h>
#include <stdlib.h>

#include "tabgen.h"

enum { MOST = 40 };

static void print_range(const tabgen_table *table, const char *name) {
    double low, high;
    if (tabgen_range(table, name, &low, &high) == TABGEN_OK)
        printf("%s %.17g %.17g\n", name, low, high);
}

static void describe(const tabgen_table *table, const double *fractions) {
    printf("fluid %s\nmolar_mass %.17g\ncomponents", tabgen_fluid_name(table), tabgen_molar_mass(table, fractions));
    for (int k = 1; k <= tabgen_component_count(table); k++)
        printf(" %s", tabgen_component_name(table, k));
    printf("\naxes");
    for (int k = 1; tabgen_axis_name(table, k); k++)
        printf(" %s", tabgen_axis_name(table, k));
    printf("\n");
    for (int k = 1; tabgen_axis_name(table, k); k++)
        print_range(table, tabgen_axis_name(table, k));
    print_range(table, "enthalpy");
    print_range(table, "cp");
}

int main(int count, char **words) {
    int fixed = atoi(words[2]);
    double fractions[MOST], state[MOST], result[MOST];
    for (int k = 0; k < fixed; k++)
        fractions[k] = atof(words[3 + k]);
    char **rest = words + 3 + fixed;
    char message[400];
    tabgen_table *table;
    int error = tabgen_open_at(words[1], count - fixed - 6, (const char *const *)rest + 3, fixed, fractions, &table,
                               message, sizeof message);
    if (error) {
        puts(message);
        return error;
    }
    FILE *in = fopen(rest[1], "rb");
    FILE *out = fopen(rest[2], "wb");
    size_t given = 2 + (size_t)tabgen_fraction_count(table);
    for (int done = 0; fread(state, sizeof(double), given, in) == given; done++) {
        int bound;
        if (!done)
            describe(table, state + 2);
        tabgen_lookup_clamped(table, atoi(rest[0]), 1, state, state + 1, state + 2, result + 2, &error, &bound);
        result[0] = error;
        result[1] = bound;
        fwrite(result, sizeof(double), 2 + (size_t)tabgen_variable_count(table), out);
    }
    tabgen_close(table);
    return fclose(in) | fclose(out);
}
