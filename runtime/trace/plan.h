// What a TracePlan holds. It is for plan.c, which makes and owns it, and for trace.c, which runs it.
#ifndef RUNTIME_TRACE_PLAN_H
#define RUNTIME_TRACE_PLAN_H

#include "runtime/trace/input.h"
#include "runtime/trace/summary.h"

// What reads rows. The stop condition is first, so that the others know an instant for the last.
typedef enum { VIEW_STOP, VIEW_TRACE, VIEW_PLOT, VIEW_COUNT } View;

struct TracePlan {
  TraceOptions options;
  bool logs; // the trace is the event log
  Probes probes;
  bool viewed[VIEW_COUNT];
  Columns views[VIEW_COUNT];
  Statistics statistics;
  InputPlan input;
};

#endif
