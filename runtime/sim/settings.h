// Parameters set from outside the model: `name=value` for the root, and `path.name=value` for any component.
// A zeroed Settings is empty. It owns its entries until settings_free, and the Program owns their values.
#ifndef RUNTIME_SIM_SETTINGS_H
#define RUNTIME_SIM_SETTINGS_H

#include "runtime/vm/program.h"

#define SETTING_ANY_INDEX INT64_MIN

// A component's name and indices.
typedef struct {
  const char *name;
  const int64_t *indices;
  uint32_t count;
} SettingStep;

typedef struct {
  Span span; // of the path and name
  const SettingStep *path;
  uint32_t depth;
  const IrVar *param; // where an `if` chooses the component's model, there is one Setting for each that it may be
  const Slot *value;
  uint32_t request; // which call of settings_add made it
} Setting;

typedef struct {
  VEC(Setting) entries;
  uint32_t requests;
  Arena arena;
} Settings;

// `name` covers a text such as `rate`, `line.st[2].rate` or `st[*].rate`, and `value` an expression of the parameter's
// type; a string needs no quotes. Their sources must outlive the Settings. A later setting overrides an earlier one.
// It adds to the program. False after an error.
bool settings_add(Settings *settings, Program *program, Span name, Span value, Diag *diag);
void settings_free(Settings *settings);

#endif
