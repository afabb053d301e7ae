#include "host/backends/backend.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "host/backends/gpu_choice.h"
#include "host/backends/lyapunov/lyapunov_batch.h"
#include "host/support/error.h"
#include "host/support/limits.h"
#include "host/support/room.h"

enum { MOST_THREADS = 4096, SLOTS_PER_THREAD = 16, BUNDLES_PER_THREAD = 8, LEAST_ROOM = 1 << 26 };

void lc_notify(const lc_run_options *options, bool warning, const char *format, ...) {
  if (!options->on_notice) return;
  char text[2 * sizeof(lc_error)];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  options->on_notice(options->user, warning, text);
}

static lc_status find_kind(const char *name, lc_backend_kind *kind, lc_error *error) {
  static const char *const names[] = {"auto", "cpu", "cuda", "reference"};
  for (*kind = LC_BACKEND_AUTO; *kind <= LC_BACKEND_REFERENCE; (*kind)++) {
    if (!name || strcasecmp(name, names[*kind]) == 0) return LC_OK;
  }
  return LC_FAIL(error, LC_BAD_INPUT,
                 "--backend: found '%.40s'; allowed are auto, cpu, cuda and reference", name);
}

static const char *named_isa(const lc_run_options *options) {
  const char *name = options->isa ? options->isa : getenv("LATCHAOS_ISA");
  return name && *name && strcasecmp(name, "auto") != 0 ? name : NULL;
}

lc_status lc_backend_choose(const lc_run_options *options, lc_backend *backend, lc_error *error) {
  *backend = (lc_backend){
      .options = options, .threads = options->threads, .device_named = options->device_count > 0};
  LC_TRY(find_kind(options->backend, &backend->kind, error));
  LC_TRY(lc_engine_find(named_isa(options), &backend->engine, error));
  if (backend->kind == LC_BACKEND_REFERENCE) backend->engine = &lc_engine_reference;
  if (options->threads < 0 || options->threads > MOST_THREADS) {
    return LC_FAIL(error, LC_BAD_INPUT, "--threads: found %d; allowed are 1 to %d",
                   options->threads, MOST_THREADS);
  }
  if (options->batch < 0) return LC_FAIL(error, LC_BAD_INPUT, "--batch: allowed is 1 or more");
  if (options->device_count > 0 && backend->kind != LC_BACKEND_AUTO &&
      backend->kind != LC_BACKEND_CUDA) {
    return LC_FAIL(error, LC_BAD_INPUT, "--device: allowed only with --backend cuda or auto");
  }
  if (backend->threads == 0) backend->threads = lc_limits_find().cores;
  return LC_OK;
}

static bool stays_on(const lc_backend *backend, const char *name) {
  return backend->kind == LC_BACKEND_AUTO && !backend->device_named &&
         strcmp(backend->earlier.name, name) == 0;
}

void lc_backend_keep(lc_backend *backend, const lc_backend_id *earlier) {
  backend->earlier = *earlier;
  if (backend->kind == LC_BACKEND_REFERENCE) return;
  const lc_engine *same = NULL;
  if (stays_on(backend, "reference")) {
    backend->engine = &lc_engine_reference;
  } else if (!named_isa(backend->options) &&
             lc_engine_find(earlier->instruction_set, &same, NULL) == LC_OK) {
    backend->engine = same;
  }
}

// The orbit must round as it would with one vector, so a lattice that goes in bundles has a lane
// for each vector. An adaptive solver must take all of them through the same steps.
static int vectors_in_slot(const lc_problem *problem, const lc_engine *engine) {
  int copies = 0;
  lc_problem with_one = lc_problem_of_copy(problem, 1, &copies);
  if (problem->system.adaptive) return lc_engine_reference.most_vectors(problem);
  return lc_host_lanes(&with_one, engine) > 1 ? 1 : engine->most_vectors(problem);
}

lc_status lc_backend_open_host(const lc_problem *problem, const lc_engine *engine, int slots,
                               int threads, lc_batch **batch, lc_error *error) {
  if (problem->system.vectors <= 1)
    return lc_host_batch_create(problem, engine, slots, threads, batch, error);
  int copies = 0;
  int most_vectors = vectors_in_slot(problem, engine);
  lc_problem of_copy = lc_problem_of_copy(problem, most_vectors, &copies);
  lc_batch *inner = NULL;
  LC_TRY(lc_host_batch_create(&of_copy, engine, slots * copies, threads, &inner, error));
  return lc_lyapunov_batch_create(problem, most_vectors, inner, threads, batch, error);
}

double lc_backend_host_bytes(const lc_problem *problem, const lc_engine *engine, int slots,
                             int threads) {
  if (problem->system.vectors <= 1) return lc_host_batch_bytes(problem, slots, threads);
  int copies = 0;
  lc_problem of_copy = lc_problem_of_copy(problem, vectors_in_slot(problem, engine), &copies);
  return lc_host_batch_bytes(&of_copy, (double)slots * copies, threads) +
         lc_lyapunov_batch_bytes(&problem->system, slots, threads);
}

static double room_for(const lc_problem *problem, int threads) {
  const bool calls_blas = problem->system.vectors > 1 || problem->split == LC_SPLIT_MATRIX;
  return lc_memory_room(threads, calls_blas ? threads : 0);
}

// Fewer than were asked for if, under `ulimit`, their own memory would crowd out the lattices.
static int host_threads(const lc_backend *backend, const lc_problem *problem) {
  const int slots = backend->wants_all_resident ? backend->options->batch : 1;
  const double needed =
      lc_backend_host_bytes(problem, backend->engine, slots, 1) + backend->spare_bytes;
  const double enough = fmin(room_for(problem, 1), 2 * needed + LEAST_ROOM);
  int threads = backend->threads;
  while (threads > 1 && room_for(problem, threads) < enough) threads -= 1 + threads / 16;
  return threads;
}

int lc_backend_host_slots(const lc_backend *backend, const lc_problem *problem, int64_t wanted) {
  const int threads = host_threads(backend, problem);
  int lanes = lc_host_lanes(problem, backend->engine);
  int most = backend->options->batch;
  if (!most) most = (lanes > 1 ? BUNDLES_PER_THREAD * lanes : SLOTS_PER_THREAD) * threads;
  double limit = room_for(problem, threads) - backend->spare_bytes;
  // More slots than threads only even out the load, which is not worth much memory.
  while (most > 1 && lc_backend_host_bytes(problem, backend->engine, most, threads) >
                         limit * (most > threads && !backend->wants_all_resident ? 0.25 : 0.8)) {
    most -= 1 + most / 64;
  }
  if (most < lanes || wanted <= most) return lc_even_waves(wanted, most);
  // Only the last wave should have a bundle that is not full.
  int slots = lanes * lc_even_waves((wanted + lanes - 1) / lanes, most / lanes);
  return wanted > 0 && wanted < slots ? (int)wanted : slots;
}

static bool is_free_to_choose(const lc_backend *backend, const lc_gpu_info *card) {
  return backend->kind == LC_BACKEND_AUTO && !backend->device_named && !card->too_old;
}

static lc_gpu_choice weigh(const lc_backend *backend, const lc_gpu_info *card,
                           const lc_problem *problem, int64_t realizations) {
  const lc_cpu_offer cpu = {backend->engine->name,
                            backend->threads_alone ? backend->threads_alone : backend->threads,
                            vectors_in_slot(problem, backend->engine)};
  return lc_gpu_choose(card, cpu, problem, realizations);
}

bool lc_backend_expects_gpu(const lc_backend *backend, const lc_gpu_info *card,
                            const lc_problem *problem, int64_t realizations) {
  if (problem->system.adaptive || card->too_old) return false;
  return !is_free_to_choose(backend, card) || weigh(backend, card, problem, realizations).takes_gpu;
}

static lc_status open_in_turn(const lc_backend *backend, const lc_problem *problem, int64_t wanted,
                              lc_batch **batch, lc_error *why) {
  const lc_run_options *options = backend->options;
  if (backend->reserve_gpu && !backend->reserve_gpu(options->user, true))
    return LC_FAIL(why, LC_STOPPED, "stopped before the start");
  lc_status status = lc_gpu_open(options, problem, wanted, batch, why);
  if (status != LC_OK && backend->reserve_gpu) (void)backend->reserve_gpu(options->user, false);
  return status;
}

// Leaves the batch NULL if the CPU is the better choice. `why` gets the reason either way.
static lc_status open_gpu(const lc_backend *backend, const lc_problem *problem, int64_t wanted,
                          lc_batch **batch, lc_error *why) {
  const lc_run_options *options = backend->options;
  if (problem->system.adaptive)
    return LC_FAIL(why, LC_FAILED, "the adaptive solvers run on the CPU only");
  if (stays_on(backend, "cpu") || stays_on(backend, "reference"))
    return LC_FAIL(why, LC_FAILED, "the file was computed without one; --backend cuda moves it");
  lc_gpu_choice choice = {true, "a GPU was asked for"};
  lc_gpu_info card;
  LC_TRY(lc_gpu_describe(lc_gpu_chosen(options, 0), &card, why));
  if (stays_on(backend, "cuda")) {
    choice = (lc_gpu_choice){true, "the file was computed on a GPU"};
  } else if (is_free_to_choose(backend, &card)) {
    choice = weigh(backend, &card, problem, backend->realizations ? backend->realizations : wanted);
  }
  if (choice.takes_gpu) LC_TRY(open_in_turn(backend, problem, wanted, batch, why));
  if (problem->system.precision == LC_DOUBLE && problem->system.vectors <= 1 &&
      lc_gpu_is_weak_in_double(&card) && !card.too_old) {
    lc_notify(
        options, false,
        "the %s computes doubles at 1/%.0f of its rate for floats; `integrator.precision: "
        "single` is many times faster on it, and `latchaos check` predicts its rounding error",
        card.name, card.lanes[LC_SINGLE] / card.lanes[LC_DOUBLE]);
  }
  (void)snprintf(why->message, sizeof why->message, "%s", choice.reason);
  return LC_OK;
}

lc_status lc_backend_open(const lc_backend *backend, const lc_problem *problem, int64_t wanted,
                          lc_batch **batch, lc_error *error) {
  const lc_run_options *options = backend->options;
  lc_error why = {""};
  *batch = NULL;
  if (lc_backend_may_use_gpu(backend)) {
    lc_status status = open_gpu(backend, problem, wanted, batch, &why);
    if (status == LC_BAD_INPUT || status == LC_STOPPED)
      return LC_FAIL(error, status, "%s", why.message);
    if (status != LC_OK && backend->kind == LC_BACKEND_CUDA) {
      return LC_FAIL(error, status, "--backend cuda: %s", why.message);
    }
  }
  const char *link = backend->kind != LC_BACKEND_AUTO ? ""
                     : *batch                         ? ", since "
                                                      : "; no GPU is used: ";
  if (!*batch) {
    int slots = lc_backend_host_slots(backend, problem, wanted);
    LC_TRY(lc_backend_open_host(problem, backend->engine, slots, host_threads(backend, problem),
                                batch, error));
  }
  lc_notify(options, false, "back end: %s (%s)%s%s", (*batch)->backend.name, (*batch)->hardware,
            link, *link ? why.message : "");
  return LC_OK;
}
