// The formats of a trace, and how each writes a value. The caller owns the buffers.
#ifndef RUNTIME_TRACE_FORMAT_H
#define RUNTIME_TRACE_FORMAT_H

#include "runtime/vm/value.h"

typedef enum { FORMAT_CSV, FORMAT_TSV, FORMAT_JSONL, FORMAT_VCD, FORMAT_TEXT, FORMAT_SUMMARY, FORMAT_NONE } Format;

// By Format, and then NULL.
extern const char *const format_names[];

// The format that a file's extension names: CSV if it names none, or if `path` is NULL.
Format format_of_path(const char *path);
// Whether the path ends in the extension, such as `.csv`, in any letter case.
bool format_has_extension(const char *path, const char *extension);

// These write one cell of CSV, TSV, JSON Lines or text, with the quotes that it needs.
// A name, which is written as it is.
void format_name(Buffer *out, Format format, const char *text, size_t length);
void format_value(Buffer *out, Format format, const Type *type, const Slot *value);

// Whether a spreadsheet would run the text as a formula, once any `'` that it starts with are taken off.
bool format_is_formula(const char *text, size_t length);
// The bytes in the space that the text starts with, or ends with; 0 if there is none.
size_t format_space(const char *text, size_t length);
size_t format_last_space(const char *text, size_t length);

#endif
