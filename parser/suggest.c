// Hints for a name that is not found. None is worked out for an error that will not be shown.
#include <strings.h>

#include "lexer/library.h"
#include "parser/check.h"
#include "parser/parse.h"

enum { MOST_LISTED = 12 };

bool suggest_near(Checker *checker, const Near *near) {
  if (near->best) diag_hint(checker->diag, "did you mean `%s`?", near->best);
  return near->best;
}

bool suggest_namesakes(Checker *checker, const Type *a, const Type *b) {
  if (strcmp(a->name, b->name) != 0) return false;
  const Symbol *own = type_symbol(checker, type_innermost(a));
  const Symbol *other = type_symbol(checker, type_innermost(b));
  if (!own || !other) return false;
  if (own->file->in_library || other->file == checker->files.items[0]) {
    const Symbol *swapped = own;
    own = other;
    other = swapped;
  }
  diag_note(checker->diag, own->name.span, "this `%s` is not the one of `%s`: remove or rename it", own->name.text,
            other->file->source->name);
  return true;
}

static bool declares(const AstDecl *decl, const char *name) {
  for (; decl; decl = decl->next) {
    if (decl->kind != DECL_IMPORT && decl->name.text == name) return true;
    if (decl->kind == DECL_ENUM && declares(decl->members, name)) return true;
  }
  return false;
}

// A library is parsed for this at most once, and only if the name is in its text.
static bool library_declares(Checker *checker, const LibraryFile *library, const char *name) {
  if (!strstr(library->source.text, name)) return false;
  AstDecl *decls = checker_get(checker, library, NULL, SPACE_OTHER);
  if (!decls) {
    parse_file(&library->source, &checker->arena, &checker->names, checker->diag, &decls);
    checker_put(checker, library, NULL, SPACE_OTHER, decls);
  }
  return declares(decls, name);
}

bool suggest_import(Checker *checker, const char *name) {
  if (checker->diag->muted) return true;
  Buffer imports = {0};
  const LibraryFile *library = NULL;
  for (size_t i = 0; (library = library_file(i)); i++)
    if (library_declares(checker, library, name))
      buffer_printf(&imports, "%s`import %s;`", imports.length ? " or " : "", library->name);
  bool found = imports.length;
  if (found) diag_hint(checker->diag, "the library has it: add %s at the top of the file", buffer_text(&imports));
  buffer_free(&imports);
  return found;
}

static void offer_all(Symbol *const *symbols, uint32_t count, unsigned kinds, Near *near) {
  for (uint32_t i = 0; i < count; i++)
    if (symbols[i]->kind & kinds) near_offer(near, symbols[i]->name.text);
}

bool suggest_among(Checker *checker, Symbol *const *symbols, uint32_t count, unsigned kinds, const char *name,
                   const char *plural) {
  if (checker->diag->muted) return true;
  Near near = {.wanted = name};
  offer_all(symbols, count, kinds, &near);
  if (suggest_near(checker, &near)) return true;
  Buffer list = {0};
  uint32_t listed = 0;
  for (uint32_t i = 0; i < count && listed <= MOST_LISTED; i++) {
    if (!(symbols[i]->kind & kinds)) continue;
    if (listed++ == MOST_LISTED)
      buffer_add_text(&list, " and more");
    else
      buffer_printf(&list, "%s`%s`", list.length ? ", " : "", symbols[i]->name.text);
  }
  if (listed) diag_hint(checker->diag, "its %s: %s", plural, buffer_text(&list));
  buffer_free(&list);
  return listed;
}

void suggest_offer_scope(const Checker *checker, const Model *model, unsigned kinds, Near *near) {
  if (checker->diag->muted) return;
  if (model) offer_all(model->symbols, model->symbol_count, kinds, near);
  for (size_t i = 0; i < checker->files.count; i++)
    offer_all(checker->files.items[i]->symbols, checker->files.items[i]->symbol_count, kinds, near);
}

static const char *foreign_type(const char *name) {
  static const char *const pairs[][2] = {
      {"float", "real"},  {"double", "real"}, {"number", "real"}, {"time", "real"},    {"f64", "real"},
      {"integer", "int"}, {"long", "int"},    {"i64", "int"},     {"boolean", "bool"}, {"str", "string"},
      {"text", "string"}, {"char", "string"}, {"list", "[int]"},  {"array", "[int]"},  {"queue", "[int]"},
  };
  for (size_t i = 0; i < COUNT_OF(pairs); i++)
    if (strcasecmp(name, pairs[i][0]) == 0) return pairs[i][1];
  return NULL;
}

void suggest_unknown_global(Checker *checker, File *file, const Model *model, AstName name, SymbolKind kind) {
  Diag *diag = checker->diag;
  const char *noun = kind == SYMBOL_TYPE ? "type" : "model";
  const Symbol *other = scope_peek(checker, file, model, name.text, SYMBOL_ORDINARY);
  if (other) {
    diag_error(diag, name.span, "`%s` is %s, not a %s", name.text, symbol_describe(other), noun);
    if (other->kind == SYMBOL_MODEL)
      diag_hint(diag, "a model is used as a `component`, or through `reads` and `writes`");
    return;
  }
  if (checker_get(checker, file, name.text, SPACE_REPORTED)) return;
  checker_put(checker, file, name.text, SPACE_REPORTED, file);
  diag_error(diag, name.span, "unknown %s `%s`", noun, name.text);
  Near near = {.wanted = name.text};
  suggest_offer_scope(checker, model, kind, &near);
  for (TypeKind basic = TYPE_BOOL; basic <= TYPE_STRING && kind == SYMBOL_TYPE; basic++)
    near_offer(&near, checker->basic[basic].name);
  if (kind == SYMBOL_TYPE && !near.best) near.best = foreign_type(name.text);
  if (suggest_import(checker, name.text) || suggest_near(checker, &near)) return;
  if (strcmp(name.text, "type") == 0)
    diag_hint(diag, "only a model's parameter can be a `type`");
  else if (kind == SYMBOL_TYPE)
    diag_hint(diag, "a type is `int`, `real`, `bool`, `string`, a record, an enum, or a list such as `[int]`");
}
