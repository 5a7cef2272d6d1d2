/* Progress and messages on standard error, and the signals that stop a command. */
#ifndef QN_CONSOLE_H
#define QN_CONSOLE_H

#include "host/cli/arguments.h"

/* Sends the options' callbacks to standard error, unless --quiet. */
void qn_console_connect(qn_arguments *arguments);
/* Prints a line in place of the progress bar. */
void qn_console_say(const char *prefix, const char *message);
/* Fails if standard output has lost anything. */
qn_status qn_console_flush(qn_error *error);

/* Connects, and makes SIGINT, SIGTERM, SIGHUP, SIGUSR1 and SIGXCPU raise the options' stop. A
 * second SIGINT ends the process at once. */
void qn_console_attach(qn_arguments *arguments);
/* Takes the progress bar off the screen, and makes signals end the process again. */
void qn_console_detach(void);

/* For a command that cannot resume: after a stop it says that there is no file. */
qn_status qn_console_outcome(qn_status status, qn_error *error);

#endif
