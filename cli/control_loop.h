// The file that `devsim control` writes: the controller, and its closed loop with the plant. The caller owns the text.
#ifndef CLI_CONTROL_LOOP_H
#define CLI_CONTROL_LOOP_H

#include "analysis/control.h"
#include "cli/load.h"

// The names that the file declares cannot be the plant's. False after an error.
bool loop_names_are_free(const Loaded *plant, bool windows, Diag *diag);
// `path` is where the text will lie, since the import is relative to that. `tolerance` is as for control_invert.
// False after an error.
bool loop_write(const Loaded *loaded, Plant *plant, const Course *course, double tolerance, const char *path,
                Buffer *out, Diag *diag);

#endif
