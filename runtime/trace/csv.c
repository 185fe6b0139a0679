#include "runtime/trace/csv.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime/trace/format.h"
#include "runtime/trace/numeral.h"
#include "support/decode.h"
#include "support/vec.h"

enum { READ_BLOCK = 64 * 1024, PATIENCE_MS = 100, MOST_TITLE_LINES = 100 };

static const char separators[] = ",;\t|";

struct CsvReader {
  const char *path; // NULL for standard input
  Diag *diag;
  CsvPatience patience;
  int descriptor;
  bool regular, ended, failed;
  Decoder decoder;
  Buffer text; // decoded, from the current row on
  size_t row, row_end, line, next_line;
  char separator;
  Buffer contents; // of the cells
  VEC(CsvCell) cells;
  VEC(char *) names;
  size_t time_column, time_line;
  Tick time;
  Buffer number;
  unsigned marks; // the decimal marks that the file is known to use
  bool surveyed;
};

static const char *shown_name(const CsvReader *reader) { return reader->path ? reader->path : "<stdin>"; }

PRINTF_LIKE(3, 0)
static void report(CsvReader *reader, size_t offset, const char *format, va_list arguments) {
  Source source = {.name = shown_name(reader),
                   .text = buffer_text(&reader->text) + reader->row,
                   .length = reader->text.length - reader->row,
                   .lines_before = reader->line - 1};
  diag_verror(reader->diag, (Span){&source, (uint32_t)offset, 1}, format, arguments);
}

// An error after which no row can be read.
PRINTF_LIKE(3, 4)
static bool fail_at(CsvReader *reader, size_t offset, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  report(reader, offset, format, arguments);
  va_end(arguments);
  reader->failed = true;
  return false;
}

bool csv_error(CsvReader *reader, size_t column, const char *format, ...) {
  size_t offset = column < reader->cells.count ? reader->cells.items[column].offset : reader->row_end - reader->row - 1;
  va_list arguments;
  va_start(arguments, format);
  report(reader, offset, format, arguments);
  va_end(arguments);
  const char *text = csv_cell(reader, column)->text;
  if (strncmp(text, "\u201c", 3) == 0 || strncmp(text, "\u2018", 3) == 0)
    diag_note(reader->diag, NO_SPAN, "curly quotes do not quote a cell; leave them out, or use `\"`");
  return false;
}

static bool fail_to_read(CsvReader *reader) {
  diag_error(reader->diag, NO_SPAN, "cannot read `%s`: %s", shown_name(reader), strerror(errno));
  reader->failed = true;
  return false;
}

static bool await(CsvReader *reader) {
  struct pollfd watch = {.fd = reader->descriptor, .events = POLLIN};
  for (int wait = 0; poll(&watch, 1, wait) <= 0; wait = PATIENCE_MS) {
    reader->failed = reader->patience.waiting && !reader->patience.waiting(reader->patience.context);
    if (reader->failed) return false;
  }
  return true;
}

// Adds to the text, and drops what lies before the current row. False at the end, and after a failure.
static bool read_more(CsvReader *reader) {
  if (reader->ended || reader->failed) return false;
  Buffer *text = &reader->text;
  if (text->length - reader->row > CSV_MAX_ROW_BYTES)
    return fail_at(reader, 0, "this row is longer than %d MiB", CSV_MAX_ROW_BYTES >> 20);
  if (reader->row) memmove(text->bytes, text->bytes + reader->row, text->length - reader->row);
  text->length -= reader->row;
  reader->row = 0;
  char block[READ_BLOCK];
  ssize_t count = -1;
  while (count < 0) {
    if (!reader->regular && !await(reader)) return false;
    count = read(reader->descriptor, block, sizeof block);
    if (count < 0 && errno != EINTR && errno != EAGAIN) return fail_to_read(reader);
  }
  decode_more(&reader->decoder, block, (size_t)count, text);
  if (count) return true;
  reader->ended = true;
  decode_finish(&reader->decoder, text);
  if (text->length && text->bytes[text->length - 1] == '\x1a') text->length--; // the end-of-file mark of DOS
  if (text->length && text->bytes[text->length - 1] != '\n') buffer_add_char(text, '\n');
  return true;
}

// Finds the end of the line that holds the row's byte `from`, and gives its place in the row.
static bool find_line_end(CsvReader *reader, size_t from, size_t *end) {
  do {
    size_t held = reader->text.length - reader->row;
    if (from >= held) continue;
    const char *row = reader->text.bytes + reader->row;
    const char *found = memchr(row + from, '\n', held - from);
    size_t stop = found ? (size_t)(found - row) : held;
    if (memchr(row + from, '\0', stop - from)) {
      bool zipped = reader->line == 1 && held > 4 && memcmp(row, "PK\3\4", 4) == 0;
      diag_error(reader->diag, NO_SPAN, "`%s` is not text: line %zu holds a NUL character", shown_name(reader),
                 reader->line);
      if (zipped) diag_hint(reader->diag, "if it is a workbook, save the sheet as CSV");
      reader->failed = true;
      return false;
    }
    *end = from = stop;
    if (found) return true;
  } while (read_more(reader));
  return false;
}

typedef struct {
  size_t at, end; // in the row; `end` is that of the line that has been reached
  bool one_line;  // a quote cannot run on, and a fault is no error: this may be a title
} Scan;

static const char *row_text(const CsvReader *reader) { return reader->text.bytes + reader->row; }

static void skip_spaces(const CsvReader *reader, Scan *scan) {
  const char *row = row_text(reader);
  for (size_t size = 1; size && row[scan->at] != reader->separator; scan->at += size)
    size = format_space(row + scan->at, scan->end - scan->at);
}

static bool read_quoted(CsvReader *reader, Scan *scan) {
  size_t opening = scan->at++;
  for (;; scan->at++) {
    if (scan->at == scan->end) {
      if (scan->one_line) return false;
      if (!find_line_end(reader, scan->end + 1, &scan->end))
        return !reader->failed && fail_at(reader, opening, "this quote is never closed");
      reader->next_line++;
    }
    const char *at = row_text(reader) + scan->at;
    if (at[0] == '"' && at[1] != '"') break;
    scan->at += at[0] == '"';
    buffer_add_char(&reader->contents, at[0]);
  }
  scan->at++;
  skip_spaces(reader, scan);
  if (scan->at == scan->end || row_text(reader)[scan->at] == reader->separator) return true;
  if (scan->one_line) return false;
  (void)fail_at(reader, scan->at, "the cell goes on after its closing quote");
  diag_hint(reader->diag, "a quote within quotes is written twice: \"a \"\"b\"\" c\"");
  return false;
}

static void read_plain(CsvReader *reader, Scan *scan) {
  const char *start = row_text(reader) + scan->at;
  const char *stop = memchr(start, reader->separator, scan->end - scan->at);
  size_t length = stop ? (size_t)(stop - start) : scan->end - scan->at;
  scan->at += length;
  for (size_t size = 1; size; length -= size) size = format_last_space(start, length);
  buffer_add(&reader->contents, start, length);
}

static bool split(CsvReader *reader, Scan *scan) {
  reader->cells.count = reader->contents.length = 0;
  for (; scan->at <= scan->end; scan->at++) {
    skip_spaces(reader, scan);
    CsvCell cell = {.offset = (uint32_t)scan->at, .quoted = row_text(reader)[scan->at] == '"'};
    size_t start = reader->contents.length;
    if (!cell.quoted) read_plain(reader, scan);
    if (cell.quoted && !read_quoted(reader, scan)) return false;
    cell.length = reader->contents.length - start;
    buffer_add_char(&reader->contents, '\0');
    vec_push(&reader->cells, cell);
  }
  const char *text = reader->contents.bytes;
  for (size_t i = 0; i < reader->cells.count; i++) {
    reader->cells.items[i].text = text;
    text += reader->cells.items[i].length + 1;
  }
  return true;
}

// Moves to the next line, and gives its end.
static bool begin_row(CsvReader *reader, size_t *end) {
  reader->row = reader->row_end;
  reader->line = reader->next_line++;
  bool found = !reader->failed && find_line_end(reader, 0, end);
  reader->row_end = reader->row + (found ? *end + 1 : 0);
  return found;
}

// A spreadsheet's `#N/A`, `#REF!` or `####` in place of a time is no comment.
static bool is_comment(const CsvReader *reader) {
  const char *row = row_text(reader);
  // A file that was pasted from a web page may have kept its Markdown fences.
  if (row[0] != '#') return strncmp(row, "```\n", 4) == 0;
  size_t length = 1;
  while (row[length] != '\n' && strchr("#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?", row[length])) length++;
  return length < 3 || row[1] == '0' || row[length] != reader->separator;
}

static bool is_blank(const CsvReader *reader) { return reader->contents.length == reader->cells.count; }

static bool fits_header(CsvReader *reader) {
  for (size_t i = reader->names.count; i < reader->cells.count; i++) {
    if (!reader->cells.items[i].length) continue;
    (void)fail_at(reader, reader->cells.items[i].offset, "this row has more cells than the header's %zu",
                  reader->names.count);
    if (reader->separator == ',')
      diag_hint(reader->diag, "a value with a comma in it needs quotes: \"Job(id: 1, born: 2)\" or \"2,5\"");
    return false;
  }
  return true;
}

CsvStatus csv_next(CsvReader *reader) {
  for (Scan scan = {0}; begin_row(reader, &scan.end); scan.at = 0) {
    // A string may start with `#`, but a time cannot.
    if (reader->time_column == 0 && is_comment(reader)) continue;
    if (!split(reader, &scan)) return CSV_FAILED;
    reader->row_end = reader->row + scan.end + 1;
    if (!is_blank(reader)) return fits_header(reader) ? CSV_ROW : CSV_FAILED;
  }
  return reader->failed ? CSV_FAILED : CSV_END;
}

// `time`, and perhaps a unit in brackets.
static bool names_time(const char *text) {
  if (strncasecmp(text, "time", 4) != 0) return false;
  text += 4 + strspn(text + 4, " ");
  return !*text || ((*text == '(' || *text == '[') && strchr(")]", text[strlen(text) - 1]));
}

static char *trimmed_copy(const CsvCell *cell) {
  const char *text = cell->text;
  size_t length = cell->length;
  for (size_t size = 1; size; text += size, length -= size) size = format_space(text, length);
  for (size_t size = 1; size; length -= size) size = format_last_space(text, length);
  return memcpy(mem_alloc(length + 1, 1), text, length);
}

// Whether the line is the header, with the present separator.
static bool take_header(CsvReader *reader, size_t end) {
  if (!split(reader, &(Scan){.end = end, .one_line = true})) return false;
  size_t named = 0;
  reader->time_column = CSV_NO_COLUMN;
  for (size_t i = 0; i < reader->cells.count; i++) {
    char *name = trimmed_copy(&reader->cells.items[i]);
    vec_push(&reader->names, name);
    // A title may say `Time,12:30`.
    named += *name && (*name < '0' || *name > '9');
    if (reader->time_column == CSV_NO_COLUMN && names_time(name)) reader->time_column = i;
  }
  bool found = named > 1 && reader->time_column != CSV_NO_COLUMN;
  // Under an empty end of the header, a value that lacks its quotes would lose its tail unseen.
  while (reader->names.count && (!found || !*vec_last(&reader->names))) free(vec_pop(&reader->names));
  return found;
}

static bool find_header(CsvReader *reader) {
  bool empty = true;
  for (size_t end = 0; reader->next_line <= MOST_TITLE_LINES && begin_row(reader, &end);) {
    empty &= end == 0;
    if (strncmp(row_text(reader), "{\"time\":", strlen("{\"time\":")) == 0) {
      (void)fail_at(reader, 0, "this is JSON, and only CSV can be read");
      diag_hint(reader->diag, "write the trace with `--format csv`");
      return false;
    }
    for (const char *separator = separators; *separator && *row_text(reader) != '#'; separator++) {
      reader->separator = *separator;
      if (take_header(reader, end)) return true;
    }
  }
  if (reader->failed) return false;
  diag_error(reader->diag, NO_SPAN, empty ? "`%s` is empty" : "`%s` has no header with `time` and another column",
             shown_name(reader));
  diag_hint(reader->diag, "start it with a line such as: time,port,value");
  return false;
}

CsvReader *csv_open(const char *path, const CsvPatience *patience, Diag *diag) {
  CsvReader *reader = mem_alloc(1, sizeof *reader);
  *reader = (CsvReader){.path = strcmp(path, "-") == 0 ? NULL : path, .diag = diag, .next_line = 1};
  if (patience) reader->patience = *patience;
  // Opening a named pipe would block until it has a writer, with no ear for Ctrl-C.
  reader->descriptor = reader->path ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : STDIN_FILENO;
  struct stat status = {0};
  bool opened = (reader->descriptor >= 0 && fstat(reader->descriptor, &status) == 0) || fail_to_read(reader);
  reader->regular = S_ISREG(status.st_mode);
  if (opened && find_header(reader)) return reader;
  csv_close(reader);
  return NULL;
}

void csv_close(CsvReader *reader) {
  if (!reader) return;
  if (reader->path && reader->descriptor >= 0) (void)close(reader->descriptor);
  while (reader->names.count) free(vec_pop(&reader->names));
  vec_free(&reader->names);
  vec_free(&reader->cells);
  buffer_free(&reader->text);
  buffer_free(&reader->contents);
  buffer_free(&reader->number);
  free(reader);
}

bool csv_can_reread(const char *path) {
  struct stat status;
  return strcmp(path, "-") != 0 && (stat(path, &status) != 0 || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode));
}

size_t csv_column_count(const CsvReader *reader) { return reader->names.count; }
const char *csv_column_name(const CsvReader *reader, size_t column) { return reader->names.items[column]; }
size_t csv_line(const CsvReader *reader) { return reader->line; }

size_t csv_column(const CsvReader *reader, const char *name) {
  if (strcasecmp(name, "time") == 0) return reader->time_column;
  for (size_t i = 0; i < reader->names.count; i++)
    if (strcasecmp(reader->names.items[i], name) == 0) return i;
  return CSV_NO_COLUMN;
}

const CsvCell *csv_cell(const CsvReader *reader, size_t column) {
  static const CsvCell empty = {.text = ""};
  return column < reader->cells.count ? &reader->cells.items[column] : &empty;
}

// A later number may show which decimal mark the file uses. A stream cannot wait for one.
static void survey(CsvReader *reader) {
  if (reader->surveyed || !reader->path || !reader->regular) return;
  reader->surveyed = true;
  Diag ignored = {0};
  CsvReader *again = csv_open(reader->path, NULL, &ignored);
  while (again && csv_next(again) == CSV_ROW) {
    for (const CsvCell *cell = again->cells.items; cell < again->cells.items + again->cells.count; cell++) {
      Numeral numeral = numeral_read(cell->text, cell->length, &again->number);
      if (numeral.valid && !numeral.doubtful) reader->marks |= numeral.mark;
    }
  }
  csv_close(again);
  diag_free(&ignored);
}

// Whether the one mark in `1,234` or `1.234` is a decimal mark, for certain.
static bool is_decimal_mark(CsvReader *reader, DecimalMark mark) {
  if (mark == MARK_POINT && reader->separator == ',' && !(reader->marks & MARK_COMMA)) return true;
  if (!reader->marks) survey(reader);
  if (reader->marks) return reader->marks == mark;
  // Semicolons are what spreadsheets turn to where the comma is the decimal mark.
  return mark == (reader->separator == ';' ? MARK_COMMA : MARK_POINT);
}

bool csv_number(CsvReader *reader, size_t column, const char **number) {
  const CsvCell *cell = csv_cell(reader, column);
  Numeral numeral = numeral_read(cell->text, cell->length, &reader->number);
  *number = numeral.valid ? buffer_text(&reader->number) : NULL;
  if (numeral.valid && !numeral.doubtful) reader->marks |= numeral.mark;
  if (!numeral.valid || !numeral.doubtful || is_decimal_mark(reader, numeral.mark)) return true;
  int whole = (int)strcspn(*number, ".");
  (void)csv_error(reader, column, "`%s` is ambiguous: the %s could mark decimals or thousands", cell->text,
                  numeral.mark == MARK_COMMA ? "comma" : "point");
  diag_hint(reader->diag, "write %s0 or %.*s%s", cell->text, whole, *number, *number + whole + 1);
  return false;
}

bool csv_time(CsvReader *reader, const Clock *clock, Tick *time) {
  size_t column = reader->time_column;
  const CsvCell *cell = csv_cell(reader, column);
  const char *number = NULL;
  if (!cell->length) return csv_error(reader, column, "this row has no time");
  if (!csv_number(reader, column, &number)) return false;
  if (!number || !clock_parse(clock, number, strlen(number), time) || *time == TICK_NEVER) {
    if (number && *number == '-') return csv_error(reader, column, "the time %.60s is negative", cell->text);
    (void)csv_error(reader, column, "`%.60s` is not a time", cell->text);
    diag_hint(reader->diag, "a time is a number of the model's time units, such as 2.5");
    return false;
  }
  if (*time > TICK_LAST) {
    (void)csv_error(reader, column, "the time %.60s is past the clock's range", cell->text);
    diag_hint(reader->diag, "a coarser resolution gives a longer range");
    return false;
  }
  Tick last = reader->time;
  size_t last_line = reader->time_line;
  reader->time = *time;
  reader->time_line = reader->line;
  if (*time >= last) return true;
  char text[CLOCK_TEXT_MAX];
  (void)clock_format(clock, last, text);
  (void)csv_error(reader, column, "times may not decrease: %.60s comes after %s on line %zu", cell->text, text,
                  last_line);
  diag_hint(reader->diag, "sort the rows by time");
  return false;
}
