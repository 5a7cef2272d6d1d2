#include "host/store/h5_session.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "host/store/io.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "data goes to the file unconverted");

/* For each compressed dataset that is read. It must hold a chunk, and h5repack's reach 32 MiB. */
#define CHUNK_CACHE_BYTES (64 << 20)
#define CHUNK_CACHE_SLOTS 4093

typedef struct handle {
    H5FD_t base; /* HDF5's part comes first */
    qn_h5_session *session;
    haddr_t allocated, written;
} handle;

static void note_failure(qn_h5_session *session) {
    session->failure = session->failure != 0 ? session->failure : errno;
}

static H5FD_t *open_handle(const char *name, unsigned flags, hid_t access, haddr_t limit) {
    (void)name;
    (void)flags;
    (void)limit;
    qn_h5_session *const *session = H5Pget_driver_info(access);
    struct stat facts;
    if (session == NULL || fstat((*session)->fd, &facts) != 0) {
        return NULL;
    }
    handle *self = calloc(1, sizeof *self);
    if (self != NULL) {
        self->session = *session;
        self->written = (haddr_t)facts.st_size;
    }
    return (H5FD_t *)self;
}

static herr_t close_handle(H5FD_t *file) {
    handle *self = (handle *)file;
    self->session->size = self->allocated;
    free(self);
    return 0;
}

static herr_t query(const H5FD_t *file, unsigned long *features) {
    (void)file;
    *features = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_AGGREGATE_SMALLDATA;
    return 0;
}

static haddr_t get_allocated(const H5FD_t *file, H5FD_mem_t type) {
    (void)type;
    return ((const handle *)file)->allocated;
}

static herr_t set_allocated(H5FD_t *file, H5FD_mem_t type, haddr_t end) {
    (void)type;
    ((handle *)file)->allocated = end;
    return 0;
}

static haddr_t get_written(const H5FD_t *file, H5FD_mem_t type) {
    (void)type;
    return ((const handle *)file)->written;
}

/* HDF5 expects zeros beyond the end of the file. */
static herr_t read_bytes(H5FD_t *file, H5FD_mem_t type, hid_t transfer, haddr_t address,
                         size_t size, void *bytes) {
    (void)type;
    (void)transfer;
    qn_h5_session *session = ((handle *)file)->session;
    size_t got;
    if (!qn_read_at(session->fd, address, size, bytes, &got)) {
        note_failure(session);
        return -1;
    }
    memset((char *)bytes + got, 0, size - got);
    return 0;
}

/* A new file's metadata stays in HDF5's cache, so nothing reads back what a failure has lost. */
static herr_t write_bytes(H5FD_t *file, H5FD_mem_t type, hid_t transfer, haddr_t address,
                          size_t size, const void *bytes) {
    (void)type;
    (void)transfer;
    handle *self = (handle *)file;
    if (!qn_write_at(self->session->fd, address, size, bytes)) {
        note_failure(self->session);
    }
    self->written = qn_max(self->written, address + size);
    return 0;
}

static const H5FD_class_t driver = {
#ifdef H5FD_CLASS_VERSION
    .version = H5FD_CLASS_VERSION,
    .value = 417, /* 256 to 511 are for drivers that are not published */
#endif
    .name = "quench",
    .maxaddr = INT64_MAX,
    .fc_degree = H5F_CLOSE_STRONG,
    .fapl_size = sizeof(qn_h5_session *),
    .open = open_handle,
    .close = close_handle,
    .query = query,
    .get_eoa = get_allocated,
    .set_eoa = set_allocated,
    .get_eof = get_written,
    .read = read_bytes,
    .write = write_bytes,
    .fl_map = H5FD_FLMAP_DICHOTOMY};

bool qn_h5_session_begin(qn_h5_session *session, int fd, bool create) {
    static const char name[] = "/quench"; /* absolute, or HDF5 asks for the working directory */
    *session = (qn_h5_session){.file = -1, .driver = H5FDregister(&driver), .fd = fd};
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    /* The oldest superblock has no open-for-writing flag, and every reader knows it. */
    if (H5Pset_driver(access, session->driver, &session) >= 0 &&
        H5Pset_libver_bounds(access, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST) >= 0 &&
        H5Pset_cache(access, 0, CHUNK_CACHE_SLOTS, CHUNK_CACHE_BYTES, 1) >= 0) {
        session->file = create ? H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, access)
                               : H5Fopen(name, H5F_ACC_RDONLY, access);
    }
    H5Pclose(access);
    return session->file >= 0;
}

bool qn_h5_session_end(qn_h5_session *session) {
    const bool closed = session->file >= 0 && H5Fclose(session->file) >= 0;
    H5FDunregister(session->driver);
    return closed && session->failure == 0;
}

hid_t qn_h5_session_type(qn_type type) {
    const hid_t types[] = {
        [QN_UINT8] = H5T_STD_U8LE,     [QN_INT32] = H5T_STD_I32LE,  [QN_UINT32] = H5T_STD_U32LE,
        [QN_INT64] = H5T_STD_I64LE,    [QN_UINT64] = H5T_STD_U64LE, [QN_FLOAT32] = H5T_IEEE_F32LE,
        [QN_FLOAT64] = H5T_IEEE_F64LE, [QN_TEXT] = H5T_C_S1};
    const hid_t copy = H5Tcopy(types[type]);
    if (type == QN_TEXT &&
        (H5Tset_size(copy, H5T_VARIABLE) < 0 || H5Tset_cset(copy, H5T_CSET_UTF8) < 0)) {
        H5Tclose(copy);
        return -1;
    }
    return copy;
}

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

void qn_h5_session_enter(void) {
    pthread_mutex_lock(&turn);
}

void qn_h5_session_leave(void) {
    pthread_mutex_unlock(&turn);
}
