// The form in which the fast kernels take a list of maps: stages of three hops and an on-site map.
#ifndef LC_STAGE_H
#define LC_STAGE_H

#include "kernels/model/problem.h"
#include "kernels/model/trig_table.h"

enum { LC_STAGE_HOPS = 3, LC_MAX_STAGES = 24 };

typedef struct {
  // Three-part: the factors of the neighbour sums in B, C, B. Bond split: tan h of the even, odd
  // and even bonds, and 1 / cos h for the sites that have no partner. Two-part: the first
  // is the time of the kick or of the whole hopping.
  double hop[LC_STAGE_HOPS], lone[LC_STAGE_HOPS];
  // The on-site map also restores the factor `gain` that the bond maps leave out.
  double time, gain, half_beta, twist;
  double turns;  // time / 2 pi
} lc_stage;

typedef struct {
  int count;
  lc_stage stage[LC_MAX_STAGES];
} lc_stage_list;

// A stage's gain times the cosine and sine of its angle, in powers of the frequency.
typedef struct {
  double limit_squared;
  double terms[LC_TRIG_MAX_DEGREE + 1];
} lc_polynomial;

#ifdef __cplusplus
extern "C" {
#endif

void lc_stages_build(const lc_problem *problem, lc_leg leg, lc_stage_list *stages);
// The largest frequency for which a polynomial of this degree holds.
double lc_stage_limit(const lc_stage *stage, int degree);
lc_polynomial lc_stage_polynomial(const lc_stage *stage, int degree);

#ifdef __cplusplus
}
#endif

#endif
