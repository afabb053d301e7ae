// The walk over the displacements of a real model. Its momenta are Gaussian, and need none.
#include "host/formula/oscillators.h"
#include "host/initial/moves.h"
#include "host/initial/potentials.h"

enum { SHIFT, STRETCH };

static double period_of(const lc_sampler *s) { return s->system->force.period.value; }

static bool has_walls(const lc_sampler *s) { return !s->system->periodic && !s->system->free_ends; }

static void to_site_energies(const lc_sampler *s, double *values) {
  lc_potential_energies(s->system, LC_ONSITE, s->parameters, NULL, s->sites, values);
}

static void to_bond_energies(const lc_sampler *s, double *values) {
  lc_potential_energies(s->system, LC_BOND, s->parameters, s->bond_parameters, s->bonds, values);
}

static void find_energies(const lc_sampler *s, const double *q, double *of_site, double *of_bond) {
  memcpy(of_site, q, s->sites * sizeof *q);
  to_site_energies(s, of_site);
  for (size_t b = 0; b < s->bonds; b++) of_bond[b] = q[s->to[b]] - q[s->from[b]];
  to_bond_energies(s, of_bond);
}

static double refresh_energies(lc_sampler *s) {
  find_energies(s, s->x[LC_Q], s->of_site, s->of_bond);
  double sum = 0;
  for (size_t i = 0; i < s->sites; i++) sum += s->of_site[i];
  for (size_t b = 0; b < s->bonds; b++) sum += s->of_bond[b];
  return sum;
}

// Each block moves by its weights times its amount. Gives the share that was taken.
static double try_amounts(lc_sampler *s) {
  double *change = s->change[0];
  for (size_t i = 0; i < s->sites; i++)
    s->trial[LC_Q][i] = s->x[LC_Q][i] + s->amount[0][s->block[i]] * s->weight[i];
  find_energies(s, s->trial[LC_Q], s->trial_of_site, s->trial_of_bond);
  for (size_t i = 0; i < s->sites; i++) change[s->block[i]] += s->trial_of_site[i] - s->of_site[i];
  for (size_t b = 0; b < s->bonds; b++)
    change[lc_block_of_bond(s, b)] += s->trial_of_bond[b] - s->of_bond[b];
  for (size_t block = 1; block <= s->blocks; block++)
    s->is_taken[block] = lc_sampler_accepts(s, change[block] / s->temperature);
  return lc_sampler_commit(s, 1);
}

static double try_shifts(lc_sampler *s, double step) {
  for (size_t block = 1; block <= s->blocks; block++)
    s->amount[0][block] = 2 * step * lc_sampler_uniform(s);
  return try_amounts(s);
}

// Mirrors clusters about a point, which takes whole domains to another well, and frees vortices.
// Even bonds keep their energy within a cluster. The sites' potentials and the walls decide.
static void reflect_clusters(lc_sampler *s, double mirror) {
  double *q = s->x[LC_Q];
  double *trial = s->trial[LC_Q];
  for (size_t i = 0; i < s->sites; i++) s->trial_of_site[i] = trial[i] = 2 * mirror - q[i];
  to_site_energies(s, s->trial_of_site);
  for (size_t b = 0; b < s->bonds; b++) {
    s->trial_of_bond[b] =
        s->to[b] == s->sites ? -trial[s->from[b]] : trial[s->to[b]] - q[s->from[b]];
  }
  to_bond_energies(s, s->trial_of_bond);
  lc_divide_into_clusters(s);
  double *change = s->change[0];
  for (size_t i = 0; i < s->sites; i++) change[s->block[i]] += s->trial_of_site[i] - s->of_site[i];
  for (size_t b = 0; b < s->bonds; b++) {
    if (s->from[b] == s->sites || s->to[b] == s->sites)
      change[lc_block_of_bond(s, b)] += s->trial_of_bond[b] - s->of_bond[b];
  }
  for (size_t block = 1; block <= s->blocks; block++) {
    s->is_taken[block] =
        lc_sampler_uniform(s) < 0 && lc_sampler_accepts(s, change[block] / s->temperature);
  }
  (void)lc_sampler_commit(s, 1);
}

// Without a force on the sites, a chain's bonds are independent but for their sum. So bonds from
// anywhere exchange length in pairs, or with free ends change alone. Gives the share taken.
static double try_stretches(lc_sampler *s, double *r, double *trial, double step) {
  const size_t mirror = (size_t)((lc_sampler_uniform(s) + 0.5) * (double)s->bonds);
  size_t *partner = s->block;
  for (size_t b = 0; b < s->bonds; b++) {
    partner[b] = s->system->free_ends ? b : b <= mirror ? mirror - b : mirror + s->bonds - b;
    if (partner[b] < b) continue;
    const bool can_move = partner[b] > b || s->system->free_ends;
    const double amount = can_move ? 2 * step * lc_sampler_uniform(s) : 0;
    trial[partner[b]] = r[partner[b]] - amount;
    trial[b] = r[b] + amount;
  }
  memcpy(s->trial_of_bond, trial, s->bonds * sizeof *trial);
  to_bond_energies(s, s->trial_of_bond);
  size_t taken = 0;
  size_t tried = 0;
  for (size_t b = 0; b < s->bonds; b++) {
    const size_t other = partner[b];
    if (other < b || trial[b] == r[b]) continue;
    tried++;
    const double change = s->trial_of_bond[b] - s->of_bond[b] +
                          (other > b ? s->trial_of_bond[other] - s->of_bond[other] : 0);
    if (!lc_sampler_accepts(s, change / s->temperature)) continue;
    taken++;
    r[b] = trial[b];
    r[other] = trial[other];
    s->of_bond[b] = s->trial_of_bond[b];
    s->of_bond[other] = s->trial_of_bond[other];
  }
  s->block[s->sites] = 0;
  return tried > 0 ? (double)taken / (double)tried : 0.5;
}

static void move_bonds(lc_walk *walk) {
  enum { PASSES = 4 };
  lc_sampler *s = &walk->sampler;
  double *q = s->x[LC_Q];
  double *r = s->x[LC_P];
  for (size_t b = 0; b < s->bonds; b++) r[b] = q[s->to[b]] - q[s->from[b]];
  for (int pass = 0; pass < PASSES; pass++) {
    lc_sampler_tune(s, STRETCH, 0, try_stretches(s, r, s->trial[LC_P], s->step[STRETCH][0]));
    if (pass % 2) (void)try_stretches(s, r, s->trial[LC_P], walk->jump);
  }
  // The last bond of a ring, or that to the far wall, follows from the others.
  for (size_t b = 0; b + !s->system->free_ends < s->bonds; b++) q[s->to[b]] = q[s->from[b]] + r[b];
}

static void move_blocks(lc_walk *walk) {
  lc_sampler *s = &walk->sampler;
  for (int pass = 0; pass < 4; pass++) {
    lc_divide_into_sites(s, pass % 2);
    lc_sampler_tune(s, SHIFT, 0, try_shifts(s, s->step[SHIFT][0]));
  }
  const bool floats = !walk->has_onsite_force && !has_walls(s);
  for (int level = 1; level < s->levels - floats; level++) {
    lc_divide_into_tents(s, level);
    lc_sampler_tune(s, SHIFT, level, try_shifts(s, s->step[SHIFT][level]));
  }
  // Long jumps reach other wells, for single sites or for the whole lattice.
  const double choice = lc_sampler_uniform(s);
  if (fabs(choice) < 0.4 || floats) {
    lc_divide_into_sites(s, choice < 0);
  } else {
    lc_divide_into_tents(s, s->levels - 1);
  }
  (void)try_shifts(s, walk->jump);
  if (walk->has_even_bonds && (walk->has_onsite_force || period_of(s) > 0))
    reflect_clusters(s, period_of(s) * lc_sampler_uniform(s));
}

static double cycle(lc_walk *walk) {
  lc_sampler *s = &walk->sampler;
  const lc_system *system = s->system;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    if (period_of(s) == 0 || system->free_ends) break;
    lc_divide_for_twist(s, axis, walk->thermal_step / period_of(s));
    s->amount[0][1] = period_of(s);
    (void)try_amounts(s);
  }
  (system->dimensions == 1 && !walk->has_onsite_force ? move_bonds : move_blocks)(walk);
  return refresh_energies(s);
}

// That of the first site or bond, above its energy at rest.
static double energy_at(const lc_sampler *s, lc_potential which, double x) {
  double values[] = {x, 0};
  for (int k = 0; k < 2; k++)
    lc_potential_energies(s->system, which, s->parameters, NULL, 1, &values[k]);
  return values[0] - values[1];
}

// How far a site moves from rest before it has the energy T, or half a turn.
static double find_thermal_step(const lc_sampler *s) {
  const double longest = period_of(s) > 0 ? period_of(s) / 2 : 0x1p200;
  for (double x = 0x1p-100; x < longest; x *= 2) {  // NOLINT(*.FloatLoopCounter): it is exact
    const double energy = (energy_at(s, LC_ONSITE, x) + energy_at(s, LC_ONSITE, -x)) / 2 +
                          energy_at(s, LC_BOND, x) + energy_at(s, LC_BOND, -x);
    if (!(fabs(energy) < s->temperature)) return x;
  }
  return longest;
}

// Twice as far as the potential stays within reach of the temperature, so that it spans its wells.
static double find_jump(const lc_walk *walk) {
  const lc_sampler *s = &walk->sampler;
  if (period_of(s) > 0) return period_of(s) / 2;
  const lc_potential which = walk->has_onsite_force ? LC_ONSITE : LC_BOND;
  double reach = walk->thermal_step;
  for (int k = 0; k < 40; k++) {
    const double x = walk->thermal_step * lc_exp2(k / 4.0);
    if (fmin(energy_at(s, which, x), energy_at(s, which, -x)) < 3 * s->temperature) reach = x;
  }
  return 2 * reach;
}

static bool has_even_bonds(lc_sampler *s, double scale) {
  for (int k = 1; k <= 4; k++) {
    for (size_t b = 0; b < s->bonds; b++) {
      s->of_bond[b] = 0.37 * k * k * scale;
      s->trial_of_bond[b] = -s->of_bond[b];
    }
    to_bond_energies(s, s->of_bond);
    to_bond_energies(s, s->trial_of_bond);
    for (size_t b = 0; b < s->bonds; b++) {
      if (fabs(s->of_bond[b] - s->trial_of_bond[b]) > 1e-9 * s->temperature ||
          isnan(s->of_bond[b]) != isnan(s->trial_of_bond[b]))
        return false;
    }
  }
  return true;
}

static void begin(const lc_recipe *recipe, lc_walk *walk) {
  lc_sampler *s = &walk->sampler;
  const struct lc_oscillators *oscillators = recipe->settings->oscillators;
  walk->has_onsite_force = !oscillators || oscillators->has_onsite_force;
  const double step = walk->thermal_step = find_thermal_step(s);
  walk->jump = find_jump(walk);
  walk->has_even_bonds = has_even_bonds(s, step) && has_even_bonds(s, walk->jump);
  const double longest = period_of(s) > 0 ? period_of(s) : 1024 * step * sqrt((double)s->sites);
  for (int kind = SHIFT; kind <= STRETCH; kind++) lc_sampler_set_steps(s, kind, step, longest);
  (void)refresh_energies(s);
}

// A lattice that nothing holds in place is centred on 0, or turned by a random angle.
static void end(lc_walk *walk, lc_fields *fields) {
  lc_sampler *s = &walk->sampler;
  const double period = period_of(s);
  double shift = 0;
  if (!walk->has_onsite_force && !has_walls(s)) {
    for (size_t i = 0; i < s->sites; i++) shift -= s->x[LC_Q][i];
    shift = shift / (double)s->sites + period * lc_sampler_uniform(s);
  }
  for (size_t i = 0; i < s->sites; i++) {
    const double q = s->x[LC_Q][i] + shift;
    lc_field(fields, LC_Q)[i] = period > 0 ? lc_within_a_turn(q, period, 1 / period) : q;
  }
}

const lc_moves lc_real_moves = {begin, cycle, end};
