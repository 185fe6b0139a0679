#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sundials/sundials_band.h>

#include "runtime/solver/sundials.h"

// A band this narrow is cheap at any size. Otherwise the factors may cost what those of 150 full rows do.
enum { NARROW = 32, MAX_DIRECT_WORK = 150 * 300 * 300 };

bool band_is_wide(size_t size, size_t lower, size_t upper) {
  double width = (double)(lower + upper);
  return width > NARROW && (double)size * width * width > MAX_DIRECT_WORK;
}

bool band_init(Band *band, size_t size, size_t lower, size_t upper) {
  *band = (Band){0};
  if (!size) return true;
  lower = lower < size ? lower : size - 1;
  upper = upper < size ? upper : size - 1;
  size_t stored = lower + upper < size ? lower + upper : size - 1, height = stored + lower + 1;
  *band = (Band){(sunindextype)size,
                 (sunindextype)lower,
                 (sunindextype)upper,
                 (sunindextype)stored,
                 calloc(size, sizeof(double *)),
                 calloc(size, sizeof(sunindextype)),
                 calloc(size, (height + 2) * sizeof(double))};
  if (!band->columns || !band->pivots || !band->scales) return false;
  for (size_t j = 0; j < size; j++) band->columns[j] = band->scales + 2 * size + j * height;
  return true;
}

void band_free(Band *band) {
  free(band->columns);
  free(band->pivots);
  free(band->scales);
}

static sunindextype top_row(const Band *band, sunindextype column) {
  return column > band->upper ? column - band->upper : 0;
}

static sunindextype end_row(const Band *band, sunindextype column) {
  return column + band->lower < band->size ? column + band->lower + 1 : band->size;
}

bool part_evaluate(const Part *part, const double *y, double *f) {
  Problem *problem = part->problem;
  return part->block == WHOLE_PROBLEM ? problem->evaluate(problem, part->time, y, f)
                                      : problem->evaluate_block(problem, part->block, y, f);
}

// Columns that share no row are moved together. A power of two as the increment keeps simple slopes exact.
static bool difference(Band *band, const Part *part, sunindextype group, double *y, const double *f, double increment,
                       double *spare) {
  const Problem *problem = part->problem;
  sunindextype stride = band->lower + band->upper + 1;
  double *moved = spare, *kept = spare + problem->size, least = fmin(problem->atol / problem->rtol, 1);
  for (sunindextype j = group; j < band->size; j += stride) {
    uint32_t at = part_index(part, j);
    kept[at] = y[at];
    y[at] += ldexp(increment, ilogb(fmax(fabs(y[at]), least)));
  }
  bool defined = part_evaluate(part, y, moved);
  for (sunindextype j = group; j < band->size; j += stride) {
    uint32_t at = part_index(part, j);
    double step = y[at] - kept[at];
    y[at] = kept[at];
    for (sunindextype i = top_row(band, j); defined && i < end_row(band, j); i++)
      *band_at(band, i, j) = (moved[part_index(part, i)] - f[part_index(part, i)]) / step;
  }
  return defined;
}

bool band_jacobian(Band *band, const Part *part, double *y, const double *f, int exponent, double *spare) {
  double increment = ldexp(1, exponent);
  for (sunindextype group = 0; group <= band->lower + band->upper && group < band->size; group++)
    if (!difference(band, part, group, y, f, increment, spare) &&
        !difference(band, part, group, y, f, -increment, spare))
      return false;
  return true;
}

double band_factor(Band *band, uint32_t *column) {
  double *rows = band->scales, *columns = rows + band->size;
  memset(rows, 0, 2 * band->size * sizeof(double));
  for (sunindextype j = 0; j < band->size; j++)
    for (sunindextype i = top_row(band, j); i < end_row(band, j); i++)
      rows[i] = fmax(rows[i], fabs(*band_at(band, i, j)));
  for (sunindextype j = 0; j < band->size; j++)
    for (sunindextype i = top_row(band, j); i < end_row(band, j); i++)
      if (rows[i] > 0) columns[j] = fmax(columns[j], fabs(*band_at(band, i, j) /= rows[i]));
  sunindextype zero =
      SUNDlsMat_bandGBTRF(band->columns, band->size, band->upper, band->lower, band->stored_upper, band->pivots);
  *column = zero ? zero - 1 : 0;
  double least = zero ? 0 : 1;
  for (sunindextype j = 0; !zero && j < band->size; j++) {
    double pivot = fabs(*band_at(band, j, j)) / columns[j];
    if (pivot >= least) continue;
    least = isnan(pivot) ? 0 : pivot;
    *column = j;
  }
  return least;
}

void band_solve(const Band *band, double *right) {
  for (sunindextype i = 0; i < band->size; i++) right[i] /= band->scales[i];
  if (band->size > 1)
    SUNDlsMat_bandGBTRS(band->columns, band->size, band->stored_upper, band->lower, band->pivots, right);
  else if (band->size)
    right[0] /= *band_at(band, 0, 0);
}

bool preconditioner_init(Preconditioner *preconditioner, const Problem *problem) {
  *preconditioner =
      (Preconditioner){calloc(problem->block_count, sizeof(Band)), calloc(problem->size, 4 * sizeof(double))};
  bool made = preconditioner->bands && preconditioner->spare;
  for (uint32_t k = 0; made && k < problem->block_count; k++) {
    size_t size = problem->blocks[k + 1] - problem->blocks[k];
    made = band_init(&preconditioner->bands[k], size, size, size);
  }
  return made;
}

// Only its neighbours determine this block's unknowns, so it is left as it is.
static void set_identity(Band *band) {
  uint32_t column;
  for (sunindextype j = 0; j < band->size; j++)
    for (sunindextype i = 0; i < band->size; i++) *band_at(band, i, j) = i == j;
  band_factor(band, &column);
}

bool preconditioner_set(Preconditioner *preconditioner, Problem *problem, double time, const double *y, double shift) {
  size_t size = problem->size;
  double *point = memcpy(preconditioner->spare, y, size * sizeof(double)), *f = point + size;
  const uint32_t *unknown = problem->unknowns;
  uint32_t unknowns = 0, column;
  if (!problem->evaluate(problem, time, point, f)) return false;
  for (uint32_t k = 0; k < problem->block_count; k++) {
    Band *band = &preconditioner->bands[k];
    Part part = {problem, time, k, NULL};
    if (!band->size) continue;
    if (!band_jacobian(band, &part, point, f, -26, f + size)) return false;
    for (sunindextype j = 0; j < band->size; j++) {
      for (sunindextype i = 0; i < band->size; i++) *band_at(band, i, j) *= -1;
      if (unknowns < problem->unknown_count && unknown[unknowns] == part_index(&part, j))
        unknowns++;
      else
        *band_at(band, j, j) += shift;
    }
    if (band_factor(band, &column) == 0) set_identity(band);
  }
  return true;
}

void preconditioner_apply(const Preconditioner *preconditioner, const Problem *problem, double *vector) {
  for (uint32_t k = 0; k < problem->block_count; k++)
    band_solve(&preconditioner->bands[k], vector + problem->blocks[k]);
}

void preconditioner_free(Preconditioner *preconditioner, const Problem *problem) {
  for (uint32_t k = 0; preconditioner->bands && k < problem->block_count; k++) band_free(&preconditioner->bands[k]);
  free(preconditioner->bands);
  free(preconditioner->spare);
  *preconditioner = (Preconditioner){0};
}
