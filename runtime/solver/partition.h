// Parts the continuous models into systems, which no signal or link joins, and numbers the variables of each so that
// its Jacobian lies near the diagonal. A zeroed Partition is empty, and owns its arrays until partition_free.
#ifndef RUNTIME_SOLVER_PARTITION_H
#define RUNTIME_SOLVER_PARTITION_H

#include "runtime/solver/groups.h"
#include "runtime/solver/wiring.h"

#define NO_MEMBER UINT32_MAX

// A continuous node.
typedef struct {
  uint32_t node, system;
  uint32_t first, size; // of its states and unknowns, in the system's
  bool is_read;         // by a member's link
} MemberPlan;

typedef struct {
  uint32_t first_member, member_count;
  uint32_t size;
  uint32_t lower, upper; // how far the Jacobian reaches below and above its diagonal
} SystemPlan;

typedef struct {
  uint32_t emitter, system;
} SignalPlan;

typedef struct {
  VEC(SystemPlan) systems;
  VEC(MemberPlan) members;
  uint32_t *member_of;     // by rank; NULL if there are no members
  VEC(SignalPlan) signals; // each after those that it needs
  Groups signals_of;       // by system
} Partition;

void partition_make(Partition *partition, const Wiring *wiring);
void partition_free(Partition *partition);

static inline uint32_t partition_member(const Partition *partition, const Network *network, uint32_t node) {
  return partition->member_of ? partition->member_of[network->nodes.items[node].rank] : NO_MEMBER;
}

#endif
