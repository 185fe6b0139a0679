#include "runtime/solver/plan.h"

#include "runtime/solver/integrator.h"

static const double default_rtol = 1e-8, default_atol = 1e-10;

static uint32_t rank_of(const HybridPlan *plan, uint32_t node) { return plan->network->nodes.items[node].rank; }

// NO_MEMBER for a node that is not continuous.
static uint32_t system_of(const HybridPlan *plan, uint32_t node) {
  uint32_t member = partition_member(&plan->partition, plan->network, node);
  return member == NO_MEMBER ? NO_MEMBER : plan->partition.members.items[member].system;
}

static void list_taps(HybridPlan *plan) {
  const Wiring *wiring = &plan->wiring;
  for (uint32_t i = 0; i < wiring->wires.count; i++) {
    const Wire *wire = &wiring->wires.items[i];
    uint32_t system = system_of(plan, wiring->emitters.items[wire->emitter].node);
    if (system != NO_MEMBER && system_of(plan, wire->node) == NO_MEMBER)
      vec_push(&plan->taps, (Tap){i, system, rank_of(plan, wire->node)});
  }
  plan->taps_of = groups_by(&plan->taps, system, plan->partition.systems.count);
}

static void list_ties(HybridPlan *plan) {
  const Network *network = plan->network;
  for (size_t i = 0; plan->partition.members.count && i < network->links.count; i++) {
    const Link *link = &network->links.items[i];
    uint32_t reader = system_of(plan, link->node), target = system_of(plan, link->target);
    if (reader != NO_MEMBER && target == NO_MEMBER)
      vec_push(&plan->ties, (Tie){rank_of(plan, link->target), reader, true});
    if (reader == NO_MEMBER && target != NO_MEMBER)
      vec_push(&plan->ties, (Tie){rank_of(plan, link->node), target, false});
  }
  if (plan->ties.count) plan->ties_of = groups_by(&plan->ties, rank, network->atoms.count);
}

static bool plan_steps(HybridPlan *plan, Diag *diag) {
  const Network *network = plan->network;
  bool *self_linked = mem_alloc(network->atoms.count, sizeof(bool)), sound = true;
  for (size_t i = 0; i < network->links.count; i++)
    if (network->links.items[i].node == network->links.items[i].target)
      self_linked[rank_of(plan, network->links.items[i].node)] = true;
  Groups taps = groups_by(&plan->taps, rank, network->atoms.count);
  Vm vm;
  vm_init(&vm, network->program);
  for (uint32_t rank = 0; sound && rank < network->atoms.count; rank++) {
    DiscreteNode node = {network->atoms.items[rank], plan->wiring.levels + plan->wiring.first_emitters[rank],
                         taps.items + taps.first[rank], groups_size(&taps, rank), self_linked[rank]};
    if (network_model(network, node.node)->kind == MODEL_DISCRETE)
      sound = discrete_plan_add(&plan->discrete, network, &node, &vm, diag);
  }
  vm_free(&vm);
  groups_free(&taps);
  free(self_linked);
  return sound;
}

static bool fill(HybridPlan *plan, Diag *diag) {
  if (!wiring_trace(&plan->wiring, plan->network, diag) || !wiring_order(&plan->wiring, diag)) return false;
  partition_make(&plan->partition, &plan->wiring);
  if (plan->partition.members.count && !solver_available()) {
    const IrModel *model = network_model(plan->network, plan->partition.members.items[0].node);
    diag_error(diag, model->span, "`%s` is a continuous model, and this devsim was built without SUNDIALS",
               model->name);
    diag_hint(diag, "install libsundials-dev, and build again without `SUNDIALS=0`");
    return false;
  }
  list_taps(plan);
  list_ties(plan);
  return plan_steps(plan, diag);
}

// The program is asked first, so that a million DEVS models cost nothing here.
static const IrModel *find_timed(const Network *network) {
  const IrProgram *program = network->program->ir;
  bool possible = false;
  for (uint32_t i = 0; i < program->model_count; i++) possible = possible || program->models[i]->hybrid;
  for (size_t rank = 0; possible && rank < network->atoms.count; rank++) {
    const IrModel *model = network_model(network, network->atoms.items[rank]);
    if (model->hybrid) return model;
  }
  return NULL;
}

HybridPlan *hybrid_plan(const Network *network, const HybridOptions *options, Diag *diag) {
  HybridPlan *plan = mem_alloc(1, sizeof *plan);
  *plan = (HybridPlan){.network = network, .options = *options, .timed = find_timed(network)};
  if (plan->options.rtol == 0) plan->options.rtol = default_rtol;
  if (plan->options.atol == 0) plan->options.atol = default_atol;
  if (!plan->timed || fill(plan, diag)) return plan;
  hybrid_plan_free(plan);
  return NULL;
}

const IrModel *hybrid_needs_until(const HybridPlan *plan) { return plan->timed; }

void hybrid_plan_free(HybridPlan *plan) {
  if (!plan) return;
  wiring_free(&plan->wiring);
  partition_free(&plan->partition);
  discrete_plan_free(&plan->discrete);
  vec_free(&plan->taps);
  vec_free(&plan->ties);
  groups_free(&plan->taps_of);
  groups_free(&plan->ties_of);
  free(plan);
}
