#include "runtime/vm/opcodes.h"

static const struct {
  const char *name, *operands;
} opcodes[] = {
#define X(name, operands) {#name, operands},
    OPCODES(X)
#undef X
};

const char *opcode_name(Opcode opcode) { return opcodes[opcode].name; }
const char *opcode_operands(Opcode opcode) { return opcodes[opcode].operands; }
