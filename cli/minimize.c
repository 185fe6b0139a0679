// `devsim minimize`: the reachable, reduced form of an atomic model. What it writes has been compiled and compared with
// the original first.
#include "analysis/minimize.h"
#include "cli/analysis.h"
#include "cli/command.h"
#include "cli/output.h"

// Each is tried in turn, until the result passes the check.
static const Care cares[] = {
    {2, .overlooks_timer = true}, {.depth = 2}, {.depth = 3}, {4, .long_bags = true}, {8, .long_bags = true}};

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

static ExitCode reduce(Analysis *analysis, Buffer *text, size_t *states, const Arguments *args, Diag *diag) {
  const IrModel *root = network_model(automaton_network(analysis->system, 0), ROOT_NODE);
  ExitCode code = EXIT_NO;
  for (size_t i = 0; i < COUNT_OF(cares) && code == EXIT_NO; i++) {
    Machine machine = {0};
    machine_extract(&machine, &analysis->search, cares[i]);
    machine_reduce(&machine);
    text->length = 0;
    minimize_write(&machine, root, text);
    machine_free(&machine);
    code = verify(text, states, args, diag);
    // No table holds a count without bound, as in `len(a) > len(b)`, and the check cannot try every bag.
    analysis->search.bags_cut |= cares[i].long_bags;
  }
  if (code != EXIT_NO) return code;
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
  Buffer text = {0};
  size_t states = 0;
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
  if (code == EXIT_DONE) code = reduce(&analysis, &text, &states, args, diag);
  if (code == EXIT_DONE) code = save(&text, &analysis.search, states, args, diag);
  buffer_free(&text);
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
