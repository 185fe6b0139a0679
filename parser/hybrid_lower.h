// What the parts of hybrid_lower share. The Checker owns all that they make.
#ifndef PARSER_HYBRID_LOWER_H
#define PARSER_HYBRID_LOWER_H

#include "parser/hybrid.h"

// ---- hybrid.c

// Starts a proc that a driver or the coordinator runs.
void hybrid_begin(Body *body, Model *model, const char *name, Span span, Role role);
// A new hidden variable, named `name.part` in listings.
const IrVar *hybrid_add_var(Model *model, const char *name, const char *part, Span span, const Type *type);
// The proc that returns an output's value.
const IrProc *hybrid_formula(const Model *model, const IrOutput *output);
// Closes the block, and runs it if `condition` holds.
IrStmt *hybrid_emit_if(Body *body, IrExpr *condition, BlockMark mark);
void hybrid_emit_send(Body *body, const IrPort *port, const IrVar *value);
void hybrid_emit_flag(Body *body, const IrVar *var, bool value);
IrExpr *hybrid_test(Body *body, ExprKind kind, IrExpr *left, IrExpr *right);

// What some code reads, through every call. A zeroed Reads is empty; its holder frees it with hybrid_reads_free.
typedef struct {
  VEC(const IrVar *) vars; // of the model itself, each once
  VEC(const IrProc *) procs;
  Interner seen;
  bool now, timers, links; // the timers are `elapsed`, `dwell` and `remaining`
} Reads;

void hybrid_reads_add(Reads *reads, const IrProc *proc);
bool hybrid_reads_has(const Reads *reads, const IrVar *var);
void hybrid_reads_free(Reads *reads);

// ---- hybrid_discrete.c and hybrid_continuous.c. The inputs and outputs are listed by then.

void hybrid_lower_discrete(Model *model, IrHybrid *hybrid);
// Lists the states and the unknowns, before the outputs are listed.
void hybrid_list_continuous(Model *model, IrHybrid *hybrid);
void hybrid_lower_continuous(Model *model, IrHybrid *hybrid);

// ---- hybrid_surfaces.c

// Copies code that the solver runs between ticks. In the copy, the time has the skew added to it, and each comparison
// of values that vary is a surface of the kind given, in the fns that it calls too. Start with the first three members.
typedef struct CopiedProc CopiedProc;
typedef struct {
  Model *model;
  IrHybrid *hybrid;
  SurfaceKind kind;      // SURFACE_MODE or SURFACE_MARK
  bool equality_crosses; // `a == b` also holds just as a - b changes its sign
  bool kinks_switch;     // `min`, `max` and `clamp` are modes too
  VEC(CopiedProc *) procs;
  CopiedProc *within;
  uint32_t loops;
  Body *body;
} Copier;

// Adds a surface, with its `live` and `held`, and gives its index.
uint32_t hybrid_add_surface(Model *model, IrHybrid *hybrid, SurfaceKind kind, Span span, const Type *type);
IrExpr *hybrid_copy(Copier *copier, Body *body, const IrExpr *expr);
// The value of a proc with no parameters. With `watched`, the caller makes a surface of the whole of it.
IrExpr *hybrid_copy_value(Copier *copier, Body *body, const IrProc *proc, bool watched);
// Copies the fns that were met, and frees the Copier.
void hybrid_copy_end(Copier *copier);

#endif
