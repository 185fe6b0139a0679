// Turns a run into the rows of a table, at a cost that depends only on what is watched. Tables, VCD, the summary, plots
// and `--stop-when` are all readers of such rows. A Columns starts as `{.probes = probes}`, and owns its arrays until
// columns_free; once indexed, threads can share it. A Watcher serves one run, and must be freed before its Simulation.
#ifndef RUNTIME_TRACE_WATCH_H
#define RUNTIME_TRACE_WATCH_H

#include "runtime/sim/probe.h"
#include "runtime/trace/grid.h"

typedef struct {
  Probe probe;
  bool event;      // it has a value only where a port fires. Any other column is a level, which holds its value
  bool continuous; // a level that changes between instants
  bool timed;      // a level that reads `now`
  size_t slot;     // where a Watcher keeps its value
} Column;

// A component's rank or a port's number, and a column that reads it.
typedef struct {
  uint32_t key, column;
} Reading;
typedef VEC(Reading) Readings;

typedef struct {
  const Type *type;
  bool queued; // an event column reads it
  bool held;   // a level does
  size_t slot; // where a Watcher keeps its last value
} TappedPort;

typedef struct {
  Probes *probes;
  VEC(Column) list;
  // From columns_index.
  Readings by_rank, by_port; // sorted
  VEC(uint32_t) continuous, timed;
  VEC(TappedPort) ports;
  VEC(uint32_t) tap_ports;    // by tap: the port's number plus one, or 0
  VEC(uint32_t) source_ports; // for each source of each column, in turn
  VEC(size_t) first_sources;  // where each column's start
  size_t slots, widest, most_sources;
} Columns;

// Whether the probe reads a port that has a value only as it fires.
bool watch_is_event(const Probe *probe);
// Whether it is a sensor or a discrete output, or a field of one. That can serve as an event or as a level.
bool watch_is_held(const Probe *probe);

void columns_add(Columns *columns, const Probe *probe, bool event);
// An event column with no value, which fires when the probe's port does.
void columns_add_pulse(Columns *columns, const Probe *probe);
// A column for each field of a record, and the length in place of a list.
void columns_add_scalars(Columns *columns, const Probe *probe, bool event);
// Taps the network.
void columns_index(Columns *columns, Network *network);
void columns_free(Columns *columns);

// It lasts for one call.
typedef struct {
  Tick time;
  const Slot *const *cells; // by column; NULL for an event that did not fire
  const uint32_t *fresh;    // the columns that fired or changed since the last row, and every continuous one
  size_t fresh_count;
} Row;

// The first member of its owner's struct.
typedef struct RowReader RowReader;
struct RowReader {
  // False ends the run.
  bool (*row)(RowReader *reader, const Row *row);
  // After the last row. It frees the reader, and is false after an error.
  bool (*close)(RowReader *reader, Tick end, Diag *diag);
};

typedef struct {
  Grid grid;          // rows start at its start
  bool grid_only;     // a change or an event makes no row
  bool skip_jumps;    // no row shows the value just before a jump
  bool every_instant; // a continuous value is read at every instant with a step, as one that reads `now` is
} WatchOptions;

typedef struct Watcher Watcher;

// It adds itself to the simulation's observers.
Watcher *watch_new(const Columns *columns, const WatchOptions *options, RowReader *reader, Simulation *sim);
// Makes the row at the end time, after a run that did not fail. False after a failure.
bool watch_finish(Watcher *watcher, Simulation *sim);
void watch_free(Watcher *watcher, Simulation *sim);

#endif
