// The resume file, which gets a line as each run ends, so that a kill loses only the runs under way. It lies beside the
// output, and is removed once that is whole. A zeroed Journal keeps nothing. It owns its file until journal_close.
#ifndef CLI_EXPERIMENT_JOURNAL_H
#define CLI_EXPERIMENT_JOURNAL_H

#include "cli/experiment/ledger.h"
#include "support/exit_code.h"

typedef struct {
  char *path; // NULL if nothing is kept
  int descriptor;
} Journal;

// False for standard output, a device or a pipe.
bool journal_possible(const char *output);
// With `resume`, it first fills in the runs that an earlier process finished.
ExitCode journal_open(Journal *journal, const char *output, bool resume, Shard shard, Results *results, Diag *diag);
// Gives 0 or an errno. One thread at a time may call it.
int journal_add(const Journal *journal, const Buffer *lines);
void journal_close(Journal *journal, bool finished);

#endif
