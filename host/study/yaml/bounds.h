/* What a config may hold, besides QN_MAX_POINTS and QN_MAX_POPULATIONS. With lists this short, the
 * full config of any study is itself within the limits. */
#ifndef QN_BOUNDS_H
#define QN_BOUNDS_H

#define QN_MAX_CONFIG_BYTES (1 << 20)
#define QN_MAX_NESTING 8
#define QN_MAX_ALIASES 100
#define QN_MAX_MERGED_KEYS 1000
#define QN_MAX_LIST 10000
#define QN_MAX_NODES 50000

#endif
