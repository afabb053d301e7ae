// Takes a batch forward. All shapes give the same bits, so the choices here are only about speed.
#include <stdlib.h>
#include <string.h>

#include "host/backends/cuda/launch_plan.h"
#include "host/support/machine.h"

// After so many checks between passes the host fetches the windows again, to plan anew.
enum { CHECKS_PER_PLAN = 64 };
// Chains that share places take so many turns each, if every turn then has two checks or more.
enum { MOST_TURNS = 32 };
// Work can be timed from the host if it would take a few milliseconds even at the card's peak.
static const double cycles_worth_timing = 4e6;

lc_slots_behind lc_cuda_slots_behind(const lc_cuda_batch *batch, int used, int64_t target) {
  lc_slots_behind behind = {.step = target, .largest = {{0, 0, 0}, {1, 1, 1}}};
  int64_t furthest = 0;
  for (const lc_track *track = batch->tracks; track < batch->tracks + used; track++) {
    if (track->status != LC_SOUND) continue;
    if (track->step > furthest) furthest = track->step;
    if (track->step >= target) continue;
    behind.count++;
    behind.sites += (double)lc_window_sites(track->window);
    behind.start = track->start;
    if (track->step < behind.step) behind.step = track->step;
    for (int axis = 0; axis < LC_AXES; axis++) {
      int extent = lc_window_extent(track->window, axis);
      if (extent > behind.largest.hi[axis]) behind.largest.hi[axis] = extent;
    }
  }
  behind.together = furthest == behind.step;
  return behind;
}

static int narrowest_first(const void *left, const void *right) {
  const lc_chain_width *a = left;
  const lc_chain_width *b = right;
  return a->width != b->width ? a->width - b->width : a->slot - b->slot;
}

static lc_status sort_chains(lc_cuda_batch *batch, int used, int64_t to, lc_error *error) {
  size_t count = 0;
  for (int slot = 0; slot < used; slot++) {
    const lc_track *track = &batch->tracks[slot];
    if (track->status == LC_SOUND && track->step < to)
      batch->widths[count++] = (lc_chain_width){lc_window_extent(track->window, LC_COLUMN), slot};
  }
  qsort(batch->widths, count, sizeof *batch->widths, narrowest_first);
  for (size_t i = 0; i < count; i++) batch->by_width[i] = batch->widths[i].slot;
  LC_CUDA(cudaMemcpyAsync(batch->on_device.by_width, batch->by_width, count * sizeof(int),
                          cudaMemcpyHostToDevice, batch->work),
          error);
  return LC_OK;
}

static lc_launch_plan plan_launches(const lc_cuda_batch *batch, int shape, lc_pass_work work) {
  if (batch->family == LC_IN_PATCHES) return lc_plan_chains(batch, shape, work);
  lc_pass_plan passes = lc_plan_passes(batch, shape, work);
  return (lc_launch_plan){.cost = passes.cost, .in_passes = work.count, .passes = passes};
}

// With more chains than places, each launch takes the next chains in a ring through a part of the
// steps. So only the very last launch leaves places empty, and not for long.
static lc_status launch_group(const lc_cuda_batch *batch, const lc_chain_group *group,
                              int64_t steps, int64_t to, lc_error *error) {
  int64_t turns = steps / (2 * batch->on_device.system.cadence);
  if (turns > MOST_TURNS) turns = MOST_TURNS;
  if (turns < 1 || group->count % group->places == 0) turns = 1;
  for (int done = 0, all = (int)turns * group->count; done < all; done += group->places) {
    int blocks = all - done < group->places ? all - done : group->places;
    lc_chain_turn turn = {
        group->first, group->count, done, blocks, (steps + turns - 1) / turns, to};
    LC_CUDA(LC_FOR_BATCH(&batch->on_device, lc_launch_resident_chains)(
                &batch->on_device, batch->program[LC_CYCLE], group->shape, turn, batch->work),
            error);
  }
  return LC_OK;
}

// Slots that are further on join in when their step comes.
static lc_status launch_checked_passes(const lc_cuda_batch *batch, const lc_pass_plan *plan,
                                       int used, lc_slots_behind behind, int64_t to,
                                       lc_error *error) {
  lc_selection slots = {0, used, behind.step, false};
  while (slots.step < to) {
    int64_t next_check = lc_next_check(slots.step, behind.start, &batch->on_device.system);
    int64_t stop = next_check < to ? next_check : to;
    LC_TRY(lc_launch_passes(batch, plan, LC_CYCLE, (int)(stop - slots.step), slots, behind.largest,
                            error));
    LC_CUDA(LC_FOR_BATCH(&batch->on_device, lc_launch_arrival)(
                &batch->on_device, slots, stop, stop == next_check, behind.largest, batch->work),
            error);
    slots.step = stop;
  }
  return LC_OK;
}

static lc_status launch_leg(const lc_cuda_batch *batch, lc_leg leg, lc_selection slots,
                            lc_window largest, lc_error *error) {
  lc_pass_work work = {leg, slots.count, batch->program[leg].count, largest};
  lc_pass_plan plan = lc_plan_passes(batch, -1, work);
  return lc_launch_passes(batch, &plan, leg, 1, slots, largest, error);
}

static bool has_passes(const lc_launch_plan *plan) {
  return plan->in_passes > 0 || isinf(plan->cost);
}

static bool takes_looks(const lc_cuda_batch *batch, int used) {
  for (const lc_track *track = batch->tracks; track < batch->tracks + used; track++) {
    if (track->status == LC_SOUND && !track->in_transient) return true;
  }
  return false;
}

// The looks are queued between the steps, and the kernels themselves find which slots are due.
static lc_status launch_and_wait(lc_cuda_batch *batch, const lc_launch_plan *plan, int used,
                                 lc_slots_behind behind, int64_t to, lc_error *error) {
  const bool looks = takes_looks(batch, used);
  while (behind.step < to) {
    const int64_t look = looks ? lc_next_look(behind.step, &batch->on_device.system) : INT64_MAX;
    const int64_t stop = look < to ? look : to;
    for (int i = 0; i < plan->group_count; i++)
      LC_TRY(launch_group(batch, &plan->group[i], stop - behind.step, stop, error));
    if (has_passes(plan))
      LC_TRY(launch_checked_passes(batch, &plan->passes, used, behind, stop, error));
    behind.step = stop;
    if (stop < look) break;
    const lc_selection slots = {0, used, stop, false};
    LC_TRY(launch_leg(batch, LC_LEAVE, slots, behind.largest, error));
    LC_TRY(lc_cuda_record(batch, slots, 1, behind.largest, error));
  }
  LC_CUDA(cudaMemcpyAsync(batch->tracks, batch->on_device.track, (size_t)used * sizeof(lc_track),
                          cudaMemcpyDeviceToHost, batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}

static bool is_worth_timing(const lc_cuda_batch *batch, double cost, double stages) {
  double lanes = batch->card.multiprocessors * LC_SCHEDULERS * LC_WARP_THREADS;
  return cost * lanes * stages / lc_peak_site_stages(batch) * batch->card.clock >
         cycles_worth_timing;
}

lc_status lc_cuda_catch_up(lc_cuda_batch *batch, int used, int64_t to, lc_error *error) {
  const lc_system *system = &batch->on_device.system;
  const int step_stages = batch->program[LC_CYCLE].count;
  lc_slots_behind behind = lc_cuda_slots_behind(batch, used, to);
  int64_t check = lc_next_check(behind.step, behind.start, system);
  int period = (int)(lc_next_check(check, behind.start, system) - check);
  lc_pass_work work = {LC_CYCLE, behind.count, period * step_stages, behind.largest};
  if (batch->family == LC_IN_PATCHES) LC_TRY(sort_chains(batch, used, to, error));

  lc_launch_plan plans[LC_GPU_SHAPES];
  double costs[LC_GPU_SHAPES];
  double least = INFINITY;
  for (int shape = 0; shape < LC_GPU_SHAPES; shape++) {
    plans[shape] = plan_launches(batch, shape, work);
    costs[shape] = plans[shape].cost;
    least = fmin(least, costs[shape]);
  }
  bool forced = batch->forced_shape >= 0 && isfinite(costs[batch->forced_shape]);
  double steps = fmin((double)(to - behind.step), (double)CHECKS_PER_PLAN * period);
  bool timed = !forced && behind.together && period == system->cadence &&
               is_worth_timing(batch, least, steps * step_stages);
  int shape =
      forced ? batch->forced_shape : lc_tuner_choose(&batch->tuner, costs, behind.sites, timed);
  const lc_launch_plan *plan = &plans[shape];
  // All must go equally far for a timing, and passes stop where the next plan is due.
  for (int i = 1; i < CHECKS_PER_PLAN; i++) check = lc_next_check(check, behind.start, system);
  if (has_passes(plan) && check < to) to = check;

  if (timed) LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  double start = lc_clock_seconds();
  LC_TRY(launch_and_wait(batch, plan, used, behind, to, error));
  double cost = plan->cost * (double)(to - behind.step) * step_stages;
  if (timed && lc_cuda_slots_behind(batch, used, to).count == 0)
    lc_tuner_record(&batch->tuner, shape, (lc_clock_seconds() - start) / cost);
  return LC_OK;
}

// Takes the slots that are mid-step through a leg, those at one step together.
static lc_status take_leg_in_place(const lc_cuda_batch *batch, int used, lc_leg leg,
                                   lc_error *error) {
  const lc_device_batch *d = &batch->on_device;
  const lc_window whole = lc_whole_lattice(&d->system);
  for (int first = 0, end = 0; first < used; first = end) {
    const lc_track *track = &batch->tracks[first];
    while (end < used && batch->tracks[end].step == track->step) end++;
    if (track->step == track->start) continue;
    const lc_selection slots = {first, end - first, track->step, true};
    LC_TRY(launch_leg(batch, leg, slots, whole, error));
    if (leg != LC_LEAVE) continue;
    LC_CUDA(LC_FOR_BATCH(d, lc_launch_onsite)(d, batch->program[leg], -1, slots, d->copy[1], 0,
                                              whole, batch->work),
            error);
  }
  return LC_OK;
}

lc_status lc_cuda_change_maps(lc_batch *base, int used, const lc_map_list *maps, lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  LC_USE_DEVICE(batch->device, error);
  lc_problem changed = {.system = batch->on_device.system, .split = batch->on_device.split};
  memcpy(changed.maps, maps, sizeof changed.maps);
  LC_TRY(take_leg_in_place(batch, used, LC_LEAVE, error));
  lc_cuda_programs_count(batch, &changed);
  LC_TRY(lc_cuda_programs_upload(batch, &changed, error));
  return take_leg_in_place(batch, used, LC_ENTER, error);
}

lc_status lc_cuda_advance(lc_batch *base, int used, int64_t from, int64_t to, lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  LC_USE_DEVICE(batch->device, error);
  lc_slots_behind behind = lc_cuda_slots_behind(batch, used, to);
  if (behind.count > 0 && from == behind.start)
    LC_TRY(
        launch_leg(batch, LC_ENTER, (lc_selection){0, used, from, false}, behind.largest, error));
  while (lc_cuda_slots_behind(batch, used, to).count > 0)
    LC_TRY(lc_cuda_catch_up(batch, used, to, error));
  return LC_OK;
}

lc_status lc_cuda_leave(const lc_cuda_batch *batch, lc_selection slots, int64_t start,
                        lc_window largest, int *copy, lc_error *error) {
  *copy = slots.step > start;
  return *copy ? launch_leg(batch, LC_LEAVE, slots, largest, error) : LC_OK;
}
