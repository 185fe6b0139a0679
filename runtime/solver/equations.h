// One system's models, seen as functions of a time and a vector of variables. Each function here puts those into the
// components, and runs their code. Equations live in an Arena, and borrow their Simulation and its plan.
//
// A time here is in units from `origin`, so that it stays exact however late the system last started.
#ifndef RUNTIME_SOLVER_EQUATIONS_H
#define RUNTIME_SOLVER_EQUATIONS_H

#include "runtime/sim/simulation.h"
#include "runtime/solver/integrator.h"
#include "runtime/solver/partition.h"

typedef struct {
  Component *component;
  const IrHybrid *ir;
  const Instruction *flow, *look;
  Slot *skew;
  Slot *seen;       // its `drivers` before the transition at hand
  bool is_opaque;   // a transition may change the flow and leave those as they were
  Tick fired_at;    // the last instant in which a `when` fired
  uint64_t firings; // and how many did
} Member;

// What is known of a surface's past, by which zeno.c tells that events pile up.
typedef struct {
  Tick crossed;       // the instant of the last crossing, or -1
  double last;        // and its time
  double settles;     // until this time, a change back is only rounding
  uint32_t hasty;     // crossings in a row with no real time between them
  bool near;          // the state has kept within the tolerances of the surface since the last start
  bool was_near;      // likewise, at the last crossing
  bool blurred;       // that was an artefact of the solver's error
  bool rebounds;      // the flow at the last start leads back through the surface
  double fired, left; // when a rule last fired here, and when the state was back; from the start of the run
  double longest;     // between two firings, in a series of rebounds
  bool dwindled;      // that series has shrunk to nothing
  int8_t from;        // the side that a meeting was met from, until the state is back there. Else 0
  bool turned;        // the meeting's rule has sent the state back
} Past;

typedef struct {
  const IrSurface *ir;
  Member *member;
  Slot *live, *held, *waived;
  int64_t saved; // room for a value, while another point or mode is tried
  Past past;
} Surface;

typedef struct Signal Signal;

typedef struct {
  Problem problem; // first, so that its functions can cast
  Simulation *sim;
  const Wiring *wiring;
  Member *members;
  Surface *surfaces;
  Signal *signals; // those that feed a member come first
  Slot **variables, **results;
  uint32_t member_count, surface_count, mode_count, signal_count, inner_count;
  bool timed; // some code reads the time
  Tick origin;
  Tick tick;               // nearest to the time last loaded
  const Component *faulty; // after a fault in the Vm; NULL after a result that is not finite
  // The last point at which `problem` could not be evaluated.
  bool has_undefined;
  bool endless; // for a loop that does not end. No point is tried then until this is cleared, as each takes seconds
  double undefined_time, *undefined;
} Equations;

// It leaves the tolerances in `problem` to the caller.
void equations_init(Equations *equations, Simulation *sim, const Wiring *wiring, const Partition *partition,
                    uint32_t system, Arena *arena);

// The tick that is nearest to a time, or TICK_NEVER; and back.
Tick equations_tick(const Equations *equations, double time);
static inline double equations_time(const Equations *equations, Tick tick) {
  return clock_units(&equations->sim->vm.clock, tick - equations->origin);
}

// These are false after a fault, which they leave in the Vm.
// Sets the variables and every signal.
bool equations_load(Equations *equations, double time, const double *y);
// That, and `live` of each surface.
bool equations_look(Equations *equations, double time, const double *y);
// Writes the signal into the input at the end of one of its wires.
bool equations_feed(Equations *equations, const Wire *wire);

// Sets `held` to `live` on the surfaces of a kind, and gives the first that it changed, or NULL.
Surface *equations_adopt(Equations *equations, SurfaceKind kind);
// The member that a variable belongs to, and its entry there.
const IrContinuous *equations_variable(const Equations *equations, uint32_t index, const Member **member);

#endif
