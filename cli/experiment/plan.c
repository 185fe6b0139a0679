#include "cli/experiment/plan.h"

#include <strings.h>

#include "cli/experiment/range.h"
#include "cli/experiment/results.h"
#include "cli/load.h"
#include "cli/output.h"
#include "cli/run.h"

const Option option_replications = {"--replications", "N", "runs at each point of the sweep", 0};
const Option option_each = {"--each", NULL, "write every replication's summary, not the intervals", 0};
const Option option_jobs = {"--jobs", "N", "runs at a time; by default one for each core", 'j'};

typedef enum { KEY_TEXT, KEY_PATH, KEY_FLAG, KEY_LIST } KeyKind;

static const struct {
  const char *name;
  const Option *option;
  KeyKind kind;
} keys[] = {
    {"until", &option_until, KEY_TEXT},
    {"warmup", &option_warmup, KEY_TEXT},
    {"seed", &option_seed, KEY_TEXT},
    {"replications", &option_replications, KEY_TEXT},
    {"replication", &option_replication, KEY_TEXT},
    {"watch", &option_watch, KEY_LIST},
    {"stop-when", &option_stop_when, KEY_TEXT},
    {"stop_when", &option_stop_when, KEY_TEXT},
    {"top", &option_top, KEY_TEXT},
    {"input", &option_input, KEY_PATH},
    {"mode", &option_mode, KEY_TEXT},
    {"resolution", &option_resolution, KEY_TEXT},
    {"max-instant", &option_max_instant, KEY_TEXT},
    {"max_instant", &option_max_instant, KEY_TEXT},
    {"rtol", &option_rtol, KEY_TEXT},
    {"atol", &option_atol, KEY_TEXT},
    {"max-step", &option_max_step, KEY_TEXT},
    {"max_step", &option_max_step, KEY_TEXT},
    {"sample", &option_sample, KEY_TEXT},
    {"format", &option_format, KEY_TEXT},
    {"output", &option_output, KEY_PATH},
    {"o", &option_output, KEY_PATH},
    {"plot", &option_plot, KEY_PATH},
    {"counts", &option_counts, KEY_FLAG},
    {"each", &option_each, KEY_FLAG},
    {"jobs", &option_jobs, KEY_TEXT},
};

static const char *quoted(Plan *plan, const char *name) {
  size_t size = strlen(name) + 3;
  char *text = arena_alloc(&plan->args.arena, size, 1);
  (void)snprintf(text, size, "`%s`", name);
  return text;
}

static void add_argument(Plan *plan, const Option *option, const YamlNode *node, const char *text) {
  vec_push(&plan->args.given, (Argument){option, text, node->span, node->place});
}

static bool read_key(Plan *plan, size_t key, const YamlNode *node, Diag *diag) {
  const Option *option = keys[key].option;
  const char *what = quoted(plan, keys[key].name);
  if (args_find(&plan->args, option)) {
    diag_error(diag, node->place, "the key %s is repeated: it is another spelling of `%s`", what, option->name + 2);
    return false;
  }
  bool on = false;
  switch (keys[key].kind) {
  case KEY_FLAG:
    if (!yaml_bool(node, what, &on, diag)) return false;
    if (on) add_argument(plan, option, node, "");
    return true;
  case KEY_LIST:
    for (size_t i = 0; i < yaml_count(node); i++) {
      const YamlNode *item = yaml_item(node, i);
      if (!yaml_expect_text(item, what, "a list of paths or expressions", diag)) return false;
      add_argument(plan, option, item, item->text);
    }
    return true;
  case KEY_PATH:
    if (!yaml_expect_text(node, what, "the name of a file", diag)) return false;
    add_argument(plan, option, node, strcmp(node->text, "-") == 0 ? "-" : yaml_file_path(&plan->file, node->text));
    return true;
  default:
    if (!yaml_expect_text(node, what, "a single value", diag)) return false;
    add_argument(plan, option, node, strcasecmp(node->text, ".inf") == 0 ? "inf" : node->text);
    return true;
  }
}

static bool read_set(Plan *plan, const YamlNode *map, Diag *diag) {
  if (!map || map->kind == YAML_NOTHING) return true;
  if (!yaml_expect(map, YAML_MAP, "`set`", "a map from parameters to values, as in `{rate: 2}`", diag)) return false;
  bool read = true;
  for (size_t i = 0; i < map->count; i++) {
    Span *value = arena_new(&plan->args.arena, Span);
    read &= yaml_setting(&plan->file, map->items[i], value, diag);
    vec_push(&plan->set, (PlanParameter){map->keys[i], value, 1});
  }
  return read;
}

static Span *make_room(Plan *plan, PlanParameter *parameter, uint64_t count, Diag *diag) {
  if (!count) {
    diag_error(diag, parameter->name->place, "`%s` has no values to sweep", parameter->name->text);
    return NULL;
  }
  if (count > RESULTS_MAX_POINTS / plan->points) {
    diag_error(diag, parameter->name->place, "the sweep has too many points: the limit is %d", RESULTS_MAX_POINTS);
    return NULL;
  }
  Span *values = arena_alloc(&plan->args.arena, count, sizeof *values);
  plan->points *= count;
  parameter->values = values;
  parameter->count = count;
  return values;
}

static bool read_range(Plan *plan, PlanParameter *parameter, const YamlNode *node, Diag *diag) {
  Range range;
  Span *values = range_read(&range, node, diag) ? make_room(plan, parameter, range.count, diag) : NULL;
  if (!values) return false;
  Buffer text = {0};
  for (size_t i = 0; i < parameter->count; i++, text.length = 0) {
    range_text(&range, i, &text);
    values[i] = yaml_file_text(&plan->file, node, buffer_text(&text));
  }
  buffer_free(&text);
  return true;
}

static bool is_digits(const char *text) { return *text && !text[strspn(text, "0123456789")]; }

// `[0,5, 1,5]` is four values to YAML. Commas with and without a space after them suggest that two were meant.
static void warn_of_decimal_commas(const YamlNode *list, Diag *diag) {
  size_t tight = 0;
  bool spaced = false;
  for (size_t i = 1; i < yaml_count(list); i++) {
    const YamlNode *before = list->items[i - 1];
    bool joined = list->items[i]->place.offset == before->place.offset + before->place.length + 1;
    spaced |= !joined;
    if (joined && !tight && is_digits(before->text + (*before->text == '-')) && is_digits(list->items[i]->text))
      tight = i;
  }
  if (!tight || !spaced) return;
  const char *whole = list->items[tight - 1]->text;
  const char *decimals = list->items[tight]->text;
  diag_warning(diag, list->items[tight - 1]->place, "`%s,%s` is read as two values", whole, decimals);
  diag_hint(diag, "write `%s.%s` for one number, or `%s, %s` for two", whole, decimals, whole, decimals);
}

static bool read_list(Plan *plan, PlanParameter *parameter, const YamlNode *node, Diag *diag) {
  warn_of_decimal_commas(node, diag);
  Span *values = make_room(plan, parameter, yaml_count(node), diag);
  for (size_t i = 0; values && i < parameter->count; i++)
    if (!yaml_setting(&plan->file, yaml_item(node, i), &values[i], diag)) return false;
  return values != NULL;
}

static bool read_sweep(Plan *plan, const YamlNode *map, const YamlNode *set, Diag *diag) {
  plan->points = 1;
  if (!map || map->kind == YAML_NOTHING) return true;
  if (!yaml_expect(map, YAML_MAP, "`sweep`", "a map from parameters to lists, as in `{rate: [1, 2]}`", diag))
    return false;
  bool read = true;
  for (size_t i = 0; i < map->count; i++) {
    PlanParameter parameter = {.name = map->keys[i]};
    const YamlNode *node = map->items[i];
    read &= node->kind == YAML_MAP ? read_range(plan, &parameter, node, diag) : read_list(plan, &parameter, node, diag);
    vec_push(&plan->sweep, parameter);
    const YamlNode *fixed = set ? yaml_find(set, parameter.name->text) : NULL;
    if (!fixed) continue;
    diag_error(diag, parameter.name->place, "`%s` is both swept and set", parameter.name->text);
    diag_note(diag, fixed->place, "it is set here");
    read = false;
  }
  return read;
}

static bool check_keys(const YamlNode *root, Diag *diag) {
  const char *known[COUNT_OF(keys) + 4] = {"model", "set", "sweep"};
  for (size_t i = 0; i < COUNT_OF(keys); i++) known[i + 3] = keys[i].name;
  return yaml_known_keys(root, known, diag);
}

static bool check_options(const Plan *plan, Diag *diag) {
  const Argument *first = args_find(&plan->args, &option_replication);
  if (first && !args_find(&plan->args, &option_replications)) {
    diag_warning(diag, first->place, "this makes one run at each point: the one that is numbered %s", first->text);
    diag_hint(diag, "the number of runs is `replications`");
  }
  const Argument *input = args_find(&plan->args, &option_input);
  return !input || strcmp(input->text, "-") != 0 || args_refuse(input, "a file that every run can read", diag);
}

static bool read_root(Plan *plan, Diag *diag) {
  const YamlNode *root = plan->file.root;
  if (!yaml_expect(root, YAML_MAP, "a plan", "a map with keys such as `model:` and `until:`", diag) ||
      !check_keys(root, diag))
    return false;
  const YamlNode *model = yaml_require(root, "model", diag);
  bool read = model && yaml_expect_text(model, "`model`", "the name of a .devs file", diag);
  if (read) plan->model = yaml_file_path(&plan->file, model->text);
  for (size_t key = 0; key < COUNT_OF(keys); key++) {
    const YamlNode *node = yaml_find(root, keys[key].name);
    if (node) read &= read_key(plan, key, node, diag);
  }
  read &= read_set(plan, yaml_find(root, "set"), diag);
  read &= read_sweep(plan, yaml_find(root, "sweep"), yaml_find(root, "set"), diag);
  return check_options(plan, diag) && read;
}

bool plan_read(Plan *plan, const char *path, Diag *diag) {
  return yaml_file_read(&plan->file, path, diag) && read_root(plan, diag);
}

bool plan_parse(Plan *plan, const Source *source, Diag *diag) {
  return yaml_file_parse(&plan->file, source, diag) && read_root(plan, diag);
}

void plan_override(Plan *plan, const Arguments *args) {
  for (size_t i = 0; i < args->given.count; i++) vec_push(&plan->args.given, args->given.items[i]);
}

void plan_free(Plan *plan) {
  vec_free(&plan->set);
  vec_free(&plan->sweep);
  args_free(&plan->args);
  yaml_file_free(&plan->file);
}
