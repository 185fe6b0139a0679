// Grades a given path, and finds an endless run that keeps to it.
//
// The path's steps are tried under ever looser rules, so the first that succeed give its grade. A loop is planned a few
// rounds ahead, and half of the plan is kept, until a round starts in the same total state as an earlier one.
#include "analysis/control.h"
#include "analysis/control_zones.h"

// A *stage* is a step of the path with its loop written out. Stage 0 leads from the start to the first entry.
typedef struct {
  Plant *plant;
  const uint32_t *states;
  size_t count, loop;
  RouteRules rules;
  bool narrowed;
  Design *design;
  size_t stage;
  uint32_t total;
  bool heard;
  Interner heads; // where the rounds have started
  VEC(size_t) head_steps;
} Follower;

typedef enum { PLAN_GOES_ON, PLAN_KEPT, PLAN_FAILED, PLAN_SHORT_SIGHTED } PlanEnd;

static size_t round_length(const Follower *follower) { return follower->count - follower->loop; }

static size_t leg_of(const Follower *follower, size_t stage) {
  if (!stage) return NO_LOOP;
  if (stage <= follower->count || follower->loop == NO_LOOP) return stage - 1;
  return follower->loop + (stage - 1 - follower->loop) % round_length(follower);
}

static Grade grade_leg(Follower *follower, const Stride *strides, size_t count) {
  Plant *plant = follower->plant;
  if (!count) return GRADE_VERY_STRONG;
  const Step *last = &strides[count - 1].step;
  if (strides[0].detour) return GRADE_WEAK;
  if (last->command == NO_COMMAND) return GRADE_VERY_STRONG;
  return plant_always_obeys(plant, strides[0].step.from, last->command, plant_state(plant, last->to))
             ? GRADE_VERY_STRONG
             : GRADE_STRONG;
}

static void judge_leg(Design *design, size_t number, Grade grade, size_t count) {
  Leg *leg = &design->legs.items[number];
  if (!leg->judged || grade > leg->grade) *leg = (Leg){leg->state, grade, true, design->course.steps.count, count};
  if (grade > design->grade) design->grade = grade;
}

static void keep_stage(Follower *follower, const Stride *strides, size_t count) {
  size_t leg = leg_of(follower, follower->stage++);
  if (leg != NO_LOOP) judge_leg(follower->design, leg, grade_leg(follower, strides, count), count);
  for (size_t i = 0; i < count; i++) {
    Step step = strides[i].step;
    step.leg = leg;
    vec_push(&follower->design->course.steps, step);
    follower->total = step.to;
    follower->heard = plant_discloses(follower->plant, &step);
  }
}

// Notes that something starts here, and closes the course's loop if it has started here before.
static bool closes_loop(Follower *follower) {
  Course *course = &follower->design->course;
  uint32_t key[] = {follower->total, follower->heard || follower->rules.precedence != CONTROLLER_FIRST};
  uint32_t head = intern(&follower->heads, key, sizeof key);
  if (head == follower->head_steps.count) {
    vec_push(&follower->head_steps, course->steps.count);
    return !plant_may_go_on(follower->plant, course->steps.count);
  }
  course->loop = follower->head_steps.items[head];
  return true;
}

// After a path with no loop, the plant is left to itself.
static void let_run(Follower *follower) {
  Course *course = &follower->design->course;
  Step step = {0};
  while (!closes_loop(follower)) {
    if (step.faults || !plant_own_step(follower->plant, follower->total, &step)) break;
    step.leg = follower->count - 1;
    vec_push(&course->steps, step);
    course->loop = course->steps.count;
    follower->total = step.to;
    if (step.faults) break;
  }
}

// Keeps the stages before `end`, or up to where the loop closes.
static bool keep_stages(Follower *follower, const Strides *strides, size_t end, bool may_close) {
  size_t next = 0;
  for (uint32_t layer = 0; follower->stage < end; layer++) {
    if (may_close && leg_of(follower, follower->stage) == follower->loop && closes_loop(follower)) return true;
    size_t first = next;
    while (next < strides->count && strides->items[next].layer == layer) next++;
    keep_stage(follower, strides->count ? &strides->items[first] : NULL, next - first);
  }
  follower->design->course.loop = follower->design->course.steps.count;
  return false;
}

static PlanEnd plan(Follower *follower, size_t rounds) {
  bool loops = follower->loop != NO_LOOP;
  bool first_plan = !follower->heads.keys.count;
  size_t base = !loops ? follower->count : first_plan ? follower->loop + 1 : follower->stage;
  size_t ahead = loops ? rounds * round_length(follower) : 0;
  Routes routes = {.plant = follower->plant, .rules = follower->rules};
  routes_start(&routes, follower->total, follower->heard);
  size_t reached = follower->stage;
  while (reached < base + ahead &&
         routes_advance(&routes, leg_of(follower, reached), follower->states[leg_of(follower, reached + 1)]))
    reached++;
  follower->narrowed |= routes.narrowed;
  bool complete = reached == base + ahead;
  Strides strides = {0};
  if (complete || first_plan) routes_settle(&routes, follower->total, &strides);
  routes_free(&routes);
  PlanEnd end = complete ? PLAN_GOES_ON : first_plan || follower->plant->trouble ? PLAN_FAILED : PLAN_SHORT_SIGHTED;
  if (end != PLAN_SHORT_SIGHTED &&
      keep_stages(follower, &strides, complete ? base + ahead / 2 : reached, complete && loops))
    end = PLAN_KEPT;
  vec_free(&strides);
  if (!complete || loops) return end;
  let_run(follower);
  return PLAN_KEPT;
}

static void restart(Follower *follower) {
  Design *design = follower->design;
  design_free(design);
  design->loop = follower->loop;
  design->course.precedence = follower->rules.precedence;
  for (size_t i = 0; i < follower->count; i++) vec_push(&design->legs, (Leg){.state = follower->states[i]});
  follower->total = plant_start(follower->plant);
  follower->heard = true;
  follower->stage = plant_state(follower->plant, follower->total) == follower->states[0];
  intern_free(&follower->heads);
  follower->head_steps.count = 0;
}

// A plan that fails from the start fails for every choice of times. One that fails later may owe that to the times that
// were kept, so the work starts again and looks further.
static bool follow(Follower *follower) {
  for (size_t rounds = 2;; rounds = 2 * (rounds + follower->heads.keys.count)) {
    restart(follower);
    PlanEnd end = PLAN_GOES_ON;
    while (end == PLAN_GOES_ON && !follower->plant->trouble) end = plan(follower, rounds);
    if (end != PLAN_SHORT_SIGHTED) return end == PLAN_KEPT;
  }
}

static bool follow_somehow(Follower *follower) {
  for (Grade allowed = GRADE_VERY_STRONG; allowed < GRADE_NONE; allowed++)
    for (Precedence precedence = PLANT_FIRST; precedence <= CONTROLLER_ANYWHERE; precedence++) {
      follower->rules = (RouteRules){precedence, allowed, false, NO_LOOP};
      follower->narrowed = false;
      if (follow(follower)) return true;
      follower->rules.thorough = true;
      if (follower->narrowed && follow(follower)) return true;
    }
  return false;
}

// A controller that may wait can slow down a loop that would otherwise turn for ever in one instant.
static void pace(Follower *follower) {
  Design *design = follower->design;
  Design paced = {0};
  follower->design = &paced;
  for (size_t leg = follower->loop; leg < follower->count && course_takes_no_time(&design->course); leg++) {
    follower->rules.paced = leg;
    if (!follow(follower) || course_takes_no_time(&paced.course)) continue;
    design_free(design);
    *design = paced;
    paced = (Design){0};
  }
  design_free(&paced);
}

static void explain(Follower *follower) {
  Plant *plant = follower->plant;
  Design *design = follower->design;
  size_t leg = leg_of(follower, follower->stage);
  design->grade = GRADE_NONE;
  if (leg != NO_LOOP) judge_leg(design, leg, GRADE_NONE, 0);
  uint32_t state = plant_state(plant, follower->total);
  Interner seen = {0};
  for (Step step = {.to = follower->total}; plant_own_step(plant, step.to, &step);) {
    size_t count = seen.keys.count;
    bool leaves = step.faults || plant_state(plant, step.to) != state;
    if (leaves) report_unstoppable(plant, &step, &design->verdict);
    if (leaves || intern(&seen, &step.to, sizeof step.to) < count || !plant_may_go_on(plant, count + 1)) break;
  }
  intern_free(&seen);
  if (leg == NO_LOOP)
    buffer_add_text(&design->verdict, "no transitions lead from the start");
  else
    buffer_printf(&design->verdict, "no transitions lead from entry %zu", leg);
  bool forbids = plant->objectives->never.count || plant->objectives->never_step.count;
  buffer_printf(&design->verdict, " to entry %zu%s\n", leg_of(follower, follower->stage + 1),
                forbids ? " within the objectives" : "");
}

void design_follow(Design *design, Plant *plant, const uint32_t *states) {
  const Objectives *objectives = plant->objectives;
  Follower follower = {
      .plant = plant, .states = states, .count = objectives->path.count, .loop = objectives->loop, .design = design};
  if (report_bad_start(plant, &design->verdict))
    design->grade = GRADE_NONE;
  else if (!follow_somehow(&follower))
    explain(&follower);
  else if (design->grade != GRADE_VERY_STRONG)
    pace(&follower);
  intern_free(&follower.heads);
  vec_free(&follower.head_steps);
}

void design_free(Design *design) {
  vec_free(&design->course.steps);
  vec_free(&design->legs);
  buffer_free(&design->verdict);
  *design = (Design){0};
}
