#include "host/study/yaml/python.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/study/range.h"
#include "host/study/yaml/number.h"

#define MOST_ARGUMENTS 3

typedef struct call {
    size_t count; /* 0 unless all arguments are plain numbers */
    double arguments[MOST_ARGUMENTS];
} call;

/* `name` ends with its parenthesis. */
static bool find_call(const char *text, const char *name, call *found) {
    const char *at = strstr(text, name);
    if (at == NULL) {
        return false;
    }
    *found = (call){0};
    at += strlen(name);
    for (size_t i = 0; i < MOST_ARGUMENTS; i++) {
        char *end;
        found->arguments[i] = strtod(at, &end);
        if (end == at || !isfinite(found->arguments[i])) {
            break;
        }
        at = end + strspn(end, " ");
        if (strcmp(at, ")") == 0 || strcmp(at, "))") == 0 || strcmp(at, ").tolist()") == 0) {
            found->count = i + 1;
        }
        if (*at++ != ',') {
            break;
        }
    }
    return true;
}

/* range and arange stop short of their end, and a study's range includes it. */
static qn_phrase stepped(const call *c) {
    const double *a = c->arguments;
    qn_sweep_range range = {c->count > 1 ? a[0] : 0, c->count > 1 ? a[1] : a[0],
                            c->count > 2 ? a[2] : 1};
    const double length = c->count == 0 || range.step == 0 ? 0 : qn_range_length(&range);
    double last = length >= 1 ? qn_range_value(&range, length - 1) : range.to;
    if (last == range.to && length >= 2) {
        last = qn_range_value(&range, length - 2);
    }
    if (last == range.to) {
        return (qn_phrase){"write {from: FIRST, to: LAST, step: STEP}, which includes LAST"};
    }
    qn_phrase advice = {""};
    qn_phrase_add(&advice, "write {from: %s, to: %s, step: %s}, which includes its end",
                  qn_format_number(range.from).text, qn_format_number(last).text,
                  qn_format_number(range.step).text);
    return advice;
}

static qn_phrase counted(const call *c, const char *scale) {
    qn_phrase advice = {""};
    if (c->count == MOST_ARGUMENTS) {
        qn_phrase_add(&advice, "write {from: %s, to: %s, count: %s%s}",
                      qn_format_number(c->arguments[0]).text,
                      qn_format_number(c->arguments[1]).text,
                      qn_format_number(c->arguments[2]).text, scale);
    } else {
        qn_phrase_add(&advice, "write {from: FIRST, to: LAST, count: COUNT%s}", scale);
    }
    return advice;
}

static qn_phrase range_advice(const char *text) {
    call c;
    if (find_call(text, "range(", &c)) {
        return stepped(&c);
    }
    if (find_call(text, "linspace(", &c)) {
        return counted(&c, "");
    }
    if (find_call(text, "geomspace(", &c)) {
        return counted(&c, ", scale: log");
    }
    if (find_call(text, "logspace(", &c)) {
        c.arguments[0] = pow(10, c.arguments[0]);
        c.arguments[1] = pow(10, c.arguments[1]);
        return counted(&c, ", scale: log");
    }
    return (qn_phrase){""};
}

qn_phrase qn_python_advice(const char *text, bool sweeps) {
    if (strstr(text, "array(") != NULL || strstr(text, "np.float") != NULL ||
        strstr(text, "np.int") != NULL) {
        return (qn_phrase){"this is how NumPy prints a value, so " QN_NUMPY_ADVICE};
    }
    if (sweeps && text[0] == '[') {
        return (qn_phrase){
            "remove the quotes around the list; if it is a NumPy array, " QN_NUMPY_ADVICE};
    }
    return sweeps ? range_advice(text) : (qn_phrase){""};
}
