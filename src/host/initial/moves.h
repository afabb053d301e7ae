// The moves of a sampler, for the real models and for DDNLS.
#ifndef LC_MOVES_H
#define LC_MOVES_H

#include "host/initial/recipe.h"
#include "host/initial/sampler.h"

typedef struct {
  lc_sampler sampler;
  double thermal_step;  // about how far neighbours are apart, in q or in phase
  // Of a complex lattice.
  double norm;
  int cycles;
  // Of a real one.
  bool has_onsite_force, has_even_bonds;
  double jump;
} lc_walk;

typedef struct {
  // Puts the lattice at rest, or in a uniform state, and chooses the first steps.
  void (*begin)(const lc_recipe *recipe, lc_walk *walk);
  // Moves at all scales. Gives the energy afterwards, without the kinetic one of a real model.
  double (*cycle)(lc_walk *walk);
  // Writes the fields that the walk is over: q, or both q and p.
  void (*end)(lc_walk *walk, lc_fields *fields);
} lc_moves;

extern const lc_moves lc_real_moves, lc_complex_moves;

#endif
