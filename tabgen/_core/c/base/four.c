/* ---- Four numbers at once, which is one register of a processor since 2013 ---- */

enum { LANES = 4 };

#if defined(__GNUC__) && (defined(__SSE2_MATH__) || defined(__aarch64__)) && !defined(TABGEN_NO_VECTORS)
typedef double lanes __attribute__((vector_size(32), aligned(8)));
typedef uint64_t lane_bits __attribute__((vector_size(32), aligned(8)));

/* A bare vector as an argument would have compilers warn of its calling convention. */
typedef struct {
    lanes all;
} four;

INLINE four four_of(double a, double b, double c, double d) {
    return (four){{a, b, c, d}};
}
INLINE four load(const double *from) {
    return (four){*(const lanes *)from};
}
INLINE void store(double *to, four values) {
    *(lanes *)to = values.all;
}
INLINE four scaled(double weight, four values) {
    return (four){weight * values.all};
}
INLINE four add_scaled(four sum, double weight, four values) {
    return (four){sum.all + weight * values.all};
}

/* `holds` is a comparison, which sets all bits of the lanes in which it is true. */
INLINE four replaced_where(four holds, double value, four values) {
    lane_bits others = (lane_bits)four_of(value, value, value, value).all;
    return (four){(lanes)(((lane_bits)holds.all & others) | (~(lane_bits)holds.all & (lane_bits)values.all))};
}

/* The C library's exp and log take one number at a time, and would be half of a look-up. These are good to a few units
 * in the last place. */
static const double LN2 = 0x1.62e42fefa39efp-1;
static const double LN2_HIGH = 0x1.62e42feep-1; /* exact when multiplied by an exponent */
static const double LN2_LOW = 1.9082149292705877e-10;
static const double ROUNDER = 0x1.8p52; /* adding it leaves the nearest integer in the low bits */
enum { MANTISSA_BITS = 52, EXPONENT_BIAS = 1023 };

/* x = power ln 2 + r, and Taylor's series in r. */
INLINE four exp_of_four(four given) {
    given = replaced_where((four){(lanes)(given.all < -700.0)}, -700.0, given);
    lanes x = replaced_where((four){(lanes)(given.all > 700.0)}, 700.0, given).all;
    lanes rounded = x * (1 / LN2) + ROUNDER;
    lanes power = rounded - ROUNDER;
    lanes r = x - power * LN2_HIGH - power * LN2_LOW;
    lanes r2 = r * r;
    lanes even = 1. / 40320 + r2 * (1. / 3628800 + r2 * (1. / 479001600));
    even = 1. / 2 + r2 * (1. / 24 + r2 * (1. / 720 + r2 * even));
    lanes odd = 1. / 6 + r2 * (1. / 120 + r2 * (1. / 5040 + r2 * (1. / 362880 + r2 * (1. / 39916800))));
    lanes two_to_the_power = (lanes)(((lane_bits)rounded + EXPONENT_BIAS) << MANTISSA_BITS);
    return (four){(1.0 + (r + r2 * (even + r * odd))) * two_to_the_power};
}

/* x = 2^power m with m near 1, and ln m = 2 artanh((m - 1) / (m + 1)). */
INLINE four log_of_four(four given) {
    const uint64_t one = 0x3FF0000000000000, root_of_half = 0x3FE6A09E667F3BCD, rounder = 0x4338000000000000;
    lanes x = given.all;
    lane_bits biased = ((lane_bits)x + (one - root_of_half)) >> MANTISSA_BITS;
    lanes m = (lanes)((lane_bits)x - (biased << MANTISSA_BITS) + one);
    lanes power = (lanes)(biased | rounder) - (ROUNDER + EXPONENT_BIAS);
    lanes s = (m - 1.0) / (m + 1.0);
    lanes s2 = s * s;
    lanes tail = 1. / 11 + s2 * (1. / 13 + s2 * (1. / 15 + s2 * (1. / 17 + s2 * (1. / 19))));
    lanes series = 1.0 + s2 * (1. / 3 + s2 * (1. / 5 + s2 * (1. / 7 + s2 * (1. / 9 + s2 * tail))));
    four logarithm = replaced_where((four){(lanes) ~(x > 0.0)}, NAN, (four){power * LN2 + 2.0 * s * series});
    return replaced_where((four){(lanes)(x == 0.0)}, -HUGE_VAL, logarithm);
}
#else
typedef struct {
    double lane[LANES];
} four;

INLINE four four_of(double a, double b, double c, double d) {
    return (four){{a, b, c, d}};
}
INLINE four load(const double *from) {
    return four_of(from[0], from[1], from[2], from[3]);
}
INLINE void store(double *to, four values) {
    memcpy(to, values.lane, sizeof values.lane);
}

INLINE four scaled(double weight, four values) {
    for (int k = 0; k < LANES; k++)
        values.lane[k] *= weight;
    return values;
}

INLINE four add_scaled(four sum, double weight, four values) {
    for (int k = 0; k < LANES; k++)
        sum.lane[k] += weight * values.lane[k];
    return sum;
}

INLINE four exp_of_four(four x) {
    for (int k = 0; k < LANES; k++)
        x.lane[k] = exp(clamp(x.lane[k], -700, 700));
    return x;
}

INLINE four log_of_four(four x) {
    for (int k = 0; k < LANES; k++)
        x.lane[k] = log(x.lane[k]);
    return x;
}
#endif

/* `values` has room up to the next multiple of four. */
INLINE void fill_last_lanes(double *values, ptrdiff_t count) {
    for (ptrdiff_t k = count; k % LANES; k++)
        values[k] = 1;
}

INLINE void exp_of_each(double *values, ptrdiff_t count) {
    fill_last_lanes(values, count);
    for (ptrdiff_t k = 0; k < count; k += LANES)
        store(values + k, exp_of_four(load(values + k)));
}

INLINE void log_of_each(double *values, ptrdiff_t count) {
    fill_last_lanes(values, count);
    for (ptrdiff_t k = 0; k < count; k += LANES)
        store(values + k, log_of_four(load(values + k)));
}

/* Whether the compiler has kept NaN, infinity and the order of sums. `volatile` keeps it from knowing the answers. */
static bool arithmetic_is_sound(void) {
    volatile double zero = 0, half = 0.5, large = 0x1p60;
    double no_value = zero / zero;
    double infinite = half / zero;
    double swamping = large;
    if (!isnan(no_value) || !isinf(infinite) || !isnan(clamp(no_value, 0, 1)) || (half + swamping) - swamping != 0)
        return false;
    double given[LANES] = {half, 7 * half, -9 * half, 81 * half}, powers[LANES], back[LANES];
    store(powers, exp_of_four(load(given)));
    store(back, log_of_four(load(powers)));
    for (int k = 0; k < LANES; k++)
        if (!(fabs(powers[k] / exp(given[k]) - 1) < 1e-14 && fabs(back[k] / given[k] - 1) < 1e-14))
            return false;
    return true;
}
