// Fields and indices, the paths of an expression from outside the model, and what can be assigned.
#include "parser/body.h"

static IrExpr *linked_variable(Body *body, IrExpr *link, const AstExpr *ast) {
  Model *other = model_of(link->type->model);
  AstName name = ast_name_of(ast);
  model_declare(other);
  Symbol *symbol = scope_in_model(other, name.text, SYMBOL_VAR);
  if (!symbol) {
    IrExpr *poison = body_error(body, name.span, "`%s` has no state `%s`", other->ir.name, name.text);
    suggest_among(body->checker, other->symbols, other->symbol_count, SYMBOL_VAR, name.text, "states and parameters");
    return poison;
  }
  if (symbol->var->kind == VAR_LINK) {
    IrExpr *poison = body_error(body, name.span, "a link reaches the other model's state, but not its links");
    diag_hint(body->checker->diag, "declare a link of its own for each model that this one reads or writes");
    return poison;
  }
  IrExpr *linked = make_unary(body, EXPR_LINKED, symbol->type, ast->span, link);
  linked->var = symbol->var;
  return linked;
}

static IrExpr *field_of(Body *body, IrExpr *value, const AstExpr *ast) {
  Checker *checker = body->checker;
  const Type *type = value->type;
  AstName name = ast_name_of(ast);
  if (is_poison(body, value)) return value;
  if (type->kind == TYPE_LINK) return linked_variable(body, value, ast);
  const Symbol *record = type->kind == TYPE_RECORD ? type_symbol(checker, type) : NULL;
  const Symbol *field = record ? scope_item(checker, record, name.text) : NULL;
  if (field) {
    IrExpr *part = make_unary(body, EXPR_FIELD, field->type, ast->span, value);
    part->field = &type->fields[field->number];
    return part;
  }
  if (value->kind == EXPR_BAG) return convert_refuse_bag(body, value);
  IrExpr *poison = body_error(body, name.span, "`%s` has no field `%s`", type->name, name.text);
  if (record)
    suggest_among(checker, record->items, record->item_count, SYMBOL_ITEM, name.text, "fields");
  else if (type->kind == TYPE_LIST)
    diag_hint(checker->diag, "this is a list: `%.*s[0]` is its first element, and `len(%.*s)` its length",
              SPAN_TEXT(value->span), SPAN_TEXT(value->span));
  return poison;
}

static IrExpr *check_index(Body *body, const AstExpr *ast) {
  return check_as(body, ast->right, body_type(body, TYPE_INT), "an index");
}

static IrExpr *element_of(Body *body, IrExpr *list, const AstExpr *ast) {
  IrExpr *index = check_index(body, ast);
  if (is_poison(body, list)) return list;
  if (list->type->kind != TYPE_LIST)
    return body_error(body, list->span, "only a list can be indexed, and this is `%s`", list->type->name);
  if (index->kind == EXPR_INT && index->integer < 0 &&
      checker_warn(body->checker, index->span, "a negative index is always out of range"))
    diag_hint(body->checker->diag, "the last element is `%.*s[len(%.*s) - 1]`", SPAN_TEXT(list->span),
              SPAN_TEXT(list->span));
  return make_binary(body, EXPR_INDEX, list->type->element, ast->span, list, index);
}

// NULL unless it is `Switch.ON`.
static IrExpr *qualified_member(Body *body, const AstExpr *ast) {
  Checker *checker = body->checker;
  const Symbol *value = name_meaning(body, ast->left->text, NULL);
  const Symbol *named = value && value->kind != SYMBOL_MEMBER ? NULL : body_peek(body, ast->left->text, SYMBOL_TYPE);
  if (!named || named->type->kind == TYPE_RECORD) return NULL;
  const Type *type = body_find(body, ast_name_of(ast->left), SYMBOL_TYPE)->type;
  if (type_poisoned(checker, type)) return make_poison(body, ast->span);
  if (type->kind != TYPE_ENUM) return NULL;
  const Symbol *owner = type_symbol(checker, type);
  const Symbol *member = scope_item(checker, owner, ast->text);
  if (member) return make_int(body, type, member->number, ast->span);
  IrExpr *poison = body_error(body, ast_name_of(ast).span, "`%s` has no member `%s`", type->name, ast->text);
  suggest_among(checker, owner->items, owner->item_count, SYMBOL_MEMBER, ast->text, "members");
  return poison;
}

// NULL unless it is the bag of one of an array of ports.
static IrExpr *indexed_bag(Body *body, const AstExpr *ast) {
  Symbol *port = name_meaning(body, ast->left->text, NULL);
  if (!port || port->kind != SYMBOL_PORT || port->var || port->proc || !port->port->size) return NULL;
  return check_bag(body, port, check_index(body, ast), ast->span);
}

static IrExpr *check_own_path(Body *body, const AstExpr *ast, const Type *hint) {
  if (ast->kind == AST_NAME) return check_name(body, ast, hint);
  IrExpr *whole =
      ast->left->kind != AST_NAME ? NULL : (ast->kind == AST_FIELD ? qualified_member : indexed_bag)(body, ast);
  if (whole) return whole;
  return (ast->kind == AST_FIELD ? field_of : element_of)(body, check_value(body, ast->left, NULL), ast);
}

// ---- Paths that a Resolver gives meaning to

typedef struct {
  PathStep *steps;
  const AstExpr **nodes; // each is the path up to its step
  size_t count;
} Path;

// It is empty unless all of it is a name, fields and whole numbers.
static Path path_of(Body *body, const AstExpr *ast) {
  Path path = {.count = 1};
  const AstExpr *at = ast;
  for (; at->kind == AST_FIELD ||
         (at->kind == AST_INDEX && at->right->kind == AST_INT && at->right->magnitude <= INT64_MAX);
       at = at->left)
    path.count++;
  if (at->kind != AST_NAME) return (Path){0};
  path.steps = arena_alloc(&body->checker->arena, path.count, sizeof(PathStep));
  path.nodes = arena_alloc(&body->checker->arena, path.count, sizeof(const AstExpr *));
  for (size_t i = path.count; i-- > 0; ast = ast->left) {
    path.nodes[i] = ast;
    if (ast->kind != AST_INDEX) {
      path.steps[i] = (PathStep){ast->text, 0, ast_name_of(ast).span};
      continue;
    }
    Span index = ast->right->span;
    index.length = ast->span.offset + ast->span.length - index.offset;
    path.steps[i] = (PathStep){NULL, (int64_t)ast->right->magnitude, index};
  }
  return path;
}

// NULL if the resolver does not know it. The answer is kept, since each one that is found becomes a parameter.
static IrExpr *resolve_path(Body *body, Path path) {
  Checker *checker = body->checker;
  const AstExpr *ast = path.nodes[path.count - 1];
  IrExpr *value = checker_get(checker, ast, NULL, SPACE_OTHER);
  if (value) return value;
  size_t used = 0;
  const Type *type = NULL;
  Resolution resolution = body->resolver->resolve(body->resolver, path.steps, path.count, &used, &type, checker->diag);
  if (resolution == RESOLVE_UNKNOWN) return NULL;
  if (resolution == RESOLVE_FAILED) {
    value = make_poison(body, ast->span);
  } else {
    Span span = path.nodes[used - 1]->span;
    value = make_var(body, body_add_param(body, (AstName){.span = span}, type), span);
    for (; used < path.count; used++)
      value = (path.steps[used].name ? field_of : element_of)(body, value, path.nodes[used]);
  }
  checker_put(checker, ast, NULL, SPACE_OTHER, value);
  return value;
}

static IrExpr *check_outside_path(Body *body, Path path, const Type *hint) {
  IrExpr *value = resolve_path(body, path);
  if (value) return value;
  Resolver *resolver = body->resolver;
  const char *first = path.steps[0].name;
  bool settled = path.count == 1 && hint && (hint->kind == TYPE_ENUM || type_poisoned(body->checker, hint));
  if (resolver->suggest && !settled && !name_meaning(body, first, NULL) && !body_peek(body, first, SYMBOL_TYPE) &&
      strcmp(first, "pi") != 0) {
    value = body_error(body, path.steps[0].span, "unknown name `%s`", first);
    resolver->suggest(resolver, path.steps, path.count, body->checker->diag);
    return value;
  }
  body->resolver = NULL;
  value = check_own_path(body, path.nodes[path.count - 1], hint);
  body->resolver = resolver;
  return value;
}

IrExpr *check_path(Body *body, const AstExpr *ast, const Type *hint) {
  Path path = body->resolver ? path_of(body, ast) : (Path){0};
  return path.count ? check_outside_path(body, path, hint) : check_own_path(body, ast, hint);
}

bool path_needs_hint(Body *body, const AstExpr *ast) {
  if (ast->kind != AST_NAME || (body->resolver && resolve_path(body, path_of(body, ast)))) return false;
  const Symbol *symbol = name_meaning(body, ast->text, NULL);
  return !symbol || symbol->kind == SYMBOL_MEMBER;
}

// ---- Places

static bool refuse_variable(Body *body, const IrExpr *root) {
  Diag *diag = body->checker->diag;
  const IrVar *var = root->var;
  const Symbol *local = var->kind == VAR_LOCAL && !body->resolver ? body_peek(body, var->name, SYMBOL_VALUE) : NULL;
  bool phase = body->model && var == body->model->ir.phase;
  if ((local && local->kind == SYMBOL_VAR) || (var->kind == VAR_STATE && !phase)) return false;
  diag_error(diag, root->span, "`%.*s` is %s, so it cannot be changed", SPAN_TEXT(root->span),
             phase                     ? "read-only"
             : var->kind == VAR_PARAM  ? "a parameter"
             : var->kind == VAR_HIDDEN ? "an input"
             : var->kind == VAR_LINK   ? "a link"
                                       : "a constant");
  if (phase) diag_hint(diag, "enter another phase with `goto name;`");
  if (var->kind == VAR_PARAM && body->model && body->model->ir.kind != MODEL_COUPLED)
    diag_hint(diag, "start a state from it: `state current: %s = %s;`", var->type->name, var->name);
  return true;
}

static bool refuse_linked(Body *body, const IrExpr *root) {
  const Type *link = root->args[0]->type;
  if (root->var->kind != VAR_STATE || root->var == link->model->phase) {
    diag_error(body->checker->diag, root->span, "another model's %s cannot be changed",
               root->var->kind == VAR_PARAM ? "parameter" : "phase");
  } else if (!link->writes) {
    diag_error(body->checker->diag, root->span, "`%.*s` is a `reads` link, so the state behind it cannot be changed",
               SPAN_TEXT(root->args[0]->span));
    if (body->model->ir.kind == MODEL_ATOMIC) diag_hint(body->checker->diag, "declare it with `writes`");
  } else {
    return false;
  }
  return true;
}

IrExpr *check_place(Body *body, const AstExpr *ast) {
  IrExpr *place = check_value(body, ast, NULL);
  const IrExpr *root = place;
  if (is_poison(body, place)) return place;
  while (root->kind == EXPR_FIELD || root->kind == EXPR_INDEX) root = root->args[0];
  if (root->kind != EXPR_VAR && root->kind != EXPR_LINKED) {
    IrExpr *poison =
        body_error(body, root->span, "`%.*s` is no variable, so it cannot be changed", SPAN_TEXT(root->span));
    if (root->kind == EXPR_BAG) diag_hint(body->checker->diag, "a bag can only be read: copy it with `let`");
    const Symbol *named = root->kind == EXPR_CALL ? proc_of(root->proc)->symbol : NULL;
    if (named && named->kind == SYMBOL_ALIAS)
      diag_hint(body->checker->diag, "outside a block, `let` only names an expression: declare `state %s: %s;`",
                named->name.text, root->type->name);
    if (root->kind == EXPR_ELAPSED) diag_hint(body->checker->diag, "only the `init` block can set it");
    if (root->kind == EXPR_REMAINING)
      diag_hint(body->checker->diag, "a deadline is set by entering a phase, with `goto` or `restart`");
    return poison;
  }
  if ((root->kind == EXPR_VAR ? refuse_variable : refuse_linked)(body, root)) return make_poison(body, place->span);
  if (root->var->kind == VAR_LOCAL) ((IrVar *)root->var)->assigned = true;
  return place;
}
