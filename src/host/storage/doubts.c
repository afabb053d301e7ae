#include "host/storage/doubts.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/config/settings.h"
#include "host/support/error.h"
#include "host/support/statistics.h"

typedef struct {
  const lc_file *file;
  lc_h5 h5;
  size_t members;
  double *values;  // one for each member
  lc_lines *warnings;
} review;

static bool read_column(review *r, const char *dataset) {
  if (!lc_h5_exists(&r->h5, r->file->id, dataset)) return false;
  lc_h5_read(&r->h5, r->file->id, dataset, H5T_NATIVE_DOUBLE, (lc_slab){{0}, {r->members}},
             r->values);
  return !r->h5.failed;
}

// Earlier releases recorded an edge for some filled lattices too.
static lc_status find_edge(const lc_file *file, bool *has_edge, lc_error *error) {
  *has_edge = false;
  if (file->layout.system.periodic) return LC_OK;
  bool filled = false;
  LC_TRY(lc_file_is_filled(file, &filled, error));
  *has_edge = !filled;
  return LC_OK;
}

static void review_edge(review *r, lc_period period) {
  if (!read_column(r, "edge_time")) return;
  size_t before = 0;
  size_t reached = 0;
  double first = INFINITY;
  for (size_t member = 0; member < r->members; member++) {
    before += r->values[member] < period.from;
    reached += r->values[member] <= period.to;
    first = fmin(first, r->values[member]);
  }
  if (reached == 0) return;
  const char *when = before == reached ? " before this window"
                     : before == 0     ? " within this window"
                                       : " before or within this window";
  lc_lines_add(r->warnings,
               "%zu of %zu realizations reached the edge of the lattice%s, the first at t = %.4g "
               "(see /edge_time); a larger lattice.size avoids that",
               reached, r->members, isinf(period.to) ? "" : when, first);
}

static void review_rim(review *r) {
  if (!read_column(r, "deviation_at_rim")) return;
  double bound = lc_doubtful_rim_share(r->file->layout.settings->threshold);
  size_t count = 0;
  double largest = 0;
  for (size_t member = 0; member < r->members; member++) {
    count += r->values[member] > bound;
    largest = fmax(largest, r->values[member]);
  }
  if (count == 0) return;
  lc_lines_add(r->warnings,
               "in %zu of %zu realizations the deviation vector outran the orbit and was reflected "
               "at the rim of the growing window, with up to %.2g of its weight on one site (see "
               "/deviation_at_rim); ftmle and the dvd_ observables may be wrong: set lattice.grow "
               "to false",
               count, r->members, largest);
}

// Leaves in r->values the largest error of each realization that has begun, and gives their number.
// An orbit that has escaped is left out, since no step could have followed it.
static size_t find_largest_errors(review *r, const char *dataset) {
  enum { MEMBERS_AT_ONCE = 64, VALUES_AT_ONCE = 1 << 22 };
  if (r->file->layout.selected && !lc_h5_exists(&r->h5, r->file->id, dataset)) return 0;
  size_t samples = r->file->layout.schedule->samples.count;
  size_t most = (size_t)fmax(1, fmin(MEMBERS_AT_ONCE, VALUES_AT_ONCE / (double)samples));
  double *errors = calloc(most * samples, sizeof *errors);
  size_t begun = 0;
  for (size_t member = 0; lc_h5_ok(&r->h5, errors ? 0 : -1) && errors && member < r->members;
       member += most) {
    size_t members = r->members - member < most ? r->members - member : most;
    lc_h5_read(&r->h5, r->file->id, dataset, H5T_NATIVE_DOUBLE,
               (lc_slab){{member}, {members, samples}}, errors);
    int status[MEMBERS_AT_ONCE] = {0};
    lc_h5_read(&r->h5, r->file->id, "status", H5T_NATIVE_INT, (lc_slab){{member}, {members}},
               status);
    for (size_t k = 0; k < members; k++) {
      if (status[k] == LC_ESCAPED) continue;
      double largest = NAN;
      for (size_t t = 0; t < samples; t++) largest = fmax(largest, errors[k * samples + t]);
      if (!isnan(largest)) r->values[begun++] = largest;
    }
  }
  free(errors);
  return begun;
}

// The bond schemes keep the norm, so its error is rounding alone. DKG has only its energy to go by.
static double median_rounding_error(review *r) {
  bool has_norm = lc_system_has(&r->file->layout.system, LC_NEEDS_NORM);
  size_t count = find_largest_errors(
      r, has_norm ? "observables/norm_error" : "observables/scaled_energy_error");
  return count ? lc_median(r->values, count) : 0;
}

// `auto` aims the median at the tolerance, and single realizations are often ten times above that.
bool lc_warn_of_errors(const lc_settings *settings, double *errors, size_t count, double of_norm,
                       lc_lines *warnings) {
  double median = count ? lc_median(errors, count) : 0;
  double worst = count ? errors[count - 1] : 0;
  if (median <= 10 * settings->tolerance && worst <= 100 * settings->tolerance) return false;
  char advice[192] = "rounding is to blame, so use integrator.precision: double";
  const bool single = settings->precision == LC_SINGLE;
  if (!(single && of_norm > median / 10)) {
    (void)snprintf(advice, sizeof advice,
                   "`auto` tries only the start of a run, so set a smaller integrator.dt than its "
                   "%.4g%s",
                   settings->dt,
                   single ? ", or if `check` blames rounding, integrator.precision: double" : "");
  }
  lc_lines_add(warnings,
               "the scaled energy error reached %.2g in the median realization and %.2g in the "
               "worst, which is %.0f times integrator.tolerance; %s",
               median, worst, worst / settings->tolerance, advice);
  return true;
}

static void review_errors(review *r) {
  const lc_system *system = &r->file->layout.system;
  bool shows_rounding = system->precision == LC_SINGLE && lc_system_has(system, LC_NEEDS_NORM);
  double of_norm = shows_rounding ? median_rounding_error(r) : 0;
  size_t count = find_largest_errors(r, "observables/scaled_energy_error");
  (void)lc_warn_of_errors(r->file->layout.settings, r->values, count, of_norm, r->warnings);
}

static void review_rounding(review *r) {
  bool has_norm = lc_system_has(&r->file->layout.system, LC_NEEDS_NORM);
  double median = median_rounding_error(r);
  if (median <= LC_ROUNDING_BUDGET) return;
  lc_lines_add(
      r->warnings,
      "in single precision, the error of the %s reached %.2g in the median realization, which "
      "is more than the usual limit of 1e-3; use %sintegrator.precision: double",
      has_norm ? "norm" : "energy", median, has_norm ? "" : "a smaller integrator.dt or ");
}

lc_status lc_doubts_find(const lc_file *file, const lc_setup *setup, lc_period period,
                         lc_lines *warnings, lc_error *error) {
  *warnings = setup->warnings;
  if (file->layout.members == 0) return LC_OK;
  bool has_edge = false;
  LC_TRY(find_edge(file, &has_edge, error));
  review r = {.file = file, .members = (size_t)file->layout.members, .warnings = warnings};
  r.values = calloc(r.members, sizeof *r.values);
  if (!r.values) return LC_OUT_OF_MEMORY(error);
  r.h5 = lc_h5_begin(file->path, false);
  if (has_edge) review_edge(&r, period);
  review_rim(&r);
  if (setup->automatic && !file->layout.system.adaptive) review_errors(&r);
  if (file->layout.system.precision == LC_SINGLE) review_rounding(&r);
  free(r.values);
  return lc_h5_end(&r.h5, error);
}

void lc_warnings_write(lc_h5 *h5, hid_t file, const char *name, const lc_lines *warnings) {
  if (warnings->count == 0) return;
  char *text = lc_lines_join(warnings);
  if (lc_h5_ok(h5, text ? 0 : -1)) lc_h5_set_text(h5, file, name, text);
  free(text);
}

void lc_setup_write(lc_h5 *h5, hid_t file, const lc_setup *setup) {
  lc_h5_set_whole(h5, file, "automatic_step", setup->automatic);
  lc_warnings_write(h5, file, "setup_warnings", &setup->warnings);
}

void lc_setup_read(lc_h5 *h5, hid_t file, lc_setup *setup) {
  *setup = (lc_setup){.automatic = lc_h5_whole(h5, file, "automatic_step", 0) == 1};
  char *text = lc_h5_text(h5, file, "setup_warnings");
  lc_lines_add_text(&setup->warnings, text);
  free(text);
}

void lc_setup_recall_faults(lc_setup *setup, const lc_settings *settings, const char *version) {
  lc_system system = lc_system_of(settings);
  if (!version || strcmp(version, "0.1.0") != 0) return;
  if (!system.adaptive || system.vectors <= 1 || system.beta == 0) return;
  lc_lines_add(&setup->warnings,
               "latchaos 0.1.0 began this run, and with %s it got every deviation vector but the "
               "first wrong; the further exponents, the KS entropy and GALI need a new run",
               settings->scheme);
}

void lc_setup_join(lc_setup *setup, const lc_setup *other) {
  setup->automatic = setup->automatic || other->automatic;
  lc_lines_add_all(&setup->warnings, &other->warnings);
}
