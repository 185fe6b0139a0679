#include "parser/front.h"

#include "lexer/source.h"
#include "parser/hybrid.h"
#include "parser/parse.h"

static void for_each_symbol(Checker *checker, void (*visit)(Checker *, Symbol *)) {
  for (size_t i = 0; i < checker->files.count; i++) {
    const File *file = checker->files.items[i];
    for (uint32_t k = 0; k < file->symbol_count; k++) visit(checker, file->symbols[k]);
  }
}

// A top-level proc that returns a value which is fixed before the run.
static const IrProc *lower_fixed(Checker *checker, const AstExpr *ast, const Type *expected, Role role,
                                 Resolver *resolver) {
  Body body;
  body_begin_in(&body, checker, checker->files.items[0],
                proc_new(checker, NULL, "expression", ast->span, expected, role));
  body.resolver = resolver;
  IrExpr *value = expected ? check_as(&body, ast, expected, role.what) : check_value(&body, ast, NULL);
  body.proc->result = value->type;
  emit_with(&body, STMT_RETURN, ast->span, value);
  return body_end(&body);
}

// That of an imported file counts only when that file is run by itself.
static void check_resolution(Checker *checker) {
  const AstDecl *first = NULL;
  for (const AstDecl *decl = checker->files.items[0]->decls; decl; decl = decl->next) {
    if (decl->kind != DECL_RESOLUTION) continue;
    if (first) {
      diag_error(checker->diag, decl->span, "a file has only one `resolution`");
      diag_note(checker->diag, first->span, "this is the other");
      continue;
    }
    first = decl;
    checker->program.resolution =
        lower_fixed(checker, decl->value, type_basic(checker, TYPE_REAL), (Role){"`resolution`", FORBID_RUN}, NULL);
  }
}

static void want_plain_model(Checker *checker, Symbol *symbol) {
  if (symbol->kind == SYMBOL_MODEL && !symbol->file->in_library && !model_type_count(checker, symbol))
    model_instantiate(checker, symbol, NULL, NULL);
}

// A generic model that nothing uses is checked all the same, as far as it can be without its types.
static void want_unused_model(Checker *checker, Symbol *symbol) {
  if (symbol->kind == SYMBOL_MODEL && !symbol->file->in_library && symbol->progress == PROGRESS_NEW)
    model_instantiate(checker, symbol, NULL, NULL);
}

static Symbol *find_root(Checker *checker, const FrontOptions *options) {
  File *main = checker->files.items[0];
  if (options->top) {
    Symbol *symbol =
        scope_find(checker, main, NULL, (AstName){.text = checker_name(checker, options->top)}, SYMBOL_MODEL);
    if (symbol) return symbol;
    diag_error(checker->diag, NO_SPAN, "`%s` has no model `%s`", main->source->name, options->top);
    suggest_among(checker, main->symbols, main->symbol_count, SYMBOL_MODEL, options->top, "models");
    return NULL;
  }
  for (uint32_t i = main->symbol_count; i-- > 0;)
    if (main->symbols[i]->kind == SYMBOL_MODEL) return main->symbols[i];
  if (options->root_optional || checker->diag->errors) return NULL;
  diag_error(checker->diag, (Span){main->source, 0, 0}, "there is no model in this file");
  diag_hint(checker->diag, "a model starts with `atomic`, `coupled`, `discrete` or `continuous`%s",
            main->import_count ? "; `--top NAME` runs an imported one" : "");
  return NULL;
}

static void choose_root(Checker *checker, const FrontOptions *options) {
  Symbol *symbol = find_root(checker, options);
  if (!symbol) return;
  const Model *root = model_instantiate(checker, symbol, NULL, NULL);
  if (!root->sketch) {
    checker->program.root = &root->ir;
  } else if (!options->root_optional) {
    diag_error(checker->diag, symbol->name.span, "`%s` is generic, so it cannot be the root", symbol->name.text);
    diag_hint(checker->diag, "give its `type` parameters defaults, or make it a component of a coupled model");
  }
}

static void note_type_arguments(Checker *checker, const Model *model) {
  Buffer types = {0};
  for (uint32_t i = 0; i < model->ir.type_count; i++)
    buffer_printf(&types, "%s%s: %s", i ? ", " : "", model->ir.type_params[i], model->ir.type_args[i]->name);
  diag_note(checker->diag, model->wanted_at, "in `%s(%s)`, as it is used here", model->ir.name, buffer_text(&types));
  buffer_free(&types);
}

// Returns how many are defined.
static size_t define_models(Checker *checker, size_t next) {
  for (; next < checker->models.count; next++) {
    Model *model = checker->models.items[next];
    size_t errors = checker->diag->errors;
    model_define(model);
    if (model->ir.kind == MODEL_DISCRETE || model->ir.kind == MODEL_CONTINUOUS) hybrid_lower(model);
    model->sound = checker->diag->errors == errors;
    if (!model->sound && model->ir.type_count && model->wanted_at.source && !model->sketch)
      note_type_arguments(checker, model);
  }
  return next;
}

static void check_program(Checker *checker, const FrontOptions *options) {
  for (size_t i = 0; i < checker->files.count; i++) declare_names(checker, checker->files.items[i]);
  type_complete_records(checker);
  for_each_symbol(checker, declare_signature);
  for_each_symbol(checker, define_value);
  for_each_symbol(checker, define_code);
  check_resolution(checker);
  for_each_symbol(checker, want_plain_model);
  choose_root(checker, options);
  size_t defined = define_models(checker, 0);
  for_each_symbol(checker, want_unused_model);
  define_models(checker, defined);
  effects_finish(checker, 0);
}

Front *front_load(const FrontOptions *options, Diag *diag) {
  size_t errors = diag->errors;
  size_t messages = diag->entries.count;
  Source *main = options->text ? source_from_bytes(options->path, options->text, options->length, NO_SPAN, diag)
                               : source_read(options->path, NO_SPAN, diag);
  if (!main) return NULL;
  Front *front = mem_alloc(1, sizeof *front);
  Checker *checker = &front->checker;
  checker_init(checker, diag);
  checker->lint = options->lint;
  checker->outline = options->outline;
  if (imports_load(checker, main, !options->text)) check_program(checker, options);
  for (size_t i = 0; i < checker->models.count && checker->lint; i++) lint_model(checker->models.items[i]);
  if (checker->lint && checker->program.root && !options->top) lint_root(checker, checker->program.root);
  checker->lint = checker->outline = false;
  diag_sort(diag, messages);
  if (diag->errors == errors) return front;
  front_free(front);
  return NULL;
}

const IrProgram *front_program(const Front *front) { return &front->checker.program; }

const Source *front_source(const Front *front, size_t index) {
  return index < front->checker.files.count ? front->checker.files.items[index]->source : NULL;
}

const Type *front_type(const Front *front, TypeKind kind) { return type_basic(&front->checker, kind); }

void front_free(Front *front) {
  if (front) checker_free(&front->checker);
  free(front);
}

const IrProc *front_expression(Front *front, Span text, const Type *expected, Resolver *resolver, Diag *diag) {
  Checker *checker = &front->checker;
  size_t errors = diag->errors;
  size_t first = checker->procs.count;
  Source *copy = source_excerpt(&text);
  vec_push(&checker->sources, copy);
  checker->diag = diag;
  const AstExpr *ast = parse_expression(text, &checker->arena, &checker->names, diag);
  if (!ast) return NULL;
  const IrProc *proc = lower_fixed(checker, ast, expected, (Role){"this expression", FORBID_RUN}, resolver);
  effects_finish(checker, first);
  return diag->errors > errors ? NULL : proc;
}
