#include "host/store/io.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

bool qn_read_at(int fd, uint64_t address, size_t size, void *bytes, size_t *got) {
    for (*got = 0; *got < size;) {
        const ssize_t part = TEMP_FAILURE_RETRY(
            pread(fd, (char *)bytes + *got, size - *got, (off_t)(address + *got)));
        if (part <= 0) {
            return part == 0;
        }
        *got += (size_t)part;
    }
    return true;
}

bool qn_write_at(int fd, uint64_t address, size_t size, const void *bytes) {
    for (size_t put = 0; put < size;) {
        const ssize_t part = TEMP_FAILURE_RETRY(
            pwrite(fd, (const char *)bytes + put, size - put, (off_t)(address + put)));
        if (part <= 0) {
            errno = part == 0 ? EIO : errno;
            return false;
        }
        put += (size_t)part;
    }
    return true;
}

/* Not posix_fallocate, whose fallback writes to every block: slow on a network file system. */
bool qn_reserve(int fd, uint64_t size) {
    if (TEMP_FAILURE_RETRY(fallocate(fd, 0, 0, (off_t)size)) == 0) {
        return true;
    }
    const bool unsupported = errno == EOPNOTSUPP || errno == ENOSYS || errno == EINVAL;
    return unsupported && TEMP_FAILURE_RETRY(ftruncate(fd, (off_t)size)) == 0;
}
