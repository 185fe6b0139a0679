// Visits every node of a piece of IR, parents first and in the order of the source. It does not follow calls.
// The visitor is the first member of its owner's struct. Nothing here owns memory.
#ifndef PARSER_IR_WALK_H
#define PARSER_IR_WALK_H

#include "parser/ir.h"

// Either may be NULL. One that is false skips what lies below the node.
typedef struct IrVisitor IrVisitor;
struct IrVisitor {
  bool (*expr)(IrVisitor *visitor, const IrExpr *expr);
  bool (*stmt)(IrVisitor *visitor, const IrStmt *stmt);
};

void ir_walk_expr(IrVisitor *visitor, const IrExpr *expr);
void ir_walk_block(IrVisitor *visitor, IrBlock block);

// Whether it depends on nothing but parameters and constants.
bool ir_is_constant(const IrExpr *expr);

#endif
