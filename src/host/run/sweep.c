// Runs the points of a sweep, several at once if one cannot fill the cores. Each worker is a thread
// that makes ordinary runs. The calling thread only watches them, and calls the user's callbacks.
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "host/backends/cuda/gpu.h"
#include "host/run/runner.h"
#include "host/run/sweep_folder.h"
#include "host/simulation/points.h"
#include "host/support/error.h"
#include "host/support/machine.h"
#include "host/support/threads.h"

typedef struct notice {
  struct notice *next;
  bool warning;
  char text[];
} notice;

// All of this is touched only by the thread whose turn it is.
typedef struct {
  const lc_sweep_folder *folder;
  const lc_config *config;
  const lc_run_options *options;
  const lc_backend *backend;
  const void *gpu_holder;  // a worker, or NULL
  int64_t points, next;
  int64_t own, ended, failed, flagged;
  int threads_each, busy;
  bool stopping, has_announced;
  double started;
  lc_error first_failure;
  notice *notices, **last_notice;
  pthread_mutex_t turn;
  pthread_cond_t worker_ended, gpu_freed;
} sweep;

typedef struct {
  sweep *all;
  pthread_t thread;
  int64_t point;
  lc_progress progress;  // of its point
} worker;

static void post(sweep *s, bool warning, const char *point, const char *text) {
  size_t size = strlen(point) + strlen(text) + 3;
  notice *n = calloc(1, sizeof *n + size);
  if (!n) return;
  n->warning = warning;
  (void)snprintf(n->text, size, "%s%s%s", point, *point ? ": " : "", text);
  *s->last_notice = n;
  s->last_notice = &n->next;
}

// Of what is not a warning, only the first point's back end is worth showing.
static void pass_on_notice(void *user, bool warning, const char *text) {
  worker *w = user;
  if (warning) post(w->all, true, lc_sweep_name(w->all->config, w->point).text, text);
  if (warning || w->all->has_announced || strncmp(text, "back end", strlen("back end")) != 0)
    return;
  w->all->has_announced = true;
  post(w->all, false, "", text);
}

static void keep_progress(void *user, const lc_progress *progress) {
  ((worker *)user)->progress = *progress;
}
static bool is_stopping(void *user) { return ((worker *)user)->all->stopping; }

// A GPU takes one point at a time.
static bool reserve_gpu(void *user, bool reserve) {
  sweep *s = ((worker *)user)->all;
  while (reserve && s->gpu_holder) (void)pthread_cond_wait(&s->gpu_freed, &s->turn);
  if (reserve) s->gpu_holder = user;
  if (!reserve && s->gpu_holder == user) {
    s->gpu_holder = NULL;
    (void)pthread_cond_signal(&s->gpu_freed);
  }
  return !s->stopping;
}

static double seconds_left(const sweep *s) {
  return s->options->max_wall_seconds - (lc_clock_seconds() - s->started);
}

static lc_status run_point(worker *w, lc_error *error) {
  const sweep *s = w->all;
  char path[PATH_MAX];
  lc_sweep_folder_path(s->folder, w->point, path);
  lc_run_options options = *s->options;
  options.output = path;
  options.threads = s->threads_each;
  options.shard = options.shards = 0;
  options.mpi = false;
  if (options.max_wall_seconds > 0) options.max_wall_seconds = fmax(seconds_left(s), 1e-3);
  options.user = w;
  options.on_progress = keep_progress;
  options.on_notice = pass_on_notice;
  options.should_stop = is_stopping;
  lc_backend backend = *s->backend;
  backend.options = &options;
  backend.threads = s->threads_each;
  backend.threads_alone = s->backend->threads;
  backend.reserve_gpu = reserve_gpu;
  lc_config *point = NULL;
  lc_status status = lc_sweep_point(s->config, w->point, &point, error);
  if (status == LC_OK) status = lc_run_one(point, &backend, error);
  lc_config_free(point);
  return status;
}

static void *work(void *argument) {
  worker *w = argument;
  sweep *s = w->all;
  lc_take_turns(&s->turn);
  while (!s->stopping && s->next < s->points) {
    w->point = s->next++;
    if (!lc_sweep_folder_owns(s->folder, w->point)) continue;
    lc_error why;
    lc_status status = run_point(w, &why);
    w->progress.fraction = 0;
    s->stopping = s->stopping || status == LC_STOPPED;
    (void)reserve_gpu(w, false);
    s->ended += status != LC_STOPPED;
    if (status == LC_OK || status == LC_STOPPED) continue;
    const lc_point_name name = lc_sweep_name(s->config, w->point);
    const char *prefix = strstr(why.message, name.text) ? "" : name.text;
    if (status != LC_FLAGGED && s->failed == 0)
      lc_error_set(&s->first_failure, "%s%s%s", prefix, *prefix ? ": " : "", why.message);
    *(status == LC_FLAGGED ? &s->flagged : &s->failed) += 1;
    post(s, true, prefix, why.message);
  }
  s->busy--;
  (void)pthread_cond_signal(&s->worker_ended);
  lc_take_turns(NULL);
  return NULL;
}

static void report(sweep *s, const worker *workers, int count) {
  for (notice *n = s->notices; n; n = s->notices) {
    lc_notify(s->options, n->warning, "%s", n->text);
    s->notices = n->next;
    free(n);
  }
  s->last_notice = &s->notices;
  lc_progress progress = {(double)s->ended,
                          workers->progress.time,
                          lc_clock_seconds() - s->started,
                          NAN,
                          s->ended,
                          s->own};
  for (int k = 0; k < count; k++) progress.fraction += workers[k].progress.fraction;
  progress.fraction /= (double)s->own;
  // The first moments go into choosing a step, and say nothing about the rest.
  if (progress.seconds > 1 && (s->ended > 0 || progress.fraction > 1e-3))
    progress.seconds_left = progress.seconds * (1 / progress.fraction - 1);
  if (s->options->on_progress && s->busy > 0) s->options->on_progress(s->options->user, &progress);
  s->stopping = s->stopping || lc_is_asked_to_stop(s->options);
}

static lc_status watch(sweep *s, int count, lc_error *error) {
  worker *workers = calloc((size_t)count, sizeof *workers);
  if (!workers) return LC_OUT_OF_MEMORY(error);
  (void)pthread_mutex_lock(&s->turn);
  for (; s->busy < count; s->busy++) {
    workers[s->busy].all = s;
    if (!lc_thread_start(&workers[s->busy].thread, work, &workers[s->busy])) break;
  }
  count = s->busy;
  while (s->busy > 0) {
    struct timespec until;
    (void)clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + 200000000) / 1000000000;
    until.tv_nsec = (until.tv_nsec + 200000000) % 1000000000;
    (void)pthread_cond_timedwait(&s->worker_ended, &s->turn, &until);
    report(s, workers, count);
  }
  (void)pthread_mutex_unlock(&s->turn);
  for (int k = 0; k < count; k++) (void)pthread_join(workers[k].thread, NULL);
  free(workers);
  return count > 0 ? LC_OK : LC_FAIL(error, LC_FAILED, "cannot start a thread");
}

static lc_status conclude(const sweep *s, lc_error *error) {
  const char *folder = s->options->output;
  if (s->ended < s->own) {
    return LC_FAIL(error, LC_STOPPED,
                   "stopped after %" PRId64 " of %" PRId64
                   " points, and saved in %s; --resume goes on",
                   s->ended, s->own, folder);
  }
  if (s->failed + s->flagged == 0) return LC_OK;
  return LC_FAIL(error, s->failed ? LC_FAILED : LC_FLAGGED,
                 "%s: of %" PRId64 " points, %" PRId64 " failed and %" PRId64
                 " have flagged realizations; the warnings name them%s%s",
                 folder, s->own, s->failed, s->flagged, s->failed ? ". The first to fail was " : "",
                 s->first_failure.message);
}

static lc_status run_points(const lc_sweep_folder *folder, const lc_backend *backend,
                            lc_point_needs needs, double started, lc_error *error) {
  sweep s = {.folder = folder,
             .config = folder->config,
             .options = backend->options,
             .backend = backend,
             .points = lc_config_points(folder->config),
             .started = started,
             .turn = PTHREAD_MUTEX_INITIALIZER,
             .worker_ended = PTHREAD_COND_INITIALIZER,
             .gpu_freed = PTHREAD_COND_INITIALIZER};
  s.last_notice = &s.notices;
  for (int64_t point = 0; point < s.points; point++) s.own += lc_sweep_folder_owns(folder, point);
  if (s.own == 0) return LC_OK;
  int workers = needs.all_take_gpu ? 1 : lc_points_at_once(s.own, backend->threads, needs);
  s.threads_each = (backend->threads + workers - 1) / workers;
  lc_notify(s.options, false, "a sweep of %" PRId64 " point%s, %d at a time", s.own,
            s.own == 1 ? "" : "s", workers);
  LC_TRY(watch(&s, workers, error));
  return conclude(&s, error);
}

// The ranks of a node take its GPUs in turn. `auto` remains free to leave one unused, unless the
// user has named it.
static void give_own_gpu(lc_backend *backend, int place, lc_run_options *own, int *device) {
  const lc_run_options *given = backend->options;
  *device = given->device_count > 0 ? given->devices[place % given->device_count]
                                    : lc_gpu_nth_usable(place);
  *own = *given;
  own->devices = device;
  own->device_count = 1;
  backend->options = own;
}

lc_status lc_run_sweep(const lc_config *config, const lc_run_options *options, lc_error *error) {
  const double started = lc_clock_seconds();
  lc_sweep_folder folder = {.typed = config,
                            .options = options,
                            .ranks = options->mpi ? lc_ranks_share() : (lc_rank_share){.ranks = 1}};
  lc_backend backend;
  lc_point_needs needs;
  lc_run_options of_rank;
  int device = 0;
  lc_status status = lc_backend_choose(options, &backend, error);
  if (status == LC_OK && options->mpi && lc_backend_may_use_gpu(&backend))
    give_own_gpu(&backend, folder.ranks.place, &of_rank, &device);
  if (status == LC_OK) status = lc_points_check(config, &backend, &needs, error);
  if (status == LC_OK) status = lc_sweep_folder_check(&folder, error);
  // If one rank refuses, none may write. The others learn why when the ranks join.
  if ((!options->mpi || lc_ranks_all(status == LC_OK)) && status == LC_OK) {
    status = lc_sweep_folder_enter(&folder, error);
    if (status == LC_OK) status = run_points(&folder, &backend, needs, started, error);
  }
  lc_sweep_folder_free(&folder);
  return status;
}
