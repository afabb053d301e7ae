// `auto` where its short trial is least like the run.
#include "host/support/statistics.h"
#include "support/workspace.h"

namespace {

using Automatic = Workspace;
const Overrides kSchemeAndStep = {{"integrator.scheme", "auto"}, {"integrator.dt", "auto"}};

TEST_F(Automatic, FindsAUsableStepForASteepNonlinearity) {
  Result result = Integrate({{"model.sigma", "1000"},
                             {"model.beta", "1"},
                             {"lattice.size", "16"},
                             {"packet.width", "3"},
                             {"ensemble.realizations", "9"},
                             {"integrator.scheme", "bond4p"},
                             {"integrator.dt", "auto"},
                             {"time.end", "2"}});
  EXPECT_GT(result["time"][1], 1e-5);
  Values errors = result.Last("scaled_energy_error");
  EXPECT_LT(lc_median(errors.data(), errors.size()), 1e-6);
}

// At the step that suits the even start, the error is twice the tolerance by this time, and grows.
TEST_F(Automatic, AllowsForTheDenseSitesOfAHotLattice) {
  Result result = Integrate(kSchemeAndStep + Overrides{{"model.W", "0"},
                                                       {"model.beta", "1"},
                                                       {"lattice.size", "64"},
                                                       {"lattice.boundary", "periodic"},
                                                       {"packet.width", "all"},
                                                       {"packet.density", "2"},
                                                       {"packet.energy_density", "3.2"},
                                                       {"deviation.shape", "none"},
                                                       {"ensemble.realizations", "4"},
                                                       {"integrator.tolerance", "1e-5"},
                                                       {"time.end", "1e4"}});
  EXPECT_LT(Largest(result["observables/scaled_energy_error"]), 1e-5);
}

}  // namespace
