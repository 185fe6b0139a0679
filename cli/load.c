#include "cli/load.h"

const Option option_top = {"--top", "NAME", "the root model; by default the last in the file", 0};
const Option option_set = {"--set", "NAME=VALUE", "a parameter of the root, or PATH.NAME of a component", 0};
const Option option_mode = {"--mode", "MODE", "`classic` or `parallel`, for every coupled model", 0};
const Option option_resolution = {"--resolution", "TICK", "the clock's tick, a power of ten; by default 1e-9", 0};

static bool read_mode(const Arguments *args, Mode *mode, Diag *diag) {
  static const char *const names[] = {"classic", "parallel", NULL};
  int choice = -1;
  if (!args_choice(args, &option_mode, names, &choice, diag)) return false;
  *mode = choice < 0 ? MODE_AS_WRITTEN : choice == 0 ? MODE_CLASSIC : MODE_PARALLEL;
  return true;
}

static bool read_resolution(const Arguments *args, double *resolution, Diag *diag) {
  const Argument *argument = args_find(args, &option_resolution);
  if (!argument) return true;
  char *end = NULL;
  int exponent = 0;
  *resolution = strtod(argument->text, &end);
  return (!*end && clock_exponent(*resolution, &exponent)) ||
         args_refuse(argument, "a power of ten from 1e-18 to 1e18", diag);
}

static Span trimmed(Span span) {
  const char *text = span.source->text;
  for (; span.length && text[span.offset] == ' '; span.length--) span.offset++;
  while (span.length && text[span.offset + span.length - 1] == ' ') span.length--;
  return span;
}

bool load_split_setting(const Argument *setting, Span *name, Span *value, Diag *diag) {
  Span whole = setting->span;
  const char *text = whole.source->text + whole.offset;
  const char *equals = memchr(text, '=', whole.length);
  if (!equals || equals == text) return args_refuse(setting, "a name and a value, as in `rate=2`", diag);
  uint32_t before = (uint32_t)(equals - text);
  *name = trimmed((Span){whole.source, whole.offset, before});
  *value = (Span){whole.source, whole.offset + before + 1, whole.length - before - 1};
  return true;
}

ExitCode load_program(Loaded *loaded, const LoadOptions *options, const Arguments *args, Diag *diag) {
  ProgramOptions compiling = {.all_clocks = options->all_clocks};
  if (!read_mode(args, &loaded->mode, diag) || !read_resolution(args, &compiling.resolution, diag)) return EXIT_USAGE;
  Span name;
  Span value;
  for (const Argument *set = NULL; (set = args_next(args, &option_set, set));)
    if (!load_split_setting(set, &name, &value, diag)) return EXIT_USAGE;

  FrontOptions front = options->front;
  if (args_find(args, &option_top)) front.top = args_text(args, &option_top);
  if (strcmp(front.path, "-") == 0) front.path = "/dev/stdin";
  loaded->front = front_load(&front, diag);
  if (loaded->front) loaded->program = program_compile(loaded->front, &compiling, diag);
  return loaded->program ? EXIT_DONE : EXIT_REFUSED;
}

bool load_settings_into(Settings *settings, Program *program, const Arguments *args, Diag *diag) {
  bool added = true;
  for (const Argument *set = NULL; (set = args_next(args, &option_set, set));) {
    Span name = NO_SPAN;
    Span value = NO_SPAN;
    added &= load_split_setting(set, &name, &value, diag) && settings_add(settings, program, name, value, diag);
  }
  return added;
}

ExitCode load_settings(Loaded *loaded, const Arguments *args, Diag *diag) {
  return load_settings_into(&loaded->settings, loaded->program, args, diag) ? EXIT_DONE : EXIT_USAGE;
}

ExitCode load_network(Loaded *loaded, Diag *diag) {
  NetworkOptions options = {.settings = &loaded->settings, .mode = loaded->mode};
  loaded->network = network_build(loaded->program, &options, diag);
  return loaded->network ? EXIT_DONE : EXIT_REFUSED;
}

ExitCode load_model(Loaded *loaded, const LoadOptions *options, const Arguments *args, Diag *diag) {
  ExitCode code = load_program(loaded, options, args, diag);
  if (code == EXIT_DONE) code = load_settings(loaded, args, diag);
  return code == EXIT_DONE ? load_network(loaded, diag) : code;
}

void load_free(Loaded *loaded) {
  if (loaded->network) network_free(loaded->network);
  settings_free(&loaded->settings);
  if (loaded->program) program_free(loaded->program);
  if (loaded->front) front_free(loaded->front);
  *loaded = (Loaded){0};
}
