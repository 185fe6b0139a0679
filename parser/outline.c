#include "parser/outline.h"

#include "lexer/library.h"
#include "parser/check.h"

// Orders the places of all files.
static uint64_t place_of(const Outline *outline, Span span) {
  uintptr_t source = (uintptr_t)span.source;
  return (uint64_t)intern_find(&outline->files, &source, sizeof source) << 32 | span.offset;
}

size_t outline_item(const Outline *outline, Span inside) {
  uint64_t place = place_of(outline, inside);
  size_t low = 0;
  for (size_t high = outline->items.count; low + 1 < high;) {
    size_t middle = low + (high - low) / 2;
    *(place_of(outline, outline->items.items[middle].text) <= place ? &low : &high) = middle;
  }
  return low;
}

static uint64_t use_place(const OutlineUse *use) { return (uint64_t)use->file << 32 | use->span.offset; }

static size_t first_use_from(const Outline *outline, uint64_t place) {
  size_t low = 0;
  for (size_t high = outline->uses.count; low < high;) {
    size_t middle = low + (high - low) / 2;
    if (use_place(&outline->uses.items[middle]) < place)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

const OutlineUse *outline_uses(const Outline *outline, Span span, size_t *count) {
  size_t first = first_use_from(outline, place_of(outline, span));
  *count = first_use_from(outline, place_of(outline, span) + span.length) - first;
  return *count ? &outline->uses.items[first] : NULL;
}

static int by_place(const void *a, const void *b) {
  const OutlineUse *first = a;
  const OutlineUse *second = b;
  if (use_place(first) != use_place(second)) return use_place(first) < use_place(second) ? -1 : 1;
  return (first->item > second->item) - (first->item < second->item);
}

static void note_name(Interner *seen, Interner *repeated, const char *name) {
  size_t known = seen->keys.count;
  if (intern(seen, name, strlen(name)) < known) (void)intern(repeated, name, strlen(name));
}

static void add_items(Outline *outline, const Checker *checker, Interner *repeated) {
  Interner seen = {0};
  for (size_t i = 0; i < checker->files.count; i++) {
    const File *file = checker->files.items[i];
    uintptr_t source = (uintptr_t)file->source;
    (void)intern(&outline->files, &source, sizeof source);
    for (const AstDecl *decl = file->decls; decl; decl = decl->next) {
      if (decl->kind == DECL_IMPORT || decl->kind == DECL_IMPORT_FILE || decl->kind == DECL_RESOLUTION) continue;
      bool is_value = decl->kind == DECL_CONST || decl->kind == DECL_FN;
      vec_push(&outline->items, (OutlineItem){decl->name.text, decl->name.span, decl->whole, is_value});
      note_name(&seen, repeated, decl->name.text);
      for (const AstDecl *member = decl->members; decl->kind == DECL_ENUM && member; member = member->next)
        note_name(&seen, repeated, member->name.text);
    }
  }
  intern_free(&seen);
}

// A generic model is checked once for each list of types, and its bare member may then be of several enums. The type
// that is expected there settles it, so it is not ambiguous.
static void settle_repeats(Outline *outline) {
  size_t kept = 0;
  for (size_t i = 0; i < outline->uses.count; i++) {
    OutlineUse use = outline->uses.items[i];
    OutlineUse *last = kept ? &outline->uses.items[kept - 1] : NULL;
    if (!last || use_place(last) != use_place(&use))
      outline->uses.items[kept++] = use;
    else if (last->item != use.item)
      last->ambiguous = false;
  }
  outline->uses.count = kept;
}

Outline outline_make(const Front *front) {
  const Checker *checker = &front->checker;
  Outline outline = {0};
  Interner repeated = {0};
  add_items(&outline, checker, &repeated);
  for (size_t i = 0; i < checker->uses.count; i++) {
    const Symbol *symbol = checker->uses.items[i].symbol;
    if (!symbol->name.span.source) continue; // a built-in type
    OutlineUse use = {.span = checker->uses.items[i].span, .item = outline_item(&outline, symbol->name.span)};
    use.member = symbol->kind == SYMBOL_MEMBER;
    use.ambiguous = use.member && intern_find(&repeated, symbol->name.text, strlen(symbol->name.text)) != INTERN_NONE;
    use.file = (uint32_t)(place_of(&outline, use.span) >> 32);
    vec_push(&outline.uses, use);
  }
  intern_free(&repeated);
  if (outline.uses.count) qsort(outline.uses.items, outline.uses.count, sizeof(OutlineUse), by_place);
  settle_repeats(&outline);
  return outline;
}

void outline_free(Outline *outline) {
  vec_free(&outline->items);
  vec_free(&outline->uses);
  intern_free(&outline->files);
}

const char *outline_library(const Source *source) {
  const LibraryFile *file = NULL;
  for (size_t i = 0; (file = library_file(i)); i++)
    if (&file->source == source) return file->name;
  return NULL;
}
