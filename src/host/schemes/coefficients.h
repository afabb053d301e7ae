#ifndef LC_COEFFICIENTS_H
#define LC_COEFFICIENTS_H

typedef struct {
  int count;
  const double *half;
} lc_palindrome;

static inline double lc_palindrome_at(const lc_palindrome *list, int index) {
  return list->half[2 * index < list->count ? index : list->count - 1 - index];
}

// Weights of a symmetric scheme.
extern const lc_palindrome lc_triple_jump, lc_suzuki5, lc_yoshida6a, lc_yoshida8a, lc_yoshida8d,
    lc_s9odr6b, lc_s17odr8b, lc_s11odr6, lc_s19odr8;
// Weights of a first-order map and its adjoint, in turn.
extern const lc_palindrome lc_blanes_moan_s6, lc_blanes_moan_s10;
// Times of two parts, in turn.
extern const lc_palindrome lc_saba2, lc_abah864, lc_lf, lc_sbab2, lc_aba82, lc_aba864, lc_srkn6b,
    lc_srkn11b, lc_srkn14a;

// A step that reaches its order only as seen through the processor: a change of coordinates, made
// once at the start and undone on a copy to measure. Both are weights of a first-order map and its
// adjoint, in turn.
typedef struct {
  lc_palindrome step;
  int processor_count;
  const double *processor;
} lc_processed;

// For one, two and three dimensions.
extern const lc_processed lc_processed4[3], lc_processed6[3], lc_processed4_short[3];

#endif
