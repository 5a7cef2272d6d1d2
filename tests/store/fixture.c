#include "tests/store/fixture.h"

#include <dirent.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/schema/observable.h"
#include "host/theory/theory.h"

#define MOST_STUDIES 256

qn_error error;
static char scratch[PATH_MAX];
static qn_study *studies[MOST_STUDIES];
static size_t study_count;

int enter_scratch(void **state) {
    (void)state;
    const char *temporary = getenv("TMPDIR");
    (void)snprintf(scratch, sizeof scratch, "%s/quench-XXXXXX", temporary ? temporary : "/tmp");
    return mkdtemp(scratch) != NULL ? chdir(scratch) : -1;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *at) {
    (void)facts;
    (void)kind;
    (void)at;
    return remove(path);
}

int leave_scratch(void **state) {
    (void)state;
    while (study_count > 0) {
        qn_study_free(studies[--study_count]);
    }
    return chdir("/") != 0 ? -1 : nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *listing(void) {
    static char text[1024];
    struct dirent **entries;
    const int count = scandir(".", &entries, NULL, alphasort);
    text[0] = '\0';
    for (int e = 0; e < count; e++) {
        const size_t used = strlen(text);
        if (entries[e]->d_name[0] != '.') {
            (void)snprintf(text + used, sizeof text - used, "%s%.64s", used ? " " : "",
                           entries[e]->d_name);
        }
        free(entries[e]);
    }
    free(entries);
    return text;
}

void write_text(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

bool same_bytes(const char *path, const char *other) {
    FILE *a = fopen(path, "r");
    FILE *b = fopen(other, "r");
    assert_true(a != NULL && b != NULL);
    bool same = true;
    for (int byte = 0; same && byte != EOF;) {
        byte = getc(a);
        same = byte == getc(b);
    }
    fclose(a);
    fclose(b);
    return same;
}

const qn_study *study_of(const char *yaml, const char *setting) {
    const char *const settings[] = {setting, NULL};
    assert_true(study_count < MOST_STUDIES);
    assert_ok(qn_study_parse(yaml, settings, &studies[study_count], &error));
    return studies[study_count++];
}

uint64_t scramble(uint64_t value) {
    const qn_block counter = {{(uint32_t)value, (uint32_t)(value >> 32), 0, 0}};
    const qn_block block = qn_philox(counter, (qn_seed){{1, 2}});
    return (uint64_t)block.word[0] << 32 | block.word[1];
}

uint32_t made_value(const char *dataset, uint64_t point, uint32_t network, uint64_t index) {
    const uint64_t row = scramble(point << 40 | (uint64_t)network << 8 | strlen(dataset));
    return (uint32_t)(scramble(row + index) % 1000);
}

int32_t made_lifetime(const qn_study *study, uint64_t point, uint32_t network) {
    return (int32_t)(scramble(point << 32 | network) % (qn_study_steps(study) + 2)) - 1;
}

qn_store *new_result(const char *path, const qn_study *study, qn_shard shard) {
    const qn_contents contents = {true, true, shard, "reference"};
    qn_store *store;
    assert_ok(qn_store_create(path, study, &contents, NULL, &store, &error));
    assert_ok(qn_store_publish(store, &error));
    return store;
}

qn_store *open_result(const char *path, bool writable) {
    qn_store *store;
    assert_ok(qn_store_open(path, writable, &store, &error));
    return store;
}

static void put_or_check(qn_store *store, bool put, const char *dataset, uint64_t row,
                         uint64_t length, size_t size, const void *values) {
    if (put) {
        assert_ok(qn_store_write(store, dataset, row * length, length, values, &error));
        return;
    }
    void *found = test_malloc(length * size);
    assert_ok(qn_store_read(store, dataset, row * length, length, found, &error));
    assert_memory_equal(found, values, length * size);
    test_free(found);
}

static void visit_rows(qn_store *store, bool put, uint64_t point, uint32_t network, uint8_t done) {
    const qn_study *study = qn_store_study(store);
    const qn_observables observables = qn_study_observables(study);
    const uint64_t row = qn_store_row(store, point, network);
    for (size_t o = 0; o < observables.count; o++) {
        const qn_observable *item = &observables.item[o];
        const uint64_t length = qn_observable_length(item, study);
        const size_t size = item->kind == QN_SERIES ? sizeof(uint32_t) : sizeof(uint64_t);
        char *values = test_malloc(length * size);
        for (uint64_t i = 0; i < length; i++) {
            const uint64_t value = made_value(item->name, point, network, i);
            memcpy(values + i * size, &value, size);
        }
        put_or_check(store, put, item->name, row, length, size, values);
        test_free(values);
    }
    const int32_t lifetime = made_lifetime(study, point, network);
    put_or_check(store, put, "lifetime", row, 1, sizeof lifetime, &lifetime);
    put_or_check(store, put, "done", row, 1, sizeof done, &done);
}

void put_rows(qn_store *store, uint64_t point, uint32_t network, uint8_t done) {
    visit_rows(store, true, point, network, done);
}

void assert_rows(qn_store *store, uint64_t point, uint32_t network, uint8_t done) {
    visit_rows(store, false, point, network, done);
}

/* Every curve of `activity`. */
static void visit_theory(qn_store *store, bool put, uint64_t point, uint8_t solved) {
    const qn_study *study = qn_store_study(store);
    const uint64_t samples = qn_study_samples(study);
    double *values = test_malloc(samples * sizeof *values);
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        for (const qn_curve *curve = (*theory)->curves; curve->name != NULL; curve++) {
            for (uint64_t i = 0; i < samples; i++) {
                values[i] = solved ? made_value(curve->name, point, 0, i) / 1024.0 : QN_NONE;
            }
            if (strcmp(curve->stem, "x") == 0) {
                put_or_check(store, put, curve->name, point, samples, sizeof *values, values);
            }
        }
        put_or_check(store, put, "theory_done", point, 1, sizeof solved, &solved);
    }
    test_free(values);
}

void put_theory(qn_store *store, uint64_t point) {
    visit_theory(store, true, point, 1);
}

void assert_theory(qn_store *store, uint64_t point, bool solved) {
    assert_true(qn_store_has(store, "theory_done"));
    visit_theory(store, false, point, solved);
}

void make_finished(const char *path, const qn_study *study, qn_shard shard) {
    const uint64_t points = qn_study_points(study);
    const qn_span span = qn_shard_span(study, shard);
    qn_store *store = new_result(path, study, shard);
    for (uint64_t simulation = span.first; simulation < span.end; simulation++) {
        put_rows(store, simulation % points, (uint32_t)(simulation / points), 1);
    }
    for (uint64_t point = shard.index; point < points; point += shard.count) {
        put_theory(store, point);
    }
    qn_store_close(store);
}

double real_at(qn_store *store, const char *dataset, uint64_t offset) {
    double value;
    assert_ok(qn_store_read(store, dataset, offset, 1, &value, &error));
    return value;
}
