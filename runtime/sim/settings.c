#include "runtime/sim/settings.h"

#include <ctype.h>
#include <errno.h>

#include "support/near.h"
#include "support/number.h"

typedef VEC(const IrModel *) Models;

typedef struct {
  Settings *settings;
  Diag *diag;
  Span whole;
  uint32_t at; // in `whole`
  VEC(SettingStep) steps;
  VEC(Span) names; // of the steps
} Parser;

static char peek(Parser *parser) {
  const char *text = parser->whole.source->text + parser->whole.offset;
  while (parser->at < parser->whole.length && text[parser->at] == ' ') parser->at++;
  return parser->at < parser->whole.length ? text[parser->at] : '\0';
}

static bool skip(Parser *parser, char wanted) {
  if (peek(parser) != wanted) return false;
  parser->at++;
  return true;
}

static Span take_word(Parser *parser) {
  peek(parser);
  Span word = {parser->whole.source, parser->whole.offset + parser->at, 0};
  for (; parser->at < parser->whole.length; parser->at++, word.length++) {
    unsigned char byte = (unsigned char)word.source->text[word.offset + word.length];
    if (!isalnum(byte) && byte != '_' && byte < 0x80) break;
  }
  return word;
}

static bool take_index(Parser *parser, int64_t *index) {
  *index = SETTING_ANY_INDEX;
  if (skip(parser, '*')) return skip(parser, ']');
  bool negative = skip(parser, '-');
  Span digits = take_word(parser);
  const char *text = digits.source->text + digits.offset;
  char *end = NULL;
  errno = 0;
  *index = strtoll(text, &end, 10);
  if (errno || !digits.length || end != text + digits.length) return false;
  if (negative) *index = -*index;
  return skip(parser, ']');
}

static bool parse_step(Parser *parser) {
  Arena *arena = &parser->settings->arena;
  Span name = take_word(parser);
  VEC(int64_t) indices = {0};
  bool succeeded = name.length > 0;
  while (succeeded && skip(parser, '[')) {
    vec_push(&indices, 0);
    succeeded = take_index(parser, &vec_last(&indices));
  }
  SettingStep step = {arena_text(arena, name.source->text + name.offset, name.length),
                      arena_copy(arena, indices.items, indices.count, sizeof(int64_t)), (uint32_t)indices.count};
  vec_push(&parser->steps, step);
  vec_push(&parser->names, name);
  vec_free(&indices);
  return succeeded;
}

static bool parse_path(Parser *parser) {
  bool succeeded = parse_step(parser);
  while (succeeded && skip(parser, '.')) succeeded = parse_step(parser);
  if (succeeded && !peek(parser) && !vec_last(&parser->steps).count) return true;
  diag_error(parser->diag, parser->whole, "`%.*s` is not the name of a parameter", SPAN_TEXT(parser->whole));
  diag_hint(parser->diag, "write `rate` for the root's, and `line.st[2].rate` or `st[*].rate` for a component's");
  return false;
}

static void add_once(Models *models, const IrModel *model) {
  for (size_t i = 0; i < models->count; i++)
    if (models->items[i] == model) return;
  vec_push(models, model);
}

// Replaces `models` with those that the step's component can be.
static bool descend(Parser *parser, size_t index, Models *models) {
  const SettingStep *step = &parser->steps.items[index];
  Near near = {.wanted = step->name};
  const IrComponent *named = NULL;
  Models found = {0};
  for (size_t m = 0; m < models->count; m++) {
    for (uint32_t i = 0; i < models->items[m]->component_count; i++) {
      const IrComponent *component = models->items[m]->components[i];
      near_offer(&near, component->name);
      if (strcmp(component->name, step->name) != 0) continue;
      named = component;
      for (uint32_t k = 0; component->dimensions == step->count && k < component->model_count; k++)
        add_once(&found, component->models[k]);
    }
  }
  Span span = parser->names.items[index];
  if (!named) {
    diag_error(parser->diag, span, "`%s` has no component `%s`", models->items[0]->name, step->name);
    if (near.best) diag_hint(parser->diag, "did you mean `%s`?", near.best);
  } else if (!found.count) {
    diag_error(parser->diag, span, "`%s` takes %u ind%s, not %u", step->name, named->dimensions,
               named->dimensions == 1 ? "ex" : "ices", step->count);
    if (named->dimensions) diag_hint(parser->diag, "`[*]` stands for every index");
  }
  vec_free(models);
  *models = found;
  return found.count > 0;
}

static bool refuse_parameter(Parser *parser, const IrModel *model) {
  const char *name = vec_last(&parser->steps).name;
  diag_error(parser->diag, vec_last(&parser->names), "`%s` has no parameter `%s`", model->name, name);
  Near near = {.wanted = name};
  Buffer list = {0};
  for (uint32_t i = 0; i < model->param_count; i++) {
    near_offer(&near, model->vars[i]->name);
    buffer_printf(&list, "%s`%s`", i ? ", " : "", model->vars[i]->name);
  }
  if (near.best)
    diag_hint(parser->diag, "did you mean `%s`?", near.best);
  else if (list.length)
    diag_hint(parser->diag, "it has %s", buffer_text(&list));
  else
    diag_hint(parser->diag, "it has none; a component's is set by its path, as in `cpu.%s`", name);
  buffer_free(&list);
  return false;
}

// YAML and other programs spell bools and numbers in ways that the language does not: `True`, `.5`, `+1`.
static bool read_foreign(const Type *type, Span text, Slot *value) {
  static const char *const bools[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
  char word[48] = "";
  if (text.length < sizeof word) memcpy(word, text.source->text + text.offset, text.length);
  if (type->kind == TYPE_BOOL) return number_read_bool(word, bools, COUNT_OF(bools), &value->i);
  if (!*word || word[strspn(word, "0123456789.eE+-")]) return false;
  char *end = NULL;
  errno = 0;
  if (type->kind == TYPE_INT) value->i = strtoll(word, &end, 10);
  if (type->kind == TYPE_REAL) value->r = strtod(word, &end);
  return end && !*end && !errno;
}

// A model may have its own bool called `on`.
static bool is_constant(Program *program, const Type *type, Span text) {
  Diag ignored = {0};
  bool known = type->kind == TYPE_BOOL && front_expression(program->front, text, type, NULL, &ignored);
  diag_free(&ignored);
  return known;
}

static const Slot *evaluate(Program *program, const Type *type, Span text, Diag *diag) {
  const char *start = text.source->text + text.offset;
  if (type->kind == TYPE_STRING && (!text.length || *start != '"')) {
    Slot *value = arena_new(&program->arena, Slot);
    if (!string_make(&program->heap, start, text.length, value)) mem_exhausted();
    value_freeze(type, value);
    return value;
  }
  Slot foreign = {0};
  if (read_foreign(type, text, &foreign) && !is_constant(program, type, text))
    return arena_copy(&program->arena, &foreign, 1, sizeof foreign);
  const IrProc *proc = front_expression(program->front, text, type, NULL, diag);
  return proc ? program_evaluate(program, proc, diag) : NULL;
}

static bool add_entries(Parser *parser, Program *program, const Models *models, Span value) {
  Settings *settings = parser->settings;
  uint32_t depth = (uint32_t)parser->steps.count - 1;
  Setting setting = {parser->whole, arena_copy(&settings->arena, parser->steps.items, depth, sizeof(SettingStep)),
                     depth, .request = settings->requests++};
  for (size_t m = 0; m < models->count; m++) {
    for (uint32_t i = 0; i < models->items[m]->param_count; i++) {
      if (strcmp(models->items[m]->vars[i]->name, vec_last(&parser->steps).name) != 0) continue;
      setting.param = models->items[m]->vars[i];
      setting.value = evaluate(program, setting.param->type, value, parser->diag);
      if (!setting.value) return false;
      vec_push(&settings->entries, setting);
    }
  }
  return setting.param || refuse_parameter(parser, models->items[0]);
}

bool settings_add(Settings *settings, Program *program, Span name, Span value, Diag *diag) {
  Parser parser = {settings, diag, .whole = name};
  Models models = {0};
  vec_push(&models, program->ir->root);
  bool succeeded = parse_path(&parser);
  for (size_t i = 0; succeeded && i + 1 < parser.steps.count; i++) succeeded = descend(&parser, i, &models);
  succeeded = succeeded && add_entries(&parser, program, &models, value);
  vec_free(&models);
  vec_free(&parser.steps);
  vec_free(&parser.names);
  return succeeded;
}

void settings_free(Settings *settings) {
  vec_free(&settings->entries);
  arena_free(&settings->arena);
  settings->requests = 0;
}
