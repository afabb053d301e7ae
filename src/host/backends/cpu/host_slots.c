// One slot of a host batch: its sites going in and out, and its checks.
#include "host/backends/cpu/host_slots.h"

#include <string.h>

bool lc_host_copy_out(const host_batch *batch, const host_slot *slot, lc_fields *fields) {
  if (!lc_fields_create(fields, &batch->problem.system, slot->loaded)) return false;
  slot->keeper->store(slot->sites, fields);
  return true;
}

// Up to these numbers of sites, by boundary and dimension, the packed layout wastes so much that
// even a bundle with one realization is not much slower.
static const size_t most_sites[2][LC_AXES] = {{32, 100, 216}, {64, 256, 512}};

// The settings alone decide, since a bundle rounds differently.
int lc_host_lanes(const lc_problem *problem, const lc_engine *engine) {
  const lc_system *system = &problem->system;
  if (system->precision == LC_SINGLE && engine->in_single) engine = engine->in_single;
  bool small = lc_lattice_sites(system) <= most_sites[system->periodic][system->dimensions - 1];
  bool fused = lc_splits[problem->split].is_fused && system->vectors <= 1;
  return small && fused && !system->grow && engine->bundles ? engine->bundles->lanes : 1;
}

bool lc_host_goes_in_bundles(const host_batch *batch, const host_slot *slot) {
  return lc_host_lanes(&batch->problem, batch->engine) > 1 &&
         lc_window_sites(slot->track.window) == lc_lattice_sites(&batch->problem.system);
}

bool lc_host_load(const host_batch *batch, host_slot *slot, const lc_fields *fields) {
  const bool has_entered = slot->track.step > slot->track.start;
  const lc_engine *keeper =
      has_entered && lc_host_goes_in_bundles(batch, slot) ? &lc_engine_reference : batch->engine;
  if (slot->sites && keeper == slot->keeper && has_entered &&
      memcmp(&slot->loaded, &fields->window, sizeof slot->loaded) == 0) {
    keeper->reload(slot->sites, slot->parameters, fields);
    return true;
  }
  lc_host_unload(slot);
  slot->keeper = keeper;
  slot->loaded = fields->window;
  slot->sites = keeper->load(&batch->problem, slot->parameters, fields);
  return slot->sites != NULL;
}

void lc_host_unload(host_slot *slot) {
  if (slot->sites) slot->keeper->free(slot->sites);
  slot->sites = NULL;
}

static bool widen(const host_batch *batch, host_slot *slot) {
  lc_fields narrow = {0};
  lc_fields wide = {0};
  bool made = lc_host_copy_out(batch, slot, &narrow) &&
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
  return lc_window_sites(window) == lc_window_sites(slot->track.window) || widen(batch, slot);
}
