// Stops a run in which time cannot pass. The last transitions before the limit are recorded, to name the loop.
#include <inttypes.h>

#include "parser/ir_diagram.h"
#include "runtime/sim/kernel.h"

enum {
  RECORDED_TURNS = 1000,
  NAMED_COMPONENTS = 10,
  NAMED_PHASES = 10,
  STEPS_A_COMPONENT = 32,
  FEWEST_STEPS = 1 << 16
};

typedef struct {
  uint32_t offset, phase;
} Suspect;

void legitimacy_reset(Kernel *kernel) {
  kernel->tally_base = 0;
  kernel->tallies_cleared = kernel->sim.counts.steps;
  // Seldom enough to cost nothing, and often enough for ordinary runs to come here.
  kernel->tally_period = (uint32_t)(STEPS_A_COMPONENT * kernel->sim.network->atoms.count + FEWEST_STEPS);
  legitimacy_acquit(kernel);
}

void legitimacy_clear_tallies(Kernel *kernel) {
  for (uint32_t at = 0; at < kernel->sim.network->memory_slots; at = offset_after(kernel, at))
    component_at(kernel, at)->tally = 0;
  legitimacy_reset(kernel);
}

void legitimacy_acquit(Kernel *kernel) {
  uint64_t limit = kernel->sim.options.max_instant;
  kernel->suspect_after = limit / 2 > RECORDED_TURNS ? limit - RECORDED_TURNS : limit / 2;
  if (kernel->suspects.keys.count) intern_free(&kernel->suspects);
}

static Suspect suspect_at(const Kernel *kernel, size_t index) {
  return *(const Suspect *)kernel->suspects.keys.items[index].bytes;
}

static void write_phases(const Kernel *kernel, size_t first, Buffer *out) {
  uint32_t offset = suspect_at(kernel, first).offset;
  const IrVar *phase = component_at(kernel, offset)->layout->ir->phase;
  if (!phase) return;
  size_t named = 0;
  for (size_t i = first; i < kernel->suspects.keys.count && named <= NAMED_PHASES; i++) {
    Suspect suspect = suspect_at(kernel, i);
    if (suspect.offset != offset) continue;
    buffer_printf(out, "%s%s", named ? ", " : " (", named < NAMED_PHASES ? phase->type->members[suspect.phase] : "...");
    named++;
  }
  buffer_add_char(out, ')');
}

// The components in the order that they took their turns.
static void write_loop(const Kernel *kernel, Buffer *out) {
  Interner seen = {0};
  Buffer path = {0};
  for (size_t i = 0; i < kernel->suspects.keys.count; i++) {
    uint32_t offset = suspect_at(kernel, i).offset;
    size_t count = seen.keys.count;
    if (intern(&seen, &offset, sizeof offset) != count || count >= NAMED_COMPONENTS) continue;
    path.length = 0;
    network_path(kernel->sim.network, sim_node(&kernel->sim, component_at(kernel, offset)), &path);
    buffer_printf(out, "%s`%s`", count ? ", " : "", network_brief_path(&path));
    write_phases(kernel, i, out);
  }
  if (seen.keys.count > NAMED_COMPONENTS) buffer_printf(out, " and %zu more", seen.keys.count - NAMED_COMPONENTS);
  intern_free(&seen);
  buffer_free(&path);
}

static Span rule_of(const Component *component, uint32_t phase) {
  const IrModel *model = component->layout->ir;
  const IrRule *after = model->diagram ? model->diagram->phases[phase].after : NULL;
  return after ? after->span : model->span;
}

bool legitimacy_suspect(Kernel *kernel, Component *component) {
  Simulation *sim = &kernel->sim;
  const IrVar *phase = component->layout->ir->phase;
  Suspect suspect = {offset_of(kernel, component), phase ? (uint32_t)component_var(component, phase)->i : 0};
  intern(&kernel->suspects, &suspect, sizeof suspect);
  kernel->suspect_after = 0;
  if (component->tally - kernel->tally_base <= sim->options.max_instant) return true;

  char time[CLOCK_TEXT_MAX];
  report_time(sim, time);
  sim_fail(sim, component, rule_of(component, suspect.phase),
           "the model is illegitimate: time cannot pass %s, after more than %" PRIu64
           " internal transitions of one component",
           time, sim->options.max_instant);
  Buffer loop = {0};
  write_loop(kernel, &loop);
  diag_note(sim->diag, NO_SPAN, "the loop runs through %s", buffer_text(&loop));
  diag_hint(sim->diag, "give a step of the loop a duration above 0; if the loop does end, raise `--max-instant`");
  buffer_free(&loop);
  return false;
}
