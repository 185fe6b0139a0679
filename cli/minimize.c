// `devsim minimize`: the reachable, reduced form of an atomic model. What it writes has been compiled and compared with
// the original first.
#include "analysis/minimize.h"
#include "cli/analysis.h"
#include "cli/command.h"
#include "cli/output.h"

enum { MOST_REPEATS = 4 };

// Each is tried in turn, until the result passes the check.
static const Care cares[] = {{0, false}, {2, false}, {3, false}, {4, true}, {8, true}};

static ExitCode load_text(Loaded *loaded, Buffer *text, Diag *diag) {
  LoadOptions options = {{"minimized.devs", buffer_text(text), .length = text->length}, true};
  return load_model(loaded, &options, &(Arguments){0}, diag);
}

// Searches the models as one system, and counts its states.
static ExitCode search_models(Loaded *loaded, uint32_t count, size_t *states, const Arguments *args, Diag *diag) {
  Analysis analysis = {0};
  ExitCode code = analysis_open(&analysis, loaded, count, diag);
  if (code == EXIT_DONE) code = analysis_search(&analysis, args, diag);
  if (code == EXIT_DONE && analysis.search.loop.count) code = EXIT_FAILED;
  *states = analysis.search.reached.count;
  analysis_free(&analysis);
  return code;
}

// EXIT_NO if the text is not an equivalent model. A network can be searched only once, so each is built afresh.
static ExitCode verify(Buffer *text, size_t *states, const Arguments *args, Diag *diag) {
  Loaded loaded[3] = {0};
  Diag quiet = {0};
  ExitCode code = analysis_load(&loaded[0], args->operands.items[0], args, &quiet);
  for (size_t i = 1; i < COUNT_OF(loaded) && code == EXIT_DONE; i++)
    if (load_text(&loaded[i], text, &quiet) != EXIT_DONE) code = EXIT_NO;
  if (code == EXIT_DONE) code = search_models(loaded, AUTOMATON_MAX_SIDES, states, args, &quiet);
  if (code == EXIT_DONE) code = search_models(&loaded[2], 1, states, args, &quiet);
  if (code == EXIT_REFUSED) {
    diag_error(diag, NO_SPAN, "the check of the reduced form has passed `--max-states`, so there is no answer");
    diag_hint(diag, "raise `--max-states`");
  }
  for (size_t i = 0; i < COUNT_OF(loaded); i++) load_free(&loaded[i]);
  diag_free(&quiet);
  return code == EXIT_FAILED ? EXIT_NO : code;
}

typedef struct {
  Buffer text;
  size_t states;
  bool bags_cut;
  bool settled; // to reduce it again would change nothing
} Reduction;

// Points within a bag and a head start are read off the model as it is written, so some may not be needed.
static bool is_settled(const Machine *machine) {
  for (size_t i = 0; i < machine->states.count; i++)
    if (machine->states.items[i].partial) return false;
  return !machine->head_start;
}

// EXIT_NO if no table behaves as the original does.
static ExitCode reduce(const Analysis *analysis, Reduction *made, const Arguments *args, Diag *diag) {
  const IrModel *root = network_model(automaton_network(analysis->system, 0), ROOT_NODE);
  ExitCode code = EXIT_NO;
  for (size_t i = 0; i < COUNT_OF(cares) && code == EXIT_NO; i++) {
    Machine machine = {0};
    machine_extract(&machine, &analysis->search, cares[i]);
    machine_reduce(&machine);
    made->text.length = 0;
    minimize_write(&machine, root, &made->text);
    made->settled = is_settled(&machine);
    machine_free(&machine);
    code = verify(&made->text, &made->states, args, diag);
    // No table holds a count without bound, as in `len(a) > len(b)`, and the check cannot try every bag.
    made->bags_cut = cares[i].long_bags;
  }
  return code;
}

// Puts the result's own reduced form in its place, if that is found and differs.
static void reduce_again(Reduction *made, const Arguments *args) {
  Loaded loaded = {0};
  Analysis analysis = {0};
  Reduction again = {0};
  Diag quiet = {0};
  made->settled = true;
  if (load_text(&loaded, &made->text, &quiet) == EXIT_DONE &&
      analysis_open(&analysis, &loaded, 1, &quiet) == EXIT_DONE &&
      analysis_search(&analysis, args, &quiet) == EXIT_DONE && reduce(&analysis, &again, args, &quiet) == EXIT_DONE &&
      strcmp(buffer_text(&again.text), buffer_text(&made->text)) != 0) {
    Reduction before = *made;
    *made = again;
    again = before;
  }
  analysis_free(&analysis);
  load_free(&loaded);
  buffer_free(&again.text);
  diag_free(&quiet);
}

static ExitCode reduce_fully(Analysis *analysis, Reduction *made, const Arguments *args, Diag *diag) {
  ExitCode code = reduce(analysis, made, args, diag);
  analysis->search.bags_cut |= made->bags_cut;
  for (int i = 0; i < MOST_REPEATS && code == EXIT_DONE && !made->settled && !made->bags_cut; i++)
    reduce_again(made, args);
  if (code != EXIT_NO) return code;
  const IrModel *root = network_model(automaton_network(analysis->system, 0), ROOT_NODE);
  diag_error(diag, root->span, "`%s` cannot be written as a table of states that behaves the same", root->name);
  diag_hint(diag, "a table cannot hold an `after` rule that tests `elapsed`, or a rule that tests both `dwell` and a "
                  "whole bag");
  return EXIT_REFUSED;
}

static ExitCode save(const Buffer *text, const Search *search, size_t after, const Arguments *args, Diag *diag) {
  const char *path = args_text(args, &option_output);
  Buffer summary = {0};
  // On standard output the model follows, and must still run.
  const char *margin = output_is_standard(path) ? "// " : "";
  buffer_printf(&summary, "%sstates: %zu -> %zu\n%s", margin, search->reached.count, after,
                search->bags_cut ? margin : "");
  analysis_note_bags(search, &summary);
  if (output_is_standard(path)) buffer_add(&summary, text->bytes, text->length);
  ExitCode code = output_is_standard(path) ? EXIT_DONE : output_write(path, text, diag);
  if (code == EXIT_DONE) code = output_write(NULL, &summary, diag);
  buffer_free(&summary);
  return code;
}

static ExitCode minimize(const Arguments *args, Diag *diag) {
  Loaded loaded = {0};
  Analysis analysis = {0};
  Reduction made = {0};
  ExitCode code = analysis_load(&loaded, args->operands.items[0], args, diag);
  if (code == EXIT_DONE && network_is_coupled(loaded.network, ROOT_NODE)) {
    const IrModel *root = loaded.program->ir->root;
    diag_error(diag, root->span, "`%s` is a coupled model, and only an atomic one can be minimized", root->name);
    diag_hint(diag, "name one of its atomic models with `--top`");
    code = EXIT_REFUSED;
  }
  if (code == EXIT_DONE) code = analysis_open(&analysis, &loaded, 1, diag);
  if (code == EXIT_DONE) code = analysis_search(&analysis, args, diag);
  if (code == EXIT_DONE && analysis.search.loop.count) code = analysis_illegitimate(&analysis, args, diag);
  if (code == EXIT_DONE) code = reduce_fully(&analysis, &made, args, diag);
  if (code == EXIT_DONE) code = save(&made.text, &analysis.search, made.states, args, diag);
  buffer_free(&made.text);
  analysis_free(&analysis);
  load_free(&loaded);
  return code;
}

static const Option *const options[] = {&option_output, &option_max_states, &option_top,
                                        &option_set,    &option_resolution, NULL};

const Command command_minimize = {
    .name = "minimize",
    .operands = "MODEL.devs",
    .summary = "write the reachable, reduced form of an atomic model",
    .details = "The model must be finite. Without -o, the result goes to standard output.\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .run = minimize,
};
