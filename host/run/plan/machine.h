/* What this process may use of its machine, under a container's or a scheduler's limits. */
#ifndef QN_MACHINE_H
#define QN_MACHINE_H

/* `root` is put before /proc and /sys, and is "" outside tests. `sharers` is the number of ranks on
 * this machine. */
int qn_machine_threads(const char *root, int sharers);
double qn_machine_memory(const char *root, int sharers);

#endif
