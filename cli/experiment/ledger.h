// The lines of part and resume files. After the first, which gives the kind and the version, each is a keyword, fields
// and a checksum, with tabs between them. docs/experiments.md defines the format, which every later release must read.
// The caller owns the buffers. A Ledger borrows its path, and owns the rest until ledger_close.
#ifndef CLI_EXPERIMENT_LEDGER_H
#define CLI_EXPERIMENT_LEDGER_H

#include "cli/experiment/results.h"

enum { LEDGER_VERSION = 1 };

typedef enum { LEDGER_PART, LEDGER_RESUME } LedgerKind;

// What a file says besides its Results.
typedef struct {
  LedgerKind kind;
  Shard shard;
  bool each;     // how the shard was asked to report, which `merge` follows
  Format format; // likewise
} LedgerHead;

// All up to the first run.
void ledger_add_head(Buffer *out, const LedgerHead *head, const Results *results);
void ledger_add_run(Buffer *out, const Results *results, uint64_t run);
void ledger_add_failure(Buffer *out, const Failure *failure);
void ledger_add_end(Buffer *out);

typedef enum {
  LEDGER_READ,
  LEDGER_ENDED,     // the `end` line
  LEDGER_CUT_SHORT, // the file ends, perhaps within a line
  LEDGER_DAMAGED,   // at `line`
  LEDGER_FOREIGN,   // it is no such file
  LEDGER_TOO_NEW,
  LEDGER_UNREADABLE, // `failure` is the errno
} LedgerStatus;

typedef struct {
  const char *path;
  FILE *file;
  LedgerHead head;
  int failure;
  size_t line, whole_bytes; // how far the whole lines reach
  char *text;
  size_t capacity;
  VEC(char *) fields;
} Ledger;

// Reads the head, and describes the experiment in `design`, which was empty and is left unallocated.
LedgerStatus ledger_open(Ledger *ledger, const char *path, Results *design);
// Reads one run, which must be pending and of the file's shard, into results of the same design.
LedgerStatus ledger_next(Ledger *ledger, Results *results);
void ledger_close(Ledger *ledger);
// Reports one of the statuses from LEDGER_CUT_SHORT on. It is false.
bool ledger_refuse(const Ledger *ledger, LedgerStatus status, Diag *diag);

// What the two come from that differs, as a phrase such as "another plan", or NULL if they are of one experiment.
const char *ledger_difference(const Results *a, const Results *b);

#endif
