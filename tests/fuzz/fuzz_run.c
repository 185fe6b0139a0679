// Runs what the front end accepts, within small limits: once with the event log and once without. The two take
// different paths through the coordinator, and must end alike.
#include <stdlib.h>
#include <string.h>

#include "cli/run.h"

enum { MAX_TURNS = 2000, MAX_STEPS = 200, MAX_INSTANT = 50, UNTIL = 10 };

typedef struct {
  Counts counts;
  ExitCode code;
  Tick end;
} Outcome;

static bool is_short(void *context, Simulation *sim) {
  (void)context;
  return sim->counts.steps < MAX_STEPS;
}

static Outcome run_once(const RunPlan *plan, const SimOptions *options, Diag *diag) {
  Outcome outcome = {.code = EXIT_FAILED};
  Run run = {0};
  if (run_new(&run, plan, options, diag)) {
    run.sim->vm.prints = NULL;
    Ending ending = ENDED_FAILED;
    outcome.code = trace_run(run.trace, &ending);
    outcome.counts = run.sim->counts;
    outcome.end = run.sim->vm.now;
  }
  run_free(&run);
  return outcome;
}

static Outcome simulate(Program *program, Format format) {
  static const volatile sig_atomic_t always = 1;
  RunOptions options = {.sim = {.seed = 1, .max_instant = MAX_INSTANT, .attention = &always, .attend = is_short},
                        .trace = {.format = format, .output = "/dev/null"}};
  if (!clock_ticks(&program->clock, UNTIL, &options.sim.until) || options.sim.until > TICK_LAST)
    options.sim.until = TICK_LAST;
  Diag diag = {0};
  RunPlan plan = {0};
  Network *network = network_build(program, &(NetworkOptions){0}, &diag);
  Outcome outcome = {.code = network ? run_plan(&plan, network, program, &options, &diag) : EXIT_REFUSED};
  if (outcome.code == EXIT_DONE) outcome = run_once(&plan, &options.sim, &diag);
  if ((outcome.code == EXIT_DONE) != (diag.errors == 0)) abort();
  run_plan_free(&plan);
  if (network) network_free(network);
  diag_free(&diag);
  return outcome;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Diag diag = {0};
  Front *front = front_load(&(FrontOptions){.path = "fuzz.devs", .text = (const char *)data, .length = size}, &diag);
  Program *program = front ? program_compile(front, &(ProgramOptions){.max_turns = MAX_TURNS}, &diag) : NULL;
  if (program) {
    Outcome logged = simulate(program, FORMAT_CSV);
    Outcome plain = simulate(program, FORMAT_NONE);
    // A Z on the way out of the root runs only for the log, and may fail there.
    if (logged.code == EXIT_DONE && (plain.code != EXIT_DONE || plain.end != logged.end ||
                                     memcmp(&plain.counts, &logged.counts, sizeof(Counts)) != 0))
      abort();
    program_free(program);
  }
  if (front) front_free(front);
  diag_free(&diag);
  return 0;
}
