// A stage of a real model along one row: the kick, and the drift. This one loop serves DKG and all
// oscillators, in every dimension and in bundles, and is compiled for each kind of force below.
#ifndef LC_KICK_H
#define LC_KICK_H

#include "kernels/cpu/kick_row.h"

// The cheapest forces are evaluated in the sweep itself. Any other is worked out a block ahead.
typedef enum {
  LC_KLEIN_GORDON_2,  // the form of dkg.h, with sigma = 2, 4 or any other
  LC_KLEIN_GORDON_4,
  LC_KLEIN_GORDON_ANY,
  LC_CUBIC_BONDS_ALONE,  // with equal masses and no on-site force, as in FPUT
  LC_CUBIC_BONDS,
  LC_ANY_BONDS,
} lc_kick_kind;
#define LC_FOR_EACH_KICK(X) \
  X(LC_KLEIN_GORDON_2)      \
  X(LC_KLEIN_GORDON_4)      \
  X(LC_KLEIN_GORDON_ANY) X(LC_CUBIC_BONDS_ALONE) X(LC_CUBIC_BONDS) X(LC_ANY_BONDS)

static inline lc_kick_kind lc_kick_kind_of(const lc_system *system) {
  const lc_force *force = &system->force;
  const lc_series *bond = &force->of[LC_BOND];
  if (force->form == LC_FORCE_KLEIN_GORDON) {
    return system->power.kind == LC_SIGMA_TWO    ? LC_KLEIN_GORDON_2
           : system->power.kind == LC_SIGMA_FOUR ? LC_KLEIN_GORDON_4
                                                 : LC_KLEIN_GORDON_ANY;
  }
  if (!bond->exists || bond->function != LC_NO_FUNCTION || bond->powers > 4 ||
      !lc_is_zero(bond->power) || bond->power[1].varies || bond->power[2].varies ||
      bond->power[3].varies)
    return LC_ANY_BONDS;
  const bool alone = lc_series_is_zero(&force->of[LC_ONSITE]) && !force->inverse_mass.varies;
  return alone ? LC_CUBIC_BONDS_ALONE : LC_CUBIC_BONDS;
}

// A sweep's constants. They are copies, which cannot alias the sites, and so stay in registers.
typedef struct {
  lc_kick_kind kind;  // these two are known at compile time
  int fields;
  const lc_system *system;
  lc_forces_ahead *ahead;
  lc_scalar kick, drift;
  lc_scalar bond[4];                         // the powers of V'
  lc_scalar anharmonicity[LC_FUSED_FIELDS];  // for lc_dkg_rate
  lc_scalar period, inverse_period;
  int epsilon_array, inverse_mass_array;  // the second is -1 if the masses are equal
  bool has_others;                        // some forces are in ahead->others
  bool has_planes;
} lc_kick;

LC_INLINE bool lc_is_klein_gordon(const lc_kick *c) {
  return c->kind == LC_KLEIN_GORDON_2 || c->kind == LC_KLEIN_GORDON_4 ||
         c->kind == LC_KLEIN_GORDON_ANY;
}

// Whether it may have an on-site force of any form, unequal masses, and a period.
LC_INLINE bool lc_is_general(const lc_kick *c) {
  return c->kind == LC_CUBIC_BONDS || c->kind == LC_ANY_BONDS;
}

LC_INLINE lc_kick lc_kick_of(const lc_system *system, const lc_stage *stage, lc_kick_kind kind,
                             int fields, lc_forces_ahead *ahead) {
  const lc_force *force = &system->force;
  const lc_coefficient *bond = force->of[LC_BOND].power;
  const lc_scalar anharmonicity = lc_anharmonicity(system);
  return (lc_kick){
      kind,
      fields,
      system,
      ahead,
      stage->hop[0],
      stage->time,
      {0, lc_value_of(&bond[1]), lc_value_of(&bond[2]), lc_value_of(&bond[3])},
      {anharmonicity, anharmonicity * (lc_sigma_of(&system->power) + 1)},
      lc_value_of(&force->period),
      lc_value_of(&force->inverse_period),
      lc_epsilon_array(system),
      force->inverse_mass.varies ? force->inverse_mass.array : -1,
      !lc_series_is_zero(&force->of[LC_ONSITE]) || (kind == LC_ANY_BONDS && system->dimensions > 1),
      system->dimensions == 3};
}

// One number for the orbit, and one for the deviation vector.
typedef struct {
  lc_real of[LC_FUSED_FIELDS];
} lc_by_field;

LC_INLINE lc_by_field lc_q_at(const lc_kick *c, const lc_row *row, ptrdiff_t i) {
  return (lc_by_field){{row->x[0][i].q, row->x[c->fields - 1][i].q}};
}

LC_INLINE lc_derivatives lc_cubic_bond(const lc_kick *c, lc_real r) {
  const lc_scalar *k = c->bond;
  return (lc_derivatives){
      lc_fma(lc_fma(lc_splat(k[3]), r, lc_splat(k[2])), r, lc_splat(k[1])) * r,
      lc_fma(lc_fma(lc_splat(3 * k[3]), r, lc_splat(2 * k[2])), r, lc_splat(k[1]))};
}

// What a bond gives its lower and its upper site. A harmonic one gives each the other's q, which
// lc_dkg_rate turns into the force. Any other gives both its tension, which pulls them together.
typedef struct {
  lc_by_field to_lower, to_upper;
} lc_pull;

LC_INLINE lc_pull lc_pull_of(lc_derivatives bond, lc_by_field lower, lc_by_field upper) {
  const lc_by_field tension = {{bond.slope, bond.curvature * (upper.of[1] - lower.of[1])}};
  return (lc_pull){tension, tension};
}

LC_INLINE lc_pull lc_cheap_pull(const lc_kick *c, lc_by_field lower, lc_by_field upper) {
  if (lc_is_klein_gordon(c)) return (lc_pull){upper, lower};
  return lc_pull_of(lc_cubic_bond(c, upper.of[0] - lower.of[0]), lower, upper);
}

// The sum of what a site gets from the two bonds along one axis.
LC_INLINE lc_by_field lc_both_ways(const lc_kick *c, lc_by_field from_before,
                                   lc_by_field from_after) {
  LC_UNROLL
  for (int f = 0; f < c->fields; f++) {
    from_after.of[f] = lc_is_klein_gordon(c) ? from_before.of[f] + from_after.of[f]
                                             : from_after.of[f] - from_before.of[f];
  }
  return from_after;
}

// Adds the cheap bonds of vector i to other rows.
LC_INLINE void lc_add_crossings(const lc_kick *c, const lc_row *row, lc_crossing crossing,
                                ptrdiff_t i, lc_by_field q, lc_by_field *sum) {
  const int rows = crossing == LC_ROWS_AROUND ? 4 : 2;
  const int kept_fields = crossing == LC_NEXT_ROW ? c->fields : 0;
  LC_UNROLL
  for (int k = 0; k < rows; k += 2) {
    if (k > 0 && !c->has_planes) break;
    const lc_pull after = lc_cheap_pull(c, q, lc_q_at(c, row, i + row->beside[k + 1].sites));
    lc_by_field from_before = q;
    if (crossing == LC_ROWS_AROUND)
      from_before = lc_cheap_pull(c, lc_q_at(c, row, i + row->beside[k].sites), q).to_upper;
    LC_UNROLL
    for (int f = 0; f < kept_fields; f++) {
      from_before.of[f] = row->from_above[f * row->span + i];
      row->from_above[f * row->span + i] = after.to_upper.of[f];
    }
    const lc_by_field across = lc_both_ways(c, from_before, after.to_lower);
    LC_UNROLL
    for (int f = 0; f < c->fields; f++) sum->of[f] += across.of[f];
  }
}

LC_INLINE lc_real lc_drift_time(const lc_kick *c, const lc_row *row, ptrdiff_t i) {
  if (!lc_is_general(c) || c->inverse_mass_array < 0) return lc_splat(c->drift);
  return row->parameters.first[c->inverse_mass_array * row->parameters.distance + i] * c->drift;
}

LC_INLINE lc_real lc_drift_vector(const lc_kick *c, int field, lc_site x, lc_real time) {
  const lc_real q = lc_fma(time, x.p, x.q);
  const bool wraps = field == 0 && lc_is_general(c) && c->period > 0;
  return wraps ? lc_within_a_turn(q, c->period, c->inverse_period) : q;
}

// The drift overwrites the q that the next kick needs, so a sweep carries these along.
typedef struct {
  lc_by_field q, from_before;
} lc_cursor;

// Vector i, which is number k of its block. `next` has the q that follow it.
LC_INLINE void lc_move_vector(const lc_kick *c, const lc_row *row, lc_crossing crossing,
                              ptrdiff_t i, ptrdiff_t k, lc_by_field next, lc_cursor *at) {
  const lc_derivative_block *along = &c->ahead->along;
  const lc_by_field q = at->q;
  const lc_pull pull =
      c->kind == LC_ANY_BONDS
          ? lc_pull_of((lc_derivatives){along->slope[k], along->curvature[k]}, q, next)
          : lc_cheap_pull(c, q, next);
  lc_by_field rate = lc_both_ways(c, at->from_before, pull.to_lower);
  if (crossing != LC_NO_OTHER_ROWS && c->kind != LC_ANY_BONDS)
    lc_add_crossings(c, row, crossing, i, q, &rate);
  lc_real power = q.of[0] * q.of[0];
  if (c->kind == LC_KLEIN_GORDON_4) power *= power;
  if (c->kind == LC_KLEIN_GORDON_ANY) power *= c->ahead->x[k];
  const lc_real stiffness = row->parameters.first[c->epsilon_array * row->parameters.distance + i];
  const lc_real time = lc_drift_time(c, row, i);
  LC_UNROLL
  for (int f = 0; f < c->fields; f++) {
    if (lc_is_klein_gordon(c))
      rate.of[f] =
          lc_dkg_rate(stiffness, power, c->anharmonicity[f], q.of[f], rate.of[f], c->bond[1]);
    if (lc_is_general(c) && c->has_others) rate.of[f] += c->ahead->others[f][k];
    lc_site *x = row->x[f] + i;
    x->p = lc_shear(x->p, rate.of[f], c->kick);
    if (crossing != LC_ROWS_AROUND) x->q = lc_drift_vector(c, f, (lc_site){q.of[f], x->p}, time);
  }
  *at = (lc_cursor){next, pull.to_upper};
}

// `shared` is the row for the calls. The sweep's own copy can then stay in registers.
LC_INLINE void lc_look_ahead(const lc_kick *c, const lc_row *shared, lc_crossing crossing,
                             lc_stretch block) {
  if (c->kind == LC_KLEIN_GORDON_ANY) {
    for (ptrdiff_t i = block.from; i < block.to; i++)
      c->ahead->x[i - block.from] = shared->x[0][i].q * shared->x[0][i].q;
    lc_powers_over_n(&c->system->power, c->ahead->x, block.to - block.from);
  }
  if (c->kind == LC_ANY_BONDS) lc_find_bonds_along(c->system, shared, block, c->ahead);
  if (lc_is_general(c) && c->has_others)
    lc_find_other_forces(c->system, shared, block,
                         c->kind == LC_ANY_BONDS ? crossing : LC_NO_OTHER_ROWS, c->ahead);
}

// With LC_ROWS_AROUND this only kicks, and lc_drift_row must follow once the neighbours have too.
LC_INLINE void lc_move_row(const lc_kick *c, const lc_row *shared, lc_crossing crossing) {
  const lc_row row = *shared;
  const int last_field = c->fields - 1;
  const lc_by_field before = {{row.before[0], row.before[last_field]}};
  const lc_by_field first = lc_q_at(c, &row, 0);
  const lc_pull pull =
      c->kind == LC_ANY_BONDS
          ? lc_pull_of(lc_find_first_bond(c->system, shared, c->ahead), before, first)
          : lc_cheap_pull(c, before, first);
  lc_cursor at = {first, pull.to_upper};
  const ptrdiff_t length =
      lc_is_general(c) || c->kind == LC_KLEIN_GORDON_ANY ? LC_KICK_BLOCK : row.span;
  ptrdiff_t from = 0;
  for (;; from += length) {
    const bool is_last = from + length >= row.span;
    lc_look_ahead(c, shared, crossing, (lc_stretch){from, is_last ? row.span : from + length});
    const ptrdiff_t end = is_last ? row.span - 1 : from + length;
    _Pragma("GCC unroll 2") for (ptrdiff_t i = from; i < end; i++)
        lc_move_vector(c, &row, crossing, i, i - from, lc_q_at(c, &row, i + 1), &at);
    if (is_last) break;
  }
  lc_move_vector(c, &row, crossing, row.span - 1, row.span - 1 - from,
                 (lc_by_field){{row.after[0], row.after[last_field]}}, &at);
}

// Only the row's sites, span and parameters count.
LC_INLINE void lc_drift_row(const lc_kick *c, const lc_row *row) {
  for (ptrdiff_t i = 0; i < row->span; i++) {
    const lc_real time = lc_drift_time(c, row, i);
    LC_UNROLL
    for (int f = 0; f < c->fields; f++) row->x[f][i].q = lc_drift_vector(c, f, row->x[f][i], time);
  }
}

// Compiles the including file's move_rows for each kind of force and number of fields. It takes a
// `const lc_kick *`, and then LC_KICK_ARGUMENTS.
#define LC_DEFINE_KICK(kind, fields)                                          \
  static void kind##_##fields(const lc_system *system, const lc_stage *stage, \
                              LC_KICK_PARAMETERS) {                           \
    lc_forces_ahead ahead;                                                    \
    const lc_kick c = lc_kick_of(system, stage, kind, fields, &ahead);        \
    move_rows(&c, LC_KICK_ARGUMENTS);                                         \
  }
#define LC_DEFINE_BOTH_KICKS(kind) LC_DEFINE_KICK(kind, 1) LC_DEFINE_KICK(kind, 2)
#define LC_LIST_BOTH_KICKS(kind) [kind] = {kind##_1, kind##_2},
#define LC_DEFINE_KICKS(table)                   \
  LC_FOR_EACH_KICK(LC_DEFINE_BOTH_KICKS)         \
  static void (*const table[][LC_FUSED_FIELDS])( \
      const lc_system *, const lc_stage *,       \
      LC_KICK_PARAMETERS) = {LC_FOR_EACH_KICK(LC_LIST_BOTH_KICKS)}

#endif
