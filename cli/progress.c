#include "cli/progress.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "support/buffer.h"

enum { BAR_WIDTH = 20, USUAL_COLUMNS = 80 };
#define QUIET_SECONDS 1.0
#define REDRAW_SECONDS 0.1

double progress_seconds(void) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

Progress progress_start(void) {
  double now = progress_seconds();
  return (Progress){.enabled = isatty(STDERR_FILENO), .started = now, .next = now + QUIET_SECONDS};
}

static void add_bar(Buffer *line, double fraction) {
  buffer_add_char(line, '[');
  for (int i = 0; i < BAR_WIDTH; i++) buffer_add_char(line, i + 1 <= fraction * BAR_WIDTH ? '#' : '-');
  buffer_printf(line, "] %3d%%  ", (int)(fraction * 100));
}

static void add_time_left(Buffer *line, double seconds) {
  if (seconds < 90)
    buffer_printf(line, "%.0f s left  ", seconds < 1 ? 1 : seconds);
  else if (seconds < 90 * 60)
    buffer_printf(line, "%.0f min left  ", seconds / 60);
  else if (seconds < 1e6 * 3600)
    buffer_printf(line, "%.1f h left  ", seconds / 3600);
}

// A line that wraps cannot be redrawn, and a job in the background should not scribble on the prompt.
static void draw(Progress *progress, Buffer *line) {
  pid_t foreground = tcgetpgrp(STDERR_FILENO);
  if (foreground > 0 && foreground != getpgrp()) return;
  struct winsize size = {0};
  int columns = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : USUAL_COLUMNS;
  (void)fprintf(stderr, "\r%.*s\033[K", columns - 1, buffer_text(line));
  progress->visible = true;
}

void progress_show(Progress *progress, double fraction, const char *format, ...) {
  if (!progress->enabled) return;
  double now = progress_seconds();
  if (now < progress->next) return;
  progress->next = now + REDRAW_SECONDS;
  Buffer line = {0};
  if (fraction >= 0) add_bar(&line, fraction < 1 ? fraction : 1);
  if (fraction > 0 && fraction < 1) add_time_left(&line, (now - progress->started) * (1 - fraction) / fraction);
  va_list arguments;
  va_start(arguments, format);
  buffer_vprintf(&line, format, arguments);
  va_end(arguments);
  draw(progress, &line);
  buffer_free(&line);
}

void progress_clear(Progress *progress) {
  if (progress->visible) (void)fputs("\r\033[K", stderr);
  progress->visible = false;
}
