#include "lexer/source.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/decode.h"

enum { READ_BYTES = 16 * 1024 };

static void report_too_large(const char *name, Span origin, Diag *diag) {
  diag_error(diag, origin, "`%s` is too large: the limit for a source file is %d MiB", name, SOURCE_MAX_BYTES >> 20);
}

// One block holds the Source, its text and its name.
static Source *pack(const char *name, Buffer *text) {
  size_t name_size = strlen(name) + 1;
  Source *source = mem_alloc(1, sizeof *source + text->length + 1 + name_size);
  char *room = (char *)(source + 1);
  source->text = memcpy(room, buffer_text(text), text->length + 1);
  source->name = memcpy(room + text->length + 1, name, name_size);
  source->length = text->length;
  return source;
}

Source *source_from_bytes(const char *name, const char *bytes, size_t length, Span origin, Diag *diag) {
  if (length > SOURCE_MAX_BYTES) {
    report_too_large(name, origin, diag);
    return NULL;
  }
  Buffer text = {0};
  decode_all(bytes, length, &text);
  Source *source = pack(name, &text);
  buffer_free(&text);
  size_t before_nul = strlen(source->text);
  if (before_nul == source->length) return source;
  diag_error(diag, (Span){source, (uint32_t)before_nul, 1}, "this is not a text file: it holds a NUL byte");
  diag_hint(diag, "save it as plain text, in UTF-8");
  source_free(source);
  return NULL;
}

Source *source_excerpt(Span *span) {
  const Source *whole = span->source;
  size_t start = span->offset;
  size_t end = start + span->length;
  while (start && whole->text[start - 1] != '\n') start--;
  while (end < whole->length && whole->text[end] != '\n') end++;
  uint32_t line = 0;
  uint32_t column = 0;
  span_position(*span, &line, &column);
  Buffer text = {0};
  buffer_add(&text, whole->text + start, end - start);
  Source *source = pack(whole->name, &text);
  buffer_free(&text);
  source->lines_before = line - 1;
  *span = (Span){source, span->offset - (uint32_t)start, span->length};
  return source;
}

// Returns 0 or an errno. It stops just past the limit, since a pipe or a device may never end.
static int read_bytes(int descriptor, Buffer *bytes) {
  struct stat status;
  if (fstat(descriptor, &status) != 0) return errno;
  if (S_ISREG(status.st_mode) && status.st_size > SOURCE_MAX_BYTES) return EFBIG;
  while (bytes->length <= SOURCE_MAX_BYTES) {
    ssize_t count = read(descriptor, buffer_room(bytes, READ_BYTES), READ_BYTES);
    if (count == 0) return 0;
    if (count < 0 && errno != EINTR) return errno;
    if (count > 0) bytes->length += (size_t)count;
  }
  return EFBIG;
}

Source *source_read(const char *path, Span origin, Diag *diag) {
  Buffer bytes = {0};
  int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  int failure = descriptor < 0 ? errno : read_bytes(descriptor, &bytes);
  if (descriptor >= 0) (void)close(descriptor);
  Source *source = NULL;
  if (failure == EFBIG)
    report_too_large(path, origin, diag);
  else if (failure == EISDIR)
    diag_error(diag, origin, "cannot read `%s`: it is a directory", path);
  else if (failure)
    diag_error(diag, origin, "cannot read `%s`: %s", path, strerror(failure));
  else
    source = source_from_bytes(path, bytes.bytes, bytes.length, origin, diag);
  buffer_free(&bytes);
  return source;
}

void source_free(Source *source) { free(source); }
