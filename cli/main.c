#include <fcntl.h>
#include <unistd.h>

#include "cli/help.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/version.h"
#include "support/near.h"

static const Command *const commands[] = {
    &command_simulate,
    &command_check,
    &command_graph,
    &command_flatten,
    &command_dump,
    &command_experiment,
    &command_merge,
    &command_explore,
    &command_minimize,
    &command_equiv,
    &command_realize,
    &command_control,
    NULL,
};

static const Option option_help = {"--help", NULL, NULL, 'h'};
static const Option option_version = {"--version", NULL, NULL, 'V'};

static const Command *find_command(const char *name) {
  for (const Command *const *command = commands; *command; command++)
    if (strcmp((*command)->name, name) == 0) return *command;
  return NULL;
}

static ExitCode show_help(const Command *command, Diag *diag) {
  Buffer text = {0};
  if (command == &command_simulate)
    help_overview(commands, &text);
  else
    help_command(command, &text);
  ExitCode code = output_write(NULL, &text, diag);
  buffer_free(&text);
  return code;
}

static ExitCode show_version(Diag *diag) {
  char line[] = "devsim " DEVSIM_VERSION "\n";
  return output_write(NULL, &(Buffer){.bytes = line, .length = sizeof line - 1}, diag);
}

static ExitCode refuse_usage(const Command *command, Diag *diag) {
  Buffer usage = {0};
  help_usage(command, &usage);
  bool named = command != &command_simulate;
  diag_note(diag, NO_SPAN, "the usage is `%s`; see `devsim %s%s--help`", buffer_text(&usage),
            named ? command->name : "", named ? " " : "");
  buffer_free(&usage);
  return EXIT_USAGE;
}

// A first operand that is no file, and does not look like one, was probably meant as a command.
static bool is_misspelt_command(const Arguments *args, Diag *diag) {
  const char *word = args->operands.count ? args->operands.items[0] : ".";
  if (strpbrk(word, "./") || access(word, F_OK) == 0) return false;
  Near near = {.wanted = word};
  for (const Command *const *command = commands; *command; command++) near_offer(&near, (*command)->name);
  if (find_command(word)) {
    diag_error(diag, NO_SPAN, "the command `%s` must come before the options", word);
    return true;
  }
  if (!near.best && args->operands.count == 1) return false;
  diag_error(diag, NO_SPAN, "unknown command `%s`", word);
  if (near.best)
    diag_hint(diag, "did you mean `%s`?", near.best);
  else
    diag_hint(diag, "simulating needs no command: `devsim %s`", args->operands.items[1]);
  return true;
}

static bool check_operands(const Command *command, const Arguments *args, Diag *diag) {
  if (command == &command_simulate && is_misspelt_command(args, diag)) return false;
  if (args->operands.count < command->least_operands) {
    diag_error(diag, NO_SPAN, "a file is missing from the command line");
    return false;
  }
  if (args->operands.count <= command->most_operands) return true;
  const char *extra = args->operands.items[command->most_operands];
  diag_error(diag, NO_SPAN, "unexpected argument `%s`", extra);
  if (strchr(extra, '=')) diag_hint(diag, "each parameter needs its own `--set`: `--set %s`", extra);
  return false;
}

static bool parse(const Command *command, Arguments *args, int count, char *const *words, Diag *diag) {
  VEC(const Option *) options = {0};
  for (const Option *const *option = command->options; *option; option++) vec_push(&options, *option);
  vec_push(&options, &option_help);
  vec_push(&options, &option_version);
  vec_push(&options, NULL);
  bool parsed = args_parse(args, options.items, count, words, diag);
  vec_free(&options);
  return parsed;
}

static ExitCode dispatch(Arguments *args, int count, char *const *words, Diag *diag) {
  if (count && strcmp(words[0], "help") == 0) {
    const Command *subject = count > 1 ? find_command(words[1]) : NULL;
    return show_help(subject ? subject : &command_simulate, diag);
  }
  const Command *command = count ? find_command(words[0]) : NULL;
  int skipped = command != NULL;
  if (!command) command = &command_simulate;
  if (!parse(command, args, count - skipped, words + skipped, diag)) return refuse_usage(command, diag);
  if (args_find(args, &option_help)) return show_help(command, diag);
  if (args_find(args, &option_version)) return show_version(diag);
  return check_operands(command, args, diag) ? command->run(args, diag) : refuse_usage(command, diag);
}

// With a standard stream closed, the next file opened would take its number, and get the messages or the trace.
// Input and output are opened the wrong way round, so that using them still fails.
static void fill_closed_streams(void) {
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
    if (fcntl(stream, F_GETFD) < 0) (void)open("/dev/null", stream == STDOUT_FILENO ? O_RDONLY : O_WRONLY);
}

// The locale is never set, so numbers read and print the same everywhere.
int main(int count, char **words) {
  void *gap = mem_prepare_heap();
  fill_closed_streams();
  signals_init();
  Diag diag = {0};
  Arguments args = {0};
  ExitCode code = dispatch(&args, count > 0 ? count - 1 : 0, words + 1, &diag);
  diag_flush(&diag, stderr);
  diag_free(&diag);
  args_free(&args);
  free(gap);
  signals_release();
  return (int)code;
}
