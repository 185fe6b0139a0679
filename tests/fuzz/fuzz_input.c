// Feeds any bytes to `--input`. What is accepted must give an event log whose input rows replay to the same rows.
#include <stdlib.h>
#include <unistd.h>

#include "runtime/trace/trace.h"

static const char model[] = "enum Switch { OFF, ON }\n"
                            "record Job { id: int; name: string = \"none\"; parts: [Job]; }\n"
                            "atomic Ports {\n"
                            "  input x: real; input n: int; input flag: bool; input tick; input word: string;\n"
                            "  input sw: Switch; input job: Job; input row[3]: [real];\n"
                            "}\n";

typedef struct {
  FILE *file;
  char path[32];
} Scratch;

static Scratch scratch_new(void) {
  Scratch scratch = {.file = tmpfile()};
  if (!scratch.file) abort();
  (void)snprintf(scratch.path, sizeof scratch.path, "/dev/fd/%d", fileno(scratch.file));
  return scratch;
}

// False if the input was refused.
static bool write_log(const char *input, const char *output) {
  Diag diag = {0};
  Front *front = front_load(&(FrontOptions){.path = "ports.devs", .text = model, .length = sizeof model - 1}, &diag);
  Program *program = front ? program_compile(front, &(ProgramOptions){0}, &diag) : NULL;
  Network *network = program ? network_build(program, &(NetworkOptions){0}, &diag) : NULL;
  if (!network) abort();
  ExitCode code = EXIT_DONE;
  TracePlan *plan = trace_plan(network, program, &(TraceOptions){.input = input, .output = output}, &code, &diag);
  if ((code == EXIT_DONE) != (diag.errors == 0)) abort();
  if (plan) {
    FlattenOptions flattening = trace_plan_flattening(plan);
    if (!network_flatten(network, &flattening, &diag)) abort();
    Simulation *sim = sim_new(network, &(SimOptions){.until = TICK_NEVER, .max_instant = 100}, &diag);
    Trace *trace = trace_new(plan, sim);
    Ending ending = ENDED_FAILED;
    // A file that has passed the check must run to its end.
    if (trace_run(trace, &ending) != EXIT_DONE || ending != ENDED_PASSIVE) abort();
    trace_free(trace);
    sim_free(sim);
  }
  trace_plan_free(plan);
  network_free(network);
  program_free(program);
  front_free(front);
  diag_free(&diag);
  return code == EXIT_DONE;
}

static bool same_contents(FILE *a, FILE *b) {
  for (int byte = 0; byte != EOF;)
    if ((byte = getc(a)) != getc(b)) return false;
  return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Scratch input = scratch_new();
  Scratch log = scratch_new();
  Scratch replay = scratch_new();
  if (write(fileno(input.file), data, size) != (ssize_t)size) abort();
  if (write_log(input.path, log.path) && !(write_log(log.path, replay.path) && same_contents(log.file, replay.file)))
    abort();
  (void)fclose(input.file);
  (void)fclose(log.file);
  (void)fclose(replay.file);
  return 0;
}
