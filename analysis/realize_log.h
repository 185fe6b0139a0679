// Observations: the root's inputs and outputs in event logs, with the ports and types that they imply. A zeroed
// Observations is empty. It borrows the paths, and owns the rest until observations_free, which is due after a failure
// too.
#ifndef ANALYSIS_REALIZE_LOG_H
#define ANALYSIS_REALIZE_LOG_H

#include "support/clock.h"
#include "support/diag.h"

typedef enum { SEEN_BARE, SEEN_BOOL, SEEN_INT, SEEN_REAL, SEEN_ENUM, SEEN_STRING } SeenType;

typedef struct {
  const char *name;
  bool is_input;
  uint32_t size; // of an array, else 0
  SeenType type;
} SeenPort;

// One value on one port. Equal events have equal numbers.
typedef struct {
  uint32_t port, index;
  const char *literal; // as the language writes the value; empty on a bare port
  const char *cell;    // as a log first had it
} SeenEvent;

typedef struct {
  Tick time;
  uint32_t event;
  size_t line;
} SeenRow;

// What one log holds at one time. Its inputs are in the order in which a model takes them from a bag.
typedef struct {
  Tick time;
  const SeenRow *inputs, *outputs;
  size_t input_count, output_count;
  uint32_t bag; // the outputs, as a key of `bags`
} SeenInstant;

typedef struct {
  const char *path;
  Tick end;
  VEC(SeenRow) rows;
  VEC(SeenInstant) instants;
} SeenLog;

typedef struct {
  Clock clock;
  VEC(SeenPort) ports;
  VEC(SeenEvent) events;
  Interner bags; // each key is an array of event numbers
  VEC(SeenLog) logs;
  Arena arena;
} Observations;

typedef struct {
  const char *const *paths;
  size_t count;
  const char *until;   // a decimal, or NULL for each log's last row
  const int *exponent; // of the resolution, or NULL for one that suits the times
} ObservationOptions;

// False after an error.
bool observations_read(Observations *seen, const ObservationOptions *options, Diag *diag);
void observations_free(Observations *seen);

// False if two logs have the same input up to some time and different output then. The report names the two rows.
bool observations_are_function(const Observations *seen, Buffer *report);

static inline bool observations_is_input(const Observations *seen, uint32_t event) {
  return seen->ports.items[seen->events.items[event].port].is_input;
}

static inline const uint32_t *observations_bag(const Observations *seen, uint32_t bag, size_t *count) {
  *count = seen->bags.keys.items[bag].length / sizeof(uint32_t);
  return (const uint32_t *)seen->bags.keys.items[bag].bytes;
}

// Whether the instant's outputs, from number `first` on, start with the bag's `*count` events.
static inline bool observations_sends(const Observations *seen, const SeenInstant *instant, size_t first, uint32_t bag,
                                      size_t *count) {
  const uint32_t *events = observations_bag(seen, bag, count);
  if (first + *count > instant->output_count) return false;
  for (size_t i = 0; i < *count; i++)
    if (events[i] != instant->outputs[first + i].event) return false;
  return true;
}

// `port` or `port[2]`.
void observations_port_text(const Observations *seen, uint32_t number, Buffer *out);
// `port?value` or `port[2]!value`.
void observations_event_text(const Observations *seen, uint32_t event, Buffer *out);

#endif
