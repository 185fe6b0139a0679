// The release, as `devsim --version` prints it. The packages take their version from this line.
#ifndef CLI_VERSION_H
#define CLI_VERSION_H

#define DEVSIM_VERSION "0.1.0"

#endif
