#include "runtime/vm/random.h"

#include <Random123/philox.h>
#include <math.h>
#include <stdbool.h>

#include "support/memory.h"

static inline philox2x64_ctr_t philox(uint64_t key, uint64_t low, uint64_t high) {
  return philox2x64_R(10, (philox2x64_ctr_t){{low, high}}, (philox2x64_key_t){{key}});
}

// ---- Streams

// Philox is the hash too. Each word is tagged with its role, so that no two paths spell the same input.
typedef enum { ROLE_NAME_PART = 1, ROLE_NAME_END, ROLE_INDEX, ROLE_SEED } Role;

static uint64_t absorb(uint64_t hash, Role role, uint64_t word) { return philox(hash, word, role).v[0]; }

uint64_t random_path_root(void) { return 0; }

uint64_t random_path_name(uint64_t path, const char *name) {
  for (;;) {
    uint64_t word = 0;
    for (int shift = 0; shift < 64 && *name; shift += 8) word |= (uint64_t)(unsigned char)*name++ << shift;
    if (!*name) return absorb(path, ROLE_NAME_END, word);
    path = absorb(path, ROLE_NAME_PART, word);
  }
}

uint64_t random_path_index(uint64_t path, int64_t index) { return absorb(path, ROLE_INDEX, (uint64_t)index); }

Stream random_stream(uint64_t seed, uint64_t path) { return (Stream){.key = absorb(path, ROLE_SEED, seed)}; }

static inline uint64_t next_word(Dice dice) {
  Stream *stream = dice.stream;
  uint64_t count = stream->count++;
  if (count & 1) return stream->spare;
  philox2x64_ctr_t block = philox(stream->key, count >> 1, dice.replication);
  stream->spare = block.v[1];
  return block.v[0];
}

// The middle of one of 2^52 equal cells, so that both u and 1 - u are exact.
static inline double unit(Dice dice) { return ((double)(int64_t)(next_word(dice) >> 12) + 0.5) * 0x1p-52; }

double random_unit(Dice dice) { return unit(dice); }

// ---- Standard forms

// By inversion, so that a larger u gives a larger value in every distribution that takes one word.
static inline double standard_exponential(Dice dice) { return -log(1 - unit(dice)); }

// Box and Muller. It always takes two words, which keeps streams in step between the points of a sweep.
static double standard_normal(Dice dice) {
  double radius = sqrt(2 * standard_exponential(dice));
  return radius * cos(2 * M_PI * unit(dice));
}

// log(1 + x) - x, without the cancellation near 0.
static double log_excess(double x) {
  if (fabs(x) > 0.01) return log1p(x) - x;
  double sum = 0;
  for (int n = 10; n >= 2; n--) sum = 1.0 / n - x * sum;
  return -x * x * sum;
}

// Marsaglia and Tsang's rejection method, for a shape of 1 or more. Over 95% of its tries succeed.
static double large_gamma(Dice dice, double shape) {
  double d = shape - 1.0 / 3, c = 1 / (3 * sqrt(d));
  for (;;) {
    double x = standard_normal(dice), t = c * x;
    if (t <= -1) continue;
    double u = unit(dice), square = x * x;
    if (u < 1 - 0.0331 * square * square || log(u) < square / 2 + d * (3 * log_excess(t) - t * t * (3 + t)))
      return d * ((1 + t) * (1 + t) * (1 + t));
  }
}

static double standard_gamma(Dice dice, double shape) {
  if (shape >= 1) return large_gamma(dice, shape);
  double larger = large_gamma(dice, shape + 1);
  return larger * pow(unit(dice), 1 / shape);
}

static int64_t small_poisson(Dice dice, double mean) {
  double u = unit(dice), mass = exp(-mean), total = mass;
  int64_t k = 0;
  // Rounding can keep the total just under u, so the search also ends when the total stops growing.
  while (total < u && total + mass > total) {
    mass *= mean / (double)++k;
    total += mass;
  }
  return k;
}

// The logarithm of the chance of k, where `gap` is mean - k. Stirling's series keeps it accurate for any mean.
static double log_poisson_mass(double k, double mean, double gap) {
  if (k < 20) {
    double factorial = 1;
    for (int i = 2; i <= k; i++) factorial *= i;
    return k * log(mean) - mean - log(factorial);
  }
  double r = 1 / (k * k), correction = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / k;
  return k * log_excess(gap / k) - log(2 * M_PI * k) / 2 - correction;
}

// Hörmann's transformed rejection (PTRS), for a mean of 10 or more. It works on the offset from the mean's whole part,
// because a double cannot hold every integer near a large mean.
static int64_t large_poisson(Dice dice, double mean) {
  double base = floor(mean), fraction = mean - base;
  double b = 0.931 + 2.53 * sqrt(mean), a = -0.059 + 0.02483 * b;
  double height = 1.1239 + 1.1328 / (b - 3.4), squeeze = 0.9277 - 3.6224 / (b - 2);
  for (;;) {
    double u = unit(dice) - 0.5, v = unit(dice), edge = 0.5 - fabs(u);
    double offset = floor((2 * a / edge + b) * u + fraction + 0.43);
    if (offset < -base || offset > 1e17 || (edge < 0.013 && v > edge)) continue;
    if ((edge >= 0.07 && v <= squeeze) ||
        log(v * height / (a / (edge * edge) + b)) <= log_poisson_mass(base + offset, mean, fraction - offset))
      return (int64_t)base + (int64_t)offset;
  }
}

// The point that is a `share` of the way from lo to hi, even where hi - lo overflows.
static inline double between(double lo, double hi, double share) {
  double width = hi - lo, point = LIKELY(isfinite(width)) ? lo + width * share : lo * (1 - share) + hi * share;
  return point < hi ? point : hi;
}

// ---- The draws of the language. Each test is written so that NaN fails it.

static bool is_size(double value) { return value >= 0 && isfinite(value); }

const char *random_uniform(Dice dice, double lo, double hi, double *result) {
  if (UNLIKELY(!(lo <= hi && isfinite(lo) && isfinite(hi)))) return "uniform(lo, hi) needs finite ends with lo <= hi";
  *result = between(lo, hi, unit(dice));
  return NULL;
}

const char *random_exponential(Dice dice, double mean, double *result) {
  if (UNLIKELY(!(mean >= 0))) return "exponential(mean) needs a mean of 0 or more";
  *result = mean * standard_exponential(dice);
  return NULL;
}

const char *random_normal(Dice dice, double mean, double sd, double *result) {
  if (!isfinite(mean) || !is_size(sd)) return "normal(mean, sd) needs a finite mean and a finite sd of 0 or more";
  *result = mean + sd * standard_normal(dice);
  return NULL;
}

const char *random_lognormal(Dice dice, double mu, double sigma, double *result) {
  if (!isfinite(mu) || !is_size(sigma)) return "lognormal(mu, sigma) needs a finite mu and a finite sigma of 0 or more";
  *result = exp(mu + sigma * standard_normal(dice));
  return NULL;
}

const char *random_erlang(Dice dice, int64_t k, double mean, double *result) {
  if (!(k >= 1 && mean >= 0)) return "erlang(k, mean) needs 1 or more stages and a mean of 0 or more";
  *result = mean * (large_gamma(dice, (double)k) / (double)k);
  return NULL;
}

const char *random_gamma(Dice dice, double shape, double scale, double *result) {
  if (!(shape > 0 && isfinite(shape) && is_size(scale)))
    return "gamma(shape, scale) needs a finite shape above 0 and a finite scale of 0 or more";
  *result = scale * standard_gamma(dice, shape);
  return NULL;
}

const char *random_weibull(Dice dice, double shape, double scale, double *result) {
  if (!(shape > 0 && isfinite(shape) && is_size(scale)))
    return "weibull(shape, scale) needs a finite shape above 0 and a finite scale of 0 or more";
  double standard = pow(standard_exponential(dice), 1 / shape);
  *result = scale == 0 ? 0 : scale * standard; // a tiny shape can make `standard` infinite
  return NULL;
}

const char *random_triangular(Dice dice, double lo, double mode, double hi, double *result) {
  if (!(lo <= mode && mode <= hi && isfinite(lo) && isfinite(hi)))
    return "triangular(lo, mode, hi) needs finite values with lo <= mode <= hi";
  double u = unit(dice), half_width = hi / 2 - lo / 2; // halves cannot overflow
  double peak = half_width > 0 ? (mode / 2 - lo / 2) / half_width : 0;
  *result = between(lo, hi, u < peak ? sqrt(u * peak) : 1 - sqrt((1 - u) * (1 - peak)));
  return NULL;
}

const char *random_poisson(Dice dice, double mean, int64_t *result) {
  if (!(mean >= 0 && mean <= 9e18)) return "poisson(mean) needs a mean from 0 to 9e18";
  *result = mean < 10 ? small_poisson(dice, mean) : large_poisson(dice, mean);
  return NULL;
}

const char *random_bernoulli(Dice dice, double p, int64_t *result) {
  if (!(p >= 0 && p <= 1)) return "bernoulli(p) needs a probability from 0 to 1";
  *result = unit(dice) < p;
  return NULL;
}

// Lemire's method: the high half of word * count, drawn again when the low half shows that it would be biased.
const char *random_randint(Dice dice, int64_t lo, int64_t hi, int64_t *result) {
  if (lo > hi) return "randint(lo, hi) needs lo <= hi";
  uint64_t count = (uint64_t)hi - (uint64_t)lo + 1, offset = next_word(dice);
  if (count) { // zero stands for 2^64
    uint64_t low = mulhilo64(offset, count, &offset);
    while (low < count && low < -count % count) low = mulhilo64(next_word(dice), count, &offset);
  }
  *result = (int64_t)((uint64_t)lo + offset);
  return NULL;
}
