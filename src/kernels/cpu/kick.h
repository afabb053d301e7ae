// What the sweeps of DKG share: the kick of one vector and of a row, and their variants.
#ifndef LC_KICK_H
#define LC_KICK_H

#include "kernels/cpu/packed.h"

enum { LC_KICK_BLOCK = 64 };

typedef struct {
  lc_scalar kick, drift, coupling;
  lc_sigma_kind sigma;  // known at compile time
  const lc_power *power;
  lc_real *boosts;  // LC_KICK_BLOCK vectors
} lc_kick;

// The boost at vector i of a row of the orbit, whose vectors must be taken in order. A general
// sigma finds them a block ahead, before any q there has moved.
LC_INLINE lc_real lc_kick_boost(const lc_kick *c, const lc_site *row, ptrdiff_t i, ptrdiff_t span) {
  if (c->sigma == LC_SIGMA_TWO) return lc_splat(1);
  if (c->sigma == LC_SIGMA_FOUR) return row[i].q * row[i].q;
  if (i % LC_KICK_BLOCK == 0) {
    ptrdiff_t count = span - i < LC_KICK_BLOCK ? span - i : LC_KICK_BLOCK;
    for (ptrdiff_t k = 0; k < count; k++) c->boosts[k] = row[i + k].q * row[i + k].q;
    lc_boosts(c->power, c->boosts, count);
  }
  return c->boosts[i % LC_KICK_BLOCK];
}

// The new p of `x`, which is of the orbit (field 0) or of the deviation vector; q is the orbit's.
LC_INLINE lc_real lc_kicked(const lc_kick *c, int field, lc_site x, lc_real q, lc_real boost,
                            lc_real stiffness, lc_real around) {
  lc_scalar sigma = c->sigma == LC_SIGMA_TWO    ? 2
                    : c->sigma == LC_SIGMA_FOUR ? 4
                                                : lc_sigma_of(c->power);
  lc_real force = field == 0
                      ? lc_dkg_force(stiffness, q, boost, around, c->coupling)
                      : lc_dkg_force_tangent(stiffness, q, boost, x.q, around, c->coupling, sigma);
  return lc_shear(x.p, force, c->kick);
}

// One field of a row, with the old q of the vector in hand and of the one before it.
typedef struct {
  lc_site *x;
  lc_real *above;  // NULL on a chain
  lc_real left, here;
} lc_cursor;

LC_INLINE void lc_move_vector(lc_cursor *at, int fields, ptrdiff_t i, ptrdiff_t span,
                              lc_real stiffness, const lc_real *past_seam, lc_kick c, bool sheet) {
  lc_real q = at[0].here;
  lc_real boost = lc_kick_boost(&c, at[0].x, i, span);
  LC_UNROLL
  for (int f = 0; f < fields; f++) {
    lc_site *x = at[f].x + i;
    lc_real right = past_seam ? past_seam[f] : x[1].q;
    lc_real around = at[f].left + right;
    if (sheet) {
      around += at[f].above[i] + x[span].q;
      at[f].above[i] = at[f].here;
    }
    lc_real p = lc_kicked(&c, f, (lc_site){at[f].here, x->p}, q, boost, stiffness, around);
    *x = (lc_site){lc_shear(at[f].here, p, c.drift), p};
    at[f].left = at[f].here;
    at[f].here = right;
  }
}

// A stage's kick and drift along a row. `past_seam` has the old q that follows its last vector.
LC_INLINE void lc_move_row(lc_cursor *at, int fields, ptrdiff_t span, const lc_real *stiffness,
                           const lc_real *past_seam, lc_kick c, bool sheet) {
  _Pragma("GCC unroll 4") for (ptrdiff_t i = 0; i < span - 1; i++)
      lc_move_vector(at, fields, i, span, stiffness[i], NULL, c, sheet);
  lc_move_vector(at, fields, span - 1, span, stiffness[span - 1], past_seam, c, sheet);
}

#define LC_KICK_CASE(which)                                         \
  if (system->power.kind == (which)) {                              \
    lc_kick c = {task->stage->hop[0],                               \
                 task->stage->time,                                 \
                 (lc_scalar)system->coupling,                       \
                 which,                                             \
                 &system->power,                                    \
                 boosts};                                           \
    packed->fields == 2 ? sweep_rows(packed, task, from, to, c, 2)  \
                        : sweep_rows(packed, task, from, to, c, 1); \
  }

// Defines `name`: the including file's sweep_rows, compiled for each kind of sigma and number of
// fields.
#define LC_DEFINE_KICK_SWEEP(name)                                            \
  void name(const lc_packed *packed, const lc_task *task, int from, int to) { \
    const lc_system *system = &packed->problem->system;                       \
    lc_real boosts[LC_KICK_BLOCK];                                            \
    LC_KICK_CASE(LC_SIGMA_TWO)                                                \
    LC_KICK_CASE(LC_SIGMA_FOUR)                                               \
    LC_KICK_CASE(LC_SIGMA_ANY)                                                \
  }

#endif
