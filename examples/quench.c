// Steps an ensemble in memory, takes the disorder away half-way, and follows an observable of its
// own: the share of the norm that is still on the sites where the packet began.
//   cc quench.c $(pkg-config --cflags --libs latchaos) -o quench && ./quench
#include <latchaos/latchaos.h>
#include <stdio.h>

enum { SITES = 400, WIDTH = 21 };

static const char *const yaml =
    "{model: {W: 4, beta: 1}, lattice: {size: 400}, packet: {width: 21}, ensemble: {realizations: "
    "8}}";

static double share_at_home(const lc_ndarray *q, const lc_ndarray *p) {
  double home = 0;
  double all = 0;
  for (size_t i = 0; i < q->shape[0] * SITES; i++) {
    double norm = q->values[i] * q->values[i] + p->values[i] * p->values[i];
    all += norm;
    if (i % SITES >= SITES / 2 - WIDTH / 2 && i % SITES <= SITES / 2 + WIDTH / 2) home += norm;
  }
  return home / all;
}

static lc_status advance_and_print(lc_simulation *simulation, double time, lc_error *error) {
  lc_ndarray m2 = {0};
  lc_ndarray q = {0};
  lc_ndarray p = {0};
  lc_status status = lc_simulation_advance(simulation, time, error);
  if (status == LC_OK) status = lc_simulation_measure(simulation, "m2", &m2, error);
  if (status == LC_OK) status = lc_simulation_read(simulation, "q", &q, error);
  if (status == LC_OK) status = lc_simulation_read(simulation, "p", &p, error);
  if (status == LC_OK) {
    printf("t = %3.0f   m2 of the first = %7.1f   share at home = %.3f\n",
           lc_simulation_time(simulation), m2.values[0], share_at_home(&q, &p));
  }
  lc_ndarray_free(&m2);
  lc_ndarray_free(&q);
  lc_ndarray_free(&p);
  return status;
}

int main(void) {
  static const double zeros[SITES];
  static const size_t shape[] = {SITES};
  const lc_named_array no_disorder = {
      .name = "epsilon", .rank = 1, .shape = shape, .values = zeros};
  lc_config *config = NULL;
  lc_simulation *simulation = NULL;
  lc_error error;
  lc_status status = lc_config_parse(yaml, &config, &error);
  if (status == LC_OK) status = lc_simulation_create(config, NULL, &simulation, &error);
  for (int time = 10; time <= 80 && status == LC_OK; time += 10) {
    status = advance_and_print(simulation, time, &error);
    if (status == LC_OK && time == 40)
      status = lc_simulation_write(simulation, &no_disorder, 1, &error);
  }
  if (status != LC_OK) (void)fprintf(stderr, "%s\n", error.message);
  lc_simulation_free(simulation);
  lc_config_free(config);
  return (int)status;
}
