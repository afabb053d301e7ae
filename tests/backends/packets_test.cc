// What each back end draws, and what it measures of a packet's shape.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "backends/fixture.h"

namespace {

TEST_P(FastBackend, EveryKindOfDisorderHasTheBitsOfTheReference) {
  const lc_run_options own = options;
  for (const char *kind : {"uniform", "gaussian", "binary", "quasiperiodic"}) {
    for (const Overrides &lattice : {Overrides{}, kSmallSheet + kKleinGordon}) {
      const Overrides settings =
          lattice +
          Overrides{{"model.disorder", kind}, {"ensemble.realizations", "2"}, {"time.end", "0.5"}};
      options = own;
      Result result = Integrate(settings);
      options = {};
      options.backend = "reference";
      Result reference = Integrate(settings);
      EXPECT_TRUE(Identical(result["initial/epsilon"], reference["initial/epsilon"])) << kind;
      EXPECT_LT(LargestDifference(result["final/q"], reference["final/q"]), 1e-12) << kind;
    }
  }
}

TEST_P(Backend, PeakTrappedFractionAndCompactnessAreThoseOfTheFinalState) {
  for (const Overrides &lattice : {Overrides{}, kSmallSheet}) {
    Result result = Integrate(lattice);
    const Values q = result["final/q"];
    const Values p = result["final/p"];
    const Values first_q = result["initial/q"];
    const Values first_p = result["initial/p"];
    double norm = 0;
    double peak = 0;
    double trapped = 0;
    for (size_t i = 0; i < q.size(); i++) {
      double density = q[i] * q[i] + p[i] * p[i];
      norm += density;
      peak = std::max(peak, density);
      if (first_q[i] != 0 || first_p[i] != 0) trapped += density;
    }
    EXPECT_NEAR(result.Last("peak_density")[0], peak / norm, 1e-13);
    EXPECT_NEAR(result.Last("trapped_fraction")[0], trapped / norm, 1e-13);
    // Five sites in a row have m2 = 2, and five by five have m2 = 4.
    EXPECT_NEAR(result["observables/compactness"][0], lattice.empty() ? 12.5 : 6.25, 1e-12);
  }
}

}  // namespace
