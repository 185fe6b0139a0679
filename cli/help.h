// The text of `--help`, made from the commands' own tables. The caller owns the buffer.
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "cli/command.h"

// `devsim check MODEL.devs [options]`, with no line end.
void help_usage(const Command *command, Buffer *out);
void help_command(const Command *command, Buffer *out);
// `commands` ends with NULL. The first is the one that runs when none is named.
void help_overview(const Command *const *commands, Buffer *out);

#endif
