/* Threads that split one piece of work into parts, many times a second, on a machine that may be
 * busy. The caller does every part that no other thread has begun, nobody spins for long, and a
 * team that gains nothing leaves the work to the caller for a while. */
#ifndef QN_THREAD_TEAM_H
#define QN_THREAD_TEAM_H

#include <stdbool.h>
#include <stdint.h>

/* NULL stands for the caller alone. A team belongs to one thread at a time. */
typedef struct qn_thread_team qn_thread_team;

/* `threads` counts the caller. The others start when they are first needed. If there is no memory
 * or the system refuses a thread, the team only has fewer. `always_split` is for checks: it splits
 * all work among all threads, whatever that gains. */
qn_thread_team *qn_thread_team_new(uint32_t threads, bool always_split);
void qn_thread_team_free(qn_thread_team *team);

/* Into how many parts to split work that would take one thread about so long. */
uint32_t qn_thread_team_parts(qn_thread_team *team, double nanoseconds);

/* Returns when every part is done. Part k goes to thread k, for its cache, unless that is late. */
typedef void qn_part_fn(void *context, uint32_t part, uint32_t parts);
void qn_thread_team_run(qn_thread_team *team, uint32_t parts, qn_part_fn *task, void *context);

#endif
