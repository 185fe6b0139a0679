#include "parser/ir_print.h"

#include <inttypes.h>

#include "parser/body.h"
#include "support/number.h"
#include "support/quote.h"

// Deeper code is not indented further, so that the text stays linear in its size.
enum { MAX_INDENT = 40 };

typedef struct {
  Buffer *out;
  int depth;
} Printer;

static const char *word_for(ExprKind kind) {
  static const char *const words[] = {"now", "elapsed", "dwell", "remaining", "real", "-", "not"};
  return kind < EXPR_ADD ? words[kind - EXPR_NOW] : operator_text(kind);
}

static void print_expr(Printer *printer, const IrExpr *expr);
static void print_block(Printer *printer, IrBlock block);

static void put(Printer *printer, const char *text) { buffer_add_text(printer->out, text); }

static void new_line(Printer *printer) {
  buffer_printf(printer->out, "\n%*s", 2 * (printer->depth < MAX_INDENT ? printer->depth : MAX_INDENT), "");
}

// Each `%` of the pattern stands for the next argument, and `*` for all that are left.
static void print_pattern(Printer *printer, const char *pattern, IrExpr *const *args, uint32_t count) {
  uint32_t next = 0;
  for (; *pattern; pattern++) {
    if (*pattern == '%' && next < count) print_expr(printer, args[next++]);
    for (uint32_t first = next; *pattern == '*' && next < count; next++) {
      if (next > first) put(printer, ", ");
      print_expr(printer, args[next]);
    }
    if (*pattern != '%' && *pattern != '*') buffer_add_char(printer->out, *pattern);
  }
}

static void print_var(Printer *printer, const IrVar *var) {
  if (var->name && *var->name)
    put(printer, var->name);
  else
    buffer_printf(printer->out, "_%u", var->index);
}

static void print_typed(Printer *printer, const IrVar *var) {
  print_var(printer, var);
  buffer_printf(printer->out, ": %s", var->type->name);
}

static void print_scalar(Printer *printer, const IrExpr *expr) {
  char text[NUMBER_TEXT_MAX];
  if (expr->kind == EXPR_REAL) {
    number_format_real(expr->real, text);
    buffer_printf(printer->out, "%s%s", text, strpbrk(text, ".en") ? "" : ".0");
  } else if (expr->type->kind == TYPE_ENUM) {
    put(printer, expr->type->members[expr->integer]);
  } else if (expr->type->kind == TYPE_BOOL) {
    put(printer, expr->integer ? "true" : "false");
  } else {
    buffer_printf(printer->out, "%" PRId64, expr->integer);
  }
}

// Prints what comes first, and gives the pattern of the rest.
static const char *open_expr(Printer *printer, const IrExpr *expr) {
  switch (expr->kind) {
  case EXPR_INT:
  case EXPR_REAL: print_scalar(printer, expr); return "";
  case EXPR_STRING: text_literal(printer->out, expr->text, strlen(expr->text)); return "";
  case EXPR_LIST: return "[*]";
  case EXPR_RECORD: put(printer, expr->type->name); return "(*)";
  case EXPR_VAR: print_var(printer, expr->var); return "";
  case EXPR_LINKED:
  case EXPR_FIELD:
    print_expr(printer, expr->args[0]);
    buffer_printf(printer->out, ".%s", expr->kind == EXPR_FIELD ? expr->field->name : expr->var->name);
    return "";
  case EXPR_INDEX: return "%[%]";
  case EXPR_BAG: buffer_printf(printer->out, "bag(%s", expr->port->name); return expr->count ? "[%])" : ")";
  case EXPR_IF: return "(if % then % else %)";
  case EXPR_CALL: put(printer, expr->proc->name); return "(*)";
  case EXPR_BUILTIN: put(printer, builtin_name(expr->builtin)); return "(*)";
  case EXPR_SEQUENCE:
    put(printer, "(do");
    print_block(printer, expr->body);
    return " %)";
  case EXPR_IMMINENT:
    buffer_printf(printer->out, "imminent(%s", expr->component->name);
    return expr->count ? "[*])" : ")";
  default:
    if (expr->count < 2) {
      put(printer, word_for(expr->kind));
      return expr->count ? "(%)" : "";
    }
    print_pattern(printer, "(% ", expr->args, 1);
    put(printer, word_for(expr->kind));
    print_pattern(printer, " %)", expr->args + 1, 1);
    return "";
  }
}

static void print_expr(Printer *printer, const IrExpr *expr) {
  print_pattern(printer, open_expr(printer, expr), expr->args, expr->count);
}

static void print_end(Printer *printer, const IrEnd *end, IrExpr *const **args) {
  if (end->component) {
    put(printer, end->component->name);
    for (uint32_t i = 0; i < end->component->dimensions; i++) print_pattern(printer, "[%]", (*args)++, 1);
  }
  if (end->member) buffer_printf(printer->out, "%s%s", end->component ? "." : "", end->member);
  if (end->indexed) print_pattern(printer, "[%]", (*args)++, 1);
}

static void print_coupling(Printer *printer, const IrStmt *stmt) {
  const IrCoupling *coupling = stmt->coupling;
  IrExpr *const *args = stmt->args;
  put(printer, stmt->kind == STMT_LINK ? "link " : "connect ");
  print_end(printer, &coupling->from, &args);
  put(printer, " -> ");
  print_end(printer, &coupling->to, &args);
  if (coupling->guard) buffer_printf(printer->out, " if %s", coupling->guard->name);
  if (coupling->map) buffer_printf(printer->out, " through %s", coupling->map->name);
  if (args != stmt->args + stmt->count)
    print_pattern(printer, " with *", args, stmt->count - (uint32_t)(args - stmt->args));
}

static void print_instance(Printer *printer, const IrStmt *stmt) {
  const IrInstance *instance = stmt->instance;
  IrExpr *const *args = stmt->args;
  put(printer, "component ");
  print_end(printer, &(IrEnd){.component = instance->component}, &args);
  buffer_printf(printer->out, " = %s(", instance->model->name);
  for (uint32_t i = 0; i < stmt->count - instance->component->dimensions; i++) {
    buffer_printf(printer->out, "%s%s: ", i ? ", " : "", instance->given[i]->name);
    print_expr(printer, args[i]);
  }
  put(printer, ")");
}

static void print_cases(Printer *printer, const IrStmt *stmt) {
  const Type *type = stmt->args[0]->type;
  for (uint32_t i = 0; i < type->count; i++) {
    new_line(printer);
    buffer_printf(printer->out, "case %s", type->members[i]);
    print_block(printer, stmt->cases[i]);
  }
}

static void print_take(Printer *printer, const IrStmt *stmt) {
  buffer_printf(printer->out, "take %s", stmt->take.port->name);
  if (stmt->take.index) {
    put(printer, "[");
    print_var(printer, stmt->take.index);
    put(printer, "]");
  }
  if (!stmt->take.value) return;
  put(printer, "?");
  print_var(printer, stmt->take.value);
}

static const char *open_stmt(Printer *printer, const IrStmt *stmt) {
  switch (stmt->kind) {
  case STMT_LET:
    put(printer, "let ");
    print_typed(printer, stmt->var);
    return " = %";
  case STMT_ASSIGN: return "% = %";
  case STMT_UPDATE:
    print_pattern(printer, "% ", stmt->args, 1);
    put(printer, word_for(stmt->operation));
    print_pattern(printer, "= %", stmt->args + 1, 1);
    return "";
  case STMT_EVALUATE: return "%";
  case STMT_SEND: put(printer, stmt->port->name); return stmt->port->size ? "[%]!%" : "!%";
  case STMT_IF: return "if %";
  case STMT_SWITCH: return "switch %";
  case STMT_WHILE: return "while %";
  case STMT_FOR_RANGE:
  case STMT_FOR_EACH:
    put(printer, "for ");
    print_var(printer, stmt->var);
    return stmt->kind == STMT_FOR_RANGE ? " in %..%" : " in %";
  case STMT_TAKE: print_take(printer, stmt); return "";
  case STMT_BREAK: return "break";
  case STMT_CONTINUE: return "continue";
  case STMT_RETURN: return stmt->count ? "return %" : "return";
  case STMT_SCHEDULE: return "schedule %";
  case STMT_RESET_ELAPSED: return "elapsed = 0";
  case STMT_SET_ELAPSED: return "elapsed = %";
  case STMT_COMPONENT: print_instance(printer, stmt); return "";
  case STMT_CONNECT:
  case STMT_LINK: print_coupling(printer, stmt); return "";
  case STMT_SELECT:
    buffer_printf(printer->out, "select by %s", stmt->proc ? stmt->proc->name : "priority");
    return stmt->count ? " with *" : "";
  default:
    buffer_printf(printer->out, "%s %s", stmt->kind == STMT_CHOOSE ? "choose" : "next", stmt->component->name);
    return stmt->count ? "[*]" : "";
  }
}

static void print_block(Printer *printer, IrBlock block) {
  put(printer, " {");
  printer->depth++;
  for (uint32_t i = 0; i < block.count; i++) {
    const IrStmt *stmt = block.stmts[i];
    new_line(printer);
    print_pattern(printer, open_stmt(printer, stmt), stmt->args, stmt->count);
    if (stmt->kind == STMT_SWITCH)
      print_cases(printer, stmt);
    else if (stmt->kind >= STMT_IF && stmt->kind <= STMT_TAKE)
      print_block(printer, stmt->body);
    if (stmt->otherwise.count) {
      put(printer, " else");
      print_block(printer, stmt->otherwise);
    }
  }
  printer->depth--;
  if (block.count) new_line(printer);
  put(printer, "}");
}

static void print_proc(Printer *printer, const IrProc *proc) {
  buffer_printf(printer->out, "proc %s(", proc->name);
  for (uint32_t i = 0; i < proc->param_count; i++) {
    if (i) put(printer, ", ");
    print_typed(printer, proc->locals[i]);
  }
  put(printer, ")");
  if (proc->result->kind != TYPE_NONE) buffer_printf(printer->out, ": %s", proc->result->name);
  print_block(printer, proc->body);
}

static void print_port(Printer *printer, const IrPort *port) {
  buffer_printf(printer->out, "%s %s", port->is_input ? "input" : "output", port->name);
  if (port->size) {
    put(printer, "[");
    print_var(printer, port->size);
    put(printer, "]");
  }
  if (port->type->kind != TYPE_NONE) buffer_printf(printer->out, ": %s", port->type->name);
}

static void print_model(Printer *printer, const IrModel *model) {
  static const char *const kinds[] = {"atomic", "discrete", "continuous", "coupled"};
  static const char *const roles[] = {"const", "parameter", "fixed", "state", "hidden", "link"};
  buffer_printf(printer->out, "%s %s {", kinds[model->kind], model->name);
  printer->depth++;
  for (uint32_t i = 0; i < model->type_count; i++) {
    new_line(printer);
    buffer_printf(printer->out, "type %s = %s", model->type_params[i], model->type_args[i]->name);
  }
  for (uint32_t i = 0; i < model->var_count; i++) {
    new_line(printer);
    buffer_printf(printer->out, "%s ", roles[model->vars[i]->kind]);
    print_typed(printer, model->vars[i]);
  }
  for (uint32_t i = 0; i < model->port_count; i++) {
    new_line(printer);
    print_port(printer, model->ports[i]);
  }
  for (uint32_t i = 0; i < model->proc_count; i++) {
    new_line(printer);
    print_proc(printer, model->procs[i]);
  }
  printer->depth--;
  put(printer, "\n}\n\n");
}

void ir_print(const IrProgram *program, Buffer *out) {
  Printer printer = {out, 0};
  for (uint32_t i = 0; i < program->global_count; i++) {
    put(&printer, "const ");
    print_typed(&printer, program->globals[i]);
    print_block(&printer, program->globals[i]->value->body);
    put(&printer, "\n\n");
  }
  for (uint32_t i = 0; i < program->fn_count; i++) {
    print_proc(&printer, program->fns[i]);
    put(&printer, "\n\n");
  }
  for (uint32_t i = 0; i < program->model_count; i++) print_model(&printer, program->models[i]);
}
