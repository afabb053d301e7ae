// The form in which the fast kernels take a list of maps. A stage is up to three "hops", which are
// the maps that couple sites, and then one map that acts on each site by itself.
#ifndef LC_STAGE_H
#define LC_STAGE_H

#include "kernels/model/problem.h"
#include "kernels/model/site.h"
#include "kernels/model/trig_table.h"

enum { LC_STAGE_HOPS = 3, LC_MAX_STAGES = 44 };

typedef struct {
  // What each hop needs. Three-part split: the factors of the neighbour sums in B, C and B.
  // Two-part: only the first, the time of the kick or of the whole hopping. Bond split: tan h of
  // the even, odd and even bonds.
  lc_scalar hop[LC_STAGE_HOPS];
  // A bond leaves out its factor cos h, and the on-site map multiplies every site by `gain` to make
  // up for that. A site that has no partner in a hop must therefore be scaled by 1 / cos h.
  lc_factor lone[LC_STAGE_HOPS], gain;
  lc_scalar time;  // of the on-site map; that of a drift is divided by the mass, if all are equal
  lc_scalar strength, twist;  // as in ddnls.h, for sites that still lack the gain
  lc_scalar turns;            // time / 2 pi
#ifdef LC_IN_SINGLE
  int has_gain;  // whether the gain is other than 1
#endif
} lc_stage;

// In double precision the gain costs nothing, as a factor of the cosine and the sine. Floats are
// turned by shears, which cannot scale a site. So they are left too large through a whole leg, and
// are multiplied by all its gains at once in its last stage.
LC_INLINE bool lc_stage_has_gain(const lc_stage *stage) {
  return LC_BY_PRECISION(((void)stage, false), stage->has_gain);
}

typedef struct {
  int count;
  lc_stage stage[LC_MAX_STAGES];
} lc_stage_list;

// A stage's lc_turn, in powers of the frequency.
typedef struct {
  lc_scalar limit_squared;
  lc_scalar terms[LC_TRIG_MAX_DEGREE + 1];
} lc_polynomial;

#ifdef __cplusplus
extern "C" {
#endif

#define lc_stages_build LC_FOR_PRECISION(lc_stages_build)
#define lc_stage_limit LC_FOR_PRECISION(lc_stage_limit)
#define lc_stage_polynomial LC_FOR_PRECISION(lc_stage_polynomial)
void lc_stages_build(const lc_problem *problem, lc_leg leg, lc_stage_list *stages);
// The largest frequency for which a polynomial of this degree holds.
double lc_stage_limit(const lc_stage *stage, int degree);
lc_polynomial lc_stage_polynomial(const lc_stage *stage, int degree);

#ifdef __cplusplus
}
#endif

#endif
