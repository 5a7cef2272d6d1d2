/* An HDF5 file on a descriptor of ours, through a file driver of our own. Unlike HDF5's, it
 * - takes no lock, whatever the release or the environment says, so it meets no reader's lock;
 * - reads the very file that the store has open, even if its name has since gone to another;
 * - keeps a failed write from HDF5, which after one cannot close the file and crashes at exit. */
#ifndef QN_H5_SESSION_H
#define QN_H5_SESSION_H

#include <hdf5.h>

#include "host/store/layout.h"

/* It must not move while it is open. */
typedef struct qn_h5_session {
    hid_t file, driver;
    int fd;
    int failure;   /* the errno of the first transfer that failed, or 0 */
    uint64_t size; /* the end of what HDF5 has allocated */
} qn_h5_session;

/* End a session even if it could not begin. Ending closes its datasets and attributes. */
bool qn_h5_session_begin(qn_h5_session *session, int fd, bool create);
bool qn_h5_session_end(qn_h5_session *session);

/* The caller closes it. Numbers are the same in memory and in the file. */
hid_t qn_h5_session_type(qn_type type);

/* Goes around every use of HDF5. It lets in one thread at a time, and turns off the printing of
 * errors for just that long, since a host program may want it. */
void qn_h5_session_enter(void);
void qn_h5_session_leave(void);
#define QN_WITH_HDF5(statement)                                                                    \
    do {                                                                                           \
        qn_h5_session_enter();                                                                     \
        H5E_BEGIN_TRY {                                                                            \
            statement;                                                                             \
        }                                                                                          \
        H5E_END_TRY;                                                                               \
        qn_h5_session_leave();                                                                     \
    } while (0)

#endif
