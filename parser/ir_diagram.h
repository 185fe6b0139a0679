// The phase form as it was written, for pictures and analysis. The Front that made it owns all of it.
// A Span that stands for an optional piece of text has no source when the piece was left out.
#ifndef PARSER_IR_DIAGRAM_H
#define PARSER_IR_DIAGRAM_H

#include "parser/ir.h"

// The target of `restart` in a rule at model level: whichever phase the model is in.
#define PHASE_CURRENT UINT32_MAX

// A way for a rule to enter a phase: `->`, `goto`, `restart`, or the end of an `after` that has no target.
typedef struct {
  uint32_t phase; // in the diagram's phases, or PHASE_CURRENT
  Span span;
  bool certain; // the rule can end in no other way
} IrTarget;

// A send that is written in an `emit`. Those inside the fns that it calls are not listed.
typedef struct {
  const IrPort *port;
  Span text; // `out[i]!job`
} IrSend;

typedef struct {
  Span text;
  const IrExpr *equals; // the literal or the member; NULL if anything matches
  bool binds;
} IrPattern;

typedef enum { RULE_AFTER, RULE_ON, RULE_WHEN } RuleKind;

typedef struct {
  RuleKind kind;
  Span span;          // up to its block
  const IrPort *port; // of an `on`
  IrPattern index, value;
  // The duration of an `after`, the condition of a `when`, or the guard of an `on`, where NULL is none. The guard and
  // the body of an `on` have a parameter for each pattern that binds: the index, then the value.
  const IrProc *condition;
  Span condition_text;
  const IrProc *emit; // may be NULL
  const IrProc *body; // the block, with the entry into the next phase
  IrSend *sends;
  IrTarget *targets; // as written, so a phase may be here twice
  uint32_t send_count, target_count;
  bool may_stay; // it can end without entering a phase, so that the deadline stands
} IrRule;

typedef struct {
  const char *name; // NULL for the one phase of a model that names none
  Span span;
  IrRule **rules; // its own, as written
  uint32_t rule_count;
  const IrRule *after; // its own, or else the model's; NULL if it is passive
} IrPhase;

struct IrDiagram {
  IrPhase *phases; // in the order of the members of `phase`'s enum; at least one
  IrRule **rules;  // those at model level
  uint32_t phase_count, rule_count;
  IrTarget *initial;   // the phases that `init` can end in; at least one
  IrTarget *confluent; // the `goto`s of a `confluent` block
  uint32_t initial_count, confluent_count;
};

#endif
