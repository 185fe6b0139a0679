#include "cli/options.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <strings.h>

#include "support/decode.h"
#include "support/near.h"

Span args_span(Arguments *args, const char *name, const char *text) {
  Buffer decoded = {0};
  decode_all(text, strlen(text), &decoded);
  Source *source = arena_new(&args->arena, Source);
  source->name = name;
  source->text = arena_text(&args->arena, buffer_text(&decoded), decoded.length);
  source->length = decoded.length;
  buffer_free(&decoded);
  return (Span){source, 0, (uint32_t)source->length};
}

// `*attached` becomes the value that is part of the word, or NULL.
static const Option *find_option(const Option *const *options, const char *word, const char **attached) {
  size_t length = strcspn(word, "=");
  for (; *options; options++) {
    const Option *option = *options;
    if (strlen(option->name) == length && memcmp(option->name, word, length) == 0) {
      *attached = word[length] ? word + length + 1 : NULL;
      return option;
    }
    if (option->letter == word[1]) {
      *attached = word[2] ? word + 2 : NULL;
      return option;
    }
  }
  return NULL;
}

static bool refuse_unknown(Arguments *args, const Option *const *options, const char *word, Diag *diag) {
  const char *name = arena_text(&args->arena, word, strcspn(word, "="));
  diag_error(diag, NO_SPAN, "unknown option `%s`", name);
  // Without their dashes, short names are not all near one another.
  Near near = {.wanted = name + strspn(name, "-")};
  for (const Option *const *at = options; *at; at++) near_offer(&near, (*at)->name + 2);
  for (; *options && !near.best && strlen(near.wanted) > 1; options++)
    if (strncmp((*options)->name + 2, near.wanted, strlen(near.wanted)) == 0) near.best = (*options)->name + 2;
  if (near.best) diag_hint(diag, "did you mean `--%s`?", near.best);
  return false;
}

// A word processor turns `--` into one dash.
static bool starts_with_long_dash(const char *word) {
  return strncmp(word, "\u2013", 3) == 0 || strncmp(word, "\u2014", 3) == 0 || strncmp(word, "\u2212", 3) == 0;
}

static bool is_long_option(const Option *const *options, const char *word) {
  const char *attached = NULL;
  return word[0] == '-' && word[1] == '-' && find_option(options, word, &attached);
}

bool args_parse(Arguments *args, const Option *const *options, int count, char *const *words, Diag *diag) {
  bool only_operands = false;
  for (int at = 0; at < count; at++) {
    const char *word = words[at];
    if (!only_operands && starts_with_long_dash(word)) {
      diag_error(diag, NO_SPAN, "`%s` starts with a typographic dash", word);
      diag_hint(diag, "an option starts with two plain hyphens: `--%s`", word + 3);
      return false;
    }
    if (only_operands || word[0] != '-' || !word[1]) {
      vec_push(&args->operands, word);
      continue;
    }
    if (strcmp(word, "--") == 0) {
      only_operands = true;
      continue;
    }
    const char *value = NULL;
    const Option *option = find_option(options, word, &value);
    if (!option) return refuse_unknown(args, options, word, diag);
    if (value && !option->value) {
      diag_error(diag, NO_SPAN, "`%s` takes no value", option->name);
      return false;
    }
    if (!value && option->value && at + 1 < count && !is_long_option(options, words[at + 1])) value = words[++at];
    if (option->value && (!value || !*value)) {
      diag_error(diag, NO_SPAN, "`%s` needs a value: `%s %s`", option->name, option->name, option->value);
      return false;
    }
    Argument argument = {.option = option, .text = value ? value : ""};
    argument.span = args_span(args, option->name, argument.text);
    vec_push(&args->given, argument);
  }
  return true;
}

void args_free(Arguments *args) {
  vec_free(&args->operands);
  vec_free(&args->given);
  arena_free(&args->arena);
}

const Argument *args_find(const Arguments *args, const Option *option) {
  for (size_t i = args->given.count; i-- > 0;)
    if (args->given.items[i].option == option) return &args->given.items[i];
  return NULL;
}

const Argument *args_next(const Arguments *args, const Option *option, const Argument *previous) {
  for (size_t i = previous ? (size_t)(previous - args->given.items) + 1 : 0; i < args->given.count; i++)
    if (args->given.items[i].option == option) return &args->given.items[i];
  return NULL;
}

const char *args_text(const Arguments *args, const Option *option) {
  const Argument *argument = args_find(args, option);
  return argument ? argument->text : NULL;
}

const char *args_name(const Argument *argument) { return argument->option->name + (argument->place.source ? 2 : 0); }

bool args_refuse(const Argument *argument, const char *wanted, Diag *diag) {
  diag_error(diag, argument->place, "`%s` takes %s, not `%.200s`", args_name(argument), wanted, argument->text);
  const char *text = argument->text;
  if (strchr(text, ',') && strspn(text, "0123456789,.") == strlen(text))
    diag_hint(diag, "write a number with a decimal point and no commas: `1500`, `0.5`");
  return false;
}

bool args_parse_whole(const char *text, uint64_t *result) {
  uint64_t value = 0;
  if (*text == '+') text++;
  if (!isdigit((unsigned char)*text)) return false;
  for (; isdigit((unsigned char)*text) || (*text == '_' && isdigit((unsigned char)text[1])); text++)
    if (*text != '_' &&
        (__builtin_mul_overflow(value, 10, &value) || __builtin_add_overflow(value, *text - '0', &value)))
      return false;
  if (strcmp(text, ".0") == 0) text += strlen(".0");
  if ((*text == 'e' || *text == 'E') && isdigit((unsigned char)text[1])) {
    char *end = NULL;
    for (long power = strtol(text + 1, &end, 10); power > 0 && value; power--)
      if (__builtin_mul_overflow(value, 10, &value)) return false;
    text = end;
  }
  *result = value;
  return !*text;
}

bool args_whole(const Arguments *args, const Option *option, uint64_t least, uint64_t most, uint64_t *result,
                Diag *diag) {
  const Argument *argument = args_find(args, option);
  if (!argument) return true;
  uint64_t value = 0;
  if (args_parse_whole(argument->text, &value) && value >= least && value <= most) {
    *result = value;
    return true;
  }
  char wanted[96];
  bool unbounded = most >= INT64_MAX && strlen(argument->text) < 19 && !strpbrk(argument->text, "eE");
  if (unbounded)
    (void)snprintf(wanted, sizeof wanted, "a whole number, %" PRIu64 " or more", least);
  else
    (void)snprintf(wanted, sizeof wanted, "a whole number from %" PRIu64 " to %" PRIu64, least, most);
  return args_refuse(argument, wanted, diag);
}

bool args_real(const Arguments *args, const Option *option, double *result, Diag *diag) {
  const Argument *argument = args_find(args, option);
  if (!argument) return true;
  char *end = NULL;
  double value = strtod(argument->text, &end);
  if (end == argument->text || *end || !isfinite(value) || value < 0)
    return args_refuse(argument, "a number, 0 or more", diag);
  *result = value;
  return true;
}

bool args_choice(const Arguments *args, const Option *option, const char *const *choices, int *result, Diag *diag) {
  const Argument *argument = args_find(args, option);
  if (!argument) return true;
  Buffer wanted = {0};
  Near near = {.wanted = argument->text};
  for (int i = 0; choices[i]; i++) {
    if (strcasecmp(choices[i], argument->text) == 0) {
      *result = i;
      buffer_free(&wanted);
      return true;
    }
    buffer_printf(&wanted, "%s`%s`", !i ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    near_offer(&near, choices[i]);
  }
  args_refuse(argument, buffer_text(&wanted), diag);
  if (near.best) diag_hint(diag, "did you mean `%s`?", near.best);
  buffer_free(&wanted);
  return false;
}
