// The modes along one axis of a uniform lattice: sines between walls, cosines with free ends, and
// travelling waves on a ring. Waves count from 0, and those of a ring are in the order of an FFT.
#ifndef LC_WAVES_H
#define LC_WAVES_H

#include "kernels/model/fourier.h"
#include "kernels/model/problem.h"

typedef enum { LC_SINES, LC_COSINES, LC_TRAVELLING_WAVES } lc_wave_kind;

// Wave k has made (step * j + first_site) * (k + first_wave) / period turns at site j.
typedef struct {
  lc_wave_kind kind;
  size_t sites, step, first_site, first_wave, period;
  lc_complex *circle;  // exp(2 pi i n / period)
} lc_waves;

// False when memory runs out.
bool lc_waves_create(lc_waves *waves, const lc_system *system, int axis);
void lc_waves_free(lc_waves *waves);

// In radians for each site, above -pi and up to pi.
double lc_wave_number(const lc_waves *waves, size_t wave);
// What it adds to the eigenvalue with bonds of 1.
double lc_wave_stiffness(const lc_waves *waves, size_t wave);
// The wave that comes at this place in the order of rising |k|, with +k before -k.
size_t lc_wave_in_order(const lc_waves *waves, size_t place);
size_t lc_opposite_wave(const lc_waves *waves, size_t wave);
// Each wave has unit length.
lc_complex lc_wave_at(const lc_waves *waves, size_t wave, size_t site);
double lc_wave_m2(const lc_waves *waves, size_t wave);
double lc_wave_participation(const lc_waves *waves, size_t wave);

// Fills the tables that project a line on the waves. If the transform is chirped, `spare` must hold
// twice its length.
void lc_waves_fill_tables(const lc_waves *waves, lc_transform transform, double *tables,
                          double *spare);

#endif
