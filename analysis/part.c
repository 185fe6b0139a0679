#include "analysis/part.h"

#include <math.h>

#include "analysis/pack.h"
#include "parser/ir_diagram.h"

// The variables of one part may grow to this many bytes, beyond a multiple of what they took at the start. A list that
// grows without end would otherwise fill the memory long before the limit on states.
enum { GROWTH_BYTES = 8192, GROWTH_FACTOR = 16 };
enum { TRIAL_TICKS = 1000000000, BUSIEST_SAMPLE = 20000 };

static const IrModel *model_of(const Part *part) { return part->component->layout->ir; }
static const Clock *clock_of(const Part *part) { return &part->sim->vm.clock; }

// ---- Cuts

// The first tick that the interpreter would find to be at the constant, or past it.
static Tick first_tick(const Clock *clock, double constant, bool past) {
  Tick low = 0, high = TICK_BEYOND;
  while (low < high) {
    Tick middle = low + (high - low) / 2;
    double value = clock_units(clock, middle);
    if (past ? value > constant : value >= constant)
      high = middle;
    else
      low = middle + 1;
  }
  return low;
}

static void add_cuts_at(Part *part, const Comparison *comparison, const Type *type, const Slot *constant) {
  if (type->kind == TYPE_LIST) {
    for (size_t i = 0; i < list_count(constant->list); i++)
      add_cuts_at(part, comparison, type->element, list_at(constant->list, i));
    return;
  }
  for (int past = 0; past < 2; past++) {
    Tick at = first_tick(clock_of(part), type->kind == TYPE_INT ? (double)constant->i : constant->r, past);
    if ((past ? comparison->past : comparison->at) && at > 0 && at < TICK_LAST)
      vec_push(&part->cuts, (Cut){comparison->subject, at});
  }
}

static void add_cuts(Part *part, const Comparison *comparison) {
  Slot constant;
  // A constant that faults here does so too if a run ever reaches it.
  if (!vm_call(&part->sim->vm, comparison->constant, part->component->slots, NULL, &constant)) return;
  if (comparison->subject != EXPR_BAG)
    add_cuts_at(part, comparison, comparison->type, &constant);
  else if (constant.i >= part->reach)
    part->reach = constant.i < INT32_MAX ? (uint32_t)constant.i + 1 : INT32_MAX;
  if (comparison->type->on_heap) value_release(&part->sim->vm.heap, comparison->type, &constant);
}

void part_init(Part *part, Simulation *sim, Component *component, const Usage *usage) {
  const IrDiagram *diagram = component->layout->ir->diagram;
  *part = (Part){sim, component, usage, .phase_count = diagram ? diagram->phase_count : 1, .most_bytes = SIZE_MAX};
  part->locals.width = sizeof(Local);
  part->loaded[0] = part->loaded[1] = INTERN_NONE;
  part->first_cut = mem_alloc(part->phase_count + 2, sizeof(uint32_t));
  size_t next = 0;
  for (uint32_t phase = 0; phase <= part->phase_count; phase++) {
    uint32_t last = phase < part->phase_count ? phase : ANY_PHASE;
    for (; next < usage->comparisons.count && usage->comparisons.items[next].phase <= last; next++)
      add_cuts(part, &usage->comparisons.items[next]);
    part->first_cut[phase + 1] = (uint32_t)part->cuts.count;
  }
}

void part_free(Part *part) {
  vec_free(&part->cuts);
  free(part->first_cut);
  intern_free(&part->packed);
  rows_free(&part->locals);
  buffer_free(&part->scratch);
}

static void narrow(const Part *part, uint32_t phase, const Local *local, ExprKind clock, Tick value, Cell *cell) {
  for (uint32_t i = part->first_cut[phase]; i < part->first_cut[phase + 1]; i++) {
    Cut cut = part->cuts.items[i];
    if (cut.clock == EXPR_REMAINING && part->driven && local->duration != TICK_NEVER)
      cut = (Cut){EXPR_DWELL, local->duration - cut.at + 1};
    if (cut.clock != clock) continue;
    if (cut.at <= value && cut.at > cell->from) cell->from = cut.at;
    if (cut.at > value && cut.at < cell->below) cell->below = cut.at;
  }
}

Cell part_cell(const Part *part, const Local *local, ExprKind clock, Tick value) {
  Cell cell = {0, TICK_NEVER};
  narrow(part, local->phase, local, clock, value, &cell);
  narrow(part, part->phase_count, local, clock, value, &cell);
  return cell;
}

// ---- Loading

static void load_vars(Part *part, VarKind kind, uint32_t packed) {
  uint32_t *loaded = &part->loaded[kind == VAR_HIDDEN];
  if (*loaded == packed) return;
  const IrModel *model = model_of(part);
  const char *bytes = part->packed.keys.items[packed].bytes;
  for (uint32_t i = 0; i < model->var_count; i++) {
    const IrVar *var = model->vars[i];
    if (var->kind != kind) continue;
    Slot *slots = component_var(part->component, var);
    if (var->type->on_heap) value_release(&part->sim->vm.heap, var->type, slots);
    bytes = unpack_value(bytes, &part->sim->vm.heap, var->type, slots);
  }
  *loaded = packed;
}

// What the variables referred to stays on the heap until the simulation is freed.
static void abandon_vars(Part *part) {
  const IrModel *model = model_of(part);
  for (uint32_t i = 0; i < model->var_count; i++)
    if (model->vars[i]->kind == VAR_STATE || model->vars[i]->kind == VAR_HIDDEN)
      memset(component_var(part->component, model->vars[i]), 0, model->vars[i]->type->width * sizeof(Slot));
  part->loaded[0] = part->loaded[1] = INTERN_NONE;
  part->wrecked = false;
}

void part_load_values(Part *part, uint32_t values) {
  if (part->wrecked) abandon_vars(part);
  load_vars(part, VAR_STATE, values);
}

static Tick add_ticks(Tick a, Tick b) { return a > TICK_LAST - b ? TICK_LAST : a + b; }

// Gives the timer a value, and returns an `elapsed`, that compare as the real ones do and differ between the trials.
static Tick begin_trial(Part *part, const Local *local, Tick elapsed, int index) {
  Cell cell = part_cell(part, local, EXPR_ELAPSED, elapsed);
  Tick late = add_ticks(cell.from, cell.from > TRIAL_TICKS ? cell.from : TRIAL_TICKS);
  if (late >= cell.below) late = cell.below - 1;
  elapsed = index ? late : cell.from;
  Trial *trial = &part->trials[index];
  trial->elapsed = clock_units(clock_of(part), elapsed);
  trial->given = clock_units(clock_of(part), add_ticks(late, TRIAL_TICKS)) * (index ? M_PI : M_SQRT2);
  if (local->status == TIMER_KNOWN && !isfinite(local->timer)) trial->given = local->timer;
  component_var(part->component, part->timer)->r = trial->given;
  part->loaded[0] = INTERN_NONE;
  return elapsed;
}

void part_load(Part *part, const Local *local, Tick clock, Tick elapsed, int trial) {
  Component *component = part->component;
  if (part->wrecked || part->loaded[0] != local->values) part_load_values(part, local->values);
  if (part->loaded[1] != local->hidden) load_vars(part, VAR_HIDDEN, local->hidden);
  if (!part->driven) elapsed = add_ticks(clock, local->elapsed);
  if (part->timer) elapsed = begin_trial(part, local, elapsed, trial);
  component->deadline = local->duration == TICK_NEVER ? TICK_NEVER : local->duration - clock;
  component->slots[component->layout->entered].i = -add_ticks(clock, local->dwell);
  component->slots[component->layout->last].i = -elapsed;
  part->touched = part->fired = false;
}

void part_end_trial(Part *part, int trial) {
  part->trials[trial].left = component_var(part->component, part->timer)->r;
  part->trials[trial].deadline = part->component->deadline;
}

// ---- Reading

static bool read_vars(Part *part, VarKind kind, uint32_t *packed, Diag *diag) {
  const IrModel *model = model_of(part);
  const IrVar *largest = NULL;
  size_t largest_size = 0;
  Buffer *bytes = &part->scratch;
  bytes->length = 0;
  for (uint32_t i = 0; i < model->var_count; i++) {
    const IrVar *var = model->vars[i];
    if (var->kind != kind) continue;
    size_t start = bytes->length;
    bool fits = pack_value(bytes, var->type, component_var(part->component, var), part->most_bytes);
    if (!largest || bytes->length - start > largest_size) {
      largest = var;
      largest_size = bytes->length - start;
    }
    if (fits) continue;
    diag_error(diag, largest->span, "the model is not finite, or too large to search: `%s` keeps growing",
               largest->name);
    finite_note_growth(model, largest, diag);
    diag_hint(diag, "give it a capacity, and drop what does not fit");
    return false;
  }
  size_t count = part->packed.keys.count;
  *packed = part->loaded[kind == VAR_HIDDEN] = intern(&part->packed, bytes->bytes, bytes->length);
  if (*packed == count) part->bytes += bytes->length + 3 * sizeof(Interned);
  return true;
}

static bool same_real(double a, double b) { return a == b || (isnan(a) && isnan(b)); }

// Works out from the two trials what the step has done with the timer. False if no zone can express it.
static bool read_timer(const Part *part, const Local *before, Local *local, bool *restarted) {
  const Trial *a = &part->trials[0], *b = &part->trials[1];
  if (same_real(a->left, b->left)) {
    local->status = TIMER_KNOWN;
    local->timer = a->left;
    return true;
  }
  bool sets_deadline = a->deadline != b->deadline;
  bool counted_down = a->left == a->given - a->elapsed && b->left == b->given - b->elapsed;
  bool kept = !counted_down && a->left == a->given && b->left == b->given;
  Tick known = 0;
  bool is_known = before->status == TIMER_KNOWN && clock_ticks(clock_of(part), before->timer, &known);
  if (kept && before->status == TIMER_KNOWN) {
    if (sets_deadline) local->duration = known;
    return is_known || !sets_deadline;
  }
  local->timer = 0;
  local->status = sets_deadline ? TIMER_RUNNING : TIMER_LOST;
  if (!sets_deadline) return true;
  local->duration = before->duration;
  *restarted = false;
  return counted_down && (before->status == TIMER_RUNNING || (is_known && known == before->duration));
}

static Tick at_most(Tick value, Tick most) { return value < most ? value : most; }

static void read_shared_clocks(const Part *part, Local *local) {
  const Component *component = part->component;
  const IrVar *timer = part->usage->timer;
  local->duration = component->deadline;
  local->dwell = at_most(-component->slots[component->layout->entered].i, part_last_cut(part, local, EXPR_DWELL));
  local->elapsed = -component->slots[component->layout->last].i;
  // Nothing is left of `elapsed` once it is taken from an infinite timer.
  if (!part->usage->measured.source || (timer && isinf(component_var(component, timer)->r)))
    local->elapsed = at_most(local->elapsed, part_last_cut(part, local, EXPR_ELAPSED));
}

static bool read_own_clocks(const Part *part, const Local *before, Local *local, bool *restarted, Diag *diag) {
  const Component *component = part->component;
  Tick entered = component->slots[component->layout->entered].i;
  local->duration = component->deadline > TICK_LAST ? component->deadline : component->deadline - entered;
  *restarted = entered == 0;
  return !part->timer || !before || read_timer(part, before, local, restarted) ||
         finite_refuse_elapsed(part->usage, diag);
}

static bool refuse_duration(const Part *part, const Local *local, Diag *diag) {
  const IrModel *model = model_of(part);
  const IrRule *after = model->diagram ? model->diagram->phases[local->phase].after : NULL;
  diag_error(diag, after ? after->span : model->span, "a time advance is past the clock's range");
  diag_hint(diag, "a coarser `resolution` gives a longer range, and `inf` means never");
  return false;
}

bool part_read(Part *part, const Local *before, uint32_t *local, bool *restarted, Diag *diag) {
  Local read = before ? *before : (Local){0};
  if (!before || part->touched) {
    if (part->timer) {
      double *timer = &component_var(part->component, part->timer)->r;
      if (!before) read.timer = *timer;
      *timer = part->component->deadline == TICK_NEVER ? INFINITY : 0;
    }
    if (!read_vars(part, VAR_HIDDEN, &read.hidden, diag) || !read_vars(part, VAR_STATE, &read.values, diag))
      return false;
    if (!before) part->most_bytes = part->scratch.length * GROWTH_FACTOR + GROWTH_BYTES;
    const IrVar *phase = model_of(part)->phase;
    read.phase = phase ? (uint32_t)component_var(part->component, phase)->i : 0;
  }
  if (!part->driven)
    read_shared_clocks(part, &read);
  else if (!read_own_clocks(part, before, &read, restarted, diag))
    return false;
  if (read.duration >= TICK_LAST && read.duration != TICK_NEVER) return refuse_duration(part, &read, diag);
  *local = rows_add(&part->locals, &read);
  return true;
}

const IrVar *part_busiest(Part *part, size_t *count) {
  const IrModel *model = model_of(part);
  const IrVar *busiest = NULL;
  size_t locals = part->locals.count, step = locals / BUSIEST_SAMPLE + 1;
  *count = 0;
  for (uint32_t i = 0; i < model->var_count; i++) {
    const IrVar *var = model->vars[i];
    if (var->kind != VAR_STATE) continue;
    Interner seen = {0};
    for (size_t k = 0; k < locals; k += step) {
      part_load_values(part, part_local(part, (uint32_t)k)->values);
      part->scratch.length = 0;
      pack_value(&part->scratch, var->type, component_var(part->component, var), SIZE_MAX);
      intern(&seen, part->scratch.bytes, part->scratch.length);
    }
    if (seen.keys.count > *count) {
      busiest = var;
      *count = seen.keys.count;
    }
    intern_free(&seen);
  }
  return busiest;
}
