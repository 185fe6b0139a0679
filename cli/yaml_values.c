// The part of cli/yaml.h that reads values out of the tree, and refuses those of the wrong shape.
#include <inttypes.h>
#include <strings.h>

#include "cli/options.h"
#include "cli/yaml.h"
#include "runtime/vm/value_text.h"
#include "support/near.h"
#include "support/number.h"

enum { LONGEST_SHOWN = 60 };

const YamlNode *yaml_find(const YamlNode *map, const char *key) {
  for (size_t i = 0; map->kind == YAML_MAP && i < map->count; i++)
    if (strcmp(map->keys[i]->text, key) == 0) return map->items[i];
  return NULL;
}

size_t yaml_count(const YamlNode *node) {
  if (!node || node->kind == YAML_NOTHING) return 0;
  return node->kind == YAML_LIST ? node->count : 1;
}

const YamlNode *yaml_item(const YamlNode *node, size_t index) {
  return node->kind == YAML_LIST ? node->items[index] : node;
}

static bool hint_separator(const char *text, Diag *diag) {
  if (!strpbrk(text, ":=") || strstr(text, "==")) return false;
  diag_hint(diag, "write `key: value`, with a colon and then a space");
  return true;
}

bool yaml_refuse(const YamlNode *node, const char *what, const char *wanted, Diag *diag) {
  static const char *const kinds[] = {"empty", "text", "a list", "a map of keys and values"};
  if (node->kind == YAML_TEXT && node->text[0] && strlen(node->text) <= LONGEST_SHOWN && !strchr(node->text, '\n'))
    diag_error(diag, node->place, "%s must be %s, not `%s`", what, wanted, node->text);
  else
    diag_error(diag, node->place, "%s must be %s, but it is %s", what, wanted, kinds[node->kind]);
  return false;
}

bool yaml_expect(const YamlNode *node, YamlKind kind, const char *what, const char *wanted, Diag *diag) {
  if (node->kind == kind) return true;
  yaml_refuse(node, what, wanted, diag);
  if (kind == YAML_MAP) hint_separator(node->text, diag);
  return false;
}

bool yaml_expect_text(const YamlNode *node, const char *what, const char *wanted, Diag *diag) {
  return *node->text || yaml_refuse(node, what, wanted, diag);
}

static bool is_infinity(const YamlNode *node) { return !node->quoted && strcasecmp(node->text, ".inf") == 0; }

static bool add_literal(const YamlNode *node, Buffer *text, Diag *diag) {
  if (node->kind == YAML_LIST) {
    buffer_add_char(text, '[');
    for (size_t i = 0; i < node->count; i++) {
      if (i) buffer_add_text(text, ", ");
      if (!add_literal(node->items[i], text, diag)) return false;
    }
    buffer_add_char(text, ']');
    return true;
  }
  if (!yaml_expect(node, YAML_TEXT, "a parameter's value", "written as in a model", diag)) {
    if (node->kind == YAML_MAP) diag_hint(diag, "write a record with its name, as in `Job(id: 1)`");
    return false;
  }
  if (node->quoted)
    text_literal(text, node->text, strlen(node->text));
  else
    buffer_add_text(text, is_infinity(node) ? "inf" : node->text);
  return true;
}

bool yaml_setting(YamlFile *file, const YamlNode *node, Span *value, Diag *diag) {
  *value = node->span;
  if (node->kind == YAML_TEXT && !is_infinity(node)) return true;
  Buffer text = {0};
  bool read = add_literal(node, &text, diag);
  if (read) *value = yaml_file_text(file, node, buffer_text(&text));
  buffer_free(&text);
  return read;
}

static void report_unknown(const YamlNode *key, const char *const *known, Diag *diag) {
  diag_error(diag, key->place, "unknown key `%s`", key->text);
  if (hint_separator(key->text, diag)) return;
  Near near = {.wanted = key->text};
  Buffer all = {0};
  for (size_t i = 0; known[i]; i++) {
    near_offer(&near, known[i]);
    buffer_printf(&all, "%s`%s`", i ? ", " : "", known[i]);
  }
  if (near.best)
    diag_hint(diag, "did you mean `%s`?", near.best);
  else
    diag_hint(diag, "the keys here are %s", buffer_text(&all));
  buffer_free(&all);
}

bool yaml_known_keys(const YamlNode *map, const char *const *known, Diag *diag) {
  size_t unknown = 0;
  for (size_t i = 0; map->kind == YAML_MAP && i < map->count && unknown <= DIAG_MAX_SHOWN; i++) {
    const char *const *name = known;
    while (*name && strcmp(*name, map->keys[i]->text) != 0) name++;
    if (*name) continue;
    report_unknown(map->keys[i], known, diag);
    unknown++;
  }
  return !unknown;
}

const YamlNode *yaml_require(const YamlNode *map, const char *key, Diag *diag) {
  const YamlNode *value = yaml_find(map, key);
  if (!value) diag_error(diag, map->place, "the key `%s` is missing", key);
  return value;
}

bool yaml_whole(const YamlNode *node, const char *what, uint64_t least, uint64_t most, uint64_t *result, Diag *diag) {
  uint64_t value = 0;
  if (args_parse_whole(node->text, &value) && value >= least && value <= most) {
    *result = value;
    return true;
  }
  Buffer wanted = {0};
  buffer_printf(&wanted, "a whole number from %" PRIu64 " to %" PRIu64, least, most);
  yaml_refuse(node, what, buffer_text(&wanted), diag);
  buffer_free(&wanted);
  return false;
}

bool yaml_bool(const YamlNode *node, const char *what, bool *result, Diag *diag) {
  static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
  int64_t value = 0;
  if (!number_read_bool(node->text, words, COUNT_OF(words), &value))
    return yaml_refuse(node, what, "`true` or `false`", diag);
  *result = value;
  return true;
}
