// Three dimensions and any power, against the unsplit solver and against what is known exactly.
// tests/python/test_general.py checks that solver in turn, against SciPy.
#include <cmath>
#include <random>
#include <utility>

#include "backends/fixture.h"
#include "host/config/keys.h"
#include "host/schemes/schemes.h"
#include "kernels/model/engine.h"
#include "support/simulation.h"

namespace {

// For this long no site comes near zero, where a force with an odd or broken power is not smooth.
constexpr double kSmoothTime = 0.6;
const double kSigmas[] = {2, 1, 3.3, 4};

struct Case {
  lc_model model;
  double sigma;
  const char *size;
  size_t sites;
  const char *boundary = "fixed";

  Overrides Settings(const char *scheme, double dt) const {
    return {{"model.name", lc_model_names[model]},
            {"model.sigma", ToText(sigma)},
            {"lattice.size", size},
            {"lattice.boundary", boundary},
            {"integrator.scheme", scheme},
            {"integrator.dt", ToText(dt)},
            {"integrator.tolerance", "1e-15"},
            {"integrator.error_limit", "1e9"},
            {"deviation.width", "1"}};
  }
  State Initial() const {
    std::mt19937 random(5);
    auto around = [&](double mean, double width) {
      Values values(sites);
      for (double &value : values)
        value = mean + width * (static_cast<double>(random()) * 0x1p-32 - 0.5);
      return values;
    };
    return {{"epsilon", model == LC_DKG ? around(1, 1) : around(0, 2)},
            {"q", around(1.2, 0.3)},
            {"p", around(0.8, 0.3)},
            {"dq", around(0, 1)},
            {"dp", around(0, 1)}};
  }
  Simulation Unsplit() const {
    lc_run_options plain{};
    plain.backend = "reference";
    return Simulation(Settings("DOP853", 1), plain, Initial()).Advance(kSmoothTime);
  }
};

std::ostream &operator<<(std::ostream &out, const Case &c) {
  return out << lc_model_names[c.model] << " " << c.size << " " << c.boundary << " sigma "
             << c.sigma << " ";
}

std::vector<Case> AllCases() {
  std::vector<Case> cases;
  for (lc_model model : {LC_DDNLS, LC_DKG}) {
    for (double sigma : kSigmas) {
      cases.insert(cases.end(),
                   {{model, sigma, "[3, 4, 5]", 60}, {model, sigma, "[4, 2, 6]", 48, "periodic"}});
      if (sigma != 2)
        cases.insert(cases.end(), {{model, sigma, "11", 11}, {model, sigma, "[4, 5]", 20}});
    }
  }
  return cases;
}

TEST_P(Backend, MeetsTheUnsplitSolverIn3DAndWithAnyPower) {
  for (const Case &c : AllCases()) {
    Simulation expected = c.Unsplit();
    std::vector<const char *> schemes = {"SRKN14a"};
    if (c.model == LC_DDNLS) schemes = {"bond8", "bond6p", "s19ABC8", "ABA864Y6"};
    if (GetParam() != "cuda" && std::fmod(c.sigma, 2) == 0) schemes.push_back("Taylor");
    for (const char *scheme : schemes) {
      double dt = lc_scheme_find(scheme)->order == 8 ? 0.025 : 0.0125;
      Simulation found =
          Simulation(c.Settings(scheme, dt), options, c.Initial()).Advance(kSmoothTime);
      EXPECT_LT(LargestDifference(found.ReadAll(), expected.ReadAll()), 1e-9) << c << scheme;
      for (const char *name :
           {"energy", "m2", "participation", "ftmle", "dvd_m2", "scaled_energy_error"})
        EXPECT_NEAR(found.Measure(name)[0], expected.Measure(name)[0],
                    1e-9 * std::max(1.0, std::fabs(expected.Measure(name)[0])))
            << c << scheme << name;
    }
  }
}

// The step is shortened until the error is small, yet well above that of the unsplit solver.
TEST_P(Backend, EverySchemeReachesItsOrderIn3DAndWithAnyPower) {
  for (const Case &c : AllCases()) {
    if (c.sites != 60) continue;
    State expected = c.Unsplit().ReadAll();
    for (const lc_scheme *scheme = lc_schemes; !lc_scheme_is_adaptive(scheme); scheme++) {
      if (!lc_scheme_serves(scheme, c.model)) continue;
      // The emulator is slow. FastBackend holds its other schemes to those of `reference`.
      if (GetParam() == "cuda" &&
          std::string(scheme->name) != lc_splits[scheme->split].short_scheme)
        continue;
      auto error_at = [&](double steps) {
        Simulation simulation(c.Settings(scheme->name, kSmoothTime / steps), options, c.Initial());
        return LargestDifference(simulation.Advance(kSmoothTime).ReadAll(), expected);
      };
      double fewer = c.model == LC_DKG ? 2 : 6;
      double steps = 1.5 * fewer;
      double coarse = error_at(fewer);
      double fine = error_at(steps);
      while (fine > (scheme->order == 2   ? 1e-2
                     : scheme->order == 4 ? 3e-7
                                          : 3e-10) &&
             steps < 200) {
        coarse = fine;
        fewer = std::exchange(steps, std::round(1.5 * steps));
        fine = error_at(steps);
      }
      EXPECT_GT(std::log(coarse / fine) / std::log(steps / fewer), scheme->order - 0.35)
          << c << scheme->name << " at " << steps << ": " << fine;
    }
  }
}

TEST_P(Backend, TangentMapMatchesFiniteDifferencesIn3DAndWithAnyPower) {
  for (const Case &c : AllCases()) {
    for (const char *scheme : {"ABC2", "bond4p", "SABA2"}) {
      if (!lc_scheme_serves(lc_scheme_find(scheme), c.model)) continue;
      // Three realizations: behind the orbit, on it, and ahead of it along the deviation vector.
      const double h = 1e-5;
      State start = c.Initial();
      double length = 0;
      for (size_t i = 0; i < c.sites; i++)
        length = std::hypot(length, start["dq"][i], start["dp"][i]);
      for (const std::string name : {"q", "p"}) {
        Values middle = std::exchange(start[name], {});
        for (double by : {-h, 0.0, h}) {
          for (size_t i = 0; i < c.sites; i++)
            start[name].push_back(middle[i] + by * start["d" + name][i] / length);
        }
      }
      Simulation three(c.Settings(scheme, 0.15) + Overrides{{"ensemble.realizations", "3"}},
                       options, start);
      State end = three.Advance(kSmoothTime).ReadAll();
      double growth = std::exp(three.Measure("ftmle")[1] * kSmoothTime);
      double largest = 0;
      for (const std::string name : {"q", "p"}) {
        Values misses;
        for (size_t i = 0; i < c.sites; i++)
          misses.push_back((end[name][2 * c.sites + i] - end[name][i]) / (2 * h * growth) -
                           end["d" + name][c.sites + i]);
        largest = std::max(largest, Largest(misses));
      }
      EXPECT_LT(largest, 1e-8) << c << scheme;
    }
  }
}

TEST_P(Backend, EmptySitesGiveNoNanWithASmallPower) {
  for (const char *size : {"90", "[18, 21]", "[8, 6, 19]"}) {
    for (const char *sigma : {"1e-9", "0.3", "1", "1.9"}) {
      for (const Overrides &method : {Overrides{}, Overrides{{"integrator.scheme", "ABCY4"}},
                                      Overrides{{"integrator.scheme", "SABA2"}}, kKleinGordon}) {
        Simulation simulation(method + Overrides{{"lattice.size", size},
                                                 {"model.sigma", sigma},
                                                 {"packet.width", "1"},
                                                 {"deviation.shape", "everywhere"},
                                                 {"integrator.dt", "0.03125"}},
                              options);
        simulation.Advance(0.125);
        EXPECT_LT(Largest(simulation.Read("dq")), 1) << size << sigma;
        EXPECT_LT(Largest(simulation.Measure("scaled_energy_error")), 1e-3) << size << sigma;
      }
    }
  }
}

// With the thin axis last it is integrated as a sheet. Elsewhere it takes the kernels of 3D.
TEST_P(Backend, BlockOneSiteThickGivesTheResultsOfTheSheet) {
  for (const char *scheme : {"bond6", "s11ABC6", "SABA2"}) {
    Case sheet = {LC_DDNLS, 2, "[7, 10]", 70};
    Simulation expected =
        Simulation(sheet.Settings(scheme, 0.1), options, sheet.Initial()).Advance(2);
    for (const char *size : {"[7, 10, 1]", "[7, 1, 10]", "[1, 7, 10]"}) {
      Case block = {LC_DDNLS, 2, size, 70};
      Simulation found =
          Simulation(block.Settings(scheme, 0.1), options, block.Initial()).Advance(2);
      EXPECT_LT(LargestDifference(found.ReadAll(), expected.ReadAll()), 1e-12) << size << scheme;
      for (const char *name : {"energy", "m2", "participation", "ftmle", "dvd_m2", "dvd_range"})
        EXPECT_NEAR(found.Measure(name)[0], expected.Measure(name)[0], 1e-10)
            << size << scheme << name;
      EXPECT_EQ(found.Measure("center").size(), 3);
    }
  }
}

TEST_P(Backend, GrownBlockMatchesTheFixedOne) {
  for (const char *size : {"[54, 3, 4]", "[3, 55, 4]", "[4, 3, 53]"}) {
    for (const Overrides &method : {Overrides{}, kKleinGordon + Overrides{{"model.W", "0.6"}}}) {
      Overrides settings =
          method +
          Overrides{{"lattice.size", size}, {"packet.width", "1"}, {"lattice.threshold", "1e-16"}};
      Simulation grown(settings, options);
      Simulation fixed(settings + Overrides{{"lattice.grow", "false"}}, options);
      double at_first = grown.Measure("active_sites")[0];
      EXPECT_LT(LargestDifference(grown.Advance(3).Read("q"), fixed.Advance(3).Read("q")), 1e-8)
          << size;
      EXPECT_LT(at_first, grown.Measure("active_sites")[0]) << size;
      EXPECT_LT(grown.Measure("active_sites")[0], fixed.Measure("active_sites")[0]) << size;
    }
  }
}

// Each of k vectors must move as it would alone.
TEST(SeveralVectors, MoveEachAsAloneOnTheReference) {
  for (const char *scheme : {"bond4p", "ABC2", "SBAB2", "SRKN6b"}) {
    lc_problem three = lc_trial_of(scheme, {3, {2, 3, 4}}, false, 3).problem;
    lc_problem one = lc_trial_of(scheme, {3, {2, 3, 4}}, false, 1).problem;
    const size_t sites = 24;
    Values epsilon(sites, 0.5);
    Values all(8 * sites);
    for (size_t i = 0; i < all.size(); i++) all[i] = std::sin(static_cast<double>(i * i));
    auto step = [&](const lc_problem &problem, Values values) {
      lc_fields fields = lc_fields_over(lc_whole_lattice(&problem.system),
                                        lc_field_count(&problem.system), values.data());
      void *loaded = lc_engine_reference.load(&problem, epsilon.data(), &fields);
      lc_engine_reference.apply(loaded, LC_CYCLE, 2, 0);
      lc_engine_reference.store(loaded, &fields);
      lc_engine_reference.free(loaded);
      return values;
    };
    auto orbit_and_vector = [&](const Values &values, size_t k) {
      Values part(values.data(), values.data() + 2 * sites);
      part.insert(part.end(), values.data() + 2 * sites * (k + 1),
                  values.data() + 2 * sites * (k + 2));
      return part;
    };
    Values together = step(three, all);
    EXPECT_GT(LargestDifference(orbit_and_vector(together, 2), orbit_and_vector(all, 2)), 0.1);
    for (size_t k = 0; k < 3; k++)
      EXPECT_EQ(step(one, orbit_and_vector(all, k)), orbit_and_vector(together, k)) << scheme << k;
  }
}

}  // namespace
