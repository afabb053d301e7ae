// Dormand and Prince's eighth-order Runge-Kutta method with error estimates of orders 5 and 3, as
// in Hairer, Norsett and Wanner's DOP853.
#include <string.h>

#include "kernels/unsplit/unsplit.h"

// Term 0 is the state, then come the stages' rates, a trial state, and an error estimate.
enum { STAGES = 12, RATES = 1, TRIAL = RATES + STAGES, ESTIMATE };

// The last row gives the new state.
static const double tableau[STAGES + 1][STAGES] = {
    {0},
    {0.05260015195876773},
    {0.0197250569845379, 0.0591751709536137},
    {0.02958758547680685, 0, 0.08876275643042054},
    {0.2413651341592667, 0, -0.8845494793282861, 0.924834003261792},
    {0.037037037037037035, 0, 0, 0.17082860872947386, 0.12546768756682242},
    {0.037109375, 0, 0, 0.17025221101954405, 0.06021653898045596, -0.017578125},
    {0.03709200011850479, 0, 0, 0.17038392571223998, 0.10726203044637328, -0.015319437748624402,
     0.008273789163814023},
    {0.6241109587160757, 0, 0, -3.3608926294469414, -0.868219346841726, 27.59209969944671,
     20.154067550477894, -43.48988418106996},
    {0.47766253643826434, 0, 0, -2.4881146199716677, -0.590290826836843, 21.230051448181193,
     15.279233632882423, -33.28821096898486, -0.020331201708508627},
    {-0.9371424300859873, 0, 0, 5.186372428844064, 1.0914373489967295, -8.149787010746927,
     -18.52006565999696, 22.739487099350505, 2.4936055526796523, -3.0467644718982196},
    {2.273310147516538, 0, 0, -10.53449546673725, -2.0008720582248625, -17.9589318631188,
     27.94888452941996, -2.8589982771350235, -8.87285693353063, 12.360567175794303,
     0.6433927460157636},
    {0.054293734116568765, 0, 0, 0, 0, 4.450312892752409, 1.8915178993145003, -5.801203960010585,
     0.3111643669578199, -0.1521609496625161, 0.20136540080403034, 0.04471061572777259}};
static const double fifth_order_error[STAGES] = {0.01312004499419488,
                                                 0,
                                                 0,
                                                 0,
                                                 0,
                                                 -1.2251564463762044,
                                                 -0.4957589496572502,
                                                 1.6643771824549864,
                                                 -0.35032884874997366,
                                                 0.3341791187130175,
                                                 0.08192320648511571,
                                                 -0.022355307863886294};
static const double third_order_error[STAGES] = {-0.18980075407240762,
                                                 0,
                                                 0,
                                                 0,
                                                 0,
                                                 4.450312892752409,
                                                 1.8915178993145003,
                                                 -5.801203960010585,
                                                 -0.4226823213237919,
                                                 -0.1521609496625161,
                                                 0.20136540080403034,
                                                 0.02265179219836082};

// sum = start + h * (the rates, weighted); `start` may be NULL.
static void combine(const lc_equations *e, const double *start, const double *weights, double h,
                    double *restrict sum) {
  memset(sum, 0, e->values * sizeof *sum);
  for (int stage = 0; stage < STAGES; stage++) {
    const double *restrict rate = lc_term(e, RATES + stage);
    double factor = h * weights[stage];
    if (factor == 0) continue;
    for (size_t i = 0; i < e->values; i++) sum[i] += factor * rate[i];
  }
  if (!start) return;
  for (size_t i = 0; i < e->values; i++) sum[i] += start[i];
}

// The largest error of any site, over the tolerance times the largest value of its vector.
static double relative_error(const lc_equations *e, const double *weights, double h) {
  double *estimate = lc_term(e, ESTIMATE);
  double worst = 0;
  combine(e, NULL, weights, h, estimate);
  for (int field = 0; field < lc_field_count(e->system) / 2; field++) {
    double ratio = lc_largest(e, estimate, field) / lc_largest(e, lc_term(e, 0), field);
    worst = isnan(ratio) ? INFINITY : fmax(worst, ratio);
  }
  return worst / e->tolerance;
}

double lc_dop853_step(const lc_equations *e, double *h, bool first) {
  double *state = lc_term(e, 0);
  double *trial = lc_term(e, TRIAL);
  if (first) lc_rate_term(e, state, 0, lc_term(e, RATES));
  for (int stage = 1; stage < STAGES; stage++) {
    combine(e, state, tableau[stage], *h, trial);
    lc_rate_term(e, trial, 0, lc_term(e, RATES + stage));
  }
  double fifth = relative_error(e, fifth_order_error, *h);
  double third = relative_error(e, third_order_error, *h);
  double error = fifth > 0 ? fifth * fifth / hypot(fifth, 0.1 * third) : 0;
  double taken = error <= 1 ? *h : 0;
  *h *= isnan(error) ? 0.2 : fmin(fmax(0.9 * pow(error, -0.125), 0.2), 6);
  if (taken == 0) return 0;
  combine(e, state, tableau[STAGES], taken, trial);
  memcpy(state, trial, e->values * sizeof *state);
  lc_rate_term(e, state, 0, lc_term(e, RATES));
  return taken;
}
