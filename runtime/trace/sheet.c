#include "runtime/trace/sheet.h"

#include "support/decode.h"

// A wider cell pushes the rest of its own row aside, and leaves the other rows narrow.
enum { WIDEST_COLUMN = 48, GAP = 2 };
enum { OPENING_STEPS = 1000000 };

void sheet_open(Sheet *sheet, Format format, Sink *sink, const uint64_t *steps) {
  *sheet = (Sheet){.format = format, .sink = sink, .steps = steps, .last_step = UINT64_MAX};
  sheet->gathering = format == FORMAT_TEXT;
  sheet->separator = format == FORMAT_TSV || format == FORMAT_TEXT ? '\t' : ',';
  sheet->rows = format == FORMAT_TEXT ? &sheet->ragged : &sink->buffer;
}

// Returns the tab or the line end after the cell.
static const char *cell_end(const char *at, size_t *width) {
  for (*width = 0; *at != '\t' && *at != '\n'; at++) *width += !utf8_continues(*at);
  return at;
}

// A column only ever grows, so rows line up once its widest value has come.
static void widen(Sheet *sheet, size_t column, size_t width) {
  if (column == sheet->widths.count) vec_push(&sheet->widths, 0);
  if (width > WIDEST_COLUMN) width = WIDEST_COLUMN;
  if (width > sheet->widths.items[column]) sheet->widths.items[column] = width;
}

static void measure_opening(Sheet *sheet) {
  size_t column = 0;
  for (const char *at = sheet->ragged.bytes; at < sheet->ragged.bytes + sheet->opening; at++) {
    size_t width = 0;
    at = cell_end(at, &width);
    widen(sheet, column, width);
    column = *at == '\t' ? column + 1 : 0;
  }
  sheet->opening = 0;
}

static void align(Sheet *sheet) {
  if (!sheet->ragged.length) return;
  sheet->gathering = false;
  measure_opening(sheet);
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
    widen(sheet, column, width);
    size_t room = sheet->widths.items[column++];
    owed += GAP + (room > width ? room - width : 0);
    if (*at == '\t') continue;
    buffer_add_char(out, '\n');
    column = owed = 0;
  }
  sheet->ragged.length = 0;
}

static bool is_gathering(const Sheet *sheet) { return sheet->gathering && *sheet->steps <= sheet->last_step; }

bool sheet_flush(Sheet *sheet, bool urgent) {
  if (urgent || !is_gathering(sheet)) align(sheet);
  return sink_flush(sheet->sink);
}

bool sheet_take_rows(Sheet *sheet) {
  if (is_gathering(sheet)) {
    if (!sheet->opening) sheet->last_step = *sheet->steps + OPENING_STEPS;
    sheet->opening = sheet->ragged.length;
    if (sheet->opening < SINK_BLOCK) return true;
  }
  return sheet_flush(sheet, true);
}

void sheet_close(Sheet *sheet) {
  align(sheet);
  buffer_free(&sheet->ragged);
  vec_free(&sheet->widths);
}
