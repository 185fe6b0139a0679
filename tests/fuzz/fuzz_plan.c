// Plans, up to their first run, against one fixed model. An input that starts like a part file is read as that instead.
#define _GNU_SOURCE // for memfd_create
#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/experiment/fingerprint.h"
#include "cli/experiment/ledger.h"
#include "cli/experiment/report.h"
#include "cli/experiment/study.h"
#include "lexer/source.h"

enum { MOST_POINTS = 40, MOST_RUNS = 400 };

static const char model[] = "enum Mood { CALM, WILD }\n"
                            "record Pair { a: int; b: real; }\n"
                            "atomic Die(scale: real = 1, label: string = \"\", mood: Mood = CALM, list: [int] = [],\n"
                            "           pair: Pair = Pair()) {\n"
                            "  output out: Pair;\n"
                            "  state total: real = scale + sum(list) + len(label) + pair.b;\n"
                            "  phase rolling { after 1 emit out!pair -> resting; }\n"
                            "  phase resting;\n"
                            "}\n"
                            "coupled Cup(n: int = 2, scale: real = 1) {\n"
                            "  output out: real;\n"
                            "  component die[i in 0..n % 5] = Die(scale: scale);\n"
                            "  for i in 0..n % 5 { connect die[i].out?p -> out!p.b; }\n"
                            "}\n";

static void report_all(const Results *results, Diag *diag) {
  static const Format formats[] = {FORMAT_CSV, FORMAT_JSONL, FORMAT_TEXT};
  for (size_t i = 0; i < 2 * COUNT_OF(formats); i++)
    (void)report_table(&(Report){.output = "/dev/null", .format = formats[i / 2], .each = i % 2}, results, diag);
}

// With `checksums`, each line after the first gets its right one, which the fuzzer would never hit on.
static void read_ledger(const char *bytes, size_t length, bool checksums, const Results *expected, Diag *diag) {
  int descriptor = memfd_create("part", 0);
  for (size_t at = 0, end = 0; at < length; at = end + 1) {
    const char *newline = memchr(bytes + at, '\n', length - at);
    end = newline ? (size_t)(newline - bytes) : length;
    if (write(descriptor, bytes + at, end - at) < 0) abort();
    if (checksums && at)
      (void)dprintf(descriptor, "\t%016" PRIx64, fingerprint_bytes(FINGERPRINT_START, bytes + at, end - at));
    (void)dprintf(descriptor, "\n");
  }
  char path[32];
  (void)snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
  Ledger ledger;
  Results results = {0};
  LedgerStatus status = ledger_open(&ledger, path, &results);
  if (expected && (status != LEDGER_READ || ledger_difference(&results, expected))) abort();
  if (status == LEDGER_READ && results.points.count * results.replications <= MOST_RUNS) {
    results_allocate(&results);
    while (ledger_next(&ledger, &results) == LEDGER_READ) continue;
    report_all(&results, diag);
  }
  ledger_close(&ledger);
  results_free(&results);
  (void)close(descriptor);
}

// The head of a part must read back as the experiment that wrote it.
static void survey(const Plan *plan, Diag *diag) {
  Study study = {0};
  FrontOptions front = {.text = model, .length = sizeof model - 1};
  if (study_load(&study, plan, &(Arguments){0}, front, diag) == EXIT_DONE &&
      study.results.replications * plan->points <= MOST_RUNS && study_survey(&study, diag) == EXIT_DONE) {
    Buffer head = {0};
    ledger_add_head(&head, &(LedgerHead){.shard = {1, 1}}, &study.results);
    read_ledger(head.bytes, head.length, false, &study.results, diag);
    buffer_free(&head);
  }
  study_free(&study);
}

static void read_plan(const char *bytes, size_t length, Diag *diag) {
  Source *source = source_from_bytes("plan.yaml", bytes, length, NO_SPAN, diag);
  Plan plan = {0};
  // An `input` would have it read whatever file the bytes name.
  if (source && plan_parse(&plan, source, diag) && plan.points <= MOST_POINTS && !args_find(&plan.args, &option_input))
    survey(&plan, diag);
  plan_free(&plan);
  source_free(source);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length) {
  Diag diag = {0};
  if (length > 7 && memcmp(data, "devsim ", 7) == 0)
    read_ledger((const char *)data, length, true, NULL, &diag);
  else
    read_plan((const char *)data, length, &diag);
  diag_free(&diag);
  return 0;
}
