#include "parser/front.h"
#include "parser/ir_diagram.h"
#include "tests/unit/unit.h"

static Front *load(const char *text) {
  Diag diag = {0};
  Front *front = front_load(&(FrontOptions){"m.devs", text, strlen(text), .root_optional = true}, &diag);
  ck_assert_msg(front, "%s", buffer_text(&diag.text));
  diag_free(&diag);
  return front;
}

static const IrProc *proc_named(const IrModel *model, const char *name) {
  for (uint32_t i = 0; i < model->proc_count; i++)
    if (strcmp(model->procs[i]->name, name) == 0) return model->procs[i];
  ck_abort_msg("no proc %s", name);
  return NULL;
}

START_TEST(effects_pass_through_recursion) {
  Front *front = load("atomic A { state x: real;"
                      "  fn a(n: int): real { return if n > 0 then b(n - 1) else now; }"
                      "  fn b(n: int): real { return c(n) + uniform(0, 1); }"
                      "  fn c(n: int): real { return a(n) + x; }"
                      "  fn pure(q: [int]): int { return pop(q); } }");
  const IrModel *model = front_program(front)->root;
  uint32_t all = EFFECT_NOW | EFFECT_DRAWS | EFFECT_READS_STATE;
  for (const char *name = "a\0b\0c\0"; *name; name += 2) {
    ck_assert_uint_eq(proc_named(model, name)->effects, all);
    ck_assert_uint_eq(proc_named(model, name)->body.stmts[0]->args[0]->effects, all);
  }
  const IrProc *pure = proc_named(model, "pure");
  ck_assert_uint_eq(pure->effects, 0);
  ck_assert_uint_eq(pure->body.stmts[0]->args[0]->effects, EFFECT_WRITES_LOCAL);
  ck_assert(pure->locals[0]->assigned);
  front_free(front);
}
END_TEST

START_TEST(constants_follow_what_they_need) {
  Front *front = load("const a: int = f(); fn f(): int { return b; } const b = c; const c = 1;");
  const IrProgram *program = front_program(front);
  ck_assert_uint_eq(program->global_count, 3);
  for (uint32_t i = 0; i < 3; i++) ck_assert_int_eq(program->globals[i]->name[0], "cba"[i]);
  front_free(front);
}
END_TEST

START_TEST(a_generic_model_is_made_once_for_its_types) {
  Front *front = load("atomic G(T: type) { state x: T; } atomic Unused(T: type) { }"
                      "coupled C { component a = G([int]); component b = G(real); component c = G(T: [int]); }");
  const IrProgram *program = front_program(front);
  IrComponent *const *parts = program->root->components;
  ck_assert_uint_eq(program->model_count, 3);
  ck_assert_ptr_eq(parts[0]->models[0], parts[2]->models[0]);
  ck_assert_ptr_eq(parts[1]->models[0]->vars[0]->type, front_type(front, TYPE_REAL));
  front_free(front);
}
END_TEST

START_TEST(the_diagram_knows_where_each_rule_may_lead) {
  Front *front = load("atomic A { input in: int; output out: int;"
                      "  phase a { on in?x if x > 0 { if x > 1 { goto b; } } }"
                      "  phase b { after 2 emit out!1 -> a; }"
                      "  after 1; }");
  const IrDiagram *diagram = front_program(front)->root->diagram;
  const IrRule *on = diagram->phases[0].rules[0];
  const IrRule *after = diagram->phases[1].after;
  ck_assert(on->may_stay && on->value.binds && on->target_count == 1 && on->targets[0].phase == 1 &&
            !on->targets[0].certain);
  ck_assert(!after->may_stay && after->send_count == 1 && after->targets[0].phase == 0 && after->targets[0].certain);
  ck_assert_ptr_eq(diagram->phases[0].after, diagram->rules[0]);
  ck_assert_uint_eq(diagram->rules[0]->targets[0].phase, PHASE_CURRENT);
  front_free(front);
}
END_TEST

START_TEST(an_outside_expression_keeps_its_place) {
  Front *front = load("enum E { ON } const c = 2;");
  const char *text = "title\nset: c * d # more";
  Source source = {"plan.yaml", text, .length = strlen(text)};
  Diag diag = {0};
  ck_assert_ptr_eq(front_expression(front, (Span){&source, 11, 1}, NULL, NULL, &diag)->result,
                   front_type(front, TYPE_INT));
  for (int turn = 0; turn < 2; turn++) {
    ck_assert_ptr_null(front_expression(front, (Span){&source, 11, 5}, NULL, NULL, &diag));
    ck_assert_ptr_nonnull(strstr(buffer_text(&diag.text), "plan.yaml:2:10: error: unknown name `d`"));
    diag_free(&diag);
  }
  front_free(front);
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_test(tests, effects_pass_through_recursion);
  tcase_add_test(tests, constants_follow_what_they_need);
  tcase_add_test(tests, a_generic_model_is_made_once_for_its_types);
  tcase_add_test(tests, the_diagram_knows_where_each_rule_may_lead);
  tcase_add_test(tests, an_outside_expression_keeps_its_place);
}
