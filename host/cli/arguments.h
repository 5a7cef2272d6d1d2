/* The command line, and the commands that it can name. */
#ifndef QN_ARGUMENTS_H
#define QN_ARGUMENTS_H

#include <stdbool.h>
#include <stdio.h>

#include "host/run/common/options.h"
#include "host/store/store.h"

typedef struct qn_arguments {
    int count; /* the line as it was typed */
    char **word;
    const char **operand; /* NULL-terminated, like `setting` */
    size_t operands;
    const char **setting; /* from --set */
    size_t settings;
    qn_options options;
    /* NULL where not given. A switch holds its own name. */
    const char *output, *point, *network, *kind, *against;
    const char *quiet, *csv, *curves, *config, *no_weights, *help;
} qn_arguments;

typedef qn_status qn_command_fn(qn_arguments *arguments, qn_error *error);

typedef struct qn_command {
    const char *name;
    const char *operands; /* for the usage line */
    size_t least, most;
    const char *summary;
    const char *flags[16]; /* that it takes, NULL-terminated */
    qn_command_fn *perform;
} qn_command;

/* Free the arguments whatever this returns. */
qn_status qn_arguments_parse(const qn_command *command, int count, char **words,
                             qn_arguments *arguments, qn_error *error);
void qn_arguments_free(qn_arguments *arguments);
void qn_command_help(const qn_command *command, FILE *out);

qn_status qn_require_output(const qn_arguments *arguments, qn_error *error);
/* A whole number given to a flag; 0 if the flag is absent. */
qn_status qn_flag_number(const char *flag, const char *text, uint64_t *number, qn_error *error);

/* Prints a word so that a shell reads it back as it is. */
void qn_print_word(const char *word, FILE *out);

qn_command_fn qn_command_run, qn_command_plan, qn_command_theory;
qn_command_fn qn_command_show, qn_command_scaling, qn_command_avalanches;
qn_command_fn qn_command_replay, qn_command_merge;
qn_command_fn qn_command_models, qn_command_devices, qn_command_verify;
qn_command_fn qn_command_plot;

#endif
