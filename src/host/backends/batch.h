// A batch is a number of slots on a back end, each holding one realization. The run loop sees
// nothing else of a back end.
#ifndef LC_BATCH_H
#define LC_BATCH_H

#include "host/backends/backend_id.h"
#include "kernels/model/fields.h"
#include "kernels/model/observables.h"
#include "kernels/model/random.h"
#include "kernels/model/records.h"
#include "latchaos/status.h"

typedef struct lc_batch lc_batch;

// What became of one realization's factorization.
typedef struct {
  bool done;               // if not, nothing has changed
  double loss;             // see lc_tally_loss
  double stretching_rate;  // of the orbit, unless it was the measured one
  // If it was: the tally's log_growth and log_sine, as this would leave them. They last until the
  // next call.
  double *logs;
} lc_factorized;

// A batch of copies may factorize the vectors where they are, and then keeps the tallies too, from
// their log_growth on; see lyapunov/tally.h. The numbers here count realizations.
typedef struct {
  // Replaces the vectors of all those that are due, in rising order, by Q, and adds R to their
  // tallies. If `measured`, it takes the states just measured, and changes nothing.
  lc_status (*factorize)(lc_batch *batch, const int *due, int count, bool measured,
                         lc_factorized *found, lc_error *error);
  lc_status (*copy_tally)(lc_batch *batch, int realization, double *numbers, bool into_batch,
                          lc_error *error);
} lc_factorizer;

// `used` is how many slots, from the first on, take part. Flagged ones are passed over.
typedef struct {
  // Gives the whole lattice's epsilon, for DDNLS and DKG.
  lc_status (*draw)(lc_batch *batch, int slot, const lc_disorder *disorder, double *parameters,
                    lc_error *error);
  // The fields have the track's window, and are mid-step unless its step is its start. All the
  // sound slots that take part must have the same start.
  lc_status (*write)(lc_batch *batch, int slot, const double *parameters, const lc_fields *fields,
                     const lc_track *track, lc_error *error);
  // Creates the fields.
  lc_status (*read)(lc_batch *batch, int slot, bool synchronized, lc_fields *fields,
                    lc_track *track, lc_error *error);
  lc_status (*advance)(lc_batch *batch, int used, int64_t from, int64_t to, lc_error *error);
  // Replaces the maps of all the legs, for a fused split. The slots that are mid-step, flagged ones
  // too, leave by the old maps and enter by the new.
  lc_status (*change_maps)(lc_batch *batch, int used, const lc_map_list *maps, lc_error *error);
  // Starts a measurement, which may be collected after the next advance.
  lc_status (*measure)(lc_batch *batch, int used, lc_error *error);
  // A slot that was flagged before the measurement has the step -1.
  lc_status (*collect)(lc_batch *batch, int used, lc_sample *samples, lc_error *error);
  void (*destroy)(lc_batch *batch);
  // One of a slot's records. The sums are those of the present step, and what belongs to a
  // measurement lasts until the next advance. A write of a track with no looks clears the sums.
  lc_status (*get)(lc_batch *batch, int slot, lc_record record, double *values, lc_error *error);
  lc_status (*put)(lc_batch *batch, int slot, lc_record record, const double *values,
                   lc_error *error);
  const lc_factorizer *factorizer;  // or NULL
} lc_batch_ops;

struct lc_batch {
  const lc_batch_ops *ops;
  int slots;
  int reading_threads;  // if above 1, so many may read different slots at once
  lc_backend_id backend;
  char hardware[256];
  bool asked_to_stop;  // by a signal to another process that holds a part of it
};

static inline void lc_batch_destroy(lc_batch *batch) {
  if (batch) batch->ops->destroy(batch);
}

// The fewest slots that take `wanted` realizations in as few waves as `most` slots would.
static inline int lc_even_waves(int64_t wanted, int64_t most) {
  int64_t waves = (wanted + most - 1) / most;
  return waves > 0 ? (int)((wanted + waves - 1) / waves) : 1;
}

#endif
