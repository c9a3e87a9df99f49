/* ---- What differs between compilers and processors ---- */

/* NaN stands for "no value" throughout, and `exp_of_four` depends on the order of its sums. Flags that define none of
 * these macros are caught by `arithmetic_is_sound`. */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) || __FINITE_MATH_ONLY__ + 0
#error "tabgen needs IEEE arithmetic: add -fno-fast-math for this file, or -fp-model=precise with Intel's compilers"
#endif

#if defined(__linux__) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* for madvise */
#endif
#if defined(__GNUC__) && !defined(__clang__) && !defined(__NO_INLINE__)
#pragma GCC optimize("O3", "fp-contract=fast", "no-trapping-math", "no-math-errno")
#endif

#include <fenv.h>
#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

/* HOT marks a loop over states. Where gcc can, it compiles these for old and for new processors, and the program picks
 * its own. INLINE marks their helpers, which must become part of them to share that choice. */
#if defined(__GNUC__) && __GNUC__ >= 12 && defined(__x86_64__) && defined(__GLIBC__) && !defined(__AVX2__) &&          \
    !defined(__NO_INLINE__) && !defined(TABGEN_ONE_PROCESSOR)
#define HOT static __attribute__((target_clones("arch=x86-64-v3", "default")))
#elif defined(__GNUC__)
#define HOT static __attribute__((noinline))
#else
#define HOT static
#endif
#if defined(__GNUC__) && !defined(__NO_INLINE__)
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

INLINE void prefetch(const void *address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
#else
    (void)address;
#endif
}

/* The core runs in the default floating-point mode, with traps off, and leaves the caller's as it was. */
#if defined(__GNUC__) && defined(__x86_64__) && defined(__SSE2_MATH__)
typedef unsigned float_mode; /* the SSE unit's alone, which is many times as fast to change as the whole */
enum { SSE_DEFAULT = 0x1F80, SSE_FLAGS = 0x3F };

INLINE void enter_default_mode(float_mode *callers) {
    *callers = __builtin_ia32_stmxcsr();
    unsigned wanted = SSE_DEFAULT | (*callers & SSE_FLAGS);
    if (*callers != wanted)
        __builtin_ia32_ldmxcsr(wanted);
}

INLINE void restore_mode(const float_mode *callers) {
    if (__builtin_ia32_stmxcsr() != *callers)
        __builtin_ia32_ldmxcsr(*callers);
}
#else
typedef fenv_t float_mode;

INLINE void enter_default_mode(float_mode *callers) {
    fegetenv(callers);
    fesetenv(FE_DFL_ENV);
}

INLINE void restore_mode(const float_mode *callers) {
    fesetenv(callers);
}
#endif

/* These three return their first argument if it is NaN. */
INLINE double lesser(double value, double other) {
    return other < value ? other : value;
}
INLINE double greater(double value, double other) {
    return other > value ? other : value;
}
INLINE double clamp(double value, double low, double high) {
    return lesser(greater(value, low), high);
}

INLINE ptrdiff_t clamp_index(ptrdiff_t index, ptrdiff_t low, ptrdiff_t high) {
    ptrdiff_t limited = index > high ? high : index;
    return limited < low ? low : limited;
}
