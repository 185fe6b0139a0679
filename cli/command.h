// The commands. Each is a constant in a file of its own, with a row in main's table. Main parses the options, answers
// `--help`, checks the number of operands, and afterwards writes what is left in the Diag. It owns both arguments.
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "cli/options.h"
#include "support/exit_code.h"

typedef struct {
  const char *name;
  const char *operands; // as usage shows them: `A.devs B.devs`
  const char *summary;  // for the list of commands: at most 60 characters, with no capital and no full stop
  const char *details;  // for its own help: whole lines of at most 80 characters, or NULL
  size_t least_operands, most_operands;
  const Option *const *options; // ends with NULL
  ExitCode (*run)(const Arguments *args, Diag *diag);
} Command;

extern const Command command_simulate, command_check, command_graph, command_flatten, command_dump;
extern const Command command_experiment, command_merge;
extern const Command command_explore, command_minimize, command_equiv, command_realize, command_control;

#endif
