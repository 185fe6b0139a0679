#include "runtime/trace/sheet.h"

#include "support/decode.h"

// A wider cell pushes the rest of its own row aside, and leaves the other rows narrow.
enum { WIDEST_COLUMN = 48, GAP = 2 };

void sheet_open(Sheet *sheet, Format format, Sink *sink) {
  *sheet = (Sheet){.format = format, .sink = sink};
  sheet->separator = format == FORMAT_TSV || format == FORMAT_TEXT ? '\t' : ',';
  sheet->rows = format == FORMAT_TEXT ? &sheet->ragged : &sink->buffer;
}

// Returns the tab or the line end after the cell.
static const char *cell_end(const char *at, size_t *width) {
  for (*width = 0; *at != '\t' && *at != '\n'; at++) *width += !utf8_continues(*at);
  return at;
}

// A column only ever grows, so blocks line up with one another once the widest value has come.
static void measure(Sheet *sheet) {
  size_t column = 0;
  for (const char *at = buffer_text(&sheet->ragged); *at; at++) {
    size_t width = 0;
    at = cell_end(at, &width);
    if (column == sheet->widths.count) vec_push(&sheet->widths, 0);
    if (width > WIDEST_COLUMN) width = WIDEST_COLUMN;
    if (width > sheet->widths.items[column]) sheet->widths.items[column] = width;
    column = *at == '\t' ? column + 1 : 0;
  }
}

static void align(Sheet *sheet) {
  if (!sheet->ragged.length) return;
  measure(sheet);
  Buffer *out = &sheet->sink->buffer;
  size_t column = 0;
  size_t owed = 0; // spaces, which are written only if something follows them
  for (const char *at = buffer_text(&sheet->ragged); *at; at++) {
    size_t width = 0;
    const char *start = at;
    at = cell_end(at, &width);
    if (at > start) {
      memset(buffer_room(out, owed), ' ', owed);
      out->length += owed;
      owed = 0;
      buffer_add(out, start, (size_t)(at - start));
    }
    size_t room = sheet->widths.items[column++];
    owed += GAP + (room > width ? room - width : 0);
    if (*at == '\t') continue;
    buffer_add_char(out, '\n');
    column = owed = 0;
  }
  sheet->ragged.length = 0;
}

bool sheet_flush(Sheet *sheet) {
  align(sheet);
  return sink_flush(sheet->sink);
}

void sheet_close(Sheet *sheet) {
  align(sheet);
  buffer_free(&sheet->ragged);
  vec_free(&sheet->widths);
}
