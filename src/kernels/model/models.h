// The table of models. A model is a header of formulas, which the kernels inline, and a row here,
// which tells the host all else about it.
#ifndef LC_MODELS_H
#define LC_MODELS_H

#include "kernels/model/ddnls.h"
#include "kernels/model/dkg.h"
#include "kernels/model/random.h"

typedef struct {
  double lowest, highest;
} lc_interval;

typedef struct {
  // Whether the sites are complex amplitudes. Only then is there a norm, a beta and a phase.
  bool is_complex;
  // Whether the bonds are 1 / W, and epsilon is 1 + (a number within W / 2 of 0) / W. If not, the
  // bonds are 1, and epsilon is that number itself.
  bool disorder_sets_coupling;
  unsigned splits;  // a bit for each lc_split whose schemes serve it
  // What the two-part schemes come to: the split, and its two maps.
  lc_split two_part_split;
  lc_map_kind local_map, coupling_map;
  // A site of a packet, with the given amplitude and random phase.
  lc_site (*packet_site)(double amplitude, double phase);
  // In sites per unit of time, no wave is faster than this.
  double (*fastest_wave)(const lc_system *system);
  // The frequencies that a site would have without its bonds, from rest up to its amplitude; and
  // the width of the lattice's band, given those of all its sites.
  lc_interval (*site_frequencies)(const lc_system *system, double epsilon, lc_site x);
  double (*band_width)(const lc_system *system, lc_interval of_sites);
  // About the fastest that a site's nonlinearity can stretch a deviation, per unit of time.
  double (*stretching_rate)(const lc_system *system, lc_site x);
  // The linear modes are those of diag(potential) - K. These give the potential of a site, and the
  // frequency that belongs to an eigenvalue.
  double (*potential)(const lc_system *system, double epsilon);
  double (*mode_frequency)(const lc_system *system, double eigenvalue);
  // The shift of frequency x that decides the regime, and the time that is 1 for DDNLS.
  double (*nonlinear_shift)(const lc_system *system, double density);
  double (*time_unit)(const lc_system *system);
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
extern const char *const lc_model_names[LC_MODELS + 1];  // with NULL at the end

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
  lc_site_share none = {NAN, NAN};
  switch (system->model) {
    LC_FOR_EACH_MODEL(LC_SHARE_CASE)
    default:
      return none;
  }
}

// What an error of the energy is measured against, given the energy and summed density at the
// start.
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
