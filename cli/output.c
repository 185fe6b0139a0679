#include "cli/output.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime/trace/format.h"
#include "runtime/trace/sink.h"

const Option option_output = {"--output", "FILE", "write there instead of to standard output", 'o'};

bool output_is_standard(const char *path) { return !path || strcmp(path, "-") == 0; }

// Only a regular file has contents to lose.
static bool same_file(const struct stat *a, const struct stat *b) {
  return S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool output_spares(const char *path, const char *input, Diag *diag) {
  struct stat written;
  struct stat kept;
  if (!input || (output_is_standard(path) ? fstat(STDOUT_FILENO, &written) : stat(path, &written)) != 0) return true;
  bool piped = strcmp(input, "-") == 0;
  if ((piped ? fstat(STDIN_FILENO, &kept) : stat(input, &kept)) != 0 || !same_file(&written, &kept)) return true;
  if (output_is_standard(path))
    diag_error(diag, NO_SPAN, "standard output goes to `%s`, which is an input of this command", input);
  else
    diag_error(diag, NO_SPAN, "writing `%s` would overwrite an input of this command", path);
  diag_hint(diag, "choose another name for the output");
  return false;
}

bool output_spares_sources(const char *path, const Front *front, Diag *diag) {
  const Source *source = NULL;
  for (size_t i = 0; (source = front_source(front, i)); i++)
    if (!output_spares(path, source->name, diag)) return false;
  return true;
}

static const char *base_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

static bool stat_folder(const char *path, struct stat *status) {
  Buffer folder = {0};
  buffer_printf(&folder, "%.*s.", (int)(base_name(path) - path), path);
  bool found = stat(buffer_text(&folder), status) == 0;
  buffer_free(&folder);
  return found;
}

bool output_distinct(const char *path, const char *other, Diag *diag) {
  if (output_is_standard(path) || output_is_standard(other)) return true;
  struct stat a;
  struct stat b;
  bool same = false;
  if (stat(path, &a) == 0)
    same = stat(other, &b) == 0 && same_file(&a, &b);
  else
    same = strcmp(base_name(path), base_name(other)) == 0 && stat_folder(path, &a) && stat_folder(other, &b) &&
           a.st_dev == b.st_dev && a.st_ino == b.st_ino;
  if (same) diag_error(diag, NO_SPAN, "`%s` is named for two outputs, so one would overwrite the other", path);
  return !same;
}

const char *output_picture_kind(const char *path) {
  static const char *const extensions[] = {".svg", ".png", ".pdf"};
  for (size_t i = 0; path && i < COUNT_OF(extensions); i++)
    if (format_has_extension(path, extensions[i])) return extensions[i] + 1;
  return NULL;
}

static bool is_workbook(const char *path) {
  return path && (format_has_extension(path, ".xlsx") || format_has_extension(path, ".xls") ||
                  format_has_extension(path, ".ods"));
}

bool output_takes_text(const char *path, Diag *diag) {
  bool picture = output_picture_kind(path) != NULL;
  if (!picture && !is_workbook(path)) return true;
  diag_error(diag, NO_SPAN, "`%s` is named like a %s, but the output is text", path, picture ? "picture" : "workbook");
  if (picture)
    diag_hint(diag, "to draw a picture, use `--plot %s`", path);
  else
    diag_hint(diag, "end the name in .csv, which a spreadsheet opens");
  return false;
}

bool output_failed(const char *path, int failure, Diag *diag) {
  diag_error(diag, NO_SPAN, "cannot write `%s`: %s", path, failure == EISDIR ? "it is a directory" : strerror(failure));
  return false;
}

bool output_possible(const char *path, Diag *diag) {
  if (output_is_standard(path)) return true;
  struct stat status;
  if (stat(path, &status) != 0)
    return (errno == ENOENT && stat_folder(path, &status)) || output_failed(path, errno, diag);
  if (S_ISDIR(status.st_mode)) return output_failed(path, EISDIR, diag);
  return access(path, W_OK) == 0 || output_failed(path, errno, diag);
}

ExitCode output_write(const char *path, const Buffer *text, Diag *diag) {
  return sink_save(path, text, diag) ? EXIT_DONE : EXIT_FAILED;
}
