/* Every cell is a number or a plain name, so none needs quoting. */
#include "host/analysis/table.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

#include "host/analysis/summary.h"
#include "host/base/error.h"
#include "host/schema/clock.h"
#include "host/schema/death.h"
#include "host/theory/theory.h"

/* Lines that are aligned together. A column can only widen from one page to the next. */
#define PAGE 512
#define MOST_NUMBERS (QN_MAX_THEORIES * QN_MAX_CURVES)
#define MOST_COLUMNS                                                                               \
    (10 + QN_MAX_KEYS + 4 * QN_MAX_THEORIES + MOST_NUMBERS + 2 * QN_MAX_POPULATIONS)
#define CELL 48
/* A population with a longer name is numbered in a heading. */
#define LONGEST_NAME 28
#define USUAL_DECIMALS 4
#define MOST_DECIMALS 12

typedef struct line {
    size_t cells;
    char cell[MOST_COLUMNS][CELL];
} line;

typedef struct table {
    qn_store *store;
    const qn_study *study;
    bool csv, simulated;
    bool rates;    /* whether time is continuous, so that there are rates per unit time */
    bool silences; /* whether there is a column `final_silence` */
    qn_observables observables;
    const qn_observable *populations, *distance; /* NULL for no such columns */
    FILE *out;
    size_t numbers;
    const char *number[MOST_NUMBERS]; /* the theories' curves that are one number for each point */
    size_t widths[MOST_COLUMNS];
    size_t lines;
    line line[PAGE];
} table;

__attribute__((format(printf, 2, 3))) static void add(table *self, const char *format, ...) {
    line *last = &self->line[self->lines - 1];
    char *cell = last->cell[last->cells++];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cell, CELL, format, arguments);
    va_end(arguments);
}

/* With the fewest digits, from 15 up, that give the value back. */
static void add_exact(table *self, double value, const char *unknown) {
    char text[CELL];
    int digits = 15;
    do {
        (void)snprintf(text, sizeof text, "%.*g", digits, value);
    } while (strtod(text, NULL) != value && ++digits <= 17);
    add(self, "%s", isnan(value) ? unknown : text);
}

/* `digits` and `unknown` are for text. */
static void add_number(table *self, double value, int digits, const char *unknown) {
    if (self->csv || isnan(value)) {
        add_exact(self, value, self->csv ? "" : unknown);
    } else {
        add(self, "%.*g", digits, value);
    }
}

/* Enough to show this many digits of a small value. */
static int decimals_for(double value, int digits) {
    const double wanted = value > 0 ? digits - 1 - floor(log10(value)) : 0;
    return (int)fmin(fmax(wanted, USUAL_DECIMALS), MOST_DECIMALS);
}

static void add_rounded(table *self, double value, double sem) {
    const int decimals = sem > 0 ? decimals_for(sem, 1) : decimals_for(value, 2);
    if (isnan(value)) {
        add(self, "-");
    } else if (isnan(sem) && decimals == MOST_DECIMALS) {
        add(self, "%.1e", value);
    } else if (isnan(sem)) {
        add(self, "%.*f", decimals, value);
    } else {
        add(self, "%.*f ± %.*f", decimals, value, decimals, sem);
    }
}

static bool has_error(const table *self, const qn_theory *theory) {
    char name[2 * CELL];
    (void)snprintf(name, sizeof name, "%s_sem", theory->curves[0].name);
    return qn_store_has(self->store, name);
}

static void add_estimate(table *self, double value, double sem, bool with_error) {
    if (!self->csv) {
        add_rounded(self, value, sem);
        return;
    }
    add_exact(self, value, "");
    if (with_error) {
        add_exact(self, sem, "");
    }
}

/* A share shows as 0 or 1 only if it is. */
static void add_share(table *self, double share) {
    if (self->csv || isnan(share)) {
        add_exact(self, share, self->csv ? "" : "-");
    } else {
        add(self, "%.*f", decimals_for(fmin(share, 1 - share), 1), share);
    }
}

static void find_numbers(table *self) {
    for (const qn_theory *const *theory = qn_study_theories(self->study); *theory; theory++) {
        for (const qn_curve *curve = (*theory)->curves; curve->name != NULL; curve++) {
            if (curve->stem == NULL && curve->axes[0] == NULL &&
                qn_store_has(self->store, curve->name)) {
                self->number[self->numbers++] = curve->name;
            }
        }
    }
}

static qn_status add_numbers(table *self, uint64_t point, qn_error *error) {
    uint8_t solved = 0;
    if (self->numbers > 0) {
        QN_TRY(qn_store_read(self->store, "theory_done", point, 1, &solved, error));
    }
    for (size_t n = 0; n < self->numbers; n++) {
        double value = QN_NONE;
        if (solved == 1) {
            QN_TRY(qn_store_read(self->store, self->number[n], point, 1, &value, error));
        }
        add_number(self, value, 6, "-");
    }
    return QN_OK;
}

/* Whether a silent last step is not death at some point. */
static bool outlives_silence(const qn_study *study) {
    for (uint64_t index = 0; index < qn_study_points(study); index++) {
        const qn_point point = qn_study_point(study, index);
        if (qn_point_final_silence(&point) > 1) {
            return true;
        }
    }
    return false;
}

static void choose_details(table *self) {
    self->observables = qn_study_observables(self->study);
    self->rates = qn_study_model(self->study)->continuous && self->observables.series;
    self->silences = self->csv && !self->observables.item->real && outlives_silence(self->study);
    if (self->simulated) {
        self->populations = qn_observables_find(&self->observables, "population");
        self->distance = qn_observables_find(&self->observables, "distance");
    }
}

/* Whether it is a short identifier in ASCII. */
static bool is_plain(const char *name) {
    const size_t length =
        strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789");
    return name[length] == '\0' && length <= LONGEST_NAME && strchr("0123456789", *name) == NULL;
}

static void name_estimate(table *self, const char *stem, const char *name, bool with_error) {
    add(self, "%s%s", stem, name);
    if (self->csv && with_error) {
        add(self, "%s%s_sem", stem, name);
    }
}

static void name_details(table *self) {
    if (self->rates && self->simulated) {
        name_estimate(self, "rate", "", true);
    }
    const qn_theory *const *theories = qn_study_theories(self->study);
    for (size_t t = 0; self->rates && theories[t] != NULL; t++) {
        name_estimate(self, "rate_", theories[t]->name, has_error(self, theories[t]));
    }
    for (uint32_t p = 0; self->populations != NULL && p < self->populations->width; p++) {
        const char *name = qn_study_population_name(self->study, p);
        char number[CELL];
        (void)snprintf(number, sizeof number, "%u", p);
        name_estimate(self, self->rates ? "rate_of_" : "activity_of_",
                      is_plain(name) ? name : number, true);
    }
    if (self->distance != NULL) {
        name_estimate(self, "distance", "", true);
    }
    if (self->silences) {
        add(self, "final_silence");
    }
}

/* Per unit time. `series` may be NULL. */
static qn_status add_series(table *self, uint64_t point, const qn_observable *series,
                            qn_error *error) {
    const double dt = qn_study_dt(self->study);
    qn_mean_estimate steady[QN_MAX_POPULATIONS];
    if (series == NULL) {
        return QN_OK;
    }
    QN_TRY(qn_steady_series(self->store, point, series, steady, error));
    for (uint32_t c = 0; c < series->width; c++) {
        add_estimate(self, steady[c].mean / dt, steady[c].sem / dt, true);
    }
    return QN_OK;
}

static qn_status add_details(table *self, uint64_t index, const qn_steady *steady,
                             qn_error *error) {
    const double dt = qn_study_dt(self->study);
    if (self->rates && self->simulated) {
        add_estimate(self, steady->mean / dt, steady->sem / dt, true);
    }
    const qn_theory *const *theories = qn_study_theories(self->study);
    for (size_t t = 0; self->rates && theories[t] != NULL; t++) {
        add_estimate(self, steady->theory[t] / dt, steady->theory_sem[t] / dt,
                     has_error(self, theories[t]));
    }
    QN_TRY(add_series(self, index, self->populations, error));
    QN_TRY(add_series(self, index, self->distance, error));
    if (self->silences) {
        const qn_point point = qn_study_point(self->study, index);
        add_exact(self, qn_point_final_silence(&point), "");
    }
    return QN_OK;
}

static void add_heading(table *self) {
    add(self, "point");
    for (size_t axis = 0; axis < qn_study_axes(self->study); axis++) {
        add(self, "%s", qn_study_axis(self->study, axis).key->name);
    }
    if (self->simulated) {
        add(self, "networks");
        const qn_main_summary names = qn_study_main_summary(self->study);
        add(self, "%s", self->csv ? names.mean : names.words);
        if (self->csv) {
            add(self, "%s", names.sem);
        }
        add(self, "alive");
    }
    for (const qn_theory *const *theory = qn_study_theories(self->study); *theory; theory++) {
        name_estimate(self, "", (*theory)->name, has_error(self, *theory));
    }
    for (size_t n = 0; n < self->numbers; n++) {
        add(self, "%s", self->number[n]);
    }
    name_details(self);
}

static void add_point(table *self, uint64_t index, const qn_steady *steady) {
    const qn_point point = qn_study_point(self->study, index);
    add(self, "%" PRIu64, index);
    for (size_t axis = 0; axis < qn_study_axes(self->study); axis++) {
        const double value = qn_point_get(&point, qn_study_axis(self->study, axis).key->name);
        add_number(self, value, 10, "none");
    }
    if (self->simulated) {
        add(self, "%" PRIu64, steady->finished);
        add_estimate(self, steady->mean, steady->sem, true);
        add_share(self, steady->alive);
    }
    const qn_theory *const *theories = qn_study_theories(self->study);
    for (size_t t = 0; theories[t] != NULL; t++) {
        add_estimate(self, steady->theory[t], steady->theory_sem[t], has_error(self, theories[t]));
    }
}

/* In characters of UTF-8. */
static size_t width_of(const char *text) {
    size_t width = 0;
    for (; *text != '\0'; text++) {
        width += ((unsigned char)*text & 0xC0) != 0x80;
    }
    return width;
}

qn_status qn_table_flush(FILE *out, qn_error *error) {
    if (fflush(out) != 0 || ferror(out)) {
        return qn_fail_errno(error, "cannot write the table");
    }
    return QN_OK;
}

static qn_status print_page(table *self, qn_error *error) {
    const line *end = self->line + self->lines;
    for (const line *at = self->line; at < end; at++) {
        for (size_t c = 0; c < at->cells; c++) {
            self->widths[c] = qn_max(self->widths[c], width_of(at->cell[c]));
        }
    }
    for (const line *at = self->line; at < end; at++) {
        for (size_t c = 0; c < at->cells; c++) {
            const int padding = self->csv ? 0 : (int)(self->widths[c] - width_of(at->cell[c]));
            const char *after = c + 1 == at->cells ? "\n" : self->csv ? "," : "  ";
            fprintf(self->out, "%*s%s%s", padding, "", at->cell[c], after);
        }
    }
    self->lines = 0;
    return qn_table_flush(self->out, error);
}

static qn_status print_table(table *self, uint64_t limit, qn_error *error) {
    const uint64_t points = qn_study_points(self->study);
    const uint64_t shown = limit > 0 ? qn_min(limit, points) : points;
    self->lines = 1;
    add_heading(self);
    for (uint64_t point = 0; point < shown; point++) {
        qn_steady steady;
        QN_TRY(qn_steady_state(self->store, point, &steady, error));
        if (self->lines == PAGE) {
            QN_TRY(print_page(self, error));
        }
        self->line[self->lines++].cells = 0;
        add_point(self, point, &steady);
        QN_TRY(add_numbers(self, point, error));
        QN_TRY(add_details(self, point, &steady, error));
    }
    QN_TRY(print_page(self, error));
    if (shown < points && !self->csv) {
        fprintf(self->out, "... and %" PRIu64 " more point%s\n", points - shown,
                points - shown > 1 ? "s" : "");
    }
    return qn_table_flush(self->out, error);
}

qn_status qn_table_print(qn_store *store, qn_table_style style, qn_error *error) {
    table *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return qn_fail_memory(error, "the table");
    }
    self->store = store;
    self->study = qn_store_study(store);
    self->csv = style.csv;
    self->simulated = qn_store_contents(store)->networks || qn_store_contents(store)->summaries;
    self->out = style.out;
    find_numbers(self);
    choose_details(self);
    const qn_status status = print_table(self, style.limit, error);
    free(self);
    return status;
}
