// From text to the syntax tree. The nodes go into the arena, and the names into the interner.
#ifndef PARSER_PARSE_H
#define PARSER_PARSE_H

#include "parser/ast.h"

// False if errors have left holes in the tree. After a slip with a plain remedy, such as a missing semicolon, the tree
// is whole and can be checked.
bool parse_file(const Source *source, Arena *arena, Interner *names, Diag *diag, AstDecl **decls);
// NULL in the same case.
AstExpr *parse_expression(Span text, Arena *arena, Interner *names, Diag *diag);

#endif
