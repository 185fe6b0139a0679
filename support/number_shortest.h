// The shortest digits that read back to a double, from the C++ library. The caller owns the text.
#ifndef SUPPORT_NUMBER_SHORTEST_H
#define SUPPORT_NUMBER_SHORTEST_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

// Writes `0.001`, or `1e-03` if `scientific`, with no NUL. Returns where the text ends.
char *number_shortest(char *text, char *limit, double value, bool scientific);

#ifdef __cplusplus
}
#endif

#endif
