/* `quench avalanches`. */
#include "host/analysis/scaling/avalanches.h"
#include "host/base/error.h"
#include "host/cli/arguments.h"

qn_status qn_command_avalanches(qn_arguments *arguments, qn_error *error) {
    const qn_table_format format = arguments->csv != NULL ? QN_TABLE_CSV : QN_TABLE_TEXT;
    qn_store *store = NULL;
    QN_TRY(qn_store_open(arguments->operand[0], false, &store, error));
    qn_status status = qn_warn_unfinished(store, error);
    if (status == QN_OK) {
        status = qn_avalanches_print(store, format, arguments->curves != NULL, stdout, error);
    }
    qn_store_close(store);
    return status;
}
