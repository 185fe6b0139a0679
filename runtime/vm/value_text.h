// Values as text. The caller owns the buffer.
#ifndef RUNTIME_VM_VALUE_TEXT_H
#define RUNTIME_VM_VALUE_TEXT_H

#include "runtime/vm/value.h"
#include "support/quote.h"

// As the language writes it: `true`, `"a\n"`, `ON`, `[1, 2]`, `Job(id: 0, born: 2)`.
void value_literal(Buffer *out, const Type *type, const Slot *value);
// As `str` and `print` give it: the literal, except that a string is its own text.
void value_show(Buffer *out, const Type *type, const Slot *value);
// The literal for a message, with long lists and strings cut short.
void value_brief(Buffer *out, const Type *type, const Slot *value);

#endif
