// Gives each of a model's variables, clocks and bags its slots. The arena owns the tables.
#ifndef RUNTIME_VM_LAYOUT_H
#define RUNTIME_VM_LAYOUT_H

#include "runtime/vm/program.h"

// Fills in all but the code and the registers. False after an error.
bool layout_plan(Layout *layout, const IrModel *model, bool all_clocks, Arena *arena, Diag *diag);

#endif
