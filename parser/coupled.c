// A coupled model's declarations, and its components.
#include "parser/coupled.h"

enum { MOST_DIMENSIONS = 100 };

typedef void VisitPart(Model *model, const AstStmt *part, const AstStmt *block);

// Visits every part that is no `for` or `if`, with the block that it stands in.
static void visit_parts(Model *model, const AstStmt *block, VisitPart *visit) {
  for (const AstStmt *part = block->body; part; part = part->next) {
    if (part->kind != AST_FOR && part->kind != AST_BRANCH) {
      visit(model, part, block);
      continue;
    }
    for (const AstStmt *arm = part; arm; arm = arm->otherwise)
      visit_parts(model, arm->kind == AST_BLOCK ? arm : arm->body, visit);
  }
}

static void declare_part(Model *model, const AstStmt *part, const AstStmt *block) {
  if (part->kind != AST_DECLARE) return;
  if (block == model->decl->body)
    model_declare_member(model, part->decl);
  else if (part->decl->kind != DECL_CONST)
    port_declare(model, part->decl, true);
}

void coupled_declare(Model *model) { visit_parts(model, model->decl->body, declare_part); }

// ---- The list of components

// `blocks.Gain` is the `Gain` of that import.
static Symbol *find_qualified(Model *model, const AstExpr *ast) {
  Checker *checker = model->checker;
  for (uint32_t i = 0; i < model->file->import_count; i++) {
    File *file = model->file->imports[i];
    if (file->stem != ast->left->text) continue;
    Symbol *symbol = scope_peek(checker, file, NULL, ast->text, SYMBOL_MODEL);
    if (symbol) {
      scope_note_use(checker, symbol, ast->span);
      return symbol;
    }
    diag_error(checker->diag, ast_name_of(ast).span, "`%s` has no model `%s`", file->stem, ast->text);
    suggest_among(checker, file->symbols, file->symbol_count, SYMBOL_MODEL, ast->text, "models");
    return NULL;
  }
  diag_error(checker->diag, ast->left->span, "this file imports nothing called `%s`", ast->left->text);
  suggest_import(checker, ast->text);
  return NULL;
}

static Symbol *find_model(Model *model, const AstExpr *ast) {
  if (ast->kind == AST_FIELD) return find_qualified(model, ast);
  size_t errors = model->checker->diag->errors;
  Symbol *symbol = scope_find(model->checker, model->file, NULL, ast_name_of(ast), SYMBOL_MODEL);
  if (!symbol) suggest_unknown_global(model->checker, model->file, model, ast_name_of(ast), SYMBOL_MODEL);
  return model->checker->diag->errors == errors ? symbol : NULL;
}

static Symbol *declare_component(Model *model, AstName name, uint32_t dimensions) {
  Checker *checker = model->checker;
  Symbol *symbol = symbol_new(checker, SYMBOL_COMPONENT, name, model->file, model);
  symbol->component = checker_new(checker, Component);
  symbol->component->ir = (IrComponent){name.text, name.span, model->ir.component_count, .dimensions = dimensions};
  checker_append(checker, model->ir.components, model->ir.component_count, &symbol->component->ir);
  scope_declare(checker, symbol);
  return symbol;
}

static bool may_declare_again(const Model *model, const Component *component, const AstStmt *part, const AstStmt *block,
                              uint32_t dimensions) {
  Checker *checker = model->checker;
  if (dimensions != component->ir.dimensions)
    diag_error(checker->diag, part->name.span, "`%s` is declared with different numbers of indices", part->name.text);
  else if (!dimensions && (checker_get(checker, component, block, SPACE_OTHER) ||
                           checker_get(checker, component, model->decl->body, SPACE_OTHER)))
    diag_error(checker->diag, part->name.span, "`%s` is declared twice", part->name.text);
  else
    return true;
  diag_note(checker->diag, component->ir.span, "this is the other declaration");
  return false;
}

static void list_component(Model *model, const AstStmt *part, const AstStmt *block) {
  if (part->kind != AST_COMPONENT) return;
  Checker *checker = model->checker;
  uint32_t dimensions = 0;
  for (const AstArg *dimension = part->args; dimension; dimension = dimension->next) dimensions++;
  if (dimensions > MOST_DIMENSIONS)
    diag_error(checker->diag, part->name.span, "an array can have at most %d indices", MOST_DIMENSIONS);
  const Symbol *symbol = scope_in_model(model, part->name.text, SYMBOL_COMPONENT);
  bool sound = dimensions <= MOST_DIMENSIONS &&
               (!symbol || may_declare_again(model, symbol->component, part, block, dimensions));
  Component *component = (symbol ? symbol : declare_component(model, part->name, dimensions))->component;
  Symbol *found = find_model(model, part->value->left);
  if (!found || !sound) {
    component->unsound = true;
    return;
  }
  Model *instance = model_instantiate(checker, found, model, part->value);
  model_declare(instance);
  checker_put(checker, model, part, SPACE_OTHER, instance);
  checker_put(checker, component, block, SPACE_OTHER, instance);
  if (checker_get(checker, component, instance, SPACE_OTHER)) return;
  checker_put(checker, component, instance, SPACE_OTHER, instance);
  checker_append(checker, component->ir.models, component->ir.model_count, &instance->ir);
}

void coupled_list_components(Model *model) { visit_parts(model, model->decl->body, list_component); }

const IrModel *const *coupled_candidates(Body *body, const Component *component, uint32_t *count) {
  const IrComponent *ir = &component->ir;
  *count = ir->model_count;
  // The elements of an array may come from several declarations.
  for (size_t i = body->blocks.count; i-- > 0 && ir->model_count > 1 && !ir->dimensions;) {
    const IrModel *declared = checker_get(body->checker, component, body->blocks.items[i], SPACE_OTHER);
    for (uint32_t k = 0; declared && k < ir->model_count; k++) {
      if (ir->models[k] != declared) continue;
      *count = 1;
      return &ir->models[k];
    }
  }
  return ir->models;
}

// ---- The code that builds them

static void add_indices(Body *body, const AstExpr *ast, Operands *indices) {
  if (ast->kind != AST_INDEX) return;
  add_indices(body, ast->left, indices);
  IrExpr *index = check_as(body, ast->right, body_type(body, TYPE_INT), "an index");
  vec_push(indices, index);
}

static void report_no_component(const Model *model, const AstExpr *ast) {
  Checker *checker = model->checker;
  if (ast->kind != AST_NAME) {
    diag_error(checker->diag, ast->span, "this must name one of the model's own components, as `a` or `a[i]`");
    if (ast->kind == AST_FIELD)
      diag_hint(checker->diag, "what lies inside a component is reached through that component's ports");
    return;
  }
  diag_error(checker->diag, ast->span, "`%s` has no component `%s`", model->ir.name, ast->text);
  if (ast->text == model->ir.name || near_is_listed(" self this ", ast->text, strlen(ast->text)))
    diag_hint(checker->diag, "the model's own ports go by their names alone: `connect in -> a.in;`");
  else if (scope_peek(checker, model->file, NULL, ast->text, SYMBOL_MODEL))
    diag_hint(checker->diag, "that is a model: declare `component name = %s();`, and write its name here", ast->text);
  else
    suggest_among(checker, model->symbols, model->symbol_count, SYMBOL_COMPONENT, ast->text, "components");
}

Component *coupled_find_component(Body *body, const AstExpr *ast, bool partly, Operands *indices) {
  Diag *diag = body->checker->diag;
  const AstExpr *base = ast;
  uint32_t given = 0;
  for (; base->kind == AST_INDEX; base = base->left) given++;
  add_indices(body, ast, indices);
  const Symbol *symbol = base->kind == AST_NAME ? scope_in_model(body->model, base->text, SYMBOL_COMPONENT) : NULL;
  if (!symbol) {
    report_no_component(body->model, base);
    return NULL;
  }
  uint32_t needed = symbol->component->ir.dimensions;
  if (symbol->component->unsound) return NULL;
  if (given == needed || (partly && given < needed)) return symbol->component;
  if (!needed)
    diag_error(diag, ast->span, "`%s` is a single component, so it takes no index", base->text);
  else
    diag_error(diag, ast->span, "`%s` is an array of components, and takes %u %s", base->text, needed,
               needed == 1 ? "index" : "indices");
  if (!given && !body->in_select)
    diag_hint(diag, "to reach every element, write a loop: `for i in 0..n { ... %s[i] ... }`", base->text);
  return NULL;
}

static void emit_component(Body *body, const AstStmt *stmt, const Model *instance, Operands *args) {
  Checker *checker = body->checker;
  IrInstance *ir = checker_new(checker, IrInstance);
  *ir = (IrInstance){&scope_in_model(body->model, stmt->name.text, SYMBOL_COMPONENT)->component->ir,
                     .model = &instance->ir};
  uint32_t given = 0;
  Arguments arguments = {0};
  call_bind(body, instance->symbol, stmt->value, &arguments);
  for (size_t i = 0; i < arguments.count; i++) {
    const char *name = arguments.items[i].item->name.text;
    const Symbol *param = scope_in_model(instance, name, SYMBOL_VAR);
    if (!param) continue; // it is a type
    IrExpr *value = check_as(body, arguments.items[i].value, param->type,
                             checker_format(checker, "`%s` of `%s`", name, instance->ir.name));
    vec_push(args, value);
    checker_append(checker, ir->given, given, param->var);
  }
  vec_free(&arguments);
  emit(body, STMT_COMPONENT, stmt->span, args->items, args->count)->instance = ir;
}

static void emit_elements(Body *body, const AstStmt *stmt, const Model *instance, const AstArg *dimension,
                          Operands *args) {
  if (!dimension) {
    emit_component(body, stmt, instance, args);
    return;
  }
  BlockMark mark;
  IrStmt *loop = check_range(body, dimension->label, dimension->value, dimension->limit, &mark);
  IrExpr *index = make_var(body, loop->var, dimension->label.span);
  vec_push(args, index);
  emit_elements(body, stmt, instance, dimension->next, args);
  loop->body = block_end(body, mark);
}

void coupled_check_component(Body *body, const AstStmt *stmt) {
  const Model *instance = checker_get(body->checker, body->model, stmt, SPACE_OTHER);
  if (!instance) return;
  if (instance == body->model && body->blocks.count == 1 && !stmt->args) {
    diag_error(body->checker->diag, stmt->value->span, "`%s` would be nested in itself without end", instance->ir.name);
    diag_hint(body->checker->diag, "a model can hold itself under an `if` that ends the recursion");
  }
  Operands args = {0};
  emit_elements(body, stmt, instance, stmt->args, &args);
  vec_free(&args);
}

void coupled_pass_captures(Body *body, const Body *inner, Operands *args) {
  for (size_t i = 0; i < inner->captures.count; i++) {
    const IrVar *var = inner->captures.items[i]->var;
    IrExpr *value = make_var(body, var, var->span);
    vec_push(args, value);
  }
}

void coupled_lower(Model *model) {
  Body body;
  body_begin(&body, model, "build", model->ir.span, TYPE_NONE, (Role){"the structure of a coupled model", FORBID_RUN});
  check_statements(&body, model->decl->body);
  model->ir.build = body_end(&body);
}
