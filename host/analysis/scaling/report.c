/* Every field is a number or text from quench's own tables, so none needs quoting. */
#include "host/analysis/scaling/report.h"

#include <inttypes.h>
#include <string.h>

#include "host/study/yaml/number.h"

#define CELL_WIDTH 30
#define NAME_WIDTH 26

qn_entry qn_entry_of(const char *name, const char *suffix, qn_interval_estimate estimate) {
    qn_entry entry = {.estimate = estimate};
    (void)snprintf(entry.name.text, sizeof entry.name.text, "%s%s", name, suffix);
    return entry;
}

static bool is(const char *name, const char *key) {
    return name != NULL && strcmp(name, key) == 0;
}

static bool shared(const qn_section *section, const char *key) {
    return !is(section->rows, key) && !is(section->along, key);
}

static void print_csv_heading(const qn_scaling_report *self) {
    const qn_study *study = self->section.point.study;
    fputs("quantity,along", self->out);
    for (size_t a = 0; a < qn_study_axes(study); a++) {
        fprintf(self->out, ",%s", qn_study_axis(study, a).key->name);
    }
    fprintf(self->out, "%s,networks,value,low,high,fitted,smallest,largest,note\n",
            is(self->section.rows, "time") ? ",time" : "");
}

static void print_title(const qn_scaling_report *self) {
    const qn_section *section = &self->section;
    const qn_study *study = section->point.study;
    const char *before = " at ";
    fprintf(self->out, "%s%s", self->sections > 0 ? "\n" : "", section->title);
    if (section->along != NULL) {
        fprintf(self->out, " along %s", section->along);
    }
    for (size_t a = 0; a < qn_study_axes(study); a++) {
        const char *key = qn_study_axis(study, a).key->name;
        if (shared(section, key)) {
            fprintf(self->out, "%s%s = %s", before, key,
                    qn_format_number(qn_point_get(&section->point, key)).text);
            before = ", ";
        }
    }
    fputc('\n', self->out);
}

void qn_report_section(qn_scaling_report *report, const qn_section *section) {
    report->section = *section;
    report->rows = 0;
    if (!report->csv) {
        print_title(report);
    } else if (report->sections == 0) {
        print_csv_heading(report);
    }
    report->sections++;
}

static void print_note(FILE *out, qn_interval_estimate estimate) {
    fputs(qn_remark_text(estimate.remark), out);
    if (estimate.untested) {
        fprintf(out, "%stoo few sizes to test the law", estimate.remark != QN_PLAIN ? "; " : "");
    }
}

static void print_field(FILE *out, double value) {
    fprintf(out, ",%s", isnan(value) ? "" : qn_format_number(value).text);
}

static void print_csv(const qn_scaling_report *self, double at, double networks,
                      const qn_entry *entry) {
    const qn_section *section = &self->section;
    const qn_study *study = section->point.study;
    fprintf(self->out, "%s,%s", entry->name.text, section->along != NULL ? section->along : "");
    for (size_t a = 0; a < qn_study_axes(study); a++) {
        const char *key = qn_study_axis(study, a).key->name;
        if (shared(section, key)) {
            fprintf(self->out, ",%s", qn_format_number(qn_point_get(&section->point, key)).text);
        } else {
            print_field(self->out, is(section->rows, key) ? at : QN_NONE);
        }
    }
    if (is(section->rows, "time")) {
        print_field(self->out, at);
    }
    const qn_interval_estimate *found = &entry->estimate;
    const double fields[] = {networks,      found->value,    found->low,    found->high,
                             found->fitted, found->smallest, found->largest};
    for (size_t f = 0; f < sizeof fields / sizeof *fields; f++) {
        print_field(self->out, fields[f]);
    }
    fputc(',', self->out);
    print_note(self->out, entry->estimate);
    fputc('\n', self->out);
}

/* Down to the second digit of `precision`. */
static qn_label rounded(double value, double precision) {
    qn_label label;
    const double place = floor(log10(precision)) - 1;
    const double size = fabs(value);
    if ((size > 0 && size < 1e-4 && place < -5) || size >= 1e7) {
        const int digits = (int)fmin(fmax(floor(log10(size)) - place, 1), 12);
        (void)snprintf(label.text, sizeof label.text, "%.*e", digits, value);
    } else {
        (void)snprintf(label.text, sizeof label.text, "%.*f", (int)fmin(fmax(-place, 0), 12),
                       value);
    }
    return label;
}

typedef struct cell {
    char text[4 * sizeof(qn_label)];
} cell;

static cell cell_of(qn_interval_estimate estimate) {
    cell made = {"-"};
    const double reach = (estimate.high - estimate.low) / 2;
    if (!isnan(estimate.value) && reach > 0) {
        (void)snprintf(made.text, sizeof made.text, "%s [%s, %s]",
                       rounded(estimate.value, reach).text, rounded(estimate.low, reach).text,
                       rounded(estimate.high, reach).text);
    } else if (!isnan(estimate.value)) {
        (void)snprintf(made.text, sizeof made.text, "%.6g", estimate.value);
    } else if (!isnan(reach)) {
        (void)snprintf(made.text, sizeof made.text, "- [%.10g, %.10g]", estimate.low,
                       estimate.high);
    }
    return made;
}

/* A row's note is that of its last entry, since each is made from those before it. */
static void print_row(const qn_scaling_report *self, double at, uint64_t networks,
                      const qn_entry *entries, size_t count) {
    if (self->rows == 0) {
        fprintf(self->out, "%12s  networks", self->section.rows);
        for (size_t e = 0; e < count; e++) {
            fprintf(self->out, "  %-*s", e + 1 < count ? CELL_WIDTH : 0, entries[e].name.text);
        }
        fputc('\n', self->out);
    }
    const qn_remark remark = entries[count - 1].estimate.remark;
    fprintf(self->out, "%12.10g  %8" PRIu64, at, networks);
    for (size_t e = 0; e < count; e++) {
        const int width = e + 1 < count || remark != QN_PLAIN ? CELL_WIDTH : 0;
        fprintf(self->out, "  %-*s", width, cell_of(entries[e].estimate).text);
    }
    fprintf(self->out, "%s%s\n", remark != QN_PLAIN ? "  " : "", qn_remark_text(remark));
}

void qn_report_row(qn_scaling_report *report, double at, uint64_t networks, const qn_entry *entries,
                   size_t count) {
    for (size_t e = 0; report->csv && e < count; e++) {
        print_csv(report, at, (double)networks, &entries[e]);
    }
    if (!report->csv) {
        print_row(report, at, networks, entries, count);
    }
    report->rows++;
}

void qn_report_fit(const qn_scaling_report *report, qn_entry entry) {
    const qn_interval_estimate estimate = entry.estimate;
    if (report->csv) {
        print_csv(report, QN_NONE, QN_NONE, &entry);
        return;
    }
    const bool noted = estimate.remark != QN_PLAIN || estimate.untested;
    const bool ranged = estimate.smallest < estimate.largest;
    fprintf(report->out, "  %-*s  %-*s%s", NAME_WIDTH, entry.name.text,
            noted || ranged ? CELL_WIDTH : 0, cell_of(estimate).text, noted || ranged ? "  " : "");
    if (ranged) {
        fprintf(report->out, "%s%.0f to %.0f%s", is(report->section.rows, "neurons") ? "N = " : "",
                estimate.smallest, estimate.largest, noted ? "; " : "");
    }
    print_note(report->out, estimate);
    fputc('\n', report->out);
}
