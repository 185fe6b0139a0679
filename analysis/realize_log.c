#include "analysis/realize_log.h"

#include <errno.h>
#include <math.h>
#include <strings.h>

#include "lexer/lexer.h"
#include "runtime/trace/csv.h"
#include "runtime/trace/format.h"
#include "runtime/vm/value_text.h"
#include "support/near.h"
#include "support/number.h"

// More decimals than this are the noise of another program's floating point.
enum { MAX_ARRAY_SIZE = 1000000, MAX_DECIMALS = 15 };
// Sums and differences of two times stay in range.
static const Tick max_ticks = TICK_LAST / 2;

#define TYPE_BIT(type) (1U << (type))

// A cell as it was written. Its meaning waits until all of its port's cells have been seen.
typedef struct {
  uint32_t port, index;
  const char *text, *number; // the second is NULL if it is none
} Cell;

typedef struct {
  Observations *seen;
  Diag *diag;
  CsvReader *csv;
  size_t time, model, event, name, value; // columns
  Interner port_names, cell_keys;
  VEC(unsigned) possible; // for each port, the types that fit all of its cells
  VEC(Cell) cells;
  VEC(const char *) times; // for each log: of each row that was kept, and then of its last row
  Arena texts;
  Buffer key, last_time;
  double latest;
  int decimals;
} Reader;

static const char *keep(Arena *arena, const char *text) { return arena_text(arena, text, strlen(text)); }

static void note_time(Reader *reader, const char *text) {
  const char *end = text + strcspn(text, "eE");
  const char *point = memchr(text, '.', (size_t)(end - text));
  long shift = *end ? strtol(end + 1, NULL, 10) : 0;
  while (point && end[-1] == '0') end--;
  double decimals = (point ? (double)(end - point - 1) : 0) - (double)shift;
  if (decimals > reader->decimals && decimals <= MAX_DECIMALS) reader->decimals = (int)decimals;
  reader->latest = fmax(reader->latest, strtod(text, NULL));
}

static bool read_time(Reader *reader) {
  const char *text = NULL;
  if (!csv_number(reader->csv, reader->time, &text)) return false;
  double time = text ? strtod(text, NULL) : NAN;
  if (!text || !isfinite(time) || time < 0)
    return csv_error(reader->csv, reader->time, "a time must be a number that is not negative");
  if (time < strtod(buffer_text(&reader->last_time), NULL))
    return csv_error(reader->csv, reader->time, "the time goes back, from %s to %s", reader->last_time.bytes, text);
  reader->last_time.length = 0;
  buffer_add_text(&reader->last_time, text + (*text == '-'));
  return true;
}

static bool is_whole(const char *number) {
  char *end = NULL;
  errno = 0;
  return strtoll(number, &end, 10) != INT64_MIN && !*end && !errno;
}

// The types that would write the cell again as it stands, apart from the spelling of a number or a bool.
static unsigned fitting_types(const Cell *cell, bool quoted, bool is_input) {
  const char *text = cell->text;
  const char *digits = text + (*text == '-');
  unsigned types = TYPE_BIT(SEEN_STRING);
  if (!*text) return quoted ? types : types | TYPE_BIT(SEEN_BARE);
  if (strcasecmp(text, "true") == 0 || strcasecmp(text, "false") == 0) types |= TYPE_BIT(SEEN_BOOL);
  if (strcmp(digits, "inf") == 0 && !is_input) types |= TYPE_BIT(SEEN_REAL);
  if (lexer_is_name(text, strlen(text)) && strcmp(text, "_") != 0) types |= TYPE_BIT(SEEN_ENUM);
  if (!cell->number || (digits[0] == '0' && digits[1] >= '0' && digits[1] <= '9')) return types;
  double value = strtod(cell->number, NULL);
  if (!isfinite(value)) return types;
  bool negative_zero = value == 0 && signbit(value);
  if (!negative_zero || !is_input) types |= TYPE_BIT(SEEN_REAL);
  if (negative_zero || !is_whole(cell->number)) return types;
  return types | TYPE_BIT(SEEN_INT) | (value == 1 ? TYPE_BIT(SEEN_BARE) : 0) |
         (value == 0 || value == 1 ? TYPE_BIT(SEEN_BOOL) : 0);
}

static bool read_port(Reader *reader, bool is_input, Cell *cell) {
  const char *text = csv_cell(reader->csv, reader->name)->text;
  size_t length = strcspn(text, "[");
  bool indexed = text[length];
  char *end = NULL;
  unsigned long index = indexed ? strtoul(text + length + 1, &end, 10) : 0;
  if (!lexer_is_name(text, length) || (indexed && (end == text + length + 1 || strcmp(end, "]") != 0)))
    return csv_error(reader->csv, reader->name, "`%s` cannot be the name of a port", text);
  if (index >= MAX_ARRAY_SIZE)
    return csv_error(reader->csv, reader->name, "a port's index must be from 0 to %d", MAX_ARRAY_SIZE - 1);
  Observations *seen = reader->seen;
  cell->port = intern(&reader->port_names, text, length);
  cell->index = (uint32_t)index;
  if (cell->port == seen->ports.count) {
    vec_push(&seen->ports, (SeenPort){arena_text(&seen->arena, text, length), is_input, indexed, SEEN_STRING});
    vec_push(&reader->possible, ~0U);
  }
  SeenPort *port = &seen->ports.items[cell->port];
  if (port->is_input != is_input)
    return csv_error(reader->csv, reader->name, "`%s` is both an input and an output", port->name);
  if (indexed != (port->size > 0))
    return csv_error(reader->csv, reader->name, "`%s` is both a single port and an array of ports", port->name);
  if (indexed && index >= port->size) port->size = cell->index + 1;
  return true;
}

static bool read_cell(Reader *reader, bool is_input, uint32_t *number) {
  Cell cell = {0};
  if (!read_port(reader, is_input, &cell)) return false;
  const CsvCell *value = csv_cell(reader->csv, reader->value);
  if (strlen(value->text) != value->length) return csv_error(reader->csv, reader->value, "this holds a NUL byte");
  bool guarded = value->text[0] == '\'' && format_is_formula(value->text, value->length);
  reader->key.length = 0;
  buffer_printf(&reader->key, "%u %u %s", cell.port, cell.index, value->text);
  *number = intern(&reader->cell_keys, reader->key.bytes, reader->key.length);
  if (*number < reader->cells.count) return true;
  cell.text = keep(&reader->texts, value->text + guarded);
  bool quoted = value->quoted;
  if (!csv_number(reader->csv, reader->value, &cell.number)) return false;
  if (cell.number) cell.number = keep(&reader->texts, cell.number);
  reader->possible.items[cell.port] &= fitting_types(&cell, quoted, is_input);
  vec_push(&reader->cells, cell);
  return true;
}

static bool read_row(Reader *reader, SeenLog *log) {
  static const char *const kinds[] = {"input",     "output", "init", "internal", "external",
                                      "confluent", "step",   "when", "written",  "sample"};
  if (!read_time(reader)) return false;
  const char *model = csv_cell(reader->csv, reader->model)->text;
  if (*model && strcmp(model, ".") != 0) return true;
  Near near = {.wanted = csv_cell(reader->csv, reader->event)->text};
  size_t kind = 0;
  for (; kind < COUNT_OF(kinds) && strcasecmp(near.wanted, kinds[kind]) != 0; kind++) near_offer(&near, kinds[kind]);
  if (kind == COUNT_OF(kinds)) {
    csv_error(reader->csv, reader->event, "`%s` is no kind of event", near.wanted);
    diag_hint(reader->diag, "did you mean `%s`?", near.best ? near.best : "input` or `output");
    return false;
  }
  if (kind > 1) return true;
  SeenRow row = {.line = csv_line(reader->csv)};
  if (!read_cell(reader, kind == 0, &row.event)) return false;
  vec_push(&log->rows, row);
  const char *time = keep(&reader->texts, buffer_text(&reader->last_time));
  vec_push(&reader->times, time);
  note_time(reader, time);
  return true;
}

static bool read_header(Reader *reader) {
  CsvReader *csv = reader->csv;
  reader->time = csv_column(csv, "time");
  reader->model = csv_column(csv, "model");
  reader->event = csv_column(csv, "event");
  reader->name = csv_column(csv, "name");
  reader->value = csv_column(csv, "value");
  if (reader->name == CSV_NO_COLUMN) reader->name = csv_column(csv, "port");
  const char *missing = reader->event == CSV_NO_COLUMN   ? "event"
                        : reader->name == CSV_NO_COLUMN  ? "name"
                        : reader->value == CSV_NO_COLUMN ? "value"
                                                         : NULL;
  if (!missing) return true;
  csv_error(csv, reader->time, "this is not an event log: it has no column `%s`", missing);
  diag_hint(reader->diag, "an event log has the header `time,model,event,name,value`");
  return false;
}

static bool read_log(Reader *reader, SeenLog *log) {
  reader->csv = csv_open(log->path, NULL, reader->diag);
  if (!reader->csv) return false;
  reader->last_time.length = 0;
  buffer_add_char(&reader->last_time, '0');
  bool ok = read_header(reader);
  for (CsvStatus status; ok && (status = csv_next(reader->csv)) != CSV_END;)
    ok = status == CSV_ROW && read_row(reader, log);
  csv_close(reader->csv);
  const char *end = keep(&reader->texts, buffer_text(&reader->last_time));
  vec_push(&reader->times, end);
  note_time(reader, end);
  if (ok && !log->rows.count)
    diag_warning(reader->diag, NO_SPAN, "`%s` has no `input` or `output` row of the root, whose model is `.`",
                 log->path);
  return ok;
}

static void add_literal(Buffer *out, SeenType type, const Cell *cell) {
  char text[NUMBER_TEXT_MAX];
  const char *number = cell->number ? cell->number : cell->text;
  switch (type) {
  case SEEN_BARE: break;
  case SEEN_BOOL:
    buffer_add_text(out, strcasecmp(number, "true") == 0 || strtod(number, NULL) == 1 ? "true" : "false");
    break;
  case SEEN_INT: buffer_add(out, text, number_format_int(strtoll(number, NULL, 10), text)); break;
  case SEEN_REAL:
    buffer_add(out, text, number_format_real(strtod(number, NULL), text));
    if (!strpbrk(text, ".ei")) buffer_add_text(out, ".0");
    break;
  case SEEN_ENUM: buffer_add_text(out, cell->text); break;
  case SEEN_STRING: text_literal(out, cell->text, strlen(cell->text)); break;
  }
}

// Gives each port the simplest type that fits, and turns the rows' cells into events.
static void settle_values(Reader *reader) {
  Observations *seen = reader->seen;
  for (size_t i = 0; i < seen->ports.count; i++)
    seen->ports.items[i].type = (SeenType)__builtin_ctz(reader->possible.items[i]);
  Interner keys = {0};
  uint32_t *events = mem_alloc(reader->cells.count, sizeof *events);
  for (size_t i = 0; i < reader->cells.count; i++) {
    const Cell *cell = &reader->cells.items[i];
    reader->key.length = 0;
    buffer_printf(&reader->key, "%u %u ", cell->port, cell->index);
    size_t start = reader->key.length;
    add_literal(&reader->key, seen->ports.items[cell->port].type, cell);
    events[i] = intern(&keys, reader->key.bytes, reader->key.length);
    if (events[i] < seen->events.count) continue;
    vec_push(&seen->events, (SeenEvent){cell->port, cell->index, keep(&seen->arena, buffer_text(&reader->key) + start),
                                        keep(&seen->arena, cell->text)});
  }
  for (SeenLog *log = seen->logs.items; log < seen->logs.items + seen->logs.count; log++)
    for (size_t i = 0; i < log->rows.count; i++) log->rows.items[i].event = events[log->rows.items[i].event];
  free(events);
  intern_free(&keys);
}

static int suitable_exponent(const Reader *reader) {
  int exponent = -reader->decimals < CLOCK_DEFAULT_EXPONENT ? -reader->decimals : CLOCK_DEFAULT_EXPONENT;
  while (exponent < CLOCK_COARSEST_EXPONENT && reader->latest * pow(10, -exponent) >= (double)max_ticks) exponent++;
  if (-exponent < reader->decimals)
    diag_warning(reader->diag, NO_SPAN, "times are rounded to 1e%d, so that the latest fits the clock", exponent);
  return exponent;
}

static bool parse_time(Reader *reader, const char *text, Tick *time) {
  if (clock_parse(&reader->seen->clock, text, strlen(text), time) && *time <= max_ticks) return true;
  diag_error(reader->diag, NO_SPAN, "the time %s is past the clock's range", text);
  diag_hint(reader->diag, "choose a coarser `--resolution`");
  return false;
}

static bool settle_times(Reader *reader, const ObservationOptions *options) {
  Observations *seen = reader->seen;
  if (options->until) note_time(reader, options->until);
  seen->clock = clock_make(options->exponent ? *options->exponent : suitable_exponent(reader));
  const char *const *text = reader->times.items;
  for (SeenLog *log = seen->logs.items; log < seen->logs.items + seen->logs.count; log++, text++) {
    for (size_t i = 0; i < log->rows.count; i++)
      if (!parse_time(reader, *text++, &log->rows.items[i].time)) return false;
    if (!parse_time(reader, options->until ? options->until : *text, &log->end)) return false;
    while (log->rows.count && vec_last(&log->rows).time > log->end) log->rows.count--;
  }
  return true;
}

typedef struct {
  SeenRow row;
  uint64_t rank;
} RankedRow;

static int compare_rows(const void *left, const void *right) {
  const RankedRow *a = left;
  const RankedRow *b = right;
  if (a->row.time != b->row.time) return a->row.time < b->row.time ? -1 : 1;
  if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
  return (a->row.line > b->row.line) - (a->row.line < b->row.line);
}

// Within an instant the inputs come first, port by port, and the outputs keep their order.
static void sort_rows(const Observations *seen, SeenLog *log) {
  RankedRow *ranked = mem_alloc(log->rows.count, sizeof *ranked);
  for (size_t i = 0; i < log->rows.count; i++) {
    const SeenEvent *event = &seen->events.items[log->rows.items[i].event];
    bool is_input = observations_is_input(seen, log->rows.items[i].event);
    ranked[i] = (RankedRow){log->rows.items[i], is_input ? (uint64_t)event->port << 32 | event->index : UINT64_MAX};
  }
  qsort(ranked, log->rows.count, sizeof *ranked, compare_rows);
  for (size_t i = 0; i < log->rows.count; i++) log->rows.items[i] = ranked[i].row;
  free(ranked);
}

static void group_instants(Observations *seen, SeenLog *log) {
  VEC(uint32_t) bag = {0};
  vec_reserve(&bag, 1);
  for (size_t i = 0; i < log->rows.count;) {
    SeenInstant instant = {.time = log->rows.items[i].time, .inputs = &log->rows.items[i]};
    for (bag.count = 0; i < log->rows.count && log->rows.items[i].time == instant.time; i++) {
      uint32_t event = log->rows.items[i].event;
      if (observations_is_input(seen, event))
        instant.input_count++;
      else
        vec_push(&bag, event);
    }
    instant.outputs = instant.inputs + instant.input_count;
    instant.output_count = bag.count;
    instant.bag = intern(&seen->bags, bag.items, bag.count * sizeof(uint32_t));
    vec_push(&log->instants, instant);
  }
  vec_free(&bag);
}

static void reader_free(Reader *reader) {
  intern_free(&reader->port_names);
  intern_free(&reader->cell_keys);
  vec_free(&reader->possible);
  vec_free(&reader->cells);
  vec_free(&reader->times);
  arena_free(&reader->texts);
  buffer_free(&reader->key);
  buffer_free(&reader->last_time);
}

bool observations_read(Observations *seen, const ObservationOptions *options, Diag *diag) {
  Reader reader = {.seen = seen, .diag = diag};
  if (!options->count) return true;
  bool ok = true;
  for (size_t i = 0; i < options->count; i++) {
    vec_push(&seen->logs, (SeenLog){.path = options->paths[i]});
    ok = read_log(&reader, &vec_last(&seen->logs)) && ok;
  }
  ok = ok && settle_times(&reader, options);
  if (ok) settle_values(&reader);
  reader_free(&reader);
  for (size_t i = 0; i < seen->logs.count && ok; i++) {
    sort_rows(seen, &seen->logs.items[i]);
    group_instants(seen, &seen->logs.items[i]);
  }
  return ok;
}

void observations_port_text(const Observations *seen, uint32_t number, Buffer *out) {
  const SeenEvent *event = &seen->events.items[number];
  const SeenPort *port = &seen->ports.items[event->port];
  buffer_add_text(out, port->name);
  if (port->size) buffer_printf(out, "[%u]", event->index);
}

void observations_event_text(const Observations *seen, uint32_t event, Buffer *out) {
  observations_port_text(seen, event, out);
  buffer_printf(out, "%c%s", observations_is_input(seen, event) ? '?' : '!', seen->events.items[event].literal);
}

void observations_free(Observations *seen) {
  for (size_t i = 0; i < seen->logs.count; i++) {
    vec_free(&seen->logs.items[i].rows);
    vec_free(&seen->logs.items[i].instants);
  }
  vec_free(&seen->logs);
  vec_free(&seen->ports);
  vec_free(&seen->events);
  intern_free(&seen->bags);
  arena_free(&seen->arena);
}
