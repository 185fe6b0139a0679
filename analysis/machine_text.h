// What the two forms of a written Machine share. A Writer lives for one call of machine_write, which owns it.
#ifndef ANALYSIS_MACHINE_TEXT_H
#define ANALYSIS_MACHINE_TEXT_H

#include "analysis/machine.h"

typedef struct {
  const Machine *machine;
  Buffer *out;
  Interner names;    // all that are in use
  const char *value; // the name of a received value
} Writer;

// The values of a clock that a move covers. `below` is TICK_NEVER if they have no end.
typedef struct {
  Tick from, below;
} Stretch;

// A legal name like the wish, which nothing else has.
const char *writer_name(Writer *writer, const char *wish);
void writer_time(const Writer *writer, Tick time);
// `in`, or `in[2]`.
void writer_port(const Writer *writer, const MachineEvent *event);
// The state's sends, with `separator` between them.
void writer_sends(const Writer *writer, const MachineState *state, const char *separator);
// `dwell >= 2`, or with `below` its opposite.
void writer_bound(const Writer *writer, const char *clock, Tick cut, bool below);
// Of the move at `index` in a tidy list.
void writer_stretches(const MachineMove *moves, size_t count, size_t index, Stretch *dwell, Stretch *elapsed);

// machine_table.c: for machines that have partial states.

// The names in statements that take a whole bag. `sigma` is NULL where no deadline is kept in a variable.
typedef struct {
  const char *at, *was, *first, *sigma;
  bool at_deadline; // `elapsed` then counts for partial states only, and otherwise for the others only
} TableNames;

TableNames table_names(Writer *writer);
// Statements that move `at`, the number of a state, through the bags of all ports to the state where they end.
void table_take_bags(const Writer *writer, const TableNames *names);
// The members of a model in the tuple form, but for its ports.
void table_write(Writer *writer);

#endif
