// Checks a coupled model, and lowers its parts to the proc that builds it. The Checker owns all that is made.
#ifndef PARSER_COUPLED_H
#define PARSER_COUPLED_H

#include "parser/body.h"

struct Component {
  IrComponent ir;
  bool joined;  // a coupling leads to it, or a link names it
  bool unsound; // one of its declarations names no model
};

typedef VEC(IrExpr *) Operands;

// ---- coupled.c

// Its ports and constants.
void coupled_declare(Model *model);
// The names and models of all its components, so that a coupling may come before a declaration.
void coupled_list_components(Model *model);
void coupled_lower(Model *model);
void coupled_check_component(Body *body, const AstStmt *stmt);
// The component that `ast` names with all its indices, or if `partly` with any first few. They are added to `indices`.
// NULL after an error.
Component *coupled_find_component(Body *body, const AstExpr *ast, bool partly, Operands *indices);
// What the component may be at this point: one model if an open block declares it.
const IrModel *const *coupled_candidates(Body *body, const Component *component, uint32_t *count);
// Appends the values of the locals that `inner` has captured from `body`.
void coupled_pass_captures(Body *body, const Body *inner, Operands *args);

// ---- couplings.c

void coupling_check_connect(Body *body, const AstStmt *stmt);
void coupling_check_link(Body *body, const AstStmt *stmt);

// ---- select.c

void select_check(Body *body, const AstStmt *stmt);
void select_check_return(Body *body, const AstStmt *stmt);
IrExpr *select_check_imminent(Body *body, const AstExpr *call);

#endif
