// The records of a host batch's slots, and the looks that fill them.
#include <stdlib.h>
#include <string.h>

#include "host/backends/cpu/host_slots.h"
#include "kernels/reference/modes.h"

bool lc_host_record(const host_batch *batch, host_slot *slot, const lc_fields *orbit) {
  const lc_system *system = &batch->of_orbit.system;
  if (!slot->records) return true;
  double *energies = slot->records + lc_record_offset(system, LC_MODE_ENERGIES);
  if (system->observing.modes > 0) {
    double *work = malloc(system->observing.work_length * sizeof *work);
    if (!work) return false;
    lc_plain_mode_energies(system, slot->records + lc_record_offset(system, LC_MODE_BASIS), orbit,
                           work, energies);
    free(work);
  }
  if (!lc_host_look_is_due(batch, slot)) return true;
  double *sums = slot->records + lc_record_offset(system, LC_MODE_SUMS);
  for (size_t k = 0; k < system->observing.modes; k++) sums[k] += energies[k];
  batch->looking_engine->add_look(system, slot->parameters, orbit, slot->records);
  slot->track.looks++;
  return true;
}

bool lc_host_look_if_due(const host_batch *batch, host_slot *slot) {
  if (!lc_host_look_is_due(batch, slot)) return true;
  lc_fields orbit;
  const bool done =
      lc_fields_create(&orbit, &batch->of_orbit.system, slot->loaded) &&
      slot->keeper->synchronize(slot->sites, &batch->of_orbit, slot->track.frequency, &orbit) &&
      lc_host_record(batch, slot, &orbit);
  lc_fields_free(&orbit);
  return done;
}

lc_status lc_host_get(lc_batch *base, int slot, lc_record record, double *values, lc_error *error) {
  (void)error;
  const host_batch *batch = (host_batch *)base;
  const lc_system *system = &batch->problem.system;
  memcpy(values, batch->slot[slot].records + lc_record_offset(system, record),
         lc_record_length(system, record) * sizeof *values);
  return LC_OK;
}

lc_status lc_host_put(lc_batch *base, int slot, lc_record record, const double *values,
                      lc_error *error) {
  (void)error;
  const host_batch *batch = (host_batch *)base;
  const lc_system *system = &batch->problem.system;
  memcpy(batch->slot[slot].records + lc_record_offset(system, record), values,
         lc_record_length(system, record) * sizeof *values);
  return LC_OK;
}
