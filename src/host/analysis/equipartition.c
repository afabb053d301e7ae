// The time at which the entropy of the modes' energies, in the mean over the realizations, has come
// most of the way from its start to its value in equilibrium.
#include <stdlib.h>

#include "host/analysis/analysis.h"
#include "host/analysis/orbits.h"
#include "host/support/error.h"
#include "kernels/model/models.h"

// A start must have under half as many modes in play as equilibrium has at one instant. Anything
// closer may be a fluctuation, or a difference between harmonic and true energies.
static const double least_rise = M_LN2;
// Instantaneous energies recur, so their crossing must hold until this multiple of its time.
static const double least_hold = 1.25;

static double entropy_of(const double *energy, size_t modes) {
  double total = 0;
  double sum = 0;
  for (size_t k = 0; k < modes; k++) {
    total += energy[k];
    if (energy[k] > 0) sum += energy[k] * log(energy[k]);
  }
  return log(total) - sum / total;
}

// 1 + 1/2 + ... + 1/x, for any x >= 1.
static double harmonic_number(double x) {
  const double euler = 0.5772156649015329;
  const double y = x + 4;
  return log(y) + euler + 1 / (2 * y) - 1 / (12 * y * y) + 1 / (120 * y * y * y * y) - 1 / (x + 1) -
         1 / (x + 2) - 1 / (x + 3) - 1 / y;
}

// At one instant, a share with the mean w has the beta distribution of one among 1 / w equal modes.
// For equal shares that is exact, and gives about ln M - 1 + Euler's gamma.
static double instantaneous_part(double w) { return w * (harmonic_number(1 / w) - 1); }

typedef struct {
  double averaged, instantaneous;
} entropies;

// The shares 1 / (1 + b d), where d is a mode's frequency less the mean one of the given norms. One
// b gives them that mean frequency too. It is negative at a negative temperature.
static entropies rayleigh_jeans(const double *norm, const double *frequency, size_t modes) {
  double total = 0;
  double mean = 0;
  double lowest = INFINITY;
  double highest = -INFINITY;
  for (size_t k = 0; k < modes; k++) {
    total += norm[k];
    mean += norm[k] * frequency[k];
    lowest = fmin(lowest, frequency[k]);
    highest = fmax(highest, frequency[k]);
  }
  const double margin = 1e-9 * (highest - lowest);
  if (!isfinite(mean / total)) return (entropies){NAN, NAN};
  mean = fmin(fmax(mean / total, lowest + margin), highest - margin);
  double low = margin > 0 ? -1 / (highest - mean) : 0;
  double high = margin > 0 ? 1 / (mean - lowest) : 0;
  for (int halving = 0; halving < 50; halving++) {
    const double b = (low + high) / 2;
    double excess = 0;
    for (size_t k = 0; k < modes; k++)
      excess += (frequency[k] - mean) / (1 + b * (frequency[k] - mean));
    *(excess > 0 ? &low : &high) = b;
  }
  const double b = (low + high) / 2;
  total = 0;
  for (size_t k = 0; k < modes; k++) total += 1 / (1 + b * (frequency[k] - mean));
  entropies found = {0};
  for (size_t k = 0; k < modes; k++) {
    const double w = 1 / (1 + b * (frequency[k] - mean)) / total;
    found.averaged -= w * log(w);
    found.instantaneous += instantaneous_part(w);
  }
  return found;
}

typedef struct {
  const lc_thermal_input *input;
  lc_equipartition *found;
  lc_array entropy;        // realizations x samples
  lc_array energy;         // realizations x 1 x modes, at the period's end
  entropies *equilibrium;  // these and the next are for each of the chosen members
  double *multiplicity;
  double *missing;  // at each sample, the share of the rise that is still to come
} ensemble;

static lc_status find_equilibria(const ensemble *e, lc_error *error) {
  const lc_values_selection *chosen = &e->input->chosen;
  const size_t modes = e->found->modes;
  for (size_t i = 0; i < chosen->members; i++)
    e->equilibrium[i] = (entropies){log((double)modes), harmonic_number((double)modes) - 1};
  if (!e->found->rayleigh_jeans) return LC_OK;
  lc_array frequency = {0};
  if (lc_pool_has(e->input->pool, "modes/frequency"))
    LC_TRY(lc_pool_read(e->input->pool, "modes/frequency", NULL, &frequency, error));
  for (size_t i = 0; i < chosen->members; i++) {
    const size_t at = chosen->member[i] * modes;
    e->equilibrium[i] = frequency.shape[1] == modes
                            ? rayleigh_jeans(e->energy.values + at, frequency.values + at, modes)
                            : (entropies){NAN, NAN};
  }
  lc_array_free(&frequency);
  return LC_OK;
}

// Fills e->missing for the members as often as e->multiplicity has them, and gives their
// equilibrium.
static entropies average(const ensemble *e, double *at_start) {
  const lc_values_selection *chosen = &e->input->chosen;
  entropies mean = {0};
  for (size_t t = 0; t <= chosen->last; t++) e->missing[t] = 0;
  for (size_t i = 0; i < chosen->members; i++) {
    const double share = e->multiplicity[i] / (double)chosen->members;
    const double *own = e->entropy.values + chosen->member[i] * e->entropy.shape[1];
    if (share == 0) continue;
    mean.averaged += share * e->equilibrium[i].averaged;
    mean.instantaneous += share * e->equilibrium[i].instantaneous;
    for (size_t t = 0; t <= chosen->last; t++) e->missing[t] += share * own[t];
  }
  const double goal = e->found->averaged ? mean.averaged : mean.instantaneous;
  *at_start = e->missing[0];
  for (size_t t = 0; t <= chosen->last; t++)
    e->missing[t] = (goal - e->missing[t]) / (goal - *at_start);
  return mean;
}

// Of several crossings, the one up to which the area above the threshold, over log t, is largest.
// Neither a recurrence before it nor a fluctuation after it then counts. Gives the first sample's
// time if that is already too late, and infinity if there is no crossing.
static double crossing(const ensemble *e) {
  const double *time = e->input->time->values;
  const size_t last = e->input->chosen.last;
  size_t best = 0;
  double area = 0;
  double largest = 0;
  for (size_t t = 1; t <= last; t++) {
    area += (e->missing[t] - LC_EQUIPARTITION_THRESHOLD) *
            log(time[t < last ? t + 1 : t] / time[t > 1 ? t - 1 : t]);
    if (area > largest) {
      largest = area;
      best = t;
    }
  }
  if (best == last) return INFINITY;
  if (best == 0) return time[1];
  const double share =
      (e->missing[best] - LC_EQUIPARTITION_THRESHOLD) / (e->missing[best] - e->missing[best + 1]);
  return time[best] * pow(time[best + 1] / time[best], share);
}

// A resample that has not crossed counts with the period's end, and `*late` is the share of those.
static double bootstrap_error(const ensemble *e, double *late) {
  const lc_values_selection *chosen = &e->input->chosen;
  const double end = e->input->time->values[chosen->last];
  double mean = 0;
  double squares = 0;
  *late = 0;
  if (chosen->members < 2) return NAN;
  for (uint32_t b = 0; b < LC_REPLICATES; b++) {
    double at_start = 0;
    lc_resample(chosen->members, b, e->multiplicity);
    average(e, &at_start);
    const double time = fmin(crossing(e), end);
    const double change = time - mean;
    mean += change / (b + 1);
    squares += change * (time - mean);
    *late += (time == end) / (double)LC_REPLICATES;
  }
  return sqrt(squares / (LC_REPLICATES - 1) * (double)chosen->members /
              (double)(chosen->members - 1));
}

// Gives the note, if there is one.
static const char *find_time(const ensemble *e, lc_time_scale *scale) {
  const double *time = e->input->time->values;
  const double end = time[e->input->chosen.last];
  const double crossed = crossing(e);
  scale->lower_bound = true;
  scale->value = end;
  if (e->input->why_never) return e->input->why_never;
  if (isinf(crossed) && e->found->rayleigh_jeans) {
    return "the threshold is not reached; it rests on the Rayleigh-Jeans law, which is the "
           "equilibrium only at weak nonlinearity";
  }
  if (isinf(crossed)) return "the threshold is not reached";
  scale->value = crossed;
  if (!e->found->averaged && end < least_hold * crossed)
    return "the threshold was passed too lately to tell that from a recurrence";
  scale->lower_bound = false;
  e->found->upper_bound = crossed == time[1];
  if (e->found->upper_bound) return "the threshold was passed before the first sample after t = 0";
  double late = 0;
  scale->error = bootstrap_error(e, &late);
  if (late > 0.05) return "the crossing is so near the window's end that its error is too small";
  return e->found->rayleigh_jeans ? "this is the time to the Rayleigh-Jeans law, which is the "
                                    "equilibrium only at weak nonlinearity"
                                  : NULL;
}

static const char *judge(const ensemble *e, lc_time_scale *scale) {
  const lc_layout *layout = &e->input->pool.results[0]->file.layout;
  const lc_values_selection *chosen = &e->input->chosen;
  lc_equipartition *found = e->found;
  if (found->modes < lc_mode_count(&layout->system))
    return "the selection lacks some modes, and the entropy needs them all";
  if (e->input->time->values[0] != 0) return "the selection lacks t = 0, where the entropy starts";
  for (size_t i = 0; i < chosen->members; i++) e->multiplicity[i] = 1;
  const entropies equilibrium = average(e, &found->at_start);
  const double goal = found->averaged ? equilibrium.averaged : equilibrium.instantaneous;
  found->in_equilibrium = goal;
  found->at_end = goal - e->missing[chosen->last] * (goal - found->at_start);
  if (equilibrium.instantaneous - found->at_start < least_rise) {
    return "the start is already spread over the modes about as equilibrium is, so there is no "
           "rise to time";
  }
  for (size_t t = 0; t <= chosen->last; t++) {
    if (isnan(e->missing[t])) return "some of the modes' energies or frequencies are missing";
  }
  found->at_threshold = goal - LC_EQUIPARTITION_THRESHOLD * (goal - found->at_start);
  return find_time(e, scale);
}

static lc_status measure(ensemble *e, const char *dataset, lc_time_scale *scale, lc_error *error) {
  const lc_thermal_input *input = e->input;
  const lc_values_selection *chosen = &input->chosen;
  const lc_array end = {.rank = 1, .shape = {1}, .values = input->time->values + chosen->last};
  LC_TRY(lc_pool_read(input->pool, dataset, &end, &e->energy, error));
  LC_TRY(lc_pool_reduce(input->pool, dataset, input->time, entropy_of, &e->entropy, error));
  lc_orbits_average(chosen->member, chosen->members, chosen->next_repeat, false, &e->entropy);
  e->found->modes = e->energy.shape[2];
  e->equilibrium = calloc(chosen->members, sizeof *e->equilibrium);
  e->multiplicity = calloc(chosen->members + chosen->last + 1, sizeof *e->multiplicity);
  if (!e->equilibrium || !e->multiplicity) return LC_OUT_OF_MEMORY(error);
  e->missing = e->multiplicity + chosen->members;
  LC_TRY(find_equilibria(e, error));
  *scale = (lc_time_scale){"equipartition_time", NAN, NAN, false, NULL};
  scale->note = judge(e, scale);
  return LC_OK;
}

lc_status lc_equipartition_find(const lc_thermal_input *input, lc_time_scale *scale,
                                lc_equipartition *found, lc_error *error) {
  const bool averaged = lc_pool_has(input->pool, "modes/mean_energy");
  const char *dataset = averaged ? "modes/mean_energy" : "modes/energy";
  if (!lc_pool_has(input->pool, dataset)) return LC_OK;
  *found = (lc_equipartition){
      .averaged = averaged,
      .rayleigh_jeans = lc_models[input->pool.results[0]->settings.model].is_complex,
      .at_start = NAN,
      .at_end = NAN,
      .in_equilibrium = NAN,
      .at_threshold = NAN};
  ensemble e = {.input = input, .found = found};
  lc_status status = measure(&e, dataset, scale, error);
  lc_array_free(&e.entropy);
  lc_array_free(&e.energy);
  free(e.equilibrium);
  free(e.multiplicity);
  return status;
}
