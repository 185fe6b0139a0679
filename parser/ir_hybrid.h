// What a discrete or a continuous model has beyond a DEVS model: the procs that its driver runs, and the hidden
// variables through which the two speak. The Front that made it owns all of it. Procs are hot unless noted.
#ifndef PARSER_IR_HYBRID_H
#define PARSER_IR_HYBRID_H

#include <stddef.h>

#include "parser/ir_diagram.h"

// A signal input.
typedef struct {
  const IrPort *port;
  const IrVar *var;    // what the model reads: a list for an array of ports
  const IrProc *store; // for an array: sets one element, from (index, value). It is not hot
} IrInput;

typedef enum {
  OUTPUT_STEPPED, // of a discrete model
  OUTPUT_SIGNAL,  // a continuous real
  OUTPUT_SENSOR,
} OutputKind;

// An output with a value.
typedef struct {
  OutputKind kind;
  const IrPort *port;
  const IrVar *value; // a signal's present value, once the component is refreshed; of the others, the last one sent
  // A signal's sets `value`, and is NULL if that is itself a state. A Mealy output's sends it.
  const IrProc *proc;
  const IrInput **inputs; // those that it reads
  const IrVar **states;   // those of `continuous` that it reads
  uint32_t input_count, state_count;
  bool reads_links;
} IrOutput;

// A state that has a derivative, or an unknown.
typedef struct {
  const IrVar *var;
  const IrVar *result; // the derivative; or for the n-th unknown, by how much the n-th equation is off
  Span span;           // of that equation, or of the state's first derivative
} IrContinuous;

typedef enum {
  SURFACE_MODE,   // a comparison in a derivative, an equation or a signal. They go by `held` and not by `live`
  SURFACE_MARK,   // a comparison within a larger condition, which shows where that may hold for a short while only
  SURFACE_WHEN,   // the condition of a `when`, in its phase
  SURFACE_SENSOR, //
} SurfaceKind;

// A whole number that depends on the continuous state. Where it changes, the trajectory crosses an event surface.
typedef struct {
  SurfaceKind kind;
  Span span;
  const IrVar *live; // as last evaluated. A mode or a mark in a branch that is not taken leaves it alone
  const IrVar *held; // as the driver last accepted it
  const IrVar *due;  // set by the driver and cleared by the model: the `when` is to fire, or the sensor to send
  // Set by the driver, to have no event here: a mode then follows `live` at once, and a meeting is false. Else NULL
  const IrVar *waived;
  uint32_t phase;  // of a `when` or a mark in it, or PHASE_CURRENT
  bool is_meeting; // a mark for `a == b` in a `when`: it is the sign of a - b
  const IrOutput *sensor;
} IrSurface;

struct IrHybrid {
  IrInput *inputs;
  IrOutput *outputs;
  uint32_t input_count, output_count;

  // Discrete models.
  const IrProc *period;  // returns `step`. It reads fixed slots only, and is not hot
  const IrProc *prepare; // with links: works out the next state and sets it aside. Else NULL
  const IrProc *step;    // takes on the next state, and the inputs that came since the last step
  const IrProc *moore;   // sends every Moore output; NULL if there is none
  const IrProc *revise;  // for an input that is written in a step's instant: it may make the model imminent

  // Continuous models. A proc with nothing to do is NULL.
  IrContinuous *continuous; // the states, and then the unknowns
  uint32_t state_count, unknown_count;
  IrSurface *surfaces; // the `when`s in the order that they fire
  uint32_t surface_count;
  const IrProc *flow;    // sets every `result`
  const IrProc *look;    // sets `live` of each `when` and sensor
  const IrVar *skew;     // the time past the present tick, for these procs and the signals; NULL if they ignore time
  const IrVar *fired;    // the surface of the `when` that the last transition fired, plus one; NULL with no `when`
  const IrVar **drivers; // the variables that the flow and the signals read or integrate
  uint32_t driver_count;
  bool flow_has_modes;
  bool flow_is_opaque; // a transition may change it and leave `drivers` as they were: it reads `dwell`, say
};

// These give NULL for any other port or model.
static inline const IrInput *ir_signal_input(const IrModel *model, const IrPort *port) {
  for (uint32_t i = 0; model->hybrid && i < model->hybrid->input_count; i++)
    if (model->hybrid->inputs[i].port == port) return &model->hybrid->inputs[i];
  return NULL;
}

static inline const IrOutput *ir_valued_output(const IrModel *model, const IrPort *port) {
  for (uint32_t i = 0; model->hybrid && i < model->hybrid->output_count; i++)
    if (model->hybrid->outputs[i].port == port) return &model->hybrid->outputs[i];
  return NULL;
}

// The entry of a variable that changes between instants.
static inline const IrContinuous *ir_continuous(const IrModel *model, const IrVar *var) {
  const IrHybrid *hybrid = model->hybrid;
  for (uint32_t i = 0; hybrid && i < hybrid->state_count + hybrid->unknown_count; i++)
    if (hybrid->continuous[i].var == var) return &hybrid->continuous[i];
  return NULL;
}

#endif
