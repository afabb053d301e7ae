// The tangent map and covariant vectors of a simulation. The tests in Python go further, but only
// these reach the emulated GPU.
#include <cmath>

#include "backends/fixture.h"
#include "support/simulation.h"

namespace {

const Overrides kFilledPair = {{"ensemble.realizations", "2"}, {"packet.width", "all"}};

Values TangentMap(const Simulation &simulation, double time) {
  lc_ndarray matrices;
  lc_error error;
  if (lc_simulation_tangent_map(simulation.get(), time, &matrices, &error) != LC_OK)
    throw std::runtime_error(error.message);
  return Take(&matrices);
}

// The last realization's map, applied to a vector.
Values Mapped(const Values &matrices, const Values &vector) {
  const size_t size = vector.size();
  const double *entry = &matrices[matrices.size() - size * size];
  Values mapped(size);
  for (double &sum : mapped) {
    for (double value : vector) sum += *entry++ * value;
  }
  return mapped;
}

// The q and then the p of a lattice, counting the lattices in the arrays from the end.
Values FromEnd(const Values &q, const Values &p, long sites, long index = 0) {
  Values joined(q.end() - (index + 1) * sites, q.end() - index * sites);
  joined.insert(joined.end(), p.end() - (index + 1) * sites, p.end() - index * sites);
  return joined;
}

double SymplecticDefect(const Values &matrices, size_t sites) {
  const size_t size = 2 * sites;
  double defect = 0;
  for (size_t row = 0; row < matrices.size() / size; row++) {
    for (size_t other = 0; other < size; other++) {
      const double *a = &matrices[row * size];
      const double *b = &matrices[(row / size * size + other) * size];
      double area = (other + sites == row % size) - (row % size + sites == other);
      for (size_t i = 0; i < sites; i++) area += a[i] * b[sites + i] - a[sites + i] * b[i];
      if (!(std::fabs(area) <= defect)) defect = std::isnan(area) ? INFINITY : std::fabs(area);
    }
  }
  return defect;
}

TEST_P(Backend, TangentMapIsSymplecticAndAgreesWithFiniteDifferences) {
  const std::vector<Overrides> lattices = {
      {{"lattice.size", "6"},
       {"integrator.scheme", "bond6p"},
       {"integrator.half_steps_until", "1"}},
      kKleinGordon + Overrides{{"lattice.size", "[2, 3]"}, {"deviation.vectors", "2"}}};
  const long sites = 6;
  const Values direction = {1, -2, 0.5, 3, -1, 2, 0.25, 1, -3, 2, 1, -0.5};
  for (const Overrides &lattice : lattices) {
    const Simulation mapped(kFilledPair + lattice, options);
    const Simulation plain(kFilledPair + lattice, options);
    const State start = mapped.ReadAll();
    const Values matrices = TangentMap(mapped, 3);
    EXPECT_EQ(mapped.ReadAll(), plain.Advance(3).ReadAll());
    EXPECT_LT(SymplecticDefect(matrices, sites), 1e-12);
    Values difference(direction.size());
    for (double shift : {1e-6, -1e-6}) {
      State state = start;
      for (long i = 0; i < sites; i++) {
        state["q"][sites + i] += shift * direction[i];
        state["p"][sites + i] += shift * direction[sites + i];
      }
      const Simulation shifted(kFilledPair + lattice, options);
      shifted.Write(state);
      shifted.Advance(3);
      const Values end = FromEnd(shifted.Read("q"), shifted.Read("p"), sites);
      for (size_t i = 0; i < end.size(); i++) difference[i] += end[i] / (2 * shift);
    }
    EXPECT_LT(LargestDifference(Mapped(matrices, direction), difference), 1e-7);
  }
}

TEST_P(FastBackend, TangentMapOfAGrowingWindowInSinglePrecisionIsThatOfTheWholeLattice) {
  const Overrides chain = {{"lattice.size", "72"}, {"packet.width", "1"}};
  const Simulation growing(chain + kSingle, options);
  const Values matrices = TangentMap(growing, 1.25);
  EXPECT_LT(growing.Measure("active_sites")[0], 72);
  EXPECT_LT(SymplecticDefect(matrices, 72), 1e-12);
  lc_run_options plain{};
  plain.backend = "reference";
  const Simulation whole(chain + Overrides{{"lattice.grow", "false"}}, plain);
  EXPECT_LT(LargestDifference(matrices, TangentMap(whole, 1.25)), 1e-5);
}

TEST_P(Backend, TangentMapTakesCovariantVectorsIntoEachOther) {
  const Overrides settings =
      kFilledPair + Overrides{{"lattice.size", "4"}, {"deviation.vectors", "3"}};
  const long sites = 4;
  const long k = 3;
  const double times[] = {3, 6};
  const Simulation simulation(settings, options);
  lc_covariant_vectors found;
  lc_error error;
  ASSERT_EQ(lc_simulation_covariant_vectors(simulation.get(), times, 2, 3, &found, &error), LC_OK)
      << error.message;
  const double interval = found.time.values[1] - found.time.values[0];
  const Values q = Take(&found.vectors_q);
  const Values p = Take(&found.vectors_p);
  const Values rates = Take(&found.growth_rate);
  lc_covariant_vectors_free(&found);
  const Values matrices = TangentMap(Simulation(settings, options).Advance(times[0]), times[1]);
  for (long j = 0; j < k; j++) {
    Values later = FromEnd(q, p, sites, j);
    for (double &value : later) value *= std::exp(rates.end()[-1 - k - j] * interval);
    EXPECT_GT(Largest(later), 0.01);
    EXPECT_LT(LargestDifference(Mapped(matrices, FromEnd(q, p, sites, k + j)), later), 1e-10);
  }
}

}  // namespace
