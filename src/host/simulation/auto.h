// `scheme: auto` and `dt: auto`: a search over the errors of the probe.
#ifndef LC_AUTO_H
#define LC_AUTO_H

#include "host/initial/recipe.h"
#include "host/schemes/schemes.h"

typedef struct {
  const lc_scheme *scheme;
  double dt;
  double error;  // the scaled energy error that the probe found
  double cost;   // in stages for each unit of time
} lc_choice;

// Keeps the scheme or step that the recipe's settings give. The error to meet is that of `rival` at
// the step `dt`, or with no rival the tolerance.
lc_status lc_auto_choose(const lc_recipe *recipe, const lc_scheme *rival, double dt,
                         lc_choice *choice, lc_error *error);

#endif
