// Ctrl-C, SIGTERM and a heartbeat, for work that has to end tidily. The flags here are the process's only global state.
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

// Set by each signal below. Whoever attends to it clears it.
extern volatile sig_atomic_t signals_attention;

// Makes a closed pipe and a file size limit come back as errors from `write`.
void signals_init(void);
// From here on Ctrl-C and SIGTERM are only noted, and interrupt a `read` that waits. One more, a second or so later,
// ends the process at once.
void signals_catch(void);
bool signals_interrupted(void);
// Raises the attention flag ten times a second, or no longer.
void signals_heartbeat(bool on);
// Undoes signals_catch, and dies by the signal that was noted, if any.
void signals_release(void);

#endif
