#include "runtime/trace/input.h"

#include <strings.h>

#include "runtime/trace/log.h"
#include "support/near.h"

enum { MOST_ERRORS = 10 };

typedef enum {
  SHAPE_WIDE, // a column for each port
  SHAPE_LONG, // time,port,value
  SHAPE_LOG,
} Shape;

struct Input {
  Feed feed;
  const Network *network;
  Simulation *sim; // NULL while a file is only checked
  Diag *diag;
  CsvReader *csv;
  Shape shape;
  size_t model_column, event_column, port_column, value_column;
  PortRef *ports; // by column, in the wide shape; with no port where a column has no name
  Literals literals;
  VEC(Slot) value;
  bool streamed, failed, has_sent;
};

// ---- Ports

static const IrModel *root_of(const Input *input) { return network_model(input->network, ROOT_NODE); }

// The letter case matters only where it tells two ports apart.
static const IrPort *find_port(const IrModel *root, const char *name, size_t length, bool is_input) {
  const IrPort *alike = NULL;
  size_t alike_count = 0;
  for (uint32_t i = 0; i < root->port_count; i++) {
    const IrPort *port = root->ports[i];
    if (port->is_input != is_input || strncasecmp(port->name, name, length) != 0 || port->name[length]) continue;
    if (strncmp(port->name, name, length) == 0) return port;
    alike = port;
    alike_count++;
  }
  return alike_count == 1 ? alike : NULL;
}

static bool refuse_port(Input *input, size_t column, const char *name) {
  const IrModel *root = root_of(input);
  Near near = {.wanted = name};
  Buffer names = {0};
  for (uint32_t i = 0; i < root->port_count; i++) {
    if (!root->ports[i]->is_input) continue;
    near_offer(&near, root->ports[i]->name);
    buffer_printf(&names, "%s%s", names.length ? ", " : "", root->ports[i]->name);
  }
  if (!*name)
    (void)csv_error(input->csv, column, "this row names no port");
  else if (find_port(root, name, strlen(name), false))
    (void)csv_error(input->csv, column, "`%s` is an output of %s, and not an input", name, root->name);
  else
    (void)csv_error(input->csv, column, "%s has no input port `%.60s`", root->name, name);
  if (near.best)
    diag_hint(input->diag, "did you mean `%s`?", near.best);
  else
    diag_hint(input->diag, "its inputs are: %s", names.length ? buffer_text(&names) : "none");
  if (!near.best && input->shape == SHAPE_WIDE && input->streamed)
    diag_hint(input->diag, "another run can name its column after a port: `--watch '%.60s as PORT'`", name);
  buffer_free(&names);
  return false;
}

// `in`, or `in[2]`. The column of another run's table, such as `gen.out`, goes by its last name.
static bool read_port(Input *input, size_t column, const char *text, PortRef *found) {
  const char *dot = input->shape == SHAPE_WIDE ? strrchr(text, '.') : NULL;
  const char *name = dot ? dot + 1 : text;
  size_t length = strcspn(name, "[");
  size_t letters = length;
  while (letters && name[letters - 1] == ' ') letters--;
  const IrPort *port = find_port(root_of(input), name, letters, true);
  if (!port) return refuse_port(input, column, text);
  *found = (PortRef){ROOT_NODE, port, 0};
  if (!port->size) return !name[length] || csv_error(input->csv, column, "the port `%s` is not an array", port->name);
  uint32_t size = network_port_size(input->network, ROOT_NODE, port);
  char *rest = NULL;
  long long index = name[length] ? strtoll(name + length + 1, &rest, 10) : -1;
  if (index < 0 || index >= size || rest == name + length + 1 || strcmp(rest, "]") != 0)
    return csv_error(input->csv, column, "`%.60s` is not one of the %u elements of `%s`, which start at %s[0]", text,
                     size, port->name, port->name);
  found->index = (uint32_t)index;
  return true;
}

// ---- The header

static bool read_wide_header(Input *input) {
  size_t count = csv_column_count(input->csv);
  input->ports = mem_alloc(count, sizeof(PortRef));
  bool read = true;
  for (size_t i = 0; i < count; i++) {
    const char *name = csv_column_name(input->csv, i);
    if (*name && i != csv_column(input->csv, "time")) read &= read_port(input, i, name, &input->ports[i]);
  }
  return read;
}

// Two columns of one name would leave it open which is meant.
static bool is_unique(Input *input, size_t column) {
  for (size_t i = column + 1; column != CSV_NO_COLUMN && i < csv_column_count(input->csv); i++)
    if (strcasecmp(csv_column_name(input->csv, i), csv_column_name(input->csv, column)) == 0)
      return csv_error(input->csv, i, "there are two columns named `%s`", csv_column_name(input->csv, i));
  return true;
}

static bool read_header(Input *input) {
  const CsvReader *csv = input->csv;
  input->model_column = csv_column(csv, "model");
  input->event_column = csv_column(csv, "event");
  input->value_column = csv_column(csv, "value");
  input->port_column = csv_column(csv, "name");
  input->shape = SHAPE_LOG;
  if (input->model_column == CSV_NO_COLUMN || input->event_column == CSV_NO_COLUMN ||
      input->port_column == CSV_NO_COLUMN || input->value_column == CSV_NO_COLUMN) {
    input->port_column = csv_column(csv, "port");
    bool has_values = input->value_column != CSV_NO_COLUMN || !find_port(root_of(input), "port", strlen("port"), true);
    input->shape = input->port_column != CSV_NO_COLUMN && has_values ? SHAPE_LONG : SHAPE_WIDE;
  }
  if (input->shape == SHAPE_WIDE) return read_wide_header(input);
  return is_unique(input, csv_column(csv, "time")) && is_unique(input, input->port_column) &&
         is_unique(input, input->value_column);
}

// ---- Values

static bool refuse_value(Input *input, size_t column, const IrPort *port) {
  Literals *literals = &input->literals;
  (void)csv_error(input->csv, column, "for the port `%s`: %s", port->name, buffer_text(&literals->problem));
  if (literals->hint.length) diag_hint(input->diag, "%s", buffer_text(&literals->hint));
  return false;
}

static bool read_string(Input *input, size_t column, Slot *value) {
  const CsvCell *cell = csv_cell(input->csv, column);
  size_t guard = cell->text[0] == '\'' && format_is_formula(cell->text, cell->length);
  return string_make(input->literals.heap, cell->text + guard, cell->length - guard, value) ||
         csv_error(input->csv, column, "out of memory");
}

// Any value can stand for a bare event, as in a coupling. In a column of its own, a 0 more likely stands for none.
static bool read_bare(Input *input, size_t column, const IrPort *port) {
  const char *text = csv_cell(input->csv, column)->text;
  if (input->shape != SHAPE_WIDE || (strcmp(text, "0") != 0 && strcasecmp(text, "false") != 0)) return true;
  (void)csv_error(input->csv, column, "`%s` is ambiguous: the port `%s` carries no value", text, port->name);
  diag_hint(input->diag, "write 1 for an event, and leave the cell empty for none");
  return false;
}

static bool read_value(Input *input, size_t column, const IrPort *port, Slot *value) {
  const Type *type = port->type;
  const char *text = csv_cell(input->csv, column)->text;
  if (type->kind == TYPE_NONE) return read_bare(input, column, port);
  if (type->kind == TYPE_STRING) return read_string(input, column, value);
  if (!*text) return csv_error(input->csv, column, "the port `%s` needs a value of type %s", port->name, type->name);
  const char *number = NULL;
  if ((type->kind == TYPE_INT || type->kind == TYPE_REAL) && !csv_number(input->csv, column, &number)) return false;
  return literal_read(&input->literals, number ? number : text, type, value) || refuse_value(input, column, port);
}

static bool send_value(Input *input, size_t column, PortRef port) {
  const Type *type = port.port->type;
  vec_reserve(&input->value, type->width + 1);
  if (!read_value(input, column, port.port, input->value.items)) return false;
  bool sent = !input->sim || sim_input(input->sim, port.port, port.index, input->value.items);
  input->has_sent = true;
  if (type->on_heap) value_release(input->literals.heap, type, input->value.items);
  return sent;
}

// ---- Rows

static bool has_event(const Input *input, size_t column) {
  const CsvCell *cell = csv_cell(input->csv, column);
  const IrPort *port = input->ports[column].port;
  // `""` is the empty string, unless the file has quotes around everything.
  return cell->length || (cell->quoted && port && port->type->kind == TYPE_STRING &&
                          !csv_cell(input->csv, csv_column(input->csv, "time"))->quoted);
}

static bool send_wide_row(Input *input) {
  size_t time_column = csv_column(input->csv, "time");
  // A column with no name before the time holds row numbers, as pandas and R write them.
  for (size_t i = 0; i < csv_column_count(input->csv); i++) {
    if (i == time_column || !has_event(input, i) || (!input->ports[i].port && i < time_column)) continue;
    if (!input->ports[i].port) return csv_error(input->csv, i, "the header names no port for this column");
    if (!send_value(input, i, input->ports[i])) return false;
  }
  return true;
}

static bool send_row(Input *input) {
  if (input->shape == SHAPE_WIDE) return send_wide_row(input);
  if (input->shape == SHAPE_LOG) {
    const char *event = csv_cell(input->csv, input->event_column)->text;
    const char *model = csv_cell(input->csv, input->model_column)->text;
    if (!log_is_event(event))
      return csv_error(input->csv, input->event_column, "`%.60s` is no kind of row in an event log", event);
    if (!*model) return csv_error(input->csv, input->model_column, "this row names no model; the root is `.`");
    if (strcmp(model, ".") != 0 || strcasecmp(event, "input") != 0) return true;
  }
  const char *name = csv_cell(input->csv, input->port_column)->text;
  if (input->shape == SHAPE_LONG && !*name && !csv_cell(input->csv, input->value_column)->length) return true;
  PortRef port = {0};
  return read_port(input, input->port_column, name, &port) && send_value(input, input->value_column, port);
}

// A row with no event is due too: it tells a run that follows a pipe how far it may go.
static bool advance(Input *input) {
  CsvStatus status = csv_next(input->csv);
  input->feed.due = TICK_NEVER;
  if (status == CSV_END && input->shape == SHAPE_LOG && !input->has_sent) {
    diag_warning(input->diag, NO_SPAN, "the input is an event log with no `input` row of its root, so it sent nothing");
    diag_hint(input->diag, "to pass on another run's outputs, give that run `--watch 'OUTPUT as INPUT'`");
  }
  return status == CSV_END ||
         (status == CSV_ROW && csv_time(input->csv, &input->network->program->clock, &input->feed.due));
}

// The events of one instant make one bag, so this waits until a row with a later time has come.
static bool send_due(Feed *feed, Simulation *sim) {
  Input *input = (Input *)feed;
  size_t errors = input->diag->errors;
  while (!input->failed && feed->due == sim->vm.now) {
    input->failed = !send_row(input);
    if (input->failed) return false;
    input->failed = !advance(input);
  }
  // The rows before one with a faulty time are sound, so their instant runs first. A wait that was given up ends it
  // now.
  return !input->failed || input->diag->errors > errors;
}

static bool is_sound(Feed *feed, Simulation *sim) {
  (void)sim;
  return !((Input *)feed)->failed;
}

static Input *open_file(const InputPlan *plan, const CsvPatience *patience, Heap *heap, Diag *diag) {
  Input *input = mem_alloc(1, sizeof *input);
  *input = (Input){.feed = {.send = send_due, .refill = is_sound},
                   .network = plan->network,
                   .diag = diag,
                   .streamed = !csv_can_reread(plan->path),
                   .csv = csv_open(plan->path, patience, diag),
                   .literals = {.heap = heap, .defaults = &plan->defaults}};
  if (input->csv && read_header(input)) return input;
  input_close(input);
  return NULL;
}

Input *input_open(const InputPlan *plan, const CsvPatience *patience, Simulation *sim) {
  Input *input = open_file(plan, patience, &sim->vm.heap, sim->diag);
  if (!input || !advance(input)) {
    input_close(input);
    return NULL;
  }
  input->sim = sim;
  sim->feed = &input->feed;
  return input;
}

bool input_failed(const Input *input) { return input->failed; }

void input_close(Input *input) {
  if (!input) return;
  if (input->sim) input->sim->feed = NULL;
  csv_close(input->csv);
  free(input->ports);
  literals_free(&input->literals);
  vec_free(&input->value);
  free(input);
}

static bool check_file(const InputPlan *plan, Diag *diag) {
  Heap heap = {0};
  Input *input = open_file(plan, NULL, &heap, diag);
  size_t errors = !input;
  for (CsvStatus status = CSV_ROW; input && status == CSV_ROW && errors < MOST_ERRORS;) {
    Tick time = 0;
    status = csv_next(input->csv);
    errors += status == CSV_FAILED ||
              (status == CSV_ROW && !(csv_time(input->csv, &plan->network->program->clock, &time) && send_row(input)));
  }
  input_close(input);
  heap_free(&heap);
  return !errors;
}

bool input_plan(InputPlan *plan, const Network *network, Program *program, const char *path, Diag *diag) {
  *plan = (InputPlan){.network = network, .path = path};
  const IrModel *root = network_model(network, ROOT_NODE);
  for (uint32_t i = 0; i < root->port_count; i++)
    if (root->ports[i]->is_input) literal_find_defaults(&plan->defaults, program, root->ports[i]->type);
  return !csv_can_reread(path) || check_file(plan, diag);
}

void input_plan_free(InputPlan *plan) { vec_free(&plan->defaults); }
