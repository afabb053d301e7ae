#include "host/analysis/values.h"

#include <stdlib.h>

#include "host/analysis/orbits.h"
#include "host/support/error.h"
#include "host/support/number.h"

static const char *const trend_names[] = {"converged", "falling to 0", "not converged"};
const char *const lc_share_names[LC_VERDICTS] = {"chaotic_share", "regular_share",
                                                 "undecided_share"};

// The sum of some finite-time exponents of each realization, or of the positive ones among them.
typedef struct {
  const lc_array *time, *exponents;
  lc_values_selection chosen;
  int first, end;
  bool only_positive;
} quantity;

static double value_at(const quantity *q, size_t member, size_t sample) {
  const size_t width = q->exponents->rank == 3 ? q->exponents->shape[2] : 1;
  const double *all = q->exponents->values + (member * q->exponents->shape[1]) * width;
  double sum = 0;
  for (size_t j = (size_t)q->first; j < (size_t)q->end; j++) {
    if (!q->only_positive || all[q->chosen.last * width + j] > 0) sum += all[sample * width + j];
  }
  return sum;
}

typedef double of_member(const quantity *q, size_t member);

static double final_value(const quantity *q, size_t member) {
  return value_at(q, member, q->chosen.last);
}

static double late_change(const quantity *q, size_t member) {
  return final_value(q, member) - value_at(q, member, q->chosen.middle);
}

static double power_of_time(const quantity *q, size_t member) {
  const double *time = q->time->values;
  return (log(final_value(q, member)) - log(value_at(q, member, q->chosen.first))) /
         log(time[q->chosen.last] / time[q->chosen.first]);
}

// Over the realizations, with its standard error.
static lc_estimate mean_of(const quantity *q, of_member *own) {
  double mean = 0;
  double squares = 0;
  double count = 0;
  for (const size_t *m = q->chosen.member; m < q->chosen.member + q->chosen.members; m++) {
    double value = own(q, *m);
    double change = value - mean;
    mean += change / ++count;
    squares += change * (value - mean);
  }
  return (lc_estimate){.value = mean,
                       .error = count > 1 ? sqrt(squares / (count - 1) / count) : NAN,
                       .trend = LC_NOT_CONVERGED};
}

// A lone realization has only the scatter of its own rates between samples, over its last decade.
// Close samples have correlated rates, so even ones are taken only at 20 a decade.
static double error_along_orbit(const quantity *q, double mean) {
  const double *time = q->time->values;
  const size_t member = q->chosen.member[0];
  const size_t last = q->chosen.last;
  const double least_ratio = q->chosen.evenly_sampled ? 1.12 : 1;
  double squares = 0;
  double count = 0;
  for (size_t t = last, early = last - 1; early > 0 && time[early] >= time[last] / 10; early--) {
    if (time[t] < least_ratio * time[early]) continue;
    double span = time[t] - time[early];
    double growth = value_at(q, member, t) * time[t] - value_at(q, member, early) * time[early];
    squares += span * pow(growth / span - mean, 2);
    count++;
    t = early;
  }
  return count > 2 ? sqrt(squares / (count - 1) / time[last]) : NAN;
}

// On a torus a vector grows as t + transient, which looks exponential until t passes the transient.
static bool may_be_linear_growth(const quantity *q, double size) {
  const double time = q->time->values[q->chosen.last];
  return q->chosen.transient > 0 && size * time < 1 + 2 * log1p(time / q->chosen.transient);
}

// A value has converged if it has moved by less than 2%, or by less than its noise where that is
// small. One that is truly 0 falls about as 1 / t, and is taken to if it is steeper than t^-0.6.
static lc_estimate estimate(const quantity *q) {
  lc_estimate end = mean_of(q, final_value);
  lc_estimate drift = mean_of(q, late_change);
  lc_estimate power = mean_of(q, power_of_time);
  end.power = power.value;
  end.power_error = power.error;
  double ratio = q->time->values[q->chosen.last] / q->time->values[q->chosen.middle];
  if (q->chosen.members == 1) {
    end.error = error_along_orbit(q, end.value);
    drift.error = end.error * sqrt(ratio - 1);
  }
  double size = fabs(end.value);
  double allowed = 2 * drift.error < 0.2 * size ? fmax(0.02 * size, 2 * drift.error) : 0.02 * size;
  if (size <= fabs(end.value - drift.value) * pow(ratio, -0.6) || size < 1e-13) {
    end.trend = LC_FALLING_TO_ZERO;
  } else if (fabs(drift.value) <= allowed && !may_be_linear_growth(q, size)) {
    end.trend = LC_CONVERGED;
  }
  return end;
}

static lc_verdict verdict_on(const quantity *q, size_t member, size_t vectors) {
  if (q->chosen.integrable) return LC_REGULAR;
  return lc_verdict_of((lc_orbit_growth){
      q->time->values, q->exponents->values + member * q->exponents->shape[1] * vectors,
      q->chosen.last + 1, vectors, q->chosen.transient});
}

static lc_status fill(lc_pool pool, quantity q, lc_values *values, lc_error *error) {
  const int count = q.exponents->rank == 3 ? (int)q.exponents->shape[2] : 1;
  const double sites = (double)lc_lattice_sites(&pool.results[0]->file.layout.system);
  *values = (lc_values){.time = q.time->values[q.chosen.last],
                        .realizations = q.chosen.members,
                        .filled = q.chosen.filled};
  values->exponent = calloc((size_t)count, sizeof *values->exponent);
  if (!values->exponent) return LC_OUT_OF_MEMORY(error);
  values->count = count;
  for (q.first = 0, q.end = 1; q.first < count; q.first++, q.end++)
    values->exponent[q.first] = estimate(&q);
  // The exponents come in pairs, so the second half only has noise to add.
  q = (quantity){q.time, q.exponents, q.chosen, 0, (int)fmin(count, sites), true};
  values->entropy = values->entropy_in_all = estimate(&q);
  values->entropy.value /= values->filled ? sites : 1;
  values->entropy.error /= values->filled ? sites : 1;
  values->entropy_is_whole = count >= sites;
  for (size_t i = 0; i < q.chosen.members; i++)
    values->verdicts[verdict_on(&q, q.chosen.member[i], (size_t)count)]++;
  return LC_OK;
}

lc_status lc_values_find(lc_pool pool, const lc_array *time, lc_values_selection chosen,
                         lc_values *values, lc_error *error) {
  const lc_layout *layout = &pool.results[0]->file.layout;
  lc_array exponents;
  LC_TRY(lc_pool_read(pool,
                      layout->system.vectors > 1 ? "observables/lyapunov" : "observables/ftmle",
                      time, &exponents, error));
  lc_orbits_average(chosen.member, chosen.members, chosen.next_repeat, false, &exponents);
  lc_status status = fill(pool, (quantity){time, &exponents, chosen, 0, 0, false}, values, error);
  lc_array_free(&exponents);
  return status;
}

static lc_json describe_estimate(lc_json parent, const char *key, lc_estimate estimate) {
  lc_json entry = lc_json_object(parent, key);
  lc_json_real(entry, "value", estimate.value);
  lc_json_real(entry, "error", estimate.error);
  lc_json_bool(entry, "converged", estimate.trend == LC_CONVERGED);
  lc_json_string(entry, "trend", trend_names[estimate.trend]);
  lc_json_real(entry, "power", estimate.power);
  lc_json_real(entry, "power_error", estimate.power_error);
  return entry;
}

static void describe_entropy(const lc_values *values, lc_json parent, const char *key,
                             lc_estimate entropy) {
  lc_json_bool(describe_estimate(parent, key, entropy), "is_lower_bound",
               !values->entropy_is_whole);
}

void lc_values_describe(const lc_values *values, lc_json about) {
  lc_json_real(about, "time", values->time);
  lc_json list = lc_json_array(about, "lyapunov");
  for (int j = 0; j < values->count; j++) describe_estimate(list, NULL, values->exponent[j]);
  describe_entropy(values, about, lc_entropy_name(values), values->entropy);
  if (values->filled) describe_entropy(values, about, "ks_entropy", values->entropy_in_all);
  for (lc_verdict verdict = 0; verdict < LC_VERDICTS; verdict++)
    lc_json_real(about, lc_share_names[verdict], lc_values_share(values, verdict));
}

static void print_estimate(FILE *stream, const lc_values *values, const char *name,
                           lc_estimate estimate) {
  (void)fprintf(stream, "%-18s%12.5g", name, estimate.value);
  lc_print_cell(stream, "%*.2g", 10, estimate.error);
  if (values->filled) {
    (void)fprintf(stream, "  %s", trend_names[estimate.trend]);
  } else {
    lc_print_cell(stream, "%*.3f", 12, estimate.power);
    lc_print_cell(stream, "%*.3f", 10, estimate.power_error);
  }
  (void)fputc('\n', stream);
}

static void print_verdicts(const lc_values *values, FILE *stream) {
  const size_t *count = values->verdicts;
  (void)fprintf(stream,
                "Deviations grow exponentially, a sign of chaos, in %zu of %zu realizations\n",
                count[LC_CHAOTIC], values->realizations);
  if (count[LC_REGULAR])
    (void)fprintf(stream, "The orbit is regular so far in %zu\n", count[LC_REGULAR]);
  if (count[LC_UNDECIDED])
    (void)fprintf(stream, "In %zu it is too early to tell chaos from a regular orbit\n",
                  count[LC_UNDECIDED]);
}

void lc_values_print(const lc_values *values, FILE *stream) {
  (void)fprintf(stream, "\nValues at t = %.4g\n%-18s%12s%10s%s\n", values->time, "", "value",
                "error", values->filled ? "" : "  power of t     error");
  for (int j = 0; j < values->count; j++) {
    char name[32];
    (void)snprintf(name, sizeof name, "lyapunov_%d", j + 1);
    print_estimate(stream, values, name, values->exponent[j]);
  }
  if (values->count > 1) {
    print_estimate(stream, values, values->filled ? "KS entropy a site" : "KS entropy",
                   values->entropy);
    if (!values->entropy_is_whole)
      (void)fputs("The KS entropy is a lower bound, from these exponents alone\n", stream);
  }
  print_verdicts(values, stream);
}

void lc_values_print_csv(const lc_values *values, FILE *stream) {
  (void)fputs("vector,lyapunov,error,trend\n", stream);
  for (int j = 0; j < values->count; j++) {
    const lc_estimate *one = &values->exponent[j];
    (void)fprintf(stream, "%d,%s,%s,%s\n", j + 1, lc_format_real(one->value).text,
                  lc_format_real(one->error).text, trend_names[one->trend]);
  }
}
