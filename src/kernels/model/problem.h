// What a back end is told: the lattice, the model's constants, and the maps to apply.
#ifndef LC_PROBLEM_H
#define LC_PROBLEM_H

#include "kernels/model/bytecode.h"
#include "kernels/model/lattice.h"
#include "kernels/model/power.h"

// Each model's constant, and the name of its header and its functions.
#define LC_FOR_EACH_MODEL(X) X(DDNLS, ddnls) X(DKG, dkg) X(OSCILLATORS, oscillators)
#define LC_MODEL_CONSTANT(id, name) LC_##id,
typedef enum { LC_FOR_EACH_MODEL(LC_MODEL_CONSTANT) LC_MODELS } lc_model;

typedef enum { LC_DOUBLE, LC_SINGLE, LC_PRECISIONS } lc_precision;

// What tells an orbit that has escaped over a barrier from one that the step has ruined.
typedef struct {
  bool is_possible;  // the potential has no lower bound, and the step suits the motion in its well
  double barrier;    // the least energy that it takes
  double level;      // a site with less potential energy is past the barrier
} lc_escape;

// What a back end does for the observers, besides its samples; see records.h.
typedef struct {
  int64_t look_interval;   // the steps between the running averages' looks at the state, or 0
  size_t modes;            // the normal modes that the state is projected on, or 0
  bool has_uniform_modes;  // no realization needs its own eigenvectors
  size_t basis_length, work_length;  // the doubles that a projection reads, and that it works in
} lc_observing;

typedef struct {
  lc_model model;
  lc_precision precision;  // of the steps; sums and observables are always in double
  int dimensions;
  int size[LC_AXES];
  int vectors;  // deviation vectors
  int arrays;   // of parameters, each with a value for every site; see lc_parameter_count
  bool periodic;
  bool free_ends;  // there are no bonds to the walls
  bool grow;
  bool adaptive;  // a step is then only the unit in which time is counted
  double beta;    // of DDNLS
  lc_power power;
  lc_force force;  // of the real models
  // Of oscillators. They belong to the settings, or to a GPU's batch, and are on that GPU.
  const lc_formulas *formulas;
  lc_escape escape;
  lc_observing observing;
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

// How the Hamiltonian is split into maps.
typedef enum {
  LC_SPLIT_THREE_PART,
  LC_SPLIT_BOND,
  LC_SPLIT_DRIFT_KICK,
  LC_SPLIT_MATRIX,
  LC_UNSPLIT_DOP853,
  LC_UNSPLIT_TAYLOR,
  LC_SPLITS
} lc_split;

// The longest side of a lattice whose hopping is applied as a matrix.
enum { LC_MATRIX_SIDE = 1024 };

typedef struct {
  lc_map_kind kind;
  double time;
} lc_map;

// Enough for two steps of any scheme.
enum { LC_MAX_MAPS = 160 };

typedef struct {
  int count;
  lc_map map[LC_MAX_MAPS];
} lc_map_list;

// A step's last map and the next step's first are merged into one. So n steps have three legs:
// enter once, cycle n times, and leave. Between cycles a state is "mid-step". It stays that way,
// and only a copy of it takes the last leg, which makes it "synchronized" and fit to be measured.
typedef enum { LC_ENTER, LC_CYCLE, LC_LEAVE, LC_LEGS } lc_leg;

typedef struct {
  lc_system system;
  lc_split split;
  lc_map_list maps[LC_LEGS];
  double tolerance;                       // of the unsplit solvers
  int most_steps_between_factorizations;  // of several deviation vectors; 0 sets no limit
  int unmeasured_copies;  // after each slot come so many with its orbit and other vectors
} lc_problem;

// A stage ends with the map that acts on each site by itself.
LC_INLINE bool lc_map_is_local(lc_map_kind kind) {
  return kind == LC_MAP_ONSITE || kind == LC_MAP_DRIFT;
}

LC_INLINE lc_window lc_whole_lattice(const lc_system *system) {
  lc_window whole = {{0, 0, 0},
                     {system->size[LC_PLANE], system->size[LC_ROW], system->size[LC_COLUMN]}};
  return whole;
}

LC_INLINE size_t lc_lattice_sites(const lc_system *system) {
  return lc_window_sites(lc_whole_lattice(system));
}

// A realization's parameters are so many arrays, one after the other, that each cover the whole
// lattice. DDNLS and DKG have only epsilon. There is always one, even if it is not used.
LC_INLINE int lc_parameter_count(const lc_system *system) {
  return system->arrays > 1 ? system->arrays : 1;
}

LC_INLINE size_t lc_parameter_values(const lc_system *system) {
  return (size_t)lc_parameter_count(system) * lc_lattice_sites(system);
}

LC_INLINE size_t lc_lattice_index(const lc_system *system, lc_position site) {
  return lc_window_index(lc_whole_lattice(system), site);
}

// The axes before this one are unused.
LC_INLINE int lc_first_axis(const lc_system *system) { return LC_AXES - system->dimensions; }

// The site before (side 0) or after (side 1) another. Beyond a wall it is outside the lattice.
LC_INLINE lc_position lc_neighbour(const lc_system *system, lc_position site, int axis, int side) {
  int size = system->size[axis];
  int next = site.at[axis] + (side ? 1 : -1);
  site.at[axis] = !system->periodic ? next : next < 0 ? size - 1 : next == size ? 0 : next;
  return site;
}

LC_INLINE void lc_set_lattice(lc_system *system, lc_extent size) {
  system->dimensions = size.count;
  for (int axis = 0; axis < LC_AXES; axis++)
    system->size[axis] = axis < lc_first_axis(system) ? 1 : size.of[axis - lc_first_axis(system)];
}

#endif
