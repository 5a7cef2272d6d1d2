#include "host/study/yaml/mapping.h"

#include "host/base/nearest.h"
#include "host/study/yaml/bounds.h"
#include "host/study/yaml/value.h"

/* The new children of a node. They are copies, since aliases may share the originals. */
typedef struct rewrite {
    qn_tree *tree;
    const char *subject;
    qn_error *error;
    qn_node *first, *last;
    size_t count;
} rewrite;

static qn_status append(rewrite *r, const qn_node *node) {
    qn_node *copy;
    QN_TRY(qn_tree_copy(r->tree, node, &copy, r->error));
    *(r->last == NULL ? &r->first : &r->last->next) = copy;
    r->last = copy;
    r->count++;
    return QN_OK;
}

static qn_status append_pair(rewrite *r, const qn_node *key) {
    QN_TRY(append(r, key));
    return append(r, key->next);
}

static void replace_children(rewrite *r, qn_node *node, qn_node_kind kind) {
    *node = (qn_node){kind, node->place, "", r->count, r->first, .spaced = node->spaced};
    *r = (rewrite){r->tree, r->subject, r->error};
}

static qn_status resolve_set(rewrite *r, qn_node *set) {
    for (const qn_node *key = set->first; key != NULL; key = key->next->next) {
        if (!qn_node_is_empty(key->next) && !qn_node_is_none(key->next)) {
            return qn_refuse(r->error, key->place, r->subject,
                             "the items of a !!set have no values, but %s has one; remove it, or "
                             "the tag",
                             qn_found(key).text);
        }
        QN_TRY(append(r, key));
    }
    replace_children(r, set, QN_LIST);
    return QN_OK;
}

static qn_status resolve_ordered_map(rewrite *r, qn_node *list) {
    for (const qn_node *item = list->first; item != NULL; item = item->next) {
        if (item->kind != QN_MAP || item->count != 2) {
            return qn_refuse(r->error, item->place, r->subject,
                             "each item of an !!omap is one 'key: value'; start each key with a "
                             "dash, or remove the tag");
        }
        QN_TRY(append_pair(r, item->first));
    }
    replace_children(r, list, QN_MAP);
    return QN_OK;
}

/* Looks among the first `count` children of a mapping. */
static bool has_key(const qn_node *key, size_t count, const char *name) {
    for (size_t i = 0; i < count; i += 2, key = key->next->next) {
        if (key->form != QN_FORM_MERGE_KEY && qn_same_name(key->text, name)) {
            return true;
        }
    }
    return false;
}

/* The mapping's own keys win, and then those of earlier sources. A key that the source itself
 * repeats is taken twice, to be refused like any other repeat. */
static qn_status merge_source(rewrite *r, const qn_node *map, const qn_node *source) {
    if (source->kind != QN_MAP) {
        return qn_refuse(r->error, source->place, r->subject,
                         "expected a mapping or a list of mappings after <<, but found %s; write "
                         "<<: *name, and mark the mapping with &name",
                         qn_found(source).text);
    }
    r->tree->merged_keys += source->count / 2;
    if (r->tree->merged_keys > QN_MAX_MERGED_KEYS) {
        return qn_refuse(r->error, source->place, r->subject,
                         "a study may merge %d keys at most with <<; write the values out",
                         QN_MAX_MERGED_KEYS);
    }
    const size_t earlier = r->count;
    for (const qn_node *key = source->first; key != NULL; key = key->next->next) {
        if (!has_key(map->first, map->count, key->text) && !has_key(r->first, earlier, key->text)) {
            QN_TRY(append_pair(r, key));
        }
    }
    return QN_OK;
}

static qn_status merge_sources(rewrite *r, const qn_node *map, const qn_node *sources) {
    if (sources->kind != QN_LIST) {
        return merge_source(r, map, sources);
    }
    for (const qn_node *source = sources->first; source != NULL; source = source->next) {
        QN_TRY(merge_source(r, map, source));
    }
    return QN_OK;
}

/* NULL if there is none from `key` on. */
static const qn_node *find_merge_key(const qn_node *key) {
    while (key != NULL && key->form != QN_FORM_MERGE_KEY) {
        key = key->next->next;
    }
    return key;
}

/* The merged keys stand where the << stood, which gives them their place in a sweep. */
static qn_status resolve_merge(rewrite *r, qn_node *map) {
    const qn_node *merge = find_merge_key(map->first);
    if (merge == NULL) {
        return QN_OK;
    }
    const qn_node *second = find_merge_key(merge->next->next);
    if (second != NULL) { /* other readers disagree on which wins */
        return qn_refuse(r->error, second->place, r->subject,
                         "<< is given twice; write <<: [*first, *second], where the first wins");
    }
    for (const qn_node *key = map->first; key != NULL; key = key->next->next) {
        QN_TRY(key == merge ? merge_sources(r, map, key->next) : append_pair(r, key));
    }
    replace_children(r, map, QN_MAP);
    return QN_OK;
}

qn_status qn_resolve_mapping(qn_tree *tree, qn_node *node, const char *subject, qn_error *error) {
    rewrite r = {tree, subject, error};
    if (node->form == QN_FORM_SET) {
        return resolve_set(&r, node);
    }
    if (node->form == QN_FORM_ORDERED_MAP) {
        QN_TRY(resolve_ordered_map(&r, node));
    }
    return node->kind == QN_MAP ? resolve_merge(&r, node) : QN_OK;
}
