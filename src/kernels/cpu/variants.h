// Compiles the including file's sweep_rows for each case that it is worth specialising for, and
// lists the results in a table. A polynomial's unused terms are zero, so the variant of a higher
// degree gives the same bits, only more slowly.
//
//   sigma = 2   every degree
//   sigma = 4   the even degrees, for the bond split; else it is taken as any other sigma
//   others      the highest degree
#ifndef LC_VARIANTS_H
#define LC_VARIANTS_H

#include "kernels/cpu/onsite.h"

// Copies of the constants cannot alias the sites, so they stay in registers or are spilled as whole
// vectors. With AVX-512 it is mostly cheaper to broadcast each from the task when it is needed.
#ifndef LC_COPIES_CONSTANTS
#define LC_COPIES_CONSTANTS LC_FEW_REGISTERS
#endif

#define LC_DEFINE_VARIANT(sigma, degree, fields)                                                  \
  static void sigma##_##degree##_##fields(const lc_packed *packed, const lc_task *task, int from, \
                                          int to) {                                               \
    lc_real parked[LC_BLOCK];                                                                     \
    lc_real boosts[LC_SIGMA_##sigma == LC_SIGMA_ANY ? LC_BLOCK : 1];                              \
    const lc_stage stage = *task->stage;                                                          \
    const lc_polynomial polynomial = *task->polynomial;                                           \
    lc_sweep sweep = {packed->epsilon,                                                            \
                      {packed->field[0], packed->field[1]},                                       \
                      LC_COPIES_CONSTANTS ? &stage : task->stage,                                 \
                      LC_COPIES_CONSTANTS ? &polynomial : task->polynomial,                       \
                      &packed->problem->system.power,                                             \
                      LC_SIGMA_##sigma,                                                           \
                      degree,                                                                     \
                      fields,                                                                     \
                      parked,                                                                     \
                      boosts};                                                                    \
    sweep_rows(&sweep, packed, task, from, to);                                                   \
  }
#define LC_DEFINE_BOTH(sigma, degree) \
  LC_DEFINE_VARIANT(sigma, degree, 1) LC_DEFINE_VARIANT(sigma, degree, 2)
#define LC_BOTH(sigma, degree) \
  { sigma##_##degree##_1, sigma##_##degree##_2 }
#define LC_LIST_ANY(degree) [degree] = LC_BOTH(ANY, 14),
_Static_assert(LC_TRIG_MIN_DEGREE == 7 && LC_TRIG_MAX_DEGREE == 14,
               "the degrees that are spelt out here");

#ifdef __SANITIZE_ADDRESS__
// Instrumented sweeps compile slowly, so the highest degree serves for all.
#define LC_DEFINE_TWOS LC_DEFINE_BOTH(TWO, 14)
#define LC_LIST_TWO(degree) [degree] = LC_BOTH(TWO, 14),
#define LC_DEFINE_FOURS LC_DEFINE_BOTH(FOUR, 14)
#define LC_LIST_FOUR(degree) [degree] = LC_BOTH(FOUR, 14),
#define LC_LIST_FOURS LC_TRIG_FOR_EACH_DEGREE(LC_LIST_FOUR)
#else
#define LC_DEFINE_TWO(degree) LC_DEFINE_BOTH(TWO, degree)
#define LC_DEFINE_TWOS LC_TRIG_FOR_EACH_DEGREE(LC_DEFINE_TWO)
#define LC_LIST_TWO(degree) [degree] = LC_BOTH(TWO, degree),
#define LC_DEFINE_FOURS \
  LC_DEFINE_BOTH(FOUR, 8) LC_DEFINE_BOTH(FOUR, 10) LC_DEFINE_BOTH(FOUR, 12) LC_DEFINE_BOTH(FOUR, 14)
#define LC_LIST_FOUR(even) [(even)-1] = LC_BOTH(FOUR, even), [even] = LC_BOTH(FOUR, even),
#define LC_LIST_FOURS LC_LIST_FOUR(8) LC_LIST_FOUR(10) LC_LIST_FOUR(12) LC_LIST_FOUR(14)
#endif

#define LC_DEFINE_TABLE(table, fours)                                                        \
  LC_DEFINE_TWOS LC_DEFINE_BOTH(ANY, 14)                                                     \
      const lc_sweep_table table = {[LC_SIGMA_TWO] = {LC_TRIG_FOR_EACH_DEGREE(LC_LIST_TWO)}, \
                                    [LC_SIGMA_FOUR] = {fours},                               \
                                    [LC_SIGMA_ANY] = {LC_TRIG_FOR_EACH_DEGREE(LC_LIST_ANY)}}
#define LC_DEFINE_SWEEPS(table) LC_DEFINE_TABLE(table, LC_TRIG_FOR_EACH_DEGREE(LC_LIST_ANY))
#define LC_DEFINE_BOND_SWEEPS(table) LC_DEFINE_FOURS LC_DEFINE_TABLE(table, LC_LIST_FOURS)

#endif
