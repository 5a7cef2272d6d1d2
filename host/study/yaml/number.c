#include "host/study/yaml/number.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/error.h"
#include "host/study/yaml/decode.h"

#define DIGITS "0123456789"
#define LONGEST 128
#define EXACT_BELOW 0x1p53

qn_status qn_locale_enter(qn_locale *locale, qn_error *error) {
    locale->plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (locale->plain == (locale_t)0) {
        return qn_fail_memory(error, "the C locale");
    }
    locale->before = uselocale(locale->plain);
    return QN_OK;
}

void qn_locale_leave(const qn_locale *locale) {
    uselocale(locale->before);
    freelocale(locale->plain);
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_minus(uint32_t c) {
    return c == 0x2212 || (c >= 0x2010 && c <= 0x2013);
}

/* To ASCII, without the underscores between digits. False if it cannot be a number. */
static bool simplify(const char *text, char plain[LONGEST]) {
    size_t n = 0;
    for (size_t left = strlen(text); left > 0;) {
        uint32_t c;
        const size_t length = qn_utf8_read(text, left, &c);
        if (length == 0 || n == LONGEST - 1 || (c >= 0x80 && !is_minus(c))) {
            return false;
        }
        text += length;
        left -= length;
        if (c != '_' || n == 0 || !is_digit(plain[n - 1]) || !is_digit(*text)) {
            plain[n++] = (char)(is_minus(c) ? '-' : c);
        }
    }
    plain[n] = '\0';
    return true;
}

static bool made_of(const char *text, const char *characters) {
    return *text != '\0' && text[strspn(text, characters)] == '\0';
}

int qn_infinity_sign(const char *text) {
    char plain[LONGEST] = "";
    if (!simplify(text, plain)) {
        return 0;
    }
    const char *word = plain + strspn(plain, "+-.");
    if (strcasecmp(word, "inf") != 0 && strcasecmp(word, "infinity") != 0) {
        return 0;
    }
    return plain[0] == '-' ? -1 : 1;
}

static const char *advise(const char *plain) {
    if (strpbrk(plain, DIGITS) == NULL) {
        const bool nan = strcasecmp(plain + strspn(plain, "+-."), "nan") == 0;
        return nan || qn_infinity_sign(plain) != 0 ? "give a finite value" : "";
    }
    if (strstr(plain, ", ") == NULL && strchr(plain, ',') != NULL) {
        return QN_COMMA_ADVICE ", and put a list in brackets";
    }
    if (strchr(plain, '#') != NULL) {
        return "put a space before the # of a comment";
    }
    if (made_of(plain, DIGITS "+-., ;'") && strpbrk(plain, " ;'") != NULL) {
        return "write one number without gaps (1000), or a list in brackets ([1, 2])";
    }
    if (strchr(plain, ':') != NULL || strstr(plain, "..") != NULL) {
        return "write a range as {from: 0, to: 1, step: 0.25}";
    }
    return "write a plain decimal number, without a unit, a percent sign or arithmetic";
}

/* Numbers that other readers, or other countries, take for another value. */
static const char *ambiguity(const char *plain, bool whole) {
    const char *digits = plain + strspn(plain, "+-");
    const size_t before = strspn(digits, DIGITS);
    if (digits[0] == '0' && before > 1 && digits[before] == '\0') {
        return "a leading zero can mean octal, or follow a thousands comma, so leave it out";
    }
    const char *rest = digits + before;
    if (whole && digits[0] != '0' && before >= 1 && before <= 3 && rest[0] == '.' &&
        strspn(rest + 1, DIGITS) == 3 && (rest[4] == '\0' || rest[4] == '.')) {
        return "the point can mark decimals or thousands, so leave it out";
    }
    return NULL;
}

static const char *parse(const char *text, bool whole, char plain[LONGEST], double *value) {
    if (!simplify(text, plain)) {
        return "";
    }
    const char *doubt = ambiguity(plain, whole);
    if (doubt != NULL) {
        return doubt;
    }
    char *end;
    errno = 0;
    *value = strtod(plain, &end) + 0.0; /* -0 is 0 */
    if (!made_of(plain, DIGITS "+-.eE") || *end != '\0') {
        return advise(plain);
    }
    if (errno == ERANGE && (*value == 0 || isinf(*value))) {
        return "its exponent is beyond double precision";
    }
    return whole && *value != floor(*value) ? "round it" : NULL;
}

const char *qn_parse_number(const char *text, bool whole, double *value) {
    char plain[LONGEST] = "";
    return parse(text, whole, plain, value);
}

const char *qn_parse_seed(const char *text, uint64_t *value) {
    char plain[LONGEST] = "";
    double rounded = 0;
    const char *advice = parse(text, true, plain, &rounded);
    if (advice != NULL || rounded < 0) {
        return advice != NULL ? advice : "";
    }
    if (rounded < EXACT_BELOW) {
        *value = (uint64_t)rounded;
        return NULL;
    }
    if (!made_of(plain, DIGITS "+")) {
        return "write a seed this large with all its digits";
    }
    errno = 0;
    *value = strtoull(plain, NULL, 10);
    return errno == 0 ? NULL : "";
}

double qn_round_to_digits(double value, int digits) {
    qn_label label;
    snprintf(label.text, sizeof label.text, "%.*g", digits, value);
    return strtod(label.text, NULL);
}

qn_label qn_format_number(double value) {
    qn_label label = {"none"};
    if (isnan(value)) {
        return label;
    }
    /* %g drops trailing zeros, so 15 digits cover every shorter form too. */
    int digits = 15;
    while (digits < 17 && qn_round_to_digits(value, digits) != value) {
        digits++;
    }
    snprintf(label.text, sizeof label.text, "%.*g", digits, value);
    char *exponent = strchr(label.text, 'e');
    if (exponent != NULL && strchr(label.text, '.') == NULL) { /* text, to YAML 1.1 */
        memmove(exponent + 2, exponent, strlen(exponent) + 1);
        exponent[0] = '.';
        exponent[1] = '0';
    }
    return label;
}
