// `devsim explore`: every state that some input can lead to.
#include "cli/analysis.h"
#include "cli/command.h"
#include "cli/explore_report.h"
#include "cli/output.h"
#include "runtime/trace/format.h"

typedef enum { REPORT_TEXT, REPORT_DOT, REPORT_JSON } ReportFormat;

static const Option option_never = {"--never", "EXPR", "a condition that must hold in no state; repeatable", 0};
static const Option option_report = {"--format", "F", "text (default), dot or json", 0};

static bool choose_format(const Arguments *args, int *format, Diag *diag) {
  static const char *const names[] = {"text", "dot", "json", NULL};
  const char *path = args_text(args, &option_output);
  if (path && (format_has_extension(path, ".dot") || format_has_extension(path, ".gv"))) *format = REPORT_DOT;
  if (path && format_has_extension(path, ".json")) *format = REPORT_JSON;
  return args_choice(args, &option_report, names, format, diag);
}

static bool add_conditions(Findings *findings, const Analysis *analysis, Probes *probes, const Arguments *args,
                           Diag *diag) {
  bool sound = true;
  for (const Argument *use = NULL; (use = args_next(args, &option_never, use));) {
    size_t first = probes->list.count;
    sound &= analysis_condition(analysis, probes, use->span, diag);
    vec_push(&findings->conditions, (Condition){use->text, first, .probe_count = probes->list.count - first});
  }
  return sound;
}

static bool test_visit(const Condition *condition, const Search *search, const Probes *probes, uint32_t visit,
                       bool *holds) {
  Simulation *sim = automaton_load(search->system, search_state(search, visit), 0);
  return probe_any(probes->list.items + condition->first_probe, condition->probe_count, sim, holds);
}

// The states are in the order of their distance from the start. Of the nearest ways, one that a table of the run would
// show is best: where the state outlasts its instant.
static bool check_condition(Condition *condition, const Search *search, const Probes *probes, Diag *diag) {
  uint32_t best = 0;
  for (size_t i = 0; i < search->reached.count && !condition->can_hold; i++) {
    best = search->reached.items[i];
    if (!test_visit(condition, search, probes, best, &condition->can_hold)) return false;
  }
  if (!condition->can_hold) return true;
  bool lasts = false;
  for (uint32_t visit = best, end = search_layer_end(search, best); visit < end && !lasts; visit++) {
    if (search_can_last(search, visit) && !test_visit(condition, search, probes, visit, &lasts)) return false;
    if (lasts) best = visit;
  }
  return way_to_visit(&condition->way, search, best, diag);
}

// Leaves the way that `--witness` writes in `*shown`, or NULL if all is well.
static bool examine(Findings *findings, const Probes *probes, const Way **shown, Diag *diag) {
  const Search *search = findings->search;
  diagram_build(&findings->diagram, search);
  for (size_t i = 0; i < findings->conditions.count; i++) {
    Condition *condition = &findings->conditions.items[i];
    if (!check_condition(condition, search, probes, diag)) return false;
    if (condition->can_hold && !*shown) *shown = &condition->way;
  }
  if (search->loop.count && !*shown) *shown = &findings->loop;
  return !search->loop.count || way_to_loop(&findings->loop, search, diag);
}

static ExitCode report(Findings *findings, const Analysis *analysis, const Probes *probes, int format,
                       const Arguments *args, Diag *diag) {
  static void (*const writers[])(const Findings *, Buffer *) = {findings_text, findings_dot, findings_json};
  const Way *shown = NULL;
  if (!examine(findings, probes, &shown, diag)) return EXIT_FAILED;
  Buffer text = {0};
  writers[format](findings, &text);
  ExitCode code = analysis_answer(analysis, &text, shown, args, diag);
  buffer_free(&text);
  return code;
}

static ExitCode explore(const Arguments *args, Diag *diag) {
  int format = REPORT_TEXT;
  if (!choose_format(args, &format, diag)) return EXIT_USAGE;
  Loaded loaded = {0};
  Analysis analysis = {0};
  Findings findings = {.search = &analysis.search};
  ExitCode code = analysis_load(&loaded, args->operands.items[0], args, diag);
  Probes probes = {.network = loaded.network, .program = loaded.program};
  if (code == EXIT_DONE) code = analysis_open(&analysis, &loaded, 1, diag);
  if (code == EXIT_DONE && !add_conditions(&findings, &analysis, &probes, args, diag)) code = EXIT_USAGE;
  if (code == EXIT_DONE) code = analysis_search(&analysis, args, diag);
  if (code == EXIT_DONE) code = report(&findings, &analysis, &probes, format, args, diag);
  for (size_t i = 0; i < findings.conditions.count; i++) way_free(&findings.conditions.items[i].way);
  vec_free(&findings.conditions);
  way_free(&findings.loop);
  diagram_free(&findings.diagram);
  probes_free(&probes);
  analysis_free(&analysis);
  load_free(&loaded);
  return code;
}

static const Option *const options[] = {
    &option_never, &option_witness, &option_report,     &option_max_states, &option_top,
    &option_set,   &option_mode,    &option_resolution, &option_output,     NULL};

const Command command_explore = {
    .name = "explore",
    .operands = "MODEL.devs",
    .summary = "find every state that some input can lead to",
    .details = "The model must be finite. The exit code is 4 if it can loop in zero time, or if\n"
               "a --never condition can hold.\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .run = explore,
};
