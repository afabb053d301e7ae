#include "host/initial/sampler.h"

#include <stdlib.h>

#include "host/support/error.h"
#include "kernels/model/neighbourhood.h"

static const double wanted_acceptance = 0.4;

static void list_bonds(lc_sampler *s) {
  const lc_system *system = s->system;
  const lc_parameter_arrays arrays = lc_host_arrays(system, s->parameters);
  LC_FOR_EACH_SITE (site, lc_whole_lattice(system)) {
    for (int k = 0; k < 2 * system->dimensions; k++) {
      const lc_spring spring = lc_spring_to(system, arrays, site, k);
      if (!spring.exists || (k % 2 == 0 && !spring.ends_at_wall)) continue;
      const size_t own = lc_lattice_index(system, site);
      const size_t other =
          spring.ends_at_wall
              ? s->sites
              : lc_lattice_index(system, lc_neighbour(system, site, LC_COLUMN - k / 2, 1));
      s->from[s->bonds] = k % 2 ? own : other;
      s->to[s->bonds] = k % 2 ? other : own;
      s->bond_parameters[s->bonds++] = spring.parameters.index;
    }
  }
}

bool lc_sampler_create(lc_sampler *s, const lc_system *system, const double *parameters,
                       lc_stream stream) {
  *s = (lc_sampler){.system = system,
                    .parameters = parameters,
                    .sites = lc_lattice_sites(system),
                    .levels = 1,
                    .stream = stream};
  size_t bonds = 0;
  size_t layers = 0;
  for (int axis = 0; axis < LC_AXES; axis++) {
    const size_t size = (size_t)system->size[axis];
    if (axis >= lc_first_axis(system)) bonds += s->sites + s->sites / size;
    layers += size;
    while ((size_t)1 << (s->levels - 1) < size) s->levels++;
  }
  double **of_sites[] = {&s->weight,    &s->amount[0], &s->amount[1], &s->change[0],
                         &s->change[1], &s->change[2], &s->x[0],      &s->x[1],
                         &s->trial[0],  &s->trial[1],  &s->of_site,   &s->trial_of_site};
  const size_t length = s->sites + 1;
  double *reals = s->of_bond =
      calloc(2 * bonds + LC_COUNT(of_sites) * length + layers, sizeof *reals);
  size_t *indices = s->from = calloc(3 * bonds + length + layers, sizeof *indices);
  s->is_taken = calloc(length, sizeof *s->is_taken);
  if (!reals || !indices || !s->is_taken) return false;
  s->trial_of_bond = reals + bonds;
  reals += 2 * bonds;
  for (int k = 0; k < LC_COUNT(of_sites); k++, reals += length) *of_sites[k] = reals;
  s->to = indices + bonds;
  s->bond_parameters = indices + 2 * bonds;
  s->block = indices + 3 * bonds;
  indices = s->block + length;
  for (int axis = 0; axis < LC_AXES; axis++) {
    s->profile[axis] = reals;
    s->segment[axis] = indices;
    reals += system->size[axis];
    indices += system->size[axis];
  }
  list_bonds(s);
  return true;
}

void lc_sampler_free(lc_sampler *s) {
  free(s->of_bond);
  free(s->from);
  free(s->is_taken);
}

// The stiffness of a tent's bonds goes as its width to the power d - 2.
void lc_sampler_set_steps(lc_sampler *s, int kind, double step, double longest) {
  s->longest_step[kind] = longest;
  for (int level = 0; level < s->levels; level++)
    s->step[kind][level] = fmin(longest, step * lc_exp2(level * (2 - s->system->dimensions) / 2.0));
}

void lc_sampler_tune(lc_sampler *s, int kind, int level, double share) {
  double *step = &s->step[kind][level];
  *step = fmin(s->longest_step[kind], *step * lc_exp2(s->gain * (share - wanted_acceptance)));
}

static int64_t whole_below(lc_sampler *s, int64_t count) {
  return (int64_t)((lc_sampler_uniform(s) + 0.5) * (double)count);
}

static void clear_changes(lc_sampler *s) {
  for (int k = 0; k < LC_BLOCK_SUMS; k++)
    memset(s->change[k], 0, (s->blocks + 1) * sizeof *s->change[k]);
}

// The two ends of an odd ring have the same parity, so a random layer is left out as its seam.
void lc_divide_into_sites(lc_sampler *s, int parity) {
  enum { SEAM = 8 };
  const int *size = s->system->size;
  for (int axis = 0; axis < LC_AXES; axis++) {
    const bool has_seam = s->system->periodic && size[axis] % 2 && size[axis] > 1;
    const int seam = has_seam ? (int)whole_below(s, size[axis]) : size[axis];
    for (int at = 0; at < size[axis]; at++)
      s->segment[axis][at] = at == seam ? SEAM : (size_t)(at + (at > seam)) % 2;
  }
  size_t i = 0;
  size_t blocks = 0;
  for (int plane = 0; plane < size[LC_PLANE]; plane++) {
    for (int row = 0; row < size[LC_ROW]; row++) {
      for (int column = 0; column < size[LC_COLUMN]; column++, i++) {
        const size_t sum =
            s->segment[LC_PLANE][plane] + s->segment[LC_ROW][row] + s->segment[LC_COLUMN][column];
        const bool moves = sum < SEAM && sum % 2 == (size_t)parity;
        s->block[i] = moves ? ++blocks : 0;
        s->weight[i] = moves;
      }
    }
  }
  s->blocks = blocks;
  clear_changes(s);
}

// Tents stand between nodes that begin at a random place. One that meets a wall ends there, and one
// that meets a free end is cut off. Gives their number.
static size_t pitch_tents(lc_sampler *s, int axis, int64_t reach) {
  const lc_system *system = s->system;
  const int64_t size = system->size[axis];
  const bool has_walls = !system->periodic && !system->free_ends && axis >= lc_first_axis(system);
  for (int64_t at = 0; at < size; at++) {
    s->segment[axis][at] = 0;
    s->profile[axis][at] = !has_walls && reach >= size;
  }
  if (!has_walls && reach >= size) return 1;
  const int64_t turned = system->periodic ? whole_below(s, size) : 0;
  const int64_t first = system->periodic ? 0 : -1 - (reach >= size ? 0 : whole_below(s, 2 * reach));
  size_t count = 0;
  for (int64_t node = first; node < size - 1; node += 2 * reach) {
    const int64_t lo = has_walls && node < -1 ? -1 : node;
    const int64_t hi = !system->free_ends && node + 2 * reach > size ? size : node + 2 * reach;
    if (hi < 1 || hi - lo < 2) continue;
    const double slope = 2 / (double)(hi - lo);
    for (int64_t at = lo < 0 ? 0 : lo + 1; at < hi && at < size; at++) {
      const int64_t place = at + turned < size ? at + turned : at + turned - size;
      s->segment[axis][place] = count;
      s->profile[axis][place] = slope * (double)(at - lo < hi - at ? at - lo : hi - at);
    }
    count++;
  }
  return count;
}

void lc_divide_into_tents(lc_sampler *s, int level) {
  const int *size = s->system->size;
  size_t count[LC_AXES];
  for (int axis = 0; axis < LC_AXES; axis++)
    count[axis] = pitch_tents(s, axis, (int64_t)1 << level);
  size_t i = 0;
  for (int plane = 0; plane < size[LC_PLANE]; plane++) {
    for (int row = 0; row < size[LC_ROW]; row++) {
      const double height = s->profile[LC_PLANE][plane] * s->profile[LC_ROW][row];
      const size_t first =
          1 + (s->segment[LC_PLANE][plane] * count[LC_ROW] + s->segment[LC_ROW][row]) *
                  count[LC_COLUMN];
      for (int column = 0; column < size[LC_COLUMN]; column++, i++) {
        s->weight[i] = height * s->profile[LC_COLUMN][column];
        s->block[i] = s->weight[i] > 0 ? first + s->segment[LC_COLUMN][column] : 0;
      }
    }
  }
  s->blocks = count[LC_PLANE] * count[LC_ROW] * count[LC_COLUMN];
  clear_changes(s);
}

void lc_divide_for_twist(lc_sampler *s, int axis, double spread) {
  const double size = s->system->size[axis];
  const double random = lc_sampler_uniform(s);
  const double turns =
      copysign(ceil(4 * fabs(random) * spread * size / sqrt((double)s->sites)), random);
  const double slope = turns / (size + !s->system->periodic);
  size_t i = 0;
  LC_FOR_EACH_SITE (site, lc_whole_lattice(s->system)) {
    s->weight[i] = slope * (site.at[axis] + 1);
    s->block[i++] = 1;
  }
  s->blocks = 1;
  clear_changes(s);
}

static size_t root_of(size_t *parent, size_t i) {
  while (parent[i] != i) i = parent[i] = parent[parent[i]];
  return i;
}

// A site's parent comes before it, so one sweep turns the parents into the clusters' numbers.
void lc_divide_into_clusters(lc_sampler *s) {
  size_t *parent = s->block;
  for (size_t i = 0; i < s->sites; i++) parent[i] = i;
  for (size_t b = 0; b < s->bonds; b++) {
    if (s->from[b] == s->sites || s->to[b] == s->sites ||
        lc_sampler_accepts(s, (s->trial_of_bond[b] - s->of_bond[b]) / s->temperature))
      continue;
    const size_t one = root_of(parent, s->from[b]);
    const size_t other = root_of(parent, s->to[b]);
    parent[one > other ? one : other] = one > other ? other : one;
  }
  s->blocks = 0;
  for (size_t i = 0; i < s->sites; i++)
    s->block[i] = parent[i] == i ? ++s->blocks : s->block[parent[i]];
  clear_changes(s);
}

// Indexing by the decision spares a branch that could not be predicted.
double lc_sampler_commit(lc_sampler *s, int fields) {
  for (int k = 0; k <= fields; k++) {
    double *kept = k < fields ? s->x[k] : s->of_site;
    const double *either[] = {kept, k < fields ? s->trial[k] : s->trial_of_site};
    for (size_t i = 0; i < s->sites; i++) kept[i] = either[s->is_taken[s->block[i]]][i];
  }
  const double *either[] = {s->of_bond, s->trial_of_bond};
  for (size_t b = 0; b < s->bonds; b++)
    s->of_bond[b] = either[s->is_taken[lc_block_of_bond(s, b)]][b];
  size_t taken = 0;
  for (size_t block = 1; block <= s->blocks; block++) taken += s->is_taken[block];
  return s->blocks > 0 ? (double)taken / (double)s->blocks : wanted_acceptance;
}
