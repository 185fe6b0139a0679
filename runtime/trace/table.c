#include "runtime/trace/table.h"

typedef struct {
  RowReader reader;
  const Columns *columns;
  Sheet *sheet;
  Buffer leads;   // in JSON, the comma and the key before each cell
  size_t *starts; // in `leads`, with one more for the end
} Table;

static bool write_row(RowReader *reader, const Row *row) {
  Table *table = (Table *)reader;
  Buffer *out = table->sheet->rows;
  Format format = table->sheet->format;
  bool json = format == FORMAT_JSONL;
  if (json) buffer_add_text(out, "{\"time\":");
  char *room = buffer_room(out, CLOCK_TEXT_MAX);
  out->length += clock_format(&table->columns->probes->program->clock, row->time, room);
  for (size_t i = 0; i < table->columns->list.count; i++) {
    if (json)
      buffer_add(out, table->leads.bytes + table->starts[i], table->starts[i + 1] - table->starts[i]);
    else
      buffer_add_char(out, table->sheet->separator);
    if (row->cells[i]) format_value(out, format, table->columns->list.items[i].probe.type, row->cells[i]);
    if (!row->cells[i] && json) buffer_add_text(out, "null");
  }
  if (json) buffer_add_char(out, '}');
  buffer_add_char(out, '\n');
  return sheet_poll(table->sheet);
}

static bool close_table(RowReader *reader, Tick end, Diag *diag) {
  (void)end;
  (void)diag;
  Table *table = (Table *)reader;
  buffer_free(&table->leads);
  free(table->starts);
  free(table);
  return true;
}

RowReader *table_new(const Columns *columns, Sheet *sheet) {
  Table *table = mem_alloc(1, sizeof *table);
  *table = (Table){.reader = {write_row, close_table}, .columns = columns, .sheet = sheet};
  table->starts = mem_alloc(columns->list.count + 1, sizeof(size_t));
  bool json = sheet->format == FORMAT_JSONL;
  Buffer *names = json ? &table->leads : sheet->rows;
  if (!json) buffer_add_text(names, "time");
  for (size_t i = 0; i < columns->list.count; i++) {
    const char *name = columns->list.items[i].probe.name;
    // The second of two equal keys would hide the first, so the root's own `time` goes by its path.
    if (json && strcmp(name, "time") == 0) name = ".time";
    buffer_add_char(names, sheet->separator);
    format_name(names, sheet->format, name, strlen(name));
    if (json) buffer_add_char(names, ':');
    table->starts[i + 1] = table->leads.length;
  }
  if (!json) buffer_add_char(names, '\n');
  return &table->reader;
}
