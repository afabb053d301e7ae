// What a back end is told: the lattice, the model's constants, and the maps to apply.
#ifndef LC_PROBLEM_H
#define LC_PROBLEM_H

#include "kernels/model/real.h"

// Sites are stored row by row. A chain is a single row.
enum { LC_ROW, LC_COLUMN, LC_AXES };

// The sites lo <= index < hi on each axis.
typedef struct {
  int lo[LC_AXES], hi[LC_AXES];
} lc_window;

typedef enum { LC_DDNLS, LC_DKG } lc_model;

typedef struct {
  lc_model model;
  int dimensions;
  int size[LC_AXES];
  bool periodic;
  bool tangent;
  bool grow;
  bool adaptive;    // a step is then only the unit in which time is counted
  double beta;      // of DDNLS
  double coupling;  // 1 / W, of DKG
  double dt;
  double error_limit;
  int cadence;  // steps between checks; see track.h
} lc_system;

typedef enum {
  LC_MAP_ONSITE,      // A
  LC_MAP_HOP_Q,       // B
  LC_MAP_HOP_P,       // C
  LC_MAP_EVEN_BONDS,  // the bonds (0, 1), (2, 3), ... of every axis
  LC_MAP_ODD_BONDS,
  LC_MAP_HOPPING,  // B + C, whole
  LC_MAP_DRIFT,
  LC_MAP_KICK,
} lc_map_kind;

// How the Hamiltonian is split into maps. The first three have fused kernels.
typedef enum {
  LC_SPLIT_THREE_PART,
  LC_SPLIT_BOND,
  LC_SPLIT_DRIFT_KICK,
  LC_SPLIT_MATRIX,
  LC_UNSPLIT_DOP853,
  LC_UNSPLIT_TAYLOR,
} lc_split;

// The longest side of a lattice whose hopping is applied as a matrix.
enum { LC_MATRIX_SIDE = 1024 };

typedef struct {
  lc_map_kind kind;
  double time;
} lc_map;

enum { LC_MAX_MAPS = 96 };

typedef struct {
  int count;
  lc_map map[LC_MAX_MAPS];
} lc_map_list;

// n steps are `open`, n times `cycle`, then `close`; the cycle has the end of one step merged with
// the start of the next. States stay open, and are synchronized on a copy to be measured.
typedef enum { LC_ENTER, LC_CYCLE, LC_LEAVE, LC_LEGS } lc_leg;

typedef struct {
  lc_system system;
  lc_split split;
  lc_map_list maps[LC_LEGS];
  double tolerance;  // of the unsplit solvers
} lc_problem;

// A stage ends with the map that acts on each site by itself.
LC_INLINE bool lc_map_is_local(lc_map_kind kind) {
  return kind == LC_MAP_ONSITE || kind == LC_MAP_DRIFT;
}

LC_INLINE int lc_window_extent(lc_window window, int axis) {
  return window.hi[axis] - window.lo[axis];
}

LC_INLINE size_t lc_window_sites(lc_window window) {
  return (size_t)lc_window_extent(window, LC_ROW) * (size_t)lc_window_extent(window, LC_COLUMN);
}

LC_INLINE lc_window lc_whole_lattice(const lc_system *system) {
  lc_window whole = {{0, 0}, {system->size[LC_ROW], system->size[LC_COLUMN]}};
  return whole;
}

LC_INLINE size_t lc_lattice_sites(const lc_system *system) {
  return lc_window_sites(lc_whole_lattice(system));
}

// Where a site lies in an array that covers `window`.
LC_INLINE size_t lc_window_index(lc_window window, int row, int column) {
  return (size_t)(row - window.lo[LC_ROW]) * (size_t)lc_window_extent(window, LC_COLUMN) +
         (size_t)(column - window.lo[LC_COLUMN]);
}

LC_INLINE bool lc_window_holds(lc_window window, int row, int column) {
  return row >= window.lo[LC_ROW] && row < window.hi[LC_ROW] && column >= window.lo[LC_COLUMN] &&
         column < window.hi[LC_COLUMN];
}

// A chain has no row axis to hop along.
LC_INLINE int lc_first_axis(const lc_system *system) { return LC_AXES - system->dimensions; }

LC_INLINE int lc_wrap(int index, int size) {
  int rest = index % size;
  return rest < 0 ? rest + size : rest;
}

#endif
