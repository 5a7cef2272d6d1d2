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

/* Each model's `final_silence`. */
qn_silence qn_lif_silence(const qn_point *point, uint32_t population);
qn_silence qn_stochastic_silence(const qn_point *point, uint32_t population);
qn_silence qn_alpha_silence(const qn_point *point, uint32_t population);
qn_silence qn_diffusion_silence(const qn_point *point, uint32_t population);

#endif
