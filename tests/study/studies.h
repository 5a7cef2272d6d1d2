/* Assertions about studies written as text. */
#ifndef QN_STUDIES_H
#define QN_STUDIES_H

#include <stdio.h>
#include <stdlib.h>

#include "host/schema/study.h"
#include "tests/check.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define SET(...) ((const char *const[]){__VA_ARGS__, NULL})
#define TEST(name) static void name(void **state __attribute__((unused)))

#define TWO_POPULATIONS "populations: [{name: E, fraction: 0.8}, {name: I, fraction: 0.2}]\n"

/* Every kind of key, and every way to sweep. */
#define RICH_STUDY                                                                                 \
    "model: lif # comment\nseed: 18446744073709551615\nindependent: true\nrecord: [rates]\n"       \
    "gamma: {from: 0, to: 1, step: 0.5}\nv_min: [0, none]\ndegree: 12.5\ninitial_spikes: &n 3\n"   \
    "neurons: {from: 100, to: 400, count: 3, scale: log}\nnetworks: *n\ntheory: none\n"            \
    "populations:\n  - name: \"E \\u00e9\"\n    fraction: 0.75\n    theta: -1e-7\n"                \
    "  - {name: I, fraction: 0.25, input_until: none}\nmu_blocks: [[1, -2], [0.5, 0]]\n"

static inline qn_study *parse(const char *yaml, const char *const *settings) {
    qn_study *study;
    qn_error error;
    if (qn_study_parse(yaml, settings, &study, &error) != QN_OK) {
        fail_msg("%s, in:\n%.300s", error.message, yaml);
    }
    return study;
}

static inline double value_at(const qn_study *study, uint64_t index, const char *key) {
    const qn_point point = qn_study_point(study, index);
    return qn_point_get(&point, key);
}

/* Frees `study`. */
static inline void assert_is(qn_study *study, const char *clean) {
    qn_study *expected = parse(clean, NULL);
    assert_string_equal(qn_study_config(study), qn_study_config(expected));
    assert_null(qn_study_difference(study, expected, NULL));
    qn_study_free(expected);
    qn_study_free(study);
}

typedef struct mistake {
    const char *yaml;
    const char *start; /* of the message */
    const char *part;
    const char *setting;
} mistake;

static inline void assert_refused(const mistake *mistakes, size_t count) {
    for (const mistake *m = mistakes; m < mistakes + count; m++) {
        qn_study *study;
        qn_error error = {"accepted"};
        const qn_status status = qn_study_parse(m->yaml, SET(m->setting), &study, &error);
        if (status != QN_INVALID || strncmp(error.message, m->start, strlen(m->start)) != 0 ||
            strstr(error.message, m->part) == NULL) {
            fail_msg("%.200s\ngave: %s\nnot: %s ... %s", m->yaml, error.message, m->start, m->part);
        }
        assert_null(study);
    }
}

#define REFUSED(...)                                                                               \
    do {                                                                                           \
        const mistake mistakes[] = {__VA_ARGS__};                                                  \
        assert_refused(mistakes, COUNT_OF(mistakes));                                              \
    } while (0)

/* A number below `bound`, from a 64-bit congruential generator. */
static inline uint32_t draw(uint64_t *seed, size_t bound) {
    *seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (uint32_t)((*seed >> 32) % bound);
}

#endif
