// Compiles the including file's sweep_rows for each case that it is worth specialising for, and
// lists the results in a table. A polynomial's unused terms are zero, so the variant of a higher
// degree gives the same bits, only more slowly.
//
//   sigma = 2   the degrees of LC_DEGREES_FOR_TWO
//   sigma = 4   those of LC_DEGREES_FOR_FOUR, for the bond split; else it is taken as any other
//   any other   the highest degree, unless the including file defines LC_DEGREES_FOR_ANY
#ifndef LC_VARIANTS_H
#define LC_VARIANTS_H

#include "kernels/cpu/onsite.h"

// Copies of the constants cannot alias the sites, so they stay in registers or are spilled as whole
// vectors. With AVX-512 it is mostly cheaper to broadcast each from the task when it is needed.
#ifndef LC_COPIES_CONSTANTS
#define LC_COPIES_CONSTANTS LC_FEW_REGISTERS
#endif

#define LC_DEFINE_VARIANT(name, use, sigma, degree, fields)                               \
  static void name(const lc_packed *packed, const lc_task *task, int from, int to) {      \
    lc_real saved[LC_BLOCK];                                                              \
    const lc_stage stage = *task->stage;                                                  \
    const lc_polynomial polynomial = *task->polynomial;                                   \
    const int first = (use) == LC_REPLAYS ? task->first_field : 0;                        \
    lc_sweep sweep = {                                                                    \
        packed->parameters,                                                               \
        {lc_packed_field(packed, first), lc_packed_field(packed, first + ((fields) > 1)), \
         lc_packed_field(packed, first + ((fields)-1))},                                  \
        LC_COPIES_CONSTANTS ? &stage : task->stage,                                       \
        LC_COPIES_CONSTANTS ? &polynomial : task->polynomial,                             \
        &packed->problem->system.power,                                                   \
        LC_SIGMA_##sigma,                                                                 \
        degree,                                                                           \
        fields,                                                                           \
        saved,                                                                            \
        use,                                                                              \
        packed->matrices};                                                                \
    sweep_rows(&sweep, packed, task, from, to);                                           \
  }
#define LC_DEFINE_BOTH(sigma, degree)                                   \
  LC_DEFINE_VARIANT(sigma##_##degree##_1, LC_APPLIES, sigma, degree, 1) \
  LC_DEFINE_VARIANT(sigma##_##degree##_2, LC_APPLIES, sigma, degree, 2)
#define LC_BOTH(sigma, degree) \
  { sigma##_##degree##_1, sigma##_##degree##_2 }
#define LC_AT_HIGHEST_DEGREE(X) LC_BY_PRECISION(X(14), X(12))
_Static_assert(LC_TRIG_MAX_DEGREE == LC_AT_HIGHEST_DEGREE(), "the degrees that are spelt out here");

#if defined(LC_ONE_DEGREE)  // for a quick build; see cmake/cpu.cmake
#define LC_DEGREES_FOR_TWO LC_AT_HIGHEST_DEGREE
#define LC_DEGREES_FOR_FOUR LC_AT_HIGHEST_DEGREE
#elif defined(LC_IN_SINGLE)
#define LC_DEGREES_FOR_TWO(X) X(3) X(5) X(7) X(9) X(12)
#define LC_DEGREES_FOR_FOUR(X) X(7) X(12)
#else
#define LC_DEGREES_FOR_TWO(X) X(8) X(10) X(12) X(14)
#define LC_DEGREES_FOR_FOUR(X) X(10) X(14)
#endif

#ifndef LC_DEGREES_FOR_ANY
#define LC_DEGREES_FOR_ANY LC_AT_HIGHEST_DEGREE
#endif

#define LC_DEFINE_TWO(degree) LC_DEFINE_BOTH(TWO, degree)
#define LC_DEFINE_FOUR(degree) LC_DEFINE_BOTH(FOUR, degree)
#define LC_DEFINE_ANY(degree) LC_DEFINE_BOTH(ANY, degree)
#define LC_LIST_TWO(degree) [degree] = LC_BOTH(TWO, degree),
#define LC_LIST_FOUR(degree) [degree] = LC_BOTH(FOUR, degree),
#define LC_LIST_ANY(degree) [degree] = LC_BOTH(ANY, degree),

#define LC_DEFINE_TABLE(table, fours)                                               \
  LC_DEGREES_FOR_TWO(LC_DEFINE_TWO)                                                 \
  LC_DEGREES_FOR_ANY(LC_DEFINE_ANY)                                                 \
  const lc_sweep_table table = {[LC_SIGMA_TWO] = {LC_DEGREES_FOR_TWO(LC_LIST_TWO)}, \
                                [LC_SIGMA_FOUR] = {fours},                          \
                                [LC_SIGMA_ANY] = {LC_DEGREES_FOR_ANY(LC_LIST_ANY)}}
#define LC_DEFINE_SWEEPS(table) LC_DEFINE_TABLE(table, LC_AT_HIGHEST_DEGREE(LC_LIST_ANY))
#define LC_DEFINE_BOND_SWEEPS(table) \
  LC_DEGREES_FOR_FOUR(LC_DEFINE_FOUR) LC_DEFINE_TABLE(table, LC_DEGREES_FOR_FOUR(LC_LIST_FOUR))

#endif
