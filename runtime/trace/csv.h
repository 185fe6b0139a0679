// Reads a table with a `time` column as people save it: any common encoding and separator, a title above the header,
// blank rows and decimal commas. It holds one row at a time, so it can follow a pipe. A CsvReader borrows its path and
// its Diag, and owns the rest until csv_close. A cell lasts until the next row is read.
#ifndef RUNTIME_TRACE_CSV_H
#define RUNTIME_TRACE_CSV_H

#include "support/clock.h"
#include "support/diag.h"

#define CSV_NO_COLUMN SIZE_MAX

enum { CSV_MAX_ROW_BYTES = 64 * 1024 * 1024 };

typedef struct CsvReader CsvReader;

typedef struct {
  const char *text; // without its quotes or the spaces around them, and with a NUL after it
  size_t length;
  bool quoted;
  uint32_t offset; // in the row as it was written
} CsvCell;

// Told, again and again, that the reader is waiting for more. If it is false, the reader fails with no message.
typedef struct {
  bool (*waiting)(void *context);
  void *context;
} CsvPatience;

// Reads up to the header, which is then the current row. `-` is standard input, and `patience` may be NULL. NULL after
// an error.
CsvReader *csv_open(const char *path, const CsvPatience *patience, Diag *diag);
void csv_close(CsvReader *reader);
// False for a stream, which can be read only once.
bool csv_can_reread(const char *path);

size_t csv_column_count(const CsvReader *reader);
// The header's text, which may be empty.
const char *csv_column_name(const CsvReader *reader, size_t column);
// The first column of that name in any letter case, or CSV_NO_COLUMN. There is always one for `time`.
size_t csv_column(const CsvReader *reader, const char *name);

typedef enum { CSV_ROW, CSV_END, CSV_FAILED } CsvStatus;

// Moves to the next row that is not blank. A row with more cells than the header is an error.
CsvStatus csv_next(CsvReader *reader);
// Empty where the row is short, and for CSV_NO_COLUMN.
const CsvCell *csv_cell(const CsvReader *reader, size_t column);
// Where the current row starts, from 1.
size_t csv_line(const CsvReader *reader);

// These are false after an error.
// The current row's time. It may not be less than the last one that was asked for.
bool csv_time(CsvReader *reader, const Clock *clock, Tick *time);
// A cell's number as the language writes it, such as `-1234.5`, which lasts until the next call. It is NULL if the cell
// holds no number. One that could mean two things, such as `1,234`, is an error.
bool csv_number(CsvReader *reader, size_t column, const char **number);
// Reports an error at a cell of the current row.
bool csv_error(CsvReader *reader, size_t column, const char *format, ...) PRINTF_LIKE(3, 4);

#endif
