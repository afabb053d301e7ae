// The inside of the public lc_simulation. simulation.c creates and steps it, observe.c measures it,
// read.c reads its state, and write.c changes that. tangent_flow.c takes other deviation vectors
// along its orbits, for tangent_map.c and covariant.c.
#ifndef LC_SIMULATION_H
#define LC_SIMULATION_H

#include "host/backends/backend.h"
#include "host/simulation/ensemble.h"
#include "host/support/error.h"
#include "latchaos/simulation.h"

typedef struct {
  lc_fields fields;
  lc_track track;
} lc_saved_slot;

struct lc_simulation {
  lc_run_options options;
  int *devices;  // those of the options, which need not outlive the creation
  lc_backend backend;
  lc_plan plan;
  lc_ensemble ensemble;
  double *parameters;  // of each realization in turn
  lc_sample *samples;
  bool measured;  // the samples are those of the present state
  // An adaptive solver's steps depend on where it stops. So a stop that a run would not make is a
  // detour: the state before it is saved, and the next advance begins there.
  lc_saved_slot *saved;
  int64_t saved_step;     // -1 if there is no detour
  double read_seconds;    // of one slot; see lc_parallel_for_size
  int64_t vectors_start;  // the step of the last write, or else minus those of the transient
  // Kept for the next tangent flow that wants as many slots, since a GPU takes long to open.
  lc_batch *tangent_batch;
  int64_t tangent_slots_wanted;
  bool warned_of_flag, warned_of_edge, warned_of_rim;
  bool broken;  // the back end failed half-way, so the realizations may be at different steps
};

static inline double *lc_simulation_parameters(const lc_simulation *simulation, int slot) {
  return simulation->parameters +
         (size_t)slot * lc_parameter_values(&simulation->plan.problem.system);
}

// The names of its arrays, for messages.
typedef struct {
  char text[LC_MOST_VARYING * (LC_LONGEST_NAME + 2) + 64];
} lc_array_names;
lc_array_names lc_simulation_arrays(const lc_simulation *simulation);

// Refuses a simulation that is broken.
static inline lc_status lc_simulation_check(const lc_simulation *simulation, lc_error *error) {
  if (!simulation->broken) return LC_OK;
  return LC_FAIL(error, LC_FAILED,
                 "this simulation has failed before, and cannot be used any more");
}

// The step nearest a time that is to be reached, or a refusal.
lc_status lc_simulation_find_step(const lc_simulation *simulation, double time, int64_t *step,
                                  lc_error *error);
lc_status lc_simulation_go_to(lc_simulation *simulation, int64_t step, lc_error *error);

// Each kind of warning is given once, for the first realization that calls for it.
void lc_simulation_warn_of_doubts(lc_simulation *simulation, int slot, int status,
                                  int64_t edge_step, double rim_share);

// Takes the samples, unless that has been done. The first time after a start, this also sets the
// energy and norm from which the errors count.
lc_status lc_simulation_sample(lc_simulation *simulation, lc_error *error);

#endif
