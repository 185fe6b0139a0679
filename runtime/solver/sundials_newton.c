// Solves for the unknowns at one time, by Newton's method with damping. IDA's own start needs a good guess and a time
// to aim at, and cannot tell which unknown is at fault.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/solver/sundials.h"

enum { MAX_ITERATIONS = 1000, MAX_HALVINGS = 80, MAX_SWEEPS = 200 };
// The increments for the Jacobian. The larger are for an equation that is flat at the guess, or lost in rounding.
enum { FINE = -26, MEDIUM = -13, COARSE = -2 };

// Whole vectors, but for the two steps, which have one entry for each unknown of the part.
typedef struct {
  Part part;
  Band band;
  double *y, *f, *trial, *step, *next_step, *guess, *spare;
  double slack; // the part of the tolerances within which the guess stands
  uint32_t culprit;
  bool moved;
} Newton;

enum { VECTORS = 7 };

// The largest part of the tolerance that a step takes up.
static double measure(Newton *newton, const double *step) {
  const Problem *problem = newton->part.problem;
  double most = 0;
  for (sunindextype k = 0; k < newton->band.size; k++) {
    uint32_t at = part_index(&newton->part, k);
    double size = fabs(step[k]) / (problem->rtol * fabs(newton->y[at]) + problem->atol);
    if (size <= most) continue;
    most = isnan(size) ? INFINITY : size;
    newton->culprit = at;
  }
  return most;
}

static double find_step(Newton *newton, double *step) {
  for (sunindextype k = 0; k < newton->band.size; k++) step[k] = newton->f[part_index(&newton->part, k)];
  band_solve(&newton->band, step);
  return measure(newton, step);
}

static double factor(Newton *newton, int exponent) {
  uint32_t column = 0;
  if (!band_jacobian(&newton->band, &newton->part, newton->y, newton->f, exponent, newton->spare)) return NAN;
  double pivot = band_factor(&newton->band, &column);
  newton->culprit = part_index(&newton->part, column);
  return pivot;
}

// Rounding gives dependent equations a small pivot where it should be zero. Coarse increments have less of it.
static RootResult linearize(Newton *newton, int exponent) {
  double pivot = factor(newton, exponent);
  if (isnan(pivot)) return ROOT_MISSED;
  if (pivot > 1e-4) return ROOT_FOUND;
  return pivot == 0 || factor(newton, COARSE) < 1e-12 || !(factor(newton, exponent) > 0) ? ROOT_SINGULAR : ROOT_FOUND;
}

static void move(const Newton *newton, double *to, double fraction) {
  for (sunindextype k = 0; k < newton->band.size; k++) {
    uint32_t at = part_index(&newton->part, k);
    to[at] = newton->y[at] - fraction * newton->step[k];
  }
}

// Takes as much of the step as makes the next one shorter, and leaves `f` evaluated there.
static bool descend(Newton *newton, double size) {
  for (int halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    double fraction = ldexp(1, -halvings);
    move(newton, newton->trial, fraction);
    if (!part_evaluate(&newton->part, newton->trial, newton->f)) continue;
    if (!(find_step(newton, newton->next_step) < (1 - fraction / 4) * size)) continue;
    move(newton, newton->y, fraction);
    return true;
  }
  return false;
}

static RootResult iterate(Newton *newton, int exponent) {
  if (!part_evaluate(&newton->part, newton->y, newton->f)) return ROOT_UNDEFINED;
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    RootResult result = linearize(newton, exponent);
    if (result != ROOT_FOUND) return iteration ? ROOT_MISSED : result;
    double size = find_step(newton, newton->step);
    if (!iteration && size <= newton->slack) return ROOT_FOUND;
    newton->moved = true;
    if (size <= 1e-3) {
      move(newton, newton->y, 1);
      return ROOT_FOUND;
    }
    if (!descend(newton, size)) return size <= 1 ? ROOT_FOUND : ROOT_MISSED;
  }
  return ROOT_MISSED;
}

static void copy_part(const Newton *newton, double *to, const double *from) {
  for (sunindextype k = 0; k < newton->band.size; k++)
    to[part_index(&newton->part, k)] = from[part_index(&newton->part, k)];
}

// Zero is the guess of an unknown that was given none, and a poor one for a divisor or a factor. False with no zeros.
static bool avoid_zeros(Newton *newton) {
  bool any = false;
  for (sunindextype k = 0; k < newton->band.size; k++) {
    double *value = &newton->y[part_index(&newton->part, k)];
    any = any || *value == 0;
    if (*value == 0) *value = 1 + 0.5 * sin((double)k);
  }
  return any;
}

static RootResult solve_part(Newton *newton, uint32_t count) {
  static const int exponents[] = {FINE, MEDIUM, COARSE};
  const Problem *problem = newton->part.problem;
  bool made = band_init(&newton->band, count, problem->lower, problem->upper);
  RootResult result = ROOT_NO_MEMORY;
  for (size_t attempt = 0; made && attempt < sizeof exponents / sizeof *exponents; attempt++) {
    RootResult outcome = iterate(newton, exponents[attempt]);
    if (!attempt || outcome != ROOT_SINGULAR) result = outcome;
    if (outcome == ROOT_FOUND) break;
    copy_part(newton, newton->y, newton->guess);
  }
  if (made && result != ROOT_FOUND && avoid_zeros(newton)) {
    uint32_t culprit = newton->culprit;
    if (iterate(newton, FINE) == ROOT_FOUND) result = ROOT_FOUND;
    newton->moved = true;
    newton->culprit = culprit;
  }
  if (made) copy_part(newton, newton->trial, newton->y);
  band_free(&newton->band);
  return result;
}

// With no narrow band, each model solves for its own unknowns, again and again until they all agree.
static RootResult sweep(Newton *newton) {
  Problem *problem = newton->part.problem;
  for (int sweeps = 0; sweeps < MAX_SWEEPS; sweeps++) {
    if (!problem->evaluate(problem, newton->part.time, newton->y, newton->f)) return ROOT_UNDEFINED;
    newton->moved = false;
    for (uint32_t block = 0, first = 0, end = 0; block < problem->block_count; block++, first = end) {
      while (end < problem->unknown_count && problem->unknowns[end] < problem->blocks[block + 1]) end++;
      newton->part.block = block;
      newton->part.indices = problem->unknowns + first;
      RootResult result = end > first ? solve_part(newton, end - first) : ROOT_FOUND;
      if (result != ROOT_FOUND) return result;
    }
    if (!newton->moved) return ROOT_FOUND;
    newton->slack = 1e-2;
  }
  return ROOT_MISSED;
}

RootResult solver_find_unknowns(Problem *problem, double time, double *y, double slack, uint32_t *culprit) {
  size_t size = problem->size, bytes = size * sizeof(double);
  double *room = calloc(VECTORS, bytes);
  if (!room) return ROOT_NO_MEMORY;
  Newton newton = {.part = {problem, time, WHOLE_PROBLEM, problem->unknowns},
                   .y = y,
                   .f = room,
                   .trial = memcpy(room + size, y, bytes),
                   .step = room + 2 * size,
                   .next_step = room + 3 * size,
                   .guess = memcpy(room + 4 * size, y, bytes),
                   .spare = room + 5 * size,
                   .slack = slack,
                   .culprit = problem->unknowns[0]};
  bool is_wide = band_is_wide(problem->unknown_count, problem->lower, problem->upper);
  RootResult result = is_wide ? sweep(&newton) : ROOT_MISSED;
  // A full matrix of a few thousand unknowns is slow, but better than no answer.
  if (!is_wide || (result != ROOT_FOUND && problem->unknown_count <= 2000)) {
    newton.part = (Part){problem, time, WHOLE_PROBLEM, problem->unknowns};
    memcpy(newton.trial, memcpy(y, newton.guess, bytes), bytes);
    result = solve_part(&newton, problem->unknown_count);
  }
  if (result != ROOT_FOUND) memcpy(y, newton.guess, bytes);
  *culprit = newton.culprit;
  free(room);
  return result;
}
