/* The wording of mistakes: FILE:LINE: key: what was expected; the likely fix. */
#ifndef QN_MESSAGE_H
#define QN_MESSAGE_H

#include "host/base/error.h"
#include "host/schema/key.h"

typedef struct qn_text_place {
    const char *origin;
    size_t line; /* from 1; 0 where there is none to name */
} qn_text_place;

/* `subject` may be NULL. */
__attribute__((format(printf, 4, 5))) void
qn_message_at(qn_error *error, qn_text_place place, const char *subject, const char *format, ...);
#define qn_refuse(error, place, subject, ...)                                                      \
    (qn_message_at(error, place, subject, __VA_ARGS__), QN_INVALID)

#define QN_MERGE_KEY "<<"
#define QN_NUMPY_ADVICE "call .tolist() on it in Python before writing the study"
#define QN_SLASH_ADVICE                                                                            \
    "// and /* start no comment in JSON or YAML, so remove it, or start the comment with #"

bool qn_starts_slash_comment(const char *text);
bool qn_has_slash_comment(const char *text);

/* Text by value, for use inside a printf call. What does not fit is cut off. */
typedef struct qn_phrase {
    char text[400];
} qn_phrase;

__attribute__((format(printf, 2, 3))) void qn_phrase_add(qn_phrase *phrase, const char *format,
                                                         ...);

/* The start of a user's text, cut between characters, and before any control character. */
qn_phrase qn_excerpt(const char *text);
/* "a, b or c", of NULL-terminated names. */
qn_phrase qn_alternatives(const char *const *names);
/* What to write for a word that is none of the NULL-terminated `names`; "" if there is no clue. */
qn_phrase qn_correction(const char *word, const char *const *names);
/* "a number from 0 to 1, or none": what a number, a flag, a set, a seed or a factor can be. */
qn_phrase qn_expectation(const qn_key *key);

#endif
