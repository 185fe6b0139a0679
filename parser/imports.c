// Finds and parses the files of a program. Each loads once, so files may import each other.
#include <sys/stat.h>

#include "lexer/library.h"
#include "lexer/source.h"
#include "parser/check.h"
#include "parser/parse.h"

static const char *base_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

static File *add_file(Checker *checker, const Source *source, const void *identity, bool in_library) {
  File *file = checker_new(checker, File);
  const char *base = base_name(source->name);
  *file = (File){source, intern_name(&checker->names, base, strcspn(base, ".")), .in_library = in_library};
  vec_push(&checker->files, file);
  checker_put(checker, source, NULL, SPACE_OTHER, file);
  checker_put(checker, checker, identity, SPACE_OTHER, file);
  return file;
}

// The same for every path that leads to a file.
static const void *identity_of(Checker *checker, const struct stat *status) {
  return checker_format(checker, "%ju:%ju", (uintmax_t)status->st_dev, (uintmax_t)status->st_ino);
}

// A path in a file is relative to that file.
static const char *path_from(Checker *checker, const File *importer, const char *path) {
  const char *name = importer->source->name;
  return path[0] == '/' ? path : checker_format(checker, "%.*s%s", (int)(base_name(name) - name), name, path);
}

static void report_no_library(Checker *checker, const File *importer, AstName name) {
  Near near = {.wanted = name.text};
  Buffer all = {0};
  const LibraryFile *library = NULL;
  for (size_t i = 0; (library = library_file(i)); i++) {
    near_offer(&near, library->name);
    buffer_printf(&all, "%s`%s`", i ? ", " : "", library->name);
  }
  struct stat status;
  diag_error(checker->diag, name.span, "there is no library `%s`", name.text);
  if (stat(path_from(checker, importer, checker_format(checker, "%s.devs", name.text)), &status) == 0)
    diag_hint(checker->diag, "a file is imported by its name in quotes: `import \"%s.devs\";`", name.text);
  else if (!suggest_near(checker, &near))
    diag_hint(checker->diag, "the libraries are %s", buffer_text(&all));
  buffer_free(&all);
}

static File *import_library(Checker *checker, const File *importer, AstName name) {
  const LibraryFile *library = library_find(name.text);
  if (!library) {
    report_no_library(checker, importer, name);
    return NULL;
  }
  File *file = checker_get(checker, checker, library, SPACE_OTHER);
  return file ? file : add_file(checker, &library->source, library, true);
}

static void hint_at_file(Checker *checker, AstName name, const char *path) {
  const char *stem = intern_name(&checker->names, name.text, strcspn(name.text, "."));
  struct stat status;
  if (stat(checker_format(checker, "%s.devs", path), &status) == 0)
    diag_hint(checker->diag, "did you mean \"%s.devs\"?", name.text);
  else if (library_find(stem))
    diag_hint(checker->diag, "the library is imported without quotes: `import %s;`", stem);
  else if (strchr(name.text, '\\'))
    diag_hint(checker->diag, "write `/` between folders");
  else if (name.text[0] != '/')
    diag_hint(checker->diag, "the path is relative to the file that imports it");
}

static File *import_file(Checker *checker, const File *importer, AstName name) {
  if (!name.text[0]) {
    diag_error(checker->diag, name.span, "this import names no file");
    return NULL;
  }
  const char *path = path_from(checker, importer, name.text);
  struct stat status = {0};
  bool exists = stat(path, &status) == 0;
  // Opening a pipe or a terminal could wait for ever.
  if (exists && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode)) {
    diag_error(checker->diag, name.span, "cannot import `%s`: it is not a regular file", path);
    return NULL;
  }
  const void *identity = identity_of(checker, &status);
  File *file = exists ? checker_get(checker, checker, identity, SPACE_OTHER) : NULL;
  if (file) return file;
  Source *source = source_read(path, name.span, checker->diag);
  if (!source) {
    if (!exists) hint_at_file(checker, name, path);
    return NULL;
  }
  vec_push(&checker->sources, source);
  return add_file(checker, source, identity, false);
}

static bool load_file(Checker *checker, File *file) {
  bool whole = parse_file(file->source, &checker->arena, &checker->names, checker->diag, &file->decls);
  for (const AstDecl *decl = file->decls; decl; decl = decl->next) {
    if (decl->kind != DECL_IMPORT && decl->kind != DECL_IMPORT_FILE) continue;
    File *imported = (decl->kind == DECL_IMPORT ? import_library : import_file)(checker, file, decl->name);
    if (imported)
      checker_append(checker, file->imports, file->import_count, imported);
    else
      whole = false;
  }
  return whole;
}

bool imports_load(Checker *checker, Source *main, bool on_disk) {
  struct stat status;
  vec_push(&checker->sources, main);
  add_file(checker, main, on_disk && stat(main->name, &status) == 0 ? identity_of(checker, &status) : NULL, false);
  bool whole = true;
  for (size_t i = 0; i < checker->files.count; i++) whole = load_file(checker, checker->files.items[i]) && whole;
  return whole;
}
