// Small lattices side by side, one in each lane. A row of the packed layout is mostly seams, ghosts
// and padding when it is short. Here there are none: a vector is one site of every realization, and
// tables say which sites meet. So one set of loops serves every dimension and both boundaries.
#ifndef LC_BUNDLE_H
#define LC_BUNDLE_H

#include "kernels/cpu/site_graph.h"

typedef struct {
  const lc_problem *problem;
  lc_site_graph graph;
  int fields;
  lc_stage_list stages;
  // The longest, which is the only choice that does not depend on the other lanes.
  lc_polynomial polynomial[LC_MAX_STAGES];
  // Each has the sites, and then a row of zeros, which stands for all that is beyond a wall.
  lc_real *parameters;
  ptrdiff_t array_distance;  // from one array of parameters to the next
  lc_site *field[LC_FUSED_FIELDS];
  // For each site and axis: its place, and 0; or on a periodic lattice the sine and cosine of
  // ring.h.
  double (*position)[LC_AXES][2];
} lc_bundle;

#define lc_bundle_engine LC_FOR_ISA(lc_bundle_engine)
#define lc_bundle_cycle LC_FOR_ISA(lc_bundle_cycle)
#define lc_bundle_kick_cycle LC_FOR_ISA(lc_bundle_kick_cycle)
extern const lc_bundle_ops lc_bundle_engine;
void lc_bundle_cycle(void *handle, int64_t repeats);
// The same for the real models.
void lc_bundle_kick_cycle(const lc_bundle *bundle, int64_t repeats);

#endif
