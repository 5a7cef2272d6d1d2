/* Built from libyaml's events, since its own loader has no limits. An alias shares the children of
 * its anchor, so only merge keys expand anything, and they have a limit of their own. */
#include "host/study/yaml/parse.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "host/study/yaml/bounds.h"
#include "host/study/yaml/decode.h"
#include "host/study/yaml/mapping.h"
#include "host/study/yaml/message.h"
#include "host/study/yaml/tag.h"

typedef struct level {
    qn_owned_node *parent;
    qn_node *last;
    yaml_mark_t last_end;
} level;

typedef struct builder {
    qn_tree *tree;
    const char *text;
    qn_text_place start;
    qn_error *error;
    const qn_node *root;
    level levels[QN_MAX_NESTING];
    size_t depth, aliases;
    qn_phrase key; /* the latest of the outermost mapping */
} builder;

static qn_text_place place_of(const builder *b, yaml_mark_t mark) {
    return (qn_text_place){b->start.origin, b->start.line == 0 ? 0 : b->start.line + mark.line};
}

static bool only_digits(const char *text) {
    return *text != '\0' && text[strspn(text, "0123456789")] == '\0';
}

static qn_status attach(builder *b, qn_node *node, const yaml_event_t *event) {
    if (b->depth == 0) {
        if (b->root == NULL || qn_node_is_empty(b->root)) {
            b->root = node;
        } else if (!qn_node_is_empty(node)) {
            return qn_refuse(b->error, node->place, NULL,
                             "a second YAML document starts here; remove the '---' before it, or "
                             "give each study its own file");
        }
        return QN_OK;
    }
    level *in = &b->levels[b->depth - 1];
    qn_node *parent = &in->parent->node;
    if (parent->kind == QN_MAP && parent->count % 2 == 0 && node->kind != QN_SCALAR) {
        return qn_refuse(b->error, node->place, NULL,
                         "expected the name of a key; check the brackets and braces");
    }
    if (parent->kind == QN_LIST && parent->count == QN_MAX_LIST) {
        return qn_refuse(b->error, parent->place, NULL,
                         "a list may have %d items at most; write a long sweep as a range",
                         QN_MAX_LIST);
    }
    if (in->last == NULL) {
        parent->first = node;
    } else {
        const bool touching = event->start_mark.index == in->last_end.index + 1;
        node->glued = touching && only_digits(node->text) &&
                      only_digits(in->last->text + (in->last->text[0] == '-'));
        node->spaced = !touching && event->start_mark.line == in->last_end.line;
        in->last->next = node;
    }
    in->last = node;
    in->last_end = event->end_mark;
    parent->count++;
    return QN_OK;
}

/* The study's key whose value is being read, or NULL. */
static const char *current_key(const builder *b) {
    if (b->depth == 0 || b->levels[0].parent->node.kind != QN_MAP) {
        return NULL;
    }
    return b->key.text[0] == '\0' ? NULL : b->key.text;
}

/* Takes the kind, the text, the form and the children of `like`. */
static qn_status add(builder *b, const yaml_event_t *event, qn_node like, const yaml_char_t *anchor,
                     const yaml_char_t *tag) {
    like.place = place_of(b, event->start_mark);
    like.glued = like.spaced = false;
    if (b->depth == 1 && b->levels[0].parent->node.count % 2 == 0) {
        b->key = qn_excerpt(like.text);
    }
    if (tag != NULL) {
        QN_TRY(qn_apply_tag((const char *)tag, &like, current_key(b), b->error));
    }
    QN_TRY(qn_tree_add(b->tree, &like, anchor == NULL ? "" : (const char *)anchor, b->error));
    return attach(b, &b->tree->newest->node, event);
}

/* U+2018 to U+201F, which word processors put for ' and ". */
static bool is_curly_quote(const char *text) {
    return strncmp(text, "\xE2\x80", 2) == 0 && ((unsigned char)text[2] & 0xF8) == 0x98;
}

static char *trim(char *text, size_t *length, bool plain) {
    if (plain && *length >= 6 && is_curly_quote(text) && is_curly_quote(text + *length - 3)) {
        text += 3;
        *length -= 6;
    }
    while (*length > 0 && (text[*length - 1] == ' ' || text[*length - 1] == '\n')) {
        --*length;
    }
    text[*length] = '\0';
    const size_t spaces = strspn(text, " ");
    *length -= spaces;
    return text + spaces;
}

static qn_status add_scalar(builder *b, const yaml_event_t *event) {
    const qn_text_place place = place_of(b, event->start_mark);
    size_t length = event->data.scalar.length;
    const bool plain = event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    const bool merges = plain && event->data.scalar.tag == NULL &&
                        strcmp((const char *)event->data.scalar.value, QN_MERGE_KEY) == 0;
    const char *text = trim((char *)event->data.scalar.value, &length, plain);
    for (size_t i = 0; i < length; i++) {
        if ((unsigned char)text[i] < ' ' || text[i] == 0x7F) {
            return qn_refuse(b->error, place, NULL,
                             "a value runs over several lines or holds a control character; write "
                             "'key: value' on each line, and check the quotes");
        }
    }
    if (strstr(text, QN_UNDECODED) != NULL) {
        return qn_refuse(b->error, place, NULL,
                         "'%s' has a character that is not UTF-8 text; save the file as UTF-8",
                         qn_excerpt(text).text);
    }
    const qn_node node = {QN_SCALAR, .text = text,
                          .form = merges ? QN_FORM_MERGE_KEY : QN_FORM_PLAIN};
    return add(b, event, node, event->data.scalar.anchor, event->data.scalar.tag);
}

static qn_status add_alias(builder *b, const yaml_event_t *event) {
    const qn_text_place place = place_of(b, event->start_mark);
    const char *name = (const char *)event->data.alias.anchor;
    if (++b->aliases > QN_MAX_ALIASES) {
        return qn_refuse(b->error, place, NULL,
                         "a study may have %d aliases at most; write the values out",
                         QN_MAX_ALIASES);
    }
    const qn_owned_node *target = b->tree->newest;
    while (target != NULL && strcmp(target->anchor, name) != 0) {
        target = target->older;
    }
    if (target == NULL || target->open) {
        return qn_refuse(b->error, place, NULL,
                         "the alias *%s stands for no earlier value; mark one with &%s",
                         qn_excerpt(name).text, qn_excerpt(name).text);
    }
    return add(b, event, target->node, NULL, NULL);
}

static qn_status open_level(builder *b, const yaml_event_t *event, qn_node_kind kind,
                            const yaml_char_t *anchor, const yaml_char_t *tag) {
    if (b->depth == QN_MAX_NESTING) {
        return qn_refuse(b->error, place_of(b, event->start_mark), NULL,
                         "lists and mappings may nest %d deep at most; check the brackets and the "
                         "indentation",
                         QN_MAX_NESTING);
    }
    QN_TRY(add(b, event, (qn_node){.kind = kind, .text = ""}, anchor, tag));
    b->tree->newest->open = true;
    b->levels[b->depth++] = (level){.parent = b->tree->newest};
    return QN_OK;
}

static qn_status close_level(builder *b) {
    qn_owned_node *ended = b->levels[--b->depth].parent;
    ended->open = false;
    return qn_resolve_mapping(b->tree, &ended->node, current_key(b), b->error);
}

static qn_status take(builder *b, const yaml_event_t *event) {
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        return add_scalar(b, event);
    case YAML_ALIAS_EVENT:
        return add_alias(b, event);
    case YAML_SEQUENCE_START_EVENT:
        return open_level(b, event, QN_LIST, event->data.sequence_start.anchor,
                          event->data.sequence_start.tag);
    case YAML_MAPPING_START_EVENT:
        return open_level(b, event, QN_MAP, event->data.mapping_start.anchor,
                          event->data.mapping_start.tag);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT:
        return b->depth > 0 ? close_level(b) : QN_OK;
    case YAML_STREAM_END_EVENT:
        return b->root == NULL ? add(b, event, (qn_node){.kind = QN_SCALAR, .text = ""}, NULL, NULL)
                               : QN_OK;
    default:
        return QN_OK;
    }
}

/* The text of a line without its indentation; "" past the end. */
static qn_phrase line_of(const char *text, size_t line) {
    for (; line > 0 && *text != '\0'; text++) {
        line -= *text == '\n';
    }
    text += strspn(text, " ");
    qn_phrase phrase = {""};
    qn_phrase_add(&phrase, "%.*s", (int)strcspn(text, "\n"), text);
    return phrase;
}

/* Why a line is from some other language; NULL if it may be YAML. */
static const char *foreign(const char *line) {
    if (strncmp(line, "```", 3) == 0) {
        return "remove the Markdown fence";
    }
    if (*line == '%' || *line == ';') {
        return "start a comment with #";
    }
    const char *sign = line + strcspn(line, "#:=");
    if (*sign == '=' ||
        (*sign == ':' && sign[1] != ' ' && sign[1] != '\0' && *line != '"' && *line != '{')) {
        return "write 'key: value', with a space after the colon";
    }
    return NULL;
}

/* Finds the first // or slash-star outside quotes and # comments, up to the end of line `last`. */
static bool find_slash_comment(const char *text, size_t last, size_t *line) {
    char closer = '\0'; /* of the quotes or the # comment that the character is in */
    char before = '\n';
    for (*line = 0; *text != '\0' && *line <= last; before = *text++) {
        if (*text == '\n') {
            ++*line;
            closer = '\0';
        } else if (closer != '\0') {
            if (*text == closer && before != '\\') {
                closer = '\0';
            }
        } else if (*text == '"' || *text == '\'') {
            closer = *text;
        } else if (*text == '#') {
            closer = '\n';
        } else if (before != ':' && qn_starts_slash_comment(text)) {
            return true;
        }
    }
    return false;
}

/* libyaml notices an open bracket or a missing colon only on a later line. */
static qn_status refuse_syntax(const builder *b, const yaml_parser_t *parser) {
    if (parser->error == YAML_MEMORY_ERROR) {
        return qn_fail_memory(b->error, "the study");
    }
    size_t commented;
    if (find_slash_comment(b->text, parser->problem_mark.line, &commented)) {
        return qn_refuse(b->error, place_of(b, (yaml_mark_t){.line = commented}), NULL,
                         "not valid YAML at '%s'; " QN_SLASH_ADVICE,
                         qn_excerpt(line_of(b->text, commented).text).text);
    }
    const char *context = parser->context == NULL ? "" : parser->context;
    const char *advice = "write 'key: value', and check the indentation";
    yaml_mark_t mark = parser->problem_mark;
    if (strstr(context, "flow") != NULL || strstr(context, "quoted") != NULL) {
        mark = parser->context_mark;
        advice = "close each bracket, brace and quote, and put commas between items";
    } else if (strstr(context, "simple key") != NULL) {
        mark = parser->context_mark;
    } else if (mark.line > 0 && foreign(line_of(b->text, mark.line - 1).text) != NULL) {
        mark.line--;
    }
    const qn_phrase line = line_of(b->text, mark.line);
    return qn_refuse(b->error, place_of(b, mark), NULL, "not valid YAML at '%s' (%s); %s",
                     qn_excerpt(line.text).text,
                     parser->problem == NULL ? "unreadable" : parser->problem,
                     foreign(line.text) != NULL ? foreign(line.text) : advice);
}

static qn_status build(builder *b, yaml_parser_t *parser) {
    for (bool ended = false; !ended;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event)) {
            return refuse_syntax(b, parser);
        }
        const qn_status status = take(b, &event);
        ended = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
        QN_TRY(status);
    }
    return QN_OK;
}

qn_status qn_tree_parse(qn_tree *tree, const char *bytes, size_t size, qn_text_place start,
                        const qn_node **root, qn_error *error) {
    char *text = NULL;
    QN_TRY(qn_decode(bytes, size, start.origin, &text, error));
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser)) {
        free(text);
        return qn_fail_memory(error, "the study");
    }
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    builder b = {.tree = tree, .text = text, .start = start, .error = error};
    const qn_status status = build(&b, &parser);
    yaml_parser_delete(&parser);
    free(text);
    *root = b.root;
    return status;
}
