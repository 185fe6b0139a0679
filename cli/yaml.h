// Plans and specs: a YAML file as a small tree that knows its places. A zeroed YamlFile is empty. It owns the tree and
// the sources of its spans until yaml_file_free, which is due after a failure too.
#ifndef CLI_YAML_H
#define CLI_YAML_H

#include "support/arena.h"
#include "support/diag.h"

enum { YAML_MAX_DEPTH = 64, YAML_MAX_ALIASED = 100000 }; // the second counts the values that aliases stand for

// A value that is left out, or is `~` or `null`, is YAML_NOTHING. Numbers and bools are YAML_TEXT, as they were typed.
typedef enum { YAML_NOTHING, YAML_TEXT, YAML_LIST, YAML_MAP } YamlKind;

typedef struct YamlNode YamlNode;
struct YamlNode {
  YamlKind kind;
  Span place;       // in the file, for messages
  const char *text; // with no quotes and no NUL inside. It is empty for the other kinds
  Span span;        // covers that text, for whoever parses it further: in the file, unless it has escapes or folds
  bool quoted;
  size_t count;
  const YamlNode *const *items; // a list's, or a map's values
  const YamlNode *const *keys;  // a map's: each is YAML_TEXT, and no two are alike
};

typedef struct {
  const YamlNode *root; // YAML_NOTHING for an empty file
  const Source *source;
  Arena arena;
} YamlFile;

// False after an error.
bool yaml_file_read(YamlFile *file, const char *path, Diag *diag);
// The same for decoded text, which is copied.
bool yaml_file_parse(YamlFile *file, const Source *source, Diag *diag);
// The path that `name` means when the file says it: relative to the file's folder. It belongs to the file.
const char *yaml_file_path(YamlFile *file, const char *name);
// A span over a copy of text that the file does not hold as such. Messages give the line of the node that it is for.
Span yaml_file_text(YamlFile *file, const YamlNode *node, const char *text);
void yaml_file_free(YamlFile *file);

// The value of a key, or NULL. `map` may be of any kind.
const YamlNode *yaml_find(const YamlNode *map, const char *key);
// The items of a list, or a lone value as a list of one. YAML_NOTHING and NULL have none.
size_t yaml_count(const YamlNode *node);
const YamlNode *yaml_item(const YamlNode *node, size_t index);

// The rest are false after an error. `what` names the value, as in "`set`" or "a plan".

// Reports that `what` must be `wanted`, a phrase such as "a list of conditions", and says what it is instead.
bool yaml_refuse(const YamlNode *node, const char *what, const char *wanted, Diag *diag);
// Refuses a node of any other kind.
bool yaml_expect(const YamlNode *node, YamlKind kind, const char *what, const char *wanted, Diag *diag);
// Reports each key that is not in `known`, which ends with NULL, with a near name or else the list.
bool yaml_known_keys(const YamlNode *map, const char *const *known, Diag *diag);
// Reports a key that is missing. NULL then.
const YamlNode *yaml_require(const YamlNode *map, const char *key, Diag *diag);
bool yaml_whole(const YamlNode *node, const char *what, uint64_t least, uint64_t most, uint64_t *result, Diag *diag);
// Refuses all but text that is not empty.
bool yaml_expect_text(const YamlNode *node, const char *what, const char *wanted, Diag *diag);
// A parameter's value, as settings_add takes it: a YAML list becomes the language's. It belongs to the file.
bool yaml_setting(YamlFile *file, const YamlNode *node, Span *value, Diag *diag);
// `true`, `yes` or `on`, and their opposites, in any letter case.
bool yaml_bool(const YamlNode *node, const char *what, bool *result, Diag *diag);

#endif
