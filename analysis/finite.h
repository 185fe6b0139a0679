// Whether a model's source keeps to what zones can follow exactly, and how it uses its clocks. A zeroed Usage is empty.
// It owns its list until usage_free, and the Program owns the code.
#ifndef ANALYSIS_FINITE_H
#define ANALYSIS_FINITE_H

#include "runtime/vm/program.h"

#define ANY_PHASE UINT32_MAX

typedef struct {
  ExprKind subject;     // EXPR_DWELL, EXPR_REMAINING, EXPR_ELAPSED, or EXPR_BAG for what may be a count of values
  uint32_t phase;       // in which it can be evaluated
  bool at, past;        // whether the answer changes as the subject reaches the constant, and as it passes it
  const Code *constant; // runs on the component
  const Type *type;     // of that: a number, or a list of them, any of which may be meant
} Comparison;

typedef struct {
  VEC(Comparison) comparisons;
  Span measured; // the first use of `elapsed` that is no comparison, if there is one
  // The variable that all such uses are subtracted from, provided that it does nothing but give the time advance.
  const IrVar *timer;
  bool folds;  // it takes a bag value by value
  bool counts; // it may compute with a bag's size, or remember the values within one
} Usage;

// False after errors, one for each place that makes the model not finite.
bool finite_check(Program *program, const IrModel *model, Usage *usage, Diag *diag);
void usage_free(Usage *usage);

// Reports that the model's use of `elapsed` gives it a state for every time that an input may come. It is false.
bool finite_refuse_elapsed(const Usage *usage, Diag *diag);

// Adds a note to the last message for each of the first few places that can give the variable a new value.
void finite_note_growth(const IrModel *model, const IrVar *var, Diag *diag);

#endif
