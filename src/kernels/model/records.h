// Records are the arrays of doubles that a back end keeps in each slot for the observers.
#ifndef LC_RECORDS_H
#define LC_RECORDS_H

#include "kernels/model/problem.h"

typedef enum {
  // Sums over the looks so far: for each site of the whole lattice, and for each mode.
  LC_DENSITY_SUMS,
  LC_TEMPERATURE_SUMS,
  LC_CURRENT_SUMS,
  LC_MODE_SUMS,
  LC_MODE_ENERGIES,  // of the state that was last measured
  // The host gives these three when it fills the slot. A centre has a value for each of LC_AXES.
  LC_MODE_FREQUENCIES,
  LC_MODE_CENTERS,
  LC_MODE_BASIS,
  // Of the state that was last measured: the exponents, and then log10 GALI. Only a batch with
  // several deviation vectors has this one, and keeps it apart from the others.
  LC_SPECTRUM,
  LC_RECORDS
} lc_record;

// It is 0 if the system has no such record.
LC_INLINE size_t lc_record_length(const lc_system *system, lc_record record) {
  const lc_observing *observing = &system->observing;
  const size_t sites = observing->look_interval > 0 ? lc_lattice_sites(system) : 0;
  switch (record) {
    case LC_DENSITY_SUMS:
      return sites;
    case LC_TEMPERATURE_SUMS:
    case LC_CURRENT_SUMS:
      return system->model == LC_DDNLS ? 0 : sites;
    case LC_MODE_SUMS:
      return sites > 0 ? observing->modes : 0;
    case LC_MODE_CENTERS:
      return observing->modes * LC_AXES;
    case LC_MODE_BASIS:
      return observing->basis_length;
    case LC_SPECTRUM:
      return system->vectors > 1 ? 2 * (size_t)system->vectors : 0;
    default:
      return observing->modes;
  }
}

// A slot's records follow each other in the order above.
LC_INLINE size_t lc_record_offset(const lc_system *system, lc_record record) {
  size_t offset = 0;
  for (int before = 0; before < (int)record; before++)
    offset += lc_record_length(system, (lc_record)before);
  return offset;
}

// The sums come first.
LC_INLINE size_t lc_sums_length(const lc_system *system) {
  return lc_record_offset(system, LC_MODE_ENERGIES);
}

LC_INLINE size_t lc_records_length(const lc_system *system) {
  return lc_record_offset(system, LC_SPECTRUM);
}

#endif
