#include "cli/experiment/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/output.h"

bool journal_possible(const char *output) {
  static const char *const streams[] = {"/dev/std", "/dev/fd/", "/proc/"};
  if (output_is_standard(output)) return false;
  for (size_t i = 0; i < COUNT_OF(streams); i++)
    if (strncmp(output, streams[i], strlen(streams[i])) == 0) return false;
  struct stat status;
  return stat(output, &status) != 0 || S_ISREG(status.st_mode);
}

int journal_add(const Journal *journal, const Buffer *lines) {
  for (size_t done = 0; done < lines->length;) {
    ssize_t count = write(journal->descriptor, lines->bytes + done, lines->length - done);
    if (count < 0 && errno != EINTR) return errno;
    if (count > 0) done += (size_t)count;
  }
  return 0;
}

static const char *difference(const Ledger *ledger, const Results *design, Shard shard, const Results *results) {
  const char *other = ledger_difference(design, results);
  bool same_shard = ledger->head.shard.index == shard.index && ledger->head.shard.count == shard.count;
  return other ? other : same_shard ? NULL : "another shard";
}

// A damaged line costs only its own run.
static LedgerStatus read_runs(Ledger *ledger, Results *results) {
  LedgerStatus status = LEDGER_READ;
  while (status == LEDGER_READ || status == LEDGER_DAMAGED) status = ledger_next(ledger, results);
  return status;
}

// A shard that was finished has no resume file any more, but its part holds the same.
static void recover_part(const char *path, Shard shard, Results *results) {
  Ledger ledger;
  Results design = {0};
  if (ledger_open(&ledger, path, &design) == LEDGER_READ && !difference(&ledger, &design, shard, results))
    (void)read_runs(&ledger, results);
  // A run that failed gets another try: memory may have been short.
  while (results->failures.count) results->states[vec_pop(&results->failures).run] = RUN_PENDING;
  ledger_close(&ledger);
  results_free(&design);
}

// `*kept` becomes the number of bytes that are worth keeping. False after an error.
static bool recover(const char *path, bool resume, Shard shard, Results *results, size_t *kept, Diag *diag) {
  Ledger ledger;
  Results design = {0};
  LedgerStatus status = ledger_open(&ledger, path, &design);
  const char *other = status == LEDGER_READ ? difference(&ledger, &design, shard, results) : NULL;
  bool usable = true;
  if (status == LEDGER_READ && !resume) {
    diag_warning(diag, NO_SPAN, "without `--resume`, the unfinished experiment in `%s` is dropped", path);
  } else if (other) {
    diag_error(diag, NO_SPAN, "cannot resume from `%s`: it comes from %s", path, other);
    diag_hint(diag, "leave out `--resume` to start afresh");
    usable = false;
  } else if (status == LEDGER_READ) {
    status = read_runs(&ledger, results);
    *kept = ledger.whole_bytes;
    usable = status != LEDGER_UNREADABLE || ledger_refuse(&ledger, status, diag);
  } else if (status != LEDGER_CUT_SHORT && (resume || status == LEDGER_FOREIGN)) {
    usable = ledger_refuse(&ledger, status, diag);
    diag_hint(diag, "remove it to start afresh");
  }
  ledger_close(&ledger);
  results_free(&design);
  return usable;
}

static int start_file(const Journal *journal, size_t kept, Shard shard, const Results *results) {
  if (ftruncate(journal->descriptor, (off_t)kept) != 0) return errno;
  if (kept) return 0;
  Buffer head = {0};
  ledger_add_head(&head, &(LedgerHead){.kind = LEDGER_RESUME, .shard = shard}, results);
  int failure = journal_add(journal, &head);
  buffer_free(&head);
  return failure;
}

ExitCode journal_open(Journal *journal, const char *output, bool resume, Shard shard, Results *results, Diag *diag) {
  Buffer path = {0};
  buffer_printf(&path, "%s.resume", output);
  journal->path = mem_strdup(buffer_text(&path));
  buffer_free(&path);
  journal->descriptor = open(journal->path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  int failure = journal->descriptor < 0 ? errno : 0;
  // Some shared file systems have no locks, and the run then goes without.
  if (!failure && flock(journal->descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    diag_error(diag, NO_SPAN, "another experiment is writing `%s` at this moment", output);
    return EXIT_FAILED;
  }
  size_t kept = 0;
  if (!failure && !recover(journal->path, resume, shard, results, &kept, diag)) return EXIT_REFUSED;
  if (!failure && resume) recover_part(output, shard, results);
  if (!failure) failure = start_file(journal, kept, shard, results);
  if (failure) output_failed(journal->path, failure, diag);
  return failure ? EXIT_FAILED : EXIT_DONE;
}

void journal_close(Journal *journal, bool finished) {
  if (journal->path && finished) (void)unlink(journal->path);
  if (journal->path && journal->descriptor >= 0) (void)close(journal->descriptor);
  free(journal->path);
  *journal = (Journal){0};
}
