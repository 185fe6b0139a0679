// Graphviz text: quoting, and the two pictures that `devsim graph` draws. The caller owns the buffer.
#ifndef CLI_DOT_H
#define CLI_DOT_H

#include "runtime/sim/network.h"

#define DOT_FONT "Helvetica"
#define DOT_INK "#1f2d3d"
#define DOT_FAINT "#5c6b7a"
#define DOT_FILL "#dbe9f6"
#define DOT_ACCENT "#b4451f"

// Opens a digraph that runs from left to right.
void dot_begin(Buffer *out, const char *name);
// Text for an HTML-like label, on one line, with white space squeezed and a long text cut short.
void dot_text(Buffer *out, const char *text, size_t length);
void dot_span(Buffer *out, Span span);

// A place for each node, such that few couplings between siblings lead to an earlier one. The caller frees it.
uint32_t *dot_order(const Network *network);

// Each returns the number of nodes drawn.
// Coupled models that lie `depth` levels below the root are drawn closed. The network must not be flattened.
size_t dot_couplings(const Network *network, uint32_t depth, Buffer *out);
// A state diagram for each atomic model that the root can hold.
size_t dot_phases(const IrProgram *program, Buffer *out);

#endif
