/* driver TABLE PAIR STATES RESULTS VARIABLE...: look up the states in a file of doubles, one half singly and, from
 * another thread, the other half in bulk. A state is two values and its fractions; a result is the error code and the
 * values. With TIMED set, it prints the seconds per state of both ways. It traps floating-point exceptions as OpenFOAM
 * does, unless UNTRAPPED is set: then it fails if one is flagged. */
#define _GNU_SOURCE
#include <fenv.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "tabgen.h"

static tabgen_table *table;
static double *first, *second, *fractions, *values;
static size_t given, outputs;
static int pair, *errors;

static void *singly(void *range) {
    for (size_t k = ((size_t *)range)[0]; k < ((size_t *)range)[1]; k++)
        errors[k] = tabgen_lookup(table, pair, first[k], second[k], fractions + k * given, values + k * outputs, NULL);
    return NULL;
}

static void *in_bulk(void *range) {
    size_t k = ((size_t *)range)[0], count = ((size_t *)range)[1] - k;
    tabgen_lookup_many(table, pair, count, first + k, second + k, fractions + k * given, values + k * outputs, errors + k);
    return NULL;
}

static double best_seconds(void *(*work)(void *), size_t *range) {
    double best = 1e9;
    for (int repeat = 0; repeat < 5; repeat++) {
        double began = (double)clock();
        work(range);
        if ((double)clock() - began < best) best = (double)clock() - began;
    }
    return best / CLOCKS_PER_SEC / (double)range[1];
}

int main(int count, char **words) {
    int faults = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, error;
    FILE *in, *out;
    size_t states, ranges[3] = {0};
    pthread_t other;
#ifdef __GLIBC__
    if (!getenv("UNTRAPPED") && !getenv("TIMED")) feenableexcept(faults);
#endif
    error = tabgen_open(words[1], count - 5, (const char *const *)words + 5, &table);
    if (error) return puts(tabgen_message(error)), error;
    in = fopen(words[3], "rb");
    out = fopen(words[4], "wb");
    pair = atoi(words[2]);
    given = (size_t)tabgen_fraction_count(table);
    outputs = (size_t)tabgen_variable_count(table);
    fseek(in, 0, SEEK_END);
    ranges[2] = states = (size_t)ftell(in) / sizeof(double) / (2 + given);
    rewind(in);
    first = malloc(states * (2 + given + outputs) * sizeof(double));
    second = first + states;
    fractions = second + states;
    values = fractions + states * given;
    errors = malloc(states * sizeof(int));
    for (size_t k = 0; k < states; k++)
        if (fread(first + k, 8, 1, in) + fread(second + k, 8, 1, in) + fread(fractions + k * given, 8, given, in) != 2 + given)
            return 99;
    if (getenv("TIMED")) printf("%g %g\n", best_seconds(singly, ranges + 1), best_seconds(in_bulk, ranges + 1));
    ranges[1] = states / 2;
    pthread_create(&other, NULL, singly, ranges);
    in_bulk(ranges + 1);
    pthread_join(other, NULL);
    if (fetestexcept(faults)) return 98;
    for (size_t k = 0; k < states; k++) {
        double code = errors[k];
        fwrite(&code, 8, 1, out);
        fwrite(values + k * outputs, 8, outputs, out);
    }
    tabgen_close(table);
    free(first);
    free(errors);
    return fclose(in) | fclose(out);
}
