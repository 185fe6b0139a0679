#define _GNU_SOURCE // for pipe2 and environ
#include "runtime/trace/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STREAMS = 3, READ_BLOCK = 64 * 1024, COMPLAINT_BYTES = 600 };

static const struct {
  const char *program, *package;
} tools[] = {[TOOL_GNUPLOT] = {"gnuplot", "gnuplot-nox"}, [TOOL_DOT] = {"dot", "graphviz"}};

static bool locate(Tool tool, Buffer *path, Diag *diag) {
  const char *folders = getenv("PATH");
  for (const char *at = folders ? folders : "/usr/local/bin:/usr/bin:/bin"; *at;) {
    size_t length = strcspn(at, ":");
    path->length = 0;
    buffer_printf(path, "%.*s/%s", (int)length, at, tools[tool].program);
    if (length && access(buffer_text(path), X_OK) == 0) return true;
    at += length + (at[length] == ':');
  }
  diag_error(diag, NO_SPAN, "this needs the program `%s`, which is not installed", tools[tool].program);
  diag_hint(diag, "on Debian or Ubuntu, it is in the package %s: sudo apt install %s", tools[tool].package,
            tools[tool].package);
  return false;
}

bool tool_check(Tool tool, Diag *diag) {
  Buffer path = {0};
  bool found = locate(tool, &path, diag);
  buffer_free(&path);
  return found;
}

static void hang_up(struct pollfd *end) {
  if (end->fd >= 0) (void)close(end->fd);
  end->fd = -1;
}

// Starts the program with a pipe for each standard stream, and leaves our ends in `ends`. Returns an errno, or 0.
static int start(const char *path, char *const *words, struct pollfd ends[STREAMS], pid_t *child) {
  posix_spawn_file_actions_t actions;
  int error = posix_spawn_file_actions_init(&actions);
  if (error) return error;
  int theirs[STREAMS];
  int made = 0;
  while (made < STREAMS && !error) {
    int pair[2];
    if (pipe2(pair, O_CLOEXEC) != 0) {
      error = errno;
      break;
    }
    bool feeds = made == STDIN_FILENO;
    ends[made] = (struct pollfd){.fd = pair[feeds], .events = feeds ? POLLOUT : POLLIN};
    theirs[made] = pair[!feeds];
    (void)fcntl(ends[made].fd, F_SETFL, O_NONBLOCK);
    error = posix_spawn_file_actions_adddup2(&actions, theirs[made], made);
    made++;
  }
  if (!error) error = posix_spawn(child, path, &actions, NULL, words, environ);
  while (made) (void)close(theirs[--made]);
  (void)posix_spawn_file_actions_destroy(&actions);
  return error;
}

static bool is_over(ssize_t count) { return count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN); }

// All three streams move together: the program may fill one pipe before it has emptied another.
static void converse(struct pollfd ends[STREAMS], const Buffer *input, Buffer *const heard[STREAMS]) {
  size_t sent = 0;
  while (ends[0].fd >= 0 || ends[1].fd >= 0 || ends[2].fd >= 0) {
    if (poll(ends, STREAMS, -1) < 0) {
      if (errno == EINTR) continue;
      return;
    }
    if (ends[0].revents) {
      ssize_t count = sent < input->length ? write(ends[0].fd, input->bytes + sent, input->length - sent) : 0;
      if (count > 0) sent += (size_t)count;
      if (is_over(count)) hang_up(&ends[0]);
    }
    for (int i = 1; i < STREAMS; i++) {
      if (!ends[i].revents) continue;
      ssize_t count = read(ends[i].fd, buffer_room(heard[i], READ_BLOCK), READ_BLOCK);
      if (count > 0) heard[i]->length += (size_t)count;
      if (is_over(count)) hang_up(&ends[i]);
    }
  }
}

static bool succeeds(pid_t child) {
  int status = 0;
  while (waitpid(child, &status, 0) < 0)
    if (errno != EINTR) return errno == ECHILD; // whoever started devsim had it ignore SIGCHLD
  return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

static void report_failure(Tool tool, Buffer *complaint, Diag *diag) {
  while (complaint->length && (unsigned char)complaint->bytes[complaint->length - 1] <= ' ') complaint->length--;
  size_t skipped = complaint->length > COMPLAINT_BYTES ? complaint->length - COMPLAINT_BYTES : 0;
  diag_error(diag, NO_SPAN, "%s failed", tools[tool].program);
  if (complaint->length) diag_note(diag, NO_SPAN, "it said: %s", buffer_text(complaint) + skipped);
}

bool tool_run(Tool tool, const char *argument, const Buffer *input, Buffer *output, Diag *diag) {
  Buffer path = {0};
  Buffer complaint = {0};
  bool done = locate(tool, &path, diag);
  if (done) {
    struct pollfd ends[STREAMS] = {{.fd = -1}, {.fd = -1}, {.fd = -1}};
    char *const words[] = {(char *)tools[tool].program, (char *)argument, NULL};
    pid_t child = 0;
    int error = start(buffer_text(&path), words, ends, &child);
    if (!error) converse(ends, input, (Buffer *const[]){NULL, output, &complaint});
    for (int i = 0; i < STREAMS; i++) hang_up(&ends[i]);
    done = !error && succeeds(child);
    if (error) diag_error(diag, NO_SPAN, "cannot start `%s`: %s", buffer_text(&path), strerror(error));
    if (!error && !done) report_failure(tool, &complaint, diag);
  }
  buffer_free(&path);
  buffer_free(&complaint);
  return done;
}
