%top{
// The scanner behind lexer/lexer.h. It works on the bytes of UTF-8.
#include "lexer/lexer.h"
#include "support/decode.h"
}

%option reentrant extra-type="Lexer *" prefix="scanner_" 8bit batch never-interactive nodefault warn
%option noyywrap noinput nounput noyyalloc noyyrealloc noyyfree

%{
#define YY_USER_ACTION advance(yyextra, (uint32_t)yyleng);

static void advance(Lexer *lexer, uint32_t length) {
  lexer->span.offset += lexer->span.length;
  lexer->span.length = length;
}

static TokenKind stands_for(Lexer *lexer, TokenKind meant);
static TokenKind lookalike(Lexer *lexer, const char *what, TokenKind meant);
static TokenKind mend(Lexer *lexer, TokenKind meant, const char *problem, const char *hint);
static void lose(Lexer *lexer, const char *problem, const char *hint);
static void refuse_character(Lexer *lexer);
%}

MORE      [\x80-\xbf]
CHARACTER [\x00-\x7f]|[\x80-\xff]{MORE}*

/* Latin, Greek and the other alphabets, subscripts and letter-like symbols, but no signs, spaces or pictures. */
LATIN     [A-Za-z_]|\xc2[\xaa\xb5\xba]|\xc3[\x80-\x96\x98-\xb6\xb8-\xbf]
SHORT     [\xc4-\xcc\xce-\xdf]{MORE}|\xcd[\x80-\xbd\xbf]
LONG      [\xe0\xe1\xe4-\xed]{MORE}{2}|\xe2(\x82[\x80-\x9c]|[\x84\x85\xb0-\xb7]{MORE})|(\xe3[\x81-\xbf]|\xef[\xa4-\xb7]){MORE}
ASTRAL    \xf0[\x90-\x9e\xa0-\xbf]{MORE}{2}
LETTER    {LATIN}|{SHORT}|{LONG}|{ASTRAL}
NAME      {LETTER}({LETTER}|[0-9])*

/* With the no-break, thin and zero-width spaces that come with pasted text. */
SPACE     [ \t\n\r\f\v]|\xc2\xa0|\xe2\x80[\x80-\x8b\xa8\xa9\xaf]|\xe2\x81[\x9f\xa0]|\xe3\x80\x80|\xef\xbb\xbf
MINUS     -|\xe2\x88\x92
DIGITS    [0-9]+(_[0-9]+)*
EXPONENT  [eE](\+|{MINUS})?[0-9]+
NUMBER    {DIGITS}(\.{DIGITS})?{EXPONENT}?
TEXT      ([^"\\\n]|\\.)*
CURLY     \xe2\x80[\x9c-\x9e]
COMMENT   "/*"([^*]|\*+[^*/])*

%%

{SPACE}+       ;
"//".*         ;
{COMMENT}\*+\/ ;
{COMMENT}\**   lose(yyextra, "this comment is never closed", "end it with `*/`");
"#".*          {
                 if (yyextra->span.offset || yytext[1] != '!')
                   mend(yyextra, TOKEN_END, "`#` does not start a comment", "write `//`, or `/* ... */`");
               }

"after"        return TOKEN_AFTER;
"atomic"       return TOKEN_ATOMIC;
"component"    return TOKEN_COMPONENT;
"confluent"    return TOKEN_CONFLUENT;
"connect"      return TOKEN_CONNECT;
"continuous"   return TOKEN_CONTINUOUS;
"coupled"      return TOKEN_COUPLED;
"discrete"     return TOKEN_DISCRETE;
"enum"         return TOKEN_ENUM;
"equation"     return TOKEN_EQUATION;
"external"     return TOKEN_EXTERNAL;
"import"       return TOKEN_IMPORT;
"in"           return TOKEN_IN;
"init"         return TOKEN_INIT;
"input"        return TOKEN_INPUT;
"internal"     return TOKEN_INTERNAL;
"link"         return TOKEN_LINK;
"next"         return TOKEN_NEXT;
"on"           return TOKEN_ON;
"output"       return TOKEN_OUTPUT;
"phase"        return TOKEN_PHASE;
"reads"        return TOKEN_READS;
"record"       return TOKEN_RECORD;
"resolution"   return TOKEN_RESOLUTION;
"select"       return TOKEN_SELECT;
"state"        return TOKEN_STATE;
"step"         return TOKEN_STEP;
"ta"           return TOKEN_TA;
"unknown"      return TOKEN_UNKNOWN;
"when"         return TOKEN_WHEN;
"writes"       return TOKEN_WRITES;
"and"          return TOKEN_AND;
"break"        return TOKEN_BREAK;
"const"        return TOKEN_CONST;
"continue"     return TOKEN_CONTINUE;
"else"         return TOKEN_ELSE;
"emit"         return TOKEN_EMIT;
"false"        return TOKEN_FALSE;
"fn"           return TOKEN_FN;
"for"          return TOKEN_FOR;
"goto"         return TOKEN_GOTO;
"if"           return TOKEN_IF;
"inf"          return TOKEN_INF;
"let"          return TOKEN_LET;
"not"          return TOKEN_NOT;
"or"           return TOKEN_OR;
"restart"      return TOKEN_RESTART;
"return"       return TOKEN_RETURN;
"then"         return TOKEN_THEN;
"true"         return TOKEN_TRUE;
"while"        return TOKEN_WHILE;
";"            return TOKEN_SEMICOLON;
","            return TOKEN_COMMA;
":"            return TOKEN_COLON;
"."            return TOKEN_DOT;
".."           return TOKEN_RANGE;
"!"            return TOKEN_BANG;
"?"            return TOKEN_QUERY;
"'"            return TOKEN_PRIME;
"("            return TOKEN_OPEN_PAREN;
")"            return TOKEN_CLOSE_PAREN;
"["            return TOKEN_OPEN_BRACKET;
"]"            return TOKEN_CLOSE_BRACKET;
"{"            return TOKEN_OPEN_BRACE;
"}"            return TOKEN_CLOSE_BRACE;
"="            return TOKEN_ASSIGN;
"+="           return TOKEN_ADD_TO;
"*="           return TOKEN_MULTIPLY_BY;
"/="           return TOKEN_DIVIDE_BY;
"+"            return TOKEN_PLUS;
"*"            return TOKEN_STAR;
"/"            return TOKEN_SLASH;
"%"            return TOKEN_PERCENT;
"^"            return TOKEN_CARET;
"=="           return TOKEN_EQUAL;
"!="           return TOKEN_NOT_EQUAL;
"<"            return TOKEN_LESS;
"<="           return TOKEN_LESS_EQUAL;
">"            return TOKEN_GREATER;
">="           return TOKEN_GREATER_EQUAL;
{MINUS}        return TOKEN_MINUS;
{MINUS}">"     return TOKEN_ARROW;
{MINUS}"="     return TOKEN_SUBTRACT_FROM;

{NAME}         return TOKEN_NAME;
{DIGITS}       return TOKEN_INT;
{NUMBER}       return TOKEN_REAL;
\"{TEXT}\"     return TOKEN_STRING;

  /* Habits from other languages. */
"&&"|"&"       return stands_for(yyextra, TOKEN_AND);
"||"|"|"       return stands_for(yyextra, TOKEN_OR);
"**"           return stands_for(yyextra, TOKEN_CARET);
":="           return stands_for(yyextra, TOKEN_ASSIGN);
"=>"           return stands_for(yyextra, TOKEN_ARROW);
"==="          return stands_for(yyextra, TOKEN_EQUAL);
"!=="|"<>"|"~=" return stands_for(yyextra, TOKEN_NOT_EQUAL);
"::"           return stands_for(yyextra, TOKEN_DOT);
"..."|"..="    return mend(yyextra, TOKEN_RANGE, "a range is written `a..b`", "it leaves out `b`: write `a..b + 1` to take it in");
\.{DIGITS}{EXPONENT}? return mend(yyextra, TOKEN_REAL, "a number needs a digit before its point", "write `0.5`, not `.5`");
{DIGITS}\./[^.0-9] return mend(yyextra, TOKEN_REAL, "a number needs a digit after its point", "write `1.0`, not `1.`");
{NUMBER}{NAME} {
                 lose(yyextra, "letters cannot follow a number directly",
                      "a number has no unit, a product needs `*`, and a name cannot start with a digit");
                 return TOKEN_INT;
               }
\"{TEXT}\\?    {
                 lose(yyextra, "this string is not closed on its line", "end it with `\"`; a line break in it is `\\n`");
                 return TOKEN_STRING;
               }

  /* What word processors and slides make of plain signs. */
{CURLY}([^"\n\xe2]|\xe2[^\x80]|\xe2\x80[^\x9c-\x9e])*({CURLY}|\") {
                 return mend(yyextra, TOKEN_STRING, "this string has curly quotes", "write it between straight quotes: `\"`");
               }
\xe2\x80[\x98\x99\xb2] return lookalike(yyextra, "curly quote", TOKEN_PRIME);
\xe2\x80[\x90-\x95] return lookalike(yyextra, "dash", TOKEN_MINUS);
\xe2\x80[\x90-\x95]">" return lookalike(yyextra, "dash", TOKEN_ARROW);
"→"|"⇒"|"⟶"    return lookalike(yyextra, "arrow", TOKEN_ARROW);
"×"|"·"|"⋅"|"∗" return lookalike(yyextra, "multiplication sign", TOKEN_STAR);
"÷"|"∕"        return lookalike(yyextra, "division sign", TOKEN_SLASH);
"≤"            return lookalike(yyextra, "sign", TOKEN_LESS_EQUAL);
"≥"            return lookalike(yyextra, "sign", TOKEN_GREATER_EQUAL);
"≠"            return lookalike(yyextra, "sign", TOKEN_NOT_EQUAL);
"∞"            return lookalike(yyextra, "sign", TOKEN_INF);
"…"            return lookalike(yyextra, "ellipsis", TOKEN_RANGE);
\xcd\xbe|"；"   return lookalike(yyextra, "sign", TOKEN_SEMICOLON);
\x1b\[[0-9;]*[mK] mend(yyextra, TOKEN_END, "this is a terminal's colour code", "save the text without colours");
{CHARACTER}    refuse_character(yyextra);

%%

void *yyalloc(yy_size_t size, yyscan_t scanner) {
  (void)scanner;
  return mem_alloc(1, size);
}

void *yyrealloc(void *block, yy_size_t size, yyscan_t scanner) {
  (void)scanner;
  return mem_resize(block, 1, size);
}

void yyfree(void *block, yyscan_t scanner) {
  (void)scanner;
  free(block);
}

static uint32_t first_character(Span span) {
  uint32_t code = 0;
  utf8_read(span.source->text + span.offset, span.length, &code);
  return code;
}

static TokenKind stands_for(Lexer *lexer, TokenKind meant) {
  diag_error(lexer->diag, lexer->span, "there is no `%.*s` in this language", SPAN_TEXT(lexer->span));
  diag_hint(lexer->diag, "write `%s`", token_text(meant));
  return meant;
}

static TokenKind lookalike(Lexer *lexer, const char *what, TokenKind meant) {
  diag_error(lexer->diag, lexer->span, "the %s `%.*s` (U+%04X) is no part of the language", what,
             SPAN_TEXT(lexer->span), first_character(lexer->span));
  diag_hint(lexer->diag, "write `%s`", token_text(meant));
  return meant;
}

static TokenKind mend(Lexer *lexer, TokenKind meant, const char *problem, const char *hint) {
  diag_error(lexer->diag, lexer->span, "%s", problem);
  diag_hint(lexer->diag, "%s", hint);
  return meant;
}

static void lose(Lexer *lexer, const char *problem, const char *hint) {
  mend(lexer, TOKEN_END, problem, hint);
  lexer->damaged = true;
}

static void refuse_character(Lexer *lexer) {
  Span span = lexer->span;
  uint32_t code = first_character(span);
  lexer->damaged = true;
  if (code < ' ' || (code >= 0x7f && code < 0xa0) || code == 0xad || (code >= 0x200c && code < 0x2010) ||
      (code >= 0x202a && code < 0x202f) || (code >= 0x2060 && code < 0x2070))
    diag_error(lexer->diag, span, "the invisible character U+%04X is no part of the language", code);
  else if (code >= 0x201c && code <= 0x201e)
    mend(lexer, TOKEN_END, "this is a curly quote", "write a string between straight quotes: `\"`");
  else if (code < 0x7f)
    diag_error(lexer->diag, span, "the character `%.*s` is no part of the language", SPAN_TEXT(span));
  else
    diag_error(lexer->diag, span, "the character `%.*s` (U+%04X) is no part of the language", SPAN_TEXT(span), code);
  if (code == 0xb2 || code == 0xb3) diag_hint(lexer->diag, "write `^%u`", code - 0xb0);
  if (code > 0xff00 && code < 0xff5f) diag_hint(lexer->diag, "write `%c`", (int)(code - 0xfee0));
}

void lexer_open(Lexer *lexer, Span text, Diag *diag) {
  *lexer = (Lexer){.diag = diag, .span = {text.source, text.offset, 0}};
  yylex_init_extra(lexer, &lexer->scanner);
  yy_scan_bytes(text.source->text + text.offset, (int)text.length, lexer->scanner);
}

Token lexer_next(Lexer *lexer) {
  TokenKind kind = (TokenKind)yylex(lexer->scanner);
  if (kind == TOKEN_END) advance(lexer, 0);
  return (Token){kind, lexer->span};
}

void lexer_close(Lexer *lexer) { yylex_destroy(lexer->scanner); }

bool lexer_is_name(const char *text, size_t length) {
  if (!length || length > INT32_MAX / 2) return false;
  Source source = {.name = "", .text = text, .length = length};
  Diag ignored = {0};
  Lexer lexer;
  lexer_open(&lexer, (Span){&source, 0, (uint32_t)length}, &ignored);
  Token token = lexer_next(&lexer);
  lexer_close(&lexer);
  diag_free(&ignored);
  return token_is_name(token.kind) && token.span.length == length;
}
