// Command-line options: how they are declared, parsed and read. A zeroed Arguments is empty. It borrows argv, and owns
// the rest, the sources of its spans too, until args_free.
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "support/arena.h"
#include "support/diag.h"
#include "support/vec.h"

// An option is known by its address. Any may be repeated: where only one value makes sense, the last one counts.
typedef struct {
  const char *name;  // with its dashes: `--until`
  const char *value; // what help calls its value: `T`. NULL if it takes none
  const char *help;  // one short line
  char letter;       // its short form, or 0
} Option;

// One use of an option, on the command line or as a key of a plan.
typedef struct {
  const Option *option;
  const char *text; // the value; empty for a flag
  Span span;        // covers the same text, for whoever parses it further
  Span place;       // where a message about the whole value points: NO_SPAN on the command line
} Argument;

typedef struct {
  VEC(const char *) operands;
  VEC(Argument) given; // in order
  Arena arena;
} Arguments;

// Takes `--name value`, `--name=value`, `-o value` and `-ovalue`, in any order among the operands. After `--` all are
// operands. `options` ends with NULL. False after an error.
bool args_parse(Arguments *args, const Option *const *options, int count, char *const *words, Diag *diag);
// A span over a copy of the text, in a source of its own that messages call `name`.
Span args_span(Arguments *args, const char *name, const char *text);
void args_free(Arguments *args);

// The last use of the option, or NULL.
const Argument *args_find(const Arguments *args, const Option *option);
// The use after `previous`, which is NULL to get the first. NULL past the last.
const Argument *args_next(const Arguments *args, const Option *option, const Argument *previous);
// The value of the last use, or NULL.
const char *args_text(const Arguments *args, const Option *option);

// These leave the result alone if the option was not given, and are false after an error.
bool args_whole(const Arguments *args, const Option *option, uint64_t least, uint64_t most, uint64_t *result,
                Diag *diag);
// A finite number that is not negative.
bool args_real(const Arguments *args, const Option *option, double *result, Diag *diag);
// The index of the value in `choices`, which ends with NULL.
bool args_choice(const Arguments *args, const Option *option, const char *const *choices, int *result, Diag *diag);

// A whole number as people write it: `1_000`, `1e6`, `30.0`. False for any other text.
bool args_parse_whole(const char *text, uint64_t *result);
// The option's name as the user wrote it: `--until`, or in a plan `until`.
const char *args_name(const Argument *argument);
// Reports that the value is not `wanted`, which is a phrase such as "a power of ten". It is false.
bool args_refuse(const Argument *argument, const char *wanted, Diag *diag);

#endif
