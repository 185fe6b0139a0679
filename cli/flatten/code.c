// The text stays as it was written. The IR tells which of its words depend on the coupled model, and those are
// replaced.
#include "cli/flatten/parts.h"
#include "parser/ir_walk.h"

// One of `expr` and `stmt` is set.
typedef struct {
  Span span;
  const IrExpr *expr;
  const IrStmt *stmt;
} Hole;

typedef struct {
  IrVisitor visitor;
  const IrProc *proc;
  const IrStmt *last;
  VEC(Hole) holes;
} Holes;

static bool visit_expr(IrVisitor *visitor, const IrExpr *expr) {
  Holes *found = (Holes *)visitor;
  const IrVar *var = expr->kind == EXPR_VAR ? expr->var : NULL;
  bool outer = var && (var->kind == VAR_LOCAL ? var->index < found->proc->param_count : var->kind != VAR_GLOBAL);
  if (!outer && expr->kind != EXPR_IMMINENT) return true;
  vec_push(&found->holes, (Hole){.span = expr->span, .expr = expr});
  return false;
}

static bool visit_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Holes *found = (Holes *)visitor;
  bool bare_return = stmt->kind == STMT_RETURN && (!found->last || found->last->kind != STMT_CHOOSE);
  found->last = stmt;
  if (!bare_return && stmt->kind != STMT_CHOOSE) return true;
  vec_push(&found->holes, (Hole){.span = stmt->span, .stmt = stmt});
  return false;
}

static int by_place(const void *a, const void *b) {
  uint32_t first = ((const Hole *)a)->span.offset;
  uint32_t second = ((const Hole *)b)->span.offset;
  return (first > second) - (first < second);
}

static const Type *type_argument(const IrModel *model, const char *word, size_t length) {
  for (uint32_t i = 0; i < model->type_count && word[-1] != '.' && word[length] != ':'; i++)
    if (strlen(model->type_params[i]) == length && memcmp(model->type_params[i], word, length) == 0)
      return model->type_args[i];
  return NULL;
}

// A type leaves no node in the IR, so a generic model's are found by their names.
static void copy_text(FlatCode *code, const Source *source, uint32_t from, uint32_t to, Buffer *out) {
  const IrModel *model = code->proc->model;
  bool in_string = false;
  for (uint32_t at = from; model->type_count && at < to;) {
    const char *text = source->text + at;
    uint32_t length = (uint32_t)flat_word_length(text);
    const Type *type = in_string ? NULL : type_argument(model, text, length);
    if (type) {
      flat_copy(code->flat->names, (Span){source, from, at - from}, out);
      flat_type(code->flat, type, out);
      from = at + length;
    }
    in_string = *text != '\n' && in_string != (*text == '"');
    at += length ? length : *text == '\\' ? 2 : 1;
  }
  flat_copy(code->flat->names, (Span){source, from, to - from}, out);
}

static const Slot *value_of(const FlatCode *code, const IrVar *var) {
  if (var->kind != VAR_LOCAL) return network_value(code->flat->network, code->node, var);
  const Slot *value = code->captured;
  for (uint32_t i = code->value != NULL; i < var->index; i++) value += code->proc->locals[i]->type->width;
  return value;
}

static void fill_variable(FlatCode *code, const IrVar *var, Buffer *out) {
  if (code->value && var->kind == VAR_LOCAL && !var->index) {
    code->value_used = true;
    buffer_add_text(out, code->value);
    return;
  }
  Buffer literal = {0};
  flat_value(code->flat, var->type, value_of(code, var), false, &literal);
  bool negative = *buffer_text(&literal) == '-';
  buffer_printf(out, "%s%s%s", negative ? "(" : "", buffer_text(&literal), negative ? ")" : "");
  buffer_free(&literal);
}

static void fill(FlatCode *code, Hole hole, Buffer *out) {
  if (hole.expr && hole.expr->kind == EXPR_VAR) {
    fill_variable(code, hole.expr->var, out);
  } else if (hole.expr) {
    buffer_add_char(out, '(');
    code->find(code, hole.expr->component, hole.expr->args, hole.expr->count, out);
    buffer_add_text(out, " >= 0)");
  } else if (hole.stmt->kind == STMT_CHOOSE) {
    code->find(code, hole.stmt->component, hole.stmt->args, hole.stmt->count, out);
  } else {
    buffer_add_text(out, "return ");
    code->find(code, NULL, NULL, 0, out);
    buffer_add_char(out, ';');
  }
}

static void write_filled(FlatCode *code, Span span, Holes *found, Buffer *out) {
  if (found->holes.count) qsort(found->holes.items, found->holes.count, sizeof(Hole), by_place);
  uint32_t at = span.offset;
  for (size_t i = 0; i < found->holes.count; i++) {
    Hole hole = found->holes.items[i];
    if (hole.span.offset < at) continue;
    copy_text(code, span.source, at, hole.span.offset, out);
    fill(code, hole, out);
    at = hole.span.offset + hole.span.length;
  }
  copy_text(code, span.source, at, span.offset + span.length, out);
  vec_free(&found->holes);
}

void flat_expr(FlatCode *code, const IrExpr *expr, Buffer *out) {
  Holes found = {.visitor.expr = visit_expr, .proc = code->proc};
  ir_walk_expr(&found.visitor, expr);
  write_filled(code, expr->span, &found, out);
}

// The test that a pattern such as `?3` stands for has no text of its own: both of its sides are the pattern.
static bool is_pattern(const IrExpr *expr) {
  return expr->kind == EXPR_EQUAL && expr->args[0]->span.offset == expr->args[1]->span.offset;
}

static void write_test(FlatCode *code, const IrExpr *expr, bool for_and, Buffer *out) {
  bool joined = expr->kind == EXPR_AND && is_pattern(expr->args[0]);
  if (joined || is_pattern(expr)) {
    write_test(code, expr->args[0], true, out);
    buffer_add_text(out, joined ? " and " : " == ");
    write_test(code, expr->args[1], true, out);
    return;
  }
  bool loose = for_and && (expr->kind == EXPR_OR || expr->kind == EXPR_IF || expr->kind == EXPR_SEQUENCE);
  if (loose) buffer_add_char(out, '(');
  flat_expr(code, expr, out);
  if (loose) buffer_add_char(out, ')');
}

void flat_result(FlatCode *code, bool for_and, Buffer *out) {
  write_test(code, code->proc->body.stmts[code->proc->body.count - 1]->args[0], for_and, out);
}

void flat_block(FlatCode *code, Buffer *out) {
  Holes found = {.visitor = {visit_expr, visit_stmt}, .proc = code->proc};
  ir_walk_block(&found.visitor, code->proc->body);
  Span block = code->proc->span;
  block.offset += strlen("select");
  block.length -= strlen("select");
  write_filled(code, block, &found, out);
}
