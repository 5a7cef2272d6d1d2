/* Solves a study's theories into its file. */
#ifndef QN_PREDICT_H
#define QN_PREDICT_H

#include "host/run/dispatch/dispatcher.h"

/* What a point's theory costs, roughly, in the units of qn_graph_cost. */
#define QN_THEORY_COST 8e7

/* The points that lack their theory, shared out among some tasks. */
typedef struct qn_forecast {
    qn_ledger *ledger;
    qn_desk *desk; /* to credit, or NULL */
    const qn_stop *stop;
    uint64_t pending;
    int tasks, team;
    uint64_t next;
} qn_forecast;

/* The most memory that a forecast takes, however many of its points are pending. */
double qn_forecast_bytes(const qn_study *study, int threads);
qn_status qn_forecast_open(qn_forecast *forecast, qn_ledger *ledger, int threads,
                           const qn_stop *stop, qn_error *error);
/* A qn_crew_task. */
qn_status qn_forecast_work(void *forecast, int index, qn_error *error);

/* Says what the user should know about the study's theories. */
void qn_say_caveats(const qn_study *study, const qn_options *options);

/* `quench theory`: a file with the predictions alone. Of the options it uses `threads`, `force`,
 * the callbacks and the stop. */
qn_status qn_predict(const qn_study *study, const qn_options *options, const char *path,
                     qn_error *error);

#endif
