// The declarations that may be used before they are written: constants, `let`s, fns and the defaults of records.
#include "parser/body.h"

static Symbol *declare_type(Checker *checker, File *file, const AstDecl *decl) {
  Symbol *symbol = type_declare(checker, file, NULL, decl->kind == DECL_ENUM ? TYPE_ENUM : TYPE_RECORD, decl->name);
  symbol->decl = decl;
  if (!scope_declare(checker, symbol) || decl->kind != DECL_ENUM) return symbol;
  for (const AstDecl *member = decl->members; member; member = member->next)
    type_add_member(checker, symbol, member->name);
  return symbol;
}

static void add_params(Checker *checker, Symbol *symbol) {
  for (const AstDecl *param = symbol->decl->params; param; param = param->next) {
    Symbol *item = symbol_new(checker, SYMBOL_ITEM, param->name, symbol->file, symbol->model);
    item->decl = param;
    scope_add_item(checker, symbol, item);
  }
}

Symbol *declare_symbol(Checker *checker, File *file, Model *model, const AstDecl *decl) {
  SymbolKind kind = decl->kind == DECL_CONST ? SYMBOL_CONST
                    : decl->kind == DECL_LET ? SYMBOL_ALIAS
                    : decl->kind == DECL_FN  ? SYMBOL_FN
                                             : SYMBOL_MODEL;
  Symbol *symbol = symbol_new(checker, kind, decl->name, file, model);
  symbol->decl = decl;
  if (!scope_declare(checker, symbol)) return NULL;
  add_params(checker, symbol);
  return symbol;
}

void declare_names(Checker *checker, File *file) {
  for (const AstDecl *decl = file->decls; decl; decl = decl->next) {
    if (decl->kind == DECL_ENUM || decl->kind == DECL_RECORD) declare_type(checker, file, decl);
    if (decl->kind == DECL_CONST || decl->kind == DECL_FN || decl->kind == DECL_MODEL)
      declare_symbol(checker, file, NULL, decl);
  }
}

static void declare_constant(Checker *checker, Symbol *symbol) {
  AstName name = symbol->name;
  if (symbol->model) {
    symbol->var = model_add_var(symbol->model, VAR_FIXED, name.text, name.span, symbol->type);
  } else {
    symbol->var = checker_new(checker, IrVar);
    *symbol->var = (IrVar){VAR_GLOBAL, name.text, name.span, .type = symbol->type};
  }
  symbol->var->value = symbol->proc;
}

typedef struct {
  Checker *checker;
  const Symbol *fn;
  Symbol *param;
} Default;

static void note_earlier_param(void *context, const char *name) {
  const Default *given = context;
  Symbol *param = given->param;
  Symbol *named = scope_item(given->checker, given->fn, name);
  if (!named || named->number >= param->number || checker_get(given->checker, param, named, SPACE_OTHER)) return;
  checker_put(given->checker, param, named, SPACE_OTHER, named);
  checker_append(given->checker, param->items, param->item_count, named);
}

void declare_signature(Checker *checker, Symbol *symbol) {
  if (!(symbol->kind & (SYMBOL_CONST | SYMBOL_ALIAS | SYMBOL_FN))) return;
  const AstDecl *decl = symbol->decl;
  Model *model = symbol->model;
  Role role = {0};
  if (symbol->kind == SYMBOL_CONST) role = (Role){"a constant", FORBID_RUN};
  if (symbol->kind == SYMBOL_ALIAS) role = (Role){"a model's `let`", FORBID_CHANGE};
  if (symbol->kind == SYMBOL_FN) symbol->type = type_basic(checker, TYPE_NONE);
  if (decl->type) symbol->type = type_resolve(checker, symbol->file, model, decl->type);
  symbol->proc = proc_new(checker, model, decl->name.text, decl->name.span, symbol->type, role);
  proc_of(symbol->proc)->symbol = symbol;
  if (symbol->kind == SYMBOL_CONST) declare_constant(checker, symbol);
  for (uint32_t i = 0; i < symbol->item_count; i++) {
    Symbol *param = symbol->items[i];
    param->type = type_resolve(checker, symbol->file, model, param->decl->type);
    ast_each_name(param->decl->value, note_earlier_param, &(Default){checker, symbol, param});
    if (param->decl->value)
      param->proc = proc_new(checker, model, param->name.text, param->decl->value->span, param->type,
                             (Role){"a parameter's default", FORBID_RUN});
  }
}

// ---- Values

// The values that are being checked, each below those that it waits for.
typedef struct {
  Checker *checker;
  const Symbol *user;
  VEC(Symbol *) stack;
} Waiting;

static void push_if_untyped(void *context, const char *name) {
  Waiting *waiting = context;
  Symbol *symbol = scope_peek(waiting->checker, waiting->user->file, waiting->user->model, name, SYMBOL_VALUE);
  if (symbol && !symbol->type && symbol->progress == PROGRESS_NEW) vec_push(&waiting->stack, symbol);
}

// Also for an item, whose proc gives its default.
static void check_symbol_value(Checker *checker, Symbol *symbol) {
  const AstExpr *ast = symbol->decl->value;
  Body body;
  body_begin_in(&body, checker, symbol->file, symbol->proc);
  for (uint32_t i = 0; i < symbol->item_count; i++)
    body_add_param(&body, symbol->items[i]->name, symbol->items[i]->type);
  IrExpr *value = symbol->type ? check_as(&body, ast, symbol->type, checker_format(checker, "`%s`", symbol->name.text))
                               : check_value(&body, ast, NULL);
  if (!symbol->type) symbol->type = symbol->proc->result = value->type;
  if (symbol->kind == SYMBOL_CONST) symbol->var->type = symbol->type;
  emit_with(&body, STMT_RETURN, ast->span, value);
  body_end(&body);
}

void define_value(Checker *checker, Symbol *symbol) {
  if (!(symbol->kind & (SYMBOL_CONST | SYMBOL_ALIAS | SYMBOL_PORT)) || !symbol->proc) return;
  Waiting waiting = {.checker = checker};
  vec_push(&waiting.stack, symbol);
  while (waiting.stack.count) {
    Symbol *top = vec_last(&waiting.stack);
    if (top->progress == PROGRESS_NEW) {
      top->progress = PROGRESS_STARTED;
      waiting.user = top;
      ast_each_name(top->decl->value, push_if_untyped, &waiting);
      continue;
    }
    if (top->progress == PROGRESS_STARTED) check_symbol_value(checker, top);
    top->progress = PROGRESS_DONE;
    waiting.stack.count--;
  }
  vec_free(&waiting.stack);
}

// ---- Code

static void define_fn(Checker *checker, Symbol *fn) {
  Body body;
  body_begin_in(&body, checker, fn->file, fn->proc);
  for (uint32_t i = 0; i < fn->item_count; i++) body_add_param(&body, fn->items[i]->name, fn->items[i]->type);
  body.block_start = body.scope.count;
  check_statements(&body, fn->decl->body);
  if (body.reachable && fn->decl->type) {
    Span block = fn->decl->body->span;
    diag_error(checker->diag, (Span){block.source, block.offset + block.length - 1, 1},
               "`%s` can reach its end without returning a value", fn->name.text);
    diag_hint(checker->diag, "every way through it needs a `return`, or `assert(false);` where none can lead");
  }
  body_end(&body);
  fn->proc->is_fn = true;
  if (!fn->model) checker_append(checker, checker->program.fns, checker->program.fn_count, fn->proc);
}

static void define_default_record(Checker *checker, const Symbol *record) {
  Span span = record->name.span;
  IrExpr **fields = mem_alloc(record->item_count, sizeof(IrExpr *));
  Body body;
  body_begin_in(&body, checker, record->file, record->proc);
  for (uint32_t i = 0; i < record->item_count; i++) {
    const Symbol *field = record->items[i];
    fields[i] = field->proc ? make_call(&body, field->proc, span, NULL, 0) : make_default(&body, field->type, span);
  }
  emit_with(&body, STMT_RETURN, span, make_expr(&body, EXPR_RECORD, record->type, span, fields, record->item_count));
  body_end(&body);
  free(fields);
}

void define_code(Checker *checker, Symbol *symbol) {
  if (!(symbol->kind & (SYMBOL_FN | SYMBOL_TYPE)) || !symbol->proc) return;
  for (uint32_t i = 0; i < symbol->item_count; i++)
    if (symbol->items[i]->proc) check_symbol_value(checker, symbol->items[i]);
  if (symbol->kind == SYMBOL_FN)
    define_fn(checker, symbol);
  else
    define_default_record(checker, symbol);
}
