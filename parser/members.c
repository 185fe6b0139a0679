// Which members each kind of model may have, and which of the two forms an atomic model is in.
#include "parser/check.h"

enum {
  ATOMIC = 1 << MODEL_ATOMIC,
  DISCRETE = 1 << MODEL_DISCRETE,
  CONTINUOUS = 1 << MODEL_CONTINUOUS,
  ANY = ATOMIC | DISCRETE | CONTINUOUS,
};

typedef enum { FORM_EITHER, FORM_TUPLE, FORM_PHASE } Form;

static const struct {
  const char *name;
  unsigned kinds;
  Form form;
  bool once;
} members[DECL_KIND_COUNT] = {
    [DECL_CONST] = {"`const`", .kinds = ANY},
    [DECL_FN] = {"`fn`", .kinds = ANY},
    [DECL_LET] = {"`let`", .kinds = ANY},
    [DECL_INPUT] = {"`input`", .kinds = ANY},
    [DECL_OUTPUT] = {"`output`", .kinds = ANY},
    [DECL_STATE] = {"`state`", .kinds = ANY},
    [DECL_READS] = {"`reads`", .kinds = ANY},
    [DECL_WRITES] = {"`writes`", .kinds = ATOMIC},
    [DECL_INIT] = {"`init`", .kinds = ANY, .once = true},
    [DECL_CONFLUENT] = {"`confluent`", .kinds = ATOMIC | CONTINUOUS, .once = true},
    [DECL_TA] = {"`ta`", .kinds = ATOMIC, FORM_TUPLE, true},
    [DECL_LAMBDA] = {"`output { }`", .kinds = ATOMIC, FORM_TUPLE, true},
    [DECL_INTERNAL] = {"`internal`", .kinds = ATOMIC, FORM_TUPLE, true},
    [DECL_EXTERNAL] = {"`external`", .kinds = ATOMIC, FORM_TUPLE, true},
    [DECL_PHASE] = {"`phase`", .kinds = ATOMIC | CONTINUOUS, FORM_PHASE},
    [DECL_AFTER] = {"`after`", .kinds = ATOMIC | CONTINUOUS, FORM_PHASE},
    [DECL_ON] = {"`on`", .kinds = ATOMIC | CONTINUOUS, FORM_PHASE},
    [DECL_STEP] = {"`step`", .kinds = DISCRETE, .once = true},
    [DECL_NEXT] = {"`next`", .kinds = DISCRETE, .once = true},
    [DECL_WHEN] = {"`when`", .kinds = CONTINUOUS},
    [DECL_DERIVATIVE] = {"a derivative", .kinds = CONTINUOUS},
    [DECL_UNKNOWN] = {"`unknown`", .kinds = CONTINUOUS},
    [DECL_EQUATION] = {"`equation`", .kinds = CONTINUOUS},
};

bool member_fits(const Model *model, const AstDecl *decl) { return members[decl->kind].kinds & (1U << model->ir.kind); }

static const char *misfit_hint(ModelKind kind, DeclKind member) {
  if (member == DECL_WRITES) return "it can read another model's state, with `reads`";
  if (member == DECL_WHEN && kind == MODEL_ATOMIC)
    return "declare the model `continuous`; or test the condition with `if`, in the rule that changes it";
  if (members[member].kinds == CONTINUOUS) return "declare the model `continuous`";
  if (members[member].kinds == DISCRETE) return "declare the model `discrete`";
  if (kind == MODEL_CONTINUOUS) return "it is written in the phase form, with `after`, `on` and `when`";
  return "it changes state in `next { }`, once a `step`, and each output has a value: `output y: real = x;`";
}

static bool check_fit(const Model *model, const AstDecl *decl) {
  static const char *const kinds[] = {"an atomic", "a discrete", "a continuous"};
  if (member_fits(model, decl)) return true;
  diag_error(model->checker->diag, decl->span, "%s model cannot have %s", kinds[model->ir.kind],
             members[decl->kind].name);
  diag_hint(model->checker->diag, "%s", misfit_hint(model->ir.kind, decl->kind));
  return false;
}

static void report_mixed(const Model *model, const AstDecl *tuple, const AstDecl *phase) {
  Diag *diag = model->checker->diag;
  const AstDecl *later = tuple->span.offset > phase->span.offset ? tuple : phase;
  diag_error(diag, later->span,
             "`%s` mixes the two forms of an atomic model: %s is of the tuple form, and %s of the phase form",
             model->ir.name, members[tuple->kind].name, members[phase->kind].name);
  diag_hint(diag, "use either `ta`, `output`, `internal` and `external`, or `phase`, `after` and `on`");
}

void members_survey(Model *model) {
  Diag *diag = model->checker->diag;
  const AstDecl *by_form[FORM_PHASE + 1] = {0};
  for (const AstDecl *decl = model->decl->members; decl; decl = decl->next) {
    if (!check_fit(model, decl)) continue;
    for (const AstDecl *rule = decl->members; rule; rule = rule->next) check_fit(model, rule);
    const AstDecl **first = &model->first[decl->kind];
    if (*first && members[decl->kind].once) {
      diag_error(diag, decl->span, "a model has only one %s", members[decl->kind].name);
      diag_note(diag, (*first)->span, "this is the other");
    }
    if (!*first) *first = decl;
    if (!by_form[members[decl->kind].form]) by_form[members[decl->kind].form] = decl;
  }
  if (by_form[FORM_TUPLE] && by_form[FORM_PHASE]) report_mixed(model, by_form[FORM_TUPLE], by_form[FORM_PHASE]);
  model->tuple_form = by_form[FORM_TUPLE] && !by_form[FORM_PHASE];
}
