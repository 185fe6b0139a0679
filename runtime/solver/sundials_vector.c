// Most systems are small, and there can be many. So a clone is one block that shares its table of operations, where
// SUNDIALS would copy the table, and the operations of each step are plain loops, since Debian's build is unoptimized.
#include <math.h>
#include <stdlib.h>

#include "runtime/solver/sundials.h"
#include "support/memory.h"

typedef struct {
  struct _generic_N_Vector vector;
  struct _N_VectorContent_Serial content;
  double data[];
} Vector;

#define EACH(i, vector) for (sunindextype i = 0, length = NV_LENGTH_S(vector); (i) < length; (i)++)

N_Vector vector_new(N_Vector model, sunindextype length) {
  Vector *made = calloc(1, sizeof(Vector) + length * sizeof(double));
  if (!made) return NULL;
  made->vector = *model;
  made->vector.content = &made->content;
  made->content.length = length;
  made->content.data = made->data;
  return &made->vector;
}

// N_VClone would write through a NULL.
static N_Vector clone(N_Vector vector) {
  N_Vector made = vector_new(vector, NV_LENGTH_S(vector));
  if (!made) mem_exhausted();
  return made;
}

static void destroy(N_Vector vector) { free(vector); }

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
  EACH(i, z) NV_Ith_S(z, i) = a * NV_Ith_S(x, i) + b * NV_Ith_S(y, i);
}

static void fill(double c, N_Vector z) { EACH(i, z) NV_Ith_S(z, i) = c; }
static void scale(double c, N_Vector x, N_Vector z) { EACH(i, z) NV_Ith_S(z, i) = c * NV_Ith_S(x, i); }
static void multiply(N_Vector x, N_Vector y, N_Vector z) {
  EACH(i, z) NV_Ith_S(z, i) = NV_Ith_S(x, i) * NV_Ith_S(y, i);
}
static void divide(N_Vector x, N_Vector y, N_Vector z) { EACH(i, z) NV_Ith_S(z, i) = NV_Ith_S(x, i) / NV_Ith_S(y, i); }

static double dot(N_Vector x, N_Vector y) {
  double sum = 0;
  EACH(i, x) sum += NV_Ith_S(x, i) * NV_Ith_S(y, i);
  return sum;
}

// It stands in for the root mean square, under which many quiet variables would excuse the error of a busy one.
static double weighted_max(N_Vector x, N_Vector weights) {
  double most = 0;
  EACH(i, x) {
    double size = fabs(NV_Ith_S(x, i) * NV_Ith_S(weights, i));
    if (isnan(size)) return INFINITY;
    most = size > most ? size : most;
  }
  return most;
}

static int combine(int count, double *c, N_Vector *x, N_Vector z) {
  EACH(i, z) {
    double sum = 0;
    for (int k = 0; k < count; k++) sum += c[k] * NV_Ith_S(x[k], i);
    NV_Ith_S(z, i) = sum;
  }
  return 0;
}

static int add_to_each(int count, double *a, N_Vector x, N_Vector *y, N_Vector *z) {
  for (int k = 0; k < count; k++) linear_sum(a[k], x, 1, y[k], z[k]);
  return 0;
}

static int scale_each(int count, double *c, N_Vector *x, N_Vector *z) {
  for (int k = 0; k < count; k++) scale(c[k], x[k], z[k]);
  return 0;
}

void vector_tune(N_Vector model) {
  N_Vector_Ops ops = model->ops;
  ops->nvclone = ops->nvcloneempty = clone;
  ops->nvdestroy = destroy;
  ops->nvlinearsum = linear_sum;
  ops->nvconst = fill;
  ops->nvscale = scale;
  ops->nvprod = multiply;
  ops->nvdiv = divide;
  ops->nvdotprod = dot;
  ops->nvwrmsnorm = weighted_max;
  ops->nvlinearcombination = combine;
  ops->nvscaleaddmulti = add_to_each;
  ops->nvscalevectorarray = scale_each;
}
