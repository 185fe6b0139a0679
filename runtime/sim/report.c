// Errors of a run: each says when, in which component, and in what state.
#include "runtime/sim/kernel.h"
#include "runtime/vm/value_text.h"

enum { STATE_VARIABLES_SHOWN = 40 };

void report_time(const Simulation *sim, char text[CLOCK_TEXT_MAX]) { clock_format(&sim->vm.clock, sim->vm.now, text); }

// `part` is what of the node failed, or NULL for the node itself.
static void note_place(Simulation *sim, uint32_t node, const char *part) {
  char time[CLOCK_TEXT_MAX];
  report_time(sim, time);
  if (node == NO_NODE) {
    diag_note(sim->diag, NO_SPAN, "at time %s", time);
    return;
  }
  Buffer path = {0};
  network_path(sim->network, node, &path);
  diag_note(sim->diag, NO_SPAN, "at time %s, in %s%s`%s` (%s)", time, part ? part : "", part ? " of " : "",
            network_brief_path(&path), network_model(sim->network, node)->name);
  buffer_free(&path);
}

static void note_component(Simulation *sim, const Component *component) {
  note_place(sim, component ? sim_node(sim, component) : NO_NODE, NULL);
  if (!component) return;
  const IrModel *model = component->layout->ir;
  Buffer state = {0};
  for (uint32_t i = 0, shown = 0; i < model->var_count; i++) {
    const IrVar *var = model->vars[i];
    if (var->kind != VAR_STATE) continue;
    if (shown == STATE_VARIABLES_SHOWN) {
      buffer_add_text(&state, ", ...");
      break;
    }
    buffer_printf(&state, "%s%s = ", shown++ ? ", " : "", var->name);
    value_brief(&state, var->type, component_var(component, var));
  }
  if (state.length) diag_note(sim->diag, NO_SPAN, "state: %s", buffer_text(&state));
  buffer_free(&state);
}

bool sim_fail(Simulation *sim, const Component *component, Span span, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  diag_verror(sim->diag, span, format, arguments);
  va_end(arguments);
  note_component(sim, component);
  return false;
}

bool sim_fault(Simulation *sim, const Component *component) {
  // A fault with no message is an observer's, which has had its own say.
  if (!sim->vm.fault.message.length) return false;
  vm_report(&sim->vm, sim->diag);
  note_component(sim, component);
  Span place = sim->vm.fault.caller.source ? sim->vm.fault.caller : sim->vm.fault.span;
  if (component) network_note_declaration(sim->network, sim_node(sim, component), place, sim->diag);
  return false;
}

bool report_coupled_fault(Kernel *kernel, uint32_t node, const char *part) {
  vm_report(&kernel->sim.vm, kernel->sim.diag);
  note_place(&kernel->sim, node, part);
  return false;
}

bool report_memory(Kernel *kernel) { return sim_fail(&kernel->sim, NULL, NO_SPAN, "out of memory"); }
