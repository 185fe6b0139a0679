#include "cli/yaml.h"
#include "tests/unit/unit.h"

static void show(Buffer *out, const YamlNode *node) {
  if (node->kind == YAML_NOTHING) buffer_add_char(out, '~');
  if (node->kind == YAML_TEXT) {
    ck_assert_uint_eq(node->span.length, strlen(node->text));
    buffer_printf(out, "<%.*s>", SPAN_TEXT(node->span));
  }
  if (node->kind != YAML_LIST && node->kind != YAML_MAP) return;
  buffer_add_char(out, node->kind == YAML_MAP ? '{' : '[');
  for (size_t i = 0; i < node->count; i++) {
    if (node->kind == YAML_MAP) buffer_add_text(out, node->keys[i]->text);
    show(out, node->items[i]);
  }
  buffer_add_char(out, node->kind == YAML_MAP ? '}' : ']');
}

// Appends the tree, or else the messages.
static void parse(const char *text, Buffer *out) {
  YamlFile file = {0};
  Diag diag = {0};
  if (yaml_file_parse(&file, &(Source){"p.yaml", text, .length = strlen(text)}, &diag))
    show(out, file.root);
  else
    buffer_add_text(out, buffer_text(&diag.text));
  yaml_file_free(&file);
  diag_free(&diag);
}

static const char *const accepted[][2] = {
    {"", "~"},
    {"```yaml\na: 1\n```", "{a<1>}"},
    {"a: 0.10\nb: [1e3, '', null]\nc:\n", "{a<0.10>b[<1e3><>~]c~}"},
    {"a: *.busy\nb: [*.*.x, len(*.q)]", "{a<*.busy>b[<*.*.x><len(*.q)>]}"},
    {"é: θ\nb: \"x\\ty\"\nc: 'it''s'", "{é<θ>b<x\ty>c<it's>}"},
    {"a:\n\tb:\t1\n\tc:\n\t\t-\tx\nd:\n  - y\n", "{a{b<1>c[<x>]}d[<y>]}"},
    {"a:\u00a0“x, y”\nb: [‘p’, \u22122]\nc:\n\u00a0\u00a0\u2013 z", "{a<x, y>b[<p><-2>]c[<z>]}"},
    {"a: bob’s \u2013 file # it's\nb: \"“q”\u00a0\"", "{a<bob’s \u2013 file>b<“q”\u00a0>}"},
    {"w: [st[*].busy, max(a, b[1]), (x), [y]]", "{w[<st[*].busy><max(a, b[1])><(x)>[<y>]]}"},
    {"set: {job: Job(id: 1, born: 2)}\nj: Job(id: 1)", "{set{job<Job(id: 1, born: 2)>}j<Job(id: 1)>}"},
    {"a: c[0].x_y and\n  max(a, b)\n", "{a<c[0].x_y and max(a, b)>}"},
    {"a: >-\n  c[0].x and\n  max(a, b)\nb: 1", "{a<c[0].x and max(a, b)>b<1>}"},
    {"a: &x [1, 2]\nb: *x\nc: &y 3\nd: *y", "{a[<1><2>]b[<1><2>]c<3>d<3>}"},
    {"---\n{\"a\":[1,\"x\"]}\n---\n", "{a[<1><x>]}"},
};

START_TEST(reads_what_people_type) {
  Buffer out = {0};
  parse(accepted[_i][0], &out);
  ck_assert_str_eq(buffer_text(&out), accepted[_i][1]);
  buffer_free(&out);
}

static const char *const refused[][2] = {
    {"a: 1\né: 2\né: 3", "p.yaml:3:1: error: the key `é` is repeated"},
    {"a:\n\tb: 1\n  c: 2", "p.yaml:3:1: error: this line and the one above mix tabs"},
    {"a: 1\nb: [1, 2\nc: 3", "p.yaml:2:4: error: this is not valid YAML"},
    {"a: 1\nb: \"x\nc: 3", "the closing quote is missing"},
    {"a: &x [*x]", "p.yaml:1:8: error: the alias `*x`"},
    {"a: *[0]", "in quotes"},
    {"a: 1\n---\nb: 2", "p.yaml:2:1: error: a second YAML document"},
    {"a: !busy", "write `not`"},
    {"a: \"\\0\"", "NUL"},
    {"[a]: 1", "a key must be a name"},
    {"a: 1\nb: \001", "p.yaml:2:4: error"},
};

static void assert_refused(const char *text, const char *message) {
  Buffer out = {0};
  parse(text, &out);
  ck_assert_msg(strstr(buffer_text(&out), message), "%s", buffer_text(&out));
  buffer_free(&out);
}

START_TEST(names_the_cause) { assert_refused(refused[_i][0], refused[_i][1]); }

START_TEST(refuses_explosions_and_depth) {
  Buffer text = {0};
  buffer_add_text(&text, "a0: &a0 [x, x]\n");
  for (int i = 1; i < 40; i++) buffer_printf(&text, "a%d: &a%d [*a%d, *a%d]\n", i, i, i - 1, i - 1);
  assert_refused(buffer_text(&text), "expand to more than 100000 values");
  text.length = 0;
  buffer_add_text(&text, "a0: &a0 [x]\n");
  for (int i = 1; i < 100; i++) buffer_printf(&text, "a%d: &a%d [*a%d]\n", i, i, i - 1);
  assert_refused(buffer_text(&text), "nested more than 64 deep");
  text.length = 0;
  for (int i = 0; i < 100000; i++) buffer_add_char(&text, '[');
  assert_refused(buffer_text(&text), "p.yaml:1:65: error: lists and maps are nested");
  buffer_free(&text);
}

START_TEST(checks_keys_and_values) {
  static const char text[] = "untill: 1_000\nflag: Yes\nbig: 18446744073709551616";
  static const char *const known[] = {"until", "flag", "big", NULL};
  YamlFile file = {0};
  Diag diag = {0};
  uint64_t number = 0;
  bool flag = false;
  ck_assert(yaml_file_parse(&file, &(Source){"plans/p.yaml", text, .length = sizeof text - 1}, &diag));
  ck_assert_str_eq(yaml_file_path(&file, "m.devs"), "plans/m.devs");
  ck_assert_str_eq(yaml_file_path(&file, "/m.devs"), "/m.devs");
  ck_assert(yaml_whole(yaml_find(file.root, "untill"), "`until`", 0, 1000, &number, &diag) && number == 1000);
  ck_assert(yaml_bool(yaml_find(file.root, "flag"), "`flag`", &flag, &diag) && flag);
  ck_assert(!yaml_whole(yaml_find(file.root, "big"), "`big`", 0, UINT64_MAX, &number, &diag));
  ck_assert(!yaml_known_keys(file.root, known, &diag));
  ck_assert_ptr_nonnull(strstr(buffer_text(&diag.text), "did you mean `until`?"));
  yaml_file_free(&file);
  diag_free(&diag);
}

void unit_add_tests(TCase *tests) {
  tcase_add_loop_test(tests, reads_what_people_type, 0, COUNT_OF(accepted));
  tcase_add_loop_test(tests, names_the_cause, 0, COUNT_OF(refused));
  tcase_add_test(tests, refuses_explosions_and_depth);
  tcase_add_test(tests, checks_keys_and_values);
}
