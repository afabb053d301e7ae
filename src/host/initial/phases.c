#include "host/initial/phases.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/initial/draw.h"
#include "host/initial/gibbs.h"
#include "host/support/error.h"
#include "host/support/statistics.h"

// Redrawing biases the disorder, so it is bounded. `uniform` and `per-site` keep the best of some.
enum { MOST_DRAWS = 1000, COMPARED_DRAWS = 32 };

// How far beyond the reach of its phases a packet's energy may lie, for rounding.
static const double slack = 1e-13;

typedef struct {
  double lowest, highest;
} lc_interval;

// Energies here are per site and per unit of norm, less the nonlinear part: the mean of epsilon,
// less twice the cosines of the bonds' phase differences.
typedef struct {
  const lc_recipe *recipe;
  lc_window box;
  size_t sites;
  double target;
  uint32_t realization;
  int most_draws;  // drawing a part of a quasiperiodic lattice anew would put a seam in it
} builder;

static builder builder_of(const lc_recipe *recipe, int64_t realization) {
  const lc_settings *s = recipe->settings;
  lc_window box = lc_packet_box(recipe);
  return (builder){recipe,
                   box,
                   lc_window_sites(box),
                   s->energy_density / s->density - lc_packet_nonlinear_energy(s),
                   (uint32_t)realization,
                   s->disorder_kind == LC_QUASIPERIODIC ? 1 : MOST_DRAWS};
}

static lc_uniform_pair draw_at(const builder *b, uint32_t purpose, size_t i) {
  return lc_draw_site(b->recipe->system,
                      (lc_stream){b->recipe->settings->seed, b->realization, purpose},
                      lc_window_position(b->box, i));
}

// How far site i of the packet is from the packet's corner, along an axis.
static int offset_in_box(const builder *b, size_t i, int axis) {
  return lc_window_position(b->box, i).at[axis] - b->box.lo[axis];
}

// Returns the mean. Draw 0 is the disorder that the rest of the lattice has.
static double draw_disorder(const builder *b, int draw, double *epsilon) {
  lc_disorder disorder = lc_disorder_of(b->recipe->settings, b->realization);
  disorder.stream.purpose += (uint32_t)draw * LC_RANDOM_REDRAW;
  long double sum = 0;
  for (size_t i = 0; i < b->sites; i++) {
    epsilon[i] = lc_draw_epsilon(b->recipe->system, &disorder, lc_window_position(b->box, i));
    sum += epsilon[i];
  }
  return (double)(sum / b->sites);
}

static double hopping(const builder *b, const double *phase) {
  const lc_system *system = b->recipe->system;
  long double sum = 0;
  LC_FOR_EACH_SITE (site, b->box) {
    for (int axis = LC_AXES - 1; axis >= lc_first_axis(system); axis--) {
      lc_position next = lc_neighbour(system, site, axis, 1);
      if (lc_window_holds(b->box, next))
        sum += cos(phase[lc_window_index(b->box, site)] - phase[lc_window_index(b->box, next)]);
    }
  }
  return (double)(-2 * sum / b->sites);
}

// From random phases at pull = 0 to equal ones at -1, and to a checkerboard at +1. Returns the
// hopping.
static double pull_phases(const builder *b, double pull, double *phase) {
  double common = 2 * M_PI * draw_at(b, LC_RANDOM_PHASE, 0).second;
  for (size_t i = 0; i < b->sites; i++) {
    double random = 2 * M_PI * draw_at(b, LC_RANDOM_PHASE, i).first;
    int distance = 0;
    for (int axis = 0; pull > 0 && axis < LC_AXES; axis++) distance += offset_in_box(b, i, axis);
    double ordered = common + (distance % 2 ? M_PI : 0);
    phase[i] = random + fabs(pull) * remainder(ordered - random, 2 * M_PI);
  }
  return hopping(b, phase);
}

static void bisect(const builder *b, double wanted, double *phase) {
  double low = pull_phases(b, 0, phase) < wanted ? 0 : -1;
  double high = low + 1;
  while (high - low > 0x1p-53) {
    double middle = (low + high) / 2;
    *(pull_phases(b, middle, phase) < wanted ? &low : &high) = middle;
  }
}

static bool prepare_exact(const builder *b, bool with_phases, lc_packet *packet) {
  double lowest = pull_phases(b, -1, packet->phase);
  double highest = pull_phases(b, 1, packet->phase);
  for (packet->draws = 1; packet->draws <= b->most_draws; packet->draws++) {
    double wanted = b->target - draw_disorder(b, packet->draws - 1, packet->epsilon);
    if (wanted < lowest - slack || wanted > highest + slack) continue;
    if (with_phases) bisect(b, wanted, packet->phase);
    return true;
  }
  return false;
}

// The thesis's two rules. Returns how far the draw misses the target; infinite if it has no phases.
static double apply_rule(const builder *b, int draw, lc_packet *packet) {
  bool uniform = b->recipe->settings->phases == LC_PHASES_UNIFORM;
  double mean = draw_disorder(b, draw, packet->epsilon);
  double cosine = -b->target / (2 * b->recipe->system->dimensions);
  double step = acos(fabs(cosine) <= 1 + slack ? fmin(fmax(cosine, -1), 1) : cosine);
  packet->phase[0] = 2 * M_PI * draw_at(b, LC_RANDOM_PHASE, 0).first;
  for (size_t i = 1; i < b->sites; i++) {
    if (!uniform) step = acos((packet->epsilon[i - 1] - b->target) / 2);
    int axis = LC_COLUMN;  // along which the site has a neighbour before it
    while (offset_in_box(b, i, axis) == 0) axis--;
    packet->phase[i] =
        remainder(packet->phase[i - lc_window_stride(b->box, axis)] + step, 2 * M_PI);
  }
  double miss = fabs(mean + hopping(b, packet->phase) - b->target);
  return isnan(miss) ? INFINITY : miss;
}

static bool prepare_by_rule(const builder *b, bool with_phases, lc_packet *packet) {
  double least = INFINITY;
  int best = 0;
  for (int compared = 0;
       packet->draws < b->most_draws && compared < (with_phases ? COMPARED_DRAWS : 1);
       packet->draws++) {
    double miss = apply_rule(b, packet->draws, packet);
    compared += isfinite(miss) != 0;
    if (miss < least) best = packet->draws;
    least = fmin(least, miss);
  }
  return isfinite(apply_rule(b, best, packet));
}

// The least energy from `from` upwards (side 1), or the greatest downwards (-1), that exact phases
// give some draw of a realization's disorder. Infinite if there is none.
static double nearest_of_draws(const builder *b, lc_interval of_bonds, double from, int side,
                               double *epsilon) {
  double distance = INFINITY;
  for (int draw = 0; draw < b->most_draws && distance > 0; draw++) {
    const double mean = draw_disorder(b, draw, epsilon);
    const double gap = fmin(fmax(from, mean + of_bonds.lowest), mean + of_bonds.highest) - from;
    if (fabs(gap) <= slack) distance = 0;
    if (side * gap > 0) distance = fmin(distance, side * gap);
  }
  return from + side * distance;
}

// The same, that every realization reaches.
static double nearest_of_all(const lc_recipe *recipe, lc_interval of_bonds, double from, int side,
                             double *epsilon) {
  const uint64_t count = recipe->settings->realizations;
  for (uint64_t k = 0, agreed = 0; agreed < count && isfinite(from); k = (k + 1) % count) {
    builder b = builder_of(recipe, (int64_t)k);
    const double own = nearest_of_draws(&b, of_bonds, from, side, epsilon);
    agreed = own == from ? agreed + 1 : 1;
    from = own;
  }
  return from;
}

static double energy_density_of(const builder *b, double energy) {
  const lc_settings *s = b->recipe->settings;
  return s->density * (lc_packet_nonlinear_energy(s) + energy);
}

// To six digits, and towards the inside of a range, so that the printed value can be used.
static double round_inwards(double value, int side) {
  if (fabs(value) < slack) return 0;
  const double unit = pow(10, floor(log10(fabs(value))) - 5);
  return side * unit * ceil(side * value / unit - 1e-8);
}

static lc_status refuse_with(const builder *b, const char *remedy, lc_error *error) {
  char draws[64] = "with its disorder, which is not drawn anew";
  if (b->most_draws > 1)
    (void)snprintf(draws, sizeof draws, "in %d draws of its disorder", b->most_draws);
  return LC_FAIL(error, LC_BAD_INPUT,
                 "found %g, which realization %" PRIu32 " did not reach %s; %s",
                 b->recipe->settings->energy_density, b->realization, draws, remedy);
}

static lc_status offer_range(const builder *b, lc_interval range, lc_error *error) {
  char remedy[128];
  (void)snprintf(remedy, sizeof remedy, "the range that these phases can reach is %.6g to %.6g",
                 round_inwards(energy_density_of(b, range.lowest), 1),
                 round_inwards(energy_density_of(b, range.highest), -1));
  return refuse_with(b, remedy, error);
}

// The range of the bonds alone is offered if redrawing lets every realization reach it. It does not
// if the disorder has gaps, or is not drawn anew, or if there are no bonds.
static lc_status refuse_exact(const builder *b, lc_packet *packet, lc_error *error) {
  const lc_interval bonds = {pull_phases(b, -1, packet->phase), pull_phases(b, 1, packet->phase)};
  const double tried[] = {bonds.lowest, (bonds.lowest + bonds.highest) / 2, bonds.highest};
  bool reached =
      bonds.lowest < bonds.highest && (b->target < bonds.lowest || b->target > bonds.highest);
  for (int i = 0; i < LC_COUNT(tried) && reached; i++)
    reached = nearest_of_all(b->recipe, bonds, tried[i], 1, packet->epsilon) == tried[i];
  if (reached) return offer_range(b, bonds, error);
  char nearest[80] = "";
  for (int side = -1; side <= 1; side += 2) {
    double energy = nearest_of_all(b->recipe, bonds, b->target, side, packet->epsilon);
    if (isinf(energy)) continue;
    const size_t length = strlen(nearest);
    (void)snprintf(nearest + length, sizeof nearest - length, "%s%.15g", length ? " or " : "",
                   energy_density_of(b, energy));
  }
  char remedy[256];
  (void)snprintf(remedy, sizeof remedy, "%s%s%s",
                 b->sites == 1 ? "epsilon alone sets the energy of one site, and " : "",
                 *nearest ? "the nearest value that all realizations reach is "
                          : "no value suits all realizations: use random phases, or a wider packet",
                 nearest);
  return refuse_with(b, remedy, error);
}

// The range that needs no luck with the disorder. Gaussian disorder has none, as it has no bound.
static lc_status refuse_rule(const builder *b, lc_error *error) {
  const lc_settings *s = b->recipe->settings;
  double reach =
      s->phases == LC_PHASES_UNIFORM ? 2 * b->recipe->system->dimensions : 2 - s->disorder / 2;
  if (reach < 0)
    return LC_FAIL(error, LC_BAD_INPUT, "per-site phases seldom exist for W above 4; use exact");
  if (s->phases == LC_PHASES_PER_SITE && s->disorder_kind == LC_GAUSSIAN && s->disorder > 0)
    return refuse_with(b, "gaussian disorder leaves per-site phases no sure range; use exact",
                       error);
  return offer_range(b, (lc_interval){-reach, reach}, error);
}

lc_status lc_packet_prepare(const lc_recipe *recipe, int64_t realization, bool with_phases,
                            lc_packet *packet, lc_error *error) {
  builder b = builder_of(recipe, realization);
  int phases = recipe->settings->phases;
  *packet = (lc_packet){calloc(b.sites, sizeof(double)), calloc(b.sites, sizeof(double)), 0};
  if (!packet->epsilon || !packet->phase) return LC_OUT_OF_MEMORY(error);
  if (phases == LC_PHASES_RANDOM) {
    for (size_t i = 0; i < b.sites; i++)
      packet->phase[i] = 2 * M_PI * draw_at(&b, LC_RANDOM_PHASE, i).first;
    packet->draws = 1;
    return LC_OK;
  }
  if (phases == LC_PHASES_EXACT)
    return prepare_exact(&b, with_phases, packet) ? LC_OK : refuse_exact(&b, packet, error);
  return prepare_by_rule(&b, with_phases, packet) ? LC_OK : refuse_rule(&b, error);
}

void lc_packet_free(lc_packet *packet) {
  free(packet->epsilon);
  free(packet->phase);
}

// The packet's energy per site.
static lc_status energy_reached(const lc_recipe *recipe, int64_t realization, double *energy,
                                lc_error *error) {
  const lc_settings *s = recipe->settings;
  builder b = builder_of(recipe, realization);
  lc_packet packet;
  lc_status status = lc_packet_prepare(recipe, realization, true, &packet, error);
  double sum = 0;
  for (size_t i = 0; status == LC_OK && i < b.sites; i++) sum += packet.epsilon[i];
  if (status == LC_OK) {
    *energy = s->density *
              (sum / (double)b.sites + hopping(&b, packet.phase) + lc_packet_nonlinear_energy(s));
  }
  lc_packet_free(&packet);
  return status;
}

// The rules hold for an endless packet with no disorder in the mean. Misses are measured against
// the norm, since the energy may be near 0; the thesis's packets miss by about 0.01 of that.
static lc_status warn_of_missed_energy(const lc_recipe *recipe, lc_lines *warnings,
                                       lc_error *error) {
  enum { JUDGED = 64, MOST_SITES = 200000 };
  const lc_settings *s = recipe->settings;
  size_t sites = lc_window_sites(lc_packet_box(recipe));
  double energy[JUDGED];
  double miss[JUDGED];
  size_t count = 0;
  do {
    LC_TRY(energy_reached(recipe, (int64_t)count, &energy[count], error));
    miss[count] = fabs(energy[count] - s->energy_density) / s->density;
  } while (++count < JUDGED && count < s->realizations && count * sites < MOST_SITES);
  if (lc_median(miss, count) <= 0.03 && miss[count - 1] <= 0.15) return LC_OK;
  double median = lc_median(energy, count);
  char range[80] = "";
  if (count > 1)
    (void)snprintf(range, sizeof range, " (the median; from %.6g to %.6g)", energy[0],
                   energy[count - 1]);
  lc_lines_add(warnings,
               "packet.energy_density is %g, but %s phases give this packet %.6g%s; the phases "
               "`exact` meet it, or say what can be reached",
               s->energy_density, lc_keys[LC_KEY_PHASES].choices[s->phases], median, range);
  return LC_OK;
}

lc_status lc_phases_check(const lc_recipe *recipe, lc_lines *warnings, lc_error *error) {
  if (lc_is_thermal(recipe->settings)) return lc_gibbs_check(recipe, warnings, error);
  if (recipe->settings->packet_modes.count > 0) return LC_OK;
  int phases = recipe->settings->phases;
  lc_status status = LC_OK;
  for (uint64_t k = 0;
       phases != LC_PHASES_RANDOM && k < recipe->settings->realizations && status == LC_OK; k++) {
    lc_packet packet;
    status = lc_packet_prepare(recipe, (int64_t)k, false, &packet, error);
    lc_packet_free(&packet);
  }
  bool by_rule = phases == LC_PHASES_UNIFORM || phases == LC_PHASES_PER_SITE;
  return status == LC_OK && by_rule ? warn_of_missed_energy(recipe, warnings, error) : status;
}
