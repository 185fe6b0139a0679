#include <inttypes.h>

#include "cli/experiment/fingerprint.h"
#include "cli/experiment/ledger.h"
#include "support/number.h"

static size_t begin_line(Buffer *out, const char *keyword) {
  size_t start = out->length;
  buffer_add_text(out, keyword);
  return start;
}

static void add_text(Buffer *out, const char *text) {
  buffer_add_char(out, '\t');
  for (; *text; text++) {
    if (strchr("\\\t\n\r", *text)) buffer_add_char(out, '\\');
    buffer_add_char(out, *text == '\t' ? 't' : *text == '\n' ? 'n' : *text == '\r' ? 'r' : *text);
  }
}

static void add_whole(Buffer *out, uint64_t value) { buffer_printf(out, "\t%" PRIu64, value); }

static void end_line(Buffer *out, size_t start) {
  buffer_printf(out, "\t%016" PRIx64 "\n",
                fingerprint_bytes(FINGERPRINT_START, out->bytes + start, out->length - start));
}

static void add_design(Buffer *out, const Results *results) {
  size_t start = begin_line(out, "experiment");
  buffer_printf(out, "\t%016" PRIx64 "\t%016" PRIx64, results->plan_print, results->sources_print);
  add_whole(out, results->seed);
  add_whole(out, results->first_replication);
  add_whole(out, results->replications);
  end_line(out, start);
  for (size_t i = 0; i < results->axes.count; i++) {
    const Axis *axis = &results->axes.items[i];
    start = begin_line(out, "sweep");
    add_text(out, axis->name);
    for (size_t k = 0; k < axis->values.count; k++) add_text(out, axis->values.items[k]);
    end_line(out, start);
  }
  for (size_t i = 0; i < results->shapes.count; i++) {
    const Shape *shape = &results->shapes.items[i];
    start = begin_line(out, "rows");
    for (size_t k = 0; k < shape->count; k++) {
      add_text(out, shape->rows[k].name);
      add_text(out, shape->rows[k].statistic);
    }
    end_line(out, start);
  }
  start = begin_line(out, "points");
  for (size_t i = 0; i < results->points.count; i++) add_whole(out, results->points.items[i].shape);
  end_line(out, start);
}

void ledger_add_head(Buffer *out, const LedgerHead *head, const Results *results) {
  buffer_printf(out, "devsim %s %d\n", head->kind == LEDGER_PART ? "part" : "resume", LEDGER_VERSION);
  size_t start = begin_line(out, "shard");
  add_whole(out, head->shard.index);
  add_whole(out, head->shard.count);
  add_text(out, head->each ? "each" : "intervals");
  add_text(out, format_names[head->format]);
  end_line(out, start);
  add_design(out, results);
}

void ledger_add_run(Buffer *out, const Results *results, uint64_t run) {
  size_t start = begin_line(out, "run");
  add_whole(out, run);
  const double *values = results_values(results, run);
  for (size_t i = 0, count = results_rows(results, run / results->replications)->count; i < count; i++) {
    buffer_add_char(out, '\t');
    out->length += number_format_real(values[i], buffer_room(out, NUMBER_TEXT_MAX));
  }
  end_line(out, start);
}

void ledger_add_failure(Buffer *out, const Failure *failure) {
  size_t start = begin_line(out, "failed");
  add_whole(out, failure->run);
  add_text(out, failure->message);
  end_line(out, start);
}

void ledger_add_end(Buffer *out) { end_line(out, begin_line(out, "end")); }

const char *ledger_difference(const Results *a, const Results *b) {
  if (a->plan_print != b->plan_print) return "another plan";
  if (a->sources_print != b->sources_print) return "another plan, or another version of its model or input";
  Buffer first = {0};
  Buffer second = {0};
  add_design(&first, a);
  add_design(&second, b);
  bool same = strcmp(buffer_text(&first), buffer_text(&second)) == 0;
  buffer_free(&first);
  buffer_free(&second);
  return same ? NULL : "a release of devsim that keeps other statistics";
}
