// The energies of the normal modes, and how they are shared out.
#include "host/observers/observer.h"

static double total_of(const lc_view *view) {
  double total = 0;
  for (size_t k = 0; k < view->system->observing.modes; k++)
    total += view->record[LC_MODE_ENERGIES][k];
  return total;
}

static void find_mean_energies(const lc_view *view, double *values) {
  lc_average(view, LC_MODE_SUMS, values);
}

static void find_entropy(const lc_view *view, double *entropy) {
  const double total = total_of(view);
  *entropy = 0;
  for (size_t k = 0; k < view->system->observing.modes; k++) {
    const double share = view->record[LC_MODE_ENERGIES][k] / total;
    if (share != 0) *entropy -= share * log(share);
  }
}

static void find_participation(const lc_view *view, double *participation) {
  const double total = total_of(view);
  double squares = 0;
  for (size_t k = 0; k < view->system->observing.modes; k++)
    squares += pow(view->record[LC_MODE_ENERGIES][k] / total, 2);
  *participation = 1 / squares;
}

// On a ring, the distances go the shorter way round from the circular mean.
static double variance_of_centers(const lc_view *view, int axis) {
  const lc_system *system = view->system;
  const double *energy = view->record[LC_MODE_ENERGIES];
  const double *center = view->record[LC_MODE_CENTERS] + axis;
  const double size = system->size[axis];
  const double total = total_of(view);
  double cosines = 0;
  double sines = 0;
  double mean = 0;
  for (size_t k = 0; k < system->observing.modes; k++) {
    mean += energy[k] / total * (center[k * LC_AXES] - *center);
    if (!system->periodic) continue;
    cosines += energy[k] * cos(2 * M_PI / size * (center[k * LC_AXES] - *center));
    sines += energy[k] * sin(2 * M_PI / size * (center[k * LC_AXES] - *center));
  }
  const double origin =
      *center + (system->periodic ? atan2(sines, cosines) * size / (2 * M_PI) : mean);
  double first = 0;
  double second = 0;
  for (size_t k = 0; k < system->observing.modes; k++) {
    double distance = center[k * LC_AXES] - origin;
    if (system->periodic) distance = remainder(distance, size);
    first += energy[k] / total * distance;
    second += energy[k] / total * distance * distance;
  }
  return second - first * first;
}

static void find_m2(const lc_view *view, double *m2) {
  *m2 = 0;
  // The modes of a uniform lattice all have the same centre.
  for (int axis = lc_first_axis(view->system);
       axis < LC_AXES && !view->system->observing.has_uniform_modes; axis++)
    *m2 += variance_of_centers(view, axis);
}

const lc_observed lc_modes_observer[] = {
    {"observables/mode_entropy", "mode_entropy", LC_AT_SAMPLES, LC_ONE_VALUE,
     LC_READS(LC_MODE_ENERGIES), find_entropy, "-sum w ln w of the modes' shares w of their energy",
     NULL},
    {"observables/mode_participation", "mode_participation", LC_AT_SAMPLES, LC_ONE_VALUE,
     LC_READS(LC_MODE_ENERGIES), find_participation,
     "1 / sum w^2 of the modes' shares w of their energy", NULL},
    {"observables/mode_m2", "mode_m2", LC_AT_SAMPLES, LC_ONE_VALUE,
     LC_READS(LC_MODE_ENERGIES) | LC_READS(LC_MODE_CENTERS), find_m2,
     "second moment of the modes' centres, weighted by their energies", NULL},
    {"modes/frequency", "mode_frequency", LC_AT_START, LC_BY_MODE, LC_READS(LC_MODE_FREQUENCIES),
     NULL, "the eigenvalue for DDNLS, and else omega", NULL},
    {"modes/energy", "mode_energy", LC_AT_SAMPLES, LC_BY_MODE, LC_READS(LC_MODE_ENERGIES), NULL,
     "each normal mode's harmonic energy, or for DDNLS its norm", NULL},
    {"modes/mean_energy", "mode_mean_energy", LC_AT_SAMPLES, LC_BY_MODE, LC_READS(LC_MODE_SUMS),
     find_mean_energies, "each normal mode's energy, averaged from t = 0", NULL},
    {"checkpoint/mode_sums", NULL, LC_AT_CHECKPOINTS, LC_BY_MODE, LC_READS(LC_MODE_SUMS), NULL,
     "each normal mode's energy, summed over the looks", NULL},
    {0}};
