#include "host/backends/propagator.h"

#include <stdlib.h>

// A chain with walls is the odd part of a ring of 2 (n + 1) sites. On a ring, the propagator
// depends only on the distance, and is a sum over plane waves with the eigenvalues 2 cos k.
static void fill(double *matrix, int n, bool periodic, double time) {
  int ring = periodic ? n : 2 * (n + 1);
  long double wave[2 * LC_MATRIX_SIDE + 2];
  long double real[2 * LC_MATRIX_SIDE + 2] = {0};
  long double imaginary[2 * LC_MATRIX_SIDE + 2] = {0};
  for (int k = 0; k < ring; k++) wave[k] = cosl(2 * M_PIl * k / ring);
  for (int k = 0; k < ring; k++) {
    long double cosine = cosl(2 * time * wave[k]) / ring;
    long double sine = sinl(2 * time * wave[k]) / ring;
    for (int distance = 0, index = 0; distance < ring;
         distance++, index += index + k < ring ? k : k - ring) {
      real[distance] += cosine * wave[index];
      imaginary[distance] += sine * wave[index];
    }
  }
  size_t side = (size_t)n;
  for (size_t j = 0; j < side; j++) {
    for (size_t i = 0; i < side; i++) {
      size_t distance = i > j ? i - j : j - i;
      double cosine = (double)(real[distance] - (periodic ? 0 : real[i + j + 2]));
      double sine = (double)(imaginary[distance] - (periodic ? 0 : imaginary[i + j + 2]));
      matrix[j * 2 * side + i] = matrix[(side + j) * 2 * side + side + i] = cosine;
      matrix[j * 2 * side + side + i] = sine;
      matrix[(side + j) * 2 * side + i] = -sine;
    }
  }
}

typedef struct {
  int side;
  double time;
  size_t offset;
} distinct;

bool lc_propagators_create(const lc_system *system, const lc_stage_list *stages,
                           lc_propagators *p) {
  distinct known[LC_LEGS * LC_MAX_STAGES * LC_AXES];
  int count = 0;
  *p = (lc_propagators){0};
  for (int place = 0; place < LC_LEGS * LC_MAX_STAGES * LC_AXES; place++) {
    int leg = place / (LC_MAX_STAGES * LC_AXES);
    int stage = place / LC_AXES % LC_MAX_STAGES;
    int axis = place % LC_AXES;
    if (stage >= stages[leg].count || axis < lc_first_axis(system) ||
        stages[leg].stage[stage].hop[0] == 0)
      continue;
    known[count] = (distinct){system->size[axis], stages[leg].stage[stage].hop[0], p->count};
    int i = 0;
    while (known[i].side != known[count].side || known[i].time != known[count].time) i++;
    p->offset[leg][stage][axis] = known[i].offset;
    if (i < count) continue;
    p->count += 4 * (size_t)known[i].side * (size_t)known[i].side;
    count++;
  }
  p->values = calloc(p->count + 1, sizeof *p->values);
  for (int i = 0; p->values && i < count; i++)
    fill(p->values + known[i].offset, known[i].side, system->periodic, known[i].time);
  return p->values != NULL;
}

bool lc_hopping_product(const lc_hopping *h, int index, lc_product *product) {
  lc_window whole = lc_whole_lattice(h->system);
  long long sites = (long long)lc_window_sites(whole);
  // A field is an array of outer x side x inner values, where `side` is the axis's length.
  int side = h->system->size[h->axis];
  int inner = (int)lc_window_stride(whole, h->axis);
  int outer = (int)(sites / side / inner);
  if (h->system->dimensions == 1) {
    int n = 2 * side;
    *product =
        (lc_product){n, h->vectors, n, 1, h->matrix, h->from, h->to, n, n, n, 0, 0, 0, false, 0};
    return index == 0;
  }
  // Along the first axis a line's p follows its q, so one product takes both.
  if (h->axis == lc_first_axis(h->system)) {
    *product =
        (lc_product){inner,    2 * side, 2 * side,  h->vectors, h->from,   h->matrix, h->to, inner,
                     2 * side, inner,    2 * sites, 0,          2 * sites, true,      0};
    return index == 0;
  }
  // Along the others they lie apart, and the matrix is applied a quarter at a time.
  long long target = index % 2;
  long long source = index / 2 % 2;
  const double *quarter = h->matrix + (source * 2 * side + target) * side;
  if (h->axis == LC_COLUMN) {
    *product = (lc_product){side,
                            outer,
                            side,
                            h->vectors,
                            quarter,
                            h->from + source * sites,
                            h->to + target * sites,
                            2 * side,
                            side,
                            side,
                            0,
                            2 * sites,
                            2 * sites,
                            false,
                            (double)source};
    return index < 4;
  }
  if (index >= 4 * outer) return false;
  long long plane = (long long)(index / 4) * side * inner;
  *product = (lc_product){inner,
                          side,
                          side,
                          h->vectors,
                          h->from + source * sites + plane,
                          quarter,
                          h->to + target * sites + plane,
                          inner,
                          2 * side,
                          inner,
                          2 * sites,
                          0,
                          2 * sites,
                          true,
                          (double)source};
  return true;
}
