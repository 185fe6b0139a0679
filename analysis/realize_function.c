// The part of analysis/realize_log.h that asks whether the logs can come from one deterministic, causal system.
#include "analysis/realize_log.h"
#include "runtime/trace/format.h"

// A log, read up to some instant.
typedef struct {
  const SeenLog *log;
  size_t next;
  SeenInstant now; // empty if the log has nothing at the time that is being compared
} Cursor;

static Tick next_time(const Cursor *cursor) {
  return cursor->next < cursor->log->instants.count ? cursor->log->instants.items[cursor->next].time : TICK_NEVER;
}

static void move_to(Cursor *cursor, Tick time) {
  cursor->now = next_time(cursor) == time ? cursor->log->instants.items[cursor->next++] : (SeenInstant){.time = time};
}

static size_t shared_rows(const SeenRow *a, size_t a_count, const SeenRow *b, size_t b_count) {
  size_t count = 0;
  while (count < a_count && count < b_count && a[count].event == b[count].event) count++;
  return count;
}

static void add_time(const Observations *seen, Tick time, Buffer *report) {
  char text[CLOCK_TEXT_MAX];
  buffer_add(report, text, clock_format(&seen->clock, time, text));
}

static void add_row(const Observations *seen, const SeenRow *row, Buffer *report) {
  const char *cell = seen->events.items[row->event].cell;
  add_time(seen, row->time, report);
  buffer_printf(report, ",.,%s,", observations_is_input(seen, row->event) ? "input" : "output");
  observations_port_text(seen, row->event, report);
  buffer_add_char(report, ',');
  format_name(report, FORMAT_CSV, cell, strlen(cell));
}

// Where a log lacks the row that the other has, it shows the one that comes instead.
static void report_side(const Observations *seen, const Cursor *cursor, size_t position, Buffer *report) {
  const SeenLog *log = cursor->log;
  const SeenRow *row = position < cursor->now.output_count ? &cursor->now.outputs[position] : NULL;
  if (!row && cursor->next < log->instants.count) {
    const SeenInstant *later = &log->instants.items[cursor->next];
    row = later->input_count ? later->inputs : later->outputs;
  }
  buffer_printf(report, "  %s", log->path);
  if (row) buffer_printf(report, ":%zu", row->line);
  buffer_add_text(report, row ? ": " : ": the end, at ");
  if (row)
    add_row(seen, row, report);
  else
    add_time(seen, log->end, report);
  if (!row || row->time > cursor->now.time) {
    buffer_add_text(report, position ? " (no further output at " : " (no output at ");
    add_time(seen, cursor->now.time, report);
    buffer_add_char(report, ')');
  }
  buffer_add_char(report, '\n');
}

static bool agree(const Observations *seen, Cursor a, Cursor b, Buffer *report) {
  for (;;) {
    Tick time = next_time(&a) < next_time(&b) ? next_time(&a) : next_time(&b);
    if (time > a.log->end || time > b.log->end) return true;
    move_to(&a, time);
    move_to(&b, time);
    size_t inputs = shared_rows(a.now.inputs, a.now.input_count, b.now.inputs, b.now.input_count);
    if (inputs < a.now.input_count || inputs < b.now.input_count) return true;
    size_t outputs = shared_rows(a.now.outputs, a.now.output_count, b.now.outputs, b.now.output_count);
    if (outputs == a.now.output_count && outputs == b.now.output_count) continue;
    buffer_add_text(report, "not an I/O function: two logs have the same input up to time ");
    add_time(seen, time, report);
    buffer_add_text(report, ", and different output\n");
    report_side(seen, &a, outputs, report);
    report_side(seen, &b, outputs, report);
    return false;
  }
}

bool observations_are_function(const Observations *seen, Buffer *report) {
  for (size_t later = 1; later < seen->logs.count; later++)
    for (size_t first = 0; first < later; first++)
      if (!agree(seen, (Cursor){.log = &seen->logs.items[first]}, (Cursor){.log = &seen->logs.items[later]}, report))
        return false;
  return true;
}
