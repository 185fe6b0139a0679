// Supervisory control: a desired path through a plant, its controllability, and the controller that keeps to it.
// A zeroed Design is empty, and owns its parts until design_free. After trouble in the Plant, it means nothing.
#ifndef ANALYSIS_CONTROL_H
#define ANALYSIS_CONTROL_H

#include "analysis/control_plant.h"
#include "analysis/machine.h"

// One step of the desired path, and the transitions that make it the first time that it has its grade.
typedef struct {
  uint32_t state; // that it leads on from
  Grade grade;
  bool judged; // false past a step that cannot be made, and for the last entry of a path with no loop
  size_t first, count;
} Leg;

typedef struct {
  Grade grade;
  Course course; // with GRADE_NONE, as far as a given path can be kept
  VEC(Leg) legs;
  size_t loop;    // the leg that follows the last, or NO_LOOP
  Buffer verdict; // with GRADE_NONE, lines that say why
} Design;

// Finds a path that meets the objectives, and that a controller with no timer can keep.
void design_find(Design *design, Plant *plant);
// Grades the path through these states, one for each entry of the objectives' `path`, and finds a run that keeps to it.
void design_follow(Design *design, Plant *plant, const uint32_t *states);
void design_free(Design *design);

// ---- control_report.c

void design_report(const Design *design, Plant *plant, Buffer *out);
// False, with the reason in `out`, if no controller may be written: the course needs something that the outputs do not
// disclose, takes no time, or breaks an objective.
bool design_is_sound(const Design *design, Plant *plant, Buffer *out);
// Says that the step cannot be stopped, and what it breaks.
void report_unstoppable(Plant *plant, const Step *step, Buffer *out);
// Says so, and is true, if the initial state is a forbidden one.
bool report_bad_start(Plant *plant, Buffer *out);
// The first command whose moment the controller cannot know, or NULL.
const Step *course_blind_command(const Course *course, Plant *plant, bool has_timer);
// Says that the command needs a sensor, since the step before it is silent.
void report_undisclosed(Plant *plant, const Step *command, Buffer *out);

// ---- control_inverse.c

#define NO_WINDOWS (-1.0)

// Fills an empty Machine with the inverse DEVS of the reduced course, minimized. Its ports are the plant's, in the same
// order. With a `tolerance` it has one more, for faults.
void control_invert(Plant *plant, const Course *course, double tolerance, Machine *machine);

// ---- control_check.c

// Runs a closed loop, whose first parts are the plant's, until it repeats. False, with the reason in `out`, if it ever
// leaves the course or sends a fault.
bool control_keeps_course(Plant *closed, Plant *plant, const Course *course, Buffer *out);

#endif
