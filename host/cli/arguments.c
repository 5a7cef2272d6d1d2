#include "host/cli/arguments.h"

#include <errno.h>
#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/nearest.h"
#include "host/models/registry.h"
#include "host/schema/model.h"

/* Where a flag's value goes, besides a field of qn_arguments. */
#define TO_OPTIONS SIZE_MAX
#define TO_SETTINGS (SIZE_MAX - 1)
#define TO(field) offsetof(qn_arguments, field)

typedef struct flag {
    const char *name;
    const char *value; /* NULL for a switch */
    size_t destination;
    const char *meaning;
} flag;

// clang-format off
static const flag flags[] = {
    {"output", "FILE", TO(output), "the file to write"},
    {"set", "KEY=VALUE", TO_SETTINGS, "override a key with a YAML value, as in 'phi=[2,3]'"},
    {"backend", "NAME", TO_OPTIONS, "auto, cuda, cpu or reference"},
    {"threads", "N", TO_OPTIONS, "CPU threads (default: all that this job may use)"},
    {"storage", "NAME", TO_OPTIONS, "auto, dense, sparse or procedural"},
    {"memory", "SIZE", TO_OPTIONS, "the most to use, as in 8G (default: what is at hand)"},
    {"device", "LIST", TO_OPTIONS, "the GPUs to use, as in 0,2 (default: all)"},
    {"force", NULL, TO_OPTIONS, "replace an existing file"},
    {"resume", NULL, TO_OPTIONS, "finish or top up the file, or start it if there is none"},
    {"checkpoint-every", "TIME", TO_OPTIONS, "the most work that a kill may cost (default: 5m)"},
    {"max-time", "TIME", TO_OPTIONS, "stop after this long, as in 1h30m, and exit with 75"},
    {"shard", "I/N", TO_OPTIONS, "only part I of N, counting from 0"},
    {"quiet", NULL, TO(quiet), "print only errors"},
    {"csv", NULL, TO(csv), "comma-separated values, with every digit"},
    {"curves", NULL, TO(curves), "print each point's survival curve or distributions instead"},
    {"config", NULL, TO(config), "print the file's study instead"},
    {"kind", "NAME", TO(kind), "activity, steady, phase, intervals, rates, ages, avalanches, raster, "
                               "scaling, survival, blowup, trace, correlation"},
    {"against", "KEY", TO(against), "the swept key on the x axis of steady and phase"},
    {"point", "P", TO(point), "a point as numbered by `quench show`; plot takes a list, as in 0,3"},
    {"network", "K", TO(network), "a network, counting from 0"},
    {"no-weights", NULL, TO(no_weights), "leave the weights out"},
    {"help", NULL, TO(help), "print this"},
};
// clang-format on

static const flag *flag_named(const char *name) {
    for (size_t k = 0; k < sizeof flags / sizeof *flags; k++) {
        if (strcmp(flags[k].name, name) == 0) {
            return &flags[k];
        }
    }
    return NULL;
}

static bool takes(const qn_command *command, const char *name) {
    bool taken = strcmp(name, "help") == 0;
    for (const char *const *each = command->flags; *each != NULL; each++) {
        taken = taken || strcmp(*each, name) == 0;
    }
    return taken;
}

static bool in_table(const qn_key *key, const char *name) {
    while (key->name != NULL && !qn_same_name(key->name, name)) {
        key++;
    }
    return key->name != NULL;
}

static bool is_key(const char *name) {
    bool found = in_table(qn_study_keys, name) || in_table(qn_weight_keys, name);
    for (const qn_model *const *model = qn_models; *model != NULL; model++) {
        found = found || in_table((*model)->keys, name);
    }
    return found;
}

static qn_status find_flag(const qn_command *command, const char *name, const flag **found,
                           qn_error *error) {
    *found = flag_named(name);
    if (*found != NULL && takes(command, name)) {
        return QN_OK;
    }
    if (takes(command, "set") && is_key(name)) {
        return qn_fail(error, QN_INVALID, "%s has no option --%s; for a key, write --set %s=VALUE",
                       command->name, name, name);
    }
    const char *nearest = qn_nearest(name, command->flags);
    return nearest != NULL
               ? qn_fail(error, QN_INVALID, "%s has no option --%s; did you mean --%s?",
                         command->name, name, nearest)
               : qn_fail(error, QN_INVALID, "%s has no option --%s; see `quench %s --help`",
                         command->name, name, command->name);
}

static qn_status apply(const flag *given, const char *value, qn_arguments *arguments,
                       qn_error *error) {
    if (given->destination == TO_OPTIONS) {
        return qn_options_set(&arguments->options, given->name, value != NULL ? value : "true",
                              error);
    }
    if (given->destination == TO_SETTINGS) {
        arguments->setting[arguments->settings++] = value;
    } else {
        *(const char **)((char *)arguments + given->destination) =
            value != NULL ? value : given->name;
    }
    return QN_OK;
}

/* Reads the flag at `*at`, and its value. */
static qn_status read_flag(const qn_command *command, qn_arguments *arguments, int *at,
                           qn_error *error) {
    const char *word = arguments->word[*at];
    const char *value = NULL;
    char name[64];
    /* Not -oFILE, which would take -output for the file "utput". */
    if (strcmp(word, "-o") == 0 || strcmp(word, "-h") == 0) {
        snprintf(name, sizeof name, "%s", word[1] == 'o' ? "output" : "help");
    } else if (word[1] == '-') {
        snprintf(name, sizeof name, "%.*s", (int)strcspn(word + 2, "="), word + 2);
        value = strchr(word, '=') != NULL ? strchr(word, '=') + 1 : NULL;
    } else {
        return qn_fail(error, QN_INVALID,
                       "%s has no option %s; options have two dashes, except `-o FILE` and -h, "
                       "and a file of that name is ./%s",
                       command->name, word, word);
    }
    const flag *given = NULL;
    QN_TRY(find_flag(command, name, &given, error));
    if (given->value == NULL && value != NULL) {
        return qn_fail(error, QN_INVALID, "--%s takes no value", name);
    }
    const char *next = arguments->word[*at + 1];
    if (given->value != NULL && value == NULL && next != NULL && strncmp(next, "--", 2) != 0) {
        value = arguments->word[++*at];
    }
    if (given->value != NULL && (value == NULL || *value == '\0')) {
        return qn_fail(error, QN_INVALID, "--%s needs a value: %s", name, given->meaning);
    }
    if (given->destination == TO(output) && value != NULL && strcmp(value, "-") == 0) {
        return qn_fail(error, QN_INVALID, "-o: cannot write to standard output; name a file");
    }
    return apply(given, value, arguments, error);
}

qn_status qn_arguments_parse(const qn_command *command, int count, char **words,
                             qn_arguments *arguments, qn_error *error) {
    *arguments = (qn_arguments){.count = count,
                                .word = words,
                                .operand = calloc((size_t)count, sizeof(char *)),
                                .setting = calloc((size_t)count, sizeof(char *)),
                                .options = qn_options_default()};
    if (arguments->operand == NULL || arguments->setting == NULL) {
        return qn_fail_memory(error, "the arguments");
    }
    bool flags_ended = false;
    for (int at = 2; at < count; at++) {
        if (flags_ended || words[at][0] != '-' || words[at][1] == '\0') {
            arguments->operand[arguments->operands++] = words[at];
        } else if (strcmp(words[at], "--") == 0) {
            flags_ended = true;
        } else {
            QN_TRY(read_flag(command, arguments, &at, error));
        }
    }
    if (arguments->help == NULL && arguments->operands < command->least) {
        return qn_fail(error, QN_INVALID, "expected `quench %s %s`", command->name,
                       command->operands);
    }
    if (arguments->help == NULL && arguments->operands > command->most) {
        const char *extra = arguments->operand[command->most];
        return qn_fail(error, QN_INVALID, "unexpected '%s' after `quench %s %s`%s", extra,
                       command->name, command->operands,
                       strchr(extra, '=') != NULL ? "; put --set before each KEY=VALUE" : "");
    }
    return QN_OK;
}

void qn_arguments_free(qn_arguments *arguments) {
    free(arguments->operand);
    free(arguments->setting);
}

void qn_command_help(const qn_command *command, FILE *out) {
    fprintf(out, "usage: quench %s %s%s\n\n%s\n", command->name, command->operands,
            *command->flags != NULL ? " [OPTION]..." : "", command->summary);
    for (const char *const *name = command->flags; *name != NULL; name++) {
        const flag *each = flag_named(*name);
        char form[64];
        snprintf(form, sizeof form, "%s--%s %s", each->destination == TO(output) ? "-o, " : "",
                 each->name, each->value != NULL ? each->value : "");
        fprintf(out, "%s  %-24s %s\n", name == command->flags ? "\n" : "", form, each->meaning);
    }
}

qn_status qn_require_output(const qn_arguments *arguments, qn_error *error) {
    return arguments->output != NULL
               ? QN_OK
               : qn_fail(error, QN_INVALID, "%s needs a file to write; add -o OUT.h5",
                         arguments->word[1]);
}

qn_status qn_flag_number(const char *name, const char *text, uint64_t *number, qn_error *error) {
    text = text != NULL ? text : "0";
    errno = 0;
    *number = strtoull(text, NULL, 10);
    return text[strspn(text, "0123456789")] == '\0' && errno == 0
               ? QN_OK
               : qn_fail(error, QN_INVALID, "--%s: expected a whole number from 0, not '%s'", name,
                         text);
}

void qn_print_word(const char *word, FILE *out) {
    const char *plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=/.,:@%";
    if (*word != '\0' && word[strspn(word, plain)] == '\0') {
        fputs(word, out);
        return;
    }
    fputc('\'', out);
    for (; *word != '\0'; word++) {
        if (*word == '\'') {
            fputs("'\\'", out);
        }
        fputc(*word, out);
    }
    fputc('\'', out);
}
