// States and moves in words, for reports. The caller owns the buffers.
#ifndef ANALYSIS_DESCRIBE_H
#define ANALYSIS_DESCRIBE_H

#include "analysis/automaton.h"

// A zeroed one is before the first variable.
typedef struct {
  uint32_t part, node;
  const IrVar *var;
  uint32_t next;
} VarCursor;

// Moves on to the next of the variables that make up a side's state. False past the last.
bool describe_next_var(const Automaton *system, uint32_t side, VarCursor *cursor);

// `tank`, or the model's name if the root is atomic.
void describe_part(Buffer *out, const Automaton *system, uint32_t part);
// As a condition names it: `tank.phase`, or `phase` if the root is atomic.
void describe_var(Buffer *out, const Automaton *system, uint32_t part, const IrVar *var);
// `running` or `off` if the variable is a timer, and else NULL. Here and below, `sim` is from automaton_load.
const char *describe_timer(const Automaton *system, const Simulation *sim, VarCursor at);
// `tank.phase=low_out`.
void describe_value(Buffer *out, const Automaton *system, const Simulation *sim, VarCursor at);
// One side's variables, with `separator` between them: `pump.phase=stop tank.phase=low_out`.
void describe_state(Buffer *out, Automaton *system, uint32_t state, uint32_t side, const char *separator);
// The inputs, the components that fired and the outputs: `pw?ON`, `tank: low!ON`.
void describe_label(Buffer *out, const Automaton *system, uint32_t label);
void describe_side_label(Buffer *out, const Automaton *system, uint32_t number, uint32_t side);
void describe_time(Buffer *out, const Automaton *system, Tick time);

#endif
