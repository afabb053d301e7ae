// Whether an orbit can leave the well of its potential for good, as in FPUT with beta = 0.
#ifndef LC_ESCAPE_H
#define LC_ESCAPE_H

#include "kernels/model/problem.h"

#define LC_ESCAPE_MESSAGE "escaped over a barrier of the potential, which has no lower bound"
#define LC_ESCAPE_ADVICE "only less energy, or a term that confines the motion, prevents that"

// From the potentials alone, with the parameters of one realization.
lc_escape lc_escape_of(const lc_system *system, const double *parameters);

#endif
