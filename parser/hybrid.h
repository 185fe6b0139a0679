// Checks discrete and continuous models, and lowers them to DEVS models with an IrHybrid. The Checker owns the result.
#ifndef PARSER_HYBRID_H
#define PARSER_HYBRID_H

#include "parser/body.h"
#include "parser/ir_hybrid.h"

// Call it after phases_lower, once every fn and alias that the model can reach has its code, and before effects_finish.
// It sets `hybrid`, and replaces `init`, `output`, `internal`, `external` and `confluent` where it needs to.
void hybrid_lower(Model *model);

#endif
