#include "cli/analysis.h"

#include "analysis/describe.h"
#include "cli/output.h"
#include "cli/progress.h"

const Option option_max_states = {"--max-states", "N", "give up past N states (default 5000000)", 0};
const Option option_witness = {"--witness", "FILE", "write the input that shows the answer, for --input", 0};

ExitCode analysis_open(Analysis *analysis, Loaded *loaded, uint32_t count, Diag *diag) {
  Subject subjects[AUTOMATON_MAX_SIDES] = {0};
  for (uint32_t i = 0; i < count; i++) subjects[i] = (Subject){loaded[i].program, loaded[i].network};
  bool failed = false;
  analysis->system = automaton_new(subjects, count, &failed, diag);
  return analysis->system ? EXIT_DONE : failed ? EXIT_FAILED : EXIT_REFUSED;
}

ExitCode analysis_check_outputs(const Loaded *loaded, const Arguments *args, Diag *diag) {
  ExitCode code = EXIT_DONE;
  const char *outputs[] = {args_text(args, &option_witness), args_text(args, &option_output)};
  for (size_t i = 0; i < COUNT_OF(outputs) && code == EXIT_DONE; i++) {
    if (!outputs[i]) continue;
    if (!output_spares_sources(outputs[i], loaded->front, diag))
      code = EXIT_USAGE;
    else if (!output_possible(outputs[i], diag))
      code = EXIT_FAILED;
  }
  if (code == EXIT_DONE && outputs[0] && outputs[1] && !output_distinct(outputs[0], outputs[1], diag))
    return EXIT_USAGE;
  return code;
}

ExitCode analysis_load(Loaded *loaded, const char *path, const Arguments *args, Diag *diag) {
  ExitCode code = load_model(loaded, &(LoadOptions){.front.path = path, .all_clocks = true}, args, diag);
  return code == EXIT_DONE ? analysis_check_outputs(loaded, args, diag) : code;
}

static ExitCode write_witness(const Analysis *analysis, const Way *way, const Arguments *args, Diag *diag) {
  const char *path = args_text(args, &option_witness);
  if (!path) return EXIT_DONE;
  Buffer text = {0};
  way_write_input(way, analysis->system, &text);
  ExitCode code = output_write(path, &text, diag);
  buffer_free(&text);
  return code;
}

ExitCode analysis_answer(const Analysis *analysis, const Buffer *report, const Way *way, const Arguments *args,
                         Diag *diag) {
  ExitCode code = output_write(args_text(args, &option_output), report, diag);
  if (code == EXIT_DONE && way) code = write_witness(analysis, way, args, diag);
  return code == EXIT_DONE && way ? EXIT_NO : code;
}

void analysis_note_bags(const Search *search, Buffer *out) {
  if (search->bags_cut)
    buffer_add_text(out, "note: the model counts simultaneous inputs, and not every long bag was tried\n");
}

// Lets a run along the way fail, so that the error reads as it does in a simulation.
static ExitCode report_failure(Analysis *analysis, const Way *way, const Arguments *args, Diag *diag) {
  uint32_t side = 0, sides = automaton_side_count(analysis->system);
  while (side < sides && way_replay(way, analysis->system, side, diag)) side++;
  if (side == sides) {
    diag_error(diag, NO_SPAN, "a run of the model can fail");
    side = 0;
  }
  Buffer text = {0};
  way_describe(way, analysis->system, side, &text);
  diag_note(diag, NO_SPAN, "this way leads there:\n%.*s", (int)text.length - 1, text.bytes);
  buffer_free(&text);
  write_witness(analysis, way, args, diag);
  return EXIT_FAILED;
}

static void show_progress(void *context, const Search *search) {
  progress_show(context, PROGRESS_UNKNOWN, "%zu states, %zu zones, %zu to follow", search->reached.count,
                search->followed, search->visits.count - search->passed);
}

ExitCode analysis_search(Analysis *analysis, const Arguments *args, Diag *diag) {
  Progress progress = progress_start();
  SearchOptions options = {SEARCH_DEFAULT_MAX_STATES, show_progress, &progress};
  if (!args_whole(args, &option_max_states, 1, INT32_MAX, &options.max_states, diag)) return EXIT_USAGE;
  SearchEnd end = search_run(&analysis->search, analysis->system, &options, diag);
  progress_clear(&progress);
  if (end != SEARCH_MISHAP) return end == SEARCH_COMPLETE ? EXIT_DONE : EXIT_REFUSED;
  if (analysis->search.mishap.kind == MOVE_DIFFERS) return EXIT_NO;
  Way way = {0};
  if (way_to_mishap(&way, &analysis->search, diag)) report_failure(analysis, &way, args, diag);
  way_free(&way);
  return EXIT_FAILED;
}

ExitCode analysis_illegitimate(Analysis *analysis, const Arguments *args, Diag *diag) {
  Way way = {0};
  if (way_to_loop(&way, &analysis->search, diag)) report_failure(analysis, &way, args, diag);
  way_free(&way);
  return EXIT_FAILED;
}

static bool reads_only_state(const Automaton *system, const Probe *probe, Span text, Diag *diag) {
  for (uint32_t i = 0; i < probe->source_count; i++) {
    const ProbeSource *source = &probe->sources[i];
    if (source->kind == SOURCE_FIXED) continue;
    const Node *node = &automaton_network(system, 0)->nodes.items[source->node];
    if (source->kind == SOURCE_STATE && !automaton_is_timer(system, node->rank, source->var)) continue;
    if (source->kind == SOURCE_STATE)
      diag_error(diag, text, "`%s` counts down to a deadline, so it is a clock and no part of a state",
                 source->var->name);
    else
      diag_error(diag, text, "a condition on states can read only state variables, parameters and constants");
    return false;
  }
  return true;
}

bool analysis_condition(const Analysis *analysis, Probes *probes, Span text, Diag *diag) {
  size_t first = probes->list.count;
  if (!probes_add_condition(probes, text, diag)) return false;
  for (size_t i = first; i < probes->list.count; i++)
    if (!reads_only_state(analysis->system, &probes->list.items[i], text, diag)) return false;
  return true;
}

void analysis_free(Analysis *analysis) {
  search_free(&analysis->search);
  automaton_free(analysis->system);
}
