// From text to probes: lists, wildcards, and the paths that the front end asks about.
#include <errno.h>

#include "runtime/sim/probe_path.h"

#define ANY_INDEX INT64_MIN

enum { MOST_STEPS_WITH_WILDCARDS = 1000 };

// ---- Scanning. It knows only enough of the grammar to find paths and commas; the front end judges the rest.

static bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
static bool is_space(char byte) { return byte == ' ' || byte == '\t' || byte == '\n'; }
static bool is_letter(char byte) {
  return ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') || byte == '_' || (unsigned char)byte >= 0x80;
}

static const char *text_of(Span span) { return span.source->text + span.offset; }
static Span part_of(Span span, size_t start, size_t end) {
  return (Span){span.source, span.offset + (uint32_t)start, (uint32_t)(end - start)};
}
static char byte_at(Span span, size_t at) { return at < span.length ? text_of(span)[at] : '\0'; }

static size_t after_spaces(Span span, size_t at) {
  while (is_space(byte_at(span, at))) at++;
  return at;
}

static size_t after_word(Span span, size_t at) {
  while (is_letter(byte_at(span, at)) || is_digit(byte_at(span, at))) at++;
  return at;
}

static size_t after_string(Span span, size_t at) {
  for (at++; at < span.length && byte_at(span, at) != '"'; at++) at += byte_at(span, at) == '\\';
  return at < span.length ? at + 1 : span.length;
}

static Span trim(Span span) {
  size_t end = span.length;
  while (end && is_space(byte_at(span, end - 1))) end--;
  return part_of(span, end ? after_spaces(span, 0) : 0, end);
}

static bool is_wild(const PathStep *step) { return step->name ? *step->name == '*' : step->index == ANY_INDEX; }

// Each returns where the step ends, or `at` if there is none.
static size_t scan_name(Arena *names, Span span, size_t at, PathSteps *steps) {
  size_t end = byte_at(span, at) == '*' ? at + 1 : is_letter(byte_at(span, at)) ? after_word(span, at) : at;
  if (end > at) vec_push(steps, (PathStep){arena_text(names, text_of(span) + at, end - at), 0, part_of(span, at, end)});
  return end;
}

static size_t scan_index(Span span, size_t at, PathSteps *steps) {
  size_t start = after_spaces(span, at + 1);
  size_t end = start + 1;
  int64_t index = ANY_INDEX;
  if (byte_at(span, start) != '*') {
    if (!is_digit(byte_at(span, start + (byte_at(span, start) == '-')))) return at;
    while (is_digit(byte_at(span, end))) end++;
    errno = 0;
    index = strtoll(text_of(span) + start, NULL, 10);
    if (errno || index == ANY_INDEX) return at;
  }
  end = after_spaces(span, end);
  if (byte_at(span, end) != ']') return at;
  vec_push(steps, (PathStep){NULL, index, part_of(span, at, end + 1)});
  return end + 1;
}

static size_t scan_path(Arena *names, Span span, size_t start, PathSteps *steps) {
  size_t at = scan_name(names, span, start, steps);
  while (at > start) {
    size_t end = at;
    if (byte_at(span, at) == '[') end = scan_index(span, at, steps);
    if (byte_at(span, at) == '.') end = scan_name(names, span, at + 1, steps);
    if (end <= at + 1) break;
    at = end;
  }
  return at;
}

static bool leads_operand(const char *word) {
  static const char *const words[] = {"if", "then", "else", "and", "or", "not"};
  for (size_t i = 0; i < COUNT_OF(words); i++)
    if (strcmp(word, words[i]) == 0) return true;
  return false;
}

// ---- One expression with no wildcards

typedef struct {
  Resolver resolver;
  Probes *probes;
  VEC(ProbeSource) sources;
  const Type *last; // of the path before, which a bare name is likely compared with
} Reading;

static bool is_member(const Type *type, const char *name) {
  for (uint32_t i = 0; type && type->kind == TYPE_ENUM && i < type->count; i++)
    if (strcmp(type->members[i], name) == 0) return true;
  return false;
}

static bool may_read(const Probes *probes, const ProbeSource *source, Span span, Diag *diag) {
  if (probes->ports || !source_is_port(source)) return true;
  diag_error(diag, span, "`%.*s` is a port, and only state can be used here", SPAN_TEXT(span));
  return false;
}

// Two ports seldom fire together, so an expression that needs a value from both would silently never have one.
static bool goes_with(const Reading *reading, const ProbeSource *source, Span span, Diag *diag) {
  const Network *network = reading->probes->network;
  for (size_t i = 0; source->kind == SOURCE_EVENT && i < reading->sources.count; i++) {
    const ProbeSource *other = &reading->sources.items[i];
    if (other->kind != SOURCE_EVENT || network_pin(network, other->port) == network_pin(network, source->port) ||
        (other->port.port->type->kind == TYPE_NONE && source->port.port->type->kind == TYPE_NONE))
      continue;
    diag_error(diag, span, "an expression can read only one event port, unless all of them are bare");
    diag_hint(diag, "a port has a value only as it fires; keep that in a state variable to use it later");
    return false;
  }
  return true;
}

static Resolution resolve(Resolver *resolver, const PathStep *steps, size_t count, size_t *used, const Type **type,
                          Diag *diag) {
  Reading *reading = (Reading *)resolver;
  Probes *probes = reading->probes;
  Place place = path_follow(probes, steps, count);
  if (!place.used) {
    if (!steps[0].name || strcmp(steps[0].name, "now") != 0) return RESOLVE_UNKNOWN;
    place = (Place){.kind = PLACE_VALUE, .source_steps = 1};
    place.source = (ProbeSource){.kind = SOURCE_NOW, .type = front_type(probes->program->front, TYPE_REAL)};
  }
  // In `tank.phase == overflow`, the phase is meant even if the root has a port of that name.
  if (count == 1 && place.type != reading->last && is_member(reading->last, steps[0].name)) return RESOLVE_UNKNOWN;
  if (place.kind != PLACE_VALUE) {
    path_refuse(probes, &place, steps, count, steps[place.used < count ? place.used : 0].span, diag);
    return RESOLVE_FAILED;
  }
  Span span = span_join(steps[0].span, steps[place.source_steps - 1].span);
  if (!may_read(probes, &place.source, span, diag) || !goes_with(reading, &place.source, span, diag))
    return RESOLVE_FAILED;
  if (place.source.type->kind == TYPE_NONE) place.source.type = front_type(probes->program->front, TYPE_BOOL);
  vec_push(&reading->sources, place.source);
  reading->last = place.type;
  *used = place.source_steps;
  *type = place.source.type;
  return RESOLVE_FOUND;
}

static void suggest(Resolver *resolver, const PathStep *steps, size_t count, Diag *diag) {
  const Reading *reading = (Reading *)resolver;
  // The front end's own hint names the members.
  if (count == 1 && reading->last && reading->last->kind == TYPE_ENUM) return;
  path_suggest(reading->probes, &(Place){.kind = PLACE_NODE, .node = ROOT_NODE}, steps, count, diag);
}

static bool add_compiled(Probes *probes, Span text, const Type *expected, Diag *diag) {
  Reading reading = {.resolver = {resolve, suggest}, .probes = probes};
  const IrProc *proc = front_expression(probes->program->front, text, expected, &reading.resolver, diag);
  if (proc && proc->result->kind == TYPE_NONE) {
    diag_error(diag, text, "this has no value");
    proc = NULL;
  }
  if (proc) {
    size_t count = reading.sources.count;
    Probe probe = {.name = arena_text(&probes->arena, text_of(text), text.length),
                   .type = proc->result,
                   .item = probes->items,
                   .sources =
                       count ? arena_copy(&probes->arena, reading.sources.items, count, sizeof(ProbeSource)) : NULL,
                   .source_count = (uint32_t)count,
                   .code = program_code(probes->program, proc),
                   .whole = proc->result};
    vec_push(&probes->list, probe);
  }
  vec_free(&reading.sources);
  return proc != NULL;
}

// A path alone, or its length, needs no code. That keeps a million of them cheap. False if the text is anything else.
static bool add_direct(Probes *probes, Span text, const Type *expected) {
  bool counted = text.length > 5 && strncmp(text_of(text), "len(", 4) == 0 && byte_at(text, text.length - 1) == ')';
  Span path = counted ? part_of(text, 4, text.length - 1) : text;
  Arena names = {0};
  PathSteps steps = {0};
  bool direct = scan_path(&names, path, 0, &steps) == path.length;
  Place place = path_follow(probes, steps.items, steps.count);
  // An event port alone is the condition that it fires.
  if (expected && place.kind == PLACE_VALUE && place.source.kind == SOURCE_EVENT && !counted &&
      place.source_steps == steps.count && place.type != expected)
    expected = place.type = front_type(probes->program->front, TYPE_NONE);
  direct = direct && place.kind == PLACE_VALUE && place.used == steps.count && !place.in_list &&
           (probes->ports || !source_is_port(&place.source)) && (!counted || place.type->kind == TYPE_LIST) &&
           (!expected || place.type == expected);
  if (direct) {
    Probe *probe = probes_add_source(probes, arena_text(&names, text_of(path), path.length), &place.source);
    probe->type = place.type;
    probe->offset = place.offset;
    if (counted) *probe = probe_length(probes, probe);
  }
  vec_free(&steps);
  arena_free(&names);
  return direct;
}

static bool add_plain(Probes *probes, Span text, const Type *expected, Diag *diag) {
  return add_direct(probes, text, expected) || add_compiled(probes, text, expected, diag);
}

// ---- Wildcards. The first path that has any is matched, and the n-th wildcard of each later path follows its n-th.

typedef struct {
  Span span;
  size_t number; // within its path
} Wildcard;

typedef struct {
  size_t start, end; // in `match`
} Filling;

typedef struct {
  Probes *probes;
  Span text;
  const Type *expected;
  Diag *diag;
  Arena names;
  PathSteps pattern, match;
  VEC(Wildcard) wildcards;
  VEC(Filling) fillings;
  size_t matches;
  bool globbed; // a `*` follows a name as it would in a shell, and cannot be a product
  // The attempt that got furthest, for the message if none matches.
  PathSteps best;
  size_t best_reach;
} Expansion;

static void note_path(Expansion *expansion, const PathSteps *steps) {
  size_t number = 0;
  for (size_t i = 0; i < steps->count; i++)
    if (is_wild(&steps->items[i])) vec_push(&expansion->wildcards, (Wildcard){steps->items[i].span, number++});
  if (!number || expansion->pattern.count) return;
  for (size_t i = 0; i < steps->count; i++) vec_push(&expansion->pattern, steps->items[i]);
}

// A `*` is a wildcard where an operand is due, and a product anywhere else.
static void find_wildcards(Expansion *expansion) {
  Span text = expansion->text;
  PathSteps steps = {0};
  bool operand_due = true;
  for (size_t at = 0; (at = after_spaces(text, at)) < text.length; steps.count = 0) {
    char byte = byte_at(text, at);
    if (is_letter(byte) || (byte == '*' && operand_due)) {
      at = scan_path(&expansion->names, text, at, &steps);
      note_path(expansion, &steps);
      expansion->globbed |= byte_at(text, at) == '*' && strchr(".)", byte_at(text, at + 1));
      operand_due = steps.count == 1 && leads_operand(steps.items[0].name);
    } else {
      at = byte == '"' ? after_string(text, at) : is_digit(byte) ? after_word(text, at) : at + 1;
      operand_due = !is_digit(byte) && !strchr("\")].", byte);
    }
  }
  vec_free(&steps);
}

static bool add_match(Expansion *expansion) {
  Buffer filled = {0};
  const char *source = expansion->text.source->text;
  size_t at = expansion->text.offset;
  for (size_t i = 0; i < expansion->wildcards.count; i++) {
    const Wildcard *wildcard = &expansion->wildcards.items[i];
    const Filling *filling = &expansion->fillings.items[wildcard->number];
    buffer_add(&filled, source + at, wildcard->span.offset - at);
    path_write(&filled, expansion->match.items + filling->start, filling->end - filling->start);
    at = wildcard->span.offset + wildcard->span.length;
  }
  buffer_add(&filled, source + at, expansion->text.offset + expansion->text.length - at);
  Source text = {.name = expansion->text.source->name, .text = buffer_text(&filled), .length = filled.length};
  bool added =
      add_plain(expansion->probes, (Span){&text, 0, (uint32_t)text.length}, expansion->expected, expansion->diag);
  expansion->matches++;
  buffer_free(&filled);
  return added;
}

static void note_miss(Expansion *expansion, size_t reach) {
  if (reach < expansion->best_reach) return;
  expansion->best_reach = reach + 1;
  expansion->best.count = 0;
  for (size_t i = 0; i < expansion->match.count; i++) vec_push(&expansion->best, expansion->match.items[i]);
}

static bool expand(Expansion *expansion, size_t next, size_t wildcard);

// Tries each choice for the last wildcard. One that names an array takes in the indices that the pattern leaves out.
static bool fill(Expansion *expansion, const Place *place, size_t next, size_t wildcard) {
  PathSteps *match = &expansion->match;
  PathSteps choices = {0};
  path_choices(expansion->probes, place, &choices);
  bool names_next = next == expansion->pattern.count || expansion->pattern.items[next].name;
  size_t count = match->count;
  bool done = true;
  for (size_t i = 0; i < choices.count && done; i++) {
    match->count = count;
    vec_push(match, choices.items[i]);
    expansion->fillings.items[wildcard].end = match->count;
    Place chosen = path_follow(expansion->probes, match->items, match->count);
    bool array = chosen.kind == PLACE_COMPONENTS || chosen.kind == PLACE_PORTS;
    done = array && names_next ? fill(expansion, &chosen, next, wildcard) : expand(expansion, next, wildcard + 1);
  }
  vec_free(&choices);
  return done;
}

// Goes on from step `next` of the pattern. False after an error.
static bool expand(Expansion *expansion, size_t next, size_t wildcard) {
  const PathSteps *pattern = &expansion->pattern;
  PathSteps *match = &expansion->match;
  while (next < pattern->count && !is_wild(&pattern->items[next])) vec_push(match, pattern->items[next++]);
  Place place = path_follow(expansion->probes, match->items, match->count);
  bool whole = place.used == match->count;
  if (whole && next == pattern->count && place.kind == PLACE_VALUE) return add_match(expansion);
  note_miss(expansion, next - (match->count - place.used));
  bool array = place.kind == PLACE_COMPONENTS || place.kind == PLACE_PORTS;
  if (!whole || next == pattern->count || array == (pattern->items[next].name != NULL)) return true;
  expansion->fillings.items[wildcard].start = match->count;
  return fill(expansion, &place, next + 1, wildcard);
}

static bool add_matches(Expansion *expansion) {
  Span path = span_join(expansion->pattern.items[0].span, vec_last(&expansion->pattern).span);
  if (expansion->pattern.count > MOST_STEPS_WITH_WILDCARDS) {
    diag_error(expansion->diag, path, "a path with wildcards can have at most %d parts", MOST_STEPS_WITH_WILDCARDS);
    return false;
  }
  for (size_t i = 0; i < expansion->wildcards.count; i++) {
    const Wildcard *wildcard = &expansion->wildcards.items[i];
    if (wildcard->span.offset < path.offset + path.length) vec_push(&expansion->fillings, (Filling){0});
    if (wildcard->number < expansion->fillings.count) continue;
    diag_error(expansion->diag, wildcard->span, "this path has more wildcards than `%.*s`", SPAN_TEXT(path));
    diag_hint(expansion->diag, "the wildcards of an expression move together, led by its first path that has any");
    return false;
  }
  if (!expand(expansion, 0, 0)) return false;
  if (expansion->matches) return true;
  const PathSteps *best = &expansion->best;
  Place place = path_follow(expansion->probes, best->items, best->count);
  diag_error(expansion->diag, path, "nothing matches `%.*s`", SPAN_TEXT(path));
  if (place.kind == PLACE_VALUE && place.type->kind == TYPE_LIST)
    diag_hint(expansion->diag, "a wildcard cannot stand for the elements of a list, whose number changes");
  path_suggest(expansion->probes, &place, best->items, best->count, expansion->diag);
  return false;
}

static bool add_expression(Probes *probes, Span text, const Type *expected, Diag *diag) {
  // The log calls the root `.`, so people write its port as `.done`.
  for (int dots = 0; dots < 2 && byte_at(text, 0) == '.' && text.length > 1 && !is_digit(byte_at(text, 1)); dots++)
    text = part_of(text, 1, text.length);
  Expansion expansion = {.probes = probes, .text = text, .expected = expected, .diag = diag};
  find_wildcards(&expansion);
  bool added = expansion.pattern.count ? add_matches(&expansion) : add_plain(probes, text, expected, diag);
  if (!added && expansion.globbed)
    diag_hint(diag, "a wildcard stands for a whole name or index: `*.phase`, `st[*].busy`");
  probes->items++;
  arena_free(&expansion.names);
  vec_free(&expansion.pattern);
  vec_free(&expansion.match);
  vec_free(&expansion.best);
  vec_free(&expansion.wildcards);
  vec_free(&expansion.fillings);
  return added;
}

bool probes_add_condition(Probes *probes, Span text, Diag *diag) {
  return add_expression(probes, trim(text), front_type(probes->program->front, TYPE_BOOL), diag);
}

// ---- Lists

// Takes `as NAME` off the end. The result is empty if there is none.
static Span take_alias(Span *text) {
  size_t start = text->length;
  while (start && (is_letter(byte_at(*text, start - 1)) || is_digit(byte_at(*text, start - 1)))) start--;
  Span before = trim(part_of(*text, 0, start));
  if (before.length < 4 || before.length == start || start == text->length ||
      strncmp(text_of(before) + before.length - 2, "as", 2) != 0 || !is_space(byte_at(before, before.length - 3)))
    return NO_SPAN;
  Span alias = part_of(*text, start, text->length);
  *text = trim(part_of(before, 0, before.length - 2));
  return alias;
}

static bool add_item(Probes *probes, Span text, Diag *diag) {
  Span alias = take_alias(&text);
  size_t first = probes->list.count;
  if (!add_expression(probes, text, NULL, diag)) return false;
  if (!alias.length) return true;
  if (probes->list.count > first + 1) {
    diag_error(diag, alias, "one name cannot serve the %zu values that the wildcard matches",
               probes->list.count - first);
    return false;
  }
  vec_last(&probes->list).name = arena_text(&probes->arena, text_of(alias), alias.length);
  vec_last(&probes->list).path = NULL;
  return true;
}

bool probes_add_list(Probes *probes, Span text, Diag *diag) {
  bool added = true;
  bool empty = true;
  size_t start = 0;
  size_t depth = 0;
  for (size_t at = 0; at <= text.length;) {
    char byte = byte_at(text, at);
    if (at == text.length || (byte == ',' && !depth)) {
      Span item = trim(part_of(text, start, at));
      if (item.length) added &= add_item(probes, item, diag);
      empty &= !item.length;
      start = at + 1;
    }
    if (byte == '(' || byte == '[') depth++;
    if ((byte == ')' || byte == ']') && depth) depth--;
    at = byte == '"' ? after_string(text, at) : at + 1;
  }
  if (empty) diag_error(diag, text, "there is nothing to watch here");
  return added && !empty;
}
