#include "host/study/yaml/message.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "host/base/nearest.h"
#include "host/study/yaml/number.h"

#define EXCERPT_BYTES 40

void qn_message_at(qn_error *error, qn_text_place place, const char *subject, const char *format,
                   ...) {
    qn_error what;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what.message, sizeof what.message, format, arguments);
    va_end(arguments);
    qn_phrase where = {""};
    if (place.line > 0) {
        qn_phrase_add(&where, ":%zu", place.line);
    }
    if (subject != NULL) {
        qn_phrase_add(&where, ": %s", subject);
    }
    qn_error_set(error, "%s%s: %s", place.origin, where.text, what.message);
}

void qn_phrase_add(qn_phrase *phrase, const char *format, ...) {
    const size_t used = strlen(phrase->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(phrase->text + used, sizeof phrase->text - used, format, arguments);
    va_end(arguments);
}

qn_phrase qn_excerpt(const char *text) {
    size_t length = 0;
    while (length < EXCERPT_BYTES && (unsigned char)text[length] >= ' ') {
        length++;
    }
    while (length > 0 && ((unsigned char)text[length] & 0xC0) == 0x80) {
        length--;
    }
    qn_phrase phrase = {""};
    qn_phrase_add(&phrase, "%.*s%s", (int)length, text, text[length] == '\0' ? "" : "...");
    return phrase;
}

qn_phrase qn_alternatives(const char *const *names) {
    qn_phrase phrase = {""};
    for (size_t i = 0; names[i] != NULL; i++) {
        qn_phrase_add(&phrase, "%s%s",
                      i == 0                 ? ""
                      : names[i + 1] == NULL ? " or "
                                             : ", ",
                      names[i]);
    }
    return phrase;
}

static bool is_ascii(const char *text) {
    while (*text != '\0' && (unsigned char)*text < 0x80) {
        text++;
    }
    return *text == '\0';
}

bool qn_starts_slash_comment(const char *text) {
    return text[0] == '/' && (text[1] == '/' || text[1] == '*');
}

bool qn_has_slash_comment(const char *text) {
    while (*text != '\0' && !qn_starts_slash_comment(text)) {
        text++;
    }
    return *text != '\0';
}

/* The one of `names` that papers write as `symbol`, as N for neurons; NULL if there is none. */
static const char *name_of_symbol(const char *symbol, const char *const *names) {
    /* Unicode has several forms of phi, mu and theta. */
    static const char *const symbols[][2] = {
        {"N", "neurons"},    {"K", "degree"},     {"T", "steps"},      {"T", "duration"},
        {"\u0394t", "dt"},   {"x\u2080", "x0"},   {"\u03B1", "alpha"}, {"\u03B3", "gamma"},
        {"\u03B8", "theta"}, {"\u03D1", "theta"}, {"\u03BC", "mu"},    {"\u00B5", "mu"},
        {"\u03C6", "phi"},   {"\u03D5", "phi"},   {"\u03A6", "phi"}};
    for (; *names != NULL; names++) {
        for (size_t s = 0; s < sizeof symbols / sizeof *symbols; s++) {
            if (qn_same_name(symbol, symbols[s][0]) && strcmp(*names, symbols[s][1]) == 0) {
                return *names;
            }
        }
    }
    return NULL;
}

qn_phrase qn_correction(const char *word, const char *const *names) {
    const char *symbolised = name_of_symbol(word, names);
    const char *nearest = symbolised != NULL ? symbolised : qn_nearest(word, names);
    qn_phrase phrase = {""};
    if (qn_has_slash_comment(word)) {
        qn_phrase_add(&phrase, QN_SLASH_ADVICE);
    } else if (strchr(word, ')') != NULL && strchr(word, '(') == NULL) { /* cut off by a comma */
        qn_phrase_add(
            &phrase,
            "in place of a call such as range(0, 5), write a list or {from: 0, to: 4, step: 1}");
    } else if (strcmp(word, QN_MERGE_KEY) == 0) {
        qn_phrase_add(&phrase, "<< merges only as a key of a mapping, and without quotes");
    } else if (strpbrk(word, ":=") != NULL) {
        qn_phrase_add(&phrase, "write 'key: value', with a space after the colon");
    } else if (nearest != NULL) {
        qn_phrase_add(&phrase, "did you mean %s?", nearest);
    } else if (!is_ascii(word)) {
        qn_phrase_add(&phrase, "spell it in plain ASCII letters");
    }
    return phrase;
}

/* 2e9 is easier to read than its nine zeros. */
static qn_label format_bound(double bound) {
    qn_label label = qn_format_number(bound);
    const size_t length = strlen(label.text);
    size_t zeros = 0;
    while (zeros < length && label.text[length - 1 - zeros] == '0') {
        zeros++;
    }
    if (zeros >= 6) {
        snprintf(label.text + length - zeros, sizeof label.text - length, "e%zu", zeros);
    }
    return label;
}

qn_phrase qn_expectation(const qn_key *key) {
    qn_phrase phrase = {""};
    if (key->kind == QN_KEY_FLAG) {
        qn_phrase_add(&phrase, "true or false");
    } else if (key->kind == QN_KEY_SEED) {
        qn_phrase_add(&phrase, "a whole number from 0 to 2^64 - 1");
    } else if (key->kind == QN_KEY_CHOICE) {
        phrase = qn_alternatives(key->choices);
    } else if (key->kind == QN_KEY_SET) {
        qn_phrase_add(&phrase, "a list that may hold %s", qn_alternatives(key->choices).text);
    } else {
        qn_phrase_add(&phrase, "a %snumber from %s to %s%s",
                      key->kind == QN_KEY_COUNT ? "whole " : "", format_bound(key->low).text,
                      format_bound(key->high).text, key->optional ? ", or none" : "");
    }
    return phrase;
}
