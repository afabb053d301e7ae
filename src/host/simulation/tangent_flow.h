// Takes any number of deviation vectors along a simulation's orbits, whatever vectors that has of
// its own. They go through a second batch, in double precision and on the whole lattice, where each
// has a slot with a copy of its orbit. A copy may round otherwise than the simulation, and chaos
// would drive the two apart. So the time is cut into intervals in which no vector grows much, and
// each interval starts from the simulation's own state.
#ifndef LC_TANGENT_FLOW_H
#define LC_TANGENT_FLOW_H

#include "host/simulation/simulation.h"

typedef struct {
  lc_simulation *simulation;
  lc_problem problem;  // of the second batch
  lc_ensemble copies;
  int count;        // of vectors in each realization
  size_t length;    // of an orbit or a vector: q on every site, and then p
  double *vectors;  // of each realization in turn; the memory is the caller's
  double *orbits;   // at the simulation's present step, as are the tracks
  lc_track *tracks;
  bool *failed;      // the realization is flagged, or its vectors are of no more use
  int64_t interval;  // the steps of the next one
} lc_tangent_flow;

// Refuses `bytes` of results that would not fit in memory beside the simulation and such a flow.
lc_status lc_tangent_flow_check_room(const lc_simulation *simulation, double bytes,
                                     const char *what, const char *advice, lc_error *error);

// Free the flow whatever the status.
lc_status lc_tangent_flow_begin(lc_tangent_flow *flow, lc_simulation *simulation, double *vectors,
                                int count, lc_error *error);
// Advances the simulation and the vectors by one interval, but not beyond the step `last`.
lc_status lc_tangent_flow_advance(lc_tangent_flow *flow, int64_t last, lc_error *error);
void lc_tangent_flow_free(lc_tangent_flow *flow);

static inline double *lc_tangent_vectors(const lc_tangent_flow *flow, int realization) {
  return flow->vectors + (size_t)realization * (size_t)flow->count * flow->length;
}

// The first realization that has failed though it is not flagged, or -1.
int lc_tangent_flow_first_lost(const lc_tangent_flow *flow);

#endif
