#include "runtime/trace/vcd.h"

#include "support/number.h"

// A code is a number written in the printable ASCII characters.
enum { FIRST_DIGIT = '!', DIGITS = '~' - '!' + 1 };
enum { FINEST_SCALE = -15, COARSEST_SCALE = 2 };

typedef struct {
  RowReader reader;
  const Columns *columns;
  Sink *sink;
  Tick time; // the last that was written, or negative
} Vcd;

void vcd_add_columns(Columns *columns, const Probe *probe) {
  bool event = watch_is_event(probe);
  // Without the pulse, an event that repeats the last value would not show.
  if (event) columns_add_pulse(columns, probe);
  if (probe->type->kind != TYPE_NONE) columns_add_scalars(columns, probe, event);
}

static void add_code(Buffer *out, size_t column) {
  do buffer_add_char(out, (char)(FIRST_DIGIT + column % DIGITS));
  while (column /= DIGITS);
}

// ---- Declarations

// A column, in the place that the hierarchy gives it.
typedef struct {
  const char *path;
  size_t scope_length; // of the start of `path`, with its last dot
  size_t column;
} Entry;

// Orders by scope, with `st[2]` before `st[10]`. A scope's own entries come before those of the scopes within it.
static int compare_entries(const void *first, const void *second) {
  const Entry *a = first;
  const Entry *b = second;
  for (size_t at = 0; at < a->scope_length && at < b->scope_length; at++) {
    if (a->path[at] != b->path[at]) return (unsigned char)a->path[at] < (unsigned char)b->path[at] ? -1 : 1;
    size_t a_digits = a->path[at] == '[' ? strcspn(a->path + at, "]") : 0;
    size_t b_digits = b->path[at] == '[' ? strcspn(b->path + at, "]") : 0;
    if (a_digits != b_digits) return a_digits < b_digits ? -1 : 1;
  }
  if (a->scope_length != b->scope_length) return a->scope_length < b->scope_length ? -1 : 1;
  return (a->column > b->column) - (a->column < b->column);
}

// A space would end the name. Readers take what follows a variable's `[` for a range of bits.
static void add_identifier(Buffer *out, const char *text, size_t length, bool is_scope) {
  for (size_t at = 0; at < length; at++) {
    char byte = text[at];
    if (!is_scope && (byte == '[' || byte == ']')) byte = byte == '[' ? '(' : ')';
    if (byte == '.' || byte == '$') byte = '_';
    if ((unsigned char)byte > ' ') buffer_add_char(out, byte);
  }
}

static void change_scope(Buffer *out, const Entry *from, const Entry *to) {
  size_t shared = 0;
  for (size_t at = 0; at < from->scope_length && at < to->scope_length && from->path[at] == to->path[at]; at++)
    if (from->path[at] == '.') shared = at + 1;
  for (size_t at = shared; at < from->scope_length; at++)
    if (from->path[at] == '.') buffer_add_text(out, "$upscope $end\n");
  for (size_t at = shared; at < to->scope_length;) {
    size_t length = strcspn(to->path + at, ".");
    buffer_add_text(out, "$scope module ");
    add_identifier(out, to->path + at, length, true);
    buffer_add_text(out, " $end\n");
    at += length + 1;
  }
}

static void declare(Buffer *out, const Columns *columns, const Entry *entry) {
  static const char *const kinds[] = {[TYPE_NONE] = "event 1", [TYPE_BOOL] = "wire 1",     [TYPE_INT] = "integer 64",
                                      [TYPE_REAL] = "real 64", [TYPE_STRING] = "string 1", [TYPE_ENUM] = "string 1"};
  const Probe *probe = &columns->list.items[entry->column].probe;
  bool counted = probe->counted && probe->path;
  const char *name = entry->path + entry->scope_length;
  buffer_printf(out, "$var %s ", kinds[probe->type->kind]);
  add_code(out, entry->column);
  buffer_add_text(out, counted ? " len(" : " ");
  add_identifier(out, name, strlen(name), false);
  if (counted) buffer_add_char(out, ')');
  if (probe->type->kind == TYPE_NONE && probe->whole->kind != TYPE_NONE) buffer_add_char(out, '!');
  buffer_add_text(out, " $end\n");
}

// The model's unit of time is shown as a second, where VCD has a scale for its tick.
static void add_timescale(Buffer *out, int exponent) {
  static const char *const units[] = {"fs", "ps", "ns", "us", "ms", "s"};
  static const char *const counts[] = {"1", "10", "100"};
  if (exponent < FINEST_SCALE || exponent > COARSEST_SCALE) {
    buffer_printf(out, "$comment one second here is 1e%d time units of the model $end\n", exponent);
    exponent = 0;
  }
  int step = exponent - FINEST_SCALE;
  buffer_printf(out, "$timescale %s %s $end\n", counts[step % 3], units[step / 3]);
}

static void write_header(const Columns *columns, Buffer *out) {
  size_t count = columns->list.count;
  Entry *entries = mem_alloc(count + 1, sizeof(Entry));
  for (size_t i = 0; i < count; i++) {
    const Probe *probe = &columns->list.items[i].probe;
    const char *dot = probe->path ? strrchr(probe->path, '.') : NULL;
    entries[i] = (Entry){probe->path ? probe->path : probe->name, dot ? (size_t)(dot + 1 - probe->path) : 0, i};
  }
  qsort(entries, count, sizeof(Entry), compare_entries);
  buffer_add_text(out, "$version devsim $end\n");
  add_timescale(out, columns->probes->program->clock.exponent);
  buffer_printf(out, "$scope module %s $end\n", network_model(columns->probes->network, ROOT_NODE)->name);
  const Entry *root = &entries[count];
  for (size_t i = 0; i <= count; i++) {
    change_scope(out, i ? &entries[i - 1] : root, &entries[i]);
    if (i < count) declare(out, columns, &entries[i]);
  }
  buffer_add_text(out, "$upscope $end\n$enddefinitions $end\n");
  free(entries);
}

// ---- Changes

static void add_bits(Buffer *out, uint64_t bits) {
  int count = 64 - __builtin_clzll(bits | 1);
  char *at = buffer_room(out, 64);
  out->length += (size_t)count;
  while (count--) *at++ = (char)('0' + (bits >> count & 1));
}

static void add_string(Buffer *out, const char *text) {
  for (; *text; text++) {
    unsigned char byte = (unsigned char)*text;
    if (byte <= ' ' || byte == '\\' || byte == 0x7f)
      buffer_printf(out, "\\%03o", byte);
    else
      buffer_add_char(out, *text);
  }
}

static void add_change(Buffer *out, const Type *type, const Slot *value, size_t column) {
  char number[NUMBER_TEXT_MAX];
  if (type->kind == TYPE_NONE || type->kind == TYPE_BOOL) {
    buffer_add_char(out, type->kind == TYPE_NONE || value->i ? '1' : '0');
  } else {
    buffer_add_char(out, type->kind == TYPE_INT ? 'b' : type->kind == TYPE_REAL ? 'r' : 's');
    if (type->kind == TYPE_INT) add_bits(out, (uint64_t)value->i);
    if (type->kind == TYPE_REAL) buffer_add(out, number, number_format_real(value->r, number));
    if (type->kind == TYPE_ENUM) add_string(out, type->members[value->i]);
    if (type->kind == TYPE_STRING) add_string(out, string_text(value->string));
    buffer_add_char(out, ' ');
  }
  add_code(out, column);
  buffer_add_char(out, '\n');
}

static void move_to(Vcd *vcd, Tick time) {
  if (time == vcd->time) return;
  char number[NUMBER_TEXT_MAX];
  buffer_add_char(&vcd->sink->buffer, '#');
  buffer_add(&vcd->sink->buffer, number, number_format_int(time, number));
  buffer_add_char(&vcd->sink->buffer, '\n');
  vcd->time = time;
}

static void add_changes(const Vcd *vcd, const Row *row, bool events) {
  for (size_t i = 0; i < row->fresh_count; i++) {
    const Column *column = &vcd->columns->list.items[row->fresh[i]];
    if (column->event == events)
      add_change(&vcd->sink->buffer, column->probe.type, row->cells[row->fresh[i]], row->fresh[i]);
  }
}

static bool write_row(RowReader *reader, const Row *row) {
  Vcd *vcd = (Vcd *)reader;
  bool first = vcd->time < 0;
  move_to(vcd, row->time);
  if (first) buffer_add_text(&vcd->sink->buffer, "$dumpvars\n");
  add_changes(vcd, row, false);
  if (first) buffer_add_text(&vcd->sink->buffer, "$end\n");
  add_changes(vcd, row, true);
  return sink_poll(vcd->sink);
}

static bool close_vcd(RowReader *reader, Tick end, Diag *diag) {
  (void)diag;
  Vcd *vcd = (Vcd *)reader;
  move_to(vcd, end);
  free(vcd);
  return true;
}

RowReader *vcd_new(const Columns *columns, Sink *sink) {
  Vcd *vcd = mem_alloc(1, sizeof *vcd);
  *vcd = (Vcd){{write_row, close_vcd}, columns, sink, -1};
  write_header(columns, &sink->buffer);
  return &vcd->reader;
}
