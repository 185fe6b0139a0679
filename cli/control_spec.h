// A control spec as its YAML file gives it. A zeroed Spec is empty, and owns its parts until spec_free, which is due
// after a failure too.
#ifndef CLI_CONTROL_SPEC_H
#define CLI_CONTROL_SPEC_H

#include "analysis/control_plant.h"
#include "cli/yaml.h"

typedef struct {
  Span name, value;
} SpecSetting;

typedef struct {
  YamlFile file;
  const char *model, *top; // the second may be NULL
  Span model_place;
  VEC(SpecSetting) settings;
  Objectives objectives; // the conditions' texts; their probes are the caller's to add and to free
} Spec;

// False after errors.
bool spec_read(Spec *spec, const char *path, Diag *diag);
void spec_free(Spec *spec);

#endif
