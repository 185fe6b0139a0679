// A model's life in the checker: made for its type arguments, declared, and defined.
#include "parser/coupled.h"

// Only a generic model that holds itself with ever new types comes near this.
enum { MOST_SPECIALIZATIONS = 2000 };

uint32_t model_type_count(Checker *checker, const Symbol *symbol) {
  uint32_t count = 0;
  for (uint32_t i = 0; i < symbol->item_count; i++)
    count += type_is_parameter(checker, symbol->file, symbol->items[i]->decl);
  return count;
}

// The types that a generic model has been given so far.
typedef struct {
  VEC(const Type *) types;
  VEC(const char *) names;
} TypeArguments;

// `earlier` is NULL but for a default, which can name an earlier type parameter.
static const Type *type_argument(Checker *checker, File *file, Model *model, const AstExpr *value,
                                 const TypeArguments *earlier) {
  AstType type = {.span = value->span};
  for (; value->kind == AST_LIST && value->args && !value->args->next; value = value->args->value) type.lists++;
  if (value->kind != AST_NAME) {
    diag_error(checker->diag, type.span, "this parameter takes a type, such as `int` or `[Job]`");
    return &checker->poison;
  }
  type.name = ast_name_of(value);
  for (size_t i = 0; earlier && i < earlier->names.count; i++)
    if (earlier->names.items[i] == value->text) return type_in_lists(checker, earlier->types.items[i], &type);
  return type_resolve(checker, file, model, &type);
}

static Model *new_model(Checker *checker, Symbol *symbol, const Type **type_args, uint32_t type_count, Span span) {
  Model *model = checker_new(checker, Model);
  const AstDecl *decl = symbol->decl;
  *model = (Model){
      {decl->model, decl->name.text, .span = decl->name.span}, checker, symbol, decl, symbol->file, .wanted_at = span};
  if (type_count) model->ir.type_args = arena_copy(&checker->arena, type_args, type_count, sizeof(const Type *));
  for (uint32_t i = 0; i < symbol->item_count; i++)
    if (type_is_parameter(checker, symbol->file, symbol->items[i]->decl))
      checker_append(checker, model->ir.type_params, model->ir.type_count, symbol->items[i]->name.text);
  for (uint32_t i = 0; i < type_count; i++) model->sketch = model->sketch || type_poisoned(checker, type_args[i]);
  vec_push(&checker->models, model);
  if (model->sketch) return model;
  model->ir.index = checker->program.model_count;
  checker_append(checker, checker->program.models, checker->program.model_count, &model->ir);
  return model;
}

static Model *specialize(Checker *checker, Symbol *symbol, const Type **type_args, uint32_t count, Span span) {
  for (uint32_t i = 0; i < count && checker->specializations > MOST_SPECIALIZATIONS; i++)
    type_args[i] = &checker->poison;
  const void *key = count ? intern_name(&checker->names, (const char *)type_args, count * sizeof(const Type *)) : NULL;
  Model *model = checker_get(checker, symbol, key, SPACE_OTHER);
  if (model) return model;
  if (count && checker->specializations++ == MOST_SPECIALIZATIONS) {
    diag_error(checker->diag, span, "generic models are used with more than 2,000 lists of types, which is the limit");
    diag_hint(checker->diag, "does `%s` hold itself with a new type at each level?", symbol->name.text);
  }
  model = new_model(checker, symbol, type_args, count, span);
  checker_put(checker, symbol, key, SPACE_OTHER, model);
  symbol->progress = PROGRESS_STARTED;
  return model;
}

static const AstExpr *argument_for(const AstExpr *call, const Symbol *item) {
  uint32_t position = 0;
  for (const AstArg *arg = call->args; arg; arg = arg->next, position++)
    if (arg->label.text ? arg->label.text == item->name.text : position == item->number) return arg->value;
  return NULL;
}

Model *model_instantiate(Checker *checker, Symbol *symbol, Model *user, const AstExpr *call) {
  TypeArguments args = {0};
  for (uint32_t i = 0; i < symbol->item_count; i++) {
    const AstDecl *param = symbol->items[i]->decl;
    if (!type_is_parameter(checker, symbol->file, param)) continue;
    const AstExpr *given = call ? argument_for(call, symbol->items[i]) : NULL;
    const Type *type = given          ? type_argument(checker, user->file, user, given, NULL)
                       : param->value ? type_argument(checker, symbol->file, NULL, param->value, &args)
                                      : &checker->poison;
    vec_push(&args.types, type);
    vec_push(&args.names, param->name.text);
  }
  Model *model = specialize(checker, symbol, args.types.items, (uint32_t)args.types.count, call ? call->span : NO_SPAN);
  vec_free(&args.types);
  vec_free(&args.names);
  return model;
}

// ---- Declaring

IrVar *model_add_var(Model *model, VarKind kind, const char *name, Span span, const Type *type) {
  IrVar *var = checker_new(model->checker, IrVar);
  *var = (IrVar){kind, name, span, type, .index = model->ir.var_count};
  checker_append(model->checker, model->ir.vars, model->ir.var_count, var);
  return var;
}

static IrVar *declare_var(Model *model, VarKind kind, AstName name, const Type *type, const AstDecl *decl) {
  Symbol *symbol = symbol_new(model->checker, SYMBOL_VAR, name, model->file, model);
  symbol->decl = decl;
  symbol->type = type;
  symbol->var = model_add_var(model, kind, name.text, name.span, type);
  scope_declare(model->checker, symbol);
  return symbol->var;
}

static void declare_params(Model *model) {
  Checker *checker = model->checker;
  const Symbol *owner = model->symbol;
  for (uint32_t i = 0; i < model->ir.type_count; i++) {
    Symbol *type = symbol_new(checker, SYMBOL_TYPE, scope_item(checker, owner, model->ir.type_params[i])->name,
                              model->file, model);
    type->type = model->ir.type_args[i];
    scope_declare(checker, type);
  }
  for (uint32_t i = 0; i < owner->item_count; i++) {
    const AstDecl *decl = owner->items[i]->decl;
    if (!type_is_parameter(checker, model->file, decl))
      declare_var(model, VAR_PARAM, decl->name, type_resolve(checker, model->file, model, decl->type), decl);
  }
  model->ir.param_count = model->ir.var_count;
}

// A parameter, a constant or a `let` can hide the built-in `phase`. A state cannot, since a trace would show both.
static bool hides_phase(const Model *model, const char *name) {
  for (const AstDecl *decl = model->decl->members; decl; decl = decl->next)
    if ((decl->kind == DECL_CONST || decl->kind == DECL_LET) && decl->name.text == name) return true;
  return scope_in_model(model, name, SYMBOL_VAR);
}

static void declare_phases(Model *model) {
  Checker *checker = model->checker;
  const AstDecl *first = model->first[DECL_PHASE];
  if (!first) return;
  AstName name = {checker_format(checker, "%s.phase", model->ir.name), first->name.span};
  model->phase_type = type_declare(checker, model->file, model, TYPE_ENUM, name);
  for (const AstDecl *decl = first; decl; decl = decl->next)
    if (decl->kind == DECL_PHASE) type_add_member(checker, model->phase_type, decl->name);
  name.text = checker_name(checker, "phase");
  const Type *type = model->phase_type->type;
  model->ir.phase = hides_phase(model, name.text) ? model_add_var(model, VAR_STATE, name.text, name.span, type)
                                                  : declare_var(model, VAR_STATE, name, type, NULL);
}

static void declare_link(Model *model, const AstDecl *decl) {
  declare_var(model, VAR_LINK, decl->name, type_resolve_link(model, decl), decl)->writes = decl->kind == DECL_WRITES;
  if (!decl->value) return;
  diag_error(model->checker->diag, decl->value->span, "a link has no initial value");
  diag_hint(model->checker->diag, "the coupled model binds it: `link a.%s -> b;`", decl->name.text);
}

void model_declare_member(Model *model, const AstDecl *decl) {
  Checker *checker = model->checker;
  Symbol *symbol = NULL;
  switch (decl->kind) {
  case DECL_INPUT:
  case DECL_OUTPUT: port_declare(model, decl, false); break;
  case DECL_STATE:
  case DECL_UNKNOWN:
    declare_var(model, VAR_STATE, decl->name, type_resolve(checker, model->file, model, decl->type), decl);
    break;
  case DECL_READS:
  case DECL_WRITES: declare_link(model, decl); break;
  case DECL_CONST:
  case DECL_LET:
  case DECL_FN:
    symbol = declare_symbol(checker, model->file, model, decl);
    if (symbol) declare_signature(checker, symbol);
    break;
  default: break;
  }
}

void model_declare(Model *model) {
  if (model->declared) return;
  model->declared = true;
  declare_params(model);
  if (model->ir.kind == MODEL_COUPLED) {
    coupled_declare(model);
    return;
  }
  members_survey(model);
  declare_phases(model);
  model->ir.own_confluent = model->first[DECL_CONFLUENT];
  for (const AstDecl *decl = model->decl->members; decl; decl = decl->next) model_declare_member(model, decl);
}

// ---- Defining

static void define_default(Model *model, const Symbol *param) {
  const AstExpr *ast = param->decl->value;
  Body body;
  body_begin_in(&body, model->checker, model->file,
                proc_new(model->checker, model, param->name.text, ast->span, param->type,
                         (Role){"a parameter's default", FORBID_RUN}));
  body.limit = param;
  emit_with(&body, STMT_RETURN, ast->span,
            check_as(&body, ast, param->type, checker_format(model->checker, "`%s`", param->name.text)));
  param->var->value = body_end(&body);
}

void model_define(Model *model) {
  Checker *checker = model->checker;
  model_declare(model);
  if (model->ir.kind == MODEL_COUPLED) coupled_list_components(model);
  for (uint32_t i = 0; i < model->symbol_count; i++) define_value(checker, model->symbols[i]);
  for (uint32_t i = 0; i < model->symbol_count; i++) {
    Symbol *symbol = model->symbols[i];
    if (symbol->kind == SYMBOL_VAR && symbol->var->kind == VAR_PARAM && symbol->decl->value)
      define_default(model, symbol);
    if (symbol->kind == SYMBOL_PORT) port_define(symbol);
    define_code(checker, symbol);
  }
  (model->ir.kind == MODEL_COUPLED ? coupled_lower : model->tuple_form ? tuple_lower : phases_lower)(model);
}
