#include "host/schema/clock.h"

#include "host/base/error.h"

static bool is_rounded(const qn_study *study, double time) {
    return fabs(time / qn_study_dt(study) - qn_steps_in(study, time)) > QN_STEP_SLACK;
}

static void report_key(const qn_study *study, const qn_key *key, qn_message_fn *say,
                       void *context) {
    double first = QN_NONE;
    bool others = false;
    for (uint64_t index = 0; index < qn_study_points(study) && !others; index++) {
        const qn_point point = qn_study_point(study, index);
        for (uint32_t p = 0; p < qn_study_populations(study); p++) {
            const double time = qn_point_get_in(&point, p, key->name);
            if (is_rounded(study, time)) {
                first = isnan(first) ? time : first;
                others |= time != first;
            }
        }
    }
    if (!isnan(first)) {
        qn_error note;
        qn_error_set(&note, "Note: %s %.12g is no multiple of dt %.12g; using %.12g%s", key->name,
                     first, qn_study_dt(study), qn_steps_in(study, first) * qn_study_dt(study),
                     others ? ", and the nearest multiple for its other values too" : "");
        say(context, note.message);
    }
}

void qn_clock_report(const qn_study *study, qn_message_fn *say, void *context) {
    const qn_key *key;
    for (size_t k = 0; (key = qn_study_key(study, k)) != NULL; k++) {
        if (key->timed) {
            report_key(study, key, say, context);
        }
    }
}
