// Where names are declared, and how they are found from a model, a file and its imports.
#include "parser/check.h"

static const unsigned kinds_in[] = {
    [SPACE_VALUE] = SYMBOL_VALUE, [SPACE_CALLED] = SYMBOL_FN | SYMBOL_TYPE,
    [SPACE_MODEL] = SYMBOL_MODEL, [SPACE_MEMBER] = SYMBOL_MEMBER,
    [SPACE_PORT] = SYMBOL_PORT,   [SPACE_COMPONENT] = SYMBOL_COMPONENT,
};

static Space space_of(SymbolKind kind) {
  Space space = SPACE_VALUE;
  while (space < SPACE_COMPONENT && !(kinds_in[space] & kind)) space++;
  return space;
}

Symbol *symbol_new(Checker *checker, SymbolKind kind, AstName name, File *file, Model *model) {
  Symbol *symbol = checker_new(checker, Symbol);
  *symbol = (Symbol){kind, name, .file = file, .model = model};
  return symbol;
}

static const char *describe_var(const Symbol *symbol) {
  switch (symbol->var->kind) {
  case VAR_PARAM: return "a parameter";
  case VAR_LINK: return "a link";
  case VAR_LOCAL: return "a local variable";
  default: return !symbol->decl ? "the model's phase" : symbol->decl->kind == DECL_UNKNOWN ? "an unknown" : "a state";
  }
}

const char *symbol_describe(const Symbol *symbol) {
  switch (symbol->kind) {
  case SYMBOL_VAR: return describe_var(symbol);
  case SYMBOL_CONST: return "a constant";
  case SYMBOL_ALIAS: return "a `let`";
  case SYMBOL_FN: return "a function";
  case SYMBOL_TYPE: return symbol->model ? "a type" : symbol->type->kind == TYPE_ENUM ? "an enum" : "a record";
  case SYMBOL_MODEL: return "a model";
  case SYMBOL_MEMBER: return symbol->model ? "a phase" : "a member of an enum";
  case SYMBOL_PORT: return symbol->port->is_input ? "an input port" : "an output port";
  case SYMBOL_COMPONENT: return "a component";
  default: return "a parameter";
  }
}

static bool enter(Checker *checker, const void *owner, Space space, Symbol *symbol) {
  const Symbol *earlier = checker_get(checker, owner, symbol->name.text, space);
  if (!earlier) {
    checker_put(checker, owner, symbol->name.text, space, symbol);
    return true;
  }
  diag_error(checker->diag, symbol->name.span, "`%s` is declared twice", symbol->name.text);
  if (earlier->kind == SYMBOL_VAR && !earlier->decl)
    diag_note(checker->diag, earlier->name.span, "named phases give the model a state `phase`: choose another name");
  else if (earlier->kind == SYMBOL_ITEM || earlier->kind == symbol->kind)
    diag_note(checker->diag, earlier->name.span, "this is the other declaration");
  else
    diag_note(checker->diag, earlier->name.span, "here it is %s", symbol_describe(earlier));
  if (earlier->kind == SYMBOL_PORT && earlier->port->is_input != symbol->port->is_input)
    diag_hint(checker->diag, "an input and an output need different names");
  return false;
}

bool scope_declare(Checker *checker, Symbol *symbol) {
  Model *model = symbol->model;
  const void *owner = model ? (void *)model : symbol->file;
  Space space = space_of(symbol->kind);
  Symbol *member = space == SPACE_MEMBER ? checker_get(checker, owner, symbol->name.text, space) : NULL;
  if (member)
    member->twin = symbol;
  else if (!enter(checker, owner, space, symbol))
    return false;
  if (model)
    checker_append(checker, model->symbols, model->symbol_count, symbol);
  else
    checker_append(checker, symbol->file->symbols, symbol->file->symbol_count, symbol);
  return true;
}

bool scope_add_item(Checker *checker, Symbol *owner, Symbol *item) {
  if (!enter(checker, owner, SPACE_MEMBER, item)) return false;
  item->number = owner->item_count;
  checker_append(checker, owner->items, owner->item_count, item);
  return true;
}

Symbol *scope_item(const Checker *checker, const Symbol *owner, const char *name) {
  return checker_get(checker, owner, name, SPACE_MEMBER);
}

static Symbol *find_in(const Checker *checker, const void *owner, const char *name, unsigned kinds) {
  for (Space space = SPACE_VALUE; space < COUNT_OF(kinds_in); space++) {
    Symbol *symbol = kinds_in[space] & kinds ? checker_get(checker, owner, name, space) : NULL;
    if (symbol && (symbol->kind & kinds)) return symbol;
  }
  return NULL;
}

Symbol *scope_in_model(const Model *model, const char *name, unsigned kinds) {
  return find_in(model->checker, model, name, kinds);
}

typedef struct {
  Symbol *symbol;
  const Symbol *rival; // as good a match
} Found;

// The nearest import wins. A modeller's file wins over the library, whose later releases may add names.
static Found find_imported(Checker *checker, File *file, const char *name, unsigned kinds) {
  Found own = {0};
  Found library = {0};
  VEC(File *) queue = {0};
  file->visit = ++checker->visits;
  vec_push(&queue, file);
  for (size_t at = 0; at < queue.count && !own.symbol;) {
    bool library_settled = library.symbol;
    for (size_t end = queue.count; at < end; at++) {
      const File *importer = queue.items[at];
      for (uint32_t i = 0; i < importer->import_count; i++) {
        File *next = importer->imports[i];
        if (next->visit == checker->visits) continue;
        next->visit = checker->visits;
        vec_push(&queue, next);
        Symbol *symbol = next->in_library && library_settled ? NULL : find_in(checker, next, name, kinds);
        Found *found = next->in_library ? &library : &own;
        if (symbol) *found = found->symbol ? (Found){found->symbol, symbol} : (Found){symbol, symbol->twin};
      }
    }
  }
  vec_free(&queue);
  return own.symbol ? own : library;
}

static Found find(Checker *checker, File *file, const Model *model, const char *name, unsigned kinds) {
  Symbol *symbol = model ? scope_in_model(model, name, kinds) : NULL;
  if (!symbol) symbol = find_in(checker, file, name, kinds);
  if (symbol || !file->import_count) return (Found){symbol, symbol ? symbol->twin : NULL};
  return find_imported(checker, file, name, kinds);
}

Symbol *scope_peek(Checker *checker, File *file, const Model *model, const char *name, unsigned kinds) {
  return find(checker, file, model, name, kinds).symbol;
}

static void report_ambiguous(Checker *checker, AstName name, const Symbol *one, const Symbol *other) {
  Diag *diag = checker->diag;
  if (one->kind == SYMBOL_MEMBER) {
    diag_error(diag, name.span, "`%s` is a member of both `%s` and `%s`", name.text, one->type->name,
               other->type->name);
    diag_hint(diag, "write `%s.%s` or `%s.%s`", one->type->name, name.text, other->type->name, name.text);
    return;
  }
  diag_error(diag, name.span, "`%s` is ambiguous: both `%s` and `%s` declare it", name.text, one->file->source->name,
             other->file->source->name);
  if (one->kind == SYMBOL_MODEL && one->file->stem != other->file->stem)
    diag_hint(diag, "in a component, write `%s.%s` or `%s.%s`", one->file->stem, name.text, other->file->stem,
              name.text);
  else
    diag_hint(diag, "rename one of them, or declare your own `%s` in this file", name.text);
}

Symbol *scope_find(Checker *checker, File *file, const Model *model, AstName name, unsigned kinds) {
  Found found = find(checker, file, model, name.text, kinds);
  if (found.rival) report_ambiguous(checker, name, found.symbol, found.rival);
  if (found.symbol) scope_note_use(checker, found.symbol, name.span);
  return found.symbol;
}

void scope_note_use(Checker *checker, Symbol *symbol, Span span) {
  symbol->used = true;
  if (checker->outline && !symbol->model && span.source) vec_push(&checker->uses, (Use){span, symbol});
}
