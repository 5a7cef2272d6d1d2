/* Tags, merge keys, and what Python and its users write. */
#include "host/study/yaml/bounds.h"
#include "tests/study/studies.h"

#define SAME(yaml, clean) assert_is(parse(yaml, NULL), clean)

TEST(standard_tags_are_read) {
    SAME(
        "--- !!map {? !!str \"mu\" : !!int \"-3\", v_min: !!seq [!!null \"null\", !!float \"2.5\"],"
        " independent: !!bool \"true\"}",
        "mu: -3\nv_min: [none, 2.5]\nindependent: true");
    SAME("v_min: !!null\nphi: !!str 2\nseed: !!int 18446744073709551615",
         "v_min: none\nphi: 2\nseed: 18446744073709551615");
    SAME("! phi: ! [! 1, 2]", "phi: [1, 2]");
    SAME("phi: !<tag:yaml.org,2002:float> 2", "phi: 2");
    SAME("%TAG !y! tag:yaml.org,2002:\n---\nv_min: !y!null ''", "v_min: none");
    SAME("phi: &t !!python/tuple\n- 1\n- 2\nmu: *t", "phi: [1, 2]\nmu: [1, 2]");
    SAME("record: !!set\n  rates: null\n  intervals:", "record: [intervals, rates]");
    SAME("phi: &s !!set {3, 1}\nmu: *s", "phi: [3, 1]\nmu: [3, 1]");
    SAME("!!omap\n- mu: [1, 2]\n- phi: !!omap [from: 1, to: 2, step: 1]",
         "mu: [1, 2]\nphi: [1, 2]");
    assert_is(parse("{}", SET("!!str phi=!!python/tuple [1, 2]", "v_min=!!null")),
              "phi: [1, 2]\nv_min: none");
}

TEST(a_value_must_be_what_its_tag_says) {
    REFUSED({"phi: !!int 2.5", "study:1: phi: ", "!!int, but found '2.5'"},
            {"v_min: !!float none", "study:1: v_min: ", "!!float"},
            {"v_min: !!null 3", "study:1: v_min: ", "!!null"},
            {"phi: !!bool 1", "study:1: phi: ", "found 'true'"},
            {"independent: !!bool 2", "study:1: independent: ", "!!bool"},
            {"phi: !!str [1, 2]", "study:1: phi: ", "!!str, but found a list"},
            {"phi: !!seq 1", "study:1: phi: ", "!!seq"},
            {"phi: !!map [1]", "study:1: phi: ", "!!map"},
            {"phi: !!python/tuple {from: 1}", "study:1: phi: ", "!!python/tuple"},
            {"!!int phi: 1", "study:1: phi: ", "!!int"},
            {"!!merge phi: {mu: 1}", "study:1: phi: ", "!!merge"},
            {"record: !!set {rates: 1}", "study:1: record: ", "!!set"},
            {"!!omap [{phi: 1, mu: 1}]", "study:1: ", "!!omap"},
            {"!!omap [phi]", "study:1: ", "!!omap"},
            {"!!omap\n- phi: 1\n- phi: 2", "study:3: phi: ", "line 2"},
            {"{}", "--set: phi: ", "!!int", "phi=!!int 0.5"});
}

TEST(other_tags_are_refused_by_name) {
    REFUSED(
        {"mu: 1\nphi: !!python/object/apply:builtins.range [1, 9, 2]", "study:2: phi: ",
         "!!python/object/apply:builtins.range; in Python, write out list(range("},
        {"phi:\n- 1\n- !!python/object/apply:numpy._core.multiarray.scalar\n  - x",
         "study:3: phi: ",
         "multiarray.scalar; it marks a NumPy array or number, so call .tolist()"},
        {"phi: !!python/object/apply:numpy.core.multiarray._reconstruct {}", "study:1: ", "NumPy"},
        {"!!python/object/apply:collections.OrderedDict\n- - [phi, 1]", "study:1: a study cannot",
         "OrderedDict; in Python, convert the object to a plain dict"},
        {"phi: !!binary 1234", "study:1: phi: ", "!!binary"},
        {"phi: !!timestamp 2001", "study:1: phi: ", "!!timestamp"},
        {"phi: !!pairs [1]", "study:1: phi: ", "!!pairs"},
        {"phi: !!integer 1", "study:1: phi: ", "!!integer"},
        {"!degrees phi: 1", "study:1: phi: ", "tag !degrees;"},
        {"phi: !<tag:example.org,2000:int> 1", "study:1: phi: ", "!<tag:example.org,2000:int>"},
        {"%TAG !! tag:example.org,2000:\n---\nphi: !!int 1", "study:3: phi: ", "example.org"},
        {"phi: !a%0Ab 1", "study:1: phi: ", "tag !a?b;"},
        {"{}", "--set: phi: ", "!!python/complex", "phi=!!python/complex 1"},
        {"{}", "--set: ", "!!binary", "!!binary phi=1"});
}

TEST(own_keys_win_a_merge_and_then_earlier_sources) {
    SAME("populations:\n- &e {name: E, fraction: 0.5, theta: 0.7}\n- {name: I, <<: *e}",
         "populations: [{name: E, fraction: 0.5, theta: 0.7}, {name: I, fraction: 0.5, theta: "
         "0.7}]");
    SAME("V-Min: -1\n<<: [{phi: 1, v_min: -2}, {PHI: 2, mu: 2, theta: 2}]\ntheta: 3",
         "v_min: -1\nphi: 1\nmu: 2\ntheta: 3");
    SAME("<<: {<<: {model: rate, gain: 2, phi: 1}, phi: 3}", "model: rate\ngain: 2\nphi: 3");
    SAME("!!merge <<: {phi: 1}", "phi: 1");
    SAME("<<: []", "{}");
    SAME("phi: &a {from: 0, to: 2, step: 1}\nmu: &b {<<: *a, to: 1}\ntheta: {<<: *b, from: -1}\n"
         "input: *a",
         "phi: [0, 1, 2]\nmu: [0, 1]\ntheta: [-1, 0, 1]\ninput: [0, 1, 2]");
    assert_is(parse("<<: {phi: 1, mu: 1}", SET("mu={<<: {from: 1, to: 9}, to: 2, step: 1}")),
              "phi: 1\nmu: [1, 2]");
}

TEST(merged_keys_are_swept_where_the_merge_key_stands) {
    SAME("theta: [1, 2]\n<<: [{mu: [1, 2], input: 0}, {phi: [1, 2]}]\ninput: [1, 2]",
         "theta: [1, 2]\nmu: [1, 2]\nphi: [1, 2]\ninput: [1, 2]");
}

TEST(wrong_merges_are_named) {
    REFUSED({"<<: base", "study:1: ", "<<: *name"}, {"<<: [{phi: 1}, [2]]", "study:1: ", "a list"},
            {"<<: {phi: 1}\n<<: {mu: 1}", "study:2: ", "<< is given twice"},
            {"<<:\n  phi: 1\n  phi: 2", "study:3: phi: ", "line 2"},
            {"<<:\n  phi: 1\n  gamma: 2", "study:3: gamma: ", "lower it"},
            {"&a {<<: *a}", "study:1: ", "no earlier value"},
            {"'<<': 1", "study:1: <<: ", "without quotes"},
            {"\"<<\": {phi: 1}", "study:1: <<: ", "without quotes"},
            {"base: &b {phi: 1}\n<<: *b", "study:1: base: ", "no sections"});
}

TEST(merging_is_bounded) {
    char text[16 * QN_MAX_MERGED_KEYS];
    char *end = stpcpy(text, "<<: [");
    for (int i = 0; i < QN_MAX_MERGED_KEYS; i++) {
        end = stpcpy(end, "{phi: 1}, ");
    }
    stpcpy(end, "]");
    SAME(text, "phi: 1");
    stpcpy(end, "{phi: 1}]");
    REFUSED({text, "study:1: ", "merge 1000 keys at most"});
}

TEST(slash_comments_are_named_wherever_they_stand) {
    REFUSED({"{\n  // Note: a, b\n  \"phi\": 1\n}", "study:2: ", "no comment"},
            {"{\n  // note\n  \"phi\": 1\n}", "study:2: ", "no comment"},
            {"// note\n{\"phi\": 1}", "study:1: ", "no comment"},
            {"{\"mu\": 1,\n\"phi\": 1, // note\n\"theta\": 1}", "study:2: ", "no comment"},
            {"{\"graph\": \"random\" // note\n}", "study:1: ", "no comment"},
            {"{\"phi\": 1 // note\n}", "study:1: phi: ", "no comment"},
            {"{/* note */ \"phi\": 1}", "study:1: ", "no comment"},
            {"{\"phi\": 1}\n// note", "study:2: ", "no comment"},
            {"independent: true // note", "study:1: independent: ", "no comment"},
            {"model: lif // note", "study:1: model: ", "no comment"},
            {"# a // b\nmodel: \"a//b\"\nphi: [1", "study:3: ", "close each bracket"});
}

TEST(symbols_are_answered_with_their_keys) {
    REFUSED({"N: 10", "study:1: N: ", "did you mean neurons?"},
            {"\u03C6: 1", "study:1: \u03C6: ", "did you mean phi?"},
            {"\"\\u03D5\": 1", "study:1: ", "did you mean phi?"},
            {"T: 10", "study:1: T: ", "did you mean steps?"},
            {"model: alpha\nT: 10", "study:2: T: ", "did you mean duration?"},
            {"populations: [{name: E, \u03B8: 1}]", "study:1: ", "did you mean theta?"},
            {"{}", "--set: K: ", "did you mean degree?", "K=3"});
}

TEST(an_infinity_is_answered_with_none_where_that_is_the_same) {
    REFUSED({"v_min: -inf", "study:1: v_min: ", "write none for no floor"},
            {"v_min: [0, !!float -.inf]", "study:1: v_min: ", "write none for no floor"},
            {"{\"input_until\": Infinity}", "study:1: input_until: ", "write none for no end"},
            {"v_min:\n- 0\n-", "study:3: v_min: ", "write none"},
            {"v_min: .inf", "study:1: v_min: ", "finite"},
            {"degree: inf", "study:1: degree: ", "finite"});
}

TEST(python_calls_are_answered_with_the_same_range) {
    REFUSED({"phi: range(2, 6)", "study:1: phi: ", "{from: 2, to: 5, step: 1}"},
            {"phi: list(range(3))", "study:1: phi: ", "{from: 0, to: 2, step: 1}"},
            {"phi: range(9, 0, -2)", "study:1: phi: ", "{from: 9, to: 1, step: -2}"},
            {"phi: np.arange(0, 0.4, 0.1)", "study:1: phi: ", "{from: 0, to: 0.3, step: 0.1}"},
            {"phi: np.linspace(0, 1, 5)", "study:1: phi: ", "{from: 0, to: 1, count: 5}"},
            {"phi: logspace(-1, 2, 4)", "study:1: ", "{from: 0.1, to: 100, count: 4, scale: log}"},
            {"phi: geomspace(1, 8, 4)", "study:1: ", "{from: 1, to: 8, count: 4, scale: log}"},
            {"phi: linspace(0, 1, 5, endpoint=False)", "study:1: phi: ", "count: COUNT}"},
            {"phi: linspace(0, 1, 5) * 2", "study:1: phi: ", "count: COUNT}"},
            {"phi: range(2, 2)", "study:1: phi: ", "includes LAST"},
            {"phi: range(2, 6, 0)", "study:1: phi: ", "includes LAST"},
            {"phi: [range(2, 6)]", "study:1: phi: ", "includes LAST"},
            {"{phi: range(2, 6)}", "study:1: ", "in place of a call"},
            {"networks: range(2, 6)", "study:1: networks: ", "plain decimal"},
            {"{\"phi\": \"[0. 1.]\"}", "study:1: phi: ", "remove the quotes"},
            {"phi: [np.float64(0.5)]", "study:1: phi: ", ".tolist()"},
            {"{}", "--set: phi: ", "{from: 1, to: 2, step: 1}", "phi=range(1,3)"});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(standard_tags_are_read),
        cmocka_unit_test(a_value_must_be_what_its_tag_says),
        cmocka_unit_test(other_tags_are_refused_by_name),
        cmocka_unit_test(own_keys_win_a_merge_and_then_earlier_sources),
        cmocka_unit_test(merged_keys_are_swept_where_the_merge_key_stands),
        cmocka_unit_test(wrong_merges_are_named),
        cmocka_unit_test(merging_is_bounded),
        cmocka_unit_test(slash_comments_are_named_wherever_they_stand),
        cmocka_unit_test(symbols_are_answered_with_their_keys),
        cmocka_unit_test(an_infinity_is_answered_with_none_where_that_is_the_same),
        cmocka_unit_test(python_calls_are_answered_with_the_same_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
