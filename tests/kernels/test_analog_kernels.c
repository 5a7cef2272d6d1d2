/* The analog kernels of every instruction set, at the limits of their integers. */
#include <stdlib.h>

#include "kernels/cpu/analog/analog.h"
#include "kernels/models/rate.h"
#include "tests/check.h"

#define WIDTH 128
#define LANES 3
#define STRIDE (QN_BAND_SOURCES + 3)
#define FULL (1U << QN_LEVEL_BITS)

static const qn_analog_kernels *tables[QN_CPU_PATH_COUNT + 1];
static size_t table_count;

static uint32_t random_word(void) {
    static uint32_t index;
    return qn_stream_word((qn_stream){{{8, 2}}}, index++);
}

static void check_band(const qn_analog_kernels *kernels, int16_t rows[][WIDTH],
                       uint32_t levels[][STRIDE], uint32_t pairs) {
    static int16_t woven[QN_BAND_SOURCES * WIDTH];
    int16_t digits[LANES][2][STRIDE];
    int64_t sums[LANES][STRIDE] = {{0}};
    const qn_band band = {woven, pairs, WIDTH};
    for (uint32_t pair = 0; pair < pairs; pair++) {
        kernels->weave(band, pair, rows[2 * pair], rows[2 * pair + 1]);
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        kernels->split(levels[lane], 2 * pairs, digits[lane][0], digits[lane][1]);
    }
    for (int backwards = 0; backwards < 2; backwards++) {
        kernels->multiply(band, (qn_band_lanes){(int16_t *)digits, (int64_t *)sums, STRIDE, LANES},
                          backwards);
    }
    for (size_t k = 0; k < LANES * WIDTH; k++) {
        int64_t sum = 0;
        for (size_t source = 0; source < 2 * pairs; source++) {
            sum += (int64_t)rows[source][k % WIDTH] * levels[k / WIDTH][source];
        }
        assert_int_equal(sums[k / WIDTH][k % WIDTH], 2 * sum);
    }
}

/* Two targets have the extreme weights, and two lanes the extreme digits. */
static void a_band_is_multiplied_exactly(void **state) {
    (void)state;
    static int16_t rows[QN_BAND_SOURCES][WIDTH];
    static uint32_t levels[LANES][STRIDE];
    for (size_t source = 0; source < QN_BAND_SOURCES; source++) {
        for (size_t target = 0; target < WIDTH; target++) {
            rows[source][target] = (int16_t)qn_weight(random_word());
        }
        rows[source][5] = QN_WEIGHT_MAX;
        rows[source][WIDTH - 1] = -QN_WEIGHT_MAX;
        levels[0][source] = FULL - QN_DIGIT_BASE / 2;
        levels[1][source] = random_word() % (FULL + 1);
        levels[2][source] = FULL;
    }
    for (size_t k = 0; k < table_count; k++) {
        check_band(tables[k], rows, levels, QN_BAND_SOURCES / 2);
        check_band(tables[k], rows, levels, 1);
    }
}

static void the_response_is_the_hyperbolic_tangent(void **state) {
    (void)state;
    qn_parameters parameters = {{0}};
    *QN_PARAMETERS(qn_rate, &parameters) = (qn_rate){.gain = 2, .theta = 0.25F};
    float field[QN_CPU_PIECE] = {-1e30F, 1e30F, 0.25F};
    float out[QN_CPU_PIECE] = {0};
    for (size_t i = 3; i < QN_CPU_PIECE; i++) {
        field[i] = qn_normal(random_word());
    }
    for (int path = 0; path < QN_CPU_PATH_COUNT && qn_cpu_path_kernels(path) != NULL; path++) {
        qn_cpu_rule_loops(path, qn_rule_rate)
            ->update(&(qn_neurons){&parameters, QN_CPU_PIECE, .state = out, .field = field});
        assert_true(out[0] == 0 && out[1] == 1 && out[2] == 0.5F);
        for (size_t i = 0; i < QN_CPU_PIECE; i++) {
            assert_near(out[i], (1 + tanh(2 * (field[i] - 0.25))) / 2, 2e-7);
        }
    }
}

static void the_distance_keeps_its_smallest_and_largest_terms(void **state) {
    (void)state;
    const float levels[] = {0, 1, 7 * QN_LEVEL_STEP, 9 * QN_LEVEL_STEP};
    const float twins[] = {1, 0, 8 * QN_LEVEL_STEP, 9 * QN_LEVEL_STEP};
    for (size_t k = 0; k < table_count; k++) {
        assert_near(qn_squares_real(tables[k]->distance(levels, twins, 4)), 2 + 0x1p-46, 0);
    }
}

static void sums_of_any_size_are_rounded_once(void **state) {
    (void)state;
    for (size_t k = 0; k < table_count; k++) {
        for (int bits = 25; bits < 63; bits++) {
            const int64_t tie = (1LL << bits) + (1LL << (bits - 24));
            const int64_t values[] = {tie, tie + 1, -tie, -tie - 1, 0, -3, 1 - (1LL << bits), 5};
            int64_t sums[8];
            float rounded[8];
            memcpy(sums, values, sizeof sums);
            tables[k]->drain(sums, 8, rounded);
            for (size_t i = 0; i < 8; i++) {
                assert_true(rounded[i] == (float)values[i] && sums[i] == 0);
            }
        }
    }
}

int main(void) {
    for (int path = 0; path < QN_CPU_PATH_COUNT; path++) {
        if (qn_cpu_path_kernels(path) != NULL) {
            tables[table_count++] = qn_analog_path_kernels(path);
        } else {
            print_message("skipped %s: this processor lacks it\n", qn_cpu_path_name(path));
        }
    }
#ifdef __x86_64__
    /* A processor with VNNI never picks these. */
    extern const qn_analog_kernels qn_analog_avx512;
    if (qn_cpu_path_kernels(QN_CPU_AVX512) != NULL) {
        tables[table_count++] = &qn_analog_avx512;
    }
#endif
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_of_any_size_are_rounded_once),
        cmocka_unit_test(a_band_is_multiplied_exactly),
        cmocka_unit_test(the_response_is_the_hyperbolic_tangent),
        cmocka_unit_test(the_distance_keeps_its_smallest_and_largest_terms)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
