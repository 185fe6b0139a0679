#include <ctype.h>
#include <errno.h>

#include "cli/experiment/fingerprint.h"
#include "cli/experiment/ledger.h"

static bool parse_whole(const char *text, int base, uint64_t *value) {
  char *end = NULL;
  errno = 0;
  *value = strtoull(text, &end, base);
  return isxdigit((unsigned char)*text) && !*end && !errno;
}

static void unescape(char *text) {
  char *to = text;
  for (; *text; text++) {
    bool escaped = *text == '\\' && text[1];
    text += escaped;
    *to++ = !escaped ? *text : *text == 't' ? '\t' : *text == 'n' ? '\n' : *text == 'r' ? '\r' : *text;
  }
  *to = '\0';
}

static LedgerStatus stopped(Ledger *ledger) {
  ledger->failure = errno;
  return feof(ledger->file) ? LEDGER_CUT_SHORT : LEDGER_UNREADABLE;
}

// Splits the next line into `fields`, of which there is then at least one.
static LedgerStatus read_line(Ledger *ledger) {
  ssize_t length = getline(&ledger->text, &ledger->capacity, ledger->file);
  if (length <= 0 || ledger->text[length - 1] != '\n') return stopped(ledger);
  ledger->line++;
  ledger->whole_bytes += (size_t)length;
  char *text = ledger->text;
  text[strcspn(text, "\r\n")] = '\0';
  char *last = strrchr(text, '\t');
  uint64_t checksum = 0;
  if (!last || !parse_whole(last + 1, 16, &checksum) ||
      checksum != fingerprint_bytes(FINGERPRINT_START, text, (size_t)(last - text)))
    return LEDGER_DAMAGED;
  *last = '\0';
  ledger->fields.count = 0;
  for (char *field; (field = strsep(&text, "\t"));) {
    unescape(field);
    vec_push(&ledger->fields, field);
  }
  return LEDGER_READ;
}

static bool is(const Ledger *ledger, const char *keyword) { return strcmp(ledger->fields.items[0], keyword) == 0; }

static bool field_whole(const Ledger *ledger, size_t field, int base, uint64_t *value) {
  return field < ledger->fields.count && parse_whole(ledger->fields.items[field], base, value);
}

static LedgerStatus read_first_line(Ledger *ledger) {
  static const char *const starts[] = {[LEDGER_PART] = "devsim part ", [LEDGER_RESUME] = "devsim resume "};
  char line[32] = "";
  if (!fgets(line, sizeof line, ledger->file)) return stopped(ledger);
  size_t length = strlen(line);
  bool whole = length && line[length - 1] == '\n';
  ledger->line = 1;
  ledger->whole_bytes = length;
  line[strcspn(line, "\r\n")] = '\0';
  for (LedgerKind kind = LEDGER_PART; kind <= LEDGER_RESUME; kind++) {
    size_t known = strlen(starts[kind]);
    if (!length || strncmp(line, starts[kind], length < known ? length : known) != 0) continue;
    if (!whole) return LEDGER_CUT_SHORT;
    ledger->head.kind = kind;
    uint64_t version = 0;
    if (!parse_whole(line + known, 10, &version) || !version) return LEDGER_DAMAGED;
    return version > LEDGER_VERSION ? LEDGER_TOO_NEW : LEDGER_READ;
  }
  return LEDGER_FOREIGN;
}

static bool take_shard(Ledger *ledger) {
  LedgerHead *head = &ledger->head;
  if (ledger->fields.count != 5 || !field_whole(ledger, 1, 10, &head->shard.index) ||
      !field_whole(ledger, 2, 10, &head->shard.count))
    return false;
  head->each = strcmp(ledger->fields.items[3], "each") == 0;
  for (Format format = 0; format_names[format]; format++)
    if (strcmp(ledger->fields.items[4], format_names[format]) == 0) head->format = format;
  return head->shard.index && head->shard.index <= head->shard.count && head->shard.count <= RESULTS_MAX_RUNS;
}

static bool take_experiment(const Ledger *ledger, Results *design) {
  return field_whole(ledger, 1, 16, &design->plan_print) && field_whole(ledger, 2, 16, &design->sources_print) &&
         field_whole(ledger, 3, 10, &design->seed) && field_whole(ledger, 4, 10, &design->first_replication) &&
         field_whole(ledger, 5, 10, &design->replications);
}

static bool take_axis(const Ledger *ledger, Results *design) {
  if (ledger->fields.count < 3) return false;
  results_add_axis(design, ledger->fields.items[1]);
  for (size_t i = 2; i < ledger->fields.count; i++)
    results_add_value(design, ledger->fields.items[i], strlen(ledger->fields.items[i]));
  return true;
}

static bool take_shape(const Ledger *ledger, Results *design) {
  size_t count = ledger->fields.count / 2;
  if (ledger->fields.count % 2 == 0) return false;
  Statistic *rows = mem_alloc(count, sizeof *rows);
  for (size_t i = 0; i < count; i++)
    rows[i] = (Statistic){ledger->fields.items[2 * i + 1], ledger->fields.items[2 * i + 2]};
  size_t expected = design->shapes.count;
  bool is_new = results_shape(design, rows, count) == expected;
  free(rows);
  return is_new;
}

static bool take_points(const Ledger *ledger, Results *design) {
  uint64_t count = 1;
  for (size_t i = 0; i < design->axes.count && count <= RESULTS_MAX_POINTS; i++)
    count *= design->axes.items[i].values.count;
  if (!count || count != ledger->fields.count - 1 || count > RESULTS_MAX_POINTS) return false;
  for (size_t i = 1; i <= count; i++) {
    uint64_t shape = 0;
    if (!field_whole(ledger, i, 10, &shape) || shape >= design->shapes.count) return false;
    vec_push(&design->points, (Point){.shape = (uint32_t)shape});
  }
  return ledger->head.shard.count && design->replications && design->replications <= RESULTS_MAX_RUNS / count;
}

LedgerStatus ledger_open(Ledger *ledger, const char *path, Results *design) {
  *ledger = (Ledger){.path = path, .file = fopen(path, "re")};
  ledger->failure = errno;
  LedgerStatus status = ledger->file ? read_first_line(ledger) : LEDGER_UNREADABLE;
  while (status == LEDGER_READ && (status = read_line(ledger)) == LEDGER_READ) {
    if (is(ledger, "points")) return take_points(ledger, design) ? LEDGER_READ : LEDGER_DAMAGED;
    if (!((is(ledger, "shard") && take_shard(ledger)) ||
          (is(ledger, "experiment") && take_experiment(ledger, design)) ||
          (is(ledger, "sweep") && take_axis(ledger, design)) || (is(ledger, "rows") && take_shape(ledger, design))))
      return LEDGER_DAMAGED;
  }
  return status;
}

static bool take_values(const Ledger *ledger, Results *results, uint64_t run) {
  size_t count = results_rows(results, run / results->replications)->count;
  if (ledger->fields.count != count + 2) return false;
  for (size_t i = 0; i < count; i++) {
    char *end = NULL;
    results_values(results, run)[i] = strtod(ledger->fields.items[i + 2], &end);
    if (*end) return false;
  }
  results->states[run] = RUN_DONE;
  return true;
}

LedgerStatus ledger_next(Ledger *ledger, Results *results) {
  LedgerStatus status = read_line(ledger);
  if (status != LEDGER_READ) return status;
  if (is(ledger, "end")) return LEDGER_ENDED;
  uint64_t run = 0;
  if (!field_whole(ledger, 1, 10, &run) || run >= results->runs || !shard_has(ledger->head.shard, run) ||
      results->states[run] != RUN_PENDING)
    return LEDGER_DAMAGED;
  if (is(ledger, "run")) return take_values(ledger, results, run) ? LEDGER_READ : LEDGER_DAMAGED;
  if (!is(ledger, "failed") || ledger->fields.count != 3) return LEDGER_DAMAGED;
  results_add_failure(results, run, ledger->fields.items[2]);
  return LEDGER_READ;
}

void ledger_close(Ledger *ledger) {
  if (ledger->file) (void)fclose(ledger->file);
  free(ledger->text);
  vec_free(&ledger->fields);
  *ledger = (Ledger){0};
}

bool ledger_refuse(const Ledger *ledger, LedgerStatus status, Diag *diag) {
  const char *path = ledger->path;
  if (status == LEDGER_CUT_SHORT)
    diag_error(diag, NO_SPAN, "`%s` is cut short", path);
  else if (status == LEDGER_FOREIGN)
    diag_error(diag, NO_SPAN, "`%s` is not a part or resume file of an experiment", path);
  else if (status == LEDGER_TOO_NEW)
    diag_error(diag, NO_SPAN, "`%s` has a format version above %d: it needs a newer devsim", path, LEDGER_VERSION);
  else if (status == LEDGER_UNREADABLE)
    diag_error(diag, NO_SPAN, "cannot read `%s`: %s", path,
               ledger->failure == EISDIR ? "it is a directory" : strerror(ledger->failure));
  else
    diag_error(diag, NO_SPAN, "`%s` is damaged at line %zu", path, ledger->line);
  return false;
}
