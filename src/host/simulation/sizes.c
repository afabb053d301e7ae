#include "host/simulation/sizes.h"

#include <inttypes.h>

#include "host/backends/backend.h"
#include "host/support/error.h"
#include "host/support/limits.h"
#include "host/support/number.h"
#include "host/support/room.h"

static double sample_count(const lc_plan *plan) {
  const lc_settings *s = &plan->settings;
  if (plan->endless) return 2;
  return s->sample_every > 0 ? ceil(s->end / s->sample_every) + 1
                             : fmax(2, (double)plan->schedule.samples.count);
}

// The samples of the whole ensemble must fit in memory, where they are read back.
static lc_status check_samples(const lc_config *config, const lc_plan *plan, lc_error *error) {
  const lc_system *system = &plan->problem.system;
  const uint64_t realizations = plan->settings.realizations;
  const double each =
      (double)(sizeof(lc_sample) +
               lc_observed_length(&plan->observed, system, LC_AT_SAMPLES) * sizeof(double));
  const double bytes = (double)realizations * sample_count(plan) * each;
  const double limit = lc_memory_limit();
  if (bytes <= limit && realizations <= UINT32_MAX) return LC_OK;
  if (realizations <= UINT32_MAX &&
      (plan->settings.sample_every > 0 || system->observing.modes > 0)) {
    return LC_BAD_KEY(
        config, plan->settings.sample_every > 0 ? LC_KEY_SAMPLE_EVERY : LC_KEY_MEASURE_MODES, error,
        "%.0f samples of %s each for %" PRIu64
        " realization%s need about %s of memory; this machine "
        "allows %s. Take fewer samples or realizations%s",
        sample_count(plan), lc_format_bytes(each).text, realizations, realizations == 1 ? "" : "s",
        lc_format_bytes(bytes).text, lc_format_bytes(limit).text,
        system->observing.modes > 0 ? ", or leave out measure.modes" : "");
  }
  return LC_BAD_KEY(config, LC_KEY_REALIZATIONS, error,
                    "the samples of %" PRIu64
                    " realizations need about %s of memory; this machine "
                    "allows %s, and at most 2^32 - 1 realizations",
                    realizations, lc_format_bytes(bytes).text, lc_format_bytes(limit).text);
}

// Snapshots need only fit on the disk, which a run checks when it knows where they go. But it keeps
// their times in memory, and HDF5 an index of them.
static lc_status check_snapshots(const lc_config *config, const lc_plan *plan, lc_error *error) {
  enum { BYTES_KEPT_FOR_EACH = 256 };
  const lc_settings *s = &plan->settings;
  const double count = floor(s->end / s->snapshot_every) + 1;
  if (plan->endless || !(count * BYTES_KEPT_FOR_EACH > lc_memory_limit())) return LC_OK;
  const double each =
      (double)(lc_observed_length(&plan->observed, &plan->problem.system, LC_AT_SNAPSHOTS) *
               sizeof(double));
  return LC_BAD_KEY(config, LC_KEY_SNAPSHOT_EVERY, error,
                    "found %g, which gives %.3g snapshots, and %s for each realization; this "
                    "machine allows %.3g snapshots",
                    s->snapshot_every, count, lc_format_bytes(count * each).text,
                    lc_memory_limit() / BYTES_KEPT_FOR_EACH);
}

static double bytes_with_vectors(const lc_plan *plan, int vectors) {
  lc_problem problem = plan->problem;
  problem.system.vectors = vectors;
  return lc_backend_host_bytes(&problem, lc_engine_at(0), 1, 1);
}

// Some splits need more than others, and `auto` may yet choose any.
static double most_bytes_with_vectors(const lc_plan *plan, int vectors) {
  double bytes = bytes_with_vectors(plan, vectors);
  lc_problem problem = plan->problem;
  problem.system.vectors = vectors;
  for (int i = 0; !plan->settings.scheme && i < lc_scheme_count; i++) {
    if (!lc_scheme_fits(&lc_schemes[i], &problem.system) || lc_scheme_is_adaptive(&lc_schemes[i]))
      continue;
    problem.split = lc_scheme_split(&lc_schemes[i], problem.system.model);
    bytes = fmax(bytes, lc_backend_host_bytes(&problem, lc_engine_at(0), 1, 1));
  }
  return bytes;
}

static lc_status check_vectors_fit(const lc_config *config, const lc_plan *plan, lc_error *error) {
  const int wanted = plan->problem.system.vectors;
  if (wanted <= 1 || bytes_with_vectors(plan, wanted) <= lc_memory_room(1, 1)) return LC_OK;
  const double offered = fmax(0, lc_memory_to_offer());
  int fitting = 1;
  for (int more = wanted / 2 + 1; more > 0; more /= 2) {
    while (fitting + more < wanted && most_bytes_with_vectors(plan, fitting + more) <= offered)
      fitting += more;
  }
  return LC_BAD_KEY(config, LC_KEY_VECTORS, error,
                    "%" PRIu64
                    " vectors on %zu sites need about %s of memory; this machine allows "
                    "%s and can spare %s for them, in which at most %d fit",
                    plan->settings.vectors, lc_lattice_sites(&plan->problem.system),
                    lc_format_bytes(bytes_with_vectors(plan, wanted)).text,
                    lc_format_bytes(lc_memory_limit()).text, lc_format_bytes(offered).text,
                    fitting);
}

lc_status lc_plan_check_sizes(const lc_config *config, const lc_plan *plan, lc_error *error) {
  const lc_system *system = &plan->problem.system;
  double limit = lc_memory_limit();
  double lattice = bytes_with_vectors(plan, system->vectors > 0);
  if (lattice > limit) {
    return LC_BAD_KEY(
        config, LC_KEY_SIZE, error,
        "one realization of %zu sites needs about %s of memory; this machine allows %s",
        lc_lattice_sites(system), lc_format_bytes(lattice).text, lc_format_bytes(limit).text);
  }
  LC_TRY(check_vectors_fit(config, plan, error));
  LC_TRY(check_samples(config, plan, error));
  return check_snapshots(config, plan, error);
}
