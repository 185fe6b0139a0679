// `devsim control`: a supervisor from a plant and its objectives.
#include <inttypes.h>

#include "analysis/describe.h"
#include "cli/analysis.h"
#include "cli/command.h"
#include "cli/control_loop.h"
#include "cli/control_spec.h"
#include "cli/output.h"
#include "cli/progress.h"
#include "lexer/source.h"

enum { MAX_MATCHES_SHOWN = 4 };

static const Option option_controller = {"--output", "FILE", "write the controller and the closed loop there", 'o'};
static const Option option_windows = {"--windows", "TOLERANCE", "send `fault` if a sensor is off by this share", 0};

typedef struct {
  const Arguments *args;
  Diag *diag;
  const char *output;
  double tolerance;
  Progress progress;
  PlantOptions options;
  Spec spec;
  Loaded loaded;
  Analysis analysis;
  Plant plant;
  Design design;
  Buffer report, text;
} Job;

static void show_progress(void *context, uint64_t states) {
  progress_show(context, PROGRESS_UNKNOWN, "%" PRIu64 " states", states);
}

static bool read_options(Job *job) {
  job->output = args_text(job->args, &option_controller);
  job->tolerance = NO_WINDOWS;
  job->options = (PlantOptions){SEARCH_DEFAULT_MAX_STATES, show_progress, &job->progress};
  return args_real(job->args, &option_windows, &job->tolerance, job->diag) &&
         args_whole(job->args, &option_max_states, 1, INT32_MAX, &job->options.max_states, job->diag) &&
         (!job->output || output_spares(job->output, job->args->operands.items[0], job->diag));
}

static ExitCode load_plant(Job *job) {
  Loaded *loaded = &job->loaded;
  Source *source = source_read(job->spec.model, job->spec.model_place, job->diag);
  if (!source) return EXIT_REFUSED;
  FrontOptions front = {
      .path = job->spec.model, .text = source->text, .length = source->length, .top = job->spec.top, .outline = true};
  ExitCode code = load_program(loaded, &(LoadOptions){.front = front, .all_clocks = true}, job->args, job->diag);
  source_free(source);
  if (code != EXIT_DONE) return code;
  if (job->output && !output_spares_sources(job->output, loaded->front, job->diag)) return EXIT_USAGE;
  for (size_t i = 0; i < job->spec.settings.count; i++) {
    const SpecSetting *setting = &job->spec.settings.items[i];
    if (!settings_add(&loaded->settings, loaded->program, setting->name, setting->value, job->diag))
      code = EXIT_REFUSED;
  }
  if (code == EXIT_DONE) code = load_settings(loaded, job->args, job->diag);
  if (code == EXIT_DONE) code = load_network(loaded, job->diag);
  return code == EXIT_DONE ? analysis_open(&job->analysis, loaded, 1, job->diag) : code;
}

static bool compile_conditions(Job *job) {
  Objectives *objectives = &job->spec.objectives;
  Conditions *lists[] = {&objectives->never, &objectives->never_step, &objectives->visit, &objectives->path};
  objectives->probes = (Probes){.network = job->loaded.network, .program = job->loaded.program};
  bool compiled = true;
  for (size_t list = 0; list < COUNT_OF(lists); list++)
    for (size_t i = 0; i < lists[list]->count; i++) {
      Condition *condition = &lists[list]->items[i];
      condition->first = objectives->probes.list.count;
      compiled &= analysis_condition(&job->analysis, &objectives->probes, condition->text, job->diag);
      condition->count = objectives->probes.list.count - condition->first;
    }
  return compiled;
}

static bool pick_state(Job *job, const Condition *entry, uint32_t *state) {
  const Search *search = &job->analysis.search;
  uint32_t matches[MAX_MATCHES_SHOWN] = {0};
  size_t count = 0;
  for (size_t i = 0; i < search->reached.count; i++) {
    uint32_t candidate = search_state(search, search->reached.items[i]);
    if (plant_holds(&job->plant, entry, candidate) && count++ < MAX_MATCHES_SHOWN) matches[count - 1] = candidate;
  }
  *state = matches[0];
  if (count == 1 || job->plant.trouble) return count == 1;
  if (!count) {
    diag_error(job->diag, entry->text, "an entry of `path` must pick out one state, and the plant never reaches this");
    return false;
  }
  diag_error(job->diag, entry->text, "an entry of `path` must pick out one state, and this holds in %zu", count);
  for (size_t i = 0; i < count && i < MAX_MATCHES_SHOWN; i++) {
    Buffer text = {0};
    describe_state(&text, job->analysis.system, matches[i], 0, " ");
    diag_note(job->diag, NO_SPAN, "it holds in %s", buffer_text(&text));
    buffer_free(&text);
  }
  diag_hint(job->diag, "narrow it with `and`");
  return false;
}

static ExitCode follow_path(Job *job) {
  const Conditions *path = &job->spec.objectives.path;
  ExitCode code = analysis_search(&job->analysis, job->args, job->diag);
  if (code != EXIT_DONE) return code;
  uint32_t *states = mem_alloc(path->count, sizeof *states);
  for (size_t i = 0; i < path->count; i++)
    if (!pick_state(job, &path->items[i], &states[i])) code = EXIT_REFUSED;
  if (code == EXIT_DONE) design_follow(&job->design, &job->plant, states);
  free(states);
  return code;
}

static ExitCode trouble_code(const Plant *plant, ExitCode otherwise) {
  return !plant->trouble ? otherwise : plant->trouble == TROUBLE_FAILED ? EXIT_FAILED : EXIT_REFUSED;
}

// The very text that will be written is compiled and run.
static ExitCode check_closed_loop(Job *job, const char *path) {
  Loaded loaded = {0};
  Analysis analysis = {0};
  LoadOptions options = {.front = {.path = path, .text = job->text.bytes, .length = job->text.length},
                         .all_clocks = true};
  ExitCode code = load_model(&loaded, &options, &(Arguments){0}, job->diag);
  if (code == EXIT_DONE) code = analysis_open(&analysis, &loaded, 1, job->diag);
  if (code == EXIT_DONE) {
    Plant closed = {.system = analysis.system, .options = &job->options, .diag = job->diag};
    bool kept = control_keeps_course(&closed, &job->plant, &job->design.course, &job->report);
    code = trouble_code(&closed, kept ? EXIT_DONE : EXIT_NO);
    plant_free(&closed);
  }
  analysis_free(&analysis);
  load_free(&loaded);
  return code;
}

static ExitCode make_controller(Job *job) {
  const char *path = output_is_standard(job->output) ? "closed loop" : job->output;
  if (!loop_names_are_free(&job->loaded, job->tolerance != NO_WINDOWS, job->diag)) return EXIT_REFUSED;
  if (!loop_write(&job->loaded, &job->plant, &job->design.course, job->tolerance, path, &job->text, job->diag))
    return EXIT_FAILED;
  ExitCode code = check_closed_loop(job, path);
  if (code == EXIT_DONE) code = output_write(job->output, &job->text, job->diag);
  if (code == EXIT_DONE) buffer_add_text(&job->report, "closed loop: keeps to the path and meets the objectives\n");
  return code;
}

static ExitCode design(Job *job) {
  job->plant = (Plant){
      .system = job->analysis.system, .objectives = &job->spec.objectives, .options = &job->options, .diag = job->diag};
  ExitCode code = EXIT_DONE;
  if (job->spec.objectives.path.count)
    code = follow_path(job);
  else
    design_find(&job->design, &job->plant);
  code = trouble_code(&job->plant, code);
  if (code != EXIT_DONE) return code;
  design_report(&job->design, &job->plant, &job->report);
  if (job->design.grade == GRADE_NONE) return EXIT_NO;
  bool sound = design_is_sound(&job->design, &job->plant, &job->report);
  if (job->plant.trouble || !job->output) return trouble_code(&job->plant, EXIT_DONE);
  return sound ? make_controller(job) : EXIT_NO;
}

static ExitCode run(Job *job) {
  if (!read_options(job)) return EXIT_USAGE;
  if (job->tolerance > 1)
    diag_warning(job->diag, NO_SPAN, "`--windows` takes a share, so this is %g%%: write 0.2 for 20%%",
                 100 * job->tolerance);
  if (!output_possible(job->output, job->diag)) return EXIT_FAILED;
  if (!spec_read(&job->spec, job->args->operands.items[0], job->diag)) return EXIT_REFUSED;
  ExitCode code = load_plant(job);
  if (code != EXIT_DONE) return code;
  return compile_conditions(job) ? design(job) : EXIT_REFUSED;
}

static ExitCode control(const Arguments *args, Diag *diag) {
  Job job = {.args = args, .diag = diag, .progress = progress_start()};
  ExitCode code = run(&job);
  progress_clear(&job.progress);
  // A search that was cut short gives no answer. The report makes way for a model on standard output.
  if (code != EXIT_DONE && code != EXIT_NO) job.report.length = 0;
  if (job.output && output_is_standard(job.output))
    buffer_add(&diag->text, job.report.bytes, job.report.length);
  else if (output_write(NULL, &job.report, diag) != EXIT_DONE)
    code = EXIT_FAILED;
  buffer_free(&job.report);
  buffer_free(&job.text);
  design_free(&job.design);
  plant_free(&job.plant);
  probes_free(&job.spec.objectives.probes);
  analysis_free(&job.analysis);
  load_free(&job.loaded);
  spec_free(&job.spec);
  return code;
}

static const Option *const options[] = {&option_controller, &option_windows,    &option_top,
                                        &option_set,        &option_max_states, NULL};

const Command command_control = {
    .name = "control",
    .operands = "SPEC.yaml",
    .summary = "derive a controller from a plant and its objectives",
    .details = "Finds or follows a desired path through the plant, and grades it: very strong,\n"
               "strong, weak or none. The exit code is 4 for none, and if -o is given and no\n"
               "controller can keep to the path.\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .run = control,
};
