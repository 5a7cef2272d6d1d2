/* Writes the reference page of keys to the file that its argument names. */
#include "tests/study/keys_page.h"

int main(int argc, char **argv) {
    FILE *out = argc == 2 ? fopen(argv[1], "w") : NULL;
    if (out == NULL) {
        fputs("usage: keys_page WRITABLE.md\n", stderr);
        return 2;
    }
    qn_error error = {"cannot write the page"};
    const qn_status status = write_page(out, &error);
    if (fclose(out) != 0 || status != QN_OK) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    return 0;
}
