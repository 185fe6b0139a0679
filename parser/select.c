// `select`: a priority list, or a function of the imminent set.
#include "parser/coupled.h"

static void check_function(Body *body, const AstStmt *stmt) {
  Body inner;
  body_begin(&inner, body->model, "select", stmt->span, TYPE_NONE, (Role){"`select`", FORBID_RUN});
  inner.outer = body;
  inner.in_select = true;
  check_statements(&inner, stmt->body);
  Operands args = {0};
  coupled_pass_captures(body, &inner, &args);
  emit(body, STMT_SELECT, stmt->span, args.items, args.count)->proc = body_end(&inner);
  vec_free(&args);
}

static void emit_choice(Body *body, StmtKind kind, const AstExpr *ast) {
  Operands indices = {0};
  const Component *component = coupled_find_component(body, ast, kind == STMT_SELECT_NEXT, &indices);
  if (component) emit(body, kind, ast->span, indices.items, indices.count)->component = &component->ir;
  vec_free(&indices);
}

void select_check(Body *body, const AstStmt *stmt) {
  Checker *checker = body->checker;
  const AstStmt *earlier = checker_get(checker, body->proc, vec_last(&body->blocks), SPACE_OTHER);
  if (earlier) {
    diag_error(checker->diag, stmt->span, "a coupled model can have only one `select`");
    diag_note(checker->diag, earlier->span, "this is the other");
  }
  checker_put(checker, body->proc, vec_last(&body->blocks), SPACE_OTHER, (void *)stmt);
  if (stmt->body) {
    check_function(body, stmt);
    return;
  }
  emit_with(body, STMT_SELECT, stmt->span, NULL);
  for (const AstArg *arg = stmt->args; arg; arg = arg->next) {
    const char *name = arg->value->kind == AST_NAME ? arg->value->text : NULL;
    if (name && checker_get(checker, stmt, name, (uintptr_t)body->proc))
      checker_warn(checker, arg->value->span, "`%s` is in this list twice, and only its first place counts", name);
    checker_put(checker, stmt, name, (uintptr_t)body->proc, arg->value);
    emit_choice(body, STMT_SELECT_NEXT, arg->value);
  }
}

// `return if c then a else b;` is a choice between two returns.
static void emit_answer(Body *body, const AstExpr *ast, Span span) {
  if (!ast || ast->kind != AST_IF) {
    if (ast) emit_choice(body, STMT_CHOOSE, ast);
    emit_with(body, STMT_RETURN, span, NULL);
    return;
  }
  for (; ast->kind == AST_IF; ast = ast->right) {
    IrStmt *test =
        emit_with(body, STMT_IF, ast->span, check_as(body, ast->condition, body_type(body, TYPE_BOOL), "a condition"));
    BlockMark mark = block_begin(body);
    emit_answer(body, ast->left, span);
    test->body = block_end(body, mark);
  }
  emit_answer(body, ast, span);
}

void select_check_return(Body *body, const AstStmt *stmt) { emit_answer(body, stmt->value, stmt->span); }

IrExpr *select_check_imminent(Body *body, const AstExpr *call) {
  if (!call->args || call->args->next || call->args->label.text)
    return body_error(body, call->span, "`imminent` takes one component, as in `imminent(a)`");
  Operands indices = {0};
  const Component *component = coupled_find_component(body, call->args->value, true, &indices);
  IrExpr *test =
      component ? make_expr(body, EXPR_IMMINENT, body_type(body, TYPE_BOOL), call->span, indices.items, indices.count)
                : make_poison(body, call->span);
  if (component) test->component = &component->ir;
  vec_free(&indices);
  return test;
}
