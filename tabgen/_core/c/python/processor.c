/* ---- Which build of the library this processor can run ---- */

#ifdef __x86_64__
#include <cpuid.h>

/* AVX2 and fused multiply-add, with an operating system that keeps their registers. */
EXPORTED bool tabgen_core_has_avx2(void) {
    const unsigned needed = bit_FMA | bit_OSXSAVE | bit_AVX, sse_and_avx_state = 6;
    unsigned eax, ebx, ecx, edx;
    if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || (ecx & needed) != needed)
        return false;
    __asm__("xgetbv" : "=a"(eax), "=d"(edx) : "c"(0));
    if ((eax & sse_and_avx_state) != sse_and_avx_state)
        return false;
    return __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) && (ebx & bit_AVX2);
}
#else
EXPORTED bool tabgen_core_has_avx2(void) {
    return false;
}
#endif
