// The IR compiled to bytecode, with its constants evaluated and each model's slots laid out. A Program borrows its
// Front and owns the code until program_free. Any number of threads may run it, even while one thread adds to it.
#ifndef RUNTIME_VM_PROGRAM_H
#define RUNTIME_VM_PROGRAM_H

#include "parser/front.h"
#include "runtime/vm/value.h"
#include "support/arena.h"
#include "support/clock.h"
#include "support/vec.h"

#define NO_SLOT UINT32_MAX

typedef struct Instruction Instruction;

// Where an instruction comes from. `caller` is the nearest inlined call to it from another file, if there is one.
typedef struct {
  Span span, caller;
} Provenance;

typedef struct {
  const IrProc *proc;
  Instruction *instructions;
  uint8_t *opcodes; // these two run beside the instructions
  Provenance *origins;
  uint32_t count;
  uint32_t param_slots, frame_slots;
  bool in_place; // its registers are the component's own slots, so it has no frame
} Code;

typedef struct {
  // The port's number among the model's inputs, or among its outputs. Single ports come first, and here `pin` is that
  // number. For an array, `pin` is the slot that holds the number of its first element.
  uint32_t pin;
  uint32_t bag;  // an input's slot that counts its bag. If `chained`, the next slot holds the deliveries
  bool chained;  // the model reads the values, and not only how many there are
  bool gathered; // it reads them out of order, so they are put side by side first
  uint32_t size; // the slot of an array's size, else NO_SLOT
} PortLayout;

// A component's slots are, in order: what the network fixes (parameters, constants, links), the state, the kernel's
// own slots and the bags, and last the registers of its hot procs.
typedef struct {
  const Instruction *output, *internal, *external, *confluent; // NULL for a coupled model
  const IrModel *ir;
  uint32_t *offsets; // of each variable, by its index
  PortLayout *ports; // by index
  // Each gives a duration that depends on nothing but parameters and constants.
  const Code **durations;
  uint32_t duration_count;
  uint32_t single_inputs, single_outputs;
  uint32_t fixed_slots, kept_slots, slots; // where the first part ends, where the registers start, and where they end
  // Each is NO_SLOT if the model has no use for it: the ticks of the last transition and of the last STMT_SCHEDULE,
  // and the random stream.
  uint32_t last, entered, stream;
  uint32_t bags; // where they start
  bool compiled; // the root may use the model
  bool writes;   // it has a link declared with `writes`
  bool silent;   // its `output` does nothing
} Layout;

typedef struct {
  double resolution; // a power of ten that overrides the main file's, or 0
  bool all_clocks;   // every model keeps `last` and `entered`
  int64_t max_turns; // of loops and calls, in a constant, the build or a transition; 0 for VM_MAX_TURNS
} ProgramOptions;

typedef struct {
  Front *front;
  const IrProgram *ir;
  Clock clock;
  int64_t max_turns;
  Layout *layouts;      // by the model's index
  const Slot **globals; // by the constant's index
  const Code **entries; // by the proc's index: how the runtime enters each proc of a model that the root may use
  VEC(Code *) callable; // by the proc's index: code with a frame of its own, made when something first calls it
  VEC(Code *) pending;  // yet to be compiled
  Arena arena;
  Heap heap;
} Program;

// NULL after errors, such as a constant that divides by zero.
Program *program_compile(Front *front, const ProgramOptions *options, Diag *diag);
void program_free(Program *program);

// The code of a proc that the runtime enters, in a model that the root may use.
static inline const Code *program_model_code(const Program *program, const IrProc *proc) {
  return program->entries[proc->index];
}
// These three add to the program: only one thread at a time may call them.
// The code of a top-level proc, such as one from front_expression.
const Code *program_code(Program *program, const IrProc *proc);
// Code that returns an expression of the model. It may not mention a local.
const Code *program_expression(Program *program, const IrModel *model, const IrExpr *expr);
// Runs a top-level proc with no parameters. The value is frozen and belongs to the program. NULL after an error.
const Slot *program_evaluate(Program *program, const IrProc *proc, Diag *diag);

void program_disassemble(const Program *program, Buffer *out);

#endif
