// What the files that use SUNDIALS share. Each thing is its holder's, to free with the function beside it.
#ifndef RUNTIME_SOLVER_SUNDIALS_H
#define RUNTIME_SOLVER_SUNDIALS_H

#include <nvector/nvector_serial.h>

#include "runtime/solver/integrator.h"

// ---- sundials_vector.c

// Gives a serial vector quicker operations. Its clones share them, so it must outlive those.
void vector_tune(N_Vector model);
// A vector like a clone of the model, of any length. NULL when memory has run out.
N_Vector vector_new(N_Vector model, sunindextype length);

// ---- sundials_band.c

// A band matrix, and then its LU factors.
typedef struct {
  sunindextype size, lower, upper, stored_upper;
  double **columns;
  sunindextype *pivots;
  double *scales; // of the rows
} Band;

// Whether a direct solution would cost too much.
bool band_is_wide(size_t size, size_t lower, size_t upper);
// False when memory has run out. A zeroed Band can be freed.
bool band_init(Band *band, size_t size, size_t lower, size_t upper);
void band_free(Band *band);

static inline double *band_at(const Band *band, sunindextype row, sunindextype column) {
  return &band->columns[column][row - column + band->stored_upper];
}

// Some of a Problem's variables, and their rows of f.
typedef struct {
  Problem *problem;
  double time;
  uint32_t block;          // the one that holds them all, or WHOLE_PROBLEM
  const uint32_t *indices; // NULL for all of the block's
} Part;

#define WHOLE_PROBLEM UINT32_MAX

static inline uint32_t part_index(const Part *part, sunindextype k) {
  return part->indices ? part->indices[k] : part->problem->blocks[part->block] + (uint32_t)k;
}

bool part_evaluate(const Part *part, const double *y, double *f);
// The part's Jacobian at `y`, where it has the value `f`, by relative increments of 2^`exponent`. `y` is put back, and
// `spare` is room for two vectors.
bool band_jacobian(Band *band, const Part *part, double *y, const double *f, int exponent, double *spare);
// Returns the least pivot against the size of its row and column, which is 0 if the matrix is singular, and its column.
double band_factor(Band *band, uint32_t *column);
void band_solve(const Band *band, double *right);

// The inverse of the blocks on the diagonal of (shift for the states) - Jacobian.
typedef struct {
  Band *bands;
  double *spare;
} Preconditioner;

bool preconditioner_init(Preconditioner *preconditioner, const Problem *problem);
bool preconditioner_set(Preconditioner *preconditioner, Problem *problem, double time, const double *y, double shift);
void preconditioner_apply(const Preconditioner *preconditioner, const Problem *problem, double *vector);
void preconditioner_free(Preconditioner *preconditioner, const Problem *problem);

#endif
