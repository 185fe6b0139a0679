#include "cli/help.h"

enum { OPTION_COLUMN = 22 };

void help_usage(const Command *command, Buffer *out) {
  bool named = command != &command_simulate;
  buffer_printf(out, "devsim %s%s%s [options]", named ? command->name : "", named ? " " : "", command->operands);
}

static void add_options(const Option *const *options, Buffer *out) {
  buffer_add_text(out, "\nOptions:\n");
  for (; *options; options++) {
    const Option *option = *options;
    size_t start = out->length;
    buffer_add_text(out, "  ");
    if (option->letter) buffer_printf(out, "-%c, ", option->letter);
    buffer_printf(out, "%s %s", option->name, option->value ? option->value : "");
    int padding = OPTION_COLUMN - (int)(out->length - start);
    buffer_printf(out, "%*s%s\n", padding > 2 ? padding : 2, "", option->help);
  }
}

void help_command(const Command *command, Buffer *out) {
  buffer_add_text(out, "Usage: ");
  help_usage(command, out);
  buffer_printf(out, "\n\n%c%s.\n", command->summary[0] - 'a' + 'A', command->summary + 1);
  if (command->details) buffer_printf(out, "\n%s", command->details);
  add_options(command->options, out);
}

void help_overview(const Command *const *commands, Buffer *out) {
  help_command(commands[0], out);
  buffer_add_text(out, "\nOther commands, each with its own `devsim COMMAND --help`:\n");
  for (commands++; *commands; commands++) buffer_printf(out, "  %-12s%s\n", (*commands)->name, (*commands)->summary);
  buffer_add_text(out, "\nExit codes: 0 done, 1 a file was refused, 2 the command line is wrong,\n"
                       "3 the run failed, 4 an analysis answered no.\n"
                       "See also `devsim --version`, `man devsim`, and `man devs` for the language.\n");
}
