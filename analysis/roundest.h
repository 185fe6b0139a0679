// Picks a time that reads well, where any in a range would do. Nothing here owns memory.
#ifndef ANALYSIS_ROUNDEST_H
#define ANALYSIS_ROUNDEST_H

#include "support/clock.h"

// Of the times from `least` to `most` that end in the most zeros, the one nearest the middle. Neither is negative.
static inline Tick roundest_time(Tick least, Tick most) {
  Tick unit = 1;
  while (unit <= most / 10 && most / (unit * 10) * (unit * 10) >= least) unit *= 10;
  Tick first = least / unit + (least % unit != 0);
  return (first + (most / unit - first + 1) / 2) * unit;
}

#endif
