// Arguments, by position and by name, and the calls of fns and of records.
#include "parser/coupled.h"

static const char *item_noun(const Symbol *owner) { return owner->kind == SYMBOL_TYPE ? "field" : "parameter"; }

static const Symbol *item_for(Body *body, const Symbol *owner, const AstArg *arg, uint32_t position, bool after_name) {
  Checker *checker = body->checker;
  const char *noun = item_noun(owner);
  if (arg->label.text) {
    const Symbol *item = scope_item(checker, owner, arg->label.text);
    if (item) return item;
    diag_error(checker->diag, arg->label.span, "`%s` has no %s `%s`", owner->name.text, noun, arg->label.text);
    suggest_among(checker, owner->items, owner->item_count, SYMBOL_ITEM, arg->label.text,
                  checker_format(checker, "%ss", noun));
  } else if (after_name) {
    diag_error(checker->diag, arg->value->span, "after a named argument, this one needs a name too");
    if (arg->value->kind == AST_INT && arg->value->span.source->text[arg->value->span.offset - 1] == ',')
      diag_hint(checker->diag, "a number takes a decimal point, as in `0.5`");
  } else if (position >= owner->item_count) {
    diag_error(checker->diag, arg->value->span, "too many arguments: `%s` takes %u", owner->name.text,
               owner->item_count);
    suggest_among(checker, owner->items, owner->item_count, SYMBOL_ITEM, "", checker_format(checker, "%ss", noun));
  } else {
    return owner->items[position];
  }
  return NULL;
}

static bool has_all_needed(Body *body, const Symbol *owner, const AstExpr *call, const bool *given) {
  Buffer missing = {0};
  const Symbol *first = NULL;
  for (uint32_t i = 0; i < owner->item_count && owner->kind != SYMBOL_TYPE; i++) {
    const Symbol *item = owner->items[i];
    if (given[i] || (item->decl && item->decl->value)) continue;
    buffer_printf(&missing, "%s`%s`", first ? ", " : "", item->name.text);
    if (!first) first = item;
  }
  if (first)
    diag_error(body->checker->diag, call->span, "`%s` needs a value for %s", owner->name.text, buffer_text(&missing));
  if (first && first->decl)
    diag_hint(body->checker->diag, "it is declared as `%.*s`, with no default", SPAN_TEXT(first->decl->span));
  buffer_free(&missing);
  return !first;
}

bool call_bind(Body *body, const Symbol *owner, const AstExpr *call, Arguments *arguments) {
  bool *given = mem_alloc(owner->item_count, sizeof *given);
  bool sound = true;
  bool named = false;
  uint32_t position = 0;
  for (const AstArg *arg = call->args; arg; arg = arg->next, position++) {
    const Symbol *item = sound || arg->label.text ? item_for(body, owner, arg, position, named) : NULL;
    named = named || arg->label.text;
    if (item && given[item->number])
      diag_error(body->checker->diag, arg->label.span, "`%s` is given twice", item->name.text);
    if (!item || given[item->number]) {
      sound = false;
      check_open(body, arg->value, &body->checker->poison);
      continue;
    }
    given[item->number] = true;
    vec_push(arguments, (Argument){item, arg->value});
  }
  sound = sound && has_all_needed(body, owner, call, given);
  free(given);
  return sound;
}

static BlockMark evaluate_in_order(Body *body, const Arguments *arguments, IrExpr **values) {
  BlockMark mark = block_begin(body);
  for (size_t i = 0; i < arguments->count; i++) {
    IrExpr **value = &values[arguments->items[i].item->number];
    *value = make_var(body, emit_temporary(body, *value), (*value)->span);
  }
  return mark;
}

bool call_keep_order(Body *body, const Arguments *arguments, IrExpr **values, BlockMark *mark) {
  bool acts = false;
  bool shuffled = false;
  for (size_t i = 0; i < arguments->count; i++) {
    uint32_t number = arguments->items[i].item->number;
    acts = acts || values[number]->effects;
    shuffled = shuffled || (i && number < arguments->items[i - 1].item->number);
  }
  if (acts && shuffled) *mark = evaluate_in_order(body, arguments, values);
  return acts && shuffled;
}

// The `values` that the default names must be locals.
static IrExpr *default_of(Body *body, const Symbol *item, IrExpr *const *values, Span span) {
  if (!item->proc) return make_default(body, item->type, span);
  Operands earlier = {0};
  for (uint32_t i = 0; i < item->item_count; i++) {
    IrExpr *value = make_var(body, values[item->items[i]->number]->var, span);
    vec_push(&earlier, value);
  }
  IrExpr *value = make_call(body, item->proc, span, earlier.items, earlier.count);
  vec_free(&earlier);
  return value;
}

static IrExpr *check_declared(Body *body, const AstExpr *call, const Symbol *callee) {
  if (callee->kind == SYMBOL_TYPE && !call->args) return make_default(body, callee->type, call->span);
  Arguments arguments = {0};
  IrExpr **values = mem_alloc(callee->item_count, sizeof(IrExpr *));
  call_bind(body, callee, call, &arguments);
  for (size_t i = 0; i < arguments.count; i++) {
    const Symbol *item = arguments.items[i].item;
    const char *what = checker_format(body->checker, "`%s` of `%s`", item->name.text, callee->name.text);
    values[item->number] = check_as(body, arguments.items[i].value, item->type, what);
  }
  bool shared = false;
  for (uint32_t i = 0; i < callee->item_count; i++) shared = shared || (!values[i] && callee->items[i]->item_count);
  BlockMark mark = shared ? evaluate_in_order(body, &arguments, values) : (BlockMark){0};
  bool sequence = shared || call_keep_order(body, &arguments, values, &mark);
  for (uint32_t i = 0; i < callee->item_count; i++) {
    if (values[i]) continue;
    values[i] = default_of(body, callee->items[i], values, call->span);
    if (shared) values[i] = make_var(body, emit_temporary(body, values[i]), call->span);
  }
  IrExpr *result = callee->kind == SYMBOL_FN
                       ? make_call(body, callee->proc, call->span, values, callee->item_count)
                       : make_expr(body, EXPR_RECORD, callee->type, call->span, values, callee->item_count);
  free(values);
  vec_free(&arguments);
  return sequence ? make_sequence(body, mark, result) : result;
}

// `internal()` or `external()` in a `confluent` block. What follows it is the second half, where `elapsed` is 0.
static IrExpr *check_half(Body *body, const AstExpr *call, const IrProc *half) {
  if (call->args) return body_error(body, call->args->value->span, "`%s()` takes no arguments", call->left->text);
  return make_call(body, half, call->span, NULL, 0);
}

static IrExpr *pass_over_arguments(Body *body, const AstExpr *call) {
  for (const AstArg *arg = call->args; arg; arg = arg->next) check_open(body, arg->value, &body->checker->poison);
  return make_poison(body, call->span);
}

static IrExpr *check_constructor(Body *body, const AstExpr *call, const Type *type) {
  if (type->kind == TYPE_RECORD) return check_declared(body, call, type_symbol(body->checker, type));
  if (!type_poisoned(body->checker, type)) {
    diag_error(body->checker->diag, call->left->span, "`%s` is no record, so it cannot be called", call->left->text);
    if (type->kind == TYPE_ENUM)
      diag_hint(body->checker->diag, "write one of its members, such as `%s`", type->members[0]);
  }
  return pass_over_arguments(body, call);
}

IrExpr *check_call(Body *body, const AstExpr *call, const Type *hint) {
  AstName name = ast_name_of(call->left);
  const Symbol *callee = body_find(body, name, SYMBOL_FN | SYMBOL_TYPE);
  if (callee)
    return callee->kind == SYMBOL_FN ? check_declared(body, call, callee) : check_constructor(body, call, callee->type);
  if (body->in_confluent && strcmp(name.text, "internal") == 0) return check_half(body, call, body->model->delta_int);
  if (body->in_confluent && strcmp(name.text, "external") == 0) return check_half(body, call, body->model->delta_ext);
  if (body->in_select && strcmp(name.text, "imminent") == 0) return select_check_imminent(body, call);
  IrExpr *builtin = check_builtin(body, call, hint);
  if (builtin) return builtin;
  name_unknown(body, name, SYMBOL_FN | SYMBOL_TYPE, NULL);
  return pass_over_arguments(body, call);
}
