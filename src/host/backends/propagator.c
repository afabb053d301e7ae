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

int lc_propagator_products(const lc_system *system, int axis, const double *matrix,
                           const double *from, double *to, int vectors, lc_product *products) {
  int rows = system->size[LC_ROW];
  int columns = system->size[LC_COLUMN];
  long long sites = (long long)rows * columns;
  if (system->dimensions == 1) {
    int n = 2 * columns;
    products[0] = (lc_product){n, vectors, n, 1, matrix, from, to, n, n, n, 0, 0, 0, false, 0};
    return 1;
  }
  if (axis == LC_ROW) {
    products[0] =
        (lc_product){columns,  2 * rows, 2 * rows,  vectors, from,      matrix, to, columns,
                     2 * rows, columns,  2 * sites, 0,       2 * sites, true,   0};
    return 1;
  }
  // A row's q and p lie apart, so the matrix is applied block by block.
  for (int block = 0; block < LC_MOST_PRODUCTS; block++) {
    long long target = block % 2;
    long long source = block / 2;
    products[block] = (lc_product){columns,
                                   rows,
                                   columns,
                                   vectors,
                                   matrix + (source * 2 * columns + target) * columns,
                                   from + source * sites,
                                   to + target * sites,
                                   2 * columns,
                                   columns,
                                   columns,
                                   0,
                                   2 * sites,
                                   2 * sites,
                                   false,
                                   (double)source};
  }
  return LC_MOST_PRODUCTS;
}
