#include "cli/experiment/study.h"

#include <errno.h>
#include <sys/stat.h>

#include "cli/experiment/fingerprint.h"
#include "cli/progress.h"

// The survey keeps networks up to about this many bytes in all. The others are built again when their turn comes.
enum { KEPT_BYTES = 128 << 20, SITE_BYTES = 64 << 10, NODE_BYTES = 64 };

struct Site {
  Settings settings;
  Network *network;
  RunPlan plan;
  size_t users; // the survey stays one for the sites that it keeps
};

// ---- Fingerprints

static uint64_t print_text(uint64_t print, const char *text) { return fingerprint_text(print, text, strlen(text)); }

static uint64_t print_span(uint64_t print, Span span) {
  return fingerprint_text(print, span.source->text + span.offset, span.length);
}

static uint64_t print_parameter(uint64_t print, const char *key, const PlanParameter *parameter) {
  print = print_text(print_text(print, key), parameter->name->text);
  for (size_t i = 0; i < parameter->count; i++) print = print_span(print, parameter->values[i]);
  return print;
}

// It covers what can change a number, and so no comment, no path and no way of reporting. An option that is left out
// adds nothing, so new ones can join the list.
static uint64_t print_plan(const Plan *plan) {
  static const Option *const options[] = {&option_until,       &option_warmup,      &option_seed,  &option_replications,
                                          &option_replication, &option_stop_when,   &option_top,   &option_mode,
                                          &option_resolution,  &option_max_instant, &option_rtol,  &option_atol,
                                          &option_max_step,    &option_sample,      &option_watch, &option_set};
  uint64_t print = FINGERPRINT_START;
  for (size_t i = 0; i < COUNT_OF(options); i++) {
    bool adds_up = options[i] == &option_watch || options[i] == &option_set;
    const Argument *use = adds_up ? args_next(&plan->args, options[i], NULL) : args_find(&plan->args, options[i]);
    for (; use; use = args_next(&plan->args, options[i], use))
      print = print_text(print_text(print, options[i]->name), use->text);
  }
  for (size_t i = 0; i < plan->set.count; i++) print = print_parameter(print, "set", &plan->set.items[i]);
  for (size_t i = 0; i < plan->sweep.count; i++) print = print_parameter(print, "sweep", &plan->sweep.items[i]);
  return print;
}

static bool print_input(uint64_t *print, const Argument *input, Diag *diag) {
  struct stat status;
  if (stat(input->text, &status) == 0 && !S_ISREG(status.st_mode))
    return args_refuse(input, "a file that every run can read", diag);
  FILE *file = fopen(input->text, "re");
  char block[1 << 14];
  for (size_t length; file && (length = fread(block, 1, sizeof block, file));)
    *print = fingerprint_bytes(*print, block, length);
  bool read = file && !ferror(file);
  if (!read) diag_error(diag, input->place, "cannot read `%s`: %s", input->text, strerror(errno));
  if (file) (void)fclose(file);
  return read;
}

static bool take_fingerprints(Study *study, Diag *diag) {
  Results *results = &study->results;
  results->plan_print = print_plan(study->plan);
  results->sources_print = FINGERPRINT_START;
  const Source *source = NULL;
  for (size_t i = 0; (source = front_source(study->loaded.front, i)); i++)
    results->sources_print = fingerprint_text(results->sources_print, source->text, source->length);
  const Argument *input = args_find(&study->plan->args, &option_input);
  return !input || print_input(&results->sources_print, input, diag);
}

// ---- Loading

static bool is_swept(const Plan *plan, Span name) {
  for (size_t i = 0; i < plan->sweep.count; i++) {
    const char *swept = plan->sweep.items[i].name->text;
    if (strlen(swept) == name.length && memcmp(swept, name.source->text + name.offset, name.length) == 0) return true;
  }
  return false;
}

static bool check_command_line(Study *study, const Arguments *args, Diag *diag) {
  RunOptions options = {0};
  uint64_t replications = 0;
  bool right = run_options_read(&options, args, &study->loaded.program->clock, diag) &&
               args_whole(args, &option_replications, 1, RESULTS_MAX_RUNS, &replications, diag) &&
               load_settings(&study->loaded, args, diag) == EXIT_DONE;
  run_options_free(&options);
  for (const Argument *set = NULL; right && (set = args_next(args, &option_set, set));) {
    Span name = NO_SPAN;
    Span value = NO_SPAN;
    right = load_split_setting(set, &name, &value, diag) && !is_swept(study->plan, name);
    if (!right) diag_error(diag, name, "the plan sweeps `%.*s`, so it cannot be set too", SPAN_TEXT(name));
  }
  return right;
}

static bool read_design(Study *study, Diag *diag) {
  const Plan *plan = study->plan;
  Results *results = &study->results;
  results->seed = study->options.sim.seed;
  results->first_replication = study->options.sim.replication;
  results->replications = 1;
  if (!args_whole(&plan->args, &option_replications, 1, RESULTS_MAX_RUNS, &results->replications, diag)) return false;
  if (results->replications > RESULTS_MAX_RUNS / plan->points) {
    diag_error(diag, args_find(&plan->args, &option_replications)->place,
               "over %zu points, this makes too many runs: the limit is %d", plan->points, RESULTS_MAX_RUNS);
    return false;
  }
  for (size_t i = 0; i < plan->sweep.count; i++) {
    const PlanParameter *parameter = &plan->sweep.items[i];
    results_add_axis(results, parameter->name->text);
    for (const Span *value = parameter->values; value < parameter->values + parameter->count; value++)
      results_add_value(results, value->source->text + value->offset, value->length);
  }
  return true;
}

ExitCode study_load(Study *study, const Plan *plan, const Arguments *command_line, FrontOptions front, Diag *diag) {
  *study = (Study){.plan = plan, .lock = PTHREAD_MUTEX_INITIALIZER};
  for (const Argument *set = NULL; (set = args_next(command_line, &option_set, set));)
    if (!load_split_setting(set, &(Span){0}, &(Span){0}, diag)) return EXIT_USAGE;
  front.path = plan->model;
  ExitCode code = load_program(&study->loaded, &(LoadOptions){.front = front}, &plan->args, diag);
  if (code == EXIT_REFUSED) {
    const Argument *top = args_find(&plan->args, &option_top);
    diag_note(diag, yaml_find(plan->file.root, "model")->place, "the plan names its model here");
    if (top) diag_note(diag, top->place, "and its root here");
  }
  if (code != EXIT_DONE) return EXIT_REFUSED;
  if (!check_command_line(study, command_line, diag)) return EXIT_USAGE;
  study->options.trace = (TraceOptions){.format = FORMAT_SUMMARY, .numbers_only = true};
  bool read = run_options_read(&study->options, &plan->args, &study->loaded.program->clock, diag);
  return read_design(study, diag) && read && take_fingerprints(study, diag) ? EXIT_DONE : EXIT_REFUSED;
}

// ---- Sites

static void site_free(Site *site) {
  if (!site) return;
  run_plan_free(&site->plan);
  if (site->network) network_free(site->network);
  settings_free(&site->settings);
  free(site);
}

static bool add_settings(const Study *study, size_t point, Settings *settings, Diag *diag) {
  const Plan *plan = study->plan;
  Program *program = study->loaded.program;
  bool added = true;
  for (size_t i = 0; i < plan->set.count; i++)
    added &= settings_add(settings, program, plan->set.items[i].name->span, plan->set.items[i].values[0], diag);
  added &= load_settings_into(settings, program, &plan->args, diag);
  for (size_t i = 0; i < plan->sweep.count; i++) {
    const PlanParameter *parameter = &plan->sweep.items[i];
    Span value = parameter->values[results_position(&study->results, point, i)];
    added &= settings_add(settings, program, parameter->name->span, value, diag);
  }
  return added;
}

static Site *site_new(const Study *study, size_t point, Diag *diag) {
  Program *program = study->loaded.program;
  Site *site = mem_alloc(1, sizeof *site);
  if (add_settings(study, point, &site->settings, diag))
    site->network = network_build(program, &(NetworkOptions){&site->settings, study->loaded.mode}, diag);
  if (site->network && run_plan(&site->plan, site->network, program, &study->options, diag) == EXIT_DONE) return site;
  site_free(site);
  return NULL;
}

const RunPlan *study_enter(Study *study, size_t point, Diag *diag) {
  (void)pthread_mutex_lock(&study->lock);
  if (!study->sites[point]) study->sites[point] = site_new(study, point, diag);
  Site *site = study->sites[point];
  if (site) site->users++;
  (void)pthread_mutex_unlock(&study->lock);
  return site ? &site->plan : NULL;
}

void study_leave(Study *study, size_t point) {
  (void)pthread_mutex_lock(&study->lock);
  if (!--study->sites[point]->users) {
    site_free(study->sites[point]);
    study->sites[point] = NULL;
  }
  (void)pthread_mutex_unlock(&study->lock);
}

static size_t bytes_of(const Network *network) {
  return SITE_BYTES + network->nodes.count * NODE_BYTES + network->fixed.count * sizeof(Slot) +
         network->first_route[network->outlet_count] * sizeof(Route);
}

static bool survey_point(Study *study, size_t point, size_t *bytes, Diag *diag) {
  const RunPlan *plan = study_enter(study, point, diag);
  if (!plan) {
    Buffer name = {0};
    results_name_point(&study->results, point, 0, &name);
    if (name.length) diag_note(diag, NO_SPAN, "at the point %s", buffer_text(&name));
    buffer_free(&name);
    return false;
  }
  size_t count = 0;
  const Statistic *rows = trace_plan_statistics(plan->trace, &count);
  Point added = {.shape = results_shape(&study->results, rows, count)};
  vec_push(&study->results.points, added);
  *bytes += bytes_of(plan->network);
  if (point && *bytes > KEPT_BYTES) study_leave(study, point);
  return true;
}

ExitCode study_survey(Study *study, Diag *diag) {
  size_t points = study->plan->points;
  study->sites = mem_alloc(points, sizeof(Site *[1]));
  Progress progress = progress_start();
  size_t bytes = 0;
  size_t point = 0;
  for (; point < points && survey_point(study, point, &bytes, diag); point++)
    progress_show(&progress, (double)point / (double)points, "checking the sweep");
  progress_clear(&progress);
  if (point < points) return EXIT_REFUSED;
  if (study->results.shapes.count == 1 && !study->results.shapes.items[0].count) {
    diag_error(diag, study->plan->file.root->place, "this plan measures nothing");
    diag_hint(diag, "list states or ports under `watch:`");
    return EXIT_REFUSED;
  }
  results_allocate(&study->results);
  return EXIT_DONE;
}

void study_free(Study *study) {
  for (size_t point = 0; study->sites && point < study->plan->points; point++) site_free(study->sites[point]);
  free(study->sites);
  results_free(&study->results);
  run_options_free(&study->options);
  load_free(&study->loaded);
}
