#include "host/backends/lyapunov/tally.h"

#include <cblas.h>

#include "kernels/model/tally_entry.h"

// The loss that an interval is chosen for. CholeskyQR2 on a GPU fails at about its square.
static const double usual_loss = 1e4;

// NOLINTNEXTLINE(readability-non-const-parameter): the view writes through it.
lc_tally lc_tally_over(double *numbers, int vectors) {
  double *lists = numbers + 2;
  return (lc_tally){vectors, numbers,         numbers + 1,
                    lists,   lists + vectors, lists + (ptrdiff_t)2 * vectors};
}

// Chaos can set in within one interval, when no loss has warned of it. So an interval is also kept
// so short that the fastest stretching which the orbit allows would not quite lose the exponents.
static double safe_steps(const lc_problem *problem, double rate) {
  double steps = fmin(log(LC_MOST_LOSS) / (2 * rate), 4096) / fabs(problem->system.dt);
  int most = problem->most_steps_between_factorizations;
  return most > 0 ? fmin(steps, most) : steps;
}

static void set_interval(lc_tally tally, int64_t step, double steps) {
  *tally.interval = steps >= 1 ? ldexp(1, ilogb(fmin(steps, 0x1p40))) : 1;
  *tally.last_step = (double)step;
}

void lc_tally_begin(lc_tally tally, const lc_problem *problem, double rate, int64_t step,
                    bool is_new_state) {
  for (ptrdiff_t j = 0; *tally.interval == 0 && j < tally.vectors; j++)
    tally.columns[j * tally.vectors + j] = 1;
  bool goes_on = *tally.interval >= 1 && *tally.interval <= 0x1p40 && *tally.last_step >= 0 &&
                 *tally.last_step <= (double)step && lc_tally_next_step(tally) > step;
  // A state may be unstable without any nonlinearity, so the first interval is brief.
  if (is_new_state || !goes_on)
    set_interval(tally, step, fmin(safe_steps(problem, rate), 0.5 / fabs(problem->system.dt)));
}

int64_t lc_tally_next_step(lc_tally tally) {
  int64_t interval = (int64_t)*tally.interval;
  return ((int64_t)*tally.last_step / interval + 1) * interval;
}

double lc_tally_loss(const double *r, int vectors) {
  double loss = 1;
  for (int j = 0; j < vectors; j++) {
    const double *column = r + (ptrdiff_t)j * vectors;
    double own = cblas_dnrm2(j + 1, column, 1) / column[j];
    loss = own >= 0 ? fmax(loss, own) : INFINITY;
  }
  return loss;
}

void lc_tally_add(lc_tally tally, const double *r) {
  const int k = tally.vectors;
  cblas_dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, k, k, 1, r, k,
              tally.columns, k);
  for (int j = 0; j < k; j++) {
    double *column = tally.columns + (ptrdiff_t)j * k;
    double length = cblas_dnrm2(j + 1, column, 1);
    double growth = r[(ptrdiff_t)j * k + j];
    tally.log_growth[j] += log(growth);
    if (j > 0) tally.log_sine[j] += log(growth / length);
    for (int i = 0; i <= j; i++) column[i] = lc_tally_entry(column[i], length);
  }
}

void lc_tally_pace(lc_tally tally, const lc_problem *problem, double rate, int64_t step,
                   double loss) {
  double by_loss = ((double)step - *tally.last_step) * log(usual_loss) / log(fmax(loss, 1.01));
  set_interval(tally, step, fmin(fmin(by_loss, 2 * *tally.interval), safe_steps(problem, rate)));
}

void lc_tally_spectrum(lc_tally tally, double time, double *values) {
  double log_volume = 0;
  for (int j = 0; j < tally.vectors; j++) {
    values[j] = time != 0 ? tally.log_growth[j] / time : NAN;
    log_volume += tally.log_sine[j];
    values[tally.vectors + j] = log_volume / M_LN10;
  }
}
