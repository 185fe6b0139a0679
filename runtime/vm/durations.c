#include "runtime/vm/durations.h"

#include "parser/ir_walk.h"

enum { MAX_CALLS_FOLLOWED = 3 };

typedef struct {
  IrVisitor visitor;
  Program *program;
  const IrModel *model;
  Interner seen;
  VEC(const Code *) found;
  bool *is_duration; // for each of the model's variables: it is scheduled as it stands, as `sigma` is
} Search;

static bool is_state(const IrExpr *expr) { return expr->kind == EXPR_VAR && expr->var->kind == VAR_STATE; }

static void consider(Search *search, const IrExpr *expr, int calls) {
  size_t seen = search->seen.keys.count;
  if (intern(&search->seen, &expr, sizeof(IrExpr *)) != seen) return;
  IrBlock body = expr->kind == EXPR_CALL && !expr->count ? expr->proc->body : (IrBlock){0};
  if (body.count == 1 && body.stmts[0]->kind == STMT_RETURN && calls < MAX_CALLS_FOLLOWED) {
    consider(search, body.stmts[0]->args[0], calls + 1);
  } else if (ir_is_constant(expr)) {
    const Code *code = program_expression(search->program, search->model, expr);
    vec_push(&search->found, code);
  } else if (expr->kind == EXPR_IF) {
    consider(search, expr->args[1], calls);
    consider(search, expr->args[2], calls);
  } else if (is_state(expr)) {
    search->is_duration[expr->var->index] = true;
  }
}

static bool find_schedule(IrVisitor *visitor, const IrStmt *stmt) {
  if (stmt->kind == STMT_SCHEDULE) consider((Search *)visitor, stmt->args[0], 0);
  return true;
}

static bool find_assignment(IrVisitor *visitor, const IrStmt *stmt) {
  Search *search = (Search *)visitor;
  if (stmt->kind == STMT_ASSIGN && is_state(stmt->args[0]) && search->is_duration[stmt->args[0]->var->index])
    consider(search, stmt->args[1], 0);
  return true;
}

static void search_procs(Search *search, bool (*visit)(IrVisitor *visitor, const IrStmt *stmt)) {
  search->visitor = (IrVisitor){NULL, visit};
  for (uint32_t i = 0; i < search->model->proc_count; i++)
    ir_walk_block(&search->visitor, search->model->procs[i]->body);
}

void durations_find(Program *program, Layout *layout) {
  Search search = {.program = program, .model = layout->ir};
  search.is_duration = mem_alloc(layout->ir->var_count, sizeof(bool));
  search_procs(&search, find_schedule);
  search_procs(&search, find_assignment);
  free(search.is_duration);
  layout->durations = arena_copy(&program->arena, search.found.items, search.found.count, sizeof(Code *));
  layout->duration_count = (uint32_t)search.found.count;
  vec_free(&search.found);
  intern_free(&search.seen);
}
