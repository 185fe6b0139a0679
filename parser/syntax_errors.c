// Puts a syntax error into a modeller's words: what was expected, and which likely slip would explain it.
#include "parser/parser.h"
#include "support/near.h"

// What kind of item the innermost braces hold.
typedef enum { IN_FILE, IN_RECORD, IN_ENUM, IN_MODEL, IN_PHASE, IN_COUPLED, IN_BLOCK } Setting;

typedef struct {
  Parser *p;
  const bool *expected;
  Setting setting;
  TokenKind kind, last, head;
  uint32_t position;
} Slip;

static Setting setting_of(const Parser *p) {
  if (!p->braces.count) return p->expression_only ? IN_BLOCK : IN_FILE;
  TokenKind owner = vec_last(&p->braces).owner;
  if (p->braces.items[0].owner == TOKEN_COUPLED) {
    for (size_t i = 1; i < p->braces.count; i++)
      if (p->braces.items[i].owner == TOKEN_SELECT) return IN_BLOCK;
    return IN_COUPLED;
  }
  if (p->braces.count > 1) return p->braces.count == 2 && owner == TOKEN_PHASE ? IN_PHASE : IN_BLOCK;
  return owner == TOKEN_RECORD ? IN_RECORD : owner == TOKEN_ENUM ? IN_ENUM : owner == TOKEN_FN ? IN_BLOCK : IN_MODEL;
}

static Span end_of(Span span) { return (Span){span.source, span.offset + span.length, 0}; }

void parser_report_semicolon(Parser *p, Token after) {
  diag_error(p->diag, end_of(after.span), "expected `;` after `%.*s`", SPAN_TEXT(after.span));
  diag_hint(p->diag, "%s",
            after.kind == TOKEN_CLOSE_BRACE
                ? "that block is what the rule emits: the rule's own block or a semicolon follows"
                : "a statement or declaration with no block ends with a semicolon");
}

// ---- An item that starts wrongly

static const char *const items[] = {
    [IN_FILE] = "a model, or `import`, `const`, `fn`, `enum` or `record`",
    [IN_RECORD] = "a field",
    [IN_ENUM] = "a member",
    [IN_MODEL] = "a port, a state, a phase, a rule or a function",
    [IN_PHASE] = "a rule: `after`, `on`, `when` or a derivative",
    [IN_COUPLED] = "a port, or `component`, `connect`, `link`, `select`, `const`, `for` or `if`",
    [IN_BLOCK] = "a statement",
};

// The words that start an item in each setting.
static const char *const starters[] = {
    [IN_FILE] = " import resolution const fn enum record atomic discrete continuous coupled ",
    [IN_RECORD] = " ",
    [IN_ENUM] = " ",
    [IN_MODEL] = (" input output const fn state unknown reads writes init internal external confluent next ta step let "
                  "equation phase after when on "),
    [IN_PHASE] = " after when on ",
    [IN_COUPLED] = " input output const component connect link select for if ",
    [IN_BLOCK] = " let if while for goto restart return break continue ",
};

static bool is_among(Token token, const char *words) {
  return token.span.length && near_is_listed(words, token.span.source->text + token.span.offset, token.span.length);
}

#define ANYWHERE (~0U)
#define AT(setting) (1U << (setting))

static const struct {
  unsigned settings;
  const char *words, *hint;
} misplaced[] = {
    {ANYWHERE, " def func function void ", "a function is declared as `fn name(x: real): real { ... }`"},
    {ANYWHERE, " elif elseif elsif ", "write `else if`"},
    {ANYWHERE, " param parameter params ",
     "parameters follow the model's name: `atomic Server(rate: real = 1) { ... }`"},
    {AT(IN_FILE), " model class component system ",
     "a model starts with `atomic`, `coupled`, `discrete` or `continuous`"},
    {AT(IN_FILE), " struct type ", "write `record Name { field: int; }`, or `enum Name { A, B }`"},
    {AT(IN_FILE), " include use using from require ", "write `import queueing;`, or `import \"file.devs\";`"},
    {AT(IN_FILE), " let var state int real ", "outside a model there are only constants: `const n = 3;`"},
    {AT(IN_FILE), " input output phase after on connect select ta internal external ",
     "this belongs inside a model: is there a `}` too many above?"},
    {AT(IN_MODEL), " lambda λ outputFnc output_func ", "the output function is written `output { ... }`"},
    {AT(IN_MODEL), " delta_int deltaint δint intTransition ", "the internal transition is written `internal { ... }`"},
    {AT(IN_MODEL), " delta_ext deltaext δext extTransition ", "the external transition is written `external { ... }`"},
    {AT(IN_MODEL), " delta_con delta_conf δcon confTransition ",
     "the confluent transition is written `confluent { ... }`"},
    {AT(IN_MODEL), " time_advance timeAdvance ", "the time advance is written `ta = duration;`"},
    {AT(IN_MODEL), " initial start ", "a model starts in its first phase, unless `init` ends in a `goto`"},
    {AT(IN_MODEL), " var int real float double bool string ", "a state is declared as `state count: int = 0;`"},
    {AT(IN_MODEL) | AT(IN_COUPLED), " in out port inport outport inputs outputs ",
     "a port is declared as `input name: Type;` or `output name: Type;`"},
    {AT(IN_MODEL) | AT(IN_PHASE), " component connect link select ",
     "only a `coupled` model has components and couplings"},
    {AT(IN_MODEL) | AT(IN_PHASE), " emit ", "`emit` is part of a rule, with no `;` before it: `after 1 emit out!x;`"},
    {AT(IN_MODEL) | AT(IN_PHASE), " if for while goto return print ",
     "statements stand in the block of a rule, a `fn` or `init`"},
    {AT(IN_MODEL) | AT(IN_PHASE) | AT(IN_COUPLED) | AT(IN_BLOCK), " import enum record resolution ",
     "this belongs at the top level of the file, outside any model"},
    {AT(IN_PHASE), " ta ", "a phase gives its duration with a rule: `after 2 -> next_phase;`"},
    {AT(IN_PHASE), " input output state const fn let init internal external confluent equation unknown ",
     "this belongs to the model, outside its phases"},
    {AT(IN_COUPLED), " state phase after on when ta init internal external confluent ",
     "a coupled model has no behaviour of its own: put this in an `atomic` model, and make that a component"},
    {AT(IN_COUPLED), " fn ", "a coupled model can call a `fn` that is declared at the top level of the file"},
    {AT(IN_COUPLED), " let var ", "a coupled model names a value with `const`"},
    {AT(IN_COUPLED), " couple coupling wire ", "write `connect a.out -> b.in;`"},
    {AT(IN_BLOCK), " var const int real float double bool string auto ",
     "a local variable is declared as `let x = 0;`"},
    {AT(IN_BLOCK), " emit send ",
     "a model sends in the `emit` part of a rule, before its block: `after 1 emit out!x { ... }`. In `output { }` and "
     "`emit { }`, a send is just `out!x;`"},
    {AT(IN_BLOCK), " state input output fn phase ", "this is declared in the model itself, outside any block"},
    {AT(IN_BLOCK), " after on when ",
     "a rule cannot stand in a block: go to a phase that has it, with `goto`. "
     "In `external`, take the values with `for x in port { ... }`"},
    {AT(IN_BLOCK), " switch match case ", "write `if ... { } else if ... { }`"},
    {ANYWHERE, " else ", "`else` must follow the `}` of an `if`, with no `;` between"},
};

static const char *misplaced_hint(const Slip *slip) {
  for (size_t i = 0; i < COUNT_OF(misplaced); i++)
    if ((misplaced[i].settings & AT(slip->setting)) && is_among(slip->p->head, misplaced[i].words))
      return misplaced[i].hint;
  return NULL;
}

static const char *near_starter(const Slip *slip) {
  Near near = {.wanted = ast_name(slip->p, slip->p->head.span).text};
  for (TokenKind kind = TOKEN_AFTER; !token_is_sign(kind); kind++)
    if (near_is_listed(starters[slip->setting], token_text(kind), strlen(token_text(kind))))
      near_offer(&near, token_text(kind));
  return near.best;
}

static const char *start_hint(const Slip *slip) {
  if (slip->head == TOKEN_SEMICOLON)
    return slip->last == TOKEN_CLOSE_BRACE ? "no semicolon follows a `}`" : "there is one semicolon too many";
  if (slip->head == TOKEN_CLOSE_BRACE) return "this `}` closes nothing";
  if (slip->head == TOKEN_ARROW && slip->setting == IN_BLOCK) return "inside a block, a phase is entered with `goto`";
  if (slip->head == TOKEN_ARROW) return "`-> phase` comes before the rule's block: `after 1 -> idle { ... }`";
  if (slip->head == TOKEN_PERCENT || slip->head == TOKEN_MINUS) return "a comment starts with `//`";
  if (!token_is_name(slip->head)) return NULL;
  switch (slip->setting) {
  case IN_COUPLED: return "write `component name = Model();`, or `connect a.out -> b.in;`";
  case IN_MODEL:
  case IN_PHASE:
    if (slip->kind == TOKEN_COLON) return "a state is declared as `state count: int = 0;`";
    if (slip->kind == TOKEN_BANG) return "a send is part of a rule: `after 1 emit out!x;`";
    if (slip->kind == TOKEN_QUERY) return "a rule for an input starts with `on`: `on in?x { ... }`";
    if (slip->kind == TOKEN_OPEN_BRACE) return "a phase is declared as `phase name { ... }`";
    return "statements stand in the block of a rule, a `fn` or `init`";
  default: return NULL;
  }
}

// In a model or a block any name can start an item, so a wrong first word shows only at the second.
static bool refuse_start(const Slip *slip) {
  Parser *p = slip->p;
  if (slip->position > 1 || p->expression_only || slip->setting == IN_ENUM) return false;
  const char *hint = misplaced_hint(slip);
  bool named = token_is_name(slip->head);
  if (slip->position && (!named || slip->setting == IN_RECORD || is_among(p->head, starters[slip->setting])))
    return false;
  const char *near = named && !hint ? near_starter(slip) : NULL;
  if (slip->position && slip->setting == IN_BLOCK && (token_is_sign(slip->kind) || (!hint && !near))) return false;
  diag_error(p->diag, p->head.span, "expected %s, but found `%.*s`", items[slip->setting], SPAN_TEXT(p->head.span));
  if (!hint) hint = start_hint(slip);
  if (near)
    diag_hint(p->diag, "did you mean `%s`?", near);
  else if (hint)
    diag_hint(p->diag, "%s", hint);
  return true;
}

// ---- Braces

static bool refuse_unclosed(const Slip *slip) {
  Parser *p = slip->p;
  bool model = slip->position <= 1 && is_among(p->head, " atomic coupled discrete continuous ");
  bool outer = slip->position <= 1 && p->unclosed.source && slip->head != TOKEN_SEMICOLON &&
               (is_among(p->head, starters[IN_FILE]) || is_among(p->head, starters[IN_MODEL]) ||
                is_among(p->head, starters[IN_COUPLED]) || slip->head == TOKEN_ELSE);
  if (!p->braces.count || !(model || outer || (slip->kind == TOKEN_END && !slip->position))) return false;
  if (slip->kind == TOKEN_END)
    diag_error(p->diag, end_of(p->before[0].span), "expected `}` before the end of the file");
  else
    diag_error(p->diag, p->head.span, "expected `}` before `%.*s`", SPAN_TEXT(p->head.span));
  diag_note(p->diag, p->unclosed.source ? p->unclosed : vec_last(&p->braces).span, "this `{` is not closed");
  p->astray = true;
  return true;
}

// ---- Within an item

static bool wants_value(const Slip *slip) { return slip->expected[TOKEN_OPEN_BRACKET] && slip->expected[TOKEN_INT]; }
static bool follows_value(const Slip *slip) { return slip->expected[TOKEN_CARET]; }
static bool wants_type(const Slip *slip) {
  return slip->expected[TOKEN_NAME] && slip->expected[TOKEN_OPEN_BRACKET] && !slip->expected[TOKEN_INT];
}

static void describe_expected(const Slip *slip, Buffer *out) {
  VEC(TokenKind) kinds = {0};
  const bool *expected = slip->expected;
  if (wants_value(slip) || expected[TOKEN_NAME]) {
    bool pattern = expected[TOKEN_INT];
    buffer_add_text(out, wants_value(slip)  ? "a value"
                         : wants_type(slip) ? "a type"
                         : pattern          ? "a name or a literal"
                                            : "a name");
    return;
  }
  for (TokenKind kind = TOKEN_END; kind < TOKEN_COUNT; kind++) {
    bool extends = kind >= TOKEN_PLUS || kind == TOKEN_AND || kind == TOKEN_OR || kind == TOKEN_OPEN_PAREN;
    bool lengthens = kind == TOKEN_DOT || kind == TOKEN_OPEN_BRACKET;
    bool update = kind >= TOKEN_ADD_TO && kind <= TOKEN_DIVIDE_BY;
    bool label = kind == TOKEN_COLON && follows_value(slip);
    bool derivative = kind == TOKEN_PRIME && slip->head != TOKEN_NAME;
    if (expected[kind] && !(extends && follows_value(slip)) && !lengthens && !update && !label && !derivative)
      vec_push(&kinds, kind);
  }
  for (size_t i = 0; i < kinds.count; i++) {
    TokenKind kind = kinds.items[i];
    buffer_add_text(out, !i ? "" : i + 1 < kinds.count ? ", " : " or ");
    if (kind == TOKEN_END)
      buffer_add_text(out, "an operator");
    else
      buffer_printf(out, kind < TOKEN_AFTER ? "%s" : "`%s`", token_text(kind));
  }
  vec_free(&kinds);
}

// For a statement that starts with a name, and goes wrong before its `=`, `!` or `(`.
static const char *statement_hint(const Slip *slip) {
  if (slip->setting != IN_BLOCK || !token_is_name(slip->head) || !slip->expected[TOKEN_ADD_TO]) return NULL;
  const Parser *p = slip->p;
  const char *next = p->token.span.source->text + p->token.span.offset + p->token.span.length;
  TokenKind kind = slip->kind;
  if (kind == TOKEN_OPEN_PAREN || kind == TOKEN_END) return NULL;
  if ((kind == TOKEN_PLUS || kind == TOKEN_MINUS) && next[0] == next[-1])
    return "there is no `++` or `--`: write `n += 1;` or `n -= 1;`";
  if ((kind == TOKEN_PERCENT || kind == TOKEN_CARET) && next[0] == '=')
    return "the updates are `+=`, `-=`, `*=` and `/=`; write `x = x % n;`";
  if (kind == TOKEN_EQUAL) return "`==` compares; to assign, write `=`";
  if (kind == TOKEN_NOT_EQUAL) return "`!=` compares; to send, write `port!value;`";
  if (kind == TOKEN_COLON) return "a local variable is declared as `let x: real = 0;`";
  if (kind == TOKEN_PRIME) return "a derivative stands in a continuous model or its phase, outside any block";
  if (vec_last(&p->braces).owner == TOKEN_SELECT) return "a priority list has no braces: `select a, b;`";
  if (kind >= TOKEN_PLUS || (kind == TOKEN_CLOSE_BRACE && vec_last(&p->braces).owner == TOKEN_FN))
    return "a value alone is no statement: assign it, or write `return` before it";
  return "a call is written `name(...);`, a send `port!value;`, and a change of phase `goto name;`";
}

static const char *rule_hint(const Slip *slip) {
  TokenKind kind = slip->kind;
  bool on = slip->head == TOKEN_ON;
  if (slip->setting == IN_BLOCK || !(on || slip->head == TOKEN_AFTER || slip->head == TOKEN_WHEN)) return NULL;
  if (kind == TOKEN_IF && slip->last == TOKEN_ARROW)
    return "to choose the next phase, use the rule's block: `{ if c { goto a; } else { goto b; } }`";
  if (!slip->expected[TOKEN_SEMICOLON] || wants_value(slip)) return NULL;
  if (kind == TOKEN_GOTO || kind == TOKEN_THEN) return "write `-> phase`; `goto` stands in the rule's block";
  if (on && kind == TOKEN_EMIT) return "an input cannot send at once: enter a phase with `after 0 emit port!value`";
  if (on && kind == TOKEN_WHEN) return "a guard starts with `if`";
  if (on && (kind == TOKEN_COMMA || kind == TOKEN_OR)) return "each port, and each value, has a rule of its own";
  if (on && kind == TOKEN_COLON) return "the value has the port's type: write `on port?value`";
  if (!on && kind == TOKEN_IF && slip->head == TOKEN_AFTER)
    return "an `after` has no guard: write `after if c then 1 else inf`, or `emit { if c { out!x; } }`";
  if (slip->head == TOKEN_WHEN && kind == TOKEN_QUERY) return "a rule for an input starts with `on`: `on in?x { ... }`";
  if (!on && is_among(slip->p->token, " ms s sec seconds min minutes h hours days "))
    return "a duration has no unit: choose one, and use it throughout";
  return NULL;
}

static const char *declaration_hint(const Slip *slip) {
  TokenKind kind = slip->kind;
  const Token *before = slip->p->before;
  bool sized = (slip->head == TOKEN_STATE && kind == TOKEN_OPEN_BRACKET) ||
               (before[2].kind == TOKEN_COLON && before[1].kind == TOKEN_OPEN_BRACKET && kind != TOKEN_ASSIGN);
  if (follows_value(slip) || slip->p->expression_only) return NULL;
  if (sized || (before[1].kind == TOKEN_COLON && (kind == TOKEN_LESS || kind == TOKEN_OPEN_BRACKET)))
    return "the type of a list is written `[int]`; `fill(n, 0)` makes one of n elements";
  if (kind == TOKEN_LESS && (slip->head == TOKEN_COMPONENT || slip->setting == IN_FILE))
    return "a type is a parameter like any other: `atomic Delay(T: type)`, used as `Delay(T: Job)`";
  if (slip->setting != IN_MODEL) return NULL;
  if (slip->head == TOKEN_STATE && kind == TOKEN_OPEN_BRACE && slip->position == 2)
    return "a state of the diagram is a `phase`: `phase name { ... }`";
  if (slip->head == TOKEN_OUTPUT && kind == TOKEN_OPEN_PAREN && slip->position == 1)
    return "the output function takes no parameters: `output { ... }`";
  return NULL;
}

static const char *operator_hint(const Slip *slip) {
  TokenKind kind = slip->kind;
  TokenKind earlier = slip->p->before[1].kind;
  if (kind == TOKEN_OPEN_PAREN && earlier == TOKEN_DOT) return "there are no methods: write `push(q, x)` or `len(q)`";
  if (kind == TOKEN_ASSIGN && slip->p->brackets.count && slip->expected[TOKEN_COLON] && follows_value(slip))
    return "an argument is named with a colon, as in `rate: 2`; to compare, write `==`";
  if (kind == TOKEN_ASSIGN && (slip->last == TOKEN_LESS || slip->last == TOKEN_GREATER))
    return "write `<=` or `>=` with no space";
  if (kind == TOKEN_ASSIGN && follows_value(slip)) return "`=` assigns; to compare, write `==`";
  if (slip->last == TOKEN_ASSIGN && (kind == TOKEN_LESS || kind == TOKEN_GREATER)) return "write `<=` or `>=`";
  if (kind == TOKEN_BANG && wants_value(slip)) return "`!` sends; to negate a condition, write `not`";
  if (kind == TOKEN_PRIME && wants_value(slip)) return "a string is written between double quotes";
  if (kind == TOKEN_PRIME)
    return "a derivative stands only on the left, as `x' = v;`; for `x''`, add a state `v` with `v' = ...;`";
  if (kind == TOKEN_QUERY && follows_value(slip))
    return "a choice is written `if c then a else b`, and the test for an input in `external` is `len(port) > 0`";
  if (kind == TOKEN_PLUS && wants_value(slip)) return "there is no `++`, and a number takes no `+` before it";
  if (kind == TOKEN_OPEN_BRACE && wants_value(slip) && slip->last != TOKEN_AFTER && slip->last != TOKEN_IF)
    return "a list is written `[1, 2]`, and a record `Job(id: 1)`";
  if (kind == TOKEN_OPEN_BRACE && token_is_name(slip->last) && follows_value(slip) && !slip->expected[TOKEN_THEN] &&
      !slip->p->brackets.count && slip->head != TOKEN_IF)
    return "a record is written with round brackets: `Job(id: 1)`";
  if (follows_value(slip) && is_among(slip->p->before[0], " new ")) return "leave out `new`";
  if ((kind == TOKEN_IN || kind == TOKEN_NOT) && follows_value(slip))
    return "to look for an element, write `contains(list, x)`; `not` goes before the whole condition";
  if (kind == TOKEN_NAME && follows_value(slip) && is_among(slip->p->token, " is equals ")) return "write `==`";
  if (kind == TOKEN_NAME && follows_value(slip) && is_among(slip->p->token, " mod ")) return "write `%`";
  if (kind == TOKEN_NAME && follows_value(slip) && is_among(slip->p->token, " AND OR "))
    return "write `and` and `or` in lower case";
  if (kind == TOKEN_COMMA && slip->last == TOKEN_INT && follows_value(slip))
    return "a number takes a decimal point, as in `0.5`";
  if (slip->expected[TOKEN_BANG] && (slip->head == TOKEN_AFTER || slip->head == TOKEN_WHEN))
    return "a send is written `port!value`, or `port!` for a bare event";
  if (slip->expected[TOKEN_THEN]) return "as a value, a choice is written `if c then a else b`";
  if (slip->expected[TOKEN_ELSE] && follows_value(slip)) return "as a value, an `if` needs an `else`";
  return NULL;
}

// The form of the item that the first word starts.
static const char *form_hint(const Slip *slip) {
  if (slip->setting == IN_RECORD) return "each field is written `name: type;`";
  if (slip->setting == IN_ENUM) return "an enum is written `enum Name { A, B }`";
  if (!is_among(slip->p->head, starters[slip->setting])) return NULL;
  switch (slip->head) {
  case TOKEN_IMPORT: return "write `import queueing;` for a library, or `import \"file.devs\";`";
  case TOKEN_RESOLUTION: return "write `resolution 1e-12;`";
  case TOKEN_CONST: return "write `const name = value;`";
  case TOKEN_FN: return "write `fn name(x: real): real { ... }`";
  case TOKEN_ATOMIC:
  case TOKEN_DISCRETE:
  case TOKEN_CONTINUOUS:
  case TOKEN_COUPLED:
    return "a model's name is followed by any parameters and its body: `Name(rate: real = 1) { ... }`";
  case TOKEN_INPUT:
  case TOKEN_OUTPUT: return "each port has a declaration of its own: `input name: Type;` or `output name: Type;`";
  case TOKEN_STATE: return "each state has a declaration of its own, with a type: `state count: int = 0;`";
  case TOKEN_TA: return "write `ta = duration;`";
  case TOKEN_STEP: return "write `step 0.1;`";
  case TOKEN_INIT:
  case TOKEN_INTERNAL:
  case TOKEN_EXTERNAL:
  case TOKEN_CONFLUENT:
  case TOKEN_NEXT: return "it takes no parameters: its block follows at once";
  case TOKEN_PHASE: return "each phase has a declaration of its own: `phase name { rules }`, or `phase name;`";
  case TOKEN_AFTER: return "the parts come in this order: `after duration emit port!value -> phase { ... }`";
  case TOKEN_WHEN: return "the parts come in this order: `when condition emit port!value -> phase { ... }`";
  case TOKEN_ON: return "the parts come in this order: `on port?value if guard -> phase { ... }`";
  case TOKEN_COMPONENT: return "write `component name = Model(rate: 2);`, or `component name[i in 0..n] = Model();`";
  case TOKEN_CONNECT: return "each coupling joins two ports: `connect a.out -> b.in;`";
  case TOKEN_LINK: return "write `link a.left -> b;`";
  case TOKEN_SELECT: return "write `select a, b;`";
  case TOKEN_LET: return "write `let name = value;`";
  case TOKEN_FOR: return "write `for i in 0..n { ... }`, or `for x in list { ... }`";
  case TOKEN_IF:
  case TOKEN_WHILE: return "the condition is followed by a block in braces, even for one statement";
  default: return NULL;
  }
}

static void add_hint(const Slip *slip) {
  Parser *p = slip->p;
  const char *hint = rule_hint(slip);
  bool reserved = !hint && token_is_reserved(slip->kind);
  if (!hint) hint = statement_hint(slip);
  if (!hint) hint = declaration_hint(slip);
  if (!hint && slip->head != TOKEN_FOR) hint = operator_hint(slip);
  bool closes = slip->expected[TOKEN_CLOSE_PAREN] || slip->expected[TOKEN_CLOSE_BRACKET];
  bool ends = slip->kind == TOKEN_SEMICOLON || slip->kind == TOKEN_OPEN_BRACE || slip->kind == TOKEN_CLOSE_BRACE ||
              slip->kind == TOKEN_END;
  if (reserved && slip->expected[TOKEN_NAME] && !wants_value(slip) && slip->last != TOKEN_EMIT) {
    diag_hint(p->diag, "`%s` is a reserved word: choose another name", token_text(slip->kind));
  } else if (!hint && closes && ends && p->brackets.count) {
    Token open = vec_last(&p->brackets);
    diag_note(p->diag, open.span, "this `%s` is not closed", token_text(open.kind));
  } else if (hint || (hint = form_hint(slip))) {
    diag_hint(p->diag, "%s", hint);
  }
}

// After a bare `tick!` or `return`, the first word of the next line passes for a value.
static bool refuse_run_on(const Slip *slip) {
  Parser *p = slip->p;
  Token open = p->before[1];
  const char *gap = open.span.source ? open.span.source->text + open.span.offset : NULL;
  if (!gap || (open.kind != TOKEN_BANG && open.kind != TOKEN_RETURN) || !token_is_name(slip->last) ||
      !memchr(gap, '\n', p->before[0].span.offset - open.span.offset))
    return false;
  parser_report_semicolon(p, open);
  return true;
}

void parser_refuse(Parser *p, const bool expected[TOKEN_COUNT]) {
  Slip slip = {p, expected, setting_of(p), p->token.kind, p->before[0].kind, p->head.kind, p->position};
  p->damaged = true;
  if (p->misread || p->stopped || refuse_unclosed(&slip) || refuse_run_on(&slip) ||
      (slip.kind != TOKEN_END && refuse_start(&slip)))
    return;
  Buffer wanted = {0};
  describe_expected(&slip, &wanted);
  if (slip.kind == TOKEN_END)
    diag_error(p->diag, end_of(p->before[0].span), "expected %s before the end of the %s", buffer_text(&wanted),
               p->expression_only ? "expression" : "file");
  else
    diag_error(p->diag, p->token.span, "expected %s, but found `%.*s`", buffer_text(&wanted), SPAN_TEXT(p->token.span));
  buffer_free(&wanted);
  add_hint(&slip);
}
