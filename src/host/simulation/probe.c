#include "host/simulation/probe.h"

#include <stdlib.h>

#include "host/backends/cpu/host_batch.h"
#include "host/support/error.h"
#include "host/support/statistics.h"
#include "kernels/reference/plain.h"

enum { SITES_IN_ALL = 60000 };
static const double probe_threshold = 1e-8;

// The part of the lattice around the densest site. It starts on even sites, as the bonds do.
static lc_window crop_around_peak(const lc_system *whole, const lc_system *cropped,
                                  const lc_fields *fields) {
  size_t peak = 0;
  double largest = 0;
  for (size_t i = 0; i < lc_window_sites(fields->window); i++) {
    double amplitude = hypot(fields->of[LC_Q][i], fields->of[LC_P][i]);
    if (amplitude > largest * 1.000001) {
      peak = i;
      largest = amplitude;
    }
  }
  size_t columns = (size_t)lc_window_extent(fields->window, LC_COLUMN);
  const int at[LC_AXES] = {(int)(peak / columns), (int)(peak % columns)};
  lc_window crop;
  for (int axis = 0; axis < LC_AXES; axis++) {
    int lo = fields->window.lo[axis] + at[axis] - cropped->size[axis] / 2;
    int last = whole->size[axis] - cropped->size[axis];
    crop.lo[axis] = lo <= 0 ? 0 : lo >= last ? last : lo / 2 * 2;
    crop.hi[axis] = crop.lo[axis] + cropped->size[axis];
  }
  return crop;
}

static bool add_cropped(lc_probe *probe, const lc_system *whole, double *epsilon,
                        const lc_fields *fields) {
  lc_window crop = crop_around_peak(whole, &probe->system, fields);
  lc_fields *kept = &probe->fields[probe->count];
  double *kept_epsilon = probe->epsilon[probe->count++] =
      calloc(lc_window_sites(crop), sizeof *epsilon);
  lc_fields orbit = {0};
  if (!kept_epsilon || !lc_fields_create(&orbit, &probe->system, crop)) return false;
  lc_fields_copy(&(lc_fields){crop, {kept_epsilon}},
                 &(lc_fields){lc_whole_lattice(whole), {epsilon}});
  lc_fields_copy(&orbit, fields);
  orbit.window = lc_whole_lattice(&probe->system);
  lc_window box = lc_box_around_values(lc_box_empty(), orbit.window, orbit.of[LC_Q]);
  box = lc_box_around_values(box, orbit.window, orbit.of[LC_P]);
  bool made = lc_fields_create(kept, &probe->system, lc_starting_window(&probe->system, box));
  if (made) lc_fields_copy(kept, &orbit);
  lc_fields_free(&orbit);
  return made;
}

// Twice the highest frequency, with a site's whole energy in its q.
static double dkg_band_width(const lc_system *system, const double *epsilon,
                             const lc_fields *fields) {
  double highest = 0;
  for (int row = 0; row < system->size[LC_ROW]; row++) {
    for (int column = 0; column < system->size[LC_COLUMN]; column++, epsilon++) {
      double energy =
          fabs(lc_dkg_site_energy(*epsilon, lc_plain_site(system, fields, LC_Q, row, column)));
      highest =
          fmax(highest, fabs(*epsilon) + 3 * (sqrt(*epsilon * *epsilon + 4 * energy) - *epsilon));
    }
  }
  return 2 * sqrt(highest + 4 * system->dimensions * system->coupling);
}

static double band_width(const lc_system *system, const double *epsilon, const lc_fields *fields) {
  if (system->model == LC_DKG) return dkg_band_width(system, epsilon, fields);
  double lowest = INFINITY;
  double highest = -INFINITY;
  for (int row = 0; row < system->size[LC_ROW]; row++) {
    for (int column = 0; column < system->size[LC_COLUMN]; column++, epsilon++) {
      double shifted = lc_frequency(*epsilon, lc_plain_site(system, fields, LC_Q, row, column),
                                    system->beta / 2);
      lowest = fmin(lowest, fmin(*epsilon, shifted));
      highest = fmax(highest, fmax(*epsilon, shifted));
    }
  }
  return highest - lowest + 4 * system->dimensions;
}

static lc_system cropped_system(const lc_system *whole) {
  lc_system system = *whole;
  int longest = whole->dimensions == 1 ? 4096 : 128;
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (system.size[axis] <= longest) continue;
    system.size[axis] = longest;
    system.periodic = false;
  }
  system.tangent = false;
  system.grow = !system.periodic;
  system.error_limit = INFINITY;
  return system;
}

lc_status lc_probe_create(const lc_recipe *recipe, lc_probe *probe, lc_error *error) {
  *probe = (lc_probe){.system = cropped_system(recipe->system)};
  const char *scheme = recipe->settings->scheme;
  if (scheme && lc_scheme_find(scheme)->split == LC_SPLIT_MATRIX &&
      recipe->system->model == LC_DDNLS)
    probe->system.grow = false;
  lc_system orbit_only = *recipe->system;
  orbit_only.tangent = false;
  lc_recipe plain = {recipe->settings, &orbit_only, recipe->source};
  double *epsilon = malloc(lc_lattice_sites(&orbit_only) * sizeof *epsilon);
  lc_status status = epsilon ? LC_OK : LC_OUT_OF_MEMORY(error);
  int64_t available = recipe->source ? recipe->source->realizations : LC_PROBE_REALIZATIONS;
  size_t sites = 0;
  for (int k = 0;
       k < LC_PROBE_REALIZATIONS && k < available && sites < SITES_IN_ALL && status == LC_OK; k++) {
    lc_fields fields;
    status = lc_initial_state(&plain, k, NULL, 0, epsilon, &fields, NULL, error);
    if (status == LC_OK && !add_cropped(probe, &orbit_only, epsilon, &fields))
      status = LC_OUT_OF_MEMORY(error);
    lc_fields_free(&fields);
    if (status != LC_OK) break;
    sites += lc_window_sites(probe->fields[k].window);
    probe->band_width =
        fmax(probe->band_width, band_width(&probe->system, probe->epsilon[k], &probe->fields[k]));
  }
  free(epsilon);
  return status;
}

void lc_probe_free(lc_probe *probe) {
  for (int k = 0; k < probe->count; k++) {
    free(probe->epsilon[k]);
    lc_fields_free(&probe->fields[k]);
  }
}

// Each realization's largest error in the first quarter of the run, and in all of it.
typedef struct {
  double early[LC_PROBE_REALIZATIONS], whole[LC_PROBE_REALIZATIONS];
} largest_errors;

static lc_status find_errors(const lc_probe *probe, lc_batch *batch, int64_t steps,
                             largest_errors *largest, lc_error *error) {
  for (int k = 0; k < probe->count; k++) {
    lc_track track =
        lc_initial_track(&probe->system, probe_threshold, probe->epsilon[k], &probe->fields[k]);
    LC_TRY(batch->ops->write(batch, k, probe->epsilon[k], &probe->fields[k], &track, error));
  }
  // The samples are log-spaced, like a run's: the error is largest while the packet is still dense.
  for (int64_t step = 0, next = 0; step < steps; step = next, next += 1 + next / 8) {
    lc_sample samples[LC_PROBE_REALIZATIONS];
    LC_TRY(batch->ops->advance(batch, probe->count, step, next, error));
    LC_TRY(batch->ops->measure(batch, probe->count, error));
    LC_TRY(batch->ops->collect(batch, probe->count, samples, error));
    for (int k = 0; k < probe->count; k++) {
      double found = samples[k].status == LC_SOUND ? samples[k].scaled_energy_error : INFINITY;
      largest->whole[k] = fmax(largest->whole[k], found);
      if (4 * step < steps) largest->early[k] = largest->whole[k];
    }
  }
  return LC_OK;
}

lc_status lc_probe_error(const lc_probe *probe, const lc_scheme *scheme, double dt, double time,
                         double *energy_error, lc_error *error) {
  lc_problem problem = {.system = probe->system};
  lc_problem_set_scheme(&problem, scheme, dt);
  lc_batch *batch = NULL;
  LC_TRY(lc_host_batch_create(&problem, lc_engine_at(0), probe->count, 1, &batch, error));
  largest_errors largest = {0};
  lc_status status = find_errors(probe, batch, (int64_t)ceil(time / dt), &largest, error);
  lc_batch_destroy(batch);
  double early = lc_median(largest.early, (size_t)probe->count);
  *energy_error = lc_median(largest.whole, (size_t)probe->count);
  // A processor takes away most of the bounded error, so what a dense packet slowly adds can
  // outgrow it. That growth is taken to go on for sixteen times as long as the probe.
  if (scheme->processed && *energy_error > early)
    *energy_error *= fmin(pow(*energy_error / early, 2), 4);
  return status;
}
