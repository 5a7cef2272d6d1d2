#include "tests/theory/solved.h"

#include <stdio.h>
#include <stdlib.h>

#include "kernels/cpu/cpu.h"

qn_study *study_of(const char *format, ...) {
    char yaml[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(yaml, sizeof yaml, format, arguments);
    va_end(arguments);
    qn_study *study = NULL;
    qn_error error;
    assert_ok(qn_study_parse(yaml, NULL, &study, &error));
    return study;
}

static size_t curve_index(const solved *result, const char *curve) {
    for (size_t k = 0; result->theory->curves[k].name != NULL; k++) {
        if (strcmp(result->theory->curves[k].name, curve) == 0) {
            return k;
        }
    }
    fail_msg("%s declares no curve %s", result->theory->name, curve);
    return 0;
}

static qn_status keep(void *sink, const char *curve, uint64_t offset, uint64_t count,
                      const double *values, qn_error *error) {
    (void)error;
    solved *result = sink;
    const size_t k = curve_index(result, curve);
    assert_int_equal(offset, result->written[k]);
    double *grown = realloc(result->values[k], (offset + count) * sizeof *values);
    if (grown == NULL) {
        return QN_NO_MEMORY;
    }
    memcpy(grown + offset, values, count * sizeof *values);
    result->values[k] = grown;
    result->written[k] += count;
    result->largest_piece = qn_max(result->largest_piece, count);
    if (result->stop_on_write != NULL) {
        qn_stop_set(result->stop_on_write, true);
    }
    return QN_OK;
}

qn_status solve_into(solved *result, const qn_point *point, int threads, const qn_stop *stop) {
    const qn_theory *theory = result->theory;
    const qn_replicates replicates =
        theory->replicates ? theory->replicates(point) : (qn_replicates){0};
    char *results = malloc(replicates.count * replicates.bytes + 1);
    qn_cpu_path path = QN_CPU_PORTABLE;
    while (path + 1 < QN_CPU_PATH_COUNT && qn_cpu_path_kernels(path + 1) != NULL) {
        path++;
    }
    qn_error error;
    qn_status status = results != NULL ? QN_OK : QN_NO_MEMORY;
    for (uint32_t k = 0; status == QN_OK && k < replicates.count; k++) {
        const qn_replicate_job job = {point,
                                      k,
                                      1,
                                      &qn_backend_cpu,
                                      {(int)path, threads, stop, NULL, true},
                                      results + k * replicates.bytes};
        status = theory->sample(&job, &error);
    }
    if (status == QN_OK) {
        status = theory->solve(&(qn_theory_job){point, stop, keep, result, results}, &error);
    }
    free(results);
    return status;
}

solved solve(const qn_theory *theory, qn_study *study) {
    const qn_point point = qn_study_point(study, 0);
    solved result = {.theory = theory};
    assert_null(theory->why_inapplicable(&point));
    assert_int_equal(solve_into(&result, &point, 1, NULL), QN_OK);
    qn_study_free(study);
    return result;
}

void solved_free(solved *result) {
    for (size_t k = 0; k < QN_MAX_CURVES; k++) {
        free(result->values[k]);
    }
}

uint64_t length_of(const solved *result, const char *curve) {
    return result->written[curve_index(result, curve)];
}

double value_of(const solved *result, const char *curve, uint64_t index) {
    assert_true(index < length_of(result, curve));
    return result->values[curve_index(result, curve)][index];
}

bool same_bits(const solved *a, const solved *b) {
    for (size_t k = 0; k < QN_MAX_CURVES; k++) {
        if (a->written[k] != b->written[k] ||
            (a->written[k] > 0 &&
             memcmp(a->values[k], b->values[k], a->written[k] * sizeof(double)) != 0)) {
            return false;
        }
    }
    return true;
}

static void assert_names(const char *text, const char *named) {
    assert_contains(text != NULL ? text : "(nothing)", named != NULL ? named : "(nothing)");
}

void assert_inapplicable(const qn_theory *theory, qn_study *study, const char *named) {
    const qn_point point = qn_study_point(study, 0);
    assert_names(theory->why_inapplicable(&point), named);
    qn_study_free(study);
}

void assert_caveat(const qn_theory *theory, qn_study *study, const char *named) {
    qn_error message;
    assert_names(theory->caveat(study, &message) ? message.message : NULL, named);
    qn_study_free(study);
}
