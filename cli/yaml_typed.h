// YAML as people type and paste it, made fit for libyaml. The caller owns the buffers.
#ifndef CLI_YAML_TYPED_H
#define CLI_YAML_TYPED_H

#include "support/diag.h"

// Outside quoted text, `plain` has spaces for tabs and no-break spaces, and ASCII for the curly quotes and the dashes
// that open a value. `masked` is the same, byte for byte, but hides from libyaml the punctuation within an expression's
// brackets, so that `[st[0].busy, max(a, b)]` has two items, and the `*` of `*.busy`. False after an error.
bool yaml_straighten(const Source *source, Buffer *plain, Buffer *masked, Diag *diag);

#endif
