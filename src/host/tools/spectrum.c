#include "host/tools/spectrum.h"

#include "host/initial/draw.h"

// The amplitude obeys a[n + 1] = (epsilon[n] - E) a[n] - a[n - 1], and grows as exp(n / length).
void lc_localization_lengths(lc_disorder_kind kind, double disorder, uint64_t seed, double *energy,
                             double *length) {
  const lc_system chain = {.dimensions = 1, .size = {1, 1, 1}};
  const lc_disorder drawn = {{seed, 0, LC_RANDOM_TRANSFER_MATRIX}, 0, disorder, false, kind};
  enum { SITES = 1 << 22 };
  double now[LC_ENERGIES];
  double before[LC_ENERGIES] = {0};
  double growth[LC_ENERGIES] = {0};
  for (int k = 0; k < LC_ENERGIES; k++) {
    energy[k] = (2 + disorder / 2) * (2.0 * k / (LC_ENERGIES - 1) - 1);
    now[k] = 1;
  }
  int between_rescalings = disorder < 1e3 ? 64 : 4;
  for (int site = 1; site <= SITES; site++) {
    double epsilon = lc_draw_epsilon(&chain, &drawn, (lc_position){{0, 0, site}});
    for (int k = 0; k < LC_ENERGIES; k++) {
      double next = (epsilon - energy[k]) * now[k] - before[k];
      before[k] = now[k];
      now[k] = next;
    }
    for (int k = 0; site % between_rescalings == 0 && k < LC_ENERGIES; k++) {
      double size = hypot(now[k], before[k]);
      growth[k] += log(size);
      now[k] /= size;
      before[k] /= size;
    }
  }
  for (int k = 0; k < LC_ENERGIES; k++) length[k] = SITES / growth[k];
}
