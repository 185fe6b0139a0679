// Buffered output in which every write is checked. The caller owns the Sink, which borrows its path and holds its
// buffer and its file until sink_close. The process must ignore SIGPIPE.
#ifndef RUNTIME_TRACE_SINK_H
#define RUNTIME_TRACE_SINK_H

#include "support/diag.h"

enum { SINK_BLOCK = 64 * 1024 };

typedef enum {
  SINK_OPEN,
  SINK_UNREAD, // the reader has closed the pipe, which is no error
  SINK_FAILED,
} SinkState;

typedef struct {
  Buffer buffer; // append whole rows to it, and then call sink_poll
  const char *path;
  int descriptor, error;
  SinkState state;
} Sink;

// A path that is NULL or `-` means standard output. False after an error; there is then nothing to close.
bool sink_open(Sink *sink, const char *path, Diag *diag);
// These are false once nothing more can be written. sink_close tells why.
// Writes all that is buffered. With nothing to write, it still finds out whether the reader has gone.
bool sink_flush(Sink *sink);
static inline bool sink_poll(Sink *sink) { return LIKELY(sink->buffer.length < SINK_BLOCK) || sink_flush(sink); }
// Flushes and closes. False, after an error, if any write failed.
bool sink_close(Sink *sink, Diag *diag);

// Writes a whole file in one go, with the same rules.
bool sink_save(const char *path, const Buffer *contents, Diag *diag);

#endif
