// The ways along a given path, over clock zones, since its commands may wait for any time. The ways to each entry of
// the path make a *layer*. A Routes starts as `{.plant = plant}` with its rules set, borrows the Plant, and owns the
// rest until routes_free.
#ifndef ANALYSIS_CONTROL_ZONES_H
#define ANALYSIS_CONTROL_ZONES_H

#include "analysis/control_plant.h"

typedef struct {
  Precedence precedence;
  Grade allowed; // the worst that a step may have
  bool thorough; // a detour goes on past its first arrival, for the sake of later steps
  size_t paced;  // the leg whose commands must let time pass, or NO_LOOP
} RouteRules;

// A location with a zone, and the move that led there.
typedef struct {
  uint32_t location, parent;
  uint32_t rival; // the one before it with the same location, in its layer
  uint32_t command;
  Zone zone, guard;
  const uint32_t *from;
  uint8_t pause;
  bool heard;     // the controller knows of that move
  bool fresh;     // no time has passed in this state
  uint32_t layer; // that the move leads to
  bool detour;
} Hop;

typedef VEC(uint32_t) HopList;

typedef struct {
  Plant *plant;
  RouteRules rules;
  VEC(Hop) all;
  HopList front; // the last layer
  uint32_t layers;
  bool narrowed; // a detour that was not thorough has left something out
  Interner places;
  HopList latest; // for each place
  Moves moves;
  VEC(Tick) scratch;
  Arena arena;
} Routes;

// `heard` is as in a Hop.
void routes_start(Routes *routes, uint32_t total, bool heard);
// Adds the layer of ways to `state`: direct ones if there are any, and else detours. `leg` is as in a Step, and on the
// way to the first entry anything is allowed. False, with the front as it was, if there is no way.
bool routes_advance(Routes *routes, size_t leg, uint32_t state);

// A step with exact times, and what it was part of.
typedef struct {
  Step step;
  uint32_t layer;
  bool detour;
} Stride;

typedef VEC(Stride) Strides;

// Appends the steps from `total`, where the ways started, to the best of the front. A command goes at once if it can,
// and else near the middle of the times that work.
void routes_settle(Routes *routes, uint32_t total, Strides *strides);
void routes_free(Routes *routes);

#endif
