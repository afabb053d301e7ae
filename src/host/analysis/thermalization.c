#include "host/analysis/thermalization.h"

#include <string.h>

#include "host/support/error.h"
#include "host/support/number.h"

static bool is_toda_chain(const lc_settings *settings, const lc_system *system) {
  bool pure = strcmp(lc_model_names[settings->model_name], "toda") == 0 &&
              system->dimensions == 1 && lc_series_is_zero(&system->force.of[LC_ONSITE]);
  LC_FOR_EACH_VARYING(one, &settings->parameters) pure = false;
  return pure;
}

// Waves that pass through each other even out the sites' averages too, and for a while as 1 / t. So
// the curves alone cannot tell an integrable lattice from one that thermalizes.
static const char *why_never(const lc_thermal_input *input, const lc_values *values) {
  const lc_result *result = input->pool.results[0];
  if (input->chosen.integrable || is_toda_chain(&result->settings, &result->file.layout.system))
    return "the lattice is integrable, and never thermalizes";
  if (2 * values->verdicts[LC_REGULAR] > values->realizations)
    return "most orbits are regular so far";
  return NULL;
}

// An exponent that is not yet that of chaos is still falling, so its inverse is a lower bound.
static void add_lyapunov_time(const lc_values *values, bool never, lc_time_scale *scale) {
  const lc_estimate *first = values->exponent;
  const bool chaotic = !never && 2 * values->verdicts[LC_CHAOTIC] > values->realizations &&
                       first->trend != LC_FALLING_TO_ZERO;
  const double time = first->value > 0 ? 1 / first->value : NAN;
  const char *note = !chaotic                       ? "most orbits do not show lasting chaos so far"
                     : first->trend != LC_CONVERGED ? "lyapunov_1 has not converged"
                                                    : NULL;
  const lc_time_scale *own = &scale[LC_LYAPUNOV_TIME];
  const lc_time_scale *other = &scale[LC_ERGODIZATION];
  scale[LC_LYAPUNOV_TIME] = (lc_time_scale){"lyapunov_time", time, first->error * time * time,
                                            !chaotic && time > 0, note};
  const double ratio = chaotic ? other->value / time : NAN;
  scale[LC_TIME_RATIO] =
      (lc_time_scale){"ergodization_over_lyapunov", ratio,
                      ratio * hypot(other->error / other->value, own->error / time),
                      other->lower_bound && !isnan(ratio), NULL};
}

lc_status lc_thermalization_find(lc_thermal_input input, const lc_values *values,
                                 lc_thermalization *found, lc_error *error) {
  lc_time_scale *scale = found->scale;
  input.why_never = why_never(&input, values);
  LC_TRY(lc_ergodization_find(&input, &scale[LC_ERGODIZATION], &found->ergodization, error));
  if (scale[LC_ERGODIZATION].name && values->count > 0)
    add_lyapunov_time(values, input.why_never, scale);
  return lc_equipartition_find(&input, &scale[LC_EQUIPARTITION], &found->equipartition, error);
}

static lc_json describe_time(lc_json parent, const char *key, const lc_time_scale *scale) {
  lc_json about = lc_json_object(parent, key);
  lc_json_real(about, "time", scale->value);
  lc_json_real(about, "error", scale->error);
  lc_json_bool(about, "lower_bound", scale->lower_bound);
  lc_json_string(about, "note", scale->note);
  return about;
}

static void describe_beside(lc_json about, const char *key, const lc_time_scale *scale) {
  char name[64];
  lc_json_real(about, key, scale->name ? scale->value : NAN);
  (void)snprintf(name, sizeof name, "%s_error", key);
  lc_json_real(about, name, scale->name ? scale->error : NAN);
  (void)snprintf(name, sizeof name, "%s_lower_bound", key);
  lc_json_bool(about, name, scale->lower_bound);
}

void lc_thermalization_describe(const lc_thermalization *found, lc_json parent) {
  if (found->scale[LC_ERGODIZATION].name) {
    const lc_ergodization *e = &found->ergodization;
    lc_json about = describe_time(parent, "ergodization", &found->scale[LC_ERGODIZATION]);
    describe_beside(about, "lyapunov_time", &found->scale[LC_LYAPUNOV_TIME]);
    describe_beside(about, "ratio", &found->scale[LC_TIME_RATIO]);
    lc_json_real(about, "index", e->index);
    lc_json_real(about, "slope", e->slope);
    lc_json_real(about, "slope_error", e->slope_error);
    lc_json_bool(about, "near_floor", e->near_floor);
    lc_json_bool(about, "sites_differ", e->sites_differ);
  }
  if (found->scale[LC_EQUIPARTITION].name) {
    const lc_equipartition *e = &found->equipartition;
    lc_json about = describe_time(parent, "equipartition", &found->scale[LC_EQUIPARTITION]);
    lc_json_bool(about, "upper_bound", e->upper_bound);
    lc_json_real(about, "threshold", LC_EQUIPARTITION_THRESHOLD);
    lc_json_string(about, "energies", e->averaged ? "averaged" : "instantaneous");
    lc_json_string(about, "equilibrium", e->rayleigh_jeans ? "Rayleigh-Jeans" : "equal energies");
    lc_json_whole(about, "modes", e->modes);
    lc_json_real(about, "entropy_at_start", e->at_start);
    lc_json_real(about, "entropy_at_end", e->at_end);
    lc_json_real(about, "entropy_at_threshold", e->at_threshold);
    lc_json_real(about, "entropy_in_equilibrium", e->in_equilibrium);
  }
}

static void print_scale(const lc_time_scale *scale, bool upper_bound, FILE *stream) {
  char value[32] = "-";
  if (!isnan(scale->value)) {
    (void)snprintf(value, sizeof value, "%s%.4g",
                   scale->lower_bound ? "> "
                   : upper_bound      ? "< "
                                      : "",
                   scale->value);
  }
  (void)fprintf(stream, "%-28s%12s", scale->name, value);
  lc_print_cell(stream, "%*.2g", 10, scale->error);
  (void)fprintf(stream, "%s%s\n", scale->note ? "  " : "", scale->note ? scale->note : "");
}

void lc_thermalization_print(const lc_thermalization *found, FILE *stream) {
  const lc_equipartition *e = &found->equipartition;
  if (!found->scale[LC_ERGODIZATION].name && !found->scale[LC_EQUIPARTITION].name) return;
  (void)fprintf(stream, "\n%-28s%12s%10s\n", "Thermalization", "value", "error");
  for (int k = 0; k < LC_TIME_SCALES; k++) {
    if (found->scale[k].name)
      print_scale(&found->scale[k], k == LC_EQUIPARTITION && e->upper_bound, stream);
  }
  if (!found->scale[LC_EQUIPARTITION].name || isnan(e->at_threshold)) return;
  (void)fprintf(stream,
                "Equipartition is where the entropy of the %zu modes' %s %s passes %.3f, which is "
                "%.0f%% of the way\nfrom %.3f at t = 0 to %.3f for %s; it ends at %.3f\n",
                e->modes, e->averaged ? "averaged" : "instantaneous",
                e->rayleigh_jeans ? "norms" : "energies", e->at_threshold,
                100 * (1 - LC_EQUIPARTITION_THRESHOLD), e->at_start, e->in_equilibrium,
                e->rayleigh_jeans ? "the Rayleigh-Jeans law" : "equal mean energies", e->at_end);
}
