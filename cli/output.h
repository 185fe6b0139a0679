// The files that commands write. A command checks its paths early and opens them late, so that a refusal leaves an
// existing file as it was. A path that is NULL or `-` means standard output. Nothing here owns memory.
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "cli/options.h"
#include "parser/front.h"
#include "support/exit_code.h"

extern const Option option_output; // -o FILE

bool output_is_standard(const char *path);
// These are false, after an error, if writing `path` would destroy that input, or one of the Front's sources. The exit
// code for that is EXIT_USAGE. An `input` may be NULL, or `-` for standard input.
bool output_spares(const char *path, const char *input, Diag *diag);
bool output_spares_sources(const char *path, const Front *front, Diag *diag);
// Likewise if two outputs are one file, whether or not it exists yet.
bool output_distinct(const char *path, const char *other, Diag *diag);
// `svg`, `png` or `pdf` by the extension, else NULL.
const char *output_picture_kind(const char *path);
// False, after an error, if it is such a path or a workbook's. That is EXIT_USAGE.
bool output_takes_text(const char *path, Diag *diag);
// False, after an error, if `path` plainly cannot be written: for a check before long work. That is EXIT_FAILED.
bool output_possible(const char *path, Diag *diag);

// Writes the whole file: EXIT_DONE, or EXIT_FAILED after an error. A closed pipe is no error.
ExitCode output_write(const char *path, const Buffer *text, Diag *diag);
// Reports an errno. It is false.
bool output_failed(const char *path, int failure, Diag *diag);

#endif
