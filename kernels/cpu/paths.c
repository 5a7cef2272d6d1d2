/* Which instruction sets this processor has. */
#include "kernels/cpu/cpu.h"

extern const qn_cpu_kernels qn_cpu_portable, qn_cpu_avx2, qn_cpu_avx512;

#ifdef QN_HAVE_AMX
#include <cpuid.h>

extern const qn_product_kernels qn_amx_product;

static qn_cpu_kernels amx;

/* Once, because a virtual machine takes microseconds to answer. */
__attribute__((constructor)) static void look_for_amx(void) {
    const unsigned tiles_and_int8 = 3U << 24;
    unsigned answer[4] = {0};
    __get_cpuid_count(7, 0, &answer[0], &answer[1], &answer[2], &answer[3]);
    if ((answer[3] & tiles_and_int8) == tiles_and_int8) {
        amx = qn_cpu_avx512;
        amx.product = &qn_amx_product;
    }
}
#endif

const char *qn_cpu_path_name(qn_cpu_path path) {
    static const char *const names[QN_CPU_PATH_COUNT] = {"portable", "avx2", "avx512", "amx"};
    return names[path];
}

const qn_cpu_kernels *qn_cpu_path_kernels(qn_cpu_path path) {
#ifdef __x86_64__
    /* These also ask whether the operating system saves the registers. */
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                      __builtin_cpu_supports("popcnt");
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    if (path == QN_CPU_AVX2 && avx2) {
        return &qn_cpu_avx2;
    }
    if (path == QN_CPU_AVX512 && avx2 && avx512) {
        return &qn_cpu_avx512;
    }
#endif
#ifdef QN_HAVE_AMX
    if (path == QN_CPU_AMX && avx2 && avx512 && amx.product != NULL) {
        return &amx;
    }
#endif
    return path == QN_CPU_PORTABLE ? &qn_cpu_portable : NULL;
}

#ifdef __x86_64__
#define DECLARE(name)                                                                              \
    extern const qn_rule_loops qn_##name##_portable, qn_##name##_avx2, qn_##name##_avx512;
#define ENTRY(name)                                                                                \
    {&qn_##name##_portable, &qn_##name##_avx2, &qn_##name##_avx512, &qn_##name##_avx512},
#else
#define DECLARE(name) extern const qn_rule_loops qn_##name##_portable;
#define ENTRY(name) {&qn_##name##_portable},
#endif
QN_RULES(DECLARE)

const qn_rule_loops *qn_cpu_rule_loops(qn_cpu_path path, qn_rule rule) {
    static const qn_rule_loops *const loops[][QN_CPU_PATH_COUNT] = {QN_RULES(ENTRY)};
    return loops[rule][path];
}
