/* What a file holds: each dataset's name, type and shape, and the root attributes. Creating,
 * checking and copying a file all follow this one description. */
#ifndef QN_LAYOUT_H
#define QN_LAYOUT_H

#include "host/schema/observable.h"
#include "host/store/store.h"
#include "host/theory/theory.h"

#define QN_MAX_RANK 4
#define QN_NAME_SIZE 64
/* An observable brings at most an axis, its rows and four summaries. */
#define QN_MAX_DATASETS                                                                            \
    (16 + QN_MAX_KEYS + 6 * QN_MAX_OBSERVABLES + 2 * QN_MAX_THEORIES * QN_MAX_CURVES)
#define QN_MAX_ATTRIBUTES (16 + QN_MAX_KEYS)

#define QN_SMALLER_RESULT "record less: fewer networks, points or steps, or a larger bin"

typedef enum qn_role {
    QN_DIMENSION,
    QN_COORDINATE, /* a key's value at each point */
    QN_ROWS,       /* [point, network, ...] */
    QN_SUMMARY,    /* [point, ...] */
    QN_CURVE,      /* [point, ...] */
    QN_OTHER
} qn_role;

typedef struct qn_layout qn_layout;

typedef struct qn_dataset {
    char name[QN_NAME_SIZE], long_name[192];
    qn_type type;
    qn_role role;
    int rank;
    uint64_t shape[QN_MAX_RANK];
    size_t axis[QN_MAX_RANK];      /* each dimension's place in the layout */
    const qn_dimension *dimension; /* of a QN_DIMENSION ... */
    uint64_t origin;               /* ... and the index of its first value */
    size_t key;                    /* of a QN_COORDINATE, as in qn_study_key */
} qn_dataset;

typedef struct qn_attribute {
    const char *name;
    qn_type type; /* QN_INT64, QN_FLOAT64 or QN_TEXT */
    double number;
    const char *text;
} qn_attribute;

typedef struct qn_words {
    char text[QN_MAX_KEYS * QN_NAME_SIZE];
} qn_words;

/* Its attributes point into it, into the study and to the back end's name. */
struct qn_layout {
    const qn_study *study;
    const char *remedy; /* for a file that is too large */
    uint32_t first_network;
    size_t datasets, attributes;
    qn_dataset dataset[QN_MAX_DATASETS];
    qn_attribute attribute[QN_MAX_ATTRIBUTES];
    qn_words coordinates, swept, theories;
};

void qn_layout_result(qn_layout *layout, const qn_study *study, const qn_contents *contents);
void qn_layout_replay(qn_layout *layout, const qn_study *study, const qn_replay_contents *contents);

/* NULL if there is none. */
const qn_dataset *qn_layout_find(const qn_layout *layout, const char *name);
double qn_layout_bytes(const qn_layout *layout);
double qn_dataset_bytes(const qn_dataset *dataset);
/* The elements from dimension `from` inwards: 0 gives them all, and 1 those of a point. */
uint64_t qn_dataset_length(const qn_dataset *dataset, int from);

/* For the functions that make a layout. */
void qn_layout_begin(qn_layout *layout, const qn_study *study, const char *kind,
                     const char *backend);
void qn_layout_attribute(qn_layout *layout, qn_attribute attribute);
/* Does nothing if the layout has it already. */
void qn_layout_dimension(qn_layout *layout, const qn_dimension *dimension, uint64_t length);
/* Names of dimensions that are in the layout, outermost first; NULLs are passed over. */
typedef struct qn_dataset_axes {
    const char *axis[QN_MAX_RANK];
} qn_dataset_axes;
qn_dataset *qn_layout_add(qn_layout *layout, const char *name, const char *long_name, qn_type type,
                          qn_role role, qn_dataset_axes shape);
qn_type qn_key_type(const qn_key *key);

#endif
