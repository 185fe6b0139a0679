// From drafts to the instructions that the interpreter runs.
#include "runtime/vm/compiler.h"
#include "runtime/vm/vm.h"

// These follow the opcodes in the table of handlers.
enum {
  LAST_OPCODE = OPCODE_COUNT - 1,
#define X(first, second) PAIR_##first##_##second,
  OPCODE_PAIRS(X)
#undef X
#define X(name, operand) FED_##name##_##operand,
      OPCODES_FED(X)
#undef X
};

// The handler by which `draft` reads the result of the one before it, or 0.
static size_t fed_handler(const Draft *draft) {
  static const bool feeds[OPCODE_COUNT] = {
#define X(name) [OP_##name] = true,
      OPCODES_FEEDING(X)
#undef X
  };
  if (draft->is_target || !feeds[draft[-1].opcode]) return 0;
  const struct { int32_t A, B, C; } operands = {draft->is.a, draft->is.b, draft->is.c};
#define X(name, operand)                                                                                               \
  if (draft->opcode == OP_##name && operands.operand == draft[-1].is.a) return FED_##name##_##operand;
  OPCODES_FED(X)
#undef X
  return 0;
}

static size_t handler_of(const Draft *draft, bool first, bool last) {
  size_t fed = first ? 0 : fed_handler(draft);
  if (fed) return fed;
  if (last || fed_handler(draft + 1)) return draft->opcode;
  switch (draft[0].opcode * OPCODE_COUNT + draft[1].opcode) {
#define X(first, second)                                                                                               \
  case OP_##first *OPCODE_COUNT + OP_##second: return PAIR_##first##_##second;
    OPCODE_PAIRS(X)
#undef X
  default: return draft->opcode;
  }
}

static void link_drafts(const Draft *drafts, Code *code) {
  const void *const *handlers = opcode_handlers();
  for (uint32_t i = 0; i < code->count; i++) {
    Instruction is = drafts[i].is;
    is.handler = handlers[handler_of(&drafts[i], i == 0, i + 1 == code->count)];
    for (const char *operand = opcode_operands(drafts[i].opcode); *operand; operand++) {
      if (*operand == 'a' || *operand == 'A') is.a *= (int32_t)sizeof(Slot);
      if (*operand == 'b' || *operand == 'S') is.b *= (int32_t)sizeof(Slot);
      if (*operand == 'c') is.c *= (int32_t)sizeof(Slot);
      if (*operand == 'j') is.d = (is.d - (int32_t)i - 1) * (int32_t)sizeof(Instruction);
    }
    code->instructions[i] = is;
    code->opcodes[i] = (uint8_t)drafts[i].opcode;
    code->origins[i] = drafts[i].origin;
  }
  // A fault finds its Code by running on to here.
  code->instructions[code->count] = (Instruction){.k.code = code};
}

void link_code(Arena *arena, const Drafts *drafts, Code *code) {
  if (drafts->count >= CODE_MAX_INSTRUCTIONS) mem_exhausted();
  code->count = (uint32_t)drafts->count;
  code->instructions = arena_alloc(arena, drafts->count + 1, sizeof *code->instructions);
  code->opcodes = arena_alloc(arena, drafts->count, sizeof *code->opcodes);
  code->origins = arena_alloc(arena, drafts->count, sizeof *code->origins);
  link_drafts(drafts->items, code);
}

bool link_and_run(const Program *program, Draft draft, Slot *slots) {
  Draft drafts[] = {draft, {.opcode = OP_END}};
  Instruction instructions[COUNT_OF(drafts) + 1];
  uint8_t opcodes[COUNT_OF(drafts)];
  Provenance origins[COUNT_OF(drafts)];
  Code code = {.instructions = instructions, .opcodes = opcodes, .origins = origins, .count = COUNT_OF(drafts)};
  link_drafts(drafts, &code);
  Vm vm;
  vm_init(&vm, program);
  bool succeeded = vm_run(&vm, instructions, slots);
  vm_free(&vm);
  return succeeded;
}
