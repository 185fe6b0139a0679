// `devsim merge`: the parts of an experiment, reported as one run of it would be.
#include <inttypes.h>

#include "cli/command.h"
#include "cli/experiment/ledger.h"
#include "cli/experiment/plan.h"
#include "cli/experiment/report.h"
#include "cli/output.h"
#include "cli/run.h"

enum { MOST_MISSING_SHOWN = 10 };

typedef struct {
  Results results;
  const char *first;  // the path of the part that the others must match
  const char **paths; // by shard
  uint64_t shards;
  Report report;
} Merger;

static void adopt(Merger *merger, const Ledger *ledger, Results *design) {
  merger->results = *design;
  *design = (Results){0};
  results_allocate(&merger->results);
  merger->first = ledger->path;
  merger->shards = ledger->head.shard.count;
  merger->paths = mem_alloc(merger->shards, sizeof *merger->paths);
}

static bool admit(Merger *merger, const Ledger *ledger, Results *design, Diag *diag) {
  Shard shard = ledger->head.shard;
  if (ledger->head.kind == LEDGER_RESUME) {
    diag_error(diag, NO_SPAN, "`%s` is the resume file of a run that is not finished, and no part", ledger->path);
    diag_hint(diag, "finish it: repeat its `devsim experiment` with `--resume`");
    return false;
  }
  const char *other = merger->first ? ledger_difference(design, &merger->results) : NULL;
  if (!merger->first) adopt(merger, ledger, design);
  if (other) {
    diag_error(diag, NO_SPAN, "`%s` does not go with `%s`: it comes from %s", ledger->path, merger->first, other);
  } else if (shard.count != merger->shards) {
    diag_error(diag, NO_SPAN, "`%s` is one of %" PRIu64 " shards, but `%s` is one of %" PRIu64, ledger->path,
               shard.count, merger->first, merger->shards);
  } else if (merger->paths[shard.index - 1]) {
    diag_error(diag, NO_SPAN, "shard %" PRIu64 "/%" PRIu64 " is repeated: it is both `%s` and `%s`", shard.index,
               shard.count, merger->paths[shard.index - 1], ledger->path);
  } else {
    merger->paths[shard.index - 1] = ledger->path;
    if (shard.index == 1) merger->report = (Report){.each = ledger->head.each, .format = ledger->head.format};
    return true;
  }
  return false;
}

static bool read_runs(Ledger *ledger, Results *results, Diag *diag) {
  uint64_t count = 0;
  LedgerStatus status = LEDGER_READ;
  while ((status = ledger_next(ledger, results)) == LEDGER_READ) count++;
  if (status == LEDGER_ENDED && count < shard_size(ledger->head.shard, results->runs)) status = LEDGER_CUT_SHORT;
  return status == LEDGER_ENDED || ledger_refuse(ledger, status, diag);
}

static bool read_part(Merger *merger, const char *path, Diag *diag) {
  Ledger ledger;
  Results design = {0};
  LedgerStatus status = ledger_open(&ledger, path, &design);
  bool read = (status == LEDGER_READ || ledger_refuse(&ledger, status, diag)) &&
              admit(merger, &ledger, &design, diag) && read_runs(&ledger, &merger->results, diag);
  if (status == LEDGER_FOREIGN) diag_hint(diag, "parts come from `devsim experiment PLAN --shard I/N -o PART`");
  ledger_close(&ledger);
  results_free(&design);
  return read;
}

static bool check_complete(const Merger *merger, Diag *diag) {
  Buffer list = {0};
  uint64_t missing = 0;
  for (uint64_t i = 0; i < merger->shards; i++)
    if (!merger->paths[i] && missing++ < MOST_MISSING_SHOWN)
      buffer_printf(&list, "%s%" PRIu64 "/%" PRIu64, missing > 1 ? ", " : "", i + 1, merger->shards);
  if (missing > MOST_MISSING_SHOWN) buffer_printf(&list, " and %" PRIu64 " more", missing - MOST_MISSING_SHOWN);
  if (missing)
    diag_error(diag, NO_SPAN, "%s missing: %s", missing > 1 ? "shards are" : "a shard is", buffer_text(&list));
  buffer_free(&list);
  return !missing;
}

static ExitCode merge_parts(Merger *merger, const Arguments *args, Diag *diag) {
  Report wanted = {0};
  if (!report_read(&wanted, args, diag)) return EXIT_USAGE;
  bool read = true;
  for (size_t i = 0; i < args->operands.count; i++) {
    const char *path = args->operands.items[i];
    if (!output_spares(wanted.output, path, diag) || !output_spares(wanted.plot, path, diag)) return EXIT_USAGE;
    read &= read_part(merger, path, diag);
  }
  if (!read || !check_complete(merger, diag)) return EXIT_REFUSED;
  (void)report_read(&merger->report, args, diag);
  ExitCode code = report_check(&merger->report, &merger->results, diag);
  if (code != EXIT_DONE) return code;
  results_sort_failures(&merger->results);
  bool written = report_write(&merger->report, &merger->results, diag);
  code = report_failures(&merger->results, diag);
  return written ? code : EXIT_FAILED;
}

static ExitCode merge(const Arguments *args, Diag *diag) {
  Merger merger = {0};
  ExitCode code = merge_parts(&merger, args, diag);
  results_free(&merger.results);
  free(merger.paths);
  return code;
}

static const Option *const options[] = {&option_each, &option_plot, &option_output, &option_format, NULL};

const Command command_merge = {
    .name = "merge",
    .operands = "PART...",
    .summary = "join the shards of an experiment",
    .details = "It needs neither the plan nor the model, and takes the parts in any order.\n",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .options = options,
    .run = merge,
};
