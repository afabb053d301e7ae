// A Markov chain over a lattice's states, and the parts of it that all models share.
//
// Moves of single sites relax a wave of n sites only in n^2 sweeps. So a cycle also moves blocks of
// every size, each in the shape of a tent, which is multigrid Monte Carlo (Goodman and Sokal). A
// pass divides the lattice into blocks that share no bond, and Metropolis's rule takes or leaves
// each block's move. The C library's functions only enter those decisions, and never a state, so
// their last bits do not matter.
#ifndef LC_SAMPLER_H
#define LC_SAMPLER_H

#include "host/initial/draw.h"
#include "kernels/model/fields.h"

// Level k has tents that reach 2^k sites to either side, so level 0 has single sites.
enum { LC_MOST_LEVELS = 34, LC_KINDS_OF_MOVE = 2, LC_BLOCK_SUMS = 3 };

typedef struct {
  const lc_system *system;
  const double *parameters;
  double temperature;
  // A wall is the site after the last. It stays at 0. A chain's bonds are in their order along it.
  size_t sites, bonds;
  size_t *from, *to, *bond_parameters;
  // Of the present pass. Blocks count from 1, and the sites of block 0 stay.
  size_t blocks, *block;
  double *weight, *amount[2], *change[LC_BLOCK_SUMS];
  bool *is_taken;
  size_t *segment[LC_AXES];
  double *profile[LC_AXES];
  // The state's q and p, and the energies of its sites and bonds; and the same for the trial.
  double *x[2], *of_site, *of_bond, *trial[2], *trial_of_site, *trial_of_bond;
  int levels;
  double step[LC_KINDS_OF_MOVE][LC_MOST_LEVELS], longest_step[LC_KINDS_OF_MOVE];
  double gain;  // with which the steps follow the rate of acceptance; 0 once they are fixed
  lc_stream stream;
  uint64_t drawn;
  double spare;
} lc_sampler;

// Free it whether or not this succeeds. It is false when memory runs out.
bool lc_sampler_create(lc_sampler *s, const lc_system *system, const double *parameters,
                       lc_stream stream);
void lc_sampler_free(lc_sampler *s);
// Sets the first steps of all levels from that of a single site.
void lc_sampler_set_steps(lc_sampler *s, int kind, double step, double longest);
// After a pass in which that share of the moves was taken.
void lc_sampler_tune(lc_sampler *s, int kind, int level, double share);

// The next number in (-1/2, 1/2).
static inline double lc_sampler_uniform(lc_sampler *s) {
  if (s->drawn++ % 2) return s->spare;
  const lc_uniform_pair pair = lc_draw_counter(s->stream, s->drawn / 2);
  s->spare = pair.second;
  return pair.first;
}

// For a change of the energy in units of the temperature. One that is NaN is never accepted.
static inline bool lc_sampler_accepts(lc_sampler *s, double change) {
  const double chance = lc_sampler_uniform(s) + 0.5;
  return chance < 1 - change || (chance * (1 + change) < 1 && chance < exp(-change));
}

// Each of these divides the lattice for a pass, and clears the blocks' changes.
// Two passes in a row with different `parity` reach all sites, but for one layer of an odd ring.
void lc_divide_into_sites(lc_sampler *s, int parity);
// At the last level, a lattice without walls moves as a whole.
void lc_divide_into_tents(lc_sampler *s, int level);
// One block, whose weights rise along an axis by a random whole number in all. That changes the
// winding number of angles, which neighbours have about `spread` turns apart.
void lc_divide_for_twist(lc_sampler *s, int axis, double spread);
// Swendsen and Wang's clusters, for a reflection that would bring each bond from of_bond to
// trial_of_bond if only one of its ends took part. Bonds to a wall join nothing.
void lc_divide_into_clusters(lc_sampler *s);

// The block whose move changes a bond.
static inline size_t lc_block_of_bond(const lc_sampler *s, size_t bond) {
  const size_t first = s->block[s->from[bond]];
  const size_t second = s->block[s->to[bond]];
  return first > second ? first : second;
}

// Takes over the trial of the blocks that are taken, for so many fields. Gives their share.
double lc_sampler_commit(lc_sampler *s, int fields);

#endif
