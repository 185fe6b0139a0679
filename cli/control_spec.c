#include "cli/control_spec.h"

static bool add_condition(Conditions *conditions, const YamlNode *node, Diag *diag) {
  if (!yaml_expect_text(node, "a condition", "an expression such as `tank.phase == overflow`", diag)) return false;
  vec_push(conditions, (Condition){.text = node->span});
  return true;
}

static bool read_conditions(Conditions *conditions, const YamlNode *list, Diag *diag) {
  bool read = true;
  for (size_t i = 0; i < yaml_count(list); i++) read &= add_condition(conditions, yaml_item(list, i), diag);
  return read;
}

static bool read_pair(Conditions *conditions, const YamlNode *pair, Diag *diag) {
  if (pair->kind == YAML_LIST && pair->count == 2) return read_conditions(conditions, pair, diag);
  diag_error(diag, pair->place, "each entry of `never_step` must be a pair of conditions, `[before, after]`");
  return false;
}

// A lone pair needs no list around it.
static bool read_pairs(Conditions *conditions, const YamlNode *list, Diag *diag) {
  if (yaml_count(list) == 2 && list->items[0]->kind == YAML_TEXT && list->items[1]->kind == YAML_TEXT)
    return read_pair(conditions, list, diag);
  bool read = true;
  for (size_t i = 0; i < yaml_count(list); i++) read &= read_pair(conditions, yaml_item(list, i), diag);
  return read;
}

static bool read_settings(Spec *spec, const YamlNode *map, Diag *diag) {
  if (!map || map->kind == YAML_NOTHING) return true;
  if (!yaml_expect(map, YAML_MAP, "`set`", "a map from parameters to values, as in `{delay: 1}`", diag)) return false;
  bool read = true;
  for (size_t i = 0; i < map->count; i++) {
    SpecSetting setting = {.name = map->keys[i]->span};
    read &= yaml_setting(&spec->file, map->items[i], &setting.value, diag);
    vec_push(&spec->settings, setting);
  }
  return read;
}

static bool read_path(Objectives *objectives, const YamlNode *root, Diag *diag) {
  const YamlNode *path = yaml_find(root, "path");
  const YamlNode *loop = yaml_find(root, "loop");
  objectives->loop = NO_LOOP;
  if (path && !yaml_count(path)) {
    diag_error(diag, path->place, "`path` must have at least one entry");
    return false;
  }
  if (loop && !path) {
    diag_error(diag, loop->place, "`loop` names an entry of `path`, and there is no `path`");
    return false;
  }
  uint64_t entry = NO_LOOP;
  bool read = read_conditions(&objectives->path, path, diag);
  if (loop) read &= yaml_whole(loop, "`loop`", 0, yaml_count(path) - 1, &entry, diag);
  objectives->loop = entry;
  return read;
}

static bool read_objectives(Objectives *objectives, const YamlNode *root, Diag *diag) {
  bool read = read_conditions(&objectives->never, yaml_find(root, "never"), diag);
  read &= read_pairs(&objectives->never_step, yaml_find(root, "never_step"), diag);
  read &= read_conditions(&objectives->visit, yaml_find(root, "visit"), diag);
  read &= read_path(objectives, root, diag);
  if (!read || objectives->never.count || objectives->never_step.count || objectives->visit.count ||
      objectives->path.count)
    return read;
  diag_error(diag, root->place, "the spec asks for nothing");
  diag_hint(diag, "give objectives under `never`, `never_step` and `visit`, or a `path`");
  return false;
}

bool spec_read(Spec *spec, const char *path, Diag *diag) {
  static const char *const keys[] = {"model", "top", "set", "never", "never_step", "visit", "path", "loop", NULL};
  if (!yaml_file_read(&spec->file, path, diag)) return false;
  const YamlNode *root = spec->file.root;
  if (!yaml_expect(root, YAML_MAP, "a spec", "a map with keys such as `model:` and `never:`", diag) ||
      !yaml_known_keys(root, keys, diag))
    return false;
  const YamlNode *model = yaml_require(root, "model", diag);
  const YamlNode *top = yaml_find(root, "top");
  bool read = model && yaml_expect_text(model, "`model`", "the name of a .devs file", diag);
  if (read) {
    spec->model = yaml_file_path(&spec->file, model->text);
    spec->model_place = model->place;
  }
  if (top) {
    read &= yaml_expect_text(top, "`top`", "the name of a model", diag);
    spec->top = top->text;
  }
  read &= read_settings(spec, yaml_find(root, "set"), diag);
  return read_objectives(&spec->objectives, root, diag) && read;
}

void spec_free(Spec *spec) {
  Objectives *objectives = &spec->objectives;
  vec_free(&objectives->never);
  vec_free(&objectives->never_step);
  vec_free(&objectives->visit);
  vec_free(&objectives->path);
  vec_free(&spec->settings);
  yaml_file_free(&spec->file);
}
