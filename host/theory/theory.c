#include "host/theory/theory.h"

uint64_t qn_curve_length(const qn_curve *curve, const qn_study *study,
                         const qn_observables *observables) {
    if (curve->wanted != NULL && !curve->wanted(study)) {
        return 0;
    }
    if (curve->stem != NULL) {
        const qn_observable *observable = qn_observables_find(observables, curve->stem);
        return observable != NULL ? qn_observable_length(observable, study) : 0;
    }
    uint64_t length = 1;
    for (size_t a = 0; a < 2 && curve->axes[a] != NULL; a++) {
        length *= curve->axes[a]->length(study);
    }
    return length;
}
