#include "analysis/control_plant.h"

#include <inttypes.h>

enum { PROGRESS_EVERY = 1024 };

void plant_free(Plant *plant) {
  intern_free(&plant->totals);
  vec_free(&plant->truths);
  vec_free(&plant->key);
  vec_free(&plant->bounds);
  moves_free(&plant->moves);
}

bool plant_may_go_on(Plant *plant, uint64_t states) {
  const PlantOptions *options = plant->options;
  if (options->progress && states % PROGRESS_EVERY == 0) options->progress(options->context, states);
  if (states > options->max_states && !plant->trouble) {
    plant->trouble = TROUBLE_REFUSED;
    diag_error(plant->diag, NO_SPAN, "the search has passed `--max-states` (%" PRIu64 "), so there is no answer",
               options->max_states);
    diag_hint(plant->diag, "raise the limit, or look for a variable that grows without bound");
  }
  return !plant->trouble;
}

void plant_moves(Plant *plant, uint32_t location, Zone zone, uint32_t command, Moves *moves) {
  Action action = command == NO_COMMAND ? (Action){ACTION_STEP, NULL, 0} : (Action){ACTION_DELIVER, &command, 1};
  if (!plant->trouble && !automaton_moves(plant->system, location, zone, action, moves))
    plant->trouble = TROUBLE_REFUSED;
  if (plant->trouble) moves->list.count = 0;
}

// Clock i takes the value `values[from[i]]`. One that is past all of its constants stays just there.
static uint32_t make_total(Plant *plant, uint32_t location, const Tick *values, const uint32_t *from) {
  Clocks clocks = automaton_clocks(plant->system, location);
  plant->key.count = 0;
  vec_push(&plant->key, location);
  for (uint32_t i = 1; i < clocks.size; i++) {
    Tick value = values[from ? from[i] : i];
    vec_push(&plant->key, value > clocks.largest[i] && clocks.limit[i] == TICK_NEVER ? clocks.largest[i] + 1 : value);
  }
  return intern(&plant->totals, plant->key.items, clocks.size * sizeof(Tick));
}

static const Tick *total_key(const Plant *plant, uint32_t total) {
  return (const Tick *)plant->totals.keys.items[total].bytes;
}

uint32_t plant_start(Plant *plant) {
  const Tick *values = NULL;
  uint32_t location = automaton_initial(plant->system, &values);
  return make_total(plant, location, values, NULL);
}

uint32_t plant_location(const Plant *plant, uint32_t total) { return (uint32_t)total_key(plant, total)[0]; }

uint32_t plant_state(const Plant *plant, uint32_t total) {
  return automaton_state(plant->system, plant_location(plant, total));
}

void plant_clocks(const Plant *plant, uint32_t total, Tick *values) {
  memcpy(values, total_key(plant, total), plant->totals.keys.items[total].length);
  values[0] = 0;
}

bool plant_has_stopped(Plant *plant, uint32_t location) {
  return automaton_settle(plant->system, location) != location;
}

Tick plant_rest(const Plant *plant, uint32_t total) {
  Clocks clocks = automaton_clocks(plant->system, plant_location(plant, total));
  const Tick *values = total_key(plant, total);
  Tick rest = TICK_NEVER;
  for (uint32_t i = 1; i < clocks.size; i++)
    if (clocks.limit[i] != TICK_NEVER && clocks.limit[i] - values[i] < rest) rest = clocks.limit[i] - values[i];
  return rest;
}

// The point that the clocks reach after `wait`. Their values follow the zone's bounds.
static Zone point_after(Plant *plant, uint32_t total, Tick wait, Tick **values) {
  uint32_t size = automaton_clocks(plant->system, plant_location(plant, total)).size;
  vec_reserve(&plant->bounds, zone_cells(size) + size);
  Zone zone = {plant->bounds.items, size};
  *values = zone.bounds + zone_cells(size);
  plant_clocks(plant, total, *values);
  for (uint32_t i = 1; i < size; i++) (*values)[i] = plant_later((*values)[i], wait);
  zone_point(zone, *values);
  return zone;
}

bool plant_command(Plant *plant, uint32_t total, Tick wait, uint32_t command, Step *step) {
  uint32_t location = plant_location(plant, total);
  if (wait && plant_has_stopped(plant, location)) return false;
  Tick *values = NULL;
  plant_moves(plant, location, point_after(plant, total, wait, &values), command, &plant->moves);
  if (!plant->moves.list.count || plant->moves.list.items[0].kind == MOVE_IDLE) return false;
  const Move *move = &plant->moves.list.items[0];
  *step = (Step){total, total, wait, command, move->label, move->kind != MOVE_MADE, NO_LOOP};
  if (!step->faults) step->to = make_total(plant, move->target, values, move->from);
  return true;
}

bool plant_own_step(Plant *plant, uint32_t total, Step *step) {
  Tick rest = plant_rest(plant, total);
  return rest != TICK_NEVER && plant_command(plant, total, rest, NO_COMMAND, step);
}

bool plant_discloses(const Plant *plant, const Step *step) {
  return step->command != NO_COMMAND || automaton_label(plant->system, step->label).output_count[0];
}

// It may be given the Plant's own scratch zone, and overwrites that.
bool plant_zone_obeys(Plant *plant, uint32_t location, Zone zone, uint32_t command, uint32_t state) {
  Clocks clocks = automaton_clocks(plant->system, location);
  for (int later = 0; later <= 1; later++) {
    if (later) {
      vec_reserve(&plant->bounds, zone_cells(zone.size));
      memmove(plant->bounds.items, zone.bounds, zone_cells(zone.size) * sizeof(Tick));
      zone.bounds = plant->bounds.items;
      zone_up(zone, 0);
      if (!clocks_settle(clocks, zone)) return true;
    }
    plant_moves(plant, location, zone, command, &plant->moves);
    for (size_t i = 0; i < plant->moves.list.count; i++) {
      const Move *move = &plant->moves.list.items[i];
      if (move->kind != MOVE_MADE || automaton_state(plant->system, move->target) != state) return false;
    }
  }
  return true;
}

// Steps that change no variable, such as a heartbeat, leave the plant in its state.
bool plant_always_obeys(Plant *plant, uint32_t total, uint32_t command, uint32_t state) {
  uint32_t own = plant_state(plant, total);
  Interner seen = {0};
  bool obeys = true;
  for (Step step = {.to = total}; obeys && plant_may_go_on(plant, seen.keys.count + 1);) {
    size_t count = seen.keys.count;
    if (intern(&seen, &step.to, sizeof step.to) < count) break;
    Tick *values = NULL;
    Zone zone = point_after(plant, step.to, 0, &values);
    obeys = plant_zone_obeys(plant, plant_location(plant, step.to), zone, command, state);
    if (!plant_own_step(plant, step.to, &step) || step.faults || plant_state(plant, step.to) != own) break;
  }
  intern_free(&seen);
  return obeys;
}

bool plant_holds(Plant *plant, const Condition *condition, uint32_t state) {
  enum { UNKNOWN, FAILS, HOLDS };
  const Probes *probes = &plant->objectives->probes;
  if (!condition->count) return false;
  size_t at = (size_t)state * probes->list.count + condition->first;
  while (plant->truths.count <= at) vec_push(&plant->truths, UNKNOWN);
  if (plant->truths.items[at] == UNKNOWN && !plant->trouble) {
    bool holds = false;
    if (!probe_any(probes->list.items + condition->first, condition->count, automaton_load(plant->system, state, 0),
                   &holds))
      plant->trouble = TROUBLE_FAILED;
    plant->truths.items[at] = holds ? HOLDS : FAILS;
  }
  return plant->truths.items[at] == HOLDS;
}

Breach plant_breach(Plant *plant, uint32_t from, uint32_t to) {
  const Objectives *objectives = plant->objectives;
  for (size_t i = 0; i < objectives->never.count; i++)
    if (plant_holds(plant, &objectives->never.items[i], to)) return (Breach){.to = &objectives->never.items[i]};
  for (size_t i = 0; i < objectives->never_step.count && from != to; i += 2) {
    const Condition *pair = &objectives->never_step.items[i];
    if (plant_holds(plant, &pair[0], from) && plant_holds(plant, &pair[1], to)) return (Breach){&pair[0], &pair[1]};
  }
  return (Breach){0};
}

bool plant_allows(Plant *plant, const Step *step) {
  return !step->faults && !plant_breach(plant, plant_state(plant, step->from), plant_state(plant, step->to)).to;
}

void course_tighten(Course *course) {
  while (course->loop && course->loop < course->steps.count) {
    const Step *before = &course->steps.items[course->loop - 1];
    const Step *last = &vec_last(&course->steps);
    if (before->from != last->from || before->wait != last->wait || before->command != last->command) return;
    course->steps.items[--course->loop] = *last;
    course->steps.count--;
  }
}

Tick course_period(const Course *course) {
  Tick period = 0;
  for (size_t i = course->loop; i < course->steps.count; i++) period = plant_later(period, course->steps.items[i].wait);
  return period;
}
