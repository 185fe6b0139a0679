// Finds the durations that are known before the run, so that the builder can warn of those that rounding spoils.
// The Program owns their code.
#ifndef RUNTIME_VM_DURATIONS_H
#define RUNTIME_VM_DURATIONS_H

#include "runtime/vm/program.h"

void durations_find(Program *program, Layout *layout);

#endif
