// The patterns of `on` rules and of couplings.
#include "parser/body.h"

static bool is_modellers(const Body *body, const Symbol *symbol) {
  return symbol && (symbol->file == body->file || !symbol->file->in_library);
}

// What a pattern cannot bind anew. A library's name can be hidden, so that it may gain names.
static const Symbol *taken_by(const Body *body, const char *name, const Type *type) {
  const Symbol *symbol = body_peek(body, name, SYMBOL_VALUE);
  if (is_modellers(body, symbol)) return symbol;
  symbol = body->model ? scope_in_model(body->model, name, SYMBOL_PORT) : NULL;
  if (symbol && (symbol->var || symbol->proc)) return symbol;
  symbol = type->kind == TYPE_ENUM ? scope_peek(body->checker, body->file, NULL, name, SYMBOL_MEMBER) : NULL;
  return is_modellers(body, symbol) ? symbol : NULL;
}

static void refuse_taken(Body *body, const AstExpr *ast, const Type *type, const Symbol *taken) {
  Diag *diag = body->checker->diag;
  const char *other = strcmp(ast->text, "x") == 0 ? "v" : "x";
  if (taken->kind == SYMBOL_MEMBER) {
    name_unknown(body, ast_name_of(ast), SYMBOL_VALUE, type);
    return;
  }
  diag_error(diag, ast->span, "`%s` is already %s, and a pattern needs a new name", ast->text, symbol_describe(taken));
  if (taken->kind == SYMBOL_VAR && taken->var->kind == VAR_STATE && taken->decl)
    diag_hint(diag, "to keep the value, write `?%s { %s = %s; }`; to compare with it, `?%s if %s == %s`", other,
              ast->text, other, other, other, ast->text);
  else
    diag_hint(diag, "to compare with it, bind another name and add a guard: `if %s == %s`", other, ast->text);
}

bool pattern_needs_value(const AstExpr *ast) { return ast && (ast->kind != AST_NAME || strcmp(ast->text, "_") != 0); }

IrPattern check_pattern(Body *body, const AstExpr *ast, const Type *type) {
  Checker *checker = body->checker;
  if (!ast) return (IrPattern){0};
  IrPattern pattern = {.text = ast->span};
  if (ast->kind != AST_NAME) {
    pattern.equals = check_as(body, ast, type, "this pattern");
    if (ast->kind != AST_FIELD && ast->kind != AST_UNARY) return pattern;
    if (pattern.equals->kind == EXPR_INT || pattern.equals->kind == EXPR_REAL) return pattern;
    pattern.equals = body_error(body, ast->span, "a pattern is a new name, a literal or a member of an enum");
    diag_hint(checker->diag, "to compare with something else, bind a name and add a guard: `?x if x == %.*s`",
              SPAN_TEXT(ast->span));
    return pattern;
  }
  Symbol *member = type->kind == TYPE_ENUM ? scope_item(checker, type_symbol(checker, type), ast->text) : NULL;
  if (member) {
    scope_note_use(checker, member, ast->span);
    pattern.equals = make_int(body, type, member->number, ast->span);
  } else if (pattern_needs_value(ast)) {
    const Symbol *taken = type_poisoned(checker, type) ? NULL : taken_by(body, ast->text, type);
    if (taken) refuse_taken(body, ast, type, taken);
    if (taken) pattern.equals = make_poison(body, ast->span);
    pattern.binds = !taken;
  }
  return pattern;
}

void pattern_report_unused(Body *body, const AstExpr *ast, const Type *type) {
  Checker *checker = body->checker;
  if (type_poisoned(checker, type)) return;
  if (type->kind == TYPE_ENUM) {
    const Symbol *owner = type_symbol(checker, type);
    diag_error(checker->diag, ast->span, "`%s` is no member of `%s`, and as a new name it is never used", ast->text,
               type->name);
    suggest_among(checker, owner->items, owner->item_count, SYMBOL_MEMBER, ast->text, "members");
  } else {
    diag_error(checker->diag, ast->span, "`%s` is bound here but never used", ast->text);
    diag_hint(checker->diag, "write `_` to match anything");
  }
}
