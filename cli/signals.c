#include "cli/signals.h"

#include <stddef.h>
#include <sys/time.h>
#include <time.h>

enum { HEARTBEAT_MICROSECONDS = 100000, PATIENCE_TENTHS = 5 };

volatile sig_atomic_t signals_attention;
static volatile sig_atomic_t noted, noted_at;

static void handle(int number, void (*handler)(int), int flags) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = flags};
  (void)sigemptyset(&action.sa_mask);
  (void)sigaction(number, &action, NULL);
}

static void die_by(int number) {
  handle(number, SIG_DFL, 0);
  (void)raise(number);
}

// `timeout` sends its signal twice in a row, which is not a user who has lost patience.
static void on_interrupt(int number) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  sig_atomic_t tenths = (sig_atomic_t)(now.tv_sec % 100000000 * 10 + now.tv_nsec / 100000000);
  if (noted && tenths - noted_at > PATIENCE_TENTHS) die_by(number);
  if (!noted) {
    noted_at = tenths;
    noted = number;
  }
  signals_attention = 1;
}

static void on_heartbeat(int number) {
  (void)number;
  signals_attention = 1;
}

void signals_init(void) {
  handle(SIGPIPE, SIG_IGN, 0);
  handle(SIGXFSZ, SIG_IGN, 0);
}

// A shell has a job in the background ignore Ctrl-C, and that should stand.
static void catch_unless_ignored(int number) {
  struct sigaction before = {0};
  if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN) handle(number, on_interrupt, 0);
}

void signals_catch(void) {
  catch_unless_ignored(SIGINT);
  catch_unless_ignored(SIGTERM);
}

bool signals_interrupted(void) { return noted != 0; }

void signals_heartbeat(bool on) {
  struct timeval period = {.tv_usec = on ? HEARTBEAT_MICROSECONDS : 0};
  if (on) handle(SIGALRM, on_heartbeat, SA_RESTART);
  (void)setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
}

static void release(int number) {
  struct sigaction before = {0};
  if (sigaction(number, NULL, &before) == 0 && before.sa_handler == on_interrupt) handle(number, SIG_DFL, 0);
}

void signals_release(void) {
  release(SIGINT);
  release(SIGTERM);
  if (noted) die_by(noted);
}
