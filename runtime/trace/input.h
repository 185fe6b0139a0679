// An input segment: events for the root's input ports, read from CSV as the run goes. An InputPlan borrows its Network
// and its path, and owns the rest until input_plan_free; threads can share it. An Input serves one Simulation.
#ifndef RUNTIME_TRACE_INPUT_H
#define RUNTIME_TRACE_INPUT_H

#include "runtime/sim/simulation.h"
#include "runtime/trace/csv.h"
#include "runtime/trace/literal.h"

typedef struct {
  const Network *network;
  const char *path;
  RecordDefaults defaults;
} InputPlan;

// It adds to the program. Unless the path is a stream, it reads all of it, and is false after errors. The plan must be
// freed either way.
bool input_plan(InputPlan *plan, const Network *network, Program *program, const char *path, Diag *diag);
void input_plan_free(InputPlan *plan);

typedef struct Input Input;

// Reads the header, and becomes the simulation's feed. NULL after an error, or if `patience` gave up.
Input *input_open(const InputPlan *plan, const CsvPatience *patience, Simulation *sim);
// Whether it was the input that ended the run.
bool input_failed(const Input *input);
void input_close(Input *input);

#endif
