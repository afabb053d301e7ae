// A realization's window, laid out for SIMD.
//
// Each lane holds its own stretch of a row: column c is in lane c / span of vector c % span.
// Neighbouring sites are then neighbouring vectors, and lanes meet only at the seam between a row's
// last vector and its first. Columns past the last are padding and stay zero.
//
// A periodic lattice is stored as a larger one with walls, whose outer sites are ghosts: copies of
// the far side, made anew before each stage.
#ifndef LC_PACKED_H
#define LC_PACKED_H

#include "kernels/model/engine.h"
#include "kernels/model/stage.h"

// A stage reaches three sites; four keep the parity of the bonds.
enum { LC_GHOSTS = 4 };
enum { LC_FIRST_ROW = -2, LC_SCRATCH_ROWS = 4, LC_BAND_ROWS = 16 };

typedef struct {
  int span;     // vectors in a row: at least 4, and even for chains and bonds
  int wall;     // the vector that holds the first padding column; 0 if that is at the seam
  lc_real end;  // vector v holds a site in the lanes where v < end
  // The lanes whose last site has a right neighbour, and those whose first has a left one.
  lc_mask joined_right, joined_left;
} lc_row_shape;

typedef struct {
  lc_stage_list stages;
  lc_polynomial polynomial[LC_MAX_STAGES];
  int degree[LC_MAX_STAGES];
  double lowest_frequency, highest_frequency;  // the range for which these degrees are the least
} lc_program;

typedef struct {
  lc_row_shape shape;
  const lc_problem *problem;
  lc_window window;
  int rows, columns;  // with the ghosts
  int ghost_rows, ghost_columns;
  // Each array has a margin of zeros, three rows deep in 2D, before and after it.
  void *memory;
  lc_real *epsilon;   // for DKG, the stiffness
  lc_site *field[2];  // the orbit and the deviation vector
  int fields;
  int stages_together;  // in one pass over the rows
  lc_real *scratch;
  lc_turn *directions;  // on a periodic lattice, those of ring.h for each vector of a row
  lc_program cycle;
} lc_packed;

LC_INLINE lc_mask lc_holds_site(const lc_row_shape *shape, int vector) {
  return lc_less(lc_splat(vector), shape->end);
}

LC_INLINE ptrdiff_t lc_row_start(const lc_packed *packed, int row) {
  return (ptrdiff_t)row * packed->shape.span;
}

LC_INLINE lc_site lc_site_load(const lc_site *x) {
  return (lc_site){lc_load_once(&x->q), lc_load_once(&x->p)};
}

LC_INLINE lc_site lc_site_select(lc_mask mask, lc_site yes, lc_site no) {
  return (lc_site){lc_select(mask, yes.q, no.q), lc_select(mask, yes.p, no.p)};
}

// The kernels are compiled once for each instruction set, under names of their own.
#if defined(LC_VECTOR_AVX512)
#define LC_ISA_NAME "avx512"
#define LC_FOR_ISA(name) name##_avx512
#elif defined(LC_VECTOR_AVX2)
#define LC_ISA_NAME "avx2"
#define LC_FOR_ISA(name) name##_avx2
#else
#define LC_ISA_NAME "portable"
#define LC_FOR_ISA(name) name##_portable
#endif
#define lc_packed_load LC_FOR_ISA(lc_packed_load)
#define lc_packed_store LC_FOR_ISA(lc_packed_store)
#define lc_packed_free LC_FOR_ISA(lc_packed_free)
#define lc_packed_set_ghosts LC_FOR_ISA(lc_packed_set_ghosts)
#define lc_packed_survey LC_FOR_ISA(lc_packed_survey)
#define lc_onsite_on_arrays LC_FOR_ISA(lc_onsite_on_arrays)
#define lc_drift_kick_sweep LC_FOR_ISA(lc_drift_kick_sweep)
#define lc_packed_run LC_FOR_ISA(lc_packed_run)
#define lc_bond_chain_sweeps LC_FOR_ISA(lc_bond_chain_sweeps)
#define lc_bond_sheet_sweeps LC_FOR_ISA(lc_bond_sheet_sweeps)
#define lc_bond_sheet_begin LC_FOR_ISA(lc_bond_sheet_begin)
#define lc_three_part_chain_sweeps LC_FOR_ISA(lc_three_part_chain_sweeps)
#define lc_three_part_sheet_sweeps LC_FOR_ISA(lc_three_part_sheet_sweeps)

void *lc_packed_load(const lc_problem *problem, const double *epsilon, const lc_fields *fields);
void lc_packed_store(const void *handle, lc_fields *fields);
void lc_packed_free(void *handle);
// Fills the ghosts with their copies, or with zeros.
void lc_packed_set_ghosts(lc_packed *packed, bool copies);
void lc_packed_survey(void *handle, lc_survey *survey);
void lc_packed_run(lc_packed *packed, const lc_program *program, int64_t repeats);

// One stage, as a run meets it.
typedef struct {
  const lc_stage *stage;
  const lc_stage *next;  // NULL at the run's end
  const lc_polynomial *polynomial;
  lc_real *scratch;  // LC_SCRATCH_ROWS rows of its own, in 2D without the bond split
} lc_task;

// Finishes a stage on the rows [from, to). A pass starts at LC_FIRST_ROW, to begin the hops on row
// 0. Tables are indexed by the polynomial's degree and the number of fields less one.
typedef void lc_rows_sweep(const lc_packed *packed, const lc_task *task, int from, int to);
typedef lc_rows_sweep *lc_sweep_table[LC_TRIG_MAX_DEGREE + 1][2];
extern const lc_sweep_table lc_bond_chain_sweeps, lc_bond_sheet_sweeps, lc_three_part_chain_sweeps,
    lc_three_part_sheet_sweeps;
lc_rows_sweep lc_drift_kick_sweep;
void lc_onsite_on_arrays(const lc_stage *stage, const lc_polynomial *polynomial,
                         const double *epsilon, lc_fields *fields);
// The first even bonds of a run, on the rows [from, to). Those of later stages are applied by the
// stage before.
void lc_bond_sheet_begin(const lc_packed *packed, const lc_stage *stage, int from, int to);

#endif
