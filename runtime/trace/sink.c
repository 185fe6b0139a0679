#include "runtime/trace/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

static void report(const Sink *sink, Diag *diag) {
  if (sink->path)
    diag_error(diag, NO_SPAN, "cannot write `%s`: %s", sink->path, strerror(sink->error));
  else
    diag_error(diag, NO_SPAN, "cannot write to standard output: %s", strerror(sink->error));
}

bool sink_open(Sink *sink, const char *path, Diag *diag) {
  *sink = (Sink){.descriptor = STDOUT_FILENO};
  if (!path || strcmp(path, "-") == 0) return true;
  sink->path = path;
  do sink->descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  while (sink->descriptor < 0 && errno == EINTR);
  if (sink->descriptor >= 0) return true;
  sink->error = errno;
  report(sink, diag);
  return false;
}

// A full disk takes part of a block. Half a row could be read as a whole one with a wrong value, so it is cut off.
static void drop_half_row(const Sink *sink, const char *bytes, size_t written) {
  size_t whole = written;
  while (whole && bytes[whole - 1] != '\n') whole--;
  struct stat status;
  off_t end = lseek(sink->descriptor, 0, SEEK_CUR);
  if (whole == written || fstat(sink->descriptor, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size != end)
    return;
  if (ftruncate(sink->descriptor, end - (off_t)(written - whole)) == 0) (void)lseek(sink->descriptor, 0, SEEK_END);
}

static void write_all(Sink *sink, const char *bytes, size_t length) {
  for (size_t written = 0; written < length && sink->state == SINK_OPEN;) {
    ssize_t count = write(sink->descriptor, bytes + written, length - written);
    if (count > 0) {
      written += (size_t)count;
    } else if (count < 0 && errno == EAGAIN) {
      (void)poll(&(struct pollfd){.fd = sink->descriptor, .events = POLLOUT}, 1, -1);
    } else if (count == 0 || errno != EINTR) {
      sink->error = count ? errno : ENOSPC;
      sink->state = sink->error == EPIPE ? SINK_UNREAD : SINK_FAILED;
      drop_half_row(sink, bytes, written);
    }
  }
}

static bool reader_has_gone(const Sink *sink) {
  struct pollfd watch = {.fd = sink->descriptor};
  return poll(&watch, 1, 0) == 1 && (watch.revents & POLLERR);
}

bool sink_flush(Sink *sink) {
  if (sink->state == SINK_OPEN && !sink->buffer.length && reader_has_gone(sink)) sink->state = SINK_UNREAD;
  write_all(sink, sink->buffer.bytes, sink->buffer.length);
  sink->buffer.length = 0;
  return sink->state == SINK_OPEN;
}

bool sink_close(Sink *sink, Diag *diag) {
  write_all(sink, sink->buffer.bytes, sink->buffer.length);
  buffer_free(&sink->buffer);
  // A network file system may tell of a failed write only now.
  if (sink->path && close(sink->descriptor) != 0 && errno != EINTR && sink->state == SINK_OPEN) {
    sink->error = errno;
    sink->state = SINK_FAILED;
  }
  if (sink->state == SINK_FAILED) report(sink, diag);
  return sink->state != SINK_FAILED;
}

bool sink_save(const char *path, const Buffer *contents, Diag *diag) {
  Sink sink;
  if (!sink_open(&sink, path, diag)) return false;
  write_all(&sink, contents->bytes, contents->length);
  return sink_close(&sink, diag);
}
