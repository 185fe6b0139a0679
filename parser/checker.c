#include "parser/check.h"

#include "lexer/source.h"

void checker_init(Checker *checker, Diag *diag) {
  static const char *const names[] = {"nothing", "bool", "int", "real", "string"};
  *checker = (Checker){.diag = diag, .poison = {.kind = TYPE_NONE, .name = "?", .width = 1}};
  for (TypeKind kind = TYPE_NONE; kind <= TYPE_STRING; kind++)
    checker->basic[kind] =
        (Type){.kind = kind, .name = names[kind], .width = kind != TYPE_NONE, .on_heap = kind == TYPE_STRING};
}

void checker_free(Checker *checker) {
  for (size_t i = 0; i < checker->sources.count; i++) source_free(checker->sources.items[i]);
  vec_free(&checker->sources);
  vec_free(&checker->values);
  vec_free(&checker->files);
  vec_free(&checker->models);
  vec_free(&checker->procs);
  vec_free(&checker->uses);
  intern_free(&checker->names);
  intern_free(&checker->keys);
  arena_free(&checker->arena);
}

// The capacity is the next power of two, so it need not be kept.
void checker_make_room(Checker *checker, void *items, uint32_t count, size_t size) {
  if (count & (count - 1)) return;
  void *old = NULL;
  memcpy(&old, items, sizeof old);
  void *room = arena_alloc(&checker->arena, count ? (size_t)count * 2 : 1, size);
  if (count) memcpy(room, old, count * size);
  memcpy(items, &room, sizeof room);
}

const char *checker_name(Checker *checker, const char *text) {
  return intern_name(&checker->names, text, strlen(text));
}

const char *checker_format(Checker *checker, const char *format, ...) {
  Buffer text = {0};
  va_list arguments;
  va_start(arguments, format);
  buffer_vprintf(&text, format, arguments);
  va_end(arguments);
  const char *kept = intern_name(&checker->names, buffer_text(&text), text.length);
  buffer_free(&text);
  return kept;
}

bool checker_warn(Checker *checker, Span span, const char *format, ...) {
  const File *file = checker_get(checker, span.source, NULL, SPACE_OTHER);
  if (!checker->lint || !file || file->in_library) return false;
  va_list arguments;
  va_start(arguments, format);
  diag_vwarning(checker->diag, span, format, arguments);
  va_end(arguments);
  return true;
}

void *checker_get(const Checker *checker, const void *owner, const void *key, uintptr_t space) {
  const uintptr_t whole[] = {(uintptr_t)owner, (uintptr_t)key, space};
  uint32_t number = intern_find(&checker->keys, whole, sizeof whole);
  return number == INTERN_NONE ? NULL : checker->values.items[number];
}

void checker_put(Checker *checker, const void *owner, const void *key, uintptr_t space, void *value) {
  const uintptr_t whole[] = {(uintptr_t)owner, (uintptr_t)key, space};
  uint32_t number = intern(&checker->keys, whole, sizeof whole);
  if (number == checker->values.count) vec_push(&checker->values, NULL);
  checker->values.items[number] = value;
}
