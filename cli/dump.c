// `devsim dump`: what the compiler made.
#include "cli/command.h"
#include "cli/load.h"
#include "cli/output.h"
#include "parser/ir_print.h"

static const Option option_ir = {"--ir", NULL, "the typed intermediate representation", 0};
static const Option option_bytecode = {"--bytecode", NULL, "the register bytecode", 0};

static ExitCode dump(const Arguments *args, Diag *diag) {
  if (!args_find(args, &option_ir) && !args_find(args, &option_bytecode)) {
    diag_error(diag, NO_SPAN, "say what to dump: `--ir` or `--bytecode`");
    return EXIT_USAGE;
  }
  const char *path = args_text(args, &option_output);
  Loaded loaded = {0};
  LoadOptions options = {.front = {.path = args->operands.items[0], .root_optional = true}};
  ExitCode code = load_program(&loaded, &options, args, diag);
  if (code == EXIT_DONE && !output_spares_sources(path, loaded.front, diag)) code = EXIT_USAGE;
  if (code == EXIT_DONE) {
    Buffer text = {0};
    if (args_find(args, &option_ir)) ir_print(loaded.program->ir, &text);
    if (args_find(args, &option_bytecode)) program_disassemble(loaded.program, &text);
    code = output_write(path, &text, diag);
    buffer_free(&text);
  }
  load_free(&loaded);
  return code;
}

static const Option *const options[] = {&option_ir,         &option_bytecode, &option_top,
                                        &option_resolution, &option_output,   NULL};

const Command command_dump = {
    .name = "dump",
    .operands = "MODEL.devs --ir|--bytecode",
    .summary = "show what the compiler made",
    .details = "The text is for people, and may change from one release to the next.\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .run = dump,
};
