// The Lyapunov spectrum and GALI of several deviation vectors.
#include <string.h>

#include "host/observers/observer.h"

static void find_exponents(const lc_view *view, double *values) {
  memcpy(values, view->record[LC_SPECTRUM], (size_t)view->system->vectors * sizeof *values);
}

static void find_gali(const lc_view *view, double *values) {
  const size_t vectors = (size_t)view->system->vectors;
  memcpy(values, view->record[LC_SPECTRUM] + vectors, vectors * sizeof *values);
}

const lc_observed lc_spectrum_observer[] = {
    {"observables/lyapunov", "lyapunov", LC_AT_SAMPLES, LC_BY_VECTOR, LC_READS(LC_SPECTRUM),
     find_exponents, "finite-time Lyapunov exponents, in the order of the QR factorization", NULL},
    {"observables/log10_gali", "log10_gali", LC_AT_SAMPLES, LC_BY_VECTOR, LC_READS(LC_SPECTRUM),
     find_gali, "log10 of GALI of the vectors up to this one", NULL},
    {0}};
