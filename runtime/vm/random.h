// Random streams and the distributions of the language. The caller owns each Stream; nothing here allocates.
// Models are promised that a seed's draws never change, so neither may any method here.
#ifndef RUNTIME_VM_RANDOM_H
#define RUNTIME_VM_RANDOM_H

#include <stdint.h>

// Philox 2x64-10 turns a key and the counter (block, replication) into two words. `count` is the number of words
// taken, and `spare` is the second word of the last block.
typedef struct {
  uint64_t key, count, spare;
} Stream;

typedef struct {
  Stream *stream;
  uint64_t replication;
} Dice;

// The hash of a component's path, one step at a time: `st[2]` is index(name(root(), "st"), 2).
uint64_t random_path_root(void);
uint64_t random_path_name(uint64_t path, const char *name);
uint64_t random_path_index(uint64_t path, int64_t index);
Stream random_stream(uint64_t seed, uint64_t path);

// Uniform, and never 0 or 1.
double random_unit(Dice dice);

// Each returns NULL, or says what is wrong with the parameters and draws nothing.
const char *random_uniform(Dice dice, double lo, double hi, double *result);
const char *random_exponential(Dice dice, double mean, double *result);
const char *random_normal(Dice dice, double mean, double sd, double *result);
const char *random_lognormal(Dice dice, double mu, double sigma, double *result);
// `mean` is that of the whole sum, not of one stage.
const char *random_erlang(Dice dice, int64_t k, double mean, double *result);
const char *random_gamma(Dice dice, double shape, double scale, double *result);
const char *random_weibull(Dice dice, double shape, double scale, double *result);
const char *random_triangular(Dice dice, double lo, double mode, double hi, double *result);
const char *random_poisson(Dice dice, double mean, int64_t *result);
const char *random_bernoulli(Dice dice, double p, int64_t *result);
// Both ends are included.
const char *random_randint(Dice dice, int64_t lo, int64_t hi, int64_t *result);

#endif
