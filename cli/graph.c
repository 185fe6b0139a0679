// `devsim graph`: couplings or state diagrams, as DOT or as a picture.
#include "cli/command.h"
#include "cli/graph/pictures.h"
#include "cli/load.h"
#include "cli/output.h"
#include "runtime/trace/tool.h"

// Graphviz takes minutes over a picture much larger than this.
enum { LARGE_PICTURE = 2000 };
enum { SMALL_PICTURE = 60 };

static const Option option_phases = {"--phases", NULL, "state diagrams instead of couplings", 0};
static const Option option_depth = {"--depth", "N", "open coupled models only N levels deep", 0};

static ExitCode save(const char *path, Buffer *dot, size_t nodes, Diag *diag) {
  const char *kind = output_picture_kind(path);
  if (!kind) return output_write(path, dot, diag);
  if (!output_possible(path, diag)) return EXIT_FAILED;
  if (nodes > LARGE_PICTURE) {
    diag_warning(diag, NO_SPAN, "the picture has %zu nodes, so Graphviz may take very long", nodes);
    diag_hint(diag, "draw less of it with `--depth`, `--top` or `--set`");
    diag_flush(diag, stderr);
  }
  // A small picture gets enough pixels for a slide. The setting goes before the closing brace.
  if (nodes <= SMALL_PICTURE && strcmp(kind, "png") == 0) {
    dot->length -= strlen("}\n");
    buffer_add_text(dot, "graph [dpi=160]}\n");
  }
  char argument[8];
  (void)snprintf(argument, sizeof argument, "-T%s", kind);
  Buffer picture = {0};
  ExitCode code = tool_run(TOOL_DOT, argument, dot, &picture, diag) ? output_write(path, &picture, diag) : EXIT_FAILED;
  buffer_free(&picture);
  return code;
}

static ExitCode graph(const Arguments *args, Diag *diag) {
  uint64_t depth = UINT32_MAX;
  if (!args_whole(args, &option_depth, 0, NETWORK_MAX_DEPTH, &depth, diag)) return EXIT_USAGE;
  const char *path = args_text(args, &option_output);
  bool phases = args_find(args, &option_phases) != NULL;
  Loaded loaded = {0};
  ExitCode code = load_program(&loaded, &(LoadOptions){.front.path = args->operands.items[0]}, args, diag);
  if (code == EXIT_DONE && !output_spares_sources(path, loaded.front, diag)) code = EXIT_USAGE;
  if (code == EXIT_DONE) code = load_settings(&loaded, args, diag);
  if (code == EXIT_DONE && !phases) code = load_network(&loaded, diag);
  if (code == EXIT_DONE) {
    Buffer dot = {0};
    size_t nodes = phases ? dot_phases(loaded.program->ir, &dot) : dot_couplings(loaded.network, (uint32_t)depth, &dot);
    code = save(path, &dot, nodes, diag);
    buffer_free(&dot);
  }
  load_free(&loaded);
  return code;
}

static const Option *const options[] = {&option_phases, &option_depth,      &option_top,    &option_set,
                                        &option_mode,   &option_resolution, &option_output, NULL};

const Command command_graph = {
    .name = "graph",
    .operands = "MODEL.devs",
    .summary = "draw the couplings, or the state diagrams",
    .details = "It writes Graphviz DOT. With -o x.svg, x.png or x.pdf, it runs dot.\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .run = graph,
};
