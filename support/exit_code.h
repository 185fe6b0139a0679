// The exit codes that scripts depend on.
#ifndef SUPPORT_EXIT_CODE_H
#define SUPPORT_EXIT_CODE_H

typedef enum {
  EXIT_DONE = 0,
  EXIT_REFUSED = 1, // a model, plan or input file
  EXIT_USAGE = 2,   // the command line
  EXIT_FAILED = 3,  // the run, or a write
  EXIT_NO = 4,      // an analysis answered no
} ExitCode;

#endif
