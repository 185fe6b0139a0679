// The grammar of a model file. parser/parse.c pushes tokens into it, and parser/ast.c builds the nodes.
// Each list in braces has an `error` rule, at which parse.c skips to the list's next item.

%require "3.7"
%define api.pure full
%define api.push-pull push
%define api.prefix {grammar_}
%define api.token.prefix {GRAMMAR_}
%define api.token.raw
%define api.value.type union
%define api.location.type {Span}
%define parse.error custom
%define parse.lac full
%locations
%expect 0
%parse-param {Parser *p}

%code requires {
#include "parser/parser.h"
}

%code {
// A chain of `else if`s in an expression takes five entries for each.
#define YYMAXDEPTH 2000000
#define YYMALLOC(size) mem_alloc(1, size)
#define YYFREE free
#define YYLLOC_DEFAULT(whole, parts, count) ((whole) = span_of(parts, count))

#define APPEND(list, node) ((list).last = *((list).last ? &(list).last->next : &(list).first) = (node))
#define RECOVER(list) do { parser_recover(p, (list).depth); yyerrok; yyclearin; } while (0)

// Parts that were left out have no length, and stand at the end of what came before.
static Span span_of(const Span *parts, int count) {
  int first = 1;
  while (first <= count && !parts[first].length) first++;
  if (first > count) return (Span){parts[count].source, parts[count].offset + parts[count].length, 0};
  return span_join(parts[first], parts[count]);
}

// Bison calls this only when its stack is full.
static void grammar_error(const Span *span, Parser *p, const char *message) {
  (void)message;
  parser_too_deep(p, *span);
}
}

%token END 0
%token START_FILE START_EXPRESSION NAME INT REAL STRING
%token AFTER "after" ATOMIC "atomic" COMPONENT "component" CONFLUENT "confluent" CONNECT "connect"
       CONTINUOUS "continuous" COUPLED "coupled" DISCRETE "discrete" ENUM "enum" EQUATION "equation"
       EXTERNAL "external" IMPORT "import" IN "in" INIT "init" INPUT "input" INTERNAL "internal" LINK "link"
       NEXT "next" ON "on" OUTPUT "output" PHASE "phase" READS "reads" RECORD "record" RESOLUTION "resolution"
       SELECT "select" STATE "state" STEP "step" TA "ta" UNKNOWN "unknown" WHEN "when" WRITES "writes"
%token AND "and" BREAK "break" CONST "const" CONTINUE "continue" ELSE "else" EMIT "emit" FALSE "false" FN "fn"
       FOR "for" GOTO "goto" IF "if" INF "inf" LET "let" NOT "not" OR "or" RESTART "restart" RETURN "return"
       THEN "then" TRUE "true" WHILE "while"
%token SEMICOLON ";" COMMA "," COLON ":" DOT "." RANGE ".." ARROW "->" BANG "!" QUERY "?" PRIME "'" OPEN_PAREN "("
       CLOSE_PAREN ")" OPEN_BRACKET "[" CLOSE_BRACKET "]" CLOSE_BRACE "}" ASSIGN "=" ADD_TO "+=" SUBTRACT_FROM "-="
       MULTIPLY_BY "*=" DIVIDE_BY "/=" PLUS "+" MINUS "-" STAR "*" SLASH "/" PERCENT "%" CARET "^" EQUAL "=="
       NOT_EQUAL "!=" LESS "<" LESS_EQUAL "<=" GREATER ">" GREATER_EQUAL ">="
%token <uint32_t> OPEN_BRACE "{" // how many braces are open inside it

%precedence "else"
%left "or"
%left "and"
%precedence "not"
%left "==" "!=" "<" "<=" ">" ">=" // ast_binary refuses a chain, in plainer words than %nonassoc would
%left "+" "-"
%left "*" "/" "%"
%precedence NEGATE
%right "^"

%type <AstName> name target
%type <AstType *> type annotation
%type <AstExpr *> expr operand place constant pattern initial optional_expr size index binding guard range_end model_name
%type <AstArg *> arg arguments dimension
%type <ArgList> args places dimensions
%type <AstDecl *> top const fn typed params optional_params port member rule rule_head
%type <DeclList> tops enum_members fields typeds members rules
%type <AstStmt *> block stmt send emission tail part part_block
%type <StmtList> stmts sends branches parts part_branches
%type <ModelKind> model_kind
%type <DeclKind> direction variable_kind function_kind timing
%type <ExprKind> update

%%

start:
  START_FILE tops       { p->decls = $2.first; }
| START_EXPRESSION expr { p->expression = $2; }

tops:
  %empty     { $$ = (DeclList){0}; }
| tops top   { $$ = $1; $2->whole = @2; APPEND($$, $2); }
| tops error { $$ = $1; RECOVER($$); }

top:
  "import" name ";"     { $$ = ast_decl(p, DECL_IMPORT, @$, $2); }
| "import" STRING ";"   { $$ = ast_decl(p, DECL_IMPORT_FILE, @$, (AstName){ast_string(p, @2)->text, @2}); }
| "resolution" expr ";" { $$ = ast_decl(p, DECL_RESOLUTION, @$, ast_name(p, @1)); $$->value = $2; }
| const
| fn
| "enum" name "{" enum_members comma "}" { $$ = ast_decl(p, DECL_ENUM, span_join(@1, @2), $2); $$->members = $4.first; }
| "record" name fields "}"               { $$ = ast_decl(p, DECL_RECORD, span_join(@1, @2), $2); $$->members = $3.first; }
| model_kind name optional_params members "}" { $$ = ast_model(p, $1, span_join(@1, @3), $2, $3); $$->members = $4.first; }
| "coupled" name optional_params part_block   { $$ = ast_model(p, MODEL_COUPLED, span_join(@1, @3), $2, $3); $$->body = $4; }

model_kind:
  "atomic"     { $$ = MODEL_ATOMIC; }
| "discrete"   { $$ = MODEL_DISCRETE; }
| "continuous" { $$ = MODEL_CONTINUOUS; }

comma: %empty | ","

enum_members:
  name                  { $$ = (DeclList){0}; APPEND($$, ast_decl(p, DECL_ITEM, @1, $1)); }
| enum_members "," name { $$ = $1; APPEND($$, ast_decl(p, DECL_ITEM, @3, $3)); }

fields:
  "{"              { $$ = (DeclList){.depth = $1}; }
| fields typed ";" { $$ = $1; APPEND($$, $2); }
| fields error     { $$ = $1; RECOVER($$); }

const: "const" name annotation "=" expr ";" { $$ = ast_decl(p, DECL_CONST, @$, $2); $$->type = $3; $$->value = $5; }

fn: "fn" name params annotation block {
  $$ = ast_decl(p, DECL_FN, span_join(@1, @4), $2);
  $$->params = $3;
  $$->type = $4;
  $$->body = $5;
}

optional_params: %empty { $$ = NULL; } | params

params:
  "(" ")"              { $$ = NULL; }
| "(" typeds comma ")" { $$ = $2.first; }

typeds:
  typed            { $$ = (DeclList){0}; APPEND($$, $1); }
| typeds "," typed { $$ = $1; APPEND($$, $3); }

typed: name ":" type initial { $$ = ast_decl(p, DECL_ITEM, @$, $1); $$->type = $3; $$->value = $4; }

initial:    %empty { $$ = NULL; } | "=" expr { $$ = $2; }
annotation: %empty { $$ = NULL; } | ":" type { $$ = $2; }

type:
  name         { $$ = arena_new(p->arena, AstType); *$$ = (AstType){$1, 0, @$}; }
| "[" type "]" { $$ = $2; $$->lists++; $$->span = @$; }

port:
  direction name size ";"                  { $$ = ast_decl(p, $1, @$, $2); $$->size = $3; }
| direction name size ":" type initial ";" { $$ = ast_decl(p, $1, @$, $2); $$->size = $3; $$->type = $5; $$->value = $6; }

direction: "input" { $$ = DECL_INPUT; } | "output" { $$ = DECL_OUTPUT; }
size:      %empty { $$ = NULL; } | "[" expr "]" { $$ = $2; }

// ---- Atomic, discrete and continuous models

members:
  "{"            { $$ = (DeclList){.depth = $1}; }
| members member { $$ = $1; APPEND($$, $2); }
| members error  { $$ = $1; RECOVER($$); }

member:
  port
| const
| fn
| rule
| variable_kind typed ";"      { $$ = $2; $$->kind = $1; $$->span = @$; }
| function_kind block          { $$ = ast_decl(p, $1, @1, ast_name(p, @1)); $$->body = $2; }
| "ta" "=" expr ";"            { $$ = ast_decl(p, DECL_TA, @$, ast_name(p, @1)); $$->value = $3; }
| "step" expr ";"              { $$ = ast_decl(p, DECL_STEP, @$, ast_name(p, @1)); $$->value = $2; }
| "let" name "=" expr ";"      { $$ = ast_decl(p, DECL_LET, @$, $2); $$->value = $4; }
| "equation" expr "=" expr ";" { $$ = ast_decl(p, DECL_EQUATION, @$, ast_name(p, @1)); $$->left = $2; $$->value = $4; }
| "phase" name ";"             { $$ = ast_decl(p, DECL_PHASE, span_join(@1, @2), $2); }
| "phase" name rules "}"       { $$ = ast_decl(p, DECL_PHASE, span_join(@1, @2), $2); $$->members = $3.first; }

variable_kind:
  "state"   { $$ = DECL_STATE; }
| "unknown" { $$ = DECL_UNKNOWN; }
| "reads"   { $$ = DECL_READS; }
| "writes"  { $$ = DECL_WRITES; }

function_kind:
  "init"      { $$ = DECL_INIT; }
| "output"    { $$ = DECL_LAMBDA; }
| "internal"  { $$ = DECL_INTERNAL; }
| "external"  { $$ = DECL_EXTERNAL; }
| "confluent" { $$ = DECL_CONFLUENT; }
| "next"      { $$ = DECL_NEXT; }

rules:
  "{"         { $$ = (DeclList){.depth = $1}; }
| rules rule  { $$ = $1; APPEND($$, $2); }
| rules error { $$ = $1; RECOVER($$); }

rule:
  rule_head target tail { $$ = $1; $$->span = span_join(@1, @2); $$->target = $2; $$->body = $3; }
| name "'" "=" expr ";" { $$ = ast_decl(p, DECL_DERIVATIVE, @$, $1); $$->value = $4; }

rule_head:
  timing expr emission          { $$ = ast_decl(p, $1, @$, ast_name(p, @1)); $$->value = $2; $$->emit = $3; }
| "on" name index binding guard { $$ = ast_decl(p, DECL_ON, @$, $2); $$->index = $3; $$->pattern = $4; $$->value = $5; }

timing:  "after" { $$ = DECL_AFTER; } | "when" { $$ = DECL_WHEN; }
index:   %empty { $$ = NULL; } | "[" pattern "]" { $$ = $2; }
binding: %empty { $$ = NULL; } | "?" pattern { $$ = $2; }
guard:   %empty { $$ = NULL; } | "if" expr { $$ = $2; }
target:  %empty { $$ = (AstName){0}; } | "->" name { $$ = $2; }
tail:    ";" { $$ = NULL; } | block

emission:
  %empty       { $$ = NULL; }
| "emit" sends { $$ = ast_block(p, @2, $2.first); }
| "emit" block { $$ = $2; }

sends:
  send           { $$ = (StmtList){0}; APPEND($$, $1); }
| sends "," send { $$ = $1; APPEND($$, $3); }

send: place "!" optional_expr { $$ = ast_stmt(p, AST_SEND, @$, $1, $3); }

pattern:
  name          { $$ = ast_named(p, $1); }
| name "." name { $$ = ast_field(p, ast_named(p, $1), $3); }
| constant
| "-" constant  { $$ = ast_unary(p, EXPR_NEGATE, @$, $2); }

// ---- Coupled models

part_block: parts "}" { $$ = ast_block(p, @$, $1.first); }

parts:
  "{"         { $$ = (StmtList){.depth = $1}; }
| parts part  { $$ = $1; APPEND($$, $2); }
| parts error { $$ = $1; RECOVER($$); }

part:
  port  { $$ = ast_stmt(p, AST_DECLARE, @$, NULL, NULL); $$->decl = $1; }
| const { $$ = ast_stmt(p, AST_DECLARE, @$, NULL, NULL); $$->decl = $1; }
| "component" name dimensions "=" model_name arguments ";" {
    $$ = ast_stmt(p, AST_COMPONENT, @$, NULL, ast_call(p, span_join(@5, @6), $5, $6));
    $$->name = $2;
    $$->args = $3.first;
  }
| "connect" place binding guard "->" place ";" {
    $$ = ast_connect(p, @$, $2, $3, $4, $6);
    if ($3 || $4) $$->filter_text = span_join($3 ? @3 : @4, @4);
  }
| "connect" place binding guard "->" place "!" optional_expr ";" {
    $$ = ast_connect(p, @$, $2, $3, $4, $6);
    if ($3 || $4) $$->filter_text = span_join($3 ? @3 : @4, @4);
    $$->value = $8;
    $$->value_text = span_join(@7, @8);
  }
| "link" place "->" place ";" { $$ = ast_stmt(p, AST_LINK, @$, $2, NULL); $$->target = $4; }
| "select" ";"                { $$ = ast_stmt(p, AST_SELECT, @$, NULL, NULL); }
| "select" places ";"         { $$ = ast_stmt(p, AST_SELECT, @$, NULL, NULL); $$->args = $2.first; }
| "select" block              { $$ = ast_stmt(p, AST_SELECT, @$, NULL, NULL); $$->body = $2; }
| "for" name "in" expr range_end part_block { $$ = ast_loop(p, AST_FOR, @$, $4, $6); $$->name = $2; $$->limit = $5; }
| part_branches                   { $$ = $1.first; }
| part_branches "else" part_block { $$ = $1.first; $1.last->otherwise = $3; }

part_branches:
  "if" expr part_block { $$ = (StmtList){0}; $$.first = $$.last = ast_loop(p, AST_BRANCH, @$, $2, $3); }
| part_branches "else" "if" expr part_block {
    $$ = $1;
    $$.last = $1.last->otherwise = ast_loop(p, AST_BRANCH, span_join(@3, @5), $4, $5);
  }

model_name:
  name          { $$ = ast_named(p, $1); }
| name "." name { $$ = ast_field(p, ast_named(p, $1), $3); }

dimensions:
  %empty               { $$ = (ArgList){0}; }
| dimensions dimension { $$ = $1; APPEND($$, $2); }

dimension: "[" name "in" expr ".." expr "]" { $$ = ast_arg(p, $2, $4); $$->limit = $6; }

places:
  place            { $$ = (ArgList){0}; APPEND($$, ast_arg(p, (AstName){0}, $1)); }
| places "," place { $$ = $1; APPEND($$, ast_arg(p, (AstName){0}, $3)); }

// ---- Statements

block: stmts "}" { $$ = ast_block(p, @$, $1.first); }

stmts:
  "{"         { $$ = (StmtList){.depth = $1}; }
| stmts stmt  { $$ = $1; APPEND($$, $2); }
| stmts error { $$ = $1; RECOVER($$); }

stmt:
  "let" name annotation "=" expr ";" { $$ = ast_stmt(p, AST_LET, @$, NULL, $5); $$->name = $2; $$->type = $3; }
| place "=" expr ";"    { $$ = ast_stmt(p, AST_ASSIGN, @$, $1, $3); }
| place update expr ";" { $$ = ast_stmt(p, AST_UPDATE, @$, $1, $3); $$->operation = $2; }
| name arguments ";"    { $$ = ast_stmt(p, AST_EVALUATE, @$, NULL, ast_call(p, span_join(@1, @2), ast_named(p, $1), $2)); }
| send ";"
| branches              { $$ = $1.first; }
| branches "else" block { $$ = $1.first; $1.last->otherwise = $3; }
| "while" expr block    { $$ = ast_loop(p, AST_WHILE, @$, $2, $3); }
| "for" name "in" expr range_end block { $$ = ast_loop(p, AST_FOR, @$, $4, $6); $$->name = $2; $$->limit = $5; }
| "goto" name ";"            { $$ = ast_stmt(p, AST_GOTO, @$, NULL, NULL); $$->name = $2; }
| "restart" ";"              { $$ = ast_stmt(p, AST_RESTART, @$, NULL, NULL); }
| "return" optional_expr ";" { $$ = ast_stmt(p, AST_RETURN, @$, NULL, $2); }
| "break" ";"                { $$ = ast_stmt(p, AST_BREAK, @$, NULL, NULL); }
| "continue" ";"             { $$ = ast_stmt(p, AST_CONTINUE, @$, NULL, NULL); }

branches:
  "if" expr block { $$ = (StmtList){0}; $$.first = $$.last = ast_loop(p, AST_BRANCH, @$, $2, $3); }
| branches "else" "if" expr block {
    $$ = $1;
    $$.last = $1.last->otherwise = ast_loop(p, AST_BRANCH, span_join(@3, @5), $4, $5);
  }

update:
  "+=" { $$ = EXPR_ADD; }
| "-=" { $$ = EXPR_SUBTRACT; }
| "*=" { $$ = EXPR_MULTIPLY; }
| "/=" { $$ = EXPR_DIVIDE; }

range_end: %empty { $$ = NULL; } | ".." expr { $$ = $2; }

place:
  name               { $$ = ast_named(p, $1); }
| place "." name     { $$ = ast_field(p, $1, $3); }
| place "[" expr "]" { $$ = ast_index(p, @$, $1, $3); }

// ---- Expressions

optional_expr: %empty { $$ = NULL; } | expr

expr:
  operand
| "if" expr "then" expr "else" expr { $$ = ast_if(p, @$, $2, $4, $6); }
| expr "or" expr        { $$ = ast_binary(p, EXPR_OR, @$, $1, @2, $3); }
| expr "and" expr       { $$ = ast_binary(p, EXPR_AND, @$, $1, @2, $3); }
| "not" expr            { $$ = ast_unary(p, EXPR_NOT, @$, $2); }
| expr "==" expr        { $$ = ast_binary(p, EXPR_EQUAL, @$, $1, @2, $3); }
| expr "!=" expr        { $$ = ast_binary(p, EXPR_NOT_EQUAL, @$, $1, @2, $3); }
| expr "<" expr         { $$ = ast_binary(p, EXPR_LESS, @$, $1, @2, $3); }
| expr "<=" expr        { $$ = ast_binary(p, EXPR_LESS_EQUAL, @$, $1, @2, $3); }
| expr ">" expr         { $$ = ast_binary(p, EXPR_GREATER, @$, $1, @2, $3); }
| expr ">=" expr        { $$ = ast_binary(p, EXPR_GREATER_EQUAL, @$, $1, @2, $3); }
| expr "+" expr         { $$ = ast_binary(p, EXPR_ADD, @$, $1, @2, $3); }
| expr "-" expr         { $$ = ast_binary(p, EXPR_SUBTRACT, @$, $1, @2, $3); }
| expr "*" expr         { $$ = ast_binary(p, EXPR_MULTIPLY, @$, $1, @2, $3); }
| expr "/" expr         { $$ = ast_binary(p, EXPR_DIVIDE, @$, $1, @2, $3); }
| expr "%" expr         { $$ = ast_binary(p, EXPR_MODULO, @$, $1, @2, $3); }
| "-" expr %prec NEGATE { $$ = ast_unary(p, EXPR_NEGATE, @$, $2); }
| expr "^" expr         { $$ = ast_binary(p, EXPR_POWER, @$, $1, @2, $3); }

operand:
  constant
| name                 { $$ = ast_named(p, $1); }
| name arguments       { $$ = ast_call(p, @$, ast_named(p, $1), $2); }
| "(" expr ")"         { $$ = $2; $$->parenthesized = true; }
| "[" "]"              { $$ = ast_list(p, @$, NULL); }
| "[" args comma "]"   { $$ = ast_list(p, @$, $2.first); }
| operand "." name     { $$ = ast_field(p, $1, $3); $$->span = @$; }
| operand "[" expr "]" { $$ = ast_index(p, @$, $1, $3); }

constant:
  INT     { $$ = ast_int(p, @1); }
| REAL    { $$ = ast_real(p, @1, false); }
| "inf"   { $$ = ast_real(p, @1, true); }
| STRING  { $$ = ast_string(p, @1); }
| "true"  { $$ = ast_bool(p, @1, true); }
| "false" { $$ = ast_bool(p, @1, false); }

arguments:
  "(" ")"            { $$ = NULL; }
| "(" args comma ")" { $$ = $2.first; }

args:
  arg          { $$ = (ArgList){0}; APPEND($$, $1); }
| args "," arg { $$ = $1; APPEND($$, $3); }

arg:
  expr          { $$ = ast_arg(p, (AstName){0}, $1); }
| name ":" expr { $$ = ast_arg(p, $1, $3); }

name: word { $$ = ast_name(p, @1); }

word: NAME | "after" | "atomic" | "component" | "confluent" | "connect" | "continuous" | "coupled" | "discrete"
  | "enum" | "equation" | "external" | "import" | "in" | "init" | "input" | "internal" | "link" | "next" | "on"
  | "output" | "phase" | "reads" | "record" | "resolution" | "select" | "state" | "step" | "ta" | "unknown" | "when"
  | "writes"

%%

// With api.token.raw, a token's number is its symbol's.
#define GRAMMAR_TOKEN(name, text) GRAMMAR_##name,
static const int symbols[] = {TOKENS(GRAMMAR_TOKEN)};

static void mark_expected(const yysymbol_kind_t *found, int count, bool expected[TOKEN_COUNT]) {
  bool by_symbol[YYNTOKENS] = {false};
  for (int i = 0; i < count; i++) by_symbol[found[i]] = true;
  for (int kind = 0; kind < TOKEN_COUNT; kind++) expected[kind] = by_symbol[symbols[kind]];
}

static int yyreport_syntax_error(const yypcontext_t *context, Parser *p) {
  yysymbol_kind_t found[YYNTOKENS];
  bool expected[TOKEN_COUNT];
  mark_expected(found, yypcontext_expected_tokens(context, found, YYNTOKENS), expected);
  parser_refuse(p, expected);
  return 0;
}

void grammar_expected(Parser *p, bool expected[TOKEN_COUNT]) {
  yysymbol_kind_t found[YYNTOKENS];
  mark_expected(found, yypstate_expected_tokens(p->state, found, YYNTOKENS), expected);
}

void grammar_begin(Parser *p, bool expression) {
  p->state = yypstate_new();
  Span start = {p->text.source, p->text.offset, 0};
  yypush_parse(p->state, expression ? GRAMMAR_START_EXPRESSION : GRAMMAR_START_FILE, NULL, &start, p);
}

bool grammar_push(Parser *p, Token token) {
  YYSTYPE value = {.GRAMMAR_OPEN_BRACE = (uint32_t)p->braces.count + 1};
  return yypush_parse(p->state, symbols[token.kind], &value, &token.span, p) == YYPUSH_MORE;
}

void grammar_end(Parser *p) { yypstate_delete(p->state); }
