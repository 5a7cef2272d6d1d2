/* A seeded few seconds of what the fuzzer does. */
#include "tests/study/invariants.h"
#include "tests/study/studies.h"

#define TRIALS 20000

static size_t mutate(char *text, size_t size, uint64_t *seed) {
    static const char *const pieces[] = {
        "<<: ", "!!set ", "!!omap ", "!!int ", "//",   "",        "0",           "1",
        "9",    "-",      ".",       "e-",     "_",    ",",       " ",           "\t",
        "\n",   "\r",     ":",       "[",      "]",    "{",       "}",           "\"",
        "\\",   "#",      "*n",      "none",   "\xFF", "\n---\n", "\xE2\x88\x92"};
    const size_t at = draw(seed, size);
    const size_t cut = at + 2 < size ? draw(seed, 3) : 0;
    const char *piece = pieces[draw(seed, COUNT_OF(pieces))];
    const size_t length = strlen(piece);
    memmove(text + at + length, text + at + cut, size - at - cut);
    for (size_t i = 0; i < length; i++) {
        text[at + i] = piece[i];
    }
    return size + length - cut;
}

TEST(a_damaged_study_is_refused_or_round_trips) {
    uint64_t seed = 3;
    int valid = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        char text[sizeof RICH_STUDY + 32] = RICH_STUDY;
        size_t size = strlen(text);
        for (int edit = 0; edit <= trial % 3; edit++) {
            size = mutate(text, size, &seed);
        }
        bool accepted;
        const char *broken = broken_invariant(text, size, NULL, &accepted);
        if (broken != NULL) {
            fail_msg("%s:\n%.*s", broken, (int)size, text);
        }
        valid += accepted;
    }
    assert_in_range(valid, TRIALS / 50, TRIALS / 2); /* both outcomes are well tried */
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_damaged_study_is_refused_or_round_trips),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
