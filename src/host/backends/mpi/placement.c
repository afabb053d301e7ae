#include "host/backends/mpi/placement.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/backends/cuda/gpu.h"
#include "host/backends/mpi/messages.h"
#include "host/support/error.h"
#include "host/support/limits.h"

// What a rank tells rank 0 about itself.
typedef struct {
  char host[64];
  lc_backend_id backend;
  char notice[400];  // which back end it took, and why
  lc_gpu_id gpu;
  int threads, neighbours;
  lc_limits limits;
} rank_report;

static void keep_notice(void *report, bool warning, const char *text) {
  (void)warning;
  rank_report *own = report;
  (void)snprintf(own->notice, sizeof own->notice, "%s", text);
}

// The ranks of one node take its GPUs in turn.
static lc_status open_own(const lc_run_options *given, const lc_problem *problem,
                          const lc_rank_work *work, lc_batch **own, rank_report *report,
                          lc_error *why) {
  lc_world world = lc_world_now();
  lc_run_options options = *given;
  options.on_notice = keep_notice;
  options.user = report;
  lc_backend backend;
  LC_TRY(lc_backend_choose(&options, &backend, why));
  backend.realizations = work->realizations;
  lc_backend_keep(&backend, &work->earlier);
  int device = 0;
  if (options.device_count > 0) {
    device = options.devices[world.place % options.device_count];
  } else if (backend.kind == LC_BACKEND_AUTO || backend.kind == LC_BACKEND_CUDA) {
    device = lc_gpu_nth_usable(world.place);
  }
  options.devices = &device;
  options.device_count = 1;
  LC_TRY(lc_backend_open(&backend, problem, work->wanted, own, why));
  (void)gethostname(report->host, sizeof report->host - 1);
  report->backend = (*own)->backend;
  report->threads = backend.threads < (*own)->slots ? backend.threads : (*own)->slots;
  report->neighbours = world.neighbours;
  report->limits = lc_limits_find();
  lc_gpu_info info;
  if (strcmp(report->backend.name, "cuda") != 0) return LC_OK;
  LC_TRY(lc_gpu_describe(device, &info, why));
  report->gpu = info.id;
  return LC_OK;
}

static bool has_gpu(const rank_report *report) { return strcmp(report->backend.name, "cuda") == 0; }

static void warn_of_gpus(const lc_run_options *options, const rank_report *all, int ranks) {
  enum { MOST_NAMED = 8 };
  int without = 0;
  for (int rank = 0; rank < ranks; rank++) without += !has_gpu(&all[rank]);
  for (int rank = 0, named = 0; without < ranks && rank < ranks && named < MOST_NAMED; rank++) {
    int first = 0;
    while (memcmp(&all[first].gpu, &all[rank].gpu, sizeof(lc_gpu_id)) != 0) first++;
    if (!has_gpu(&all[rank])) {
      lc_notify(options, true,
                "rank %d on %s has no GPU, like %d of the %d ranks, and the others will wait for "
                "it; its %s",
                rank, all[rank].host, without, ranks, all[rank].notice);
    } else if (first < rank) {
      lc_notify(options, true, "ranks %d and %d on %s share one GPU; start one rank for each GPU",
                first, rank, all[rank].host);
    }
    named += !has_gpu(&all[rank]) || first < rank;
  }
}

// mpirun binds each rank to one core or socket unless it is told otherwise.
static void tell_of_binding(const lc_run_options *options, const rank_report *all, int ranks) {
  for (const rank_report *r = all; r < all + ranks; r++) {
    int bound = r->limits.bound_cores;
    bool crowded = r->threads > bound && bound < r->limits.node_cores;
    if (has_gpu(r) || (!crowded && bound * r->neighbours >= r->limits.node_cores)) continue;
    lc_notify(options, crowded,
              "rank %d has %d thread%s, and is bound to %d of its node's %d cores; `mpirun "
              "--bind-to none` or `--map-by slot:PE=N` gives it more",
              (int)(r - all), r->threads, r->threads == 1 ? "" : "s", bound, r->limits.node_cores);
    return;
  }
}

lc_status lc_place_rank(const lc_run_options *options, const lc_problem *problem,
                        const lc_rank_work *work, lc_batch **own, lc_backend_id *of_all,
                        lc_error *why) {
  lc_world world = lc_world_now();
  rank_report *all = calloc(world.rank == 0 ? (size_t)world.ranks : 1, sizeof *all);
  lc_status status =
      lc_agree(all ? open_own(options, problem, work, own, all, why) : LC_OUT_OF_MEMORY(why), why);
  if (status == LC_OK && all) {
    lc_gather(all, sizeof *all);
    *of_all = (*own)->backend;
  }
  if (status == LC_OK && all && world.rank == 0) {
    for (int rank = 0; rank < world.ranks; rank++) lc_backend_id_join(of_all, &all[rank].backend);
    lc_notify(options, false, "%d ranks; the first has the %s", world.ranks, all->notice);
    warn_of_gpus(options, all, world.ranks);
    tell_of_binding(options, all, world.ranks);
  }
  free(all);
  return status;
}
