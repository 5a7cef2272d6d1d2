/* The config of a study that was read from a file. */
#include "host/store/config.h"

#include <string.h>

#include "host/study/private.h"

/* Whether a line of `config` sets the key that `line` does. */
static bool sets_key(const char *config, const char *line) {
    const size_t length = strcspn(line, ":") + 1;
    while (*config != '\0' && strncmp(config, line, length) != 0) {
        config += strcspn(config, "\n");
        config += *config == '\n';
    }
    return *config != '\0';
}

void qn_store_drop_later_keys(qn_study *study, const char *stored) {
    char *end = study->config;
    for (const char *line = study->config; *line != '\0';) {
        const size_t length = strcspn(line, "\n") + 1;
        /* Checkpoints look for `networks`, which only an edited file lacks. */
        if (sets_key(stored, line) || sets_key("networks:", line)) {
            memmove(end, line, length);
            end += length;
        }
        line += length;
    }
    *end = '\0';
}
