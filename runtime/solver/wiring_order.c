// Sorts the outputs by dependency. One that reads an unknown needs nothing by that: the solver closes such loops.
#include "runtime/solver/wiring.h"

enum { MAX_NAMED = 24 };

bool wiring_next_reader(const Wiring *wiring, const Wire *wire, uint32_t *cursor, uint32_t *emitter) {
  const IrHybrid *hybrid = network_model(wiring->network, wire->node)->hybrid;
  while (*cursor < hybrid->output_count) {
    const IrOutput *output = &hybrid->outputs[(*cursor)++];
    for (uint32_t i = 0; output->kind != OUTPUT_SENSOR && i < output->input_count; i++) {
      if (output->inputs[i] != wire->input) continue;
      *emitter = wiring->first_emitters[wiring->network->nodes.items[wire->node].rank] + *cursor - 1;
      return true;
    }
  }
  return false;
}

static void name_loop(const Wiring *wiring, const uint32_t *loop, size_t length, Buffer *text) {
  for (size_t i = 0; i <= length; i++) {
    if (i == MAX_NAMED && length > i + 1) {
      buffer_printf(text, " -> (%zu more)", length - i);
      i = length;
    }
    const Emitter *emitter = &wiring->emitters.items[loop[i < length ? i : 0]];
    if (i) buffer_add_text(text, " -> ");
    wiring_name(wiring->network, emitter->node, emitter->output->port, text);
  }
}

// The first of the outputs in a loop. Each output that still waits has one that waits behind it, so there is one.
static uint32_t find_loop(const uint32_t *waiting, const uint32_t *behind, size_t count) {
  uint32_t inside = 0;
  while (!waiting[inside]) inside++;
  for (size_t i = 0; i < count; i++) inside = behind[inside];
  uint32_t first = inside;
  for (uint32_t at = behind[inside]; at != inside; at = behind[at])
    if (at < first) first = at;
  return first;
}

static void report_loop(const Wiring *wiring, const uint32_t *waiting, Diag *diag) {
  size_t count = wiring->emitters.count, start = count;
  uint32_t *behind = mem_alloc(count, sizeof(uint32_t)), *loop = mem_alloc(count, sizeof(uint32_t));
  for (size_t i = 0; i < wiring->wires.count; i++) {
    const Wire *wire = &wiring->wires.items[i];
    for (uint32_t cursor = 0, reader; waiting[wire->emitter] && wiring_next_reader(wiring, wire, &cursor, &reader);)
      behind[reader] = wire->emitter;
  }
  uint32_t first = find_loop(waiting, behind, count), at = first;
  do loop[--start] = at = behind[at];
  while (at != first);
  Buffer text = {0};
  name_loop(wiring, loop + start, count - start, &text);
  const IrOutput *output = wiring->emitters.items[first].output;
  diag_error(diag, output->port->span, "algebraic loop: %s", buffer_text(&text));
  diag_hint(diag, "each of these outputs reads the one before it at once. Break the loop with a state, such as %s",
            output->kind == OUTPUT_STEPPED ? "a `UnitDelay` from `import blocks;`"
                                           : "an `Integrator`, or solve it with an `unknown` and an `equation`");
  buffer_free(&text);
  free(behind);
  free(loop);
}

bool wiring_order(Wiring *wiring, Diag *diag) {
  size_t count = wiring->emitters.count, sorted = 0;
  uint32_t *waiting = mem_alloc(count, sizeof(uint32_t));
  uint32_t *order = wiring->order = mem_alloc(count, sizeof(uint32_t));
  uint32_t *levels = wiring->levels = mem_alloc(count, sizeof(uint32_t));
  for (size_t i = 0; i < wiring->wires.count; i++)
    for (uint32_t cursor = 0, reader; wiring_next_reader(wiring, &wiring->wires.items[i], &cursor, &reader);)
      waiting[reader]++;
  for (uint32_t i = 0; i < count; i++)
    if (!waiting[i]) order[sorted++] = i;
  for (size_t done = 0; done < sorted; done++) {
    const Emitter *emitter = &wiring->emitters.items[order[done]];
    uint32_t level = levels[order[done]] += emitter->output->kind == OUTPUT_STEPPED && emitter->output->input_count;
    for (uint32_t i = 0; i < emitter->wire_count; i++) {
      const Wire *wire = &wiring->wires.items[emitter->first_wire + i];
      for (uint32_t cursor = 0, reader; wiring_next_reader(wiring, wire, &cursor, &reader);) {
        if (levels[reader] < level) levels[reader] = level;
        if (!--waiting[reader]) order[sorted++] = reader;
      }
    }
  }
  if (sorted < count) report_loop(wiring, waiting, diag);
  free(waiting);
  return sorted == count;
}
