// How much arithmetic a problem needs: additions, multiplications and FMAs of the formulas, for
// sigma = 2. Checks, halos and padding are not counted.
#ifndef LC_OPERATIONS_H
#define LC_OPERATIONS_H

#include "kernels/model/problem.h"

#ifdef __cplusplus
extern "C" {
#endif

// For one site in one stage, with a polynomial of that degree for the sine and cosine.
int lc_stage_operations(const lc_system *system, lc_split split, int degree);
// For one site in one step, with the shortest polynomials that hold up to that frequency.
int lc_step_operations(const lc_problem *problem, double frequency);

#ifdef __cplusplus
}
#endif

#endif
