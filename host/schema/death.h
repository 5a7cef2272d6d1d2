/* When silence is death. A network is dead only if it can never fire again. That is judged from
 * the point's keys and the step of the network's last spike, which every result file holds, and a
 * network counts as alive wherever these cannot show that it is dead. */
#ifndef QN_DEATH_H
#define QN_DEATH_H

#include "host/schema/study.h"

/* The silent steps at the end of the run that show a network to be dead: at least 1, and infinite
 * if no number does. */
double qn_point_final_silence(const qn_point *point);
/* The least `lifetime` of a living network. It is -1 if even one that never fired may yet do so. */
int32_t qn_point_alive_from(const qn_point *point);

/* For a model's `final_silence`. */
#define QN_SPONTANEOUS ((qn_silence){.spontaneous = true})
/* Of neurons that are below their threshold after any silent step, and then stay there. */
#define QN_ONE_SILENT_STEP ((qn_silence){.steps = 1})
/* The largest input of any step after the run, from the keys `input` and `input_until`. */
double qn_point_later_input(const qn_point *point, uint32_t population);
/* A bound on the sum of the positive weights onto one neuron. */
double qn_point_most_excitation(const qn_point *point, uint32_t target);

#endif
