// The batch of the back ends `cpu` and `reference`: threads that take realizations from a queue.
#ifndef LC_HOST_BATCH_H
#define LC_HOST_BATCH_H

#include "host/backends/batch.h"
#include "kernels/model/engine.h"

#ifdef __cplusplus
extern "C" {
#endif

// The engine for an instruction set; NULL or "auto" gives the fastest that this processor has.
lc_status lc_engine_find(const char *isa, const lc_engine **engine, lc_error *error);
// Those that this processor runs, fastest first; NULL after the last.
const lc_engine *lc_engine_at(int index);

// How many realizations of a problem one thread advances at once; see lc_bundle_ops.
int lc_host_lanes(const lc_problem *problem, const lc_engine *engine);

lc_status lc_host_batch_create(const lc_problem *problem, const lc_engine *engine, int slots,
                               int threads, lc_batch **batch, lc_error *error);
// The most memory that a run with such a batch needs, when every window has grown to the lattice.
double lc_host_batch_bytes(const lc_problem *problem, double slots, int threads);

#ifdef __cplusplus
}
#endif

#endif
