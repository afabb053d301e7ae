// Realizations that are resident on a back end, all at the same step. lc_run and the public
// simulation both step one of these, which is why they give the same bits.
#ifndef LC_ENSEMBLE_H
#define LC_ENSEMBLE_H

#include "host/backends/batch_modes.h"
#include "host/simulation/plan.h"

typedef struct {
  const lc_plan *plan;
  lc_batch *batch;
  int count;  // of the batch's slots in use
  int64_t step;
  int64_t start;  // see lc_track
  // A stride is one call of the back end. It is kept short enough for the caller to look at the
  // clock, and at requests to stop, a few times a second. Its length changes no result.
  int64_t stride;
  double seconds_per_step;
  bool in_transient;  // the steps then count from its start
  bool in_halves;     // the batch has the maps of half steps
} lc_ensemble;

#define LC_STRIDE_SECONDS 0.4

static inline lc_ensemble lc_ensemble_of(const lc_plan *plan, lc_batch *batch, int count,
                                         int64_t step) {
  lc_ensemble ensemble = {plan, batch, count, step, 0, 1, 0, false, false};
  return ensemble;
}

#ifdef __cplusplus
extern "C" {
#endif

// Gives the batch the maps that the ensemble's step calls for. Its slots must be empty or at their
// start.
lc_status lc_ensemble_begin(lc_ensemble *ensemble, lc_error *error);

// Puts a realization into a slot, at t = 0 or at the start of the transient. Fills its parameters,
// and creates the fields, which the caller frees whatever the status. For `draws`, see
// lc_initial_state.
lc_status lc_ensemble_start(const lc_ensemble *ensemble, int slot, int64_t realization,
                            double *parameters, lc_fields *fields, int *draws, lc_error *error);

lc_status lc_ensemble_sample(const lc_ensemble *ensemble, lc_sample *samples, lc_error *error);

// Those of the transient too.
static inline int64_t lc_steps_taken(const lc_ensemble *ensemble) {
  return ensemble->step + (ensemble->in_transient ? 0 : ensemble->plan->schedule.transient_steps);
}

static inline bool lc_transient_is_over(const lc_ensemble *ensemble) {
  return ensemble->in_transient && ensemble->step == ensemble->plan->schedule.transient_steps;
}

// When the transient is over, the ensemble is sampled, which flags those with too large an error.
// Each sound slot then restarts: its state becomes that of t = 0. This creates the fields, which
// the caller frees whatever the status.
lc_status lc_ensemble_restart(const lc_ensemble *ensemble, int slot, const double *parameters,
                              lc_fields *fields, lc_error *error);

static inline void lc_ensemble_end_transient(lc_ensemble *ensemble) {
  ensemble->in_transient = false;
  ensemble->step = 0;
}

// Where a stride of about `length` steps would end. It does not pass a sample or a snapshot.
int64_t lc_ensemble_next_stop(const lc_ensemble *ensemble, int64_t length);
lc_status lc_ensemble_stride(lc_ensemble *ensemble, int64_t to, lc_error *error);

// The state as users get it: synchronized, and with deviation vectors of length 1. Creates the
// fields. `length`, unless NULL, gets the length that the first vector had.
lc_status lc_ensemble_read(const lc_ensemble *ensemble, int slot, lc_fields *fields,
                           lc_track *track, double *length, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
