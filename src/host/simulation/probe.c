#include "host/simulation/probe.h"

#include <stdlib.h>

#include "host/backends/cpu/host_batch.h"
#include "host/formula/oscillators.h"
#include "host/support/error.h"
#include "host/support/statistics.h"
#include "kernels/reference/plain.h"

// By dimension: how long a side of the probe may be, and after how many sites it takes no further
// realization.
static const int longest_sides[LC_AXES] = {4096, 128, 16};
static const size_t sites_in_all[LC_AXES] = {60000, 60000, 33000};
static const double probe_threshold = 1e-8;

// The part of the lattice around the densest site. It starts on even sites, as the bonds do.
static lc_window crop_around_peak(const lc_system *whole, const lc_system *cropped,
                                  const lc_fields *fields) {
  size_t peak = 0;
  double largest = 0;
  for (size_t i = 0; i < lc_window_sites(fields->window); i++) {
    lc_site x = lc_field_site(fields, LC_Q, i);
    double amplitude = hypot(x.q, x.p);
    if (amplitude > largest * 1.000001) {
      peak = i;
      largest = amplitude;
    }
  }
  lc_position densest = lc_window_position(fields->window, peak);
  lc_window crop;
  for (int axis = 0; axis < LC_AXES; axis++) {
    int lo = densest.at[axis] - cropped->size[axis] / 2;
    int last = whole->size[axis] - cropped->size[axis];
    crop.lo[axis] = lo <= 0 ? 0 : lo >= last ? last : lo / 2 * 2;
    crop.hi[axis] = crop.lo[axis] + cropped->size[axis];
  }
  return crop;
}

// Oscillators may have moved far from 0 together, and a new wall must not tear at them.
static void taper_displacements(const lc_system *whole, const lc_system *cropped,
                                lc_fields *orbit) {
  double *q = lc_field(orbit, LC_Q);
  LC_FOR_EACH_SITE (site, orbit->window) {
    for (int axis = 0; axis < LC_AXES; axis++) {
      const double size = cropped->size[axis];
      if (size < whole->size[axis])
        *q *= fmin(1, 4 * fmin(site.at[axis] + 1, size - site.at[axis]) / size);
    }
    q++;
  }
}

// A long chain in equilibrium wanders so far from 0 that even a taper would strain it.
static void center_displacements(lc_fields *orbit) {
  double *q = lc_field(orbit, LC_Q);
  double mean = 0;
  for (size_t i = 0; i < orbit->sites; i++) mean += q[i] / (double)orbit->sites;
  for (size_t i = 0; i < orbit->sites; i++) q[i] -= mean;
}

static bool add_cropped(lc_probe *probe, const lc_recipe *recipe, double *parameters,
                        const lc_fields *fields) {
  const lc_system *whole = recipe->system;
  const lc_settings *s = recipe->settings;
  lc_window crop = crop_around_peak(whole, &probe->system, fields);
  lc_fields *kept = &probe->fields[probe->count];
  double *kept_parameters = probe->parameters[probe->count++] =
      calloc(lc_parameter_values(&probe->system), sizeof *parameters);
  lc_fields orbit = {0};
  if (!kept_parameters || !lc_fields_create(&orbit, &probe->system, crop)) return false;
  lc_fields_copy(lc_fields_over(crop, lc_parameter_count(whole), kept_parameters),
                 lc_fields_over(lc_whole_lattice(whole), lc_parameter_count(whole), parameters));
  lc_fields_copy(orbit, *fields);
  orbit.window = lc_whole_lattice(&probe->system);
  if (whole->formulas && !s->oscillators->has_onsite_force &&
      orbit.sites < lc_lattice_sites(whole) && (lc_is_thermal(s) || s->packet_modes.count > 0))
    center_displacements(&orbit);
  if (whole->formulas) taper_displacements(whole, &probe->system, &orbit);
  lc_window box = lc_box_around_bulk(lc_box_empty(), &orbit, LC_Q, probe_threshold);
  bool made = lc_fields_create(kept, &probe->system, lc_starting_window(&probe->system, box));
  if (made) lc_fields_copy(*kept, orbit);
  lc_fields_free(&orbit);
  return made;
}

static double band_width(const lc_system *system, const double *parameters,
                         const lc_fields *fields) {
  return lc_models[system->model].band_width(system, parameters, fields);
}

static lc_system cropped_system(const lc_system *whole) {
  lc_system system = *whole;
  int longest = longest_sides[whole->dimensions - 1];
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (system.size[axis] <= longest) continue;
    system.size[axis] = longest;
    system.periodic = false;
  }
  system.vectors = 0;
  system.observing = (lc_observing){0};
  system.precision = LC_DOUBLE;  // it looks for the scheme's own error
  system.grow = !system.periodic && !system.formulas;
  system.error_limit = INFINITY;
  return system;
}

lc_status lc_probe_create(const lc_recipe *recipe, lc_probe *probe, lc_error *error) {
  *probe = (lc_probe){.system = cropped_system(recipe->system)};
  const char *scheme = recipe->settings->scheme;
  if (scheme && lc_scheme_split(lc_scheme_find(scheme), recipe->system->model) == LC_SPLIT_MATRIX)
    probe->system.grow = false;
  lc_system orbit_only = *recipe->system;
  orbit_only.vectors = 0;
  lc_recipe plain = {recipe->settings, &orbit_only, recipe->source};
  double *parameters = malloc(lc_parameter_values(&orbit_only) * sizeof *parameters);
  lc_status status = parameters ? LC_OK : LC_OUT_OF_MEMORY(error);
  int64_t available = recipe->source ? recipe->source->realizations : LC_PROBE_REALIZATIONS;
  size_t sites = 0;
  for (int k = 0; k < LC_PROBE_REALIZATIONS && k < available &&
                  sites < sites_in_all[orbit_only.dimensions - 1] && status == LC_OK;
       k++) {
    lc_fields fields;
    status = lc_initial_state_on_host(&plain, k, parameters, &fields, error);
    if (status == LC_OK && !add_cropped(probe, &plain, parameters, &fields))
      status = LC_OUT_OF_MEMORY(error);
    lc_fields_free(&fields);
    if (status != LC_OK) break;
    sites += lc_window_sites(probe->fields[k].window);
    probe->band_width = fmax(probe->band_width,
                             band_width(&probe->system, probe->parameters[k], &probe->fields[k]));
  }
  free(parameters);
  return status;
}

void lc_probe_free(lc_probe *probe) {
  for (int k = 0; k < probe->count; k++) {
    free(probe->parameters[k]);
    lc_fields_free(&probe->fields[k]);
  }
}

// Each realization's largest error in the first quarter of the run, and in all of it.
typedef struct {
  double early[LC_PROBE_REALIZATIONS], whole[LC_PROBE_REALIZATIONS];
} largest_errors;

// Destroy the batch whatever the status.
static lc_status start_batch(const lc_probe *probe, const lc_scheme *scheme, double dt,
                             lc_batch **batch, lc_error *error) {
  lc_problem problem = {.system = probe->system};
  lc_problem_set_scheme(&problem, scheme, dt);
  LC_TRY(lc_host_batch_create(&problem, lc_engine_at(0), probe->count, 1, batch, error));
  for (int k = 0; k < probe->count; k++) {
    lc_track track =
        lc_initial_track(&probe->system, probe_threshold, probe->parameters[k], &probe->fields[k]);
    LC_TRY((*batch)->ops->write(*batch, k, probe->parameters[k], &probe->fields[k], &track, error));
  }
  return LC_OK;
}

static lc_status find_errors(const lc_probe *probe, lc_batch *batch, int64_t steps,
                             largest_errors *largest, lc_error *error) {
  bool has_escaped[LC_PROBE_REALIZATIONS] = {false};
  // The samples are log-spaced, like a run's: the error is largest while the packet is still dense.
  for (int64_t step = 0, next = 0; step < steps; step = next, next += 1 + next / 8) {
    lc_sample samples[LC_PROBE_REALIZATIONS];
    LC_TRY(batch->ops->advance(batch, probe->count, step, next, error));
    LC_TRY(batch->ops->measure(batch, probe->count, error));
    LC_TRY(batch->ops->collect(batch, probe->count, samples, error));
    for (int k = 0; k < probe->count; k++) {
      has_escaped[k] = has_escaped[k] || samples[k].is_escaping || samples[k].status == LC_ESCAPED;
      if (has_escaped[k]) continue;
      double found = samples[k].status == LC_SOUND ? samples[k].scaled_energy_error : INFINITY;
      largest->whole[k] = fmax(largest->whole[k], found);
      if (4 * step < steps) largest->early[k] = largest->whole[k];
    }
  }
  return LC_OK;
}

lc_status lc_probe_error(const lc_probe *probe, const lc_scheme *scheme, double dt, double time,
                         double *energy_error, lc_error *error) {
  lc_batch *batch = NULL;
  largest_errors largest = {0};
  lc_status status = start_batch(probe, scheme, dt, &batch, error);
  if (status == LC_OK)
    status = find_errors(probe, batch, (int64_t)ceil(time / dt), &largest, error);
  lc_batch_destroy(batch);
  double early = lc_median(largest.early, (size_t)probe->count);
  *energy_error = lc_median(largest.whole, (size_t)probe->count);
  // A processor takes away most of the bounded error, so what a dense packet slowly adds can
  // outgrow it. That growth is taken to go on for sixteen times as long as the probe.
  if (scheme->processed && *energy_error > early)
    *energy_error *= fmin(pow(*energy_error / early, 2), 4);
  return status;
}

bool lc_probe_is_filled(const lc_probe *probe) {
  lc_track track = lc_initial_track(&probe->system, 1, probe->parameters[0], &probe->fields[0]);
  return __builtin_popcount((unsigned)track.filled_axes) == probe->system.dimensions;
}

static bool is_past_barrier(const lc_probe *probe, int k, const lc_fields *fields) {
  return lc_plain_measure(&probe->system, probe->parameters[k], fields, &(lc_track){0}).is_escaping;
}

static lc_status find_widest_band(const lc_probe *probe, lc_batch *batch, int64_t steps,
                                  double *widest, lc_error *error) {
  enum { LOOKS = 32 };
  for (int look = 0; look < LOOKS; look++) {
    LC_TRY(batch->ops->advance(batch, probe->count, steps * look / LOOKS,
                               steps * (look + 1) / LOOKS, error));
    for (int k = 0; k < probe->count; k++) {
      lc_fields fields;
      lc_track track;
      LC_TRY(batch->ops->read(batch, k, false, &fields, &track, error));
      // An orbit that is on its way out would ask for ever shorter steps.
      if (track.status == LC_SOUND &&
          !(probe->system.escape.is_possible && is_past_barrier(probe, k, &fields)))
        *widest = fmax(*widest, band_width(&probe->system, probe->parameters[k], &fields));
      lc_fields_free(&fields);
    }
  }
  return LC_OK;
}

lc_status lc_probe_widest_band(const lc_probe *probe, const lc_scheme *scheme, double dt,
                               double time, double *widest, lc_error *error) {
  lc_batch *batch = NULL;
  *widest = probe->band_width;
  lc_status status = start_batch(probe, scheme, dt, &batch, error);
  if (status == LC_OK)
    status = find_widest_band(probe, batch, (int64_t)ceil(time / dt), widest, error);
  lc_batch_destroy(batch);
  return status;
}
