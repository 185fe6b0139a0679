// What the files of finite_check share: a walk over a model's procs and all that they call, which knows what each local
// stands for. finite_check owns the Walk, and walk_free releases its tables.
#ifndef ANALYSIS_FINITE_WALK_H
#define ANALYSIS_FINITE_WALK_H

#include "analysis/finite.h"
#include "parser/ir_walk.h"

// A local is followed back through this many others at most.
enum { WALK_MAX_HOPS = 4 };

// The values that a local is given: by its `let`, or as a fn's parameter by each call.
typedef VEC(const IrExpr *) Sources;

typedef struct {
  IrVisitor visitor;
  Program *program;
  const IrModel *model;
  Usage *usage;
  Diag *diag;
  uint32_t phase;
  Interner seen;
  VEC(const IrProc *) work;
  Interner defined; // the locals that are never assigned
  VEC(Sources) sources;
  Interner counters; // variables that may count the values of a bag
  bool spoiled;      // the timer has another use
} Walk;

// Notes the sources of the locals.
void walk_begin(Walk *walk);
void walk_free(Walk *walk);

// walk_finish walks each proc that has been followed, once. `proc` may be NULL.
void walk_follow(Walk *walk, const IrProc *proc);
void walk_finish_with(Walk *walk, IrVisitor *visitor);
static inline void walk_finish(Walk *walk) { walk_finish_with(walk, &walk->visitor); }
void walk_behaviour(Walk *walk, IrVisitor visitor);
// The rules of each phase in turn, with `phase` set, and then those at model level and the durations.
void walk_phases(Walk *walk, IrVisitor visitor);

// Empty for a variable that is no such local.
Sources walk_sources(const Walk *walk, const IrVar *var);
// EXPR_DWELL, EXPR_REMAINING or EXPR_ELAPSED if the local is another name for that clock, and else EXPR_VAR.
ExprKind walk_var_kind(const Walk *walk, const IrVar *var);
static inline ExprKind walk_kind(const Walk *walk, const IrExpr *expr) {
  return expr->kind == EXPR_VAR ? walk_var_kind(walk, expr->var) : expr->kind;
}
// Which operand is a clock that is compared with a constant, or with one of several, or -1.
int walk_compared_clock(const Walk *walk, const IrExpr *expr);
// Adds the comparison to the Usage once for each constant that the expression can be.
void walk_add_comparison(Walk *walk, Comparison comparison, const IrExpr *constant);

static inline bool expr_is_comparison(const IrExpr *expr) {
  return expr->kind >= EXPR_EQUAL && expr->kind <= EXPR_GREATER_EQUAL;
}
static inline bool expr_is_var(const IrExpr *expr, const IrVar *var) {
  return expr->kind == EXPR_VAR && expr->var == var;
}
// The variable that a place lies in, or NULL if that is another model's.
static inline const IrVar *expr_place_var(const IrExpr *place) {
  while (place->kind == EXPR_FIELD || place->kind == EXPR_INDEX) place = place->args[0];
  return place->kind == EXPR_VAR ? place->var : NULL;
}

// finite_timer.c: sets the Usage's `timer`.
void walk_find_timer(Walk *walk);
// finite_bags.c: sets `folds` and `counts`, and adds the comparisons of counts.
void walk_examine_bags(Walk *walk);

#endif
