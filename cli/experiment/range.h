// `{from: 0.1, to: 0.3, step: 0.1}`, counted in exact decimals so that the last point is never lost to rounding.
// A Range holds no memory.
#ifndef CLI_EXPERIMENT_RANGE_H
#define CLI_EXPERIMENT_RANGE_H

#include "cli/yaml.h"

typedef struct {
  int64_t from, step; // in units of 10^-decimals
  uint64_t count;
  int decimals, kept; // `kept` of the decimals are shown even if they are zeros
} Range;

// False after an error.
bool range_read(Range *range, const YamlNode *map, Diag *diag);
void range_text(const Range *range, uint64_t index, Buffer *out);

#endif
