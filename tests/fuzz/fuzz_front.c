// Any bytes, as a model file, give either the IR or an error. What follows a form feed is an expression over the model.
#include <ctype.h>

#include "lexer/source.h"
#include "parser/front.h"
#include "parser/ir_print.h"
#include "parser/ir_walk.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

// A value that an error spoilt, or a list with no type, must never reach the compiler.
static bool check_expr(IrVisitor *visitor, const IrExpr *expr) {
  (void)visitor;
  const Type *type = expr->type;
  while (type->kind == TYPE_LIST) type = type->element;
  bool may_be_none =
      expr->kind == EXPR_CALL || expr->kind == EXPR_BUILTIN || expr->kind == EXPR_BAG || expr->kind == EXPR_SEQUENCE;
  if (expr->height > IR_MAX_DEPTH || (type->kind == TYPE_NONE && (type->width || !may_be_none))) abort();
  return true;
}

static void check_proc(const IrProc *proc) { ir_walk_block(&(IrVisitor){.expr = check_expr}, proc->body); }

static void check_program(const IrProgram *program) {
  for (uint32_t i = 0; i < program->global_count; i++) check_proc(program->globals[i]->value);
  for (uint32_t i = 0; i < program->fn_count; i++) check_proc(program->fns[i]);
  for (uint32_t i = 0; i < program->model_count; i++)
    for (uint32_t k = 0; k < program->models[i]->proc_count; k++) check_proc(program->models[i]->procs[k]);
  Buffer text = {0};
  ir_print(program, &text);
  buffer_free(&text);
}

static void check_expression(Front *front, const char *bytes, size_t length) {
  Diag diag = {0};
  Source *source = source_from_bytes("--set", bytes, length, NO_SPAN, &diag);
  const IrProc *proc =
      source ? front_expression(front, (Span){source, 0, (uint32_t)source->length}, NULL, NULL, &diag) : NULL;
  if (!proc == !diag.errors) abort();
  if (proc) check_proc(proc);
  source_free(source);
  diag_free(&diag);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const char *text = size ? (const char *)data : "";
  const char *feed = memchr(text, '\f', size);
  size_t length = feed ? (size_t)(feed - text) : size;
  Diag diag = {0};
  Front *front = front_load(&(FrontOptions){"fuzz.devs", text, length, .root_optional = true, .lint = true}, &diag);
  if (!front == !diag.errors) abort();
  if (front) check_program(front_program(front));
  if (front && feed) check_expression(front, feed + 1, size - length - 1);
  front_free(front);
  diag_free(&diag);
  return 0;
}

static bool in_word(uint8_t byte) { return isalnum(byte) || byte == '_'; }
static bool in_item(uint8_t byte) { return byte != ';' && byte != '{' && byte != '}'; }

// The word, or the statement without its end, that a random byte lies in.
static Span pick(const uint8_t *data, size_t size, bool (*inside)(uint8_t), unsigned *seed) {
  size_t start = (size_t)rand_r(seed) % size;
  while (start + 1 < size && !inside(data[start])) start++;
  size_t end = start;
  while (start && inside(data[start - 1])) start--;
  while (end < size && inside(data[end])) end++;
  return (Span){NULL, (uint32_t)start, (uint32_t)(end - start)};
}

// Most changes to bytes are syntax errors, which never reach the checker. A word or a statement in the place of
// another mostly does.
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed) {
  int way = rand_r(&seed) % 4;
  if (!size || !way) return LLVMFuzzerMutate(data, size, most);
  Span from = pick(data, size, way == 1 ? in_item : in_word, &seed);
  Span to = pick(data, size, way == 1 ? in_item : in_word, &seed);
  size_t changed = size - to.length + from.length;
  if (changed > most) return size;
  uint8_t *piece = memcpy(mem_alloc(from.length + 1, 1), data + from.offset, from.length);
  memmove(data + to.offset + from.length, data + to.offset + to.length, size - to.offset - to.length);
  memcpy(data + to.offset, piece, from.length);
  free(piece);
  return changed;
}
