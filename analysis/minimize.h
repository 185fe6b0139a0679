// The reachable, reduced form of an atomic model. The caller owns the Machine and the buffer.
#ifndef ANALYSIS_MINIMIZE_H
#define ANALYSIS_MINIMIZE_H

#include "analysis/machine.h"
#include "analysis/search.h"

// Where the model looks at bags as a whole, two beginnings of a bag count as alike if no ending that is tried tells
// them apart. Less care gives a plainer table, which may be wrong.
typedef struct {
  uint32_t depth; // every ending of up to this many values is tried. With 0, a bag is taken value by value
  bool long_bags; // and so is each value many times over, if the model counts
} Care;

// Fills an empty machine with the table of the atomic model that a complete search has gone through. The machine
// borrows names from the model.
void machine_extract(Machine *machine, const Search *search, Care care);

// Merges states, fuses silent steps and drops what no input from outside can bring about, until nothing changes.
void machine_reduce(Machine *machine);

// A whole file: the resolution, the types of the root's ports, and the machine.
void minimize_write(Machine *machine, const IrModel *root, Buffer *out);

#endif
