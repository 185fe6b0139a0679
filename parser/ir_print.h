// The IR as text, for `devsim dump --ir`. The caller owns the buffer.
#ifndef PARSER_IR_PRINT_H
#define PARSER_IR_PRINT_H

#include "parser/ir.h"

void ir_print(const IrProgram *program, Buffer *out);

#endif
