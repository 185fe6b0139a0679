#include "cli/explore_report.h"

#include "analysis/describe.h"
#include "cli/analysis.h"
#include "cli/dot.h"
#include "runtime/trace/format.h"

enum { MOST_LISTED = 1000 };

// ---- Text

static void list_dead(const Findings *findings, Buffer *out) {
  size_t count = findings->diagram.dead.count;
  if (count) buffer_add_text(out, "\ndead states:\n");
  for (size_t i = 0; i < count && i < MOST_LISTED; i++) {
    buffer_add_text(out, "  ");
    describe_state(out, findings->search->system, diagram_state(findings->search, findings->diagram.dead.items[i]), 0,
                   " ");
    buffer_add_char(out, '\n');
  }
  if (count > MOST_LISTED) buffer_printf(out, "  and %zu more, which `--format json` lists\n", count - MOST_LISTED);
}

static void list_unreached(const Findings *findings, Buffer *out) {
  const Automaton *system = findings->search->system;
  if (findings->diagram.unreached.count) buffer_add_text(out, "\nphases that are never reached:\n");
  for (size_t i = 0; i < findings->diagram.unreached.count; i++) {
    PartPhase phase = findings->diagram.unreached.items[i];
    const IrVar *var = diagram_phase_var(system, phase.part);
    buffer_add_text(out, "  ");
    describe_var(out, system, phase.part, var);
    buffer_printf(out, "=%s\n", var->type->members[phase.phase]);
  }
}

void findings_text(const Findings *findings, Buffer *out) {
  const Search *search = findings->search;
  buffer_printf(out, "states: %zu\ntransitions: %zu\nlegitimate: %s\ndead: %zu\nzones: %zu\n", search->reached.count,
                findings->diagram.edges.count, search->loop.count ? "no" : "yes", findings->diagram.dead.count,
                search->followed);
  analysis_note_bags(search, out);
  list_dead(findings, out);
  list_unreached(findings, out);
  if (search->loop.count) {
    buffer_add_text(out, "\na cycle of zero-time states can be reached:\n");
    way_describe(&findings->loop, search->system, 0, out);
  }
  for (size_t i = 0; i < findings->conditions.count; i++) {
    const Condition *condition = &findings->conditions.items[i];
    buffer_printf(out, "\n`%s` ", condition->text);
    if (!condition->can_hold) {
      buffer_add_text(out, "never holds\n");
      continue;
    }
    buffer_add_text(out, "can hold, at time ");
    describe_time(out, search->system, way_end(&condition->way));
    buffer_add_text(out, ":\n");
    way_describe(&condition->way, search->system, 0, out);
  }
}

// ---- Graphviz

// Each line of the text is a line of the label.
static void add_label(Buffer *out, Buffer *text) {
  buffer_add_text(out, "label=<");
  for (const char *line = buffer_text(text); *line;) {
    size_t length = strcspn(line, "\n");
    dot_text(out, line, length);
    line += length + (line[length] != '\0');
    if (*line) buffer_add_text(out, "<BR/>");
  }
  buffer_add_char(out, '>');
  text->length = 0;
}

void findings_dot(const Findings *findings, Buffer *out) {
  const Search *search = findings->search;
  const Diagram *diagram = &findings->diagram;
  Buffer text = {0};
  dot_begin(out, network_model(automaton_network(search->system, 0), ROOT_NODE)->name);
  buffer_add_text(out, "  node [shape=box, style=\"rounded,filled\", fillcolor=\"" DOT_FILL "\"];\n");
  size_t dead = 0;
  for (uint32_t i = 0; i < search->reached.count; i++) {
    buffer_printf(out, "  s%u [", i);
    describe_state(&text, search->system, diagram_state(search, i), 0, "\n");
    add_label(out, &text);
    bool is_dead = dead < diagram->dead.count && diagram->dead.items[dead] == i;
    dead += is_dead;
    buffer_printf(out, "%s%s];\n", i ? "" : ", penwidth=2.5", is_dead ? ", fillcolor=white, peripheries=2" : "");
  }
  for (size_t i = 0; i < diagram->edges.count; i++) {
    Edge edge = diagram->edges.items[i];
    buffer_printf(out, "  s%u -> s%u [", edge.from, edge.to);
    describe_label(&text, search->system, edge.label);
    add_label(out, &text);
    if (!automaton_label(search->system, edge.label).input_count)
      buffer_add_text(out, ", style=dashed, color=\"" DOT_ACCENT "\", fontcolor=\"" DOT_ACCENT "\"");
    buffer_add_text(out, "];\n");
  }
  buffer_add_text(out, "}\n");
  buffer_free(&text);
}

// ---- JSON

typedef struct {
  Automaton *system;
  const Diagram *diagram;
  Buffer *out;
  Buffer text;
} Json;

// Writes the text that has been gathered as a string.
static void add_string(Json *json) {
  format_name(json->out, FORMAT_JSONL, buffer_text(&json->text), json->text.length);
  json->text.length = 0;
}

static void add_item(Json *json, size_t index, const char *text) {
  if (index) buffer_add_text(json->out, ", ");
  buffer_add_text(&json->text, text);
  add_string(json);
}

static void start_row(const Json *json, size_t index) { buffer_add_text(json->out, index ? ",\n    " : "\n    "); }
static void end_rows(const Json *json, size_t count) { buffer_add_text(json->out, count ? "\n  ]" : "]"); }

static void add_state(Json *json, uint32_t state) {
  const Simulation *sim = automaton_load(json->system, state, 0);
  const char *separator = "";
  buffer_add_char(json->out, '{');
  for (VarCursor at = {0}; describe_next_var(json->system, 0, &at); separator = ", ") {
    buffer_add_text(json->out, separator);
    describe_var(&json->text, json->system, at.part, at.var);
    add_string(json);
    buffer_add_text(json->out, ": ");
    const char *timer = describe_timer(json->system, sim, at);
    if (timer)
      add_item(json, 0, timer);
    else
      format_value(json->out, FORMAT_JSONL, at.var->type, component_var(sim_component(sim, at.node), at.var));
  }
  buffer_add_char(json->out, '}');
}

static void add_events(Json *json, uint32_t number) {
  Label label = automaton_label(json->system, number);
  buffer_add_text(json->out, "\"inputs\": [");
  for (uint32_t i = 0; i < label.input_count; i++)
    add_item(json, i, automaton_alphabet(json->system)->symbols.items[label.inputs[i]].text);
  buffer_add_text(json->out, "], \"fired\": [");
  for (uint32_t i = 0; i < label.fired_count; i++) {
    describe_part(&json->text, json->system, label.fired[i]);
    add_item(json, i, "");
  }
  buffer_add_text(json->out, "], \"outputs\": [");
  for (uint32_t i = 0; i < label.output_count[0]; i++)
    add_item(json, i, automaton_output(json->system, label.outputs[0][i]).text);
  buffer_add_char(json->out, ']');
}

static void add_steps(Json *json, const Way *way, size_t first, size_t end) {
  buffer_add_char(json->out, '[');
  for (size_t i = first; i < end; i++) {
    const WayStep *step = &way->steps.items[i];
    buffer_printf(json->out, "%s\n      {\"time\": ", i > first ? "," : "");
    describe_time(json->out, json->system, step->time);
    buffer_printf(json->out, ", \"to\": %u, ", json->diagram->numbers[step->state]);
    add_events(json, step->label);
    buffer_add_char(json->out, '}');
  }
  buffer_add_char(json->out, ']');
}

static void add_diagram(Json *json, const Search *search) {
  const Diagram *diagram = json->diagram;
  buffer_add_text(json->out, "  \"states\": [");
  for (uint32_t i = 0; i < search->reached.count; i++) {
    start_row(json, i);
    add_state(json, diagram_state(search, i));
  }
  end_rows(json, search->reached.count);
  buffer_add_text(json->out, ",\n  \"transitions\": [");
  for (size_t i = 0; i < diagram->edges.count; i++) {
    start_row(json, i);
    buffer_printf(json->out, "{\"from\": %u, \"to\": %u, ", diagram->edges.items[i].from, diagram->edges.items[i].to);
    add_events(json, diagram->edges.items[i].label);
    buffer_add_char(json->out, '}');
  }
  end_rows(json, diagram->edges.count);
  buffer_add_text(json->out, ",\n  \"dead\": [");
  for (size_t i = 0; i < diagram->dead.count; i++)
    buffer_printf(json->out, "%s%u", i ? ", " : "", diagram->dead.items[i]);
  buffer_add_text(json->out, "],\n  \"unreached\": [");
  for (size_t i = 0; i < diagram->unreached.count; i++) {
    PartPhase phase = diagram->unreached.items[i];
    const IrVar *var = diagram_phase_var(json->system, phase.part);
    describe_var(&json->text, json->system, phase.part, var);
    buffer_add_char(&json->text, '=');
    add_item(json, i, var->type->members[phase.phase]);
  }
  buffer_add_text(json->out, "],\n");
}

void findings_json(const Findings *findings, Buffer *out) {
  const Search *search = findings->search;
  const Way *loop = &findings->loop;
  Json json = {search->system, &findings->diagram, out, {0}};
  buffer_printf(out, "{\n  \"legitimate\": %s,\n  \"zones\": %zu,\n  \"bags_cut\": %s,\n",
                search->loop.count ? "false" : "true", search->followed, search->bags_cut ? "true" : "false");
  add_diagram(&json, search);
  buffer_add_text(out, "  \"cycle\": ");
  if (loop->loop) {
    buffer_add_text(out, "{\"way\": ");
    add_steps(&json, loop, 0, loop->steps.count - loop->loop);
    buffer_add_text(out, ", \"steps\": ");
    add_steps(&json, loop, loop->steps.count - loop->loop, loop->steps.count);
  }
  buffer_printf(out, "%s,\n  \"never\": [", loop->loop ? "}" : "null");
  for (size_t i = 0; i < findings->conditions.count; i++) {
    const Condition *condition = &findings->conditions.items[i];
    start_row(&json, i);
    buffer_add_text(out, "{\"condition\": ");
    add_item(&json, 0, condition->text);
    buffer_add_text(out, ", \"way\": ");
    if (condition->can_hold) add_steps(&json, &condition->way, 0, condition->way.steps.count);
    buffer_add_text(out, condition->can_hold ? "}" : "null}");
  }
  end_rows(&json, findings->conditions.count);
  buffer_add_text(out, "\n}\n");
  buffer_free(&json.text);
}
