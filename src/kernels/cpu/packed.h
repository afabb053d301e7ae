// A realization's window, laid out for SIMD.
//
// Each lane holds its own stretch of a row: column c is in lane c / span of vector c % span.
// Neighbouring sites are then neighbouring vectors, and lanes meet only at the seam between a row's
// last vector and its first. Columns past the last are padding and stay zero.
//
// A periodic lattice is stored as a larger one with walls, whose outer sites are ghosts: copies of
// the far side, made anew before each stage. The real models need none within a row.
#ifndef LC_PACKED_H
#define LC_PACKED_H

#include <stdlib.h>

#include "kernels/model/dkg.h"
#include "kernels/model/engine.h"

// A stage reaches three sites; four keep the parity of the bonds.
enum { LC_GHOSTS = 4 };
// A pass over a sheet begins above its first row, and moves down in bands.
enum { LC_FIRST_ROW = -2, LC_SCRATCH_ROWS = 4 };
// The sweeps are fused for the orbit and one deviation vector, and call each of the two a field.
// A bond chain may have more vectors. Its orbit's sweep then records each site's tangent map as a
// matrix, and further sweeps replay that on two vectors at a time. These stay in the L2 cache.
enum { LC_FUSED_FIELDS = 2, LC_MOST_REPLAYED = 32 };

typedef struct {
  int span;     // vectors in a row: even, except on a sheet without the bond split
  int wall;     // the vector that holds the first padding column; 0 if that is at the seam
  div_t last;   // the last column, as lane and vector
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
  int planes, rows, columns;  // with the ghosts
  int ghosts[LC_AXES];        // on each side
  ptrdiff_t plane_stride;     // in vectors; in a block, zeros lie between the planes
  // Each array has a margin of zeros before and after it, as deep as a sweep reads.
  void *memory;
  lc_real *parameters;
  ptrdiff_t array_distance;  // from one array of parameters to the next
  lc_site *field[LC_FUSED_FIELDS];
  int fields;
  lc_site_matrix *matrices;  // if there are more fields than are fused
  struct {
    div_t place, source;  // as lane and vector
  } ghost_column[2 * LC_GHOSTS];
  int stages_together, band_rows;  // of one pass over the lattice
  lc_real *scratch;
  lc_direction *directions;  // on a periodic lattice, those of ring.h for each vector of a row
  lc_program cycle, leave;   // these come last, so that a copy can do without them
} lc_packed;

// Any field; they follow each other at equal distances.
LC_INLINE lc_site *lc_packed_field(const lc_packed *packed, int k) {
  return packed->field[0] + k * (packed->field[1] - packed->field[0]);
}

// Whether the checks find a general sigma's largest frequency, to choose the polynomials by. Only
// on a bond chain are those enough of the work to pay for it.
LC_INLINE bool lc_bounds_general_frequency(const lc_problem *problem) {
  return problem->system.power.kind == LC_SIGMA_ANY && problem->split == LC_SPLIT_BOND &&
         problem->system.dimensions == 1;
}

// In place of epsilon, a Klein-Gordon lattice keeps the stiffness.
LC_INLINE lc_scalar lc_kept_parameter(const lc_problem *problem, int array, double value) {
  const lc_system *system = &problem->system;
  if (problem->split != LC_SPLIT_DRIFT_KICK || system->force.form != LC_FORCE_KLEIN_GORDON ||
      array != lc_epsilon_array(system))
    return (lc_scalar)value;
  return lc_dkg_stiffness((lc_scalar)value, system->dimensions, lc_coupling(system));
}

LC_INLINE lc_mask lc_holds_site(const lc_row_shape *shape, int vector) {
  return lc_less(lc_splat((lc_scalar)vector), shape->end);
}

LC_INLINE ptrdiff_t lc_row_start(const lc_packed *packed, int row) {
  return (ptrdiff_t)row * packed->shape.span;
}

LC_INLINE ptrdiff_t lc_line_start(const lc_packed *packed, int plane, int row) {
  return plane * packed->plane_stride + lc_row_start(packed, row);
}

// The places of the rows that are not ghosts, as a window with one column.
LC_INLINE lc_window lc_true_rows(const lc_packed *packed) {
  const int *ghosts = packed->ghosts;
  return (lc_window){{ghosts[LC_PLANE], ghosts[LC_ROW], 0},
                     {packed->planes - ghosts[LC_PLANE], packed->rows - ghosts[LC_ROW], 1}};
}

// All the vectors of an array, with the zeros between its planes.
LC_INLINE ptrdiff_t lc_packed_vectors(const lc_packed *packed) {
  return packed->planes * packed->plane_stride;
}

LC_INLINE lc_site lc_site_load(const lc_site *x) {
  return (lc_site){lc_load_once(&x->q), lc_load_once(&x->p)};
}

LC_INLINE lc_site lc_site_select(lc_mask mask, lc_site yes, lc_site no) {
  return (lc_site){lc_select(mask, yes.q, no.q), lc_select(mask, yes.p, no.p)};
}

LC_INLINE lc_site lc_site_times_by_lane(lc_site x, lc_lane_factors factors) {
  return (lc_site){lc_times_by_lane(x.q, factors), lc_times_by_lane(x.p, factors)};
}

// A sweep that sums neighbours lets the first column of padding move. This puts it back to zero.
LC_INLINE void lc_clear_padding(const lc_packed *packed, lc_site *row) {
  int wall = packed->shape.wall;
  if (packed->columns == LC_LANES * packed->shape.span) return;
  row[wall] = lc_site_select(lc_holds_site(&packed->shape, wall), row[wall], lc_site_zero());
}

// The kernels are compiled once for each instruction set and precision, under names of their own.
#if defined(LC_VECTOR_AVX512)
#define LC_ISA_NAME "avx512"
#define LC_FOR_ISA(name) LC_FOR_PRECISION(name##_avx512)
#elif defined(LC_VECTOR_AVX2)
#define LC_ISA_NAME "avx2"
#define LC_FOR_ISA(name) LC_FOR_PRECISION(name##_avx2)
#else
#define LC_ISA_NAME "portable"
#define LC_FOR_ISA(name) LC_FOR_PRECISION(name##_portable)
#endif
#define lc_packed_load LC_FOR_ISA(lc_packed_load)
#define lc_packed_reload LC_FOR_ISA(lc_packed_reload)
#define lc_packed_store LC_FOR_ISA(lc_packed_store)
#define lc_packed_free LC_FOR_ISA(lc_packed_free)
#define lc_packed_set_ghosts LC_FOR_ISA(lc_packed_set_ghosts)
#define lc_packed_survey LC_FOR_ISA(lc_packed_survey)
#define lc_onsite_on_arrays LC_FOR_ISA(lc_onsite_on_arrays)
#define lc_add_look LC_FOR_ISA(lc_add_look)
#define lc_drift_kick_sweep LC_FOR_ISA(lc_drift_kick_sweep)
#define lc_packed_run LC_FOR_ISA(lc_packed_run)
#define lc_bond_chain_with_two LC_FOR_ISA(lc_bond_chain_with_two)
#define lc_bond_chain_records LC_FOR_ISA(lc_bond_chain_records)
#define lc_bond_chain_replays LC_FOR_ISA(lc_bond_chain_replays)
#define lc_bond_chain_sweeps LC_FOR_ISA(lc_bond_chain_sweeps)
#define lc_bond_sheet_sweeps LC_FOR_ISA(lc_bond_sheet_sweeps)
#define lc_powers_over_n LC_FOR_ISA(lc_powers_over_n)
#define lc_bond_block_sweeps LC_FOR_ISA(lc_bond_block_sweeps)
#define lc_bond_block_begin LC_FOR_ISA(lc_bond_block_begin)
#define lc_three_part_block_sweep LC_FOR_ISA(lc_three_part_block_sweep)
#define lc_drift_kick_block_sweep LC_FOR_ISA(lc_drift_kick_block_sweep)
#define lc_bond_sheet_begin LC_FOR_ISA(lc_bond_sheet_begin)
#define lc_three_part_chain_sweeps LC_FOR_ISA(lc_three_part_chain_sweeps)
#define lc_three_part_sheet_sweeps LC_FOR_ISA(lc_three_part_sheet_sweeps)

void *lc_packed_load(const lc_problem *problem, const double *parameters, const lc_fields *fields);
void lc_packed_reload(void *handle, const double *parameters, const lc_fields *fields);
void lc_packed_store(const void *handle, lc_fields *fields);
void lc_packed_free(void *handle);
// Fills the ghosts with their copies, or with zeros.
void lc_packed_set_ghosts(lc_packed *packed, bool copies);
void lc_packed_survey(void *handle, lc_survey *survey);
void lc_packed_run(lc_packed *packed, const lc_program *program, int64_t repeats);

// Replaces each of `count` vectors of n by its power over n; see power.h.
void lc_powers_over_n(const lc_power *power, lc_real *values, ptrdiff_t count);

typedef struct {
  ptrdiff_t from, to;  // vectors
} lc_stretch;

// One stage, as a run meets it.
typedef struct {
  const lc_stage *stage;
  const lc_stage *next;  // NULL at the run's end
  const lc_polynomial *polynomial;
  lc_real *scratch;   // LC_SCRATCH_ROWS rows of its own, on a sheet without the bond split
  int first_field;    // of a replay
  int plane;          // in a block, the first of the two planes to sweep
  lc_stretch coming;  // in a block: the pass will soon need these, and the same of the next plane
} lc_task;

// Finishes a stage on the rows [from, to). On a sheet, a pass starts at LC_FIRST_ROW, to begin the
// hops on row 0. In a block, the rows and planes may lie beyond the lattice on either side.
typedef void lc_rows_sweep(const lc_packed *packed, const lc_task *task, int from, int to);
// By the kind of sigma, the polynomial's degree, and the number of fields less one. Where a degree
// has no entry, the next higher one serves.
typedef lc_rows_sweep *lc_sweep_table[LC_SIGMA_KINDS][LC_TRIG_MAX_DEGREE + 1][LC_FUSED_FIELDS];
extern const lc_sweep_table lc_bond_chain_sweeps, lc_bond_sheet_sweeps, lc_bond_block_sweeps,
    lc_three_part_chain_sweeps, lc_three_part_sheet_sweeps;
extern const lc_sweep_table lc_bond_chain_with_two, lc_bond_chain_records;
extern lc_rows_sweep *const lc_bond_chain_replays[LC_FUSED_FIELDS];
lc_rows_sweep lc_drift_kick_sweep, lc_drift_kick_block_sweep, lc_three_part_block_sweep;
// The first even bonds of a run. Those of later stages are applied by the stage before.
lc_rows_sweep lc_bond_sheet_begin, lc_bond_block_begin;
void lc_add_look(const lc_system *system, const double *parameters, const lc_fields *orbit,
                 double *records);
void lc_onsite_on_arrays(const lc_power *power, const lc_stage *stage,
                         const lc_polynomial *polynomial, const double *parameters,
                         lc_fields *fields);

#endif
