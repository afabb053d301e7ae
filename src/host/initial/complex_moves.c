// The walk over the states of DDNLS with a given norm S. It moves amplitudes of any norm R, and the
// state is those times sqrt(S / R). The two parts of H scale as powers of S / R, so a local move
// needs only three running sums. R gets the weight exp(-sites R / S), which holds it near S and has
// no effect on the state's own distribution.
#include "host/initial/moves.h"

enum { SHIFT, TURN };
enum { NORM, LINEAR, NONLINEAR };

typedef struct {
  double of[LC_BLOCK_SUMS];
} sums;

static lc_site site_of(double *const *x, size_t i) { return (lc_site){x[LC_Q][i], x[LC_P][i]}; }

static void set_trial(lc_sampler *s, size_t i, lc_site x) {
  s->trial[LC_Q][i] = x.q;
  s->trial[LC_P][i] = x.p;
}

static lc_site turned(lc_site x, double cosine, double sine) {
  return (lc_site){x.q * cosine - x.p * sine, x.p * cosine + x.q * sine};
}

// These are written without fma, which would be a call on the host.
static double dot(lc_site a, lc_site b) { return a.q * b.q + a.p * b.p; }
static double norm_of(lc_site x) { return dot(x, x) / 2; }

// s^(sigma / 2 + 1)
static double raised(const lc_system *system, double s) {
  return system->power.kind == LC_SIGMA_TWO ? s * s : s * s * lc_power_over_n(&system->power, s);
}

static double energy_of(const lc_walk *walk, sums total) {
  const lc_system *system = walk->sampler.system;
  const double scale = walk->norm / total.of[NORM];
  return scale * total.of[LINEAR] +
         2 * system->beta / (system->power.sigma + 2) * raised(system, scale) * total.of[NONLINEAR];
}

// The sites' energies in the sampler are their terms of the nonlinear sum.
static sums refresh_sums(lc_sampler *s) {
  sums total = {{0}};
  for (size_t i = 0; i < s->sites; i++) {
    const double norm = norm_of(site_of(s->x, i));
    total.of[NORM] += norm;
    total.of[LINEAR] += s->parameters[i] * norm;
    total.of[NONLINEAR] += s->of_site[i] = raised(s->system, norm);
  }
  for (size_t b = 0; b < s->bonds; b++)
    total.of[LINEAR] += s->of_bond[b] = -dot(site_of(s->x, s->from[b]), site_of(s->x, s->to[b]));
  return total;
}

// Gives the share of the blocks whose trial was taken.
static double try_trial(lc_walk *walk, sums *total) {
  lc_sampler *s = &walk->sampler;
  for (size_t i = 0; i < s->sites; i++) {
    const double norm = norm_of(site_of(s->trial, i));
    const double gain = norm - norm_of(site_of(s->x, i));
    s->trial_of_site[i] = raised(s->system, norm);
    s->change[NORM][s->block[i]] += gain;
    s->change[LINEAR][s->block[i]] += s->parameters[i] * gain;
    s->change[NONLINEAR][s->block[i]] += s->trial_of_site[i] - s->of_site[i];
  }
  for (size_t b = 0; b < s->bonds; b++) {
    s->trial_of_bond[b] = -dot(site_of(s->trial, s->from[b]), site_of(s->trial, s->to[b]));
    s->change[LINEAR][lc_block_of_bond(s, b)] += s->trial_of_bond[b] - s->of_bond[b];
  }
  double energy = energy_of(walk, *total);
  const double per_norm = (double)s->sites / walk->norm;
  for (size_t block = 1; block <= s->blocks; block++) {
    sums tried = *total;
    for (int k = 0; k < LC_BLOCK_SUMS; k++) tried.of[k] += s->change[k][block];
    const double tried_energy = energy_of(walk, tried);
    s->is_taken[block] = lc_sampler_accepts(
        s, (tried_energy - energy) / s->temperature + per_norm * s->change[NORM][block]);
    if (!s->is_taken[block]) continue;
    *total = tried;
    energy = tried_energy;
  }
  return lc_sampler_commit(s, 2);
}

static void shift_blocks(lc_walk *walk, int level, sums *total) {
  lc_sampler *s = &walk->sampler;
  for (int k = LC_Q; k <= LC_P; k++) {
    for (size_t block = 1; block <= s->blocks; block++)
      s->amount[k][block] = 2 * s->step[SHIFT][level] * lc_sampler_uniform(s);
    for (size_t i = 0; i < s->sites; i++)
      s->trial[k][i] = s->x[k][i] + s->amount[k][s->block[i]] * s->weight[i];
  }
  lc_sampler_tune(s, SHIFT, level, try_trial(walk, total));
}

// In a cold lattice only the phases are soft. An amount is the tangent of half the angle.
static void turn_blocks(lc_walk *walk, int level, sums *total) {
  lc_sampler *s = &walk->sampler;
  for (size_t block = 1; block <= s->blocks; block++)
    s->amount[0][block] = 2 * s->step[TURN][level] * lc_sampler_uniform(s);
  for (size_t i = 0; i < s->sites; i++) {
    const double t = s->amount[0][s->block[i]] * s->weight[i];
    const double factor = 2 / (1 + t * t);
    set_trial(s, i, turned(site_of(s->x, i), factor - 1, factor * t));
  }
  lc_sampler_tune(s, TURN, level, try_trial(walk, total));
}

// Gives half the clusters their mirror image about a random line, which costs no other energy.
static void reflect_clusters(lc_walk *walk, sums total) {
  lc_sampler *s = &walk->sampler;
  const lc_direction line = lc_direction_of(lc_sampler_uniform(s));
  const double scale = walk->norm / total.of[NORM];
  for (size_t i = 0; i < s->sites; i++)
    set_trial(s, i, turned((lc_site){s->x[LC_Q][i], -s->x[LC_P][i]}, line.cos, line.sin));
  for (size_t b = 0; b < s->bonds; b++) {
    s->of_bond[b] *= scale;
    s->trial_of_bond[b] = -scale * dot(site_of(s->x, s->from[b]), site_of(s->trial, s->to[b]));
  }
  lc_divide_into_clusters(s);
  for (size_t block = 1; block <= s->blocks; block++)
    s->is_taken[block] = lc_sampler_uniform(s) < 0;
  (void)lc_sampler_commit(s, 2);
}

static void twist(lc_walk *walk, int axis, sums *total) {
  lc_sampler *s = &walk->sampler;
  lc_divide_for_twist(s, axis, walk->thermal_step / (2 * M_PI));
  for (size_t i = 0; i < s->sites; i++) {
    const lc_direction by = lc_direction_of(s->weight[i]);
    set_trial(s, i, turned(site_of(s->x, i), by.cos, by.sin));
  }
  (void)try_trial(walk, total);
}

static double cycle(lc_walk *walk) {
  lc_sampler *s = &walk->sampler;
  sums total = refresh_sums(s);
  for (int pass = 0; pass < 6; pass++) {
    lc_divide_into_sites(s, pass % 2);
    (pass < 4 ? shift_blocks : turn_blocks)(walk, 0, &total);
  }
  // Neighbouring levels move much the same waves, so they take turns with the two kinds of move.
  for (int level = 1; level < s->levels; level++) {
    lc_divide_into_tents(s, level);
    ((level + walk->cycles) % 2 ? shift_blocks : turn_blocks)(walk, level, &total);
  }
  walk->cycles++;
  const int dimensions = s->system->dimensions;
  if (s->system->periodic)
    twist(walk, LC_COLUMN - (int)((lc_sampler_uniform(s) + 0.5) * dimensions), &total);
  reflect_clusters(walk, total);
  return energy_of(walk, refresh_sums(s));
}

static void begin(const lc_recipe *recipe, lc_walk *walk) {
  lc_sampler *s = &walk->sampler;
  const double density = recipe->settings->density;
  const double amplitude = sqrt(2 * density);
  walk->norm = density * (double)s->sites;
  for (size_t i = 0; i < s->sites; i++) s->x[LC_Q][i] = amplitude;
  walk->thermal_step = fmin(1, sqrt(s->temperature / (2 * density)));
  lc_sampler_set_steps(s, SHIFT, walk->thermal_step * amplitude, 4 * amplitude);
  lc_sampler_set_steps(s, TURN, walk->thermal_step / 2, 4);
}

static void end(lc_walk *walk, lc_fields *fields) {
  lc_sampler *s = &walk->sampler;
  const double factor = sqrt(walk->norm / refresh_sums(s).of[NORM]);
  const lc_direction by = lc_direction_of(lc_sampler_uniform(s));
  for (size_t i = 0; i < s->sites; i++)
    lc_set_field_site(fields, LC_Q, i, turned(site_of(s->x, i), factor * by.cos, factor * by.sin));
}

const lc_moves lc_complex_moves = {begin, cycle, end};
