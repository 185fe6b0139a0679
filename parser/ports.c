// The declarations of ports, and whether a use of one has the index and the value that it needs.
#include "parser/body.h"

static bool takes_value(const Model *model, const AstDecl *decl) {
  ModelKind kind = model->ir.kind;
  if (!decl->value || kind == MODEL_DISCRETE || kind == MODEL_CONTINUOUS) return decl->value;
  diag_error(model->checker->diag, decl->value->span, "a port of %s model has no value of its own",
             kind == MODEL_ATOMIC ? "an atomic" : "a coupled");
  diag_hint(model->checker->diag, "%s",
            kind == MODEL_COUPLED ? "it passes on what `connect` brings to it"
            : decl->kind == DECL_INPUT
                ? "keep the last value in a state. Only discrete and continuous models have signals"
                : "send on it with `port!value`. Only discrete and continuous models have signals");
  return false;
}

// Both branches of an `if` in a coupled model may declare one port.
static bool repeats(const Model *model, const IrPort *port, const AstDecl *decl, bool nested) {
  const Symbol *earlier = nested ? scope_in_model(model, port->name, SYMBOL_PORT) : NULL;
  return earlier && earlier->type == port->type && earlier->decl->kind == decl->kind && !earlier->decl->size &&
         !decl->size;
}

void port_declare(Model *model, const AstDecl *decl, bool nested) {
  Checker *checker = model->checker;
  AstName name = decl->name;
  const Type *type =
      decl->type ? type_resolve(checker, model->file, model, decl->type) : type_basic(checker, TYPE_NONE);
  IrPort *port = checker_new(checker, IrPort);
  *port = (IrPort){name.text, name.span, type, decl->kind == DECL_INPUT, .index = model->ir.port_count};
  Symbol *symbol = symbol_new(checker, SYMBOL_PORT, name, model->file, model);
  symbol->decl = decl;
  symbol->type = type;
  symbol->port = port;
  if (repeats(model, port, decl, nested) || !scope_declare(checker, symbol)) return;
  checker_append(checker, model->ir.ports, model->ir.port_count, port);
  if (decl->size)
    port->size = model_add_var(model, VAR_FIXED, checker_format(checker, "%s.size", name.text), decl->size->span,
                               type_basic(checker, TYPE_INT));
  bool valued = takes_value(model, decl);
  if (port->is_input && (valued || (decl->type && model->ir.kind == MODEL_DISCRETE))) {
    symbol->var =
        model_add_var(model, VAR_HIDDEN, name.text, name.span, decl->size ? type_list(checker, type, name.span) : type);
  } else if (valued) {
    symbol->proc =
        proc_new(checker, model, name.text, decl->value->span, type, (Role){"an output's value", FORBID_CHANGE});
    proc_of(symbol->proc)->symbol = symbol;
  }
}

void port_define(Symbol *symbol) {
  Model *model = symbol->model;
  Checker *checker = model->checker;
  IrVar *size = (IrVar *)symbol->port->size;
  if (size)
    size->value = proc_of_value(model, size->name, symbol->decl->size, size->type,
                                (Role){"the size of a port array", FORBID_RUN});
  const Symbol *hider = scope_in_model(model, symbol->name.text, SYMBOL_VALUE);
  bool has_bag = symbol->port->is_input && model->first[DECL_EXTERNAL];
  if (!hider || !(symbol->var || has_bag)) return;
  diag_error(checker->diag, symbol->name.span, "`%s` is declared twice", symbol->name.text);
  diag_note(checker->diag, hider->name.span, "here it is %s, and the input reads as a variable too",
            symbol_describe(hider));
}

bool port_check_index(Checker *checker, const IrPort *port, const AstExpr *index, Span span) {
  if (!index == !port->size) return true;
  if (index) {
    diag_error(checker->diag, span, "`%s` is a single port, so it takes no index", port->name);
  } else {
    diag_error(checker->diag, span, "`%s` is an array of ports, so it needs an index", port->name);
    diag_hint(checker->diag, "name one of them, as in `%s[0]`", port->name);
  }
  return false;
}

bool port_check_value(Checker *checker, const IrPort *port, const AstExpr *value, Span span) {
  bool bare = port->type == type_basic(checker, TYPE_NONE);
  if (bare == !value) return true;
  if (bare) {
    diag_error(checker->diag, value->span, "`%s` carries bare events, which have no values", port->name);
    diag_hint(checker->diag, "to carry one, it needs a type: `%s %s: int;`", port->is_input ? "input" : "output",
              port->name);
  } else {
    diag_error(checker->diag, span, "`%s` carries `%s`, so it needs a value", port->name, port->type->name);
    diag_hint(checker->diag, "write `%s!value`", port->name);
  }
  return false;
}
