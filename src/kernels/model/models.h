// The table of models. A model is a header of formulas, which the kernels inline, and a row here,
// which tells the host all else about it.
#ifndef LC_MODELS_H
#define LC_MODELS_H

#include "kernels/model/ddnls.h"
#include "kernels/model/fields.h"
#include "kernels/model/oscillators.h"
#include "kernels/model/random.h"

typedef struct {
  // Whether the sites are complex amplitudes. Only then is there a norm, a beta and a phase.
  bool is_complex;
  // Whether the user gives its potentials. It then has no W, no window that grows, and no theory of
  // spreading, and the members from `potential` on are NULL.
  bool has_formulas;
  // Whether the bonds are 1 / W, and epsilon is 1 + (a number within W / 2 of 0) / W. If not, the
  // bonds are 1, and epsilon is that number itself.
  bool disorder_sets_coupling;
  unsigned splits;  // a bit for each lc_split whose schemes serve it
  // What the two-part schemes come to: the split, and its two maps.
  lc_split two_part_split;
  lc_map_kind local_map, coupling_map;
  // A site of a packet, with the given amplitude and random phase.
  lc_site (*packet_site)(double amplitude, double phase);
  // Of a state: the width of its band of frequencies, the nonlinear shifts included; and about the
  // fastest that its nonlinearity can stretch a deviation, per unit of time.
  double (*band_width)(const lc_system *system, const double *parameters, const lc_fields *state);
  double (*stretching_rate)(const lc_system *system, const double *parameters,
                            const lc_fields *state);
  // The linear modes are those of diag(potential) - K. These give the potential of a site, and the
  // frequency that belongs to an eigenvalue.
  double (*potential)(const lc_system *system, double epsilon);
  double (*mode_frequency)(const lc_system *system, double eigenvalue);
  // The shift of frequency x that decides the regime, and the time that is 1 for DDNLS.
  double (*nonlinear_shift)(const lc_system *system, double density);
  double (*time_unit)(const lc_system *system);
  // In sites per unit of time, no wave is faster than this.
  double (*fastest_wave)(const lc_system *system);
} lc_model_info;

typedef struct {
  const char *family;  // of its schemes, as users know it
  bool is_fused;       // whole stages have kernels of their own
  bool is_adaptive;
  // The other splits do not keep the norm, or have no fused kernels, and so would gain nothing.
  bool has_single;
  const char *short_scheme;  // for trials of its kernels
} lc_split_info;

#ifdef __cplusplus
extern "C" {
#endif

extern const lc_split_info lc_splits[LC_SPLITS];
extern const lc_model_info lc_models[LC_MODELS];

// One for each site, less the zero mode of a lattice that nothing holds in place.
size_t lc_mode_count(const lc_system *system);

#ifdef __cplusplus
}
#endif

// The range of epsilon for the disorder strength W.
static inline lc_disorder lc_model_disorder(lc_model model, double strength) {
  bool around_one = lc_models[model].disorder_sets_coupling;
  lc_disorder disorder = {
      {0, 0, 0}, around_one ? 1.0 : 0.0, around_one ? 1 : strength, false, LC_UNIFORM};
  return disorder;
}

// A GPU cannot call through the table, so the observables reach the formulas by these switches.
#ifdef LC_PLAIN_DOUBLES
#define LC_SHARE_CASE(id, name) \
  case LC_##id:                 \
    return lc_##name##_share(system, site);
LC_INLINE lc_site_share lc_model_share(const lc_system *system, const lc_neighbourhood *site) {
  lc_site_share none = {NAN, NAN, 0, false};
  switch (system->model) {
    LC_FOR_EACH_MODEL(LC_SHARE_CASE)
    default:
      return none;
  }
}

// What an error of the energy is measured against, given the energy and the sum of the
// density's magnitudes at the start.
#define LC_SCALE_CASE(id, name) \
  case LC_##id:                 \
    return lc_##name##_energy_scale(energy, density);
LC_INLINE double lc_model_energy_scale(const lc_system *system, double energy, double density) {
  switch (system->model) {
    LC_FOR_EACH_MODEL(LC_SCALE_CASE)
    default:
      return NAN;
  }
}
#endif

#endif
