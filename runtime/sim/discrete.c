#include "runtime/sim/discrete.h"

#include <math.h>

#include "support/number.h"

// The Mealy outputs of level n are sent in stage STAGE_SEND + n.
enum { STAGE_PREPARE, STAGE_STEP, STAGE_SAMPLE, STAGE_SEND };

typedef struct {
  uint32_t offset; // of the component, which orders them as their ranks do
  uint32_t detail; // to sample, the tap; to prepare, whether it is linked to itself
  const Code *code;
} Task;

// What the models with one period do in one stage.
struct Batch {
  long double period; // in ticks
  uint32_t stage;
  VEC(Task) tasks;
};

// ---- Planning

// A period such as 0.1 means a whole number of ticks, though no double is 0.1.
static long double period_in_ticks(const Clock *clock, double period) {
  long double ticks = (long double)period * clock->divisor / clock->factor, whole = roundl(ticks);
  return fabsl(ticks - whole) <= whole * 4e-16L ? whole : ticks;
}

static bool find_period(const Network *network, uint32_t node, Vm *vm, Diag *diag, double *period) {
  const IrProc *proc = network_model(network, node)->hybrid->period;
  Slot *fixed = network->fixed.items ? network->fixed.items + network->nodes.items[node].fixed : NULL;
  Slot result;
  if (!vm_call(vm, program_model_code(network->program, proc), fixed, NULL, &result)) {
    vm_report(vm, diag);
    return false;
  }
  *period = result.r;
  if (period_in_ticks(&network->program->clock, result.r) >= 1) return true;
  char text[NUMBER_TEXT_MAX];
  number_format_real(result.r, text);
  Buffer path = {0};
  network_path(network, node, &path);
  diag_error(diag, proc->span, "the step of `%s` is %s, but it must be %s",
             node == ROOT_NODE ? proc->model->name : buffer_text(&path), text,
             result.r > 0 ? "at least one tick of the clock" : "more than 0");
  if (result.r > 0) diag_hint(diag, "make the ticks finer, as with `resolution 1e-12;`");
  buffer_free(&path);
  return false;
}

static void add_task(DiscretePlan *plan, const Network *network, double period, uint32_t stage, Task task) {
  double key[] = {period, stage};
  uint32_t index = intern(&plan->keys, key, sizeof key);
  if (index == plan->batches.count)
    vec_push(&plan->batches, (Batch){.period = period_in_ticks(&network->program->clock, period), .stage = stage});
  vec_push(&plan->batches.items[index].tasks, task);
}

bool discrete_plan_add(DiscretePlan *plan, const Network *network, const DiscreteNode *node, Vm *vm, Diag *diag) {
  const Program *program = network->program;
  const IrHybrid *hybrid = network_model(network, node->node)->hybrid;
  uint32_t offset = network->nodes.items[node->node].offset;
  double period;
  if (!find_period(network, node->node, vm, diag, &period)) return false;
  if (hybrid->prepare)
    add_task(plan, network, period, STAGE_PREPARE,
             (Task){offset, node->self_linked, program_model_code(program, hybrid->prepare)});
  add_task(plan, network, period, STAGE_STEP, (Task){offset, 0, program_model_code(program, hybrid->step)});
  for (uint32_t i = 0; i < node->tap_count; i++)
    add_task(plan, network, period, STAGE_SAMPLE, (Task){offset, node->taps[i], NULL});
  if (hybrid->moore)
    add_task(plan, network, period, STAGE_SEND, (Task){offset, 0, program_model_code(program, hybrid->moore)});
  for (uint32_t i = 0; i < hybrid->output_count; i++)
    if (hybrid->outputs[i].proc)
      add_task(plan, network, period, STAGE_SEND + node->levels[i],
               (Task){offset, 0, program_model_code(program, hybrid->outputs[i].proc)});
  return true;
}

void discrete_plan_free(DiscretePlan *plan) {
  for (size_t i = 0; i < plan->batches.count; i++) vec_free(&plan->batches.items[i].tasks);
  vec_free(&plan->batches);
  intern_free(&plan->keys);
}

// ---- Running

static Tick step_time(const Batch *batch, uint64_t step) {
  long double ticks = step ? batch->period * step + 0.5L : 0;
  return ticks <= TICK_LAST ? (Tick)ticks : TICK_NEVER;
}

void discrete_start(Discrete *discrete, const Program *program) {
  uint32_t count = discrete->plan->batches.count, slots = 0;
  agenda_init(&discrete->times, count);
  agenda_init(&discrete->ranks, count);
  discrete->steps = mem_alloc(count, sizeof(uint64_t));
  discrete->cursors = mem_alloc(count, sizeof(uint32_t));
  for (uint32_t i = 0; i < count; i++) {
    const Batch *batch = &discrete->plan->batches.items[i];
    discrete->steps[i] = batch->stage <= STAGE_STEP; // the state at time 0 is the initial one
    agenda_set(&discrete->times, i, step_time(batch, discrete->steps[i]));
  }
  for (uint32_t i = 0; i < program->ir->model_count; i++)
    if (program->ir->models[i]->kind == MODEL_DISCRETE && slots < program->layouts[i].slots)
      slots = program->layouts[i].slots;
  discrete->spare = mem_alloc(COMPONENT_HEADER_SLOTS + slots, sizeof(Slot));
}

void discrete_free(Discrete *discrete) {
  agenda_free(&discrete->times);
  agenda_free(&discrete->ranks);
  free(discrete->steps);
  free(discrete->cursors);
  free(discrete->spare);
}

// A model that is its own neighbour works on a copy, so that its links too show the state from before the step.
static bool prepare(const Discrete *discrete, Simulation *sim, Component *component, const Task *task) {
  if (UNLIKELY(component->flags & COMPONENT_DRIVEN) && !sim_refresh(sim, component)) return false;
  if (LIKELY(!task->detail))
    return vm_run(&sim->vm, task->code->instructions, component->slots) || sim_fault(sim, component);
  size_t bytes = sizeof(Component) + component->layout->slots * sizeof(Slot);
  Component *copy = memcpy(discrete->spare, component, bytes);
  bool done = vm_run(&sim->vm, task->code->instructions, copy->slots);
  memcpy(component, copy, bytes);
  return done || sim_fault(sim, component);
}

static inline bool run_task(Discrete *discrete, Simulation *sim, uint32_t stage, const Task *task) {
  Component *component = (Component *)(sim->vm.memory + task->offset);
  switch (stage) {
  case STAGE_PREPARE: return prepare(discrete, sim, component, task);
  case STAGE_STEP: return sim_transition(sim, component, task->code, TRANSITION_STEP);
  case STAGE_SAMPLE: return discrete->sample(discrete, task->detail);
  default: return sim_send(sim, component, task->code);
  }
}

static int64_t task_key(const Batch *batch, uint32_t cursor) {
  return cursor < batch->tasks.count ? (int64_t)batch->stage << 32 | batch->tasks.items[cursor].offset : AGENDA_ABSENT;
}

// Runs the first batch until another has an earlier task.
static bool run_batch(Discrete *discrete, Simulation *sim, uint32_t index) {
  const Batch *batch = &discrete->plan->batches.items[index];
  agenda_set(&discrete->ranks, index, AGENDA_ABSENT);
  int64_t limit = agenda_first(&discrete->ranks).key;
  uint32_t cursor = discrete->cursors[index];
  do {
    if (!run_task(discrete, sim, batch->stage, &batch->tasks.items[cursor++])) return false;
  } while (task_key(batch, cursor) < limit);
  discrete->cursors[index] = cursor;
  agenda_set(&discrete->ranks, index, task_key(batch, cursor));
  return true;
}

bool discrete_step(Discrete *discrete, Simulation *sim) {
  const Batch *batches = discrete->plan->batches.items;
  while (discrete_due(discrete) == sim->vm.now) {
    uint32_t index = agenda_first(&discrete->times).item;
    agenda_set(&discrete->times, index, step_time(&batches[index], ++discrete->steps[index]));
    discrete->cursors[index] = 0;
    agenda_set(&discrete->ranks, index, task_key(&batches[index], 0));
  }
  while (discrete->ranks.count) {
    uint32_t index = agenda_first(&discrete->ranks).item, stage = batches[index].stage;
    if (!run_batch(discrete, sim, index)) return false;
    if (agenda_first(&discrete->ranks).key >> 32 == stage) continue;
    if (stage >= STAGE_SEND && !sim_deliver(sim)) return false;
    if (!discrete->staged(discrete)) return false;
  }
  return true;
}

bool discrete_revise(Simulation *sim, Component *component) {
  const Code *code = program_model_code(sim->network->program, component->layout->ir->hybrid->revise);
  Tick before = component->deadline;
  if (!vm_run(&sim->vm, code->instructions, component->slots)) return sim_fault(sim, component);
  Tick after = component->deadline;
  component->deadline = before;
  return (after == before || sim_schedule(sim, component, after)) && sim_touch(sim, component);
}
