#define _GNU_SOURCE // for sched_getaffinity
#include "cli/experiment/workers.h"

#include <inttypes.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/progress.h"
#include "cli/signals.h"

// The stack is that of a usual main thread, which the limits on nesting are chosen for.
enum { STACK_BYTES = 8 << 20, NAP_NANOSECONDS = 100000000, MOST_WARNINGS = 10 };

#define NO_POINT SIZE_MAX

typedef struct {
  Study *study;
  Shard shard;
  const Journal *journal;
  _Alignas(64) atomic_uint_fast64_t next; // among the shard's runs
  atomic_uint_fast64_t done;
  atomic_bool halted;

  _Alignas(64) pthread_mutex_t lock; // for the journal, the failures and what follows
  pthread_cond_t idle;
  size_t working;
  int write_failure;
  Counts counts;
  Interner warnings;
} Crew;

typedef struct {
  Crew *crew;
  size_t point;
  const RunPlan *plan;
  Counts counts;
  Buffer line;
} Worker;

uint64_t workers_cores(void) {
  cpu_set_t allowed;
  long count =
      sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : sysconf(_SC_NPROCESSORS_ONLN);
  return count < 1 ? 1 : count > WORKERS_MAX ? WORKERS_MAX : (uint64_t)count;
}

static void add_counts(Counts *total, const Counts *counts) {
  total->steps += counts->steps;
  total->internal += counts->internal;
  total->external += counts->external;
  total->confluent += counts->confluent;
  total->messages += counts->messages;
}

static void move_to(Worker *worker, size_t point, Diag *diag) {
  if (worker->plan && worker->point == point) return;
  if (worker->plan) study_leave(worker->crew->study, worker->point);
  worker->point = point;
  worker->plan = point == NO_POINT ? NULL : study_enter(worker->crew->study, point, diag);
  // The survey has given the warnings of building.
  if (worker->plan) diag_free(diag);
}

static bool simulate(Worker *worker, uint64_t number, Diag *diag) {
  Study *study = worker->crew->study;
  Results *results = &study->results;
  move_to(worker, number / results->replications, diag);
  SimOptions options = study->options.sim;
  options.replication += number % results->replications;
  Run run = {0};
  Ending ending = ENDED_FAILED;
  bool done = worker->plan && run_new(&run, worker->plan, &options, diag) && trace_run(run.trace, &ending) == EXIT_DONE;
  size_t count = results_rows(results, worker->point)->count;
  if (done && count) memcpy(results_values(results, number), trace_statistics(run.trace), count * sizeof(double));
  if (done) results->states[number] = RUN_DONE;
  if (run.sim) add_counts(&worker->counts, &run.sim->counts);
  run_free(&run);
  return done;
}

// A failure stays out of the journal, so that `--resume` tries it again: memory may have been short.
static void record(Worker *worker, uint64_t run, bool done, Diag *diag) {
  Crew *crew = worker->crew;
  Results *results = &crew->study->results;
  worker->line.length = 0;
  if (done && crew->journal->path) ledger_add_run(&worker->line, results, run);
  if (done && !worker->line.length && !diag->text.length) return;
  (void)pthread_mutex_lock(&crew->lock);
  if (!done)
    results_add_failure(results, run, buffer_text(&diag->text));
  else if (diag->text.length && crew->warnings.keys.count < MOST_WARNINGS)
    (void)intern(&crew->warnings, diag->text.bytes, diag->text.length);
  if (!crew->write_failure) crew->write_failure = journal_add(crew->journal, &worker->line);
  if (crew->write_failure) crew->halted = true;
  (void)pthread_mutex_unlock(&crew->lock);
}

static void *work(void *context) {
  Worker worker = {.crew = context};
  Crew *crew = worker.crew;
  const Results *results = &crew->study->results;
  while (!crew->halted) {
    uint64_t run = crew->next++ * crew->shard.count + crew->shard.index - 1;
    if (run >= results->runs) break;
    if (results->states[run] != RUN_PENDING) continue;
    Diag diag = {0};
    record(&worker, run, simulate(&worker, run, &diag), &diag);
    diag_free(&diag);
    crew->done++;
  }
  move_to(&worker, NO_POINT, NULL);
  buffer_free(&worker.line);
  (void)pthread_mutex_lock(&crew->lock);
  add_counts(&crew->counts, &worker.counts);
  crew->working--;
  (void)pthread_cond_signal(&crew->idle);
  (void)pthread_mutex_unlock(&crew->lock);
  return NULL;
}

// Fewer threads than were asked for still give the same result. Signals go to the calling thread alone.
static size_t start_threads(Crew *crew, pthread_t *threads, size_t count, int *failure) {
  sigset_t blocked;
  sigset_t before;
  (void)sigemptyset(&blocked);
  (void)sigaddset(&blocked, SIGINT);
  (void)sigaddset(&blocked, SIGTERM);
  (void)pthread_sigmask(SIG_BLOCK, &blocked, &before);
  pthread_attr_t attributes;
  (void)pthread_attr_init(&attributes);
  (void)pthread_attr_setstacksize(&attributes, STACK_BYTES);
  size_t started = 0;
  while (started < count && !(*failure = pthread_create(&threads[started], &attributes, work, crew))) started++;
  (void)pthread_attr_destroy(&attributes);
  (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
  return started;
}

static void nap(Crew *crew) {
  struct timespec until = {0};
  (void)clock_gettime(CLOCK_REALTIME, &until);
  until.tv_nsec += NAP_NANOSECONDS;
  until.tv_sec += until.tv_nsec / 1000000000;
  until.tv_nsec %= 1000000000;
  (void)pthread_cond_timedwait(&crew->idle, &crew->lock, &until);
}

// It holds the lock whenever it is awake, so a death here leaves no line of the journal half written.
static void oversee(Crew *crew, uint64_t pending) {
  const Results *results = &crew->study->results;
  uint64_t total = shard_size(crew->shard, results->runs);
  Progress progress = progress_start();
  while (crew->working && !signals_interrupted()) {
    uint64_t done = crew->done;
    char failed[48] = "";
    if (results->failures.count) (void)snprintf(failed, sizeof failed, ", %zu failed", results->failures.count);
    progress_show(&progress, (double)done / (double)pending, "%" PRIu64 " of %" PRIu64 " runs%s",
                  total - pending + done, total, failed);
    nap(crew);
  }
  progress_clear(&progress);
  if (signals_interrupted() && crew->journal->path)
    (void)fprintf(stderr, "devsim: the finished runs are kept in `%s`; `--resume` does the rest\n",
                  crew->journal->path);
  signals_release();
}

static uint64_t count_pending(const Results *results, Shard shard) {
  uint64_t pending = 0;
  for (uint64_t run = shard.index - 1; run < results->runs; run += shard.count)
    pending += results->states[run] == RUN_PENDING;
  return pending;
}

bool workers_run(Study *study, Shard shard, uint64_t jobs, const Journal *journal, Tally *tally, Diag *diag) {
  uint64_t pending = count_pending(&study->results, shard);
  if (!pending) return true;
  Crew crew = {.study = study,
               .shard = shard,
               .journal = journal,
               .lock = PTHREAD_MUTEX_INITIALIZER,
               .idle = PTHREAD_COND_INITIALIZER};
  if (jobs > pending) jobs = pending;
  pthread_t *threads = mem_alloc(jobs, sizeof *threads);
  int failure = 0;
  signals_catch();
  (void)pthread_mutex_lock(&crew.lock);
  size_t started = crew.working = start_threads(&crew, threads, jobs, &failure);
  oversee(&crew, pending);
  (void)pthread_mutex_unlock(&crew.lock);
  for (size_t i = 0; i < started; i++) (void)pthread_join(threads[i], NULL);
  free(threads);

  *tally = (Tally){crew.done, crew.counts};
  for (size_t i = 0; i < crew.warnings.keys.count; i++) (void)fputs(crew.warnings.keys.items[i].bytes, stderr);
  intern_free(&crew.warnings);
  if (!started) diag_error(diag, NO_SPAN, "cannot start a thread: %s", strerror(failure));
  if (crew.write_failure) output_failed(journal->path, crew.write_failure, diag);
  return started && !crew.write_failure;
}
