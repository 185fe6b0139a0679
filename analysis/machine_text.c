#include "analysis/machine_text.h"

#include <ctype.h>

#include "support/number.h"

const char *writer_name(Writer *writer, const char *wish) {
  Buffer name = {0};
  if (!*wish || isdigit((unsigned char)*wish)) buffer_add_char(&name, 's');
  for (const unsigned char *c = (const unsigned char *)wish; *c; c++)
    buffer_add_char(&name, *c >= 0x80 || isalnum(*c) ? (char)*c : '_');
  size_t stem = name.length, count = writer->names.keys.count;
  // After a few tries the number jumps ahead, so that many states with one wish stay cheap.
  for (size_t n = 2; intern_find(&writer->names, name.bytes, name.length) != INTERN_NONE ||
                     intern_find(&writer->machine->taken, name.bytes, name.length) != INTERN_NONE;
       n = n == 99 && count > n ? count : n + 1) {
    name.length = stem;
    buffer_printf(&name, "_%zu", n);
  }
  const char *kept = intern_name(&writer->names, name.bytes, name.length);
  buffer_free(&name);
  return kept;
}

void writer_time(const Writer *writer, Tick time) {
  char text[CLOCK_TEXT_MAX] = "inf";
  if (time != TICK_NEVER) clock_format(&writer->machine->clock, time, text);
  buffer_add_text(writer->out, text);
  // A longer row of digits would not fit an int.
  if (strlen(text) > 18 && !strchr(text, '.')) buffer_add_text(writer->out, ".0");
}

void writer_port(const Writer *writer, const MachineEvent *event) {
  const MachinePort *port = &writer->machine->ports.items[event->port];
  buffer_add_text(writer->out, port->name);
  if (port->is_array) buffer_printf(writer->out, "[%u]", event->index);
}

void writer_sends(const Writer *writer, const MachineState *state, const char *separator) {
  for (size_t i = 0; i < state->outputs.count; i++) {
    const MachineEvent *event = &writer->machine->events.items[state->outputs.items[i]];
    if (i) buffer_add_text(writer->out, separator);
    writer_port(writer, event);
    buffer_printf(writer->out, "!%s", event->value ? event->value : "");
  }
}

// A tick after 2 reads better as `> 2`.
void writer_bound(const Writer *writer, const char *clock, Tick cut, bool below) {
  double at = clock_units(&writer->machine->clock, cut), before = clock_units(&writer->machine->clock, cut - 1);
  char at_text[NUMBER_TEXT_MAX], before_text[NUMBER_TEXT_MAX];
  bool strict = number_format_real(before, before_text) < number_format_real(at, at_text) && before < at;
  const char *relation = strict ? (below ? "<=" : ">") : (below ? "<" : ">=");
  buffer_printf(writer->out, "%s %s %s", clock, relation, strict ? before_text : at_text);
}

void writer_stretches(const MachineMove *moves, size_t count, size_t index, Stretch *dwell, Stretch *elapsed) {
  const MachineMove *move = &moves[index];
  *dwell = (Stretch){move->dwell, TICK_NEVER};
  *elapsed = (Stretch){move->elapsed, TICK_NEVER};
  for (size_t i = index + 1; i < count && moves[i].input == move->input && elapsed->below == TICK_NEVER; i++) {
    if (moves[i].elapsed != move->elapsed)
      elapsed->below = moves[i].elapsed;
    else if (i == index + 1)
      dwell->below = moves[i].dwell;
  }
}
