// A batch as the CUDA kernels see it.
#ifndef LC_DEVICE_BATCH_H
#define LC_DEVICE_BATCH_H

#include "kernels/model/fields.h"
#include "kernels/model/observables.h"
#include "kernels/model/records.h"
#include "kernels/model/stage.h"

// What is kept for each slot besides its track.
typedef struct {
  lc_origins origins;
  int64_t work_end;  // the streaming kernel's work on this slot and on those before it
} lc_slot_notes;

typedef union {
  lc_survey survey;
  lc_sums sums;
} lc_partial;

// Each array of sites covers the whole lattice, and a slot's fields follow each other. The state is
// in copy 0; copy 1 is for passing back and forth, and for leaving the mid-step form. Outside the
// window both are zero. Copy 2 exists only where leaving can take several passes.
typedef struct {
  lc_system system;
  lc_split split;
  int pitch;         // the length of a row in memory; see lc_pitch
  int shared_bytes;  // the most that the card gives one block
  int stage_bytes;   // of an lc_device_stage in the batch's precision
  void *parameters;  // doubles or floats, as are the copies
  void *copy[3];
  lc_track *track;
  lc_slot_notes *notes;
  int *by_width;  // the slots of resident chains, in the order in which they are launched
  lc_partial *partials;
  int partials_per_slot;
  lc_sample *samples;
  // So many slots in a row hold one orbit, each with another deviation vector. Only the first of
  // them has lc_records_length of the records, and system.observing.work_length of the work.
  int copies_per_orbit;
  double *records, *mode_work;
} lc_device_batch;

LC_INLINE int lc_scalar_bytes(const lc_system *system) {
  return (int)(system->precision == LC_SINGLE ? sizeof(float) : sizeof(double));
}

// Memory moves in sectors of 32 bytes, so each row starts one. Only cuBLAS needs dense rows.
LC_INLINE int lc_pitch(const lc_system *system, lc_split split) {
  int columns = system->size[LC_COLUMN];
  int sector = 32 / lc_scalar_bytes(system);
  return split == LC_SPLIT_MATRIX ? columns : (columns + sector - 1) / sector * sector;
}

// The numbers in one of a slot's parameters or fields.
LC_INLINE size_t lc_array_length(const lc_device_batch *batch) {
  return (size_t)batch->system.size[LC_PLANE] * (size_t)batch->system.size[LC_ROW] *
         (size_t)batch->pitch;
}

// Each stage comes with the polynomials of the four highest even degrees.
enum { LC_DEGREE_CHOICES = 4, LC_LEAST_DEGREE = LC_TRIG_MAX_DEGREE - 2 * (LC_DEGREE_CHOICES - 1) };

typedef struct __attribute__((aligned(16))) {
  lc_polynomial polynomial;
  lc_stage stage;
  int degree;
} lc_device_stage;

// The host sees only the double form of a stage, and so must not look at the choices for floats.
typedef struct {
  const lc_device_stage *choices;  // LC_DEGREE_CHOICES for each stage in turn
  int count;
} lc_device_program;

// The shortest polynomial that holds a tenth beyond the frequency in a realization's track.
// The margin is for what happens until a check finds it anew, since wider angles are slow on a GPU.
LC_INLINE const lc_device_stage *lc_stage_for(lc_device_program program, int index,
                                              lc_scalar frequency) {
  const lc_device_stage *choices = program.choices + (ptrdiff_t)index * LC_DEGREE_CHOICES;
  int chosen = 0;
  LC_UNROLL
  for (int k = 0; k + 1 < LC_DEGREE_CHOICES; k++)
    chosen += choices[k].polynomial.limit_squared < (lc_scalar)1.21 * frequency * frequency;
  return choices + chosen;
}

// The slots that a launch works on: those of the range that are at `step`, and sound unless
// `even_if_flagged`.
typedef struct {
  int first, count;
  int64_t step;
  bool even_if_flagged;
} lc_selection;

// Some stages in a row, out of the program's ring of them.
typedef struct {
  int from_copy, to_copy;
  int first_stage, stages;
} lc_pass;

#endif
