// Tidies the jumps that statements and inlining leave behind.
#include "runtime/vm/compiler.h"

enum { MAX_HOPS = 16, MAX_TAIL = 4 };

static bool jumps(Opcode opcode) {
  // A jump is an instruction's last operand.
  static const bool table[] = {
#define X(name, operands) (" " operands)[sizeof(operands) - 1] == 'j',
      OPCODES(X)
#undef X
  };
  return table[opcode];
}

static bool ends(Opcode opcode) { return opcode == OP_END || opcode == OP_RETURN; }

static void thread_jumps(Drafts *drafts) {
  for (size_t i = 0; i < drafts->count; i++) {
    Draft *draft = &drafts->items[i];
    if (!jumps(draft->opcode)) continue;
    for (int hops = 0; hops < MAX_HOPS && drafts->items[draft->is.d].opcode == OP_JUMP; hops++) {
      const Draft *jump = &drafts->items[draft->is.d];
      // The limit on loop turns points at the jump that closes the loop.
      if (jump->is.d <= draft->is.d) break;
      draft->is.d = jump->is.d;
    }
  }
}

static void find_reachable(const Drafts *drafts, bool *reachable) {
  VEC(size_t) starts = {0};
  vec_push(&starts, 0);
  while (starts.count) {
    for (size_t i = vec_pop(&starts); i < drafts->count && !reachable[i]; i++) {
      const Draft *draft = &drafts->items[i];
      reachable[i] = true;
      if (jumps(draft->opcode)) vec_push(&starts, (size_t)draft->is.d);
      if (draft->opcode == OP_JUMP || ends(draft->opcode)) break;
      if (draft->opcode == OP_CASE && draft[1].opcode != OP_CASE) break;
    }
  }
  vec_free(&starts);
}

// How many instructions to copy in place of a forward jump to `from`: a short way to the proc's end, or to the end of a
// loop's turn. Each copy saves the jump, and gives the processor's branch predictor a place of its own.
static size_t tail_length(const Drafts *drafts, size_t at, size_t from) {
  for (size_t i = from; i > at && i < from + MAX_TAIL; i++) {
    const Draft *draft = &drafts->items[i];
    if (ends(draft->opcode)) return i - from + 1;
    if (draft->opcode == OP_SWITCH) break;
    if (jumps(draft->opcode)) return (size_t)draft->is.d <= at ? i - from + 1 : 0;
  }
  return 0;
}

static void rebuild(Drafts *drafts, bool copy_tails) {
  thread_jumps(drafts);
  bool *reachable = mem_alloc(drafts->count, sizeof *reachable);
  int32_t *moved = mem_alloc(drafts->count, sizeof *moved);
  find_reachable(drafts, reachable);
  Drafts kept = {0};
  vec_reserve(&kept, drafts->count);
  for (size_t i = 0; i < drafts->count; i++) {
    moved[i] = (int32_t)kept.count;
    if (!reachable[i]) continue;
    Draft draft = drafts->items[i];
    if (draft.opcode == OP_JUMP) {
      size_t target = (size_t)draft.is.d;
      size_t next = i + 1;
      while (next < target && !reachable[next]) next++;
      if (next == target) continue;
      size_t length = copy_tails ? tail_length(drafts, i, target) : 0;
      for (size_t k = 0; k < length; k++) vec_push(&kept, drafts->items[target + k]);
      if (length && (ends(vec_last(&kept).opcode) || vec_last(&kept).opcode == OP_JUMP)) continue;
      draft.is.d += (int32_t)length;
    }
    vec_push(&kept, draft);
  }
  for (size_t i = 0; i < kept.count; i++)
    if (jumps(kept.items[i].opcode)) kept.items[i].is.d = moved[kept.items[i].is.d];
  free(reachable);
  free(moved);
  vec_free(drafts);
  *drafts = kept;
}

void flow_simplify(Drafts *drafts, const int32_t *labels) {
  for (size_t i = 0; i < drafts->count; i++)
    if (jumps(drafts->items[i].opcode)) drafts->items[i].is.d = labels[drafts->items[i].is.d];
  rebuild(drafts, false);
  rebuild(drafts, true);
  rebuild(drafts, false);
  for (size_t i = 0; i < drafts->count; i++)
    if (jumps(drafts->items[i].opcode)) drafts->items[drafts->items[i].is.d].is_target = true;
}
