// What `devsim explore` has found, in each of its formats. The command owns all that a Findings points to.
#ifndef CLI_EXPLORE_REPORT_H
#define CLI_EXPLORE_REPORT_H

#include "analysis/diagram.h"
#include "analysis/witness.h"

typedef struct {
  const char *text;
  size_t first_probe, probe_count;
  bool can_hold;
  Way way; // a shortest one into a state where it does
} Condition;

typedef struct {
  const Search *search;
  Diagram diagram;
  Way loop;
  VEC(Condition) conditions;
} Findings;

void findings_text(const Findings *findings, Buffer *out);
void findings_dot(const Findings *findings, Buffer *out);
void findings_json(const Findings *findings, Buffer *out);

#endif
