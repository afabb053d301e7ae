#include "host/simulation/points.h"

#include "host/simulation/plan.h"
#include "host/support/error.h"
#include "host/support/room.h"

static lc_status check_point(const lc_config *point, const lc_backend *backend,
                             const lc_gpu_info *card, lc_plan *plan, lc_point_needs *needs,
                             lc_error *error) {
  LC_TRY(lc_plan_begin(point, plan, error));
  const lc_problem *problem = &plan->problem;
  if (backend->kind == LC_BACKEND_CUDA && problem->system.adaptive)
    return lc_plan_refuse_scheme(point, plan, "does not run on --backend cuda", false, error);
  if (backend->kind == LC_BACKEND_REFERENCE && problem->system.precision == LC_SINGLE)
    return LC_BAD_KEY(point, LC_KEY_PRECISION, error,
                      "single is offered by the back ends cpu and cuda");
  needs->all_take_gpu =
      needs->all_take_gpu &&
      lc_backend_expects_gpu(backend, card, problem, (int64_t)plan->settings.realizations);
  int lanes = lc_host_lanes(problem, backend->engine);
  int64_t threads = ((int64_t)plan->settings.realizations + lanes - 1) / lanes;
  if (threads > needs->most_threads) needs->most_threads = threads;
  needs->most_bytes =
      fmax(needs->most_bytes, lc_backend_host_bytes(problem, backend->engine, 1, 1));
  return LC_OK;
}

lc_status lc_points_check(const lc_config *config, const lc_backend *backend, lc_point_needs *needs,
                          lc_error *error) {
  lc_gpu_info card;
  const bool has_card = lc_backend_may_use_gpu(backend) &&
                        lc_gpu_describe(lc_gpu_chosen(backend->options, 0), &card, NULL) == LC_OK;
  *needs = (lc_point_needs){0, 1, has_card};
  LC_TRY(lc_sweep_check(config, error));
  for (int64_t index = 0; index < lc_config_points(config); index++) {
    if (lc_is_asked_to_stop(backend->options))
      return LC_FAIL(error, LC_STOPPED, "stopped before the start");
    lc_config *point = NULL;
    lc_plan plan = {0};
    lc_status status = lc_sweep_point(config, index, &point, error);
    if (status == LC_OK) status = check_point(point, backend, &card, &plan, needs, error);
    lc_plan_free(&plan);
    lc_config_free(point);
    LC_TRY(lc_sweep_blame(config, index, status, error));
  }
  return LC_OK;
}

// Many points are best run on a thread each. A few share the threads that their ensembles can use.
int lc_points_at_once(int64_t points, int threads, lc_point_needs needs) {
  double wanted =
      points >= 4 * (int64_t)threads ? threads : ceil(threads / (double)needs.most_threads);
  double each = needs.most_bytes * fmin((double)needs.most_threads, 16);
  int count = (int)fmax(1, fmin(wanted, (double)points));
  // The calling thread only waits for the others.
  while (count > 1 && count * each > lc_memory_room(count + 1, count) / 2) count--;
  return count;
}
