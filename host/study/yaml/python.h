/* What to write in place of Python code, such as range(2, 6), that stands where a number should. */
#ifndef QN_PYTHON_H
#define QN_PYTHON_H

#include "host/study/yaml/message.h"

/* "" if the text is no call that this knows. Only a key that `sweeps` is offered a range. It
 * needs the C locale. */
qn_phrase qn_python_advice(const char *text, bool sweeps);

#endif
