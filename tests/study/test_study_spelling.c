/* Studies as editors save them and people type them. */
#include <iconv.h>

#include "host/study/read.h"
#include "tests/study/studies.h"

#define CLEAN "neurons: 1000\nmu: -0.5\nphi: [1.5, 2]\nv_min: none\nindependent: true\n"

TEST(other_spellings_give_the_same_study) {
    const char *spellings[] = {
        "\xEF\xBB\xBF" CLEAN,
        "# caf\xE9 \x85 phi: 3\n" CLEAN,
        "# pasted\xE2\x80\xA8theta: 3\n" CLEAN,
        "---\n" CLEAN "...\n",
        "---\n" CLEAN "---\n\x1A",
        "neurons: 1000\r\nmu: -0.5\r\nphi: [1.5, 2]\r\nv_min: none\r\nindependent: true\r\n",
        "neurons: 1e3\rmu: -.5\rphi: [+1.5, 2.]\rv_min: ~\rindependent: yes",
        "\tneurons:\t1_000\n\tmu: -5E-1\t# x\n\tphi:\n\t\t- 1.5\n\t\t- 2\n\tv_min: None\n"
        "\tindependent: on\n",
        "Neurons: '1000'\nMU: \" -0.5 \"\nPhi: ['1.5', 2]\nV-Min: NONE\nindependent: TRUE\n",
        "neurons:\xC2\xA0"
        "1000.0\xE2\x80\x8B\nmu: \xE2\x88\x92"
        "0.5\nphi: [\xE2\x80\x9C"
        "1.5\xE2\x80\x9D, 2]\nv_min:\xA0\x93none\x94\nindependent: !!bool true\n",
        "{\"neurons\":1000,\"mu\":-0.5,\"phi\":[1.5,2],\"v_min\":null,\"independent\":true}"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        assert_is(parse(spellings[i], NULL), CLEAN);
    }
    assert_is(parse("phi: [1,2,3,\n  4,5]", NULL), "phi: [1, 2, 3, 4, 5]");
    assert_is(
        parse("populations:\n\t- name: E\n\t\tfraction: .8\n\t-\tname: I\n\t  fraction: .2", NULL),
        TWO_POPULATIONS);
}

static qn_study *parse_encoded(char *text, const char *encoding) {
    char bytes[1024];
    char *out = bytes;
    size_t left = strlen(text);
    size_t room = sizeof bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &text, &left, &out, &room), 0);
    iconv_close(converter);
    qn_study *study;
    qn_error error;
    assert_ok(qn_study_decode(bytes, sizeof bytes - room, encoding, NULL, &study, &error));
    return study;
}

TEST(wide_encodings_are_read_with_or_without_a_mark) {
    char marked[] =
        "\xEF\xBB\xBF" CLEAN "populations: [{name: \xCE\xB1\xF0\x9F\xA7\xA0, fraction: 1}]\r\n";
    const char *encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        assert_is(parse_encoded(marked, encodings[i]), marked);
        assert_is(parse_encoded(marked + 3, encodings[i]), marked);
    }
}

TEST(what_could_be_misread_is_refused) {
    REFUSED({"gamma: 0,5", "study:1: gamma: ", "with a point"},
            {"neurons: 1,000", "study:1: neurons: ", "without a comma"},
            {"neurons: 1.000", "study:1: neurons: ", "decimals or thousands"},
            {"neurons: 1 000", "study:1: neurons: ", "without gaps"},
            {"neurons: 010", "study:1: neurons: ", "octal"},
            {"neurons: [1,000]", "study:1: neurons: ", "thousands comma"},
            {"phi: [1,5, 2,7]", "study:1: phi: ", "'1,5' could be one number or two"},
            {"mu: [-1,5, 2]", "study:1: mu: ", "'-1,5' could be one number or two"},
            {"phi: {from: 0, to: 1, step: 0,5}", "study:1: phi: ", "with a point"},
            {"x0: 15%", "study:1: x0: ", "percent"}, {"phi: 0x10", "study:1: phi: ", "decimal"},
            {"phi: 1:5", "study:1: phi: ", "range"},
            {"phi: 5# x", "study:1: phi: ", "before the #"},
            {"phi: 1e-999", "study:1: phi: ", "exponent"},
            {"populations: [{name: caf\xE9, fraction: 1}]", "study:1: ", "as UTF-8"});
}

TEST(lines_are_counted_alike_with_any_ending) {
    REFUSED({"mu: 1\r\n\r\nphi: x", "study:3: phi: ", "'x'"},
            {"mu: 1\r\rphi: x", "study:3: phi: ", "'x'"});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(other_spellings_give_the_same_study),
        cmocka_unit_test(wide_encodings_are_read_with_or_without_a_mark),
        cmocka_unit_test(what_could_be_misread_is_refused),
        cmocka_unit_test(lines_are_counted_alike_with_any_ending),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
