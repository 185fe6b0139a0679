#include "runtime/vm/program.h"

#include "runtime/vm/compiler.h"
#include "runtime/vm/durations.h"
#include "runtime/vm/layout.h"
#include "runtime/vm/vm.h"
#include "support/number.h"

const Code *program_code(Program *program, const IrProc *proc) {
  const Code *code = proc_callable(program, proc);
  proc_compile_pending(program);
  return code;
}

const Code *program_expression(Program *program, const IrModel *model, const IrExpr *expr) {
  Arena *arena = &program->arena;
  IrStmt *stmt = arena_new(arena, IrStmt);
  *stmt = (IrStmt){STMT_RETURN, expr->span, arena_copy(arena, &expr, 1, sizeof(IrExpr *)), .count = 1};
  IrProc *proc = arena_new(arena, IrProc);
  *proc = (IrProc){"expression", expr->span, .model = model, .result = expr->type,
                   .body = {arena_copy(arena, &stmt, 1, sizeof(IrStmt *)), 1}};
  const Code *code = proc_code(program, proc);
  proc_compile_pending(program);
  return code;
}

const Slot *program_evaluate(Program *program, const IrProc *proc, Diag *diag) {
  const Code *code = program_code(program, proc);
  Slot *value = arena_alloc(&program->arena, proc->result->width + 1, sizeof *value);
  Vm vm;
  vm_init(&vm, program);
  vm.heap = program->heap;
  bool succeeded = vm_call(&vm, code, NULL, NULL, value);
  if (succeeded)
    value_freeze(proc->result, value);
  else
    vm_report(&vm, diag);
  program->heap = vm.heap;
  vm.heap = (Heap){0};
  vm_free(&vm);
  return succeeded ? value : NULL;
}

static bool evaluate_globals(Program *program, Diag *diag) {
  const IrProgram *ir = program->ir;
  program->globals = arena_alloc(&program->arena, ir->global_count, sizeof(Slot *));
  for (uint32_t i = 0; i < ir->global_count; i++) {
    const Slot *value = program_evaluate(program, ir->globals[i]->value, diag);
    if (!value) return false;
    program->globals[ir->globals[i]->index] = value;
  }
  return true;
}

static bool set_clock(Program *program, double resolution, Diag *diag) {
  const IrProc *written = resolution > 0 ? NULL : program->ir->resolution;
  if (written) {
    const Slot *value = program_evaluate(program, written, diag);
    if (!value) return false;
    resolution = value->r;
  }
  int exponent = CLOCK_DEFAULT_EXPONENT;
  if ((written || resolution > 0) && !clock_exponent(resolution, &exponent)) {
    char text[NUMBER_TEXT_MAX];
    number_format_real(resolution, text);
    diag_error(diag, written ? written->span : NO_SPAN,
               "the resolution must be a power of ten from 1e%d to 1e%d, not %s", CLOCK_FINEST_EXPONENT,
               CLOCK_COARSEST_EXPONENT, text);
    return false;
  }
  program->clock = clock_make(exponent);
  return true;
}

static const Instruction *entry_of(const Program *program, const IrProc *proc) {
  return program_model_code(program, proc)->instructions;
}

// An atomic model's rules and fns are mostly inlined, so each gets code of its own only once something calls it.
static bool is_entry(const IrModel *model, const IrProc *proc) {
  return model->kind != MODEL_ATOMIC || proc->hot || proc == model->init || proc == model->setup;
}

static void compile_model(Program *program, Layout *layout) {
  const IrModel *model = layout->ir;
  for (uint32_t i = 0; i < model->proc_count; i++) {
    const IrProc *proc = model->procs[i];
    if (!is_entry(model, proc)) continue;
    const Code *code = proc->hot ? proc_compile_hot(program, proc) : proc_callable(program, proc);
    program->entries[proc->index] = code;
    if (code->in_place && code->frame_slots > layout->slots) layout->slots = code->frame_slots;
  }
  for (uint32_t i = 0; i < model->param_count; i++) {
    const IrProc *value = model->vars[i]->value;
    if (value) program->entries[value->index] = proc_callable(program, value);
  }
  if (model->kind == MODEL_COUPLED) return;
  layout->output = entry_of(program, model->output);
  layout->internal = entry_of(program, model->internal);
  layout->external = entry_of(program, model->external);
  layout->confluent = entry_of(program, model->confluent);
  layout->silent = program_model_code(program, model->output)->opcodes[0] == OP_END;
  durations_find(program, layout);
}

static uint32_t count_entries(const IrProgram *ir) {
  uint32_t count = 0;
  for (uint32_t m = 0; m < ir->model_count; m++) {
    const IrModel *model = ir->models[m];
    for (uint32_t i = 0; i < model->proc_count + model->param_count; i++) {
      const IrProc *proc = i < model->proc_count ? model->procs[i] : model->vars[i - model->proc_count]->value;
      if (proc && proc->index >= count) count = proc->index + 1;
    }
  }
  return count;
}

// A library has many models, and a run that does not use them should not wait for them.
static void compile_used_models(Program *program) {
  const IrProgram *ir = program->ir;
  program->entries = arena_alloc(&program->arena, count_entries(ir), sizeof(Code *));
  VEC(const IrModel *) pending = {0};
  if (ir->root) vec_push(&pending, ir->root);
  while (pending.count) {
    Layout *layout = &program->layouts[vec_pop(&pending)->index];
    if (layout->compiled) continue;
    layout->compiled = true;
    compile_model(program, layout);
    for (uint32_t i = 0; i < layout->ir->component_count; i++)
      for (uint32_t k = 0; k < layout->ir->components[i]->model_count; k++)
        vec_push(&pending, layout->ir->components[i]->models[k]);
  }
  vec_free(&pending);
  proc_compile_pending(program);
}

Program *program_compile(Front *front, const ProgramOptions *options, Diag *diag) {
  Program *program = mem_alloc(1, sizeof *program);
  const IrProgram *ir = front_program(front);
  *program = (Program){.front = front, .ir = ir, .clock = clock_make(CLOCK_DEFAULT_EXPONENT)};
  program->max_turns = options->max_turns ? options->max_turns : VM_MAX_TURNS;
  program->layouts = arena_alloc(&program->arena, ir->model_count, sizeof *program->layouts);
  bool succeeded = true;
  for (uint32_t i = 0; i < ir->model_count; i++)
    succeeded &= layout_plan(&program->layouts[i], ir->models[i], options->all_clocks, &program->arena, diag);
  if (!succeeded || !evaluate_globals(program, diag) || !set_clock(program, options->resolution, diag)) {
    program_free(program);
    return NULL;
  }
  compile_used_models(program);
  return program;
}

void program_free(Program *program) {
  if (!program) return;
  vec_free(&program->callable);
  vec_free(&program->pending);
  arena_free(&program->arena);
  heap_free(&program->heap);
  free(program);
}
