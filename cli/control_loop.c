#include "cli/control_loop.h"

#include <errno.h>

#include "cli/flat.h"
#include "runtime/vm/value_text.h"

static bool name_is_free(const char *name, Span span, const char *taken, Diag *diag) {
  if (strcmp(name, taken) != 0) return true;
  diag_error(diag, span, "the written file needs the name `%s` for itself", taken);
  diag_hint(diag, "give this another name in the plant");
  return false;
}

bool loop_names_are_free(const Loaded *plant, bool windows, Diag *diag) {
  const IrModel *root = plant->program->ir->root;
  bool unused = name_is_free(root->name, root->span, "Controller", diag) &&
                name_is_free(root->name, root->span, "ClosedLoop", diag);
  for (uint32_t i = 0; i < root->port_count && windows; i++)
    unused &= name_is_free(root->ports[i]->name, root->ports[i]->span, "fault", diag);
  return unused;
}

// The real path of the file's folder, with a `/` after it. Returns the file's own name, or NULL after an error.
static const char *find_folder(const char *path, Buffer *folder, Diag *diag) {
  const char *slash = strrchr(path, '/');
  const char *name = slash ? slash + 1 : path;
  buffer_printf(folder, "%.*s.", (int)(name - path), path);
  char *real = realpath(buffer_text(folder), NULL);
  if (!real) {
    diag_error(diag, NO_SPAN, "cannot find the folder of `%s`: %s", path, strerror(errno));
    return NULL;
  }
  folder->length = 0;
  buffer_printf(folder, "%s%s", real, real[1] ? "/" : "");
  free(real);
  return name;
}

// Relative, so that the two files can move together, unless they share no folder but the root.
static void add_route(const char *from, const char *to, Buffer *route) {
  size_t shared = 0;
  for (size_t i = 0; from[i] && from[i] == to[i]; i++)
    if (from[i] == '/') shared = i + 1;
  if (shared == 1 && from[1]) shared = 0;
  for (size_t i = shared; shared && from[i]; i++)
    if (from[i] == '/') buffer_add_text(route, "../");
  buffer_add_text(route, to + shared);
}

static bool add_import(const char *model, const char *path, Buffer *out, Diag *diag) {
  Buffer from = {0};
  Buffer to = {0};
  Buffer route = {0};
  const char *name = find_folder(path, &from, diag) ? find_folder(model, &to, diag) : NULL;
  if (name) {
    add_route(buffer_text(&from), buffer_text(&to), &route);
    buffer_add_text(&route, name);
    buffer_add_text(out, "import ");
    text_literal(out, route.bytes, route.length);
    buffer_add_text(out, ";\n");
  }
  buffer_free(&from);
  buffer_free(&to);
  buffer_free(&route);
  return name != NULL;
}

static bool is_set(const Settings *settings, const IrVar *param) {
  for (size_t i = 0; i < settings->entries.count; i++)
    if (!settings->entries.items[i].depth && settings->entries.items[i].param == param) return true;
  return false;
}

static bool sets_components(const Settings *settings) {
  for (size_t i = 0; i < settings->entries.count; i++)
    if (settings->entries.items[i].depth) return true;
  return false;
}

// The language cannot reach into a model to set a component's parameter, so the plant is then written out in full.
static bool add_flat_plant(const Loaded *loaded, Buffer *out, Diag *diag) {
  Network *network = network_build(loaded->program, &(NetworkOptions){.settings = &loaded->settings}, diag);
  if (!network) return false;
  buffer_add_text(out, "\n// This copy holds the values that were set for the plant's components.\n");
  flat_write(network, out);
  network_free(network);
  return true;
}

static void add_arguments(const Loaded *loaded, Buffer *out) {
  const IrModel *root = loaded->program->ir->root;
  const char *separator = "";
  for (uint32_t i = 0; i < root->param_count; i++) {
    const IrVar *param = root->vars[i];
    if (!is_set(&loaded->settings, param)) continue;
    buffer_printf(out, "%s%s: ", separator, param->name);
    value_literal(out, param->type, network_value(loaded->network, ROOT_NODE, param));
    separator = ", ";
  }
}

static void add_coupling(const MachinePort *port, Buffer *out) {
  const char *index = port->is_array ? "[i]" : "";
  buffer_add_text(out, "  ");
  if (port->is_array) buffer_printf(out, "for i in 0..%u { ", port->size);
  buffer_printf(out, "connect %s.%s%s -> %s.%s%s;%s\n", port->is_input ? "plant" : "controller", port->name, index,
                port->is_input ? "controller" : "plant", port->name, index, port->is_array ? " }" : "");
}

static void add_closed_loop(const Loaded *loaded, const Machine *controller, Precedence precedence, Buffer *out) {
  const IrModel *root = loaded->program->ir->root;
  bool windows = controller->ports.count > root->port_count;
  buffer_printf(out, "\ncoupled ClosedLoop {\n%s  component plant = %s(", windows ? "  output fault: string;\n" : "",
                root->name);
  if (!sets_components(&loaded->settings)) add_arguments(loaded, out);
  buffer_add_text(out, ");\n  component controller = Controller();\n");
  for (uint32_t i = 0; i < root->port_count; i++) add_coupling(&controller->ports.items[i], out);
  if (windows) buffer_add_text(out, "  connect controller.fault -> fault;\n");
  buffer_printf(out, "  select %s;\n}\n", precedence == PLANT_FIRST ? "plant, controller" : "controller, plant");
}

bool loop_write(const Loaded *loaded, Plant *plant, const Course *course, double tolerance, const char *path,
                Buffer *out, Diag *diag) {
  int exponent = loaded->program->clock.exponent;
  bool flat = sets_components(&loaded->settings);
  buffer_add_text(out, "// Written by `devsim control`.\n");
  if (!add_import(front_source(loaded->front, 0)->name, path, out, diag)) return false;
  if (flat && !add_flat_plant(loaded, out, diag)) return false;
  if (!flat && exponent != CLOCK_DEFAULT_EXPONENT) buffer_printf(out, "resolution 1e%d;\n", exponent);
  buffer_add_char(out, '\n');
  Machine controller = {.name = "Controller"};
  control_invert(plant, course, tolerance, &controller);
  machine_write(&controller, out);
  add_closed_loop(loaded, &controller, course->precedence, out);
  machine_free(&controller);
  return true;
}
