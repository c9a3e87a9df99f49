/* The reader declared in tabgen.h. It follows tabgen's Python look-up (tabgen/_lookup/kernel) step for step, under the
 * same names, and the reasons for each step stand there. What can be worked out beforehand is stored in the table. */
#if defined(__linux__) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* for madvise */
#endif
#if defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__)
#pragma GCC optimize("O3", "fp-contract=fast", "no-trapping-math", "no-math-errno")
#pragma GCC optimize("no-gcse", "no-gcse-after-reload") /* which take a third of the compiling, and gain nothing */
#endif
#include "tabgen.h"

#include <fenv.h>
#include <math.h>
#include <netcdf.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

/* Where the compiler can, it builds the hot path for several processors, and the program picks its own. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12 && defined(__x86_64__) && defined(__GLIBC__)
#define HOT static __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#elif defined(__GNUC__)
#define HOT static __attribute__((noinline))
#else
#define HOT static
#endif
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define COLD static __attribute__((noinline))
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define INLINE static inline
#define COLD static
#define PREFETCH(address) ((void)(address))
#endif

/* CONSTANTS */

enum { MAX_FRACTIONS = 12, MAX_ROWS = 256, BLOCK = 64, ROW = WIDTH * CHANNELS };

typedef struct {
    const char *name;
    size_t offset, size, count;
} field;

/* RECORDS */

typedef struct allocation {
    struct allocation *next;
} allocation;

struct tabgen_table {
    layout_record *layout;
    axis_record *axes;
    cell_record *cells;
    component_record *components;
    bounds_record *bounds;
    landmarks_record *landmarks;
    output_record *outputs;
    request_record *requests[PAIRS]; /* null for a pair that the table does not answer to */
    guess_record *guesses[PAIRS];
    int32_t *guide;
    int64_t *pattern, *share_pattern;
    double *edges, *tolerances, *dome, *state_sheets, *sheets;
    signed char *nodes;
    int rows, share_rows, output_count; /* the first two are the lengths of the patterns */
    allocation *allocations;
};

typedef struct {
    double weights[2][2][WIDTH]; /* [coordinate][value or slope][node] */
    double point[2], per_cell[2];
    int64_t start[2], cell[2];
} place;

typedef struct {
    place sheet;
    signed char task, first, second, problem, region, side;
    unsigned char steps, attempts, known, moved, entered, saturated, sheet_tried, side_is_sure, seamed, on_the_line;
    int64_t bound_base, composition, start;
    double *out, *products, given[2], value[QUANTITIES], slopes[2][QUANTITIES], patch[3][CHANNELS];
    place dome;
    double dome_given[2], edges[2][CHANNELS], clearance, dome_pressure, gas_constant, mixing_entropy, *share_products;
    landmarks_record landmarks;
    int64_t share, nearest_share;
    double fractions[MAX_FRACTIONS + 1];
} state;

typedef struct {
    const tabgen_table *table;
    const layout_record *layout;
    const request_record *request;
    const guess_record *guesses;
} work;

/* A task runs over a queue of states. With a count of one, the compiler drops its loops. */
#define QUEUE state *const *queue, int count
#define EACH for (int i = 0; i < count; i++)

INLINE double least(double a, double b) { return b < a ? b : a; }
INLINE double most(double a, double b) { return b > a ? b : a; }
INLINE double clamp(double value, double low, double high) { return least(most(value, low), high); }

INLINE void refuse(state *s, int problem) {
    s->problem = (signed char)problem;
    s->task = TASK_REFUSE;
}

INLINE int64_t bits_of(double value) {
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINE double from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* exp and log as plain arithmetic, which vectorises. */
INLINE double plain_exp(double x) {
    double limited = clamp(x, -700, 700), rounded = limited * (1 / LN2) + ROUNDER, power = rounded - ROUNDER;
    double r = limited - power * LN2_HIGH - power * LN2_LOW, r2 = r * r;
    double even = 1. / 2 + r2 * (1. / 24 + r2 * (1. / 720 + r2 * (1. / 40320 + r2 * (1. / 3628800 + r2 * (1. / 479001600)))));
    double odd = 1. / 6 + r2 * (1. / 120 + r2 * (1. / 5040 + r2 * (1. / 362880 + r2 * (1. / 39916800))));
    return (1 + (r + r2 * (even + r * odd))) * from_bits(((uint64_t)bits_of(rounded) + 1023) << 52);
}

INLINE double plain_log(double x) {
    uint64_t biased = ((uint64_t)bits_of(x) + (UINT64_C(0x3FF0000000000000) - UINT64_C(0x3FE6A09E667F3BCD))) >> 52;
    double mantissa = from_bits((uint64_t)bits_of(x) - ((biased - 1023) << 52));
    double power = from_bits(biased | (uint64_t)bits_of(ROUNDER)) - (ROUNDER + 1023);
    double s = (mantissa - 1) / (mantissa + 1), s2 = s * s;
    double tail = 1. / 11 + s2 * (1. / 13 + s2 * (1. / 15 + s2 * (1. / 17 + s2 * (1. / 19))));
    double series = 1 + s2 * (1. / 3 + s2 * (1. / 5 + s2 * (1. / 7 + s2 * (1. / 9 + s2 * tail))));
    return x > 0 ? power * LN2 + 2 * s * series : x == 0 ? -HUGE_VAL : NAN;
}
