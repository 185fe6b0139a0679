// The values that can come in from outside, and how those of one instant combine. An Alphabet borrows its networks, and
// owns the rest until alphabet_free.
//
// Symbols that share no receiver fall into different *groups*, which cannot affect each other within a step. Any bag
// can be sorted by *rank* without a change in what any component receives. A group *folds* if delivering a sorted bag
// value by value is the same as delivering it whole, which holds for most models in the phase form.
#ifndef ANALYSIS_ALPHABET_H
#define ANALYSIS_ALPHABET_H

#include "runtime/sim/network.h"

enum { ALPHABET_MAX_SYMBOLS = 100000 };

typedef struct {
  const IrPort *port; // of the first network's root
  uint32_t index;     // in an array of ports
  Slot value;
  const char *literal; // NULL if the port is bare
  const char *text;    // `pw?ON`
  uint32_t rank, group;
} Symbol;

// How a part takes its bags.
typedef struct {
  bool folds;
  bool counts;    // it may compute with a bag's size, or remember the values within one
  uint32_t reach; // the largest size of a bag that it may single out
} Appetite;

typedef struct {
  uint32_t first, count; // its symbols
  Appetite appetite;     // of all its receivers together
} Group;

typedef struct {
  VEC(Symbol) symbols; // by rising rank
  VEC(Group) groups;
  uint32_t *group_of; // for each part: the group that it receives, or NO_GROUP
  bool *driven;       // for each part: whether input can reach it, directly or not
  Arena arena;
} Alphabet;

#define NO_GROUP UINT32_MAX

// A group's bit in a set. Groups may share one, which costs only time.
static inline uint64_t group_bit(uint32_t group) { return (uint64_t)1 << group % 64; }

// False, after errors, unless the roots have the same inputs, and few enough values at them.
bool alphabet_check(const Network *const *networks, uint32_t count, Diag *diag);
// The networks have passed that check, and are flattened.
void alphabet_build(Alphabet *alphabet, const Network *const *networks, uint32_t count, const Appetite *parts);
void alphabet_free(Alphabet *alphabet);

// `in[2]`, or the name of a single port.
void alphabet_port_name(Buffer *out, const IrPort *port, uint32_t index);
// The same value at the port of that name of another root.
const IrPort *alphabet_translate(const Symbol *symbol, const IrModel *root, Slot *value);

#endif
