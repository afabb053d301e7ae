// Pictures of the whole lattice at some times.
#include <string.h>

#include "host/config/settings.h"
#include "host/observers/observer.h"
#include "kernels/reference/plain.h"

static void find_density(const lc_view *view, double *values) {
  lc_plain_profile(view->system, view->parameters, &view->state, LC_PACKET, values);
}

static void find_dvd(const lc_view *view, double *values) {
  lc_plain_profile(view->system, view->parameters, &view->state, LC_DVD, values);
}

static void find_chaos_density(const lc_view *view, double *values) {
  const lc_fields *state = &view->state;
  memset(values, 0, lc_lattice_sites(view->system) * sizeof *values);
  size_t i = 0;
  LC_FOR_EACH_SITE (site, state->window) {
    double sum = 0;
    for (int k = LC_DQ; k < state->count; k++) sum += pow(lc_field(state, k)[i], 2);
    values[lc_lattice_index(view->system, site)] = sum / view->system->vectors;
    i++;
  }
}

static void copy_field(const lc_view *view, int field, double *values) {
  memset(values, 0, lc_lattice_sites(view->system) * sizeof *values);
  lc_fields_copy(lc_fields_over(lc_whole_lattice(view->system), 1, values),
                 lc_fields_over(view->state.window, 1, lc_field(&view->state, field)));
}

static void find_q(const lc_view *view, double *values) { copy_field(view, LC_Q, values); }

static void find_p(const lc_view *view, double *values) { copy_field(view, LC_P, values); }

static bool with_snapshots(const lc_settings *settings, const lc_system *system) {
  (void)system;
  return lc_settings_have_snapshots(settings);
}

static bool with_vector(const lc_settings *settings, const lc_system *system) {
  return with_snapshots(settings, system) && system->vectors > 0;
}

static bool with_vectors(const lc_settings *settings, const lc_system *system) {
  return with_snapshots(settings, system) && system->vectors > 1;
}

static bool with_states(const lc_settings *settings, const lc_system *system) {
  return with_snapshots(settings, system) && settings->snapshot_states;
}

const lc_observed lc_snapshots_observer[] = {
    {"snapshots/density", NULL, LC_AT_SNAPSHOTS, LC_BY_SITE, LC_READS_STATE, find_density,
     "the packet's density, summing to 1", with_snapshots},
    {"snapshots/dvd", NULL, LC_AT_SNAPSHOTS, LC_BY_SITE, LC_READS_STATE, find_dvd,
     "the deviation vector's density, summing to 1", with_vector},
    {"snapshots/chaos_density", NULL, LC_AT_SNAPSHOTS, LC_BY_SITE, LC_READS_STATE,
     find_chaos_density, "the mean of all the deviation vectors' densities", with_vectors},
    {"snapshots/q", NULL, LC_AT_SNAPSHOTS, LC_BY_SITE, LC_READS_STATE, find_q, "q at each snapshot",
     with_states},
    {"snapshots/p", NULL, LC_AT_SNAPSHOTS, LC_BY_SITE, LC_READS_STATE, find_p, "p at each snapshot",
     with_states},
    {0}};
