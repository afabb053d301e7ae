#include "latchaos/bench.h"

#include <string.h>

#include "host/backends/backend.h"
#include "host/backends/cuda/gpu.h"
#include "host/backends/operations.h"
#include "host/simulation/probe.h"
#include "host/support/error.h"
#include "host/support/json.h"
#include "host/support/number.h"
#include "host/tools/thesis.h"
#include "host/tools/timing.h"

enum { MANY = 256 };

typedef struct {
  const lc_run_options *options;
  lc_backend backends[2];
  int backend_count;
  double seconds_per_row;
  lc_json rows;
  lc_error *error;
} bench;

// One method on one case.
typedef struct {
  int index;
  const lc_thesis_row *thesis;
  bool best;
  lc_plan plan;
  double site_steps;  // of one realization's whole run, from the first row, which gets furthest
} entry;

// The share of the cards' FP64 peak that went into the formulas' own operations. NaN on the CPU.
static lc_status find_share(const bench *b, const entry *e, lc_batch *batch,
                            const lc_timing *timing, double *share) {
  const lc_run_options *options = b->options;
  *share = NAN;
  if (strcmp(batch->backend.name, "cuda") != 0) return LC_OK;
  double peak = 0;
  for (int i = 0; i == 0 || i < options->device_count; i++) {
    lc_gpu_info card;
    LC_TRY(lc_gpu_describe(lc_gpu_chosen(options, i), &card, b->error));
    peak += lc_gpu_peak(&card, LC_DOUBLE);
  }
  lc_fields fields;
  lc_track track;
  LC_TRY(batch->ops->read(batch, 0, false, &fields, &track, b->error));
  lc_fields_free(&fields);
  *share = timing->site_steps * lc_step_operations(&e->plan.problem, track.frequency) /
           (timing->seconds * peak);
  return LC_OK;
}

static lc_status add_row(const bench *b, const entry *e, lc_batch *batch, int realizations,
                         const lc_timing *timing, double seconds, bool extrapolated) {
  double share = NAN;
  LC_TRY(find_share(b, e, batch, timing, &share));
  const lc_settings *settings = &e->plan.settings;
  double thesis_seconds = e->thesis->seconds[e->index] * realizations;
  lc_json row = lc_json_object(b->rows, NULL);
  lc_json_string(row, "method", e->best ? "best" : "like-for-like");
  lc_json_string(row, "case", lc_thesis_cases[e->index].name);
  lc_json_string(row, "backend", batch->backend.name);
  lc_json_string(row, "hardware", batch->hardware);
  lc_json_whole(row, "realizations", (uint64_t)realizations);
  lc_json_string(row, "scheme", settings->scheme);
  bool adaptive = e->plan.problem.system.adaptive;
  lc_json_real(row, "dt", adaptive ? NAN : settings->dt);
  lc_json_real(row, "energy_error", timing->energy_error);
  lc_json_real(row, "norm_error", timing->norm_error);
  lc_json_real(row, "site_steps_per_second", adaptive ? NAN : timing->site_steps / timing->seconds);
  lc_json_real(row, "time_reached", (double)timing->steps * settings->dt);
  lc_json_real(row, "time_end", settings->end);
  lc_json_real(row, "seconds", seconds);
  lc_json_bool(row, "extrapolated", extrapolated);
  lc_json_real(row, "thesis_energy_error", e->thesis->energy_error);
  lc_json_real(row, "thesis_seconds", thesis_seconds);
  lc_json_real(row, "speedup", e->thesis->comparable ? thesis_seconds / seconds : NAN);
  lc_json_real(row, "share_of_peak", share);
  return LC_OK;
}

static lc_status time_waves(const bench *b, entry *e, lc_batch *batch, int realizations) {
  lc_timing timing = {0};
  double seconds = 0;
  int done = 0;
  do {
    LC_TRY(lc_timing_load(&e->plan, batch, done, b->error));
    LC_TRY(lc_timing_run(&e->plan, batch, b->seconds_per_row, &timing, b->error));
    seconds += timing.seconds;
    done += batch->slots;
  } while (isinf(b->seconds_per_row) && done < realizations);
  if (e->site_steps == 0) e->site_steps = lc_timing_project(&e->plan, &timing, batch->slots);
  bool whole = timing.steps == e->plan.schedule.steps;
  seconds = whole ? seconds * realizations / done
                  : e->site_steps * realizations * timing.seconds / timing.site_steps;
  return add_row(b, e, batch, realizations, &timing, seconds, !whole || done < realizations);
}

static lc_status time_entry(const bench *b, entry *e) {
  for (int i = 0; i < b->backend_count; i++) {
    if (e->plan.problem.system.adaptive && b->backends[i].kind == LC_BACKEND_CUDA) continue;
    for (int realizations = 1; realizations <= (e->thesis == lc_thesis_rows ? MANY : 1);
         realizations *= MANY) {
      lc_batch *batch = NULL;
      LC_TRY(lc_backend_open(&b->backends[i], &e->plan.problem, realizations, &batch, b->error));
      lc_status status = time_waves(b, e, batch, realizations);
      lc_batch_destroy(batch);
      LC_TRY(status);
    }
  }
  return LC_OK;
}

static lc_status plan_entry(entry *e, lc_config *config, lc_error *error) {
  if (!e->best) {
    LC_TRY(lc_config_set(config, "lattice.grow", "false", error));
    LC_TRY(lc_config_set(config, "integrator.scheme", e->thesis->scheme, error));
    double dt = e->thesis->dt[e->index];
    LC_TRY(lc_config_set(config, dt > 0 ? "integrator.dt" : "integrator.tolerance",
                         lc_format_real(dt > 0 ? dt : 1e-16).text, error));
  }
  LC_TRY(lc_plan_begin(config, &e->plan, error));
  if (e->best)
    LC_TRY(
        lc_plan_match(&e->plan, lc_scheme_find(e->thesis->scheme), e->thesis->dt[e->index], error));
  return lc_plan_finish(config, &e->plan, error);
}

static lc_status time_cases(const bench *b, const lc_thesis_row *thesis, bool best) {
  for (int index = 0; index < LC_THESIS_CASES; index++) {
    entry e = {.index = index, .thesis = thesis, .best = best};
    lc_notify(b->options, false, "timing %s with %s", lc_thesis_cases[index].name,
              best ? "the best method" : thesis->scheme);
    lc_config *config = NULL;
    LC_TRY(lc_config_parse(lc_thesis_cases[index].yaml, &config, b->error));
    lc_status status = plan_entry(&e, config, b->error);
    if (status == LC_OK) status = time_entry(b, &e);
    lc_plan_free(&e.plan);
    lc_config_free(config);
    LC_TRY(status);
  }
  return LC_OK;
}

static lc_status time_all(bench *b, const lc_bench_options *chosen, const lc_run_options *silent) {
  LC_TRY(lc_backend_choose(silent, &b->backends[0], b->error));
  int gpus = 0;
  b->backend_count = 1;
  if (b->backends[0].kind == LC_BACKEND_AUTO) {
    b->backends[1] = b->backends[0];
    b->backends[0].kind = LC_BACKEND_CPU;
    b->backends[1].kind = LC_BACKEND_CUDA;
    b->backend_count += lc_gpu_count(&gpus, NULL) == LC_OK;
  }
  int schemes = chosen->all_schemes ? lc_thesis_row_count : 3;
  int rows = (schemes + 3) * LC_THESIS_CASES * b->backend_count;
  b->seconds_per_row =
      chosen->full ? INFINITY : (chosen->seconds > 0 ? chosen->seconds : 45) / rows;
  for (int i = 0; i < lc_thesis_row_count; i++) {
    bool adaptive = lc_thesis_rows[i].dt[0] == 0;
    if (i == 0 || adaptive || chosen->all_schemes) LC_TRY(time_cases(b, &lc_thesis_rows[i], false));
  }
  return time_cases(b, lc_thesis_rows, true);
}

lc_status lc_bench(const lc_bench_options *chosen, const lc_run_options *options, char **json,
                   lc_error *error) {
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  bench b = {.options = options, .rows = lc_json_array(root, "rows"), .error = error};
  lc_run_options silent = *options;
  silent.on_notice = NULL;
  *json = NULL;
  lc_status status = time_all(&b, chosen, &silent);
  if (status == LC_OK) return lc_json_finish(root, json, error);
  json_object_put(root.node);
  return status;
}
