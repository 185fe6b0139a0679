// The part of analysis/control.h that explores a closed loop. It has no inputs, so it has one run. Each step of that
// run must be the course's next, at the same time and to the same state, and so meets the objectives if the course
// does.
#include "analysis/control.h"
#include "analysis/describe.h"
#include "runtime/vm/value_text.h"

// The two systems come from two programs, so their values are compared as text. The plant says which variables count.
static void add_values(const Plant *plant, Plant *holder, uint32_t total, Buffer *out) {
  Simulation *sim = automaton_load(holder->system, plant_state(holder, total), 0);
  out->length = 0;
  for (uint32_t part = 0; part < automaton_part_count(plant->system); part++) {
    uint32_t side = 0;
    uint32_t node = automaton_part_node(holder->system, part, &side);
    const IrModel *model = network_model(sim->network, node);
    const IrModel *own =
        network_model(automaton_network(plant->system, 0), automaton_part_node(plant->system, part, &side));
    for (uint32_t i = 0; i < model->var_count; i++) {
      const IrVar *var = model->vars[i];
      if (var->kind != VAR_STATE || automaton_is_timer(plant->system, part, own->vars[i])) continue;
      value_literal(out, var->type, component_var(sim_component(sim, node), var));
      buffer_add_char(out, '\n');
    }
  }
}

static bool same_step(Plant *closed, const Step *made, Plant *plant, const Step *wanted) {
  if (made->faults || made->wait != wanted->wait || automaton_label(closed->system, made->label).output_count[0])
    return false;
  Buffer a = {0};
  Buffer b = {0};
  add_values(plant, closed, made->to, &a);
  add_values(plant, plant, wanted->to, &b);
  bool same = strcmp(buffer_text(&a), buffer_text(&b)) == 0;
  buffer_free(&a);
  buffer_free(&b);
  return same;
}

static void report_departure(Plant *plant, const Step *wanted, Buffer *out) {
  buffer_add_text(out, "the closed loop leaves the path");
  if (wanted) {
    buffer_add_text(out, " in (");
    describe_state(out, plant->system, plant_state(plant, wanted->from), 0, " ");
    buffer_add_text(out, "): that step needs another sensor or actuator");
  }
  buffer_add_char(out, '\n');
}

bool control_keeps_course(Plant *closed, Plant *plant, const Course *course, Buffer *out) {
  Interner seen = {0};
  const Step *wanted = NULL;
  bool kept = true;
  Step made = {.to = plant_start(closed)};
  for (size_t at = 0; kept && plant_may_go_on(closed, seen.keys.count + 1);) {
    size_t key[] = {made.to, at};
    size_t count = seen.keys.count;
    if (intern(&seen, key, sizeof key) < count) break;
    wanted = at < course->steps.count ? &course->steps.items[at] : NULL;
    bool moves = plant_own_step(closed, made.to, &made);
    if (!moves && !wanted) break;
    kept = moves && wanted && same_step(closed, &made, plant, wanted);
    at = at + 1 < course->steps.count ? at + 1 : course->loop;
  }
  intern_free(&seen);
  if (!kept && !closed->trouble) report_departure(plant, wanted, out);
  return kept && !closed->trouble;
}
