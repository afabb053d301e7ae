// What the factorizations of a realization's k deviation vectors have found so far, and when the
// next is due. Each replaces the vectors by Q of V = Q R, and the product T of all the R is what
// has been taken out of them. T itself would overflow, so it is kept with columns of length 1, and
// the logarithms of its diagonal apart. That is why GALI has no floor.
#ifndef LC_TALLY_H
#define LC_TALLY_H

#include "kernels/model/fields.h"

// A view of the lc_tally_length(k) numbers that travel with the fields, and into checkpoints.
typedef struct {
  int vectors;
  double *interval;  // in steps: a power of two, on whose next multiple the next one falls
  double *last_step;
  double *log_growth;  // ln T_jj
  double *log_sine;    // ln of T_jj over the length of column j
  double *columns;     // of T, each with length 1
} lc_tally;

#ifdef __cplusplus
extern "C" {
#endif

lc_tally lc_tally_over(double *numbers, int vectors);
// For a state that is written from outside. Zeros become the tally of a start. `rate` is the
// model's stretching_rate of the orbit.
void lc_tally_begin(lc_tally tally, const lc_problem *problem, double rate, int64_t step,
                    bool is_new_state);
int64_t lc_tally_next_step(lc_tally tally);

// By how much the longest vector was longer than its part across the vectors before it. Its
// exponent loses that factor of precision. Infinite if a vector had no such part.
double lc_tally_loss(const double *r, int vectors);
// The loss at which the exponents can no longer be trusted.
#define LC_MOST_LOSS 1e12

// Takes in a factorization. It may call BLAS.
void lc_tally_add(lc_tally tally, const double *r);
// Chooses the next interval, after a factorization at `step` that had this loss.
void lc_tally_pace(lc_tally tally, const lc_problem *problem, double rate, int64_t step,
                   double loss);
// The k exponents, and then log10 of GALI_1 to GALI_k.
void lc_tally_spectrum(lc_tally tally, double time, double *values);

#ifdef __cplusplus
}
#endif

#endif
