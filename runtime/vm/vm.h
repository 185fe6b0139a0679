// The interpreter and all that it changes as it runs. One thread uses a Vm at a time. It borrows its Program, and owns
// its heap, its mail and its frames until vm_free.
#ifndef RUNTIME_VM_VM_H
#define RUNTIME_VM_VM_H

#include "runtime/vm/component.h"
#include "runtime/vm/mail.h"

enum { VM_MAX_CALLS = 10000, VM_MAX_TURNS = 1000000000 };

typedef struct Vm Vm;
typedef struct Frame Frame;

// Whoever runs a coupled model's procs, or a model with links. Each function is false after vm_fail.
typedef struct Host Host;
struct Host {
  // One of STMT_COMPONENT to STMT_CHOOSE, with its arguments, which stay the caller's.
  bool (*statement)(Host *host, const IrStmt *stmt, const Slot *args);
  // A loop is about to run such a statement this many times.
  bool (*forecast)(Host *host, const IrStmt *stmt, uint64_t times);
  bool (*imminent)(Host *host, const IrExpr *expr, const Slot *indices, bool *answer);
  // Another model is about to write this one's state.
  bool (*write)(Host *host, Component *component);
};

struct Vm {
  Tick now;
  Clock clock;
  Mail mail;
  Heap heap;
  const Program *program;
  Slot *memory; // the components. A link is the offset of one
  Host *host;
  uint64_t replication;
  int64_t max_turns; // of loops and calls, in one entry
  int64_t turns;     // how many the last entry left unused
  FILE *prints;      // where `print` writes; NULL for nowhere
  bool stop;         // the model has called stop()
  Tick head_start;   // the `elapsed` that an `init` has set
  Frame *frames;     // the outermost
  Frame *frame;      // that of the innermost call, or NULL outside any
  Slot *result;
  Buffer scratch;
  struct {
    Span span;
    Span caller; // the nearest call from another file
    Buffer message;
    const char *hint;
    bool endless; // it ran out of turns
  } fault;
};

void vm_init(Vm *vm, const Program *program);
void vm_free(Vm *vm);

// Runs a proc on a model's slots, or on NULL if it is a top-level one. The arguments lie side by side and stay the
// caller's. The caller owns the result. False after a fault. It may not be called from within a Host's function.
bool vm_call(Vm *vm, const Code *code, Slot *self, const Slot *args, Slot *result);
// The same for a hot proc with no result, at the least cost.
bool vm_run(Vm *vm, const Instruction *entry, Slot *self);

// Records a fault, and is false. With NO_SPAN, the interpreter supplies the place that it had reached.
bool vm_fail(Vm *vm, Span span, const char *format, ...) PRINTF_LIKE(3, 4);
void vm_report(Vm *vm, Diag *diag);

#endif
