// Small lattices advance in bundles. Between advances each is in its slot, where it also enters and
// leaves the mid-step form.
#include "host/backends/cpu/host_slots.h"
#include "host/support/machine.h"
#include "host/support/threads.h"

// The slots in a bundle's lanes. One that is flagged leaves at once, and its place becomes NULL.
typedef struct {
  const host_batch *batch;
  void *bundle;
  void *leaving;  // for the looks: a bundle of the orbits alone, whose cycle is the leg LC_LEAVE
  host_slot *slot[LC_MOST_LANES];
  int lanes;
  lc_fields fields;  // for going in and out
} occupants;

static void put_in_lane(occupants *c, host_slot *slot) {
  const lc_engine *engine = c->batch->engine;
  if (slot->track.step == slot->track.start)
    engine->apply(slot->sites, LC_ENTER, 1, slot->track.frequency);
  slot->keeper->store(slot->sites, &c->fields);
  engine->bundles->put(c->bundle, c->lanes, slot->parameters, &c->fields);
  c->slot[c->lanes++] = slot;
}

static bool leave(occupants *c, int lane) {
  host_slot *slot = c->slot[lane];
  c->slot[lane] = NULL;
  c->batch->engine->bundles->get(c->bundle, lane, &c->fields);
  return lc_host_load(c->batch, slot, &c->fields);
}

static bool check(occupants *c) {
  const lc_bundle_ops *ops = c->batch->engine->bundles;
  lc_survey surveys[LC_MOST_LANES];
  ops->survey(c->bundle, c->lanes, surveys);
  for (int lane = 0; lane < c->lanes; lane++) {
    if (!c->slot[lane]) continue;
    double factor = lc_host_judge(c->batch, c->slot[lane], &surveys[lane]);
    if (factor != 1) ops->scale_deviation(c->bundle, lane, factor);
    if (c->slot[lane]->track.status != LC_SOUND && !leave(c, lane)) return false;
  }
  return true;
}

static bool look(occupants *c) {
  const lc_bundle_ops *ops = c->batch->engine->bundles;
  bool has_left = false;
  for (int lane = 0; lane < c->lanes; lane++) {
    if (!c->slot[lane] || !lc_host_look_is_due(c->batch, c->slot[lane])) continue;
    if (!has_left) {
      ops->copy_orbits(c->leaving, c->bundle);
      ops->cycle(c->leaving, 1);
      has_left = true;
    }
    ops->get(c->leaving, lane, &c->fields);
    if (!lc_host_record(c->batch, c->slot[lane], &c->fields)) return false;
  }
  return true;
}

static bool step_together(occupants *c, int64_t to) {
  const int64_t start = c->slot[0]->track.start;
  for (int64_t step = c->slot[0]->track.step; step < to;) {
    int64_t next_check = lc_next_check(step, start, &c->batch->problem.system);
    int64_t stop = lc_host_next_stop(c->batch, step, start, to);
    c->batch->engine->bundles->cycle(c->bundle, stop - step);
    step = stop;
    for (int lane = 0; lane < c->lanes; lane++) {
      if (c->slot[lane]) c->slot[lane]->track.step = step;
    }
    if (step == next_check && !check(c)) return false;
    if (!look(c)) return false;
  }
  for (int lane = 0; lane < c->lanes; lane++) {
    if (c->slot[lane] && !leave(c, lane)) return false;
  }
  return true;
}

// batch->waiting has the slots that are behind, and each job takes `each` of them.
typedef struct {
  const host_batch *batch;
  int count, each;
  int64_t to;
} jobs;

// Slots that stand at different steps, as they may after a resume, go one after the other.
static bool do_job(void *context, int job) {
  const jobs *all = context;
  const host_batch *batch = all->batch;
  const lc_system *system = &batch->problem.system;
  occupants c = {.batch = batch, .bundle = batch->engine->bundles->create(&batch->problem)};
  bool done = c.bundle && lc_fields_create(&c.fields, system, lc_whole_lattice(system));
  lc_problem leaving;
  if (done && system->observing.look_interval > 0) {
    leaving = batch->of_orbit;
    leaving.maps[LC_CYCLE] = leaving.maps[LC_LEAVE];
    done = (c.leaving = batch->engine->bundles->create(&leaving)) != NULL;
  }
  unsigned long mode = lc_flush_subnormals();
  int end = (job + 1) * all->each < all->count ? (job + 1) * all->each : all->count;
  for (int next = job * all->each; done && next < end; c.lanes = 0) {
    int64_t step = batch->slot[batch->waiting[next]].track.step;
    do {
      put_in_lane(&c, &batch->slot[batch->waiting[next++]]);
    } while (next < end && c.lanes < batch->engine->bundles->lanes &&
             batch->slot[batch->waiting[next]].track.step == step);
    done = step_together(&c, all->to);
  }
  lc_restore_float_mode(mode);
  lc_fields_free(&c.fields);
  batch->engine->bundles->free(c.bundle);
  batch->engine->bundles->free(c.leaving);
  return done;
}

bool lc_host_bundles_advance(host_batch *batch, int used, int64_t from, int64_t to) {
  jobs all = {batch, 0, 0, to};
  for (int i = 0; i < used; i++) {
    const lc_track *track = &batch->slot[i].track;
    if (track->status == LC_SOUND && track->step < to &&
        lc_host_goes_in_bundles(batch, &batch->slot[i]))
      batch->waiting[all.count++] = i;
  }
  if (all.count == 0) return true;
  // A job makes its bundle once, so there are only as many jobs as even out the load.
  const int lanes = batch->engine->bundles->lanes;
  all.each = lanes * (1 + (all.count - 1) / lanes / (batch->threads > 1 ? 4 * batch->threads : 1));
  return lc_parallel_for_size((all.count + all.each - 1) / all.each, batch->threads, do_job, &all,
                              (double)(to - from) * all.count, &batch->step_seconds);
}
