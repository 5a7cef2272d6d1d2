#include "host/schema/clock.h"

#include "host/schema/law.h"

/* Of a step: less is the rounding of decimals, not something to tell of. */
#define SLACK 1e-6

double qn_study_dt(const qn_study *study) {
    return qn_study_model(study)->continuous ? qn_study_get(study, "dt") : 1;
}

double qn_steps_in(const qn_study *study, double time) {
    return floor(time / qn_study_dt(study) + 0.5 + SLACK);
}

double qn_time_of(const qn_study *study, uint64_t step) {
    const double dt = qn_study_dt(study);
    double scale = 1;
    for (int decimals = 0; decimals <= 15; decimals++) {
        const double digits = round(dt * scale);
        if (digits / scale == dt) {
            return (double)step * digits / scale;
        }
        scale *= 10;
    }
    return (double)step * dt;
}

qn_status qn_clock_check(const qn_point *point, const char **key, qn_error *error) {
    const qn_study *study = point->study;
    if (!qn_study_model(study)->continuous) {
        return QN_OK;
    }
    const double steps = qn_steps_in(study, qn_study_get(study, "duration"));
    if (steps < 1 || steps > QN_MAX_STEPS) {
        return QN_BLAME("duration", "it makes %.0f steps of dt %g; expected from 1 to 2e9", steps,
                        qn_study_dt(study));
    }
    return QN_OK;
}

static bool is_rounded(const qn_study *study, double time) {
    return fabs(time / qn_study_dt(study) - qn_steps_in(study, time)) > SLACK;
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
