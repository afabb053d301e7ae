// One slot of a host batch: its sites going in and out, and its checks.
#include "host/backends/cpu/host_slots.h"

bool lc_host_copy_out(const host_batch *batch, const void *sites, lc_window window,
                      lc_fields *fields) {
  if (!lc_fields_create(fields, &batch->problem.system, window)) return false;
  batch->engine->store(sites, fields);
  return true;
}

bool lc_host_load(const host_batch *batch, host_slot *slot, const lc_fields *fields) {
  batch->engine->free(slot->sites);
  slot->sites = batch->engine->load(&batch->problem, slot->epsilon, fields);
  return slot->sites != NULL;
}

static bool widen(const host_batch *batch, host_slot *slot, lc_window old_window) {
  lc_fields narrow = {0};
  lc_fields wide = {0};
  bool made = lc_host_copy_out(batch, slot->sites, old_window, &narrow) &&
              lc_fields_create(&wide, &batch->problem.system, slot->track.window);
  if (made) lc_fields_copy(wide, narrow);
  lc_fields_free(&narrow);
  made = made && lc_host_load(batch, slot, &wide);
  lc_fields_free(&wide);
  return made;
}

double lc_host_judge(const host_batch *batch, host_slot *slot, const lc_survey *survey) {
  const lc_system *system = &batch->problem.system;
  if (system->periodic) lc_track_ring_range(&slot->track, system, survey);
  return lc_track_check(&slot->track, system, survey);
}

bool lc_host_check(const host_batch *batch, host_slot *slot) {
  lc_survey survey;
  lc_window window = slot->track.window;
  batch->engine->survey(slot->sites, &survey);
  double factor = lc_host_judge(batch, slot, &survey);
  if (factor != 1) batch->engine->scale_deviation(slot->sites, factor);
  return lc_window_sites(window) == lc_window_sites(slot->track.window) ||
         widen(batch, slot, window);
}
