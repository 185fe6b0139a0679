// Makes the types, each once, and lays out records.
#include "parser/body.h"

const Type *type_list(Checker *checker, const Type *element, Span span) {
  if (type_poisoned(checker, element)) return element;
  Type *list = checker_get(checker, element, NULL, SPACE_OTHER);
  if (list) return list;
  uint32_t depth = element->kind == TYPE_LIST ? element->depth + 1 : 1;
  if (depth > TYPE_MAX_DEPTH) {
    diag_error(checker->diag, span, "lists are nested too deeply here: the limit is 1,000 levels");
    return &checker->poison;
  }
  list = checker_new(checker, Type);
  const char *name = checker_format(checker, "[%s]", element->kind == TYPE_NONE ? "" : element->name);
  *list = (Type){TYPE_LIST, name, .width = 1, .on_heap = true, .depth = depth, .element = element};
  checker_put(checker, element, NULL, SPACE_OTHER, list);
  return list;
}

const Type *type_innermost(const Type *type) {
  while (type->kind == TYPE_LIST) type = type->element;
  return type;
}

static const Type *resolve_name(Checker *checker, File *file, Model *model, AstName name) {
  const Symbol *symbol = scope_find(checker, file, model, name, SYMBOL_TYPE);
  if (symbol) return symbol->type;
  for (TypeKind kind = TYPE_BOOL; kind <= TYPE_STRING; kind++)
    if (strcmp(name.text, checker->basic[kind].name) == 0) return type_basic(checker, kind);
  suggest_unknown_global(checker, file, model, name, SYMBOL_TYPE);
  return &checker->poison;
}

const Type *type_in_lists(Checker *checker, const Type *innermost, const AstType *written) {
  const Type *type = innermost;
  for (uint32_t i = 0; i < written->lists; i++) type = type_list(checker, type, written->span);
  return type;
}

const Type *type_resolve(Checker *checker, File *file, Model *model, const AstType *type) {
  return type_in_lists(checker, resolve_name(checker, file, model, type->name), type);
}

bool type_is_parameter(Checker *checker, File *file, const AstDecl *param) {
  const char *name = param->type->name.text;
  return !param->type->lists && strcmp(name, "type") == 0 && !scope_peek(checker, file, NULL, name, SYMBOL_TYPE);
}

static const char *link_problem(Checker *checker, const AstDecl *decl, const Symbol *target) {
  if (decl->type->lists > 1) return "a link is to one model or to a list of them";
  if (target->decl->model == MODEL_COUPLED) return "a coupled model has no state to link to";
  if (model_type_count(checker, target)) return "a link cannot lead to a generic model";
  if (decl->kind == DECL_WRITES && target->decl->model == MODEL_DISCRETE) return "a discrete model can only be read";
  return NULL;
}

const Type *type_resolve_link(Model *model, const AstDecl *decl) {
  Checker *checker = model->checker;
  Symbol *target = scope_find(checker, model->file, NULL, decl->type->name, SYMBOL_MODEL);
  const char *problem = target ? link_problem(checker, decl, target) : NULL;
  if (!target) suggest_unknown_global(checker, model->file, model, decl->type->name, SYMBOL_MODEL);
  if (problem) diag_error(checker->diag, decl->type->span, "%s", problem);
  if (!target || problem) return &checker->poison;
  const IrModel *ir = &model_instantiate(checker, target, NULL, NULL)->ir;
  bool writes = decl->kind == DECL_WRITES;
  const void *key = checker_name(checker, writes ? "writes" : "reads");
  Type *link = checker_get(checker, ir, key, SPACE_OTHER);
  if (!link) {
    link = checker_new(checker, Type);
    *link = (Type){TYPE_LINK, ir->name, .width = 1, .model = ir, .writes = writes};
    checker_put(checker, ir, key, SPACE_OTHER, link);
  }
  return decl->type->lists ? type_list(checker, link, decl->type->span) : link;
}

Symbol *type_symbol(const Checker *checker, const Type *type) { return checker_get(checker, type, NULL, SPACE_VALUE); }

Symbol *type_declare(Checker *checker, File *file, Model *model, TypeKind kind, AstName name) {
  Symbol *symbol = symbol_new(checker, SYMBOL_TYPE, name, file, model);
  Type *type = checker_new(checker, Type);
  *type = (Type){kind, name.text, name.span, .width = kind == TYPE_ENUM};
  symbol->type = type;
  checker_put(checker, type, NULL, SPACE_VALUE, symbol);
  return symbol;
}

void type_add_member(Checker *checker, Symbol *symbol, AstName name) {
  Symbol *member = symbol_new(checker, SYMBOL_MEMBER, name, symbol->file, symbol->model);
  Type *type = (Type *)symbol->type;
  member->type = type;
  if (!scope_add_item(checker, symbol, member)) return;
  checker_append(checker, type->members, type->count, name.text);
  scope_declare(checker, member);
}

// ---- Records

static bool is_record(const Symbol *symbol) { return symbol->kind == SYMBOL_TYPE && symbol->type->kind == TYPE_RECORD; }

static void resolve_fields(Checker *checker, Symbol *record) {
  record->proc = proc_new(checker, NULL, record->name.text, record->name.span, record->type, (Role){0});
  for (const AstDecl *decl = record->decl->members; decl; decl = decl->next) {
    Symbol *field = symbol_new(checker, SYMBOL_ITEM, decl->name, record->file, NULL);
    field->decl = decl;
    field->type = type_resolve(checker, record->file, NULL, decl->type);
    if (!scope_add_item(checker, record, field) || !decl->value) continue;
    field->proc = proc_new(checker, NULL, decl->name.text, decl->value->span, field->type,
                           (Role){"a field's default", FORBID_RUN});
  }
}

static bool field_fits(Checker *checker, const Symbol *record, const Symbol *field) {
  const Symbol *inner = field->type->kind == TYPE_RECORD ? type_symbol(checker, field->type) : NULL;
  Span span = field->decl->type->span;
  if (inner && inner->progress != PROGRESS_DONE) {
    diag_error(checker->diag, span, "the record `%s` would hold itself, without end", inner->name.text);
    diag_hint(checker->diag, "it can hold a list of its own kind, `[%s]`, which may be empty", inner->name.text);
  } else if (inner && inner->type->depth >= TYPE_MAX_DEPTH) {
    diag_error(checker->diag, span, "records are nested too deeply here: the limit is 1,000 levels");
  } else if (record->type->width + field->type->width > TYPE_MAX_WIDTH) {
    diag_error(checker->diag, record->name.span,
               "`%s` is too large: with the records in it, the limit is 65,535 fields", record->name.text);
  } else {
    return true;
  }
  return false;
}

static void lay_out(Checker *checker, Symbol *record) {
  Type *type = (Type *)record->type;
  Field *fields = arena_alloc(&checker->arena, record->item_count, sizeof *fields);
  bool fits = true;
  type->depth = 1;
  for (uint32_t i = 0; i < record->item_count; i++) {
    Symbol *field = record->items[i];
    fits = fits && field_fits(checker, record, field);
    if (!fits) field->type = &checker->poison;
    fields[i] = (Field){field->name.text, field->type, type->width};
    type->width += field->type->width;
    type->on_heap = type->on_heap || field->type->on_heap;
    record->nonzero = record->nonzero || field->proc;
    if (field->type->kind != TYPE_RECORD) continue;
    record->nonzero = record->nonzero || type_symbol(checker, field->type)->nonzero;
    if (field->type->depth >= type->depth) type->depth = field->type->depth + 1;
  }
  if (!fits) type->width = type->depth = 1; // so that the records that hold it draw no message of their own
  type->fields = fields;
  type->count = record->item_count;
  record->progress = PROGRESS_DONE;
}

// Each record is laid out after those that it holds.
void type_complete_records(Checker *checker) {
  VEC(Symbol *) stack = {0};
  for (size_t i = 0; i < checker->files.count; i++) {
    const File *file = checker->files.items[i];
    for (uint32_t k = 0; k < file->symbol_count; k++) {
      if (!is_record(file->symbols[k])) continue;
      resolve_fields(checker, file->symbols[k]);
      vec_push(&stack, file->symbols[k]);
    }
  }
  while (stack.count) {
    Symbol *record = vec_last(&stack);
    if (record->progress != PROGRESS_NEW) {
      if (record->progress == PROGRESS_STARTED) lay_out(checker, record);
      stack.count--;
      continue;
    }
    record->progress = PROGRESS_STARTED;
    for (uint32_t i = 0; i < record->item_count; i++) {
      const Type *type = record->items[i]->type;
      Symbol *inner = type->kind == TYPE_RECORD ? type_symbol(checker, type) : NULL;
      if (inner && inner->progress == PROGRESS_NEW) vec_push(&stack, inner);
    }
  }
  vec_free(&stack);
}
