/* What the tests of the store and of the analysis share: a directory to work in, and files with
 * made-up rows. */
#ifndef QN_FIXTURE_H
#define QN_FIXTURE_H

#include "tests/check.h"

#include "host/store/store.h"

#define scratch_test(name) cmocka_unit_test_setup_teardown(name, enter_scratch, leave_scratch)

#define assert_refused(call, status, part)                                                         \
    do {                                                                                           \
        assert_int_equal(call, status);                                                            \
        assert_contains(error.message, part);                                                      \
    } while (0)

#define WHOLE ((qn_shard){0, 1})
/* Has every optional dataset, in 6 points of 5 networks. */
#define RICH                                                                                       \
    "neurons: 40\nnetworks: 5\nsteps: 12\nbin: 2\nphi: [3, 4, 5]\ngamma: [0, 0.5]\nreplicas: 2\n"  \
    "record: [intervals, rates]\npopulations: [{name: a, fraction: 0.25}, {name: b, fraction: "    \
    "0.75}]\n"

extern qn_error error;

/* Make an empty directory the working one, and remove it. */
int enter_scratch(void **state);
int leave_scratch(void **state);
/* The names in it, sorted and separated by spaces. */
const char *listing(void);
void write_text(const char *path, const char *text);
bool same_bytes(const char *path, const char *other);

/* It lives until the test ends. `setting` is NULL or "KEY=VALUE". */
const qn_study *study_of(const char *yaml, const char *setting);
uint64_t scramble(uint64_t value);

/* Made-up results, which depend only on what they are of. */
uint32_t made_value(const char *dataset, uint64_t point, uint32_t network, uint64_t index);
int32_t made_lifetime(const qn_study *study, uint64_t point, uint32_t network);

/* A published run with nothing in it. */
qn_store *new_result(const char *path, const qn_study *study, qn_shard shard);
qn_store *open_result(const char *path, bool writable);
void put_rows(qn_store *store, uint64_t point, uint32_t network, uint8_t done);
void put_theory(qn_store *store, uint64_t point);
void assert_rows(qn_store *store, uint64_t point, uint32_t network, uint8_t done);
void assert_theory(qn_store *store, uint64_t point, bool solved);
/* A file in which the shard has done all its work. */
void make_finished(const char *path, const qn_study *study, qn_shard shard);
double real_at(qn_store *store, const char *dataset, uint64_t offset);

#endif
