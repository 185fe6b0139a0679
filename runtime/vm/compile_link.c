// From drafts to the instructions that the interpreter runs.
#include "runtime/vm/compiler.h"
#include "runtime/vm/vm.h"

enum {
#define X(first, second) PAIR_##first##_##second,
  OPCODE_PAIRS(X)
#undef X
};

// The last draft of a code never goes on to a next one.
static size_t handler_of(const Draft *draft, bool last) {
  if (last) return draft->opcode;
  switch (draft[0].opcode * OPCODE_COUNT + draft[1].opcode) {
#define X(first, second)                                                                                               \
  case OP_##first *OPCODE_COUNT + OP_##second: return OPCODE_COUNT + PAIR_##first##_##second;
    OPCODE_PAIRS(X)
#undef X
  default: return draft->opcode;
  }
}

static void link_drafts(const Draft *drafts, Code *code) {
  const void *const *handlers = opcode_handlers();
  for (uint32_t i = 0; i < code->count; i++) {
    Instruction is = drafts[i].is;
    is.handler = handlers[handler_of(&drafts[i], i + 1 == code->count)];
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
