#include "kernels/model/models.h"

#include "kernels/model/stiffness.h"

typedef struct {
  double lowest, highest;
} lc_interval;

// The frequencies that the sites would have without their bonds, from rest up to their amplitudes.
static lc_interval frequencies_of_sites(const lc_system *system, const double *epsilon,
                                        const lc_fields *state,
                                        lc_interval of_site(const lc_system *, double, lc_site)) {
  lc_interval all = {INFINITY, -INFINITY};
  LC_FOR_EACH_SITE (site, lc_whole_lattice(system)) {
    const bool is_held = lc_window_holds(state->window, site);
    const lc_interval own =
        of_site(system, *epsilon++,
                is_held ? lc_field_site(state, LC_Q, lc_window_index(state->window, site))
                        : lc_site_zero());
    all = (lc_interval){fmin(all.lowest, own.lowest), fmax(all.highest, own.highest)};
  }
  return all;
}

static lc_site densest_site(const lc_fields *state) {
  lc_site densest = {0, 0};
  for (size_t i = 0; i < state->sites; i++) {
    lc_site x = lc_field_site(state, LC_Q, i);
    if (lc_site_norm(x) > lc_site_norm(densest)) densest = x;
  }
  return densest;
}

static lc_site ddnls_packet_site(double amplitude, double phase) {
  return (lc_site){amplitude * cos(phase), amplitude * sin(phase)};
}

static double ddnls_fastest_wave(const lc_system *system) {
  (void)system;
  return 2;
}

static lc_interval ddnls_site_frequencies(const lc_system *system, double epsilon, lc_site x) {
  double n = lc_site_dot(x, x);
  double shifted =
      lc_ddnls_frequency(epsilon, n, lc_power_over_n(&system->power, n), lc_ddnls_strength(system));
  return (lc_interval){fmin(epsilon, shifted), fmax(epsilon, shifted)};
}

static double ddnls_band_width(const lc_system *system, const double *epsilon,
                               const lc_fields *state) {
  const lc_interval of_sites = frequencies_of_sites(system, epsilon, state, ddnls_site_frequencies);
  return of_sites.highest - of_sites.lowest + 4 * system->dimensions;
}

// That of the modulational instability, if the whole lattice were as dense as its densest site.
static double ddnls_stretching_rate(const lc_system *system, const double *epsilon,
                                    const lc_fields *state) {
  (void)epsilon;
  const lc_site x = densest_site(state);
  double shift =
      system->power.sigma / 2 * fabs(system->beta) * pow(lc_site_norm(x), system->power.sigma / 2);
  return fmin(shift, sqrt(8 * system->dimensions * shift));
}

static double unchanged(const lc_system *system, double value) {
  (void)system;
  return value;
}

static double ddnls_nonlinear_shift(const lc_system *system, double density) {
  return system->beta * density * lc_power_over_n(&system->power, density);
}

static double ddnls_time_unit(const lc_system *system) {
  (void)system;
  return 1;
}

static lc_site real_packet_site(double amplitude, double phase) {
  return (lc_site){0, copysign(amplitude, phase)};
}

static double dkg_fastest_wave(const lc_system *system) {
  return 2 * sqrt(fmax(lc_coupling(system), 0.25));
}

// An upper bound on |q|^sigma, with the site's whole energy in its q. It is exact for sigma = 2.
static double dkg_largest_power(const lc_power *power, double epsilon, double energy) {
  if (power->kind == LC_SIGMA_TWO) return sqrt(epsilon * epsilon + 4 * energy) - epsilon;
  double by_spring = epsilon > 0 ? pow(2 * energy / epsilon, power->sigma / 2) : INFINITY;
  return fmin(by_spring, pow((power->sigma + 2) * energy, power->sigma / (power->sigma + 2)));
}

// These are the squares of the frequencies, to which the bonds add.
static lc_interval dkg_site_frequencies(const lc_system *system, double epsilon, lc_site x) {
  const lc_power *power = &system->power;
  double energy = fabs(lc_dkg_site_energy(power, epsilon, x));
  return (lc_interval){
      0, fabs(epsilon) + (power->sigma + 1) * dkg_largest_power(power, epsilon, energy)};
}

// The band reaches from minus the highest frequency to plus it.
static double dkg_band_width(const lc_system *system, const double *epsilon,
                             const lc_fields *state) {
  const lc_interval of_sites = frequencies_of_sites(system, epsilon, state, dkg_site_frequencies);
  return 2 * sqrt(of_sites.highest + 4 * system->dimensions * lc_coupling(system));
}

// That of a parametric resonance with the stiffness k that the densest site's swing adds: k / 8
// beside a spring of 1, and about a fifth of its root alone.
static double dkg_stretching_rate(const lc_system *system, const double *epsilon,
                                  const lc_fields *state) {
  (void)epsilon;
  const lc_site x = densest_site(state);
  const lc_power *power = &system->power;
  double stiffness =
      (power->sigma + 1) * dkg_largest_power(power, 1, lc_dkg_site_energy(power, 1, x));
  return fmin(stiffness / 8, sqrt(stiffness) / 5);
}

static double dkg_potential(const lc_system *system, double epsilon) {
  return (epsilon - 1) / lc_coupling(system);
}

static double dkg_mode_frequency(const lc_system *system, double eigenvalue) {
  return sqrt(1 + (eigenvalue + 2 * system->dimensions) * lc_coupling(system));
}

// The map onto DDNLS is known only for sigma = 2.
static double dkg_nonlinear_shift(const lc_system *system, double density) {
  return system->power.kind == LC_SIGMA_TWO ? 3 / lc_coupling(system) * density : NAN;
}

static double dkg_time_unit(const lc_system *system) { return 2 / lc_coupling(system); }

// The formula decides, and not a realization's parameters, so arbitrary values stand in for those.
static bool has_onsite_spring(const lc_system *system) {
  double values[LC_MOST_ARRAYS];
  double registers[LC_FIRST_CONSTANT];
  for (int k = 0; k < LC_MOST_ARRAYS; k++) values[k] = sqrt(k + 0.3);
  const lc_site_parameters at = {{values, 1, 1, false}, 0};
  return lc_derivatives_of(system, LC_ONSITE, &at, (lc_registers){registers, 1}, 0).curvature != 0;
}

size_t lc_mode_count(const lc_system *system) {
  const bool floats =
      system->formulas && (system->periodic || system->free_ends) && !has_onsite_spring(system);
  return lc_lattice_sites(system) - floats;
}

const lc_split_info lc_splits[LC_SPLITS] = {
    [LC_SPLIT_THREE_PART] = {"three-part", .is_fused = true, .short_scheme = "ABCY4"},
    [LC_SPLIT_BOND] = {"bond", .is_fused = true, .has_single = true, .short_scheme = "bond4p"},
    [LC_SPLIT_DRIFT_KICK] = {"two-part", .is_fused = true, .has_single = true,
                             .short_scheme = "SRKN6b"},
    [LC_SPLIT_MATRIX] = {"two-part", .short_scheme = "SBAB2"},
    [LC_UNSPLIT_DOP853] = {"unsplit", .is_adaptive = true},
    [LC_UNSPLIT_TAYLOR] = {"unsplit", .is_adaptive = true}};

#define SPLIT(name) (1U << LC_SPLIT_##name)
#define TWO_PART_AND_UNSPLIT (SPLIT(MATRIX) | 1U << LC_UNSPLIT_DOP853 | 1U << LC_UNSPLIT_TAYLOR)

const lc_model_info lc_models[LC_MODELS] = {
    [LC_DDNLS] = {.is_complex = true,
                  .splits = SPLIT(THREE_PART) | SPLIT(BOND) | TWO_PART_AND_UNSPLIT,
                  .two_part_split = LC_SPLIT_MATRIX,
                  .local_map = LC_MAP_ONSITE,
                  .coupling_map = LC_MAP_HOPPING,
                  .packet_site = ddnls_packet_site,
                  .fastest_wave = ddnls_fastest_wave,
                  .band_width = ddnls_band_width,
                  .stretching_rate = ddnls_stretching_rate,
                  .potential = unchanged,
                  .mode_frequency = unchanged,
                  .nonlinear_shift = ddnls_nonlinear_shift,
                  .time_unit = ddnls_time_unit},
    [LC_DKG] = {.disorder_sets_coupling = true,
                .splits = SPLIT(DRIFT_KICK) | TWO_PART_AND_UNSPLIT,
                .two_part_split = LC_SPLIT_DRIFT_KICK,
                .local_map = LC_MAP_DRIFT,
                .coupling_map = LC_MAP_KICK,
                .packet_site = real_packet_site,
                .fastest_wave = dkg_fastest_wave,
                .band_width = dkg_band_width,
                .stretching_rate = dkg_stretching_rate,
                .potential = dkg_potential,
                .mode_frequency = dkg_mode_frequency,
                .nonlinear_shift = dkg_nonlinear_shift,
                .time_unit = dkg_time_unit},
    [LC_OSCILLATORS] = {.has_formulas = true,
                        .splits = SPLIT(DRIFT_KICK) | SPLIT(MATRIX) | 1U << LC_UNSPLIT_DOP853,
                        .two_part_split = LC_SPLIT_DRIFT_KICK,
                        .local_map = LC_MAP_DRIFT,
                        .coupling_map = LC_MAP_KICK,
                        .packet_site = real_packet_site,
                        .band_width = lc_oscillators_band_width,
                        .stretching_rate = lc_oscillators_stretching_rate}};
