// The usual notation: a phase shows its time advance, an external transition is a solid arrow marked `port?value`, and
// an internal one is a dashed arrow marked `port!value`. A state event is a dotted one.
#include "cli/graph/pictures.h"

#include "parser/ir_diagram.h"

// Graphviz makes no room for the width of a loop's label, so a long one is folded.
enum { LONGEST_UNFOLDED = 36, FOLDED_WIDTH = 20, MOST_FOLDS = 2 };

// An input that leaves the deadline standing is told apart from one that enters the same phase afresh.
typedef enum { ARROW_EXTERNAL, ARROW_STAYING, ARROW_INTERNAL, ARROW_STATE_EVENT, ARROW_CONFLUENT } ArrowKind;

static const char *const arrow_styles[] = {
    [ARROW_EXTERNAL] = "style=solid",
    [ARROW_STAYING] = "style=solid, arrowhead=empty",
    [ARROW_INTERNAL] = "style=dashed, color=\"" DOT_ACCENT "\", fontcolor=\"" DOT_ACCENT "\"",
    [ARROW_STATE_EVENT] = "style=dotted, penwidth=1.6, color=\"#24693d\", fontcolor=\"#24693d\"",
    [ARROW_CONFLUENT] = "style=solid, color=\"" DOT_FAINT "\", fontcolor=\"" DOT_FAINT "\"",
};

typedef struct {
  uint32_t to;
  ArrowKind kind;
  const IrRule *last; // the rule that the label's last line is for
  Buffer label;
} Arrow;

// Those that leave one phase. Rules that lead the same way share an arrow.
typedef VEC(Arrow) Arrows;

static void add_folded(Span span, Buffer *label) {
  const char *text = span.source->text + span.offset;
  size_t start = 0;
  for (size_t at = 0, folds = 0; span.length > LONGEST_UNFOLDED && at < span.length && folds < MOST_FOLDS; at++) {
    if (at < start + FOLDED_WIDTH || text[at] != ' ') continue;
    dot_text(label, text + start, at - start);
    buffer_add_text(label, "<br/>");
    start = at + strspn(text + at, " \t\n");
    folds++;
  }
  dot_text(label, text + start, span.length - start);
}

static void add_trigger(const IrRule *rule, Buffer *label) {
  if (rule->kind == RULE_ON) {
    buffer_add_text(label, rule->port->name);
    if (rule->index.text.source) {
      buffer_add_char(label, '[');
      dot_span(label, rule->index.text);
      buffer_add_char(label, ']');
    }
    buffer_add_char(label, '?');
    dot_span(label, rule->value.text);
  }
  if (rule->kind == RULE_AFTER || !rule->condition_text.source) return;
  buffer_add_text(label, rule->kind == RULE_ON ? "<br/>if " : "when ");
  add_folded(rule->condition_text, label);
}

static void add_rule_label(const IrRule *rule, Buffer *label) {
  add_trigger(rule, label);
  for (uint32_t i = 0; i < rule->send_count; i++) {
    if (label->length) buffer_add_text(label, "<br/>");
    add_folded(rule->sends[i].text, label);
  }
}

static void add_arrow(Arrows *arrows, uint32_t to, ArrowKind kind, const IrRule *rule) {
  size_t at = 0;
  while (at < arrows->count && (arrows->items[at].to != to || arrows->items[at].kind != kind)) at++;
  if (at == arrows->count)
    vec_push(arrows, (Arrow){.to = to, .kind = kind});
  else if (arrows->items[at].last == rule)
    return;
  Arrow *arrow = &arrows->items[at];
  arrow->last = rule;
  if (arrow->label.length) buffer_add_text(&arrow->label, "<br/>");
  if (rule)
    add_rule_label(rule, &arrow->label);
  else
    buffer_add_text(&arrow->label, "confluent");
}

static void add_rule(Arrows *arrows, uint32_t from, const IrRule *rule) {
  ArrowKind kind = rule->kind == RULE_ON      ? ARROW_EXTERNAL
                   : rule->kind == RULE_AFTER ? ARROW_INTERNAL
                                              : ARROW_STATE_EVENT;
  for (uint32_t i = 0; i < rule->target_count; i++)
    add_arrow(arrows, rule->targets[i].phase == PHASE_CURRENT ? from : rule->targets[i].phase, kind, rule);
  if (rule->may_stay) add_arrow(arrows, from, kind == ARROW_EXTERNAL ? ARROW_STAYING : kind, rule);
}

static bool covers(const IrPattern *first, const IrPattern *second) {
  if (!first->equals || !second->equals) return !first->equals;
  return first->equals->kind == EXPR_INT && second->equals->kind == EXPR_INT &&
         first->equals->integer == second->equals->integer;
}

// Whether one of the phase's own rules takes every value that a rule at model level would.
static bool is_overridden(const IrPhase *phase, const IrRule *rule) {
  for (uint32_t i = 0; rule->kind == RULE_ON && i < phase->rule_count; i++) {
    const IrRule *own = phase->rules[i];
    if (own->kind == RULE_ON && own->port == rule->port && !own->condition && covers(&own->index, &rule->index) &&
        covers(&own->value, &rule->value))
      return true;
  }
  return false;
}

static void add_arrows(const IrModel *model, uint32_t from, Buffer *out) {
  const IrDiagram *diagram = model->diagram;
  const IrPhase *phase = &diagram->phases[from];
  Arrows arrows = {0};
  if (phase->after) add_rule(&arrows, from, phase->after);
  for (uint32_t i = 0; i < phase->rule_count; i++)
    if (phase->rules[i]->kind != RULE_AFTER) add_rule(&arrows, from, phase->rules[i]);
  for (uint32_t i = 0; i < diagram->rule_count; i++)
    if (diagram->rules[i]->kind != RULE_AFTER && !is_overridden(phase, diagram->rules[i]))
      add_rule(&arrows, from, diagram->rules[i]);
  for (uint32_t i = 0; phase->after && i < diagram->confluent_count; i++) {
    uint32_t to = diagram->confluent[i].phase;
    add_arrow(&arrows, to == PHASE_CURRENT ? from : to, ARROW_CONFLUENT, NULL);
  }
  for (size_t i = 0; i < arrows.count; i++) {
    Arrow *arrow = &arrows.items[i];
    buffer_printf(out, "  m%u_%u -> m%u_%u [%s", model->index, from, model->index, arrow->to,
                  arrow_styles[arrow->kind]);
    // Only a label makes Graphviz keep an arrow clear of its neighbours.
    buffer_printf(out, ", label=<%s>];\n", arrow->label.length ? buffer_text(&arrow->label) : "&nbsp;");
    buffer_free(&arrow->label);
  }
  vec_free(&arrows);
}

static void add_phase(const IrModel *model, uint32_t index, Buffer *out) {
  const IrPhase *phase = &model->diagram->phases[index];
  buffer_printf(out, "  m%u_%u [label=<<table border=\"0\" cellspacing=\"0\" cellpadding=\"1\">", model->index, index);
  if (phase->name) buffer_printf(out, "<tr><td><b>%s</b></td></tr>", phase->name);
  buffer_add_text(out, "<tr><td><font point-size=\"11\">ta = ");
  if (phase->after)
    dot_span(out, phase->after->condition_text);
  else
    buffer_add_text(out, "\u221e");
  buffer_printf(out, "</font></td></tr></table>>%s];\n", phase->after ? "" : ", fillcolor=white");
}

static size_t add_diagram(const IrModel *model, Buffer *out) {
  const IrDiagram *diagram = model->diagram;
  if (!diagram || model->kind == MODEL_DISCRETE) {
    buffer_printf(out, "  m%u [shape=plaintext, style=\"\", fontsize=11, fontcolor=\"" DOT_FAINT "\", label=\"%s\"];\n",
                  model->index, model->kind == MODEL_DISCRETE ? "discrete time: no phases" : "tuple form: no phases");
    return 1;
  }
  buffer_printf(out, "  m%u [shape=point, width=0.12, fillcolor=\"" DOT_INK "\"];\n", model->index);
  for (uint32_t i = 0; i < diagram->phase_count; i++) add_phase(model, i, out);
  for (uint32_t i = 0; i < diagram->initial_count; i++) {
    bool repeated = false;
    for (uint32_t before = 0; before < i; before++)
      repeated |= diagram->initial[before].phase == diagram->initial[i].phase;
    if (!repeated) buffer_printf(out, "  m%u -> m%u_%u;\n", model->index, model->index, diagram->initial[i].phase);
  }
  for (uint32_t i = 0; i < diagram->phase_count; i++) add_arrows(model, i, out);
  return diagram->phase_count;
}

typedef VEC(const IrModel *) Models;

// Breadth first from the root.
static Models reachable_models(const IrProgram *program) {
  Models found = {0};
  bool *seen = mem_alloc(program->model_count, sizeof *seen);
  vec_push(&found, program->root);
  seen[program->root->index] = true;
  for (size_t at = 0; at < found.count; at++) {
    const IrModel *model = found.items[at];
    for (uint32_t i = 0; i < model->component_count; i++)
      for (uint32_t k = 0; k < model->components[i]->model_count; k++) {
        const IrModel *part = model->components[i]->models[k];
        if (!seen[part->index]) vec_push(&found, part);
        seen[part->index] = true;
      }
  }
  free(seen);
  return found;
}

// A generic model has the same diagram for all its type arguments.
static bool has_twin_before(const Models *models, size_t at) {
  Span span = models->items[at]->span;
  for (size_t i = 0; models->items[at]->type_count && i < at; i++)
    if (models->items[i]->span.source == span.source && models->items[i]->span.offset == span.offset) return true;
  return false;
}

size_t dot_phases(const IrProgram *program, Buffer *out) {
  dot_begin(out, program->root->name);
  buffer_add_text(out, "  graph [nodesep=0.4, ranksep=0.4];\n"
                       "  node [shape=ellipse, style=filled, fillcolor=\"" DOT_FILL "\", margin=0.03];\n");
  Models models = reachable_models(program);
  size_t drawn = 0;
  // Graphviz stacks the frames from the bottom up.
  for (size_t at = models.count; at-- > 0;) {
    const IrModel *model = models.items[at];
    if (model->kind == MODEL_COUPLED || has_twin_before(&models, at)) continue;
    buffer_printf(out,
                  "  subgraph cluster%u {\n  graph [style=rounded, color=\"" DOT_FAINT "\", margin=14, labeljust=l, ",
                  model->index);
    buffer_printf(out, "label=<<b>%s</b>>];\n", model->name);
    drawn += add_diagram(model, out);
    buffer_add_text(out, "  }\n");
  }
  buffer_add_text(out, "}\n");
  vec_free(&models);
  return drawn;
}
