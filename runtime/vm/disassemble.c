// The bytecode as text, for `devsim dump --bytecode`.
#include <inttypes.h>

#include "runtime/vm/opcodes.h"
#include "support/number.h"

// The name of a slot of the running component, where it has one.
static bool write_own_slot(Buffer *out, const Layout *layout, uint32_t slot) {
  for (uint32_t i = 0; i < layout->ir->var_count; i++) {
    const IrVar *var = layout->ir->vars[i];
    uint32_t within = slot - layout->offsets[i];
    if (within >= var->type->width) continue;
    buffer_printf(out, " %s", var->name);
    if (within) buffer_printf(out, "+%u", within);
    return true;
  }
  for (uint32_t i = 0; i < layout->ir->port_count; i++) {
    if (!layout->ir->ports[i]->is_input || layout->ports[i].bag != slot) continue;
    buffer_printf(out, " bag(%s)", layout->ir->ports[i]->name);
    return true;
  }
  if (slot != layout->last && slot != layout->entered) return false;
  buffer_add_text(out, slot == layout->last ? " (last)" : " (entered)");
  return true;
}

static void write_slot(Buffer *out, const Program *program, const Code *code, int32_t offset, bool own) {
  uint32_t slot = (uint32_t)offset / sizeof(Slot);
  const IrModel *model = code->proc->model;
  const Layout *layout = model && (own || code->in_place) ? &program->layouts[model->index] : NULL;
  if (!layout)
    buffer_printf(out, " r%u", slot);
  else if (slot >= layout->kept_slots)
    buffer_printf(out, " r%u", slot - layout->kept_slots);
  else if (!write_own_slot(out, layout, slot))
    buffer_printf(out, " s%u", slot);
}

static void write_source(Buffer *out, Span span) {
  if (!span.source) return;
  const char *text = span.source->text + span.offset;
  size_t length = strcspn(text, "\n");
  if (length > span.length) length = span.length;
  buffer_printf(out, " `%.*s`", (int)length, text);
}

// A slot has no tag. Small ints are shown, and the source stands in for the rest, which may be addresses.
static void write_constant(Buffer *out, Slot value, Span span) {
  if (value.i >= INT32_MIN && value.i <= INT32_MAX)
    buffer_printf(out, " #%" PRId64, value.i);
  else
    write_source(out, span);
}

static void write_operand(Buffer *out, const Program *program, const Code *code, uint32_t at, char operand) {
  const Instruction *is = &code->instructions[at];
  char text[NUMBER_TEXT_MAX];
  switch (operand) {
  case 'a':
  case 'A': write_slot(out, program, code, is->a, operand == 'A'); break;
  case 'b':
  case 'S': write_slot(out, program, code, is->b, operand == 'S'); break;
  case 'c': write_slot(out, program, code, is->c, false); break;
  case 'B': buffer_printf(out, " %d", is->b); break;
  case 'C': buffer_printf(out, " %u", (uint32_t)is->c); break;
  case 'D': buffer_printf(out, " %d", is->d); break;
  case 'j': buffer_printf(out, " -> %d", (int32_t)at + 1 + is->d / (int32_t)sizeof *is); break;
  case 'k': write_constant(out, is->k.slot, code->origins[at].span); break;
  case 'i': buffer_printf(out, " #%" PRId64, is->k.i); break;
  case 'r':
    number_format_real(is->k.r, text);
    buffer_printf(out, " #%s", text);
    break;
  case 't': buffer_printf(out, " %s", is->k.type->name); break;
  case 'p': buffer_printf(out, " %s", is->k.port->name); break;
  case 'f': buffer_printf(out, " %s", is->k.code->proc->name); break;
  default: write_source(out, code->origins[at].span);
  }
}

static void write_code(Buffer *out, const Program *program, const Code *code) {
  if (!code) return;
  const IrProc *proc = code->proc;
  buffer_printf(out, "%s%s%s:%s\n", proc->model ? proc->model->name : "", proc->model ? "." : "", proc->name,
                code->in_place ? " in place" : "");
  for (uint32_t i = 0; i < code->count; i++) {
    const char *operands = opcode_operands(code->opcodes[i]);
    buffer_printf(out, "%6u  %-*s", i, *operands ? 11 : 0, opcode_name(code->opcodes[i]));
    for (; *operands; operands++) write_operand(out, program, code, i, *operands);
    buffer_add_char(out, '\n');
  }
  buffer_add_char(out, '\n');
}

static const Code *called_code(const Program *program, const IrProc *proc) {
  return proc->index < program->callable.count ? program->callable.items[proc->index] : NULL;
}

void program_disassemble(const Program *program, Buffer *out) {
  for (uint32_t m = 0; m < program->ir->model_count; m++) {
    const IrModel *model = program->ir->models[m];
    for (uint32_t i = 0; program->layouts[m].compiled && i < model->proc_count; i++) {
      const IrProc *proc = model->procs[i];
      if (proc->hot) write_code(out, program, program_model_code(program, proc));
      write_code(out, program, called_code(program, proc));
    }
  }
  for (uint32_t i = 0; i < program->ir->fn_count; i++)
    write_code(out, program, called_code(program, program->ir->fns[i]));
}
