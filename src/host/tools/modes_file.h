// The file that `latchaos modes` writes; see docs/modes.md.
#ifndef LC_MODES_FILE_H
#define LC_MODES_FILE_H

#include "host/observers/normal_modes.h"
#include "host/simulation/plan.h"
#include "host/storage/output.h"
#include "host/tools/spectrum.h"

typedef struct {
  const lc_plan *plan;
  lc_output output;
  bool has_wave_numbers, has_vectors, has_complex_vectors, has_lengths;
  double energy[LC_ENERGIES], length[LC_ENERGIES];
} lc_modes_file;

static inline double lc_mode_volume(const lc_normal_modes *modes, size_t mode) {
  return sqrt(12 * fmax(modes->m2[mode], 0)) + 1;
}

// These need an output that has been claimed.
lc_status lc_modes_file_check_disk(const lc_modes_file *file, lc_error *error);
lc_status lc_modes_file_create(lc_modes_file *file, lc_error *error);
lc_status lc_modes_file_store(const lc_modes_file *file, uint64_t realization,
                              const lc_normal_modes *modes, lc_error *error);

#endif
