#include "analysis/describe.h"

#include <math.h>

#include "runtime/vm/value_text.h"

void describe_part(Buffer *out, const Automaton *system, uint32_t part) {
  uint32_t side, node = automaton_part_node(system, part, &side);
  const Network *network = automaton_network(system, side);
  if (node == ROOT_NODE)
    buffer_add_text(out, network_model(network, node)->name);
  else
    network_path(network, node, out);
}

void describe_var(Buffer *out, const Automaton *system, uint32_t part, const IrVar *var) {
  if (automaton_part_node(system, part, NULL) != ROOT_NODE) {
    describe_part(out, system, part);
    buffer_add_char(out, '.');
  }
  buffer_add_text(out, var->name);
}

bool describe_next_var(const Automaton *system, uint32_t side, VarCursor *cursor) {
  for (; cursor->part < automaton_part_count(system); cursor->part++, cursor->next = 0) {
    uint32_t owner;
    cursor->node = automaton_part_node(system, cursor->part, &owner);
    const IrModel *model = network_model(automaton_network(system, owner), cursor->node);
    while (owner == side && cursor->next < model->var_count) {
      cursor->var = model->vars[cursor->next++];
      if (cursor->var->kind == VAR_STATE) return true;
    }
  }
  return false;
}

const char *describe_timer(const Automaton *system, const Simulation *sim, VarCursor at) {
  if (!automaton_is_timer(system, at.part, at.var)) return NULL;
  return isinf(component_var(sim_component(sim, at.node), at.var)->r) ? "off" : "running";
}

void describe_value(Buffer *out, const Automaton *system, const Simulation *sim, VarCursor at) {
  const char *timer = describe_timer(system, sim, at);
  describe_var(out, system, at.part, at.var);
  buffer_printf(out, "=%s", timer ? timer : "");
  if (!timer) value_literal(out, at.var->type, component_var(sim_component(sim, at.node), at.var));
}

void describe_state(Buffer *out, Automaton *system, uint32_t state, uint32_t side, const char *separator) {
  const Simulation *sim = automaton_load(system, state, side);
  size_t start = out->length;
  for (VarCursor at = {0}; describe_next_var(system, side, &at);) {
    if (out->length > start) buffer_add_text(out, separator);
    describe_value(out, system, sim, at);
  }
  if (out->length == start) buffer_add_text(out, "(no variables)");
}

static void add_word(Buffer *out, size_t start, const char *separator) {
  if (out->length > start) buffer_add_text(out, separator);
}

void describe_side_label(Buffer *out, const Automaton *system, uint32_t number, uint32_t side) {
  Label label = automaton_label(system, number);
  size_t start = out->length;
  for (uint32_t i = 0; i < label.input_count; i++) {
    add_word(out, start, " ");
    buffer_add_text(out, automaton_alphabet(system)->symbols.items[label.inputs[i]].text);
  }
  bool fired = false;
  for (uint32_t i = 0; i < label.fired_count; i++) {
    uint32_t owner;
    automaton_part_node(system, label.fired[i], &owner);
    if (owner != side) continue;
    add_word(out, start, fired ? ", " : " with ");
    describe_part(out, system, label.fired[i]);
    fired = true;
  }
  for (uint32_t i = 0; i < label.output_count[side]; i++) {
    add_word(out, start, i ? " " : ": ");
    buffer_add_text(out, automaton_output(system, label.outputs[side][i]).text);
  }
}

void describe_label(Buffer *out, const Automaton *system, uint32_t label) {
  describe_side_label(out, system, label, 0);
}

void describe_time(Buffer *out, const Automaton *system, Tick time) {
  char text[CLOCK_TEXT_MAX];
  buffer_add(out, text, clock_format(&automaton_network(system, 0)->program->clock, time, text));
}
