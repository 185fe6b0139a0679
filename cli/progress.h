// One line on standard error that tells how far a long job has come. It shows only on a terminal, and only once the job
// has lasted a second. The caller owns the Progress, which holds no memory.
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include "support/memory.h"

#define PROGRESS_UNKNOWN (-1.0)

typedef struct {
  bool enabled, visible;
  double started, next; // in seconds
} Progress;

// A clock that never goes back.
double progress_seconds(void);
Progress progress_start(void);
// Redraws the line if that is due. Otherwise it costs a reading of the clock, so it can be called every millisecond.
// A `fraction` from 0 to 1 adds a bar and the time left.
void progress_show(Progress *progress, double fraction, const char *format, ...) PRINTF_LIKE(3, 4);
// Erases the line, as is due before anything else goes to the terminal. A later progress_show brings it back.
void progress_clear(Progress *progress);

#endif
