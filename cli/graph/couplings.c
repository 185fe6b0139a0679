// An atomic model is a box with its inputs on the left and its outputs on the right. A coupled model is a frame around
// its components, and its own ports are arrows. Graphviz draws a tangle for a coupling that must double back at both
// ends, so a port on a feedback coupling gets a row to itself, which the coupling meets from the other side.
#include "cli/graph/pictures.h"

#include <inttypes.h>

// A longer port array is drawn as one port, and a longer `select` list is cut short.
enum { MOST_ELEMENTS = 8, MOST_SELECTED = 6 };

enum { PIN_FORWARD = 1, PIN_FEEDBACK = 2 };

typedef struct {
  const Network *network;
  uint32_t depth;
  uint32_t *levels;  // by node
  uint32_t *columns; // by node: from dot_order
  uint8_t *uses;     // by pin: the kinds of coupling that meet it from outside its own model
  Interner edges;
  size_t drawn;
  Buffer *out;
} Picture;

typedef VEC(PortRef) Ports;

static bool is_shown(const Picture *picture, uint32_t node) { return picture->levels[node] <= picture->depth; }

static bool is_frame(const Picture *picture, uint32_t node) {
  return picture->levels[node] < picture->depth && network_is_coupled(picture->network, node);
}

static bool is_bundle(const Network *network, PortRef port) {
  return network_port_size(network, port.node, port.port) > MOST_ELEMENTS;
}

static uint32_t drawn_pin(const Network *network, PortRef port) {
  if (is_bundle(network, port)) port.index = 0;
  return network_pin(network, port);
}

static Ports drawn_ports(const Network *network, uint32_t node, bool inputs) {
  Ports ports = {0};
  const IrModel *model = network_model(network, node);
  for (uint32_t i = 0; i < model->port_count; i++) {
    PortRef port = {node, model->ports[i], 0};
    uint32_t count = is_bundle(network, port) ? 1 : network_port_size(network, node, port.port);
    for (; port.port->is_input == inputs && port.index < count; port.index++) vec_push(&ports, port);
  }
  return ports;
}

// A frame's port that only feedback meets lies on the other side, and points to the left.
static bool is_turned(const Picture *picture, PortRef port) {
  return picture->uses[drawn_pin(picture->network, port)] == PIN_FEEDBACK;
}

static bool is_feedback(const Picture *picture, PortRef from, PortRef to) {
  if (from.port->is_input || !to.port->is_input) return is_turned(picture, from.port->is_input ? from : to);
  return picture->columns[to.node] < picture->columns[from.node];
}

// A model's couplings come before those of its children.
static void mark_pins(Picture *picture) {
  const Network *network = picture->network;
  for (size_t i = 0; i < network->couplings.count; i++) {
    PortRef from = network_pin_port(network, network->couplings.items[i].from);
    PortRef to = network_pin_port(network, network->couplings.items[i].to);
    uint8_t use = is_feedback(picture, from, to) ? PIN_FEEDBACK : PIN_FORWARD;
    if (!from.port->is_input) picture->uses[drawn_pin(network, from)] |= use;
    if (to.port->is_input) picture->uses[drawn_pin(network, to)] |= use;
  }
}

static void add_port_name(const Picture *picture, PortRef port) {
  buffer_add_text(picture->out, port.port->name);
  if (is_bundle(picture->network, port))
    buffer_printf(picture->out, "[0..%u]", network_port_size(picture->network, port.node, port.port));
  else if (port.port->size)
    buffer_printf(picture->out, "[%u]", port.index);
}

static void add_own_name(const Picture *picture, uint32_t node) {
  const IrComponent *name = network_name(picture->network, node);
  buffer_add_text(picture->out, name ? name->name : network_model(picture->network, node)->name);
  for (uint32_t i = 0; name && i < name->dimensions; i++)
    buffer_printf(picture->out, "[%" PRId64 "]", network_indices(picture->network, node)[i].i);
}

static void add_cell(const Picture *picture, const Ports *ports, size_t row, const char *placing) {
  if (row >= ports->count) {
    buffer_add_text(picture->out, "<td></td>");
    return;
  }
  uint32_t pin = network_pin(picture->network, ports->items[row]);
  bool idle = !picture->uses[pin] && ports->items[row].node != ROOT_NODE;
  buffer_printf(picture->out, "<td port=\"p%u\" %s><font point-size=\"11\"%s>", pin, placing,
                idle ? " color=\"#8794a1\"" : "");
  add_port_name(picture, ports->items[row]);
  buffer_add_text(picture->out, "</font></td>");
}

static void move_feedback(const Picture *picture, Ports *ports, Ports *feedback) {
  size_t kept = 0;
  for (size_t i = 0; i < ports->count; i++) {
    if (picture->uses[network_pin(picture->network, ports->items[i])] & PIN_FEEDBACK)
      vec_push(feedback, ports->items[i]);
    else
      ports->items[kept++] = ports->items[i];
  }
  ports->count = kept;
}

static void add_rows(const Picture *picture, uint32_t node) {
  Ports inputs = drawn_ports(picture->network, node, true);
  Ports outputs = drawn_ports(picture->network, node, false);
  Ports feedback = {0};
  move_feedback(picture, &inputs, &feedback);
  move_feedback(picture, &outputs, &feedback);
  size_t pairs = inputs.count > outputs.count ? inputs.count : outputs.count;
  for (size_t row = 0; row < pairs + feedback.count; row++) {
    buffer_add_text(picture->out, row && row < pairs ? "\n    <tr>" : "<hr/>\n    <tr>");
    if (row < pairs) {
      add_cell(picture, &inputs, row, "align=\"left\"");
      add_cell(picture, &outputs, row, "align=\"right\"");
    } else {
      add_cell(picture, &feedback, row - pairs, "colspan=\"2\"");
    }
    buffer_add_text(picture->out, "</tr>");
  }
  vec_free(&inputs);
  vec_free(&outputs);
  vec_free(&feedback);
}

static const char *fill_of(ModelKind kind) {
  switch (kind) {
  case MODEL_DISCRETE: return "#e2f0d9";
  case MODEL_CONTINUOUS: return "#fdebd3";
  case MODEL_COUPLED: return "#e6e6ee";
  default: return DOT_FILL;
  }
}

static void add_box(Picture *picture, uint32_t node) {
  Buffer *out = picture->out;
  const IrModel *model = network_model(picture->network, node);
  buffer_printf(out, "  n%u [label=<<table style=\"rounded\" bgcolor=\"%s\" cellborder=\"0\" cellspacing=\"0\" ", node,
                fill_of(model->kind));
  buffer_add_text(out, "cellpadding=\"4\">\n    <tr><td colspan=\"2\"><b>");
  add_own_name(picture, node);
  buffer_add_text(out, "</b>");
  if (node != ROOT_NODE)
    buffer_printf(out, "<br/><font point-size=\"11\" color=\"" DOT_FAINT "\">%s</font>", model->name);
  buffer_add_text(out, "</td></tr>");
  add_rows(picture, node);
  buffer_add_text(out, "</table>>];\n");
  picture->drawn++;
}

static void add_frame_ports(Picture *picture, uint32_t node, bool left) {
  size_t before = picture->drawn;
  for (int turned = 0; turned < 2; turned++) {
    Ports ports = drawn_ports(picture->network, node, left != turned);
    for (size_t i = 0; i < ports.count; i++) {
      if (is_turned(picture, ports.items[i]) != turned) continue;
      if (picture->drawn++ == before) buffer_printf(picture->out, "  { rank=%s;\n", left ? "source" : "sink");
      buffer_printf(picture->out,
                    "    p%u [shape=cds, %sstyle=filled, fillcolor=white, fontsize=11, height=0.4, label=<",
                    network_pin(picture->network, ports.items[i]), turned ? "orientation=180, " : "");
      add_port_name(picture, ports.items[i]);
      buffer_add_text(picture->out, ">];\n");
    }
    vec_free(&ports);
  }
  if (picture->drawn > before) buffer_add_text(picture->out, "  }\n");
}

static void add_selection(const Picture *picture, const Selection *selection) {
  Buffer *out = picture->out;
  buffer_add_text(out, "<font point-size=\"11\" color=\"" DOT_FAINT "\">&nbsp; &nbsp;select");
  if (selection->function) buffer_add_text(out, " { \u2026 }");
  if (!selection->function && !selection->count) buffer_add_text(out, " as declared");
  for (uint32_t i = 0; !selection->function && i < selection->count && i <= MOST_SELECTED; i++) {
    buffer_add_text(out, i ? ", " : " ");
    if (i < MOST_SELECTED)
      add_own_name(picture, picture->network->priorities.items[selection->first + i]);
    else
      buffer_add_text(out, "\u2026");
  }
  buffer_add_text(out, "</font>");
}

static void open_frame(Picture *picture, uint32_t node) {
  Buffer *out = picture->out;
  buffer_printf(out, "  subgraph cluster%u {\n  graph [style=\"rounded,filled\", color=\"" DOT_FAINT "\", ", node);
  buffer_printf(out, "fillcolor=\"%s\", margin=14, labeljust=l, label=<<b>",
                picture->levels[node] % 2 ? "#eef1f5" : "#fbfcfd");
  add_own_name(picture, node);
  buffer_add_text(out, "</b>");
  if (node != ROOT_NODE) buffer_printf(out, ": %s", network_model(picture->network, node)->name);
  const Selection *selection = network_selection(picture->network, node);
  if (selection) add_selection(picture, selection);
  buffer_add_text(out, ">];\n");
  size_t before = picture->drawn;
  add_frame_ports(picture, node, true);
  add_frame_ports(picture, node, false);
  // Graphviz leaves out a frame with nothing in it.
  if (picture->drawn == before && !picture->network->nodes.items[node].child_count)
    buffer_printf(out, "  n%u [label=\"\"];\n", node);
}

static void add_nodes(Picture *picture) {
  uint32_t open = 0;
  for (uint32_t node = ROOT_NODE; node != NO_NODE; node = network_next(picture->network, node)) {
    if (!is_shown(picture, node)) continue;
    for (; open > picture->levels[node]; open--) buffer_add_text(picture->out, "  }\n");
    if (is_frame(picture, node)) {
      open_frame(picture, node);
      open++;
    } else {
      add_box(picture, node);
    }
  }
  for (; open; open--) buffer_add_text(picture->out, "  }\n");
}

static void add_end(const Picture *picture, PortRef port, char side, Buffer *edge) {
  if (!is_frame(picture, port.node)) buffer_printf(edge, "n%u:", port.node);
  buffer_printf(edge, "p%u:%c", drawn_pin(picture->network, port), side);
}

// Couplings between bundles would repeat.
static void add_edge(Picture *picture, Buffer *edge) {
  size_t known = picture->edges.keys.count;
  if (intern(&picture->edges, edge->bytes, edge->length) == known)
    buffer_printf(picture->out, "  %s;\n", buffer_text(edge));
  edge->length = 0;
}

static void add_translation(const IrCoupling *written, Buffer *edge) {
  if (!written->filter_text.length && !written->value_text.length) return;
  buffer_add_text(edge, " [fontsize=11, fontcolor=\"" DOT_ACCENT "\", label=<");
  dot_span(edge, written->filter_text);
  if (written->filter_text.length && written->value_text.length) buffer_add_text(edge, "<br/>");
  dot_span(edge, written->value_text);
  buffer_add_text(edge, ">]");
}

static void add_edges(Picture *picture) {
  const Network *network = picture->network;
  Buffer edge = {0};
  for (size_t i = 0; i < network->couplings.count; i++) {
    Coupling coupling = network->couplings.items[i];
    PortRef from = network_pin_port(network, coupling.from);
    PortRef to = network_pin_port(network, coupling.to);
    if (!is_shown(picture, from.node) || !is_shown(picture, to.node)) continue;
    bool back = is_feedback(picture, from, to);
    add_end(picture, back ? to : from, 'e', &edge);
    buffer_add_text(&edge, " -> ");
    add_end(picture, back ? from : to, 'w', &edge);
    if (back) buffer_add_text(&edge, " [dir=back]");
    if (coupling.translation) add_translation(network->translations.items[coupling.translation - 1].coupling, &edge);
    add_edge(picture, &edge);
  }
  for (size_t i = 0; i < network->links.count; i++) {
    Link link = network->links.items[i];
    if (!is_shown(picture, link.node) || !is_shown(picture, link.target)) continue;
    buffer_printf(&edge, "n%u -> n%u [style=dotted, arrowhead=%s, fontsize=11, label=<%s>]", link.node, link.target,
                  link.var->writes ? "diamond" : "odiamond", link.var->name);
    add_edge(picture, &edge);
  }
  buffer_free(&edge);
}

size_t dot_couplings(const Network *network, uint32_t depth, Buffer *out) {
  Picture picture = {.network = network, .depth = depth, .out = out};
  picture.levels = mem_alloc(network->nodes.count, sizeof *picture.levels);
  for (size_t node = 1; node < network->nodes.count; node++)
    picture.levels[node] = picture.levels[network->nodes.items[node].parent] + 1;
  picture.columns = dot_order(network);
  picture.uses = mem_alloc(network->pin_count, sizeof *picture.uses);
  mark_pins(&picture);
  dot_begin(out, network_model(network, ROOT_NODE)->name);
  buffer_add_text(out, "  graph [nodesep=0.35, ranksep=0.5];\n  node [shape=plain];\n");
  add_nodes(&picture);
  add_edges(&picture);
  buffer_add_text(out, "}\n");
  intern_free(&picture.edges);
  free(picture.levels);
  free(picture.columns);
  free(picture.uses);
  return picture.drawn;
}
