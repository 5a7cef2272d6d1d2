/* `quench scaling`. */
#include "host/analysis/scaling/scaling.h"
#include "host/base/error.h"
#include "host/cli/arguments.h"

static qn_status print(qn_store *store, const qn_arguments *arguments, qn_error *error) {
    const qn_table_format format = arguments->csv != NULL ? QN_TABLE_CSV : QN_TABLE_TEXT;
    QN_TRY(qn_warn_unfinished(store, error));
    return arguments->curves != NULL ? qn_scaling_print_curves(store, format, stdout, error)
                                     : qn_scaling_print(store, format, stdout, error);
}

qn_status qn_command_scaling(qn_arguments *arguments, qn_error *error) {
    qn_store *store = NULL;
    QN_TRY(qn_store_open(arguments->operand[0], false, &store, error));
    const qn_status status = print(store, arguments, error);
    qn_store_close(store);
    return status;
}
