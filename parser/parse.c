// Feeds tokens to the grammar. It keeps track of brackets and indentation for the sake of messages, puts in a semicolon
// that is plainly missing, and after any other error skips to the next statement or declaration.
#include "parser/parser.h"

// A model, its phase and its rule open braces of their own around the outermost block.
enum { MAX_BRACES = AST_MAX_NESTING + 3, MAX_BRACKETS = AST_MAX_NESTING + 1, TAB_COLUMNS = 8 };

void parser_recover(Parser *p, uint32_t depth) {
  p->skipping = true;
  p->resume_depth = depth;
}

void parser_too_deep(Parser *p, Span span) {
  if (!p->stopped) {
    diag_error(p->diag, span, AST_TOO_DEEP);
    diag_hint(p->diag, "name its parts with `let`, or move them into a `fn`");
  }
  p->damaged = p->stopped = true;
}

static void measure_line(Parser *p) {
  const char *text = p->text.source->text;
  uint32_t gap = p->before[0].span.offset + p->before[0].span.length;
  uint32_t at = p->token.span.offset;
  while (at > gap && text[at - 1] != '\n') at--;
  p->starts_line = at > gap;
  if (!p->starts_line) return;
  for (p->indent = 0; text[at] == ' ' || text[at] == '\t'; at++) p->indent += text[at] == '\t' ? TAB_COLUMNS : 1;
}

static void note_indentation(Parser *p) {
  if (!p->braces.count) {
    p->unclosed = NO_SPAN;
    return;
  }
  Brace *brace = &vec_last(&p->braces);
  bool outside = p->starts_line && p->indent + (p->token.kind == TOKEN_CLOSE_BRACE) <= brace->indent;
  if (!outside && p->before[0].kind == TOKEN_OPEN_BRACE) brace->filled = true;
  if (outside && brace->filled && !p->unclosed.source) p->unclosed = brace->span;
}

static bool ends_item(TokenKind kind) {
  return kind == TOKEN_SEMICOLON || kind == TOKEN_OPEN_BRACE || kind == TOKEN_CLOSE_BRACE;
}

// Counts the token as read, whether the grammar takes it or not.
static void track_brackets(Parser *p) {
  TokenKind kind = p->token.kind;
  if (ends_item(kind)) p->brackets.count = 0;
  if (kind == TOKEN_OPEN_BRACE)
    vec_push(&p->braces, (Brace){p->token.span, p->head.kind, p->indent, p->before[0].kind == TOKEN_EMIT, false});
  if (kind == TOKEN_OPEN_PAREN || kind == TOKEN_OPEN_BRACKET) vec_push(&p->brackets, p->token);
  p->after_emit = false;
  if (kind == TOKEN_CLOSE_BRACE && p->braces.count) {
    Brace closed = vec_pop(&p->braces);
    p->after_emit = closed.emits;
    if (closed.span.offset == p->unclosed.offset && p->starts_line && p->indent == closed.indent) p->unclosed = NO_SPAN;
  }
  if ((kind == TOKEN_CLOSE_PAREN || kind == TOKEN_CLOSE_BRACKET) && p->brackets.count) p->brackets.count--;
  if (p->braces.count > MAX_BRACES || p->brackets.count > MAX_BRACKETS) parser_too_deep(p, p->token.span);
}

static void start_item(Parser *p) {
  p->head = p->token;
  p->position = 0;
  p->misread = false;
}

static void advance(Parser *p) {
  track_brackets(p);
  memmove(p->before + 1, p->before, sizeof p->before - sizeof p->before[0]);
  p->before[0] = p->token;
  p->lexer.damaged = false;
  p->token = lexer_next(&p->lexer);
  p->position++;
  if (ends_item(p->before[0].kind)) start_item(p);
  if (p->lexer.damaged) p->damaged = p->misread = true;
  measure_line(p);
  note_indentation(p);
}

static bool continues_item(TokenKind kind) {
  return kind == TOKEN_ELSE || kind == TOKEN_ARROW || kind == TOKEN_OPEN_BRACE || kind == TOKEN_SEMICOLON ||
         kind == TOKEN_CLOSE_PAREN || kind == TOKEN_COMMA;
}

static bool starts_top_level(const Parser *p) {
  TokenKind kind = p->token.kind;
  return p->starts_line && !p->indent &&
         (kind == TOKEN_ATOMIC || kind == TOKEN_COUPLED || kind == TOKEN_DISCRETE || kind == TOKEN_CONTINUOUS ||
          kind == TOKEN_RECORD || kind == TOKEN_ENUM);
}

// Leaves the token at the start of the next item, or at the brace that ends the list.
static void skip_item(Parser *p) {
  uint32_t depth = p->resume_depth;
  size_t open = p->brackets.count;
  // The semicolons of `for (a; b; c)` end nothing.
  bool to_block = p->head.kind == TOKEN_FOR && (open || p->token.kind == TOKEN_OPEN_PAREN);
  p->skipping = false;
  while (p->token.kind != TOKEN_END && !p->stopped) {
    TokenKind kind = p->token.kind;
    if (kind == TOKEN_CLOSE_BRACE && depth && p->braces.count <= depth) return;
    advance(p);
    if (p->braces.count > depth) continue;
    if (kind == TOKEN_SEMICOLON && !to_block && p->token.kind != TOKEN_ELSE) return;
    if (kind == TOKEN_CLOSE_BRACE && !continues_item(p->token.kind)) return;
    if (!depth && starts_top_level(p)) break;
  }
  start_item(p);
  if (p->token.kind == TOKEN_END) p->stopped = true;
}

static bool braces_pair_up(Parser *p) {
  if (p->counted) return p->paired;
  Diag ignored = {0};
  Lexer lexer;
  int64_t open = 0;
  lexer_open(&lexer, p->text, &ignored);
  for (TokenKind kind; (kind = lexer_next(&lexer).kind) != TOKEN_END;)
    open += (kind == TOKEN_OPEN_BRACE) - (kind == TOKEN_CLOSE_BRACE);
  lexer_close(&lexer);
  diag_free(&ignored);
  p->counted = true;
  p->paired = !open;
  return p->paired;
}

// Where a brace is missing, the rest of the model would be misread, so parsing starts afresh at the next one.
static void skip_declaration(Parser *p) {
  while (p->token.kind != TOKEN_END && !p->stopped && !starts_top_level(p)) advance(p);
  p->stopped = p->stopped || p->token.kind == TOKEN_END;
  p->skipping = p->astray = false;
  p->braces.count = p->brackets.count = 0;
  p->unclosed = NO_SPAN;
  start_item(p);
  grammar_end(p);
  grammar_begin(p, false);
}

static bool lacks_semicolon(Parser *p) {
  TokenKind kind = p->token.kind;
  if (p->expression_only || !(p->position || p->after_emit) || p->misread || p->brackets.count) return false;
  bool could_start = token_is_name(kind) || (token_is_reserved(kind) && kind != TOKEN_ELSE && kind != TOKEN_EMIT);
  if (kind != TOKEN_CLOSE_BRACE && kind != TOKEN_END && !((p->starts_line || p->after_emit) && could_start))
    return false;
  bool expected[TOKEN_COUNT];
  grammar_expected(p, expected);
  return expected[TOKEN_SEMICOLON] && !expected[kind];
}

static void run(Parser *p) {
  lexer_open(&p->lexer, p->text, p->diag);
  grammar_begin(p, p->expression_only);
  p->token = (Token){TOKEN_SEMICOLON, {p->text.source, p->text.offset, 0}};
  advance(p);
  while (!p->stopped) {
    if (lacks_semicolon(p)) {
      parser_report_semicolon(p, p->before[0]);
      grammar_push(p, (Token){TOKEN_SEMICOLON, p->before[0].span});
      start_item(p);
    }
    if (!grammar_push(p, p->token) || p->token.kind == TOKEN_END) break;
    if (p->skipping && (p->astray || !braces_pair_up(p)))
      skip_declaration(p);
    else if (p->skipping)
      skip_item(p);
    else
      advance(p);
    // No further error would be shown.
    if (p->damaged && p->diag->overflowed && p->diag->shown_errors == DIAG_MAX_SHOWN) p->stopped = true;
  }
  grammar_end(p);
  lexer_close(&p->lexer);
  vec_free(&p->braces);
  vec_free(&p->brackets);
}

bool parse_file(const Source *source, Arena *arena, Interner *names, Diag *diag, AstDecl **decls) {
  Parser parser = {.arena = arena, .names = names, .diag = diag, .text = {source, 0, (uint32_t)source->length}};
  run(&parser);
  *decls = parser.decls;
  return !parser.damaged;
}

AstExpr *parse_expression(Span text, Arena *arena, Interner *names, Diag *diag) {
  Parser parser = {.arena = arena, .names = names, .diag = diag, .text = text, .expression_only = true};
  run(&parser);
  return parser.damaged ? NULL : parser.expression;
}
