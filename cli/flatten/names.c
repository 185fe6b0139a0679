// Each file has a top level of its own, and the flat text has only one. A declaration keeps its name unless that would
// clash with another's, or catch a word that means something else in another file.
#include <ctype.h>

#include "cli/flatten/parts.h"
#include "parser/outline.h"

typedef struct {
  const Source *last;  // of the sources that have it
  uint32_t sources;    // how many of those that are copied have it
  uint32_t number;     // the last that was put after it to make a fresh name
  bool taken, written; // at the top level of the flat text; and by flat_declare
  const char *local;
} Word;

// A declaration of the outline.
typedef struct {
  const char *name;
  const Source *last; // of the sources that use it
  uint32_t sources;   // how many declare or use it
  bool needed;
} Entry;

struct FlatNames {
  const Front *front;
  Outline outline;
  Entry *entries;
  VEC(size_t) unread; // needed, but their own needs are not yet known
  bool imports;       // the libraries are imported, not copied
  Interner spellings;
  VEC(Word) words;
  Interner made; // the texts that flat_declare was given
  VEC(const char *) made_names;
  Buffer made_text;
};

// It may move when another word is added.
static Word *word(FlatNames *names, const char *text, size_t length) {
  uint32_t number = intern(&names->spellings, text, length);
  if (number == names->words.count) vec_push(&names->words, (Word){0});
  return &names->words.items[number];
}

static Word *word_of(FlatNames *names, const char *text) { return word(names, text, strlen(text)); }

static const char *take(FlatNames *names, const char *name) {
  word_of(names, name)->taken = true;
  return intern_name(&names->spellings, name, strlen(name));
}

static const char *fresh(FlatNames *names, const char *stem) {
  Buffer name = {0};
  buffer_add_text(&name, stem);
  while (intern_find(&names->spellings, name.bytes, name.length) != INTERN_NONE) {
    name.length = 0;
    buffer_printf(&name, "%s_%u", stem, ++word_of(names, stem)->number + 1);
  }
  const char *kept = take(names, buffer_text(&name));
  buffer_free(&name);
  return kept;
}

static bool starts_a_word(const FlatNames *names, Buffer *stem) {
  for (size_t i = 0; i < names->spellings.keys.count; i++) {
    const char *text = names->spellings.keys.items[i].bytes;
    if (strncmp(text, buffer_text(stem), stem->length) != 0) continue;
    if (!text[stem->length] || (text[stem->length] == '_' && isdigit((unsigned char)text[stem->length + 1])))
      return true;
  }
  return false;
}

const char *flat_local(FlatNames *names, const char *stem) {
  uint32_t known = intern_find(&names->spellings, stem, strlen(stem));
  if (known != INTERN_NONE && names->words.items[known].local) return names->words.items[known].local;
  Buffer name = {0};
  for (buffer_add_text(&name, stem); starts_a_word(names, &name);) buffer_add_char(&name, '_');
  const char *local = take(names, buffer_text(&name));
  word_of(names, stem)->local = local;
  buffer_free(&name);
  return local;
}

// ---- Naming the declarations

size_t flat_word_length(const char *text) {
  size_t length = 0;
  while (isalnum((unsigned char)text[length]) || text[length] == '_' || (unsigned char)text[length] >= 0x80) length++;
  return length;
}

// The words of comments and strings count too, which costs at most a name that is changed without need.
static void count_words(FlatNames *names, const Source *source) {
  for (size_t at = 0, end = 0; at < source->length; at = end + 1) {
    end = at + flat_word_length(source->text + at);
    Word *found = end > at ? word(names, source->text + at, end - at) : NULL;
    if (found && found->last != source) found->last = source, found->sources++;
  }
}

static bool is_copied(const FlatNames *names, const Source *source) {
  return !names->imports || !outline_library(source);
}

static void count_uses(FlatNames *names) {
  for (size_t i = 0; i < names->outline.items.count; i++) {
    const Source *source = names->outline.items.items[i].text.source;
    names->entries[i] = (Entry){.sources = is_copied(names, source)};
  }
  for (size_t i = 0; i < names->outline.uses.count; i++) {
    const OutlineUse *use = &names->outline.uses.items[i];
    Entry *entry = &names->entries[use->item];
    const Source *source = use->span.source;
    if (use->member || entry->last == source || source == names->outline.items.items[use->item].text.source) continue;
    entry->last = source;
    entry->sources += is_copied(names, source);
  }
}

// False if a library that is imported would have to change.
static bool choose_names(FlatNames *names) {
  static const char *const needed_builtins[] = {"len", "assert", "imminent"};
  for (size_t i = 0; i < COUNT_OF(needed_builtins); i++) take(names, needed_builtins[i]);
  const Source *source = NULL;
  for (size_t i = 0; (source = front_source(names->front, i)); i++)
    if (is_copied(names, source)) count_words(names, source);
  count_uses(names);
  for (size_t i = 0; i < names->outline.items.count; i++) word_of(names, names->outline.items.items[i].name);
  for (size_t i = 0; i < names->outline.items.count; i++) {
    const OutlineItem *item = &names->outline.items.items[i];
    const Word *own = word_of(names, item->name);
    bool catches = item->is_value && own->sources > names->entries[i].sources;
    bool changes = own->taken || catches;
    if (changes && !is_copied(names, item->text.source)) return false;
    names->entries[i].name = changes ? fresh(names, item->name) : take(names, item->name);
  }
  return true;
}

FlatNames *flat_names_new(const Front *front) {
  FlatNames *names = mem_alloc(1, sizeof *names);
  *names = (FlatNames){.front = front, .outline = outline_make(front), .imports = true};
  names->entries = mem_alloc(names->outline.items.count, sizeof *names->entries);
  if (choose_names(names)) return names;
  intern_free(&names->spellings);
  names->words.count = 0;
  names->imports = false;
  (void)choose_names(names);
  return names;
}

void flat_names_free(FlatNames *names) {
  outline_free(&names->outline);
  free(names->entries);
  vec_free(&names->unread);
  intern_free(&names->spellings);
  vec_free(&names->words);
  intern_free(&names->made);
  vec_free(&names->made_names);
  buffer_free(&names->made_text);
  free(names);
}

// ---- Needs

static const char *need(FlatNames *names, size_t item) {
  if (!names->entries[item].needed) vec_push(&names->unread, item);
  names->entries[item].needed = true;
  return names->entries[item].name;
}

const char *flat_need(FlatNames *names, Span inside) { return need(names, outline_item(&names->outline, inside)); }

const char *flat_name_of(const FlatNames *names, Span inside) {
  return names->entries[outline_item(&names->outline, inside)].name;
}

const char *flat_declare(FlatNames *names, const char *keyword, const char *stem, bool owned, const char *rest) {
  Buffer key = {0};
  buffer_printf(&key, "%s %s %d%s", keyword, stem, owned, rest);
  uint32_t number = intern(&names->made, key.bytes, key.length);
  buffer_free(&key);
  if (number < names->made_names.count) return names->made_names.items[number];
  const char *name = owned && !word_of(names, stem)->written ? stem : fresh(names, stem);
  word_of(names, name)->written = true;
  vec_push(&names->made_names, name);
  buffer_printf(&names->made_text, "\n%s %s%s\n", keyword, name, rest);
  return name;
}

// ---- Writing

// A bare member may rest on its name being unique, which it need not be among the enums of other files.
void flat_copy(FlatNames *names, Span span, Buffer *out) {
  size_t count = 0;
  const OutlineUse *uses = outline_uses(&names->outline, span, &count);
  uint32_t at = span.offset;
  for (size_t i = 0; i < count; i++) {
    const char *name = need(names, uses[i].item);
    if (uses[i].member && !uses[i].ambiguous) continue;
    buffer_add(out, span.source->text + at, uses[i].span.offset - at);
    buffer_printf(out, "%s%s", name, uses[i].member ? "." : "");
    at = uses[i].span.offset + (uses[i].member ? 0 : uses[i].span.length);
  }
  buffer_add(out, span.source->text + at, span.offset + span.length - at);
}

static void write_copy(FlatNames *names, size_t index, Buffer *out) {
  Span text = names->outline.items.items[index].text;
  Span name = names->outline.items.items[index].name_span;
  uint32_t after = name.offset + name.length;
  buffer_printf(out, "\n%.*s%s", (int)(name.offset - text.offset), text.source->text + text.offset,
                names->entries[index].name);
  flat_copy(names, (Span){text.source, after, text.offset + text.length - after}, out);
  buffer_add_char(out, '\n');
}

void flat_write_imports(FlatNames *names, Buffer *out) {
  const Source *source = NULL;
  for (size_t i = 0; (source = front_source(names->front, i)); i++)
    if (!is_copied(names, source)) buffer_printf(out, "import %s;\n", outline_library(source));
}

void flat_write_declarations(FlatNames *names, Buffer *out) {
  while (names->unread.count) {
    size_t count = 0;
    Span text = names->outline.items.items[vec_pop(&names->unread)].text;
    const OutlineUse *uses = outline_uses(&names->outline, text, &count);
    for (size_t i = 0; i < count; i++) need(names, uses[i].item);
  }
  for (size_t i = 0; i < names->outline.items.count; i++)
    if (names->entries[i].needed && is_copied(names, names->outline.items.items[i].text.source))
      write_copy(names, i, out);
  buffer_add(out, names->made_text.bytes, names->made_text.length);
}
