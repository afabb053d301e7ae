#include "host/initial/draw.h"

#include <Random123/philox.h>
#include <sleef.h>

#include "kernels/model/trig.h"

lc_uniform_pair lc_draw_counter(lc_stream stream, uint64_t counter) {
  uint64_t high = lc_stream_counter(stream);
  philox4x32_ctr_t position = {
      {(uint32_t)counter, (uint32_t)(counter >> 32U), (uint32_t)high, (uint32_t)(high >> 32U)}};
  philox4x32_key_t key = {{(uint32_t)stream.seed, (uint32_t)(stream.seed >> 32U)}};
  philox4x32_ctr_t bits = philox4x32_R(10, position, key);
  return (lc_uniform_pair){lc_centered_uniform(bits.v[0], bits.v[1]),
                           lc_centered_uniform(bits.v[2], bits.v[3])};
}

lc_uniform_pair lc_draw_site(const lc_system *system, lc_stream stream, lc_position site) {
  return lc_draw_counter(stream, lc_site_counter(system, site));
}

// These two give the same bits on every machine, which the C library's functions need not.
static double cosine_of_turns(double turns) { return lc_direction_of(turns).cos; }
static double logarithm(double x) { return Sleef_logd1_u10purec(x); }

// Aubry and Andre's potential, with a phase of its own for each realization and axis.
static double quasiperiodic(const lc_system *system, lc_stream stream, lc_position site) {
  const double golden = 0.6180339887498949;
  const double golden_rest = -5.432115203682506e-17;
  double sum = 0;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    int from_center = site.at[axis] - system->size[axis] / 2;
    double turns =
        fma(golden, from_center, -rint(golden * from_center)) + golden_rest * from_center;
    sum += cosine_of_turns(turns +
                           lc_draw_counter(stream, (uint64_t)(axis - lc_first_axis(system))).first);
  }
  return sum / 2;
}

// Box and Muller's method, with the variance 1/12 of a uniform number.
static double gaussian(lc_uniform_pair random) {
  return sqrt(-logarithm(random.first + 0.5) / 6) * cosine_of_turns(random.second);
}

double lc_draw_by_rule(const lc_system *system, lc_rule rule, lc_stream stream, lc_position site) {
  if (rule.kind == LC_RULE_ALTERNATING)
    return (site.at[LC_PLANE] + site.at[LC_ROW] + site.at[LC_COLUMN]) % 2 ? rule.second
                                                                          : rule.first;
  const lc_uniform_pair random = lc_draw_site(system, stream, site);
  if (rule.kind == LC_RULE_BINARY) return random.first < 0 ? rule.first : rule.second;
  if (rule.kind == LC_RULE_GAUSSIAN)
    return fma(rule.second, sqrt(12) * gaussian(random), rule.first);
  return fma(rule.second - rule.first, random.first, (rule.first + rule.second) / 2);
}

double lc_draw_epsilon(const lc_system *system, const lc_disorder *disorder, lc_position site) {
  uint64_t counter = lc_site_counter(system, site);
  lc_uniform_pair random = lc_draw_counter(disorder->stream, counter);
  double value = random.first;
  if (disorder->kind == LC_GAUSSIAN) value = gaussian(random);
  if (disorder->kind == LC_BINARY) value = copysign(0.5, random.first);
  if (disorder->kind == LC_QUASIPERIODIC) value = quasiperiodic(system, disorder->stream, site);
  return lc_disorder_value(disorder, counter, value);
}

void lc_draw_disorder(const lc_system *system, const lc_disorder *disorder, double *epsilon) {
  lc_window whole = lc_whole_lattice(system);
  LC_FOR_EACH_SITE (site, whole) *epsilon++ = lc_draw_epsilon(system, disorder, site);
}
