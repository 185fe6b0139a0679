// Step 2 of the coordinator: which of the imminent components are activated.
//
// The hierarchy is cut down to groups. Priority lists within one another make one long list, and Parallel DEVS levels
// within one another make one level, so depth alone costs nothing. Each component or group has a seat in the group
// above it, and a group's seats are numbered in order of priority. The Network owns the Election, and a run owns its
// Ballot.
#ifndef RUNTIME_SIM_ELECTION_H
#define RUNTIME_SIM_ELECTION_H

#include "runtime/sim/bitset.h"
#include "runtime/sim/network.h"
#include "runtime/sim/queue.h"
#include "runtime/vm/vm.h"

typedef enum { GROUP_PARALLEL, GROUP_LIST, GROUP_FUNCTION } GroupKind;

typedef struct {
  GroupKind kind;
  uint32_t node;
  uint32_t seat;       // its own, unless it is the first group
  uint32_t first, end; // its members' seats. Under a function, these are the node's children as declared
} Group;

typedef struct {
  uint32_t group : 31, holds_group : 1;
  uint32_t holder; // a component's offset, or a group
} Seat;

struct Election {
  VEC(Group) groups;
  VEC(Seat) seats;
  uint32_t *seat_of; // by rank
};

// NULL if no `select` ever has a choice to make.
Election *election_plan(const Network *network);
void election_free(Election *election);

typedef struct {
  uint32_t group, seat;
} Round;

// The imminent components of one run.
typedef struct {
  Host host;
  const Network *network;
  Vm *vm;
  Bitset seats;     // those that are imminent
  uint32_t *counts; // of those, in each group
  Round *rounds;
  uint32_t choosing, chosen; // the group whose function is running, and its answer
} Ballot;

// False when memory has run out.
bool ballot_init(Ballot *ballot, const Network *network, Vm *vm);
void ballot_free(Ballot *ballot);
static inline bool ballot_is_empty(const Ballot *ballot) { return !ballot->counts || !ballot->counts[0]; }
void ballot_add(Ballot *ballot, const Component *component);
// It need not be there.
void ballot_remove(Ballot *ballot, const Component *component);
// Moves those that are activated to `active`, in model order. False after a fault in the `select` of the node that
// ballot_choosing gives.
bool ballot_elect(Ballot *ballot, Offsets *active);
static inline uint32_t ballot_choosing(const Ballot *ballot) {
  return ballot->network->election->groups.items[ballot->choosing].node;
}

#endif
