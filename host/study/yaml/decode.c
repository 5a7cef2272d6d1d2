#include "host/study/yaml/decode.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/error.h"
#include "host/study/yaml/bounds.h"

#define UNDECODED 0xFFFDU
/* As wide as "- ", so that one more tab lines a key up with the first of a list item. */
#define TAB_STOP 2
#define MOST_GROWTH 3 /* bytes of UTF-8 from one byte of input */

typedef struct source {
    const unsigned char *at, *end;
    size_t width; /* of a code unit: UTF-8, UTF-16 or UTF-32 */
    bool big_endian;
} source;

static bool is_surrogate(uint32_t c) {
    return c >= 0xD800 && c < 0xE000;
}

size_t qn_utf8_read(const char *bytes, size_t size, uint32_t *character) {
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char lead = (unsigned char)bytes[0];
    *character = lead;
    if (lead < 0x80) {
        return 1;
    }
    const size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC0 || lead > 0xF4 || length > size) {
        return 0;
    }
    uint32_t c = lead & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (((unsigned char)bytes[i] & 0xC0) != 0x80) {
            return 0;
        }
        c = c << 6 | ((unsigned char)bytes[i] & 0x3FU);
    }
    *character = c;
    return c < lowest[length] || c > 0x10FFFF || is_surrogate(c) ? 0 : length;
}

static char *utf8_write(char *out, uint32_t c) {
    static const unsigned char leads[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
    *out++ = (char)(leads[more] | c >> 6 * more);
    while (more-- > 0) {
        *out++ = (char)(0x80 | (c >> 6 * more & 0x3F));
    }
    return out;
}

/* A study starts with a byte-order mark or an ASCII character, whose zeros give the encoding. */
static source detect(const unsigned char *b, size_t size) {
    source in = {b, b + size, 1, false};
    if (size >= 4 && b[2] == 0 && b[3] == 0) {
        in.width = 4;
    } else if (size >= 4 && b[0] == 0 && b[1] == 0) {
        in.width = 4;
        in.big_endian = true;
    } else if (size >= 2 && (b[1] == 0 || (b[0] == 0xFF && b[1] == 0xFE))) {
        in.width = 2;
    } else if (size >= 2 && (b[0] == 0 || (b[0] == 0xFE && b[1] == 0xFF))) {
        in.width = 2;
        in.big_endian = true;
    }
    return in;
}

static uint32_t next_unit(source *in) {
    if ((size_t)(in->end - in->at) < in->width) {
        in->at = in->end;
        return UNDECODED;
    }
    uint32_t unit = 0;
    for (size_t i = 0; i < in->width; i++) {
        unit = unit << 8 | in->at[in->big_endian ? i : in->width - 1 - i];
    }
    in->at += in->width;
    return unit;
}

static uint32_t next_wide(source *in) {
    const uint32_t c = next_unit(in);
    source ahead = *in;
    const uint32_t low = next_unit(&ahead);
    if (c >> 10 == 0xD800 >> 10 && low >> 10 == 0xDC00 >> 10) {
        *in = ahead;
        return 0x10000 + ((c & 0x3FF) << 10 | (low & 0x3FF));
    }
    return is_surrogate(c) || c > 0x10FFFF ? UNDECODED : c;
}

/* The Windows code pages agree on this punctuation; their letters would be a guess. */
static uint32_t from_code_page(unsigned char byte) {
    static const uint32_t from_0x91[] = {0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013};
    if (byte >= 0x91 && byte <= 0x96) {
        return from_0x91[byte - 0x91];
    }
    return byte == 0xA0 ? ' ' : UNDECODED;
}

static uint32_t next_character(source *in) {
    if (in->width > 1) {
        return next_wide(in);
    }
    uint32_t c;
    const size_t length = qn_utf8_read((const char *)in->at, (size_t)(in->end - in->at), &c);
    in->at += length;
    return length > 0 ? c : from_code_page(*in->at++);
}

/* The Unicode line breaks are among them: editors show none, and libyaml would end a comment. */
static bool is_space(uint32_t c) {
    return c == '\f' || c == '\v' || c == 0x85 || c == 0xA0 || (c >= 0x2000 && c <= 0x200A) ||
           c == 0x2028 || c == 0x2029 || c == 0x202F || c == 0x205F || c == 0x3000;
}

/* Byte-order marks, zero-width and direction marks, the soft hyphen, and DOS's end of file. */
static bool is_invisible(uint32_t c) {
    return c == 0xFEFF || c == 0x200B || c == 0x200E || c == 0x200F || c == 0x2060 || c == 0xAD ||
           c == 0x1A;
}

static uint32_t printable(uint32_t c) {
    if (is_space(c)) {
        return ' ';
    }
    return c < ' ' || (c >= 0x7F && c < 0xA0) || c == 0xFFFE || c == 0xFFFF ? UNDECODED : c;
}

/* False at a NUL, which no text has. */
static bool transcribe(source in, char *out) {
    size_t column = 0;
    for (uint32_t c, before = 0; in.at < in.end; before = c) {
        c = next_character(&in);
        if (c == 0) {
            return false;
        }
        if (c == '\r' || (c == '\n' && before != '\r')) {
            *out++ = '\n';
            column = 0;
        } else if (c == '\t') {
            do {
                *out++ = ' ';
            } while (++column % TAB_STOP != 0);
        } else if (c != '\n' && !is_invisible(c)) {
            out = utf8_write(out, printable(c));
            column++;
        }
    }
    *out = '\0';
    return true;
}

qn_status qn_decode(const char *bytes, size_t size, const char *origin, char **text,
                    qn_error *error) {
    if (size >= 4 && memcmp(bytes, "\x89HDF", 4) == 0) {
        return qn_fail(error, QN_INVALID, "%s: this is an HDF5 file; expected a study in YAML",
                       origin);
    }
    if (size > QN_MAX_CONFIG_BYTES) {
        return qn_fail(error, QN_INVALID,
                       "%s: larger than the %d MiB that a study may have; check that it is the "
                       "right file, and write long sweeps as ranges",
                       origin, QN_MAX_CONFIG_BYTES >> 20);
    }
    char *out = malloc(size * MOST_GROWTH + 1);
    if (out == NULL) {
        return qn_fail_memory(error, "the study");
    }
    if (!transcribe(detect((const unsigned char *)bytes, size), out)) {
        free(out);
        return qn_fail(error, QN_INVALID,
                       "%s: not a text file; expected a study in YAML, saved as plain text",
                       origin);
    }
    *text = out;
    return QN_OK;
}
