// Choosing a back end, and sizing its batch.
#ifndef LC_BACKEND_H
#define LC_BACKEND_H

#include "host/backends/cpu/host_batch.h"
#include "host/backends/cuda/gpu.h"
#include "latchaos/run.h"

typedef enum {
  LC_BACKEND_AUTO,
  LC_BACKEND_CPU,
  LC_BACKEND_CUDA,
  LC_BACKEND_REFERENCE
} lc_backend_kind;

// The back end that the options ask for, checked.
typedef struct {
  lc_backend_kind kind;
  const lc_engine *engine;  // if it comes to the host
  int threads;
  const lc_run_options *options;
  // For a simulation, which cannot go in waves, and keeps so many bytes of its own on the host.
  bool wants_all_resident;
  double spare_bytes;
  // `auto` takes a GPU that the user has named. Else it judges by this many realizations, or if
  // that is 0, by those that are wanted.
  bool device_named;
  int64_t realizations;
  lc_backend_id earlier;  // of the file that is resumed
  // For points of a sweep that run side by side. `auto` judges by the threads that a point would
  // have alone, so that it gets the same back end. A point waits in `reserve_gpu`, which gets the
  // options' `user`, and gives false if it should stop. It unreserves a GPU that it cannot open.
  int threads_alone;
  bool (*reserve_gpu)(void *user, bool reserve);
} lc_backend;

#ifdef __cplusplus
extern "C" {
#endif

lc_status lc_backend_choose(const lc_run_options *options, lc_backend *backend, lc_error *error);
// Where the options leave the choice open, a resumed run stays with what has computed its file.
void lc_backend_keep(lc_backend *backend, const lc_backend_id *earlier);
// Whether a new run would take this card, under `auto` or `cuda`.
bool lc_backend_expects_gpu(const lc_backend *backend, const lc_gpu_info *card,
                            const lc_problem *problem, int64_t realizations);
// A batch through which `wanted` realizations go in waves. Says which back end it took.
lc_status lc_backend_open(const lc_backend *backend, const lc_problem *problem, int64_t wanted,
                          lc_batch **batch, lc_error *error);
// A batch on the host, for any number of deviation vectors; and the most memory that it needs.
lc_status lc_backend_open_host(const lc_problem *problem, const lc_engine *engine, int slots,
                               int threads, lc_batch **batch, lc_error *error);
double lc_backend_host_bytes(const lc_problem *problem, const lc_engine *engine, int slots,
                             int threads);
int lc_backend_host_slots(const lc_backend *backend, const lc_problem *problem, int64_t wanted);

static inline bool lc_backend_may_use_gpu(const lc_backend *backend) {
  return backend->kind == LC_BACKEND_AUTO || backend->kind == LC_BACKEND_CUDA;
}

static inline bool lc_is_asked_to_stop(const lc_run_options *options) {
  return options->should_stop && options->should_stop(options->user);
}

void lc_notify(const lc_run_options *options, bool warning, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#ifdef __cplusplus
}
#endif

#endif
