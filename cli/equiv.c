// `devsim equiv`: whether two models give the same outputs for every input.
#include "analysis/describe.h"
#include "analysis/diagram.h"
#include "cli/analysis.h"
#include "cli/command.h"
#include "cli/output.h"

typedef VEC(uint32_t) Outputs;

static void write_pairing(const Search *search, Buffer *out) {
  uint32_t *pairs;
  size_t count;
  buffer_printf(out, "equivalent: yes\nisomorphic: %s\n", diagram_pair(search, &pairs, &count) ? "yes" : "no");
  analysis_note_bags(search, out);
  for (size_t i = 0; i < count; i++) {
    buffer_add_text(out, "  ");
    describe_state(out, search->system, pairs[i], 0, " ");
    buffer_add_text(out, "  <->  ");
    describe_state(out, search->system, pairs[i], 1, " ");
    buffer_add_char(out, '\n');
  }
  free(pairs);
}

// What a side sends in the way's last instant.
static Outputs last_outputs(const Way *way, const Automaton *system, uint32_t side) {
  Outputs outputs = {0};
  for (size_t i = 0; i < way->steps.count; i++) {
    Label label = automaton_label(system, way->steps.items[i].label);
    for (uint32_t k = 0; way->steps.items[i].time == way_end(way) && k < label.output_count[side]; k++)
      vec_push(&outputs, label.outputs[side][k]);
  }
  return outputs;
}

static void write_difference(const Way *way, Automaton *system, const Arguments *args, Buffer *out) {
  Outputs sent[] = {last_outputs(way, system, 0), last_outputs(way, system, 1)};
  size_t same = 0;
  while (same < sent[0].count && same < sent[1].count && sent[0].items[same] == sent[1].items[same]) same++;
  buffer_add_text(out, "equivalent: no\nat time ");
  describe_time(out, system, way_end(way));
  for (size_t i = 0; i < same; i++)
    buffer_printf(out, "%s%s", i ? " " : ", after ", automaton_output(system, sent[0].items[i]).text);
  for (uint32_t side = 0; side < AUTOMATON_MAX_SIDES; side++) {
    const char *what = same < sent[side].count ? automaton_output(system, sent[side].items[same]).text : "nothing";
    buffer_printf(out, "%s %s sends %s", side ? " and" : ",", args->operands.items[side], what);
    vec_free(&sent[side]);
  }
  buffer_add_char(out, '\n');
  for (uint32_t side = 0; side < AUTOMATON_MAX_SIDES; side++) {
    buffer_printf(out, "\n%s:\n", args->operands.items[side]);
    way_describe(way, system, side, out);
  }
}

static ExitCode compare(Analysis *analysis, const Arguments *args, Diag *diag) {
  ExitCode code = analysis_search(analysis, args, diag);
  if (code != EXIT_DONE && code != EXIT_NO) return code;
  if (analysis->search.loop.count) return analysis_illegitimate(analysis, args, diag);
  Buffer text = {0};
  Way way = {0};
  if (code == EXIT_DONE)
    write_pairing(&analysis->search, &text);
  else if (way_to_mishap(&way, &analysis->search, diag))
    write_difference(&way, analysis->system, args, &text);
  code = text.length ? analysis_answer(analysis, &text, code == EXIT_NO ? &way : NULL, args, diag) : EXIT_FAILED;
  way_free(&way);
  buffer_free(&text);
  return code;
}

// ---- Loading

static bool has_model(const char *path, const char *name) {
  Diag ignored = {0};
  Front *front = front_load(&(FrontOptions){.path = path, .top = name}, &ignored);
  diag_free(&ignored);
  if (front) front_free(front);
  return front != NULL;
}

// The `--top` for a side, or NULL. Two go one to each. A single one goes to each file that has it.
static const Argument *top_for(const Arguments *args, size_t side) {
  const Argument *first = args_next(args, &option_top, NULL), *last = args_find(args, &option_top);
  if (first != last) return side ? last : first;
  const char *const *paths = args->operands.items;
  return first && (has_model(paths[side], first->text) || !has_model(paths[!side], first->text)) ? first : NULL;
}

static bool starts_with_name(const char *setting, const char *name) {
  setting += strspn(setting, " ");
  return !strncmp(setting, name, strlen(name)) && strchr(" .[=", setting[strlen(name)]);
}

static bool has_setting(const Loaded *loaded, const char *setting) {
  const IrModel *root = loaded->program->ir->root;
  bool found = false;
  for (uint32_t i = 0; i < root->param_count; i++) found |= starts_with_name(setting, root->vars[i]->name);
  for (uint32_t i = 0; i < root->component_count; i++) found |= starts_with_name(setting, root->components[i]->name);
  return found;
}

static ExitCode load_side(Loaded *loaded, size_t side, const Arguments *args, Diag *diag) {
  const Argument *top = top_for(args, side);
  Arguments own = {0};
  for (const Argument *use = args->given.items; use < args->given.items + args->given.count; use++)
    if (use->option != &option_top || use == top) vec_push(&own.given, *use);
  LoadOptions options = {.front.path = args->operands.items[side], .all_clocks = true};
  ExitCode code = load_program(&loaded[side], &options, &own, diag);
  vec_free(&own.given);
  return code == EXIT_DONE ? analysis_check_outputs(&loaded[side], args, diag) : code;
}

// A minimized model has no parameters, so a setting goes only to a side that has its name, if either has.
static ExitCode build_side(Loaded *loaded, size_t side, const Arguments *args, Diag *diag) {
  Arguments own = {0};
  for (const Argument *set = NULL; (set = args_next(args, &option_set, set));)
    if (has_setting(&loaded[side], set->text) || !has_setting(&loaded[!side], set->text)) vec_push(&own.given, *set);
  ExitCode code = load_settings(&loaded[side], &own, diag);
  vec_free(&own.given);
  return code == EXIT_DONE ? load_network(&loaded[side], diag) : code;
}

static ExitCode equiv(const Arguments *args, Diag *diag) {
  Loaded loaded[AUTOMATON_MAX_SIDES] = {0};
  Analysis analysis = {0};
  ExitCode code = EXIT_DONE;
  for (size_t i = 0; i < AUTOMATON_MAX_SIDES && code == EXIT_DONE; i++) code = load_side(loaded, i, args, diag);
  for (size_t i = 0; i < AUTOMATON_MAX_SIDES && code == EXIT_DONE; i++) code = build_side(loaded, i, args, diag);
  if (code == EXIT_DONE && loaded[0].program->clock.exponent != loaded[1].program->clock.exponent) {
    diag_error(diag, NO_SPAN, "the two models count time in different ticks");
    diag_hint(diag, "give both the same with `--resolution`");
    code = EXIT_REFUSED;
  }
  if (code == EXIT_DONE) code = analysis_open(&analysis, loaded, AUTOMATON_MAX_SIDES, diag);
  if (code == EXIT_DONE) code = compare(&analysis, args, diag);
  analysis_free(&analysis);
  for (size_t i = 0; i < AUTOMATON_MAX_SIDES; i++) load_free(&loaded[i]);
  return code;
}

static const Option *const options[] = {&option_witness, &option_max_states, &option_top,    &option_set,
                                        &option_mode,    &option_resolution, &option_output, NULL};

const Command command_equiv = {
    .name = "equiv",
    .operands = "A.devs B.devs",
    .summary = "decide whether two models behave alike for every input",
    .details = "Both must be finite. The exit code is 4 if some input tells them apart.\n"
               "--top and --set apply to each model that has the name. Two --top options\n"
               "name one root each.\n",
    .least_operands = 2,
    .most_operands = 2,
    .options = options,
    .run = equiv,
};
