// One component as it is built: its parameters, its constants, its pins and the durations that they settle.
#include <inttypes.h>
#include <math.h>

#include "runtime/sim/builder.h"
#include "support/number.h"

// A duration that takes longer than this to compute is not checked.
enum { DURATION_TURNS = 1000 };

static bool setting_reaches(const Network *network, const Setting *setting, uint32_t node) {
  for (uint32_t depth = setting->depth; depth > 0; depth--, node = network->nodes.items[node].parent) {
    const SettingStep *step = &setting->path[depth - 1];
    const IrComponent *name = network_name(network, node);
    if (!name || step->count != name->dimensions || strcmp(step->name, name->name) != 0) return false;
    const Slot *indices = network_indices(network, node);
    for (uint32_t i = 0; i < step->count; i++)
      if (step->indices[i] != SETTING_ANY_INDEX && step->indices[i] != indices[i].i) return false;
  }
  return node == ROOT_NODE;
}

static const Slot *setting_for(Builder *builder, uint32_t node, const IrVar *param) {
  const Slot *value = NULL;
  for (size_t i = 0; i < builder->settings->entries.count; i++) {
    const Setting *setting = &builder->settings->entries.items[i];
    if (setting->param != param || !setting_reaches(builder->network, setting, node)) continue;
    builder->settings_used[setting->request] = true;
    value = setting->value;
  }
  return value;
}

static bool is_given(const IrStmt *declaration, const IrVar *param) {
  if (!declaration) return false;
  const IrInstance *instance = declaration->instance;
  for (uint32_t i = 0; i < declaration->count - instance->component->dimensions; i++)
    if (instance->given[i] == param) return true;
  return false;
}

static bool set_parameters(Builder *builder, uint32_t node, const IrStmt *declaration, Slot *self) {
  const Layout *layout = network_layout(builder->network, node);
  for (uint32_t i = 0; i < layout->ir->param_count; i++) {
    const IrVar *param = layout->ir->vars[i];
    const Slot *set = setting_for(builder, node, param);
    Slot *slot = self + layout->offsets[i];
    if (set) {
      slots_move(slot, set, param->type->width);
    } else if (!is_given(declaration, param)) {
      if (!param->value) {
        build_fail(builder, node, param->span, "`%s` needs a value for `%s`", layout->ir->name, param->name);
        diag_hint(builder->diag, "add `--set %s=VALUE` to the command, or give the parameter a default", param->name);
        return false;
      }
      if (!build_call(builder, node, param->value, self, slot)) return false;
    }
  }
  return true;
}

static bool assign_pins(Builder *builder, uint32_t node, Slot *self) {
  Network *network = builder->network;
  const Layout *layout = network_layout(network, node);
  uint64_t counts[2] = {layout->single_outputs, layout->single_inputs};
  for (uint32_t i = 0; i < layout->ir->port_count; i++) {
    const IrPort *port = layout->ir->ports[i];
    if (!port->size) continue;
    int64_t size = self[layout->ports[i].size].i;
    if (size < 0 || size > NETWORK_MAX_COMPONENTS)
      return build_fail(builder, node, port->span, "`%s` cannot have %" PRId64 " ports: the size must be from 0 to %d",
                        port->name, size, NETWORK_MAX_COMPONENTS);
    self[layout->ports[i].pin].i = (int64_t)counts[port->is_input];
    counts[port->is_input] += (uint64_t)size;
  }
  if (counts[0] + counts[1] + network->pin_count > NETWORK_MAX_COUPLINGS)
    return build_fail(builder, node, layout->ir->span, "the model has more than 500 million ports, which is the limit");
  network->nodes.items[node].pin = network->pin_count;
  network->pin_count += (uint32_t)(counts[0] + counts[1]);
  return true;
}

bool network_warn_of_rounding(const Clock *clock, double duration, Span span, Diag *diag) {
  Tick ticks = 0;
  if (!(duration > 0) || duration * clock->ticks_per_unit > 1000 || !clock_ticks(clock, duration, &ticks)) return false;
  if (fabs(clock_units(clock, ticks) - duration) <= duration * 0.001) return false;
  char wanted[NUMBER_TEXT_MAX];
  char rounded[NUMBER_TEXT_MAX];
  number_format_real(duration, wanted);
  number_format_real(clock_units(clock, ticks), rounded);
  diag_warning(diag, span, "the duration %s is rounded to %s, as the clock's resolution is 1e%d", wanted, rounded,
               clock->exponent);
  int finer = (int)floor(log10(duration)) - 3;
  diag_hint(diag, "put `resolution 1e%d;` in the main file, or use `--resolution`",
            finer < CLOCK_FINEST_EXPONENT ? CLOCK_FINEST_EXPONENT : finer);
  return true;
}

// A fault here is no error: the run may never come to that duration.
static void check_durations(Builder *builder, const Layout *layout, Slot *self) {
  bool **warned = &builder->warned[layout->ir->index];
  if (!*warned)
    *warned = mem_alloc(layout->duration_count, sizeof(bool));
  else if (!layout->fixed_slots)
    return;
  Vm *vm = &builder->vm;
  int64_t turns = vm->max_turns;
  vm->max_turns = DURATION_TURNS;
  for (uint32_t i = 0; i < layout->duration_count; i++) {
    const Code *code = layout->durations[i];
    Slot duration = {0};
    if (!(*warned)[i] && vm_call(vm, code, self, NULL, &duration))
      (*warned)[i] = network_warn_of_rounding(&vm->clock, duration.r, code->proc->span, builder->diag);
  }
  vm->max_turns = turns;
}

bool build_instance(Builder *builder, uint32_t node, const IrStmt *declaration) {
  Network *network = builder->network;
  const Layout *layout = network_layout(network, node);
  const IrModel *model = layout->ir;
  Slot *self = &network->fixed.items[network->nodes.items[node].fixed];
  if (!set_parameters(builder, node, declaration, self)) return false;
  if (model->setup && !build_call(builder, node, model->setup, self, NULL)) return false;
  for (uint32_t i = 0; i < model->var_count; i++) {
    const IrVar *var = model->vars[i];
    if (var->type->on_heap && (var->kind == VAR_PARAM || var->kind == VAR_FIXED))
      value_freeze(var->type, self + layout->offsets[i]);
  }
  if (layout->duration_count) check_durations(builder, layout, self);
  return assign_pins(builder, node, self);
}
