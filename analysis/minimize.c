#include "analysis/minimize.h"

static void take_name(Machine *machine, const char *name) { intern(&machine->taken, name, strlen(name)); }

static void declare(Machine *machine, const Type *type, Buffer *out) {
  take_name(machine, type->name);
  buffer_printf(out, "%s %s {", type->kind == TYPE_ENUM ? "enum" : "record", type->name);
  for (uint32_t i = 0; i < type->count; i++) {
    if (type->kind == TYPE_RECORD)
      buffer_printf(out, " %s: %s;", type->fields[i].name, type->fields[i].type->name);
    else
      buffer_printf(out, "%s %s", i ? "," : "", type->members[i]);
    if (type->kind == TYPE_ENUM) take_name(machine, type->members[i]);
  }
  buffer_add_text(out, " }\n");
}

static void declare_types(Machine *machine, const IrModel *root, Buffer *out) {
  VEC(const Type *) types = {0};
  Interner seen = {0};
  for (uint32_t i = 0; i < root->port_count; i++) vec_push(&types, root->ports[i]->type);
  for (size_t i = 0; i < types.count; i++) {
    const Type *type = types.items[i];
    while (type->kind == TYPE_LIST) type = type->element;
    size_t count = seen.keys.count;
    if ((type->kind != TYPE_ENUM && type->kind != TYPE_RECORD) || intern(&seen, &type, sizeof(Type *)) != count)
      continue;
    declare(machine, type, out);
    for (uint32_t k = 0; type->kind == TYPE_RECORD && k < type->count; k++) vec_push(&types, type->fields[k].type);
  }
  vec_free(&types);
  intern_free(&seen);
}

void minimize_write(Machine *machine, const IrModel *root, Buffer *out) {
  buffer_printf(out, "// The reachable, reduced form of %s.\n", machine->name);
  size_t start = out->length;
  if (machine->clock.exponent != CLOCK_DEFAULT_EXPONENT)
    buffer_printf(out, "resolution 1e%d;\n", machine->clock.exponent);
  declare_types(machine, root, out);
  if (out->length > start) buffer_add_char(out, '\n');
  machine_write(machine, out);
}
