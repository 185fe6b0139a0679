// The part of analysis/control.h that puts a design into words, and says what stands in the way of a controller.
#include "analysis/control.h"
#include "analysis/describe.h"

enum { MAX_STEPS_SHOWN = 12 };

static const char *const grade_names[] = {"very strong", "strong", "weak", "none"};

static void add_state(Plant *plant, uint32_t state, Buffer *out) {
  buffer_add_char(out, '(');
  describe_state(out, plant->system, state, 0, " ");
  buffer_add_char(out, ')');
}

static void add_step(Plant *plant, const Step *step, Buffer *out) {
  if (step->wait) {
    buffer_add_text(out, "after ");
    describe_time(out, plant->system, step->wait);
    buffer_add_text(out, ", ");
  }
  if (step->command != NO_COMMAND) buffer_add_text(out, "command ");
  describe_label(out, plant->system, step->label);
  if (!plant_discloses(plant, step)) buffer_add_text(out, ": no output");
}

static void add_steps(Plant *plant, const Step *steps, size_t count, Buffer *out) {
  for (size_t i = 0; i < count && i < MAX_STEPS_SHOWN; i++) {
    add_step(plant, &steps[i], out);
    if (i + 1 == count) break;
    buffer_add_text(out, " to ");
    add_state(plant, plant_state(plant, steps[i].to), out);
    buffer_add_text(out, "; ");
  }
  if (count > MAX_STEPS_SHOWN) buffer_printf(out, "and %zu more transitions", count - MAX_STEPS_SHOWN);
}

static void add_legs(const Design *design, Plant *plant, Buffer *out) {
  const Course *course = &design->course;
  size_t lead = 0;
  while (plant->objectives->path.count && lead < course->steps.count && course->steps.items[lead].leg == NO_LOOP)
    lead++;
  buffer_add_text(out, "path:\n");
  if (lead) {
    buffer_add_text(out, "  from the start: ");
    add_steps(plant, course->steps.items, lead, out);
    buffer_add_char(out, '\n');
  }
  for (size_t i = 0; i < design->legs.count; i++) {
    const Leg *leg = &design->legs.items[i];
    buffer_printf(out, "  %zu ", i);
    add_state(plant, leg->state, out);
    if (leg->judged) {
      buffer_printf(out, " -> %zu %s", i + 1 < design->legs.count ? i + 1 : design->loop, grade_names[leg->grade]);
      if (leg->grade != GRADE_NONE) buffer_add_text(out, leg->count ? ": " : ": it stays");
      if (leg->count) add_steps(plant, &course->steps.items[leg->first], leg->count, out);
    }
    buffer_add_char(out, '\n');
  }
}

void design_report(const Design *design, Plant *plant, Buffer *out) {
  buffer_printf(out, "controllability: %s\n", grade_names[design->grade]);
  if (design->legs.count) add_legs(design, plant, out);
  if (design->grade == GRADE_NONE) {
    buffer_add(out, design->verdict.bytes, design->verdict.length);
  } else if (design->loop != NO_LOOP && design->course.loop < design->course.steps.count) {
    buffer_add_text(out, "period: ");
    describe_time(out, plant->system, course_period(&design->course));
    buffer_add_char(out, '\n');
  }
}

static void add_breach(Breach breach, Buffer *out) {
  if (breach.from)
    buffer_printf(out, "`never_step: [%.*s, %.*s]`", SPAN_TEXT(breach.from->text), SPAN_TEXT(breach.to->text));
  else
    buffer_printf(out, "`never: %.*s`", SPAN_TEXT(breach.to->text));
}

static void add_transition(Plant *plant, const Step *step, Buffer *out) {
  uint32_t from = plant_state(plant, step->from);
  add_state(plant, from, out);
  buffer_add_text(out, " -> ");
  if (step->faults) {
    buffer_add_text(out, "a run-time error, which `devsim explore` shows\n");
    return;
  }
  add_state(plant, plant_state(plant, step->to), out);
  buffer_add_text(out, ": ");
  add_step(plant, step, out);
  Breach breach = plant_breach(plant, from, plant_state(plant, step->to));
  if (breach.to) {
    buffer_add_text(out, "\nit breaks ");
    add_breach(breach, out);
  }
  buffer_add_char(out, '\n');
}

void report_unstoppable(Plant *plant, const Step *step, Buffer *out) {
  buffer_add_text(out, "nothing can stop the transition ");
  add_transition(plant, step, out);
}

bool report_bad_start(Plant *plant, Buffer *out) {
  uint32_t state = plant_state(plant, plant_start(plant));
  Breach breach = plant_breach(plant, state, state);
  if (!breach.to) return false;
  buffer_add_text(out, "the plant starts in ");
  add_state(plant, state, out);
  buffer_add_text(out, ", which breaks ");
  add_breach(breach, out);
  buffer_add_char(out, '\n');
  return true;
}

void report_undisclosed(Plant *plant, const Step *command, Buffer *out) {
  if (command->leg == NO_LOOP)
    buffer_add_text(out, "a path would need");
  else
    buffer_printf(out, "the step from entry %zu needs", command->leg);
  buffer_printf(out, " another sensor: the plant's outputs do not disclose when it comes to ");
  add_state(plant, plant_state(plant, command->from), out);
  buffer_printf(out, ", where the command %s is due\n",
                automaton_alphabet(plant->system)->symbols.items[command->command].text);
}

const Step *course_blind_command(const Course *course, Plant *plant, bool has_timer) {
  Tick unheard = 0; // the time since the controller last heard of a step
  bool after_silence = false;
  for (size_t i = 0; i < course_unrolled(course); i++) {
    const Step *step = course_step(course, i);
    unheard = plant_later(unheard, step->wait);
    if (step->command != NO_COMMAND) {
      bool leads_in = plant->objectives->path.count && step->leg == NO_LOOP;
      if (unheard && !has_timer && !leads_in) return step;
      if (course->precedence == CONTROLLER_ANYWHERE && after_silence && !plant_rest(plant, step->from)) return step;
    }
    after_silence = !plant_discloses(plant, step);
    if (!after_silence) unheard = 0;
  }
  return NULL;
}

static bool visits(const Course *course, Plant *plant, const Condition *condition) {
  for (size_t i = course->loop; i < course->steps.count; i++)
    if (plant_holds(plant, condition, plant_state(plant, course->steps.items[i].to))) return true;
  uint32_t last = course->steps.count ? vec_last(&course->steps).to : plant_start(plant);
  return plant_holds(plant, condition, plant_state(plant, last));
}

static bool meets_objectives(const Course *course, Plant *plant, Buffer *out) {
  for (size_t i = 0; i < course->steps.count; i++) {
    if (plant_allows(plant, &course->steps.items[i])) continue;
    buffer_add_text(out, "past the end of the path, it needs another actuator or a `loop` to stop the transition ");
    add_transition(plant, &course->steps.items[i], out);
    return false;
  }
  const Conditions *visit = &plant->objectives->visit;
  for (size_t i = 0; i < visit->count; i++) {
    if (visits(course, plant, &visit->items[i])) continue;
    buffer_printf(out, "the path does not keep coming back to `%.*s`\n", SPAN_TEXT(visit->items[i].text));
    return false;
  }
  return true;
}

bool design_is_sound(const Design *design, Plant *plant, Buffer *out) {
  const Course *course = &design->course;
  const Step *blind = course_blind_command(course, plant, design->grade != GRADE_VERY_STRONG);
  if (blind) {
    report_undisclosed(plant, blind, out);
    return false;
  }
  if (course_takes_no_time(course)) {
    buffer_add_text(out,
                    "the loop takes no time, so the closed loop would be illegitimate: it needs another sensor, whose "
                    "event the controller can wait for\n");
    return false;
  }
  return meets_objectives(course, plant, out);
}
