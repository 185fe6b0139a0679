// One continuous system as it runs. It lives in an Arena, and owns its Integrator until system_free.
//
// The solver keeps one step ahead of the clock. That step is tentative: the state at an instant within it comes from
// dense output, an event that changes the flow throws the rest away, and trouble that lies ahead is reported only
// once the clock gets there. A crossing is located between ticks, and happens at the nearest one, with the state that
// it had at the crossing. So the system is due at that tick, or else at the first that the step does not wholly cover.
#ifndef RUNTIME_SOLVER_SYSTEM_H
#define RUNTIME_SOLVER_SYSTEM_H

#include "runtime/solver/equations.h"

typedef enum {
  TROUBLE_NONE,
  TROUBLE_MEMORY,
  TROUBLE_FAULT,      // in a signal or a condition, at the present state
  TROUBLE_UNDEFINED,  // the flow, at the Equations' `undefined`
  TROUBLE_STUCK,      // the steps have shrunk to nothing
  TROUBLE_CRAWL,      // they are so short that the run would never end
  TROUBLE_SINGULAR,   // at the unknown `culprit`
  TROUBLE_UNSOLVED,   // likewise
  TROUBLE_PILE_UP,    // on the surface `culprit`
  TROUBLE_SLIP,       // likewise: a rebound from it was too small to follow
  TROUBLE_INDECISION, // likewise: a mode that neither branch agrees with
} Trouble;

typedef struct {
  double time, *y;
} Waypoint;

typedef struct {
  Equations equations;
  Solver *solver;
  Integrator *integrator; // NULL until it is needed
  Tick due;

  // The state for the instant `present`, which is that of the time `at`.
  Tick present;
  double at, *y;
  bool loaded;                    // the components hold it
  bool crossed;                   // it lies just past a crossing, which has yet to be taken
  bool crossing;                  // it is being taken
  bool restart;                   // the flow or the state has changed
  bool switched;                  // so has a mode
  uint32_t changes, last_changes; // the most constants of the flow that a transition changed, for each start

  // The last step is from `start` to `horizon`. No surface is crossed up to `clear`, unless `clear` is a crossing.
  double start, horizon, clear;
  bool ends_in_crossing;
  bool ends_in_leap; // the crossing's state is the Equations' `undefined`

  double *anchor, *rate; // the variables and the flow at the last start
  double *trial, *spare; // scratch
  double anchor_time;
  double blur;           // for so long after the last crossing, rounding may hide which side the state is on
  Waypoint waypoints[2]; // the ends of two steps. The later is at least twice as long after the start
  uint64_t steps;        // since the last start
  uint32_t stalls;       // steps in a row that have hardly moved the time
  double milestone;      // the time at the last multiple of many steps
  bool strode;           // since then, a step was seen to move the state by more than a tremble
  const Surface *waived; // the last mode that was left to the solver, or NULL

  Trouble trouble; // it ends the run at `horizon`
  uint32_t culprit;
  bool condemned; // no event can avert it
} System;

// The Equations are set up. It takes the variables from the components.
void system_init(System *system, Solver *solver, Arena *arena);
void system_free(System *system);

// Brings `y` up to now, and with system_load the components too. False after a failure, which it has reported.
bool system_reach(System *system);
bool system_load(System *system);
// Takes the crossing that `crossed` tells of, with any others of this tick.
void system_cross(System *system);

// Around a transition of a member, whose system is loaded.
void system_before(Member *member);
void system_after(System *system, const Member *member);
// Works out the modes, the unknowns and the signals after a change. With `fire`, it also makes `when` rules and
// sensors due, and wakes their models.
void system_examine(System *system, bool fire);
// Goes on from the present state to the end of this tick, and sets `due`; or else sets `crossed`.
void system_resume(System *system);

// Reports the trouble. It is false.
bool system_fail(System *system);

#endif
