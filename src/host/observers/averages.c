// The running averages of each site, and the ergodicity index.
#include "host/observers/observer.h"

static void find_density(const lc_view *view, double *values) {
  lc_average(view, LC_DENSITY_SUMS, values);
}

static void find_temperature(const lc_view *view, double *values) {
  lc_average(view, LC_TEMPERATURE_SUMS, values);
}

static void find_current(const lc_view *view, double *values) {
  lc_average(view, LC_CURRENT_SUMS, values);
}

static void find_ergodicity_index(const lc_view *view, double *index) {
  const size_t sites = lc_lattice_sites(view->system);
  const double *sums = view->record[LC_DENSITY_SUMS];
  double mean = 0;
  for (size_t i = 0; i < sites; i++) mean += sums[i];
  mean /= (double)sites;
  double variance = 0;
  for (size_t i = 0; i < sites; i++) variance += (sums[i] - mean) * (sums[i] - mean);
  *index = mean != 0 ? variance / (double)sites / (mean * mean) : NAN;
}

const lc_observed lc_averages_observer[] = {
    {"observables/ergodicity_index", "ergodicity_index", LC_AT_SAMPLES, LC_ONE_VALUE,
     LC_READS(LC_DENSITY_SUMS), find_ergodicity_index,
     "the variance over the sites of their time-averaged densities, over the squared mean", NULL},
    {"averages/density", "average_density", LC_AT_CHECKPOINTS, LC_BY_SITE,
     LC_READS(LC_DENSITY_SUMS), find_density, "each site's norm or energy, averaged from t = 0",
     NULL},
    {"averages/temperature", "average_temperature", LC_AT_CHECKPOINTS, LC_BY_SITE,
     LC_READS(LC_TEMPERATURE_SUMS), find_temperature, "each site's p^2 / m, averaged from t = 0",
     NULL},
    {"averages/current", "average_current", LC_AT_CHECKPOINTS, LC_BY_SITE,
     LC_READS(LC_CURRENT_SUMS), find_current,
     "the energy that flows to the next site along the first axis in a unit of time, averaged from "
     "t = 0",
     NULL},
    {"checkpoint/density_sums", NULL, LC_AT_CHECKPOINTS, LC_BY_SITE, LC_READS(LC_DENSITY_SUMS),
     NULL, "each site's norm or energy, summed over the looks", NULL},
    {"checkpoint/temperature_sums", NULL, LC_AT_CHECKPOINTS, LC_BY_SITE,
     LC_READS(LC_TEMPERATURE_SUMS), NULL, "each site's p^2 / m, summed over the looks", NULL},
    {"checkpoint/current_sums", NULL, LC_AT_CHECKPOINTS, LC_BY_SITE, LC_READS(LC_CURRENT_SUMS),
     NULL, "each site's current, summed over the looks", NULL},
    {0}};
