#include "cli/yaml.h"

#include <yaml.h>

#include "cli/yaml_typed.h"
#include "lexer/source.h"
#include "support/decode.h"

// A node, and what it would cost to walk it with its aliases written out.
typedef struct {
  const YamlNode *node;
  size_t weight, height;
} Tree;

typedef VEC(const YamlNode *) Nodes;

typedef struct {
  YamlFile *file;
  Diag *diag;
  yaml_parser_t parser;
  yaml_event_t event;
  size_t characters, bytes; // one place in the text, counted in both ways
  Interner anchor_names;
  VEC(Tree) anchors;
  size_t aliased;
} Builder;

static const Source *keep_source(Arena *arena, const char *name, const char *text, size_t length) {
  Source *source = arena_new(arena, Source);
  *source = (Source){arena_text(arena, name, strlen(name)), arena_text(arena, text, length), .length = length};
  return source;
}

static Span derived_span(YamlFile *file, size_t line, const char *text) {
  Buffer name = {0};
  buffer_printf(&name, "%s:%zu: the value", file->source->name, line);
  const Source *source = keep_source(&file->arena, buffer_text(&name), text, strlen(text));
  buffer_free(&name);
  return (Span){source, 0, (uint32_t)source->length};
}

// libyaml counts characters, and spans count bytes.
static uint32_t offset_of(Builder *builder, yaml_mark_t mark) {
  const Source *source = builder->file->source;
  for (; builder->characters < mark.index && builder->bytes < source->length; builder->characters++)
    while (utf8_continues(source->text[++builder->bytes])) {
    }
  for (; builder->characters > mark.index; builder->characters--)
    while (utf8_continues(source->text[--builder->bytes])) {
    }
  return (uint32_t)builder->bytes;
}

static Span event_place(Builder *builder) {
  uint32_t start = offset_of(builder, builder->event.start_mark);
  return (Span){builder->file->source, start, offset_of(builder, builder->event.end_mark) - start};
}

static const char *syntax_hint(const char *problem, const char *context) {
  static const struct {
    const char *sign, *hint;
  } hints[] = {
      {"alias", "put a value that starts with `*` in quotes"},
      {"escape", "write a backslash as `\\\\`, or use single quotes"},
      {"hexdecimal", "write a backslash as `\\\\`, or use single quotes"},
      {"quoted scalar", "the closing quote is missing"},
      {"flow sequence", "items go between `[` and `]`, with commas between them"},
      {"flow mapping", "entries go between `{` and `}`, as in `{a: 1, b: 2}`"},
      {"simple key", "write `key: value`, with a colon and then a space"},
      {"mapping values", "the keys of a block start in one column, and each has a colon and a space after it"},
      {"block", "the keys of a block start in one column, and so do the dashes of a list"},
      {"any token", "put a value that starts with this character in quotes"},
  };
  for (size_t i = 0; i < COUNT_OF(hints); i++)
    if (strstr(problem, hints[i].sign) || strstr(context, hints[i].sign)) return hints[i].hint;
  return NULL;
}

static void report_syntax(Builder *builder) {
  const yaml_parser_t *parser = &builder->parser;
  if (parser->error == YAML_MEMORY_ERROR) mem_exhausted();
  const char *context = parser->context ? parser->context : "";
  // What was left open is a better place than wherever the parser gave up.
  bool unclosed = strstr(context, "simple key") || strstr(context, "quoted") || strstr(context, "flow ");
  Span place = {builder->file->source, (uint32_t)parser->problem_offset, 1};
  if (parser->error != YAML_READER_ERROR)
    place.offset = offset_of(builder, unclosed ? parser->context_mark : parser->problem_mark);
  if (place.offset >= place.source->length) place = (Span){place.source, (uint32_t)place.source->length, 0};
  diag_error(builder->diag, place, "this is not valid YAML: %s", parser->problem);
  const char *hint = syntax_hint(parser->problem, context);
  if (hint) diag_hint(builder->diag, "%s", hint);
}

static bool advance(Builder *builder) {
  yaml_event_delete(&builder->event);
  if (yaml_parser_parse(&builder->parser, &builder->event)) return true;
  report_syntax(builder);
  return false;
}

// An unquoted scalar comes from the file, since libyaml saw it masked. Its lines fold into one.
static const char *unquoted_text(Builder *builder, Span place, size_t length) {
  const char *end = place.source->text + place.offset + place.length;
  const char *start = end - length;
  if (!memchr(end - place.length, '\n', place.length)) return arena_text(&builder->file->arena, start, length);
  char *text = arena_text(&builder->file->arena, (const char *)builder->event.data.scalar.value, length);
  for (size_t i = length; i--;) {
    if (text[i] == ' ' || text[i] == '\n') continue;
    while (*--end == ' ' || *end == '\n') {
    }
    if (text[i] == '_') text[i] = *end;
  }
  return text;
}

static Span text_span(Builder *builder, const YamlNode *node, size_t length) {
  Span place = node->place;
  size_t closing = node->quoted && place.length > length;
  if (place.length >= length + closing) {
    Span inside = {place.source, (uint32_t)(place.offset + place.length - closing - length), (uint32_t)length};
    if (memcmp(place.source->text + inside.offset, node->text, length) == 0) return inside;
  }
  return derived_span(builder->file, builder->event.start_mark.line + 1, node->text);
}

static bool read_scalar(Builder *builder, YamlNode *node) {
  const char *value = (const char *)builder->event.data.scalar.value;
  size_t length = builder->event.data.scalar.length;
  if (strlen(value) != length) {
    diag_error(builder->diag, node->place, "a value cannot hold a NUL character");
    return false;
  }
  node->quoted = builder->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
  if (!node->quoted && (!length || strcmp(value, "~") == 0 || strcmp(value, "null") == 0)) return true;
  node->kind = YAML_TEXT;
  node->text =
      node->quoted ? arena_text(&builder->file->arena, value, length) : unquoted_text(builder, node->place, length);
  node->span = text_span(builder, node, length);
  return true;
}

static bool too_deep(Builder *builder) {
  diag_error(builder->diag, event_place(builder), "lists and maps are nested more than %d deep", YAML_MAX_DEPTH);
  return false;
}

static bool read_alias(Builder *builder, size_t depth, Tree *tree) {
  const char *name = (const char *)builder->event.data.alias.anchor;
  uint32_t number = intern_find(&builder->anchor_names, name, strlen(name));
  if (number == INTERN_NONE) {
    diag_error(builder->diag, event_place(builder), "the alias `*%s` has no `&%s` that ends before it", name, name);
    diag_hint(builder->diag, "put a value that starts with `*` in quotes");
    return false;
  }
  *tree = builder->anchors.items[number];
  if (depth + tree->height > YAML_MAX_DEPTH) return too_deep(builder);
  builder->aliased += tree->weight;
  if (builder->aliased <= YAML_MAX_ALIASED) return true;
  diag_error(builder->diag, event_place(builder), "the aliases up to here expand to more than %d values",
             YAML_MAX_ALIASED);
  return false;
}

static bool check_keys(Builder *builder, const YamlNode *map) {
  Interner seen = {0};
  bool ok = true;
  for (size_t i = 0; i < map->count && ok; i++) {
    const YamlNode *key = map->keys[i];
    ok = yaml_expect(key, YAML_TEXT, "a key", "a name", builder->diag);
    uint32_t first = intern(&seen, key->text, strlen(key->text));
    if (!ok || first == i) continue;
    diag_error(builder->diag, key->place, "the key `%s` is repeated", key->text);
    diag_note(builder->diag, map->keys[first]->place, "it was first given here");
    ok = false;
  }
  intern_free(&seen);
  return ok;
}

static const YamlNode *const *keep_nodes(Builder *builder, Nodes *nodes) {
  const YamlNode *const *kept = arena_copy(&builder->file->arena, nodes->items, nodes->count, vec_item_size(nodes));
  vec_free(nodes);
  return kept;
}

static bool read_node(Builder *builder, size_t depth, Tree *tree);

static bool read_collection(Builder *builder, size_t depth, YamlNode *node, Tree *tree) {
  if (depth == YAML_MAX_DEPTH) return too_deep(builder);
  node->kind = builder->event.type == YAML_MAPPING_START_EVENT ? YAML_MAP : YAML_LIST;
  Nodes keys = {0};
  Nodes items = {0};
  bool ok = advance(builder);
  while (ok && builder->event.type != YAML_MAPPING_END_EVENT && builder->event.type != YAML_SEQUENCE_END_EVENT) {
    Tree child = {0};
    ok = read_node(builder, depth + 1, &child) && advance(builder);
    Nodes *side = node->kind == YAML_MAP && keys.count == items.count ? &keys : &items;
    vec_push(side, child.node);
    tree->weight += child.weight;
    if (child.height >= tree->height) tree->height = child.height + 1;
  }
  node->count = items.count;
  node->items = keep_nodes(builder, &items);
  node->keys = keep_nodes(builder, &keys);
  return ok && (node->kind == YAML_LIST || check_keys(builder, node));
}

static void set_anchor(Builder *builder, const char *name, const Tree *tree) {
  uint32_t number = intern(&builder->anchor_names, name, strlen(name));
  if (number == builder->anchors.count) vec_push(&builder->anchors, *tree);
  builder->anchors.items[number] = *tree;
}

// From the node's first event to its last.
static bool read_node(Builder *builder, size_t depth, Tree *tree) {
  const yaml_event_t *event = &builder->event;
  if (event->type == YAML_ALIAS_EVENT) return read_alias(builder, depth, tree);
  Arena *arena = &builder->file->arena;
  YamlNode *node = arena_new(arena, YamlNode);
  Span place = event_place(builder);
  *node = (YamlNode){.place = place, .text = "", .span = {place.source, place.offset, 0}};
  *tree = (Tree){.node = node, .weight = 1};
  // Scalars, lists and maps all start with these two members.
  const char *tag = (const char *)event->data.scalar.tag;
  const char *anchor = (const char *)event->data.scalar.anchor;
  if (tag && tag[0] == '!') {
    diag_error(builder->diag, place, "YAML reads `%s` as a tag", tag);
    diag_hint(builder->diag, "write `not` for `!` in a condition, and put other such values in quotes");
    return false;
  }
  if (anchor) anchor = arena_text(arena, anchor, strlen(anchor));
  bool ok = event->type == YAML_SCALAR_EVENT ? read_scalar(builder, node) : read_collection(builder, depth, node, tree);
  // A long text costs its reader as much as many short ones.
  tree->weight += strlen(node->text) / 64;
  if (ok && anchor) set_anchor(builder, anchor, tree);
  return ok;
}

// Empty documents, as a `---` at the end makes, are passed over.
static bool read_stream(Builder *builder) {
  YamlFile *file = builder->file;
  YamlNode *empty = arena_new(&file->arena, YamlNode);
  *empty = (YamlNode){.place = {file->source, 0, 0}, .text = "", .span = {file->source, 0, 0}};
  file->root = empty;
  while (advance(builder)) {
    if (builder->event.type == YAML_STREAM_END_EVENT) return true;
    if (builder->event.type != YAML_DOCUMENT_START_EVENT) continue;
    Span start = event_place(builder);
    Tree tree = {0};
    if (!advance(builder) || !read_node(builder, 0, &tree)) return false;
    if (tree.node->kind == YAML_NOTHING) continue;
    if (file->root != empty) {
      diag_error(builder->diag, start, "a second YAML document starts here, and a file may hold only one");
      return false;
    }
    file->root = tree.node;
  }
  return false;
}

static bool build(YamlFile *file, Buffer *masked, Diag *diag) {
  Builder builder = {.file = file, .diag = diag};
  if (!yaml_parser_initialize(&builder.parser)) mem_exhausted();
  yaml_parser_set_encoding(&builder.parser, YAML_UTF8_ENCODING);
  yaml_parser_set_input_string(&builder.parser, (const unsigned char *)buffer_text(masked), masked->length);
  bool ok = read_stream(&builder);
  yaml_event_delete(&builder.event);
  yaml_parser_delete(&builder.parser);
  intern_free(&builder.anchor_names);
  vec_free(&builder.anchors);
  return ok;
}

bool yaml_file_parse(YamlFile *file, const Source *source, Diag *diag) {
  Buffer plain = {0};
  Buffer masked = {0};
  bool ok = yaml_straighten(source, &plain, &masked, diag);
  if (ok) file->source = keep_source(&file->arena, source->name, buffer_text(&plain), plain.length);
  ok = ok && build(file, &masked, diag);
  buffer_free(&plain);
  buffer_free(&masked);
  return ok;
}

bool yaml_file_read(YamlFile *file, const char *path, Diag *diag) {
  Source *source = source_read(path, NO_SPAN, diag);
  bool ok = source && yaml_file_parse(file, source, diag);
  source_free(source);
  return ok;
}

const char *yaml_file_path(YamlFile *file, const char *name) {
  const char *own = file->source->name;
  const char *slash = name[0] == '/' ? NULL : strrchr(own, '/');
  size_t folder = slash ? (size_t)(slash + 1 - own) : 0;
  char *path = arena_alloc(&file->arena, folder + strlen(name) + 1, 1);
  memcpy(path, own, folder);
  memcpy(path + folder, name, strlen(name) + 1);
  return path;
}

Span yaml_file_text(YamlFile *file, const YamlNode *node, const char *text) {
  uint32_t line = 0;
  uint32_t column = 0;
  span_position(node->place, &line, &column);
  return derived_span(file, line, text);
}

void yaml_file_free(YamlFile *file) {
  arena_free(&file->arena);
  *file = (YamlFile){0};
}
