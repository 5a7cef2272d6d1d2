/* The CUDA back end of a build without the toolkit: it has no device, and says why. */
#include "host/base/error.h"
#include "host/engine/engine.h"

static int count_devices(qn_error *error) {
    qn_error_set(error, "this build of quench has no CUDA; install the CUDA toolkit (11.8 to 13), "
                        "put nvcc on the PATH and build again with -DQUENCH_CUDA=ON");
    return 0;
}

const qn_backend qn_backend_cuda = {.name = "cuda", .count_devices = count_devices};
