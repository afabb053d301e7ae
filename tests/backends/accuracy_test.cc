// The numerics against what is known independently.
#include <cmath>
#include <complex>
#include <utility>
#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <lapacke.h>

#include "backends/fixture.h"
#include "host/schemes/schemes.h"

namespace {

const char *const kFields[] = {"q", "p", "dq", "dp"};

// The cases of data/trajectories.json, from an unsplit solver.
class Trajectory {
 public:
  explicit Trajectory(int index)
      : json_(ReadFile(LC_SOURCE_DIR "/tests/data/trajectories.json")),
        at_("/cases/" + std::to_string(index)) {}

  std::vector<Values> Initial() const {
    std::vector<Values> columns = {json_.Reals(at_ + "/initial/epsilon")};
    for (const char *field : kFields) columns.push_back(json_.Reals(at_ + "/initial/" + field));
    return columns;
  }
  Overrides Settings() const {
    return {{"model", json_.Text(at_ + "/model")},
            {"lattice.size", json_.Text(at_ + "/size")},
            {"time.end", json_.Text(at_ + "/time")},
            {"integrator.error_limit", "1e9"},
            {"output.samples_per_decade", "1"}};
  }
  double Error(const Result &result) const {
    double error = 0;
    for (const char *field : kFields) {
      error = std::max(error, LargestDifference(result[std::string("final/") + field],
                                                json_.Reals(at_ + "/final/" + field)));
    }
    return error;
  }
  double Observable(const std::string &name) const {
    return json_.Real(at_ + "/observables/" + name);
  }

 private:
  Json json_;
  std::string at_;
};

TEST_P(Backend, MeetsTheUnsplitTrajectories) {
  for (int index : {0, 1, 2, 3}) {
    Trajectory trajectory(index);
    Overrides settings =
        trajectory.Settings() + Overrides{{"initial", WriteState(trajectory.Initial())},
                                          {"integrator.dt", "0.025"},
                                          {"integrator.tolerance", "1e-14"}};
    std::vector<const char *> schemes = {index < 2 ? "s19ABC8" : "SRKN11b",
                                         index < 2 ? "bond8" : "SRKN14a"};
    if (GetParam() != "cuda") schemes.insert(schemes.end(), {"DOP853", "Taylor"});
    for (const char *scheme : schemes) {
      Result result = Integrate(settings + Overrides{{"integrator.scheme", scheme}});
      EXPECT_LT(trajectory.Error(result), 1e-9) << scheme << index;
      for (const char *name :
           {"energy", "m2", "participation", "ftmle", "dvd_m2", "dvd_participation"}) {
        double expected = trajectory.Observable(name);
        EXPECT_NEAR(result.Last(name)[0], expected, 1e-9 * std::max(1.0, expected)) << name;
      }
    }
  }
}

// The step is shortened until the error is small, yet well above that of the trajectory itself.
TEST_P(Backend, EverySchemeReachesItsOrder) {
  enum { kChain, kSheet, kDkgChain, kCases };
  for (int pairing = 0; pairing < kCases * lc_scheme_count; pairing++) {
    const lc_scheme *scheme = &lc_schemes[pairing / kCases];
    int index = pairing % kCases;
    lc_model model = index == kDkgChain ? LC_DKG : LC_DDNLS;
    if (lc_scheme_is_adaptive(scheme) || !lc_scheme_serves(scheme, model)) continue;
    // Only these have weights of their own in 2D.
    if (index == kSheet && !scheme->processed) continue;
    Trajectory trajectory(index);
    Overrides settings =
        trajectory.Settings() + Overrides{{"initial", WriteState(trajectory.Initial())}};
    auto error_at = [&](double dt) {
      Outcome outcome = Try(
          settings + Overrides{{"integrator.scheme", scheme->name}, {"integrator.dt", ToText(dt)}});
      return outcome.status == LC_FLAGGED && dt > 0.2 ? INFINITY
                                                      : trajectory.Error(Result(outcome.path));
    };
    double fewer = model == LC_DKG ? 36 : 64;
    double steps = 1.5 * fewer;
    double coarse = error_at(10 / fewer);
    double fine = error_at(10 / steps);
    while (fine > (scheme->order == 2 ? 2e-2 : scheme->order == 4 ? 1e-5 : 1e-7) && steps < 2000) {
      coarse = fine;
      fewer = std::exchange(steps, std::round(1.5 * steps));
      fine = error_at(10 / steps);
    }
    EXPECT_NEAR(std::log(coarse / fine) / std::log(steps / fewer), scheme->order, 0.35)
        << scheme->name << " at " << steps;
  }
}

TEST_P(Backend, TangentMapMatchesFiniteDifferences) {
  for (auto [index, scheme] : {std::pair{1, "ABC2"},
                               {1, "SS864S"},
                               {1, "bond4"},
                               {1, "bond4p"},
                               {1, "SBAB2"},
                               {3, "SABA2"}}) {
    Trajectory trajectory(index);
    std::vector<Values> state = trajectory.Initial();
    Overrides settings =
        trajectory.Settings() +
        Overrides{{"integrator.scheme", scheme}, {"integrator.dt", "0.1"}, {"time.end", "2"}};
    Result middle = Integrate(settings + Overrides{{"initial", WriteState(state)}});
    const double h = 1e-5;
    auto shifted = [&](double by) {
      std::vector<Values> moved = {state[0], state[1], state[2]};
      for (int k : {0, 1}) {
        Values direction = middle[std::string("initial/") + kFields[2 + k]];
        for (size_t i = 0; i < direction.size(); i++) moved[1 + k][i] += by * direction[i];
      }
      return Integrate(settings + Overrides{{"initial", WriteState(moved)}});
    };
    Result ahead = shifted(h);
    Result behind = shifted(-h);
    double growth = std::exp(middle.Last("ftmle")[0] * 2);
    for (int k : {0, 1}) {
      Values difference = ahead[std::string("final/") + kFields[k]];
      Values lower = behind[std::string("final/") + kFields[k]];
      for (size_t i = 0; i < lower.size(); i++)
        difference[i] = (difference[i] - lower[i]) / (2 * h * growth);
      EXPECT_LT(LargestDifference(difference, middle[std::string("final/") + kFields[2 + k]]), 1e-8)
          << scheme;
    }
  }
}

// Turning p round turns time round.
TEST_P(Backend, RunningBackwardReturnsToTheStart) {
  auto negated = [](Values values) {
    for (double &value : values) value = -value;
    return values;
  };
  for (const Overrides &lattice :
       {Overrides{{"lattice.size", "41"}},
        Overrides{{"lattice.size", "[8, 10]"}, {"lattice.boundary", "periodic"}}}) {
    for (const char *scheme : {"s11ABC6", "bond6"}) {
      Overrides settings =
          lattice +
          Overrides{{"integrator.scheme", scheme}, {"time.end", "8"}, {"model.beta", "-1.3"}};
      Result there = Integrate(settings);
      std::string turned =
          WriteState({there["initial/epsilon"], there["final/q"], negated(there["final/p"]),
                      there["final/dq"], negated(there["final/dp"])});
      Result back = Integrate(settings + Overrides{{"initial", turned}});
      EXPECT_GT(LargestDifference(there["final/q"], there["initial/q"]), 0.1);
      EXPECT_LT(LargestDifference(back["final/q"], there["initial/q"]), 1e-10);
      EXPECT_LT(LargestDifference(negated(back["final/dp"]), there["initial/dp"]), 1e-10);
    }
  }
}

TEST_P(Backend, LinearLatticeIsNotChaotic) {
  Overrides linear = {{"model.beta", "0"}, {"time.end", "50"}};
  EXPECT_LT(std::fabs(Integrate(linear).Last("ftmle")[0]) * 50, 1e-12);
  EXPECT_LT(
      std::fabs(Integrate(linear + Overrides{{"integrator.scheme", "s11ABC6"}}).Last("ftmle")[0]) *
          50,
      1e-7);
}

// A plane wave on a clean ring or torus only turns, at the frequency beta s - 2 sum cos k.
TEST_P(Backend, PlaneWaveTurnsAtItsFrequency) {
  for (auto [rows, columns] : {std::pair{0, 1}, {0, 2}, {0, 7}, {3, 5}, {4, 6}}) {
    double across = 2 * M_PI / std::max(rows, 1);
    double along = 2 * M_PI / columns;
    double frequency = 0.62 * 0.5 - 2 * std::cos(along) - (rows ? 2 * std::cos(across) : 0);
    std::vector<Values> state(3);
    Values expected;
    for (int site = 0; site < std::max(rows, 1) * columns; site++) {
      int row = site / columns;
      double phase = row * across + site % columns * along;
      state[0].push_back(0);
      state[1].push_back(std::cos(phase));
      state[2].push_back(std::sin(phase));
      expected.push_back(std::cos(phase - frequency * 2));
    }
    std::string size = rows ? "[" + std::to_string(rows) + ", " + std::to_string(columns) + "]"
                            : std::to_string(columns);
    Result result = Integrate({{"initial", WriteState(state)},
                               {"lattice.size", size},
                               {"lattice.boundary", "periodic"},
                               {"integrator.scheme", columns % 2 ? "s19ABC8" : "bond8"},
                               {"integrator.dt", "0.025"},
                               {"time.end", "2"}});
    EXPECT_LT(LargestDifference(result["final/q"], expected), 1e-10) << size;
    EXPECT_NEAR(result.Last("energy")[0] / result.Last("norm")[0], frequency - 0.62 / 4, 1e-10)
        << size;
  }
}

// At beta = 0 each normal mode turns at its own frequency.
TEST_P(Backend, LinearRunEqualsItsNormalModeSolution) {
  const int n = 24;
  Result result = Integrate({{"model.beta", "0"},
                             {"lattice.size", std::to_string(n)},
                             {"integrator.scheme", "bond8"},
                             {"integrator.dt", "0.05"}});
  Values energy = result["initial/epsilon"];
  Values hopping(n, -1);
  Values modes(size_t{n} * n);
  ASSERT_EQ(LAPACKE_dstev(LAPACK_COL_MAJOR, 'V', n, energy.data(), hopping.data(), modes.data(), n),
            0);
  Values q = result["initial/q"];
  Values p = result["initial/p"];
  Values expected(n);
  for (int k = 0; k < n; k++) {
    std::complex<double> amplitude;
    for (int i = 0; i < n; i++) amplitude += modes[k * n + i] * std::complex<double>(q[i], p[i]);
    for (int i = 0; i < n; i++)
      expected[i] += modes[k * n + i] * (amplitude * std::polar(1.0, -energy[k] * 20)).real();
  }
  EXPECT_LT(LargestDifference(result["final/q"], expected), 1e-11);
}

// One site turns rigidly, and its deviation grows by shear alone. The first run ends after one
// step.
TEST_P(Backend, SingleSiteFollowsItsExactSolution) {
  for (double time : {0.125, 100.0}) {
    Result result = Integrate({{"initial", WriteState({{0.3}, {2}, {0}, {1}, {0}})},
                               {"lattice.size", "1"},
                               {"model.beta", "50"},
                               {"time.end", ToText(time)}});
    EXPECT_NEAR(result["final/q"][0], 2 * std::cos((0.3 + 50 * 2) * time), 1e-8);
    EXPECT_NEAR(result.Last("ftmle")[0] * time, std::log(std::hypot(1, 4 * 50 * time)), 1e-9);
    EXPECT_EQ(result.Last("m2")[0], 0);
    EXPECT_NEAR(result.Last("participation")[0], 1, 1e-15);
  }
}

// Two equal sites with beta s < -1 sit on a saddle, from which neighbours part at the rate
// 2 sqrt(-beta s - 1). Rounding treats both sites alike, so the orbit stays there.
TEST_P(Backend, LyapunovExponentSurvivesHugeGrowthBetweenSamples) {
  Result result = Integrate({{"initial", WriteState({{0, 0}, {1, 1}, {0, 0}, {1, -1}, {0, 0}})},
                             {"lattice.size", "2"},
                             {"model.beta", "-10"},
                             {"integrator.scheme", "bond6"},
                             {"integrator.dt", "0.05"},
                             {"time.end", "400"},
                             {"output.samples_per_decade", "1"}});
  EXPECT_NEAR(result.Last("ftmle")[0], 4, 3e-3);
  EXPECT_NEAR(result.Last("dvd_participation")[0], 2, 1e-12);
  EXPECT_NEAR(std::hypot(result["final/dq"][0], result["final/dp"][0]), std::sqrt(0.5), 1e-14);
}

TEST_P(Backend, ObservablesAndSnapshotsMatchTheFinalState) {
  Result result = Integrate(kSmallSheet +
                            Overrides{{"output.snapshots", "[5, 0]"}, {"packet.width", "[3, 6]"}});
  for (const std::string prefix : {"", "dvd_"}) {
    Values q = result[prefix.empty() ? "final/q" : "final/dq"];
    Values p = result[prefix.empty() ? "final/p" : "final/dp"];
    double total = prefix.empty() ? 2 * result.Last("norm")[0] : 1;
    Values profile;
    std::complex<double> center;
    double second = 0;
    double square = 0;
    for (size_t i = 0; i < q.size(); i++) {
      size_t row = i / 51;
      std::complex<double> position(static_cast<double>(row), static_cast<double>(i % 51));
      profile.push_back((q[i] * q[i] + p[i] * p[i]) / total);
      center += profile[i] * position;
      second += profile[i] * std::norm(position);
      square += profile[i] * profile[i];
    }
    Values centers = result["observables/" + prefix + "center"];
    EXPECT_NEAR(centers[centers.size() - 2], center.real(), 1e-11);
    EXPECT_NEAR(centers.back(), center.imag(), 1e-11);
    EXPECT_NEAR(result.Last(prefix + "m2")[0], second - std::norm(center), 1e-9);
    EXPECT_NEAR(result.Last(prefix + "participation")[0], 1 / square, 1e-10);
    Values snapshots = result[prefix.empty() ? "snapshots/density" : "snapshots/dvd"];
    EXPECT_LT(LargestDifference({snapshots.end() - static_cast<long>(q.size()), snapshots.end()},
                                profile),
              1e-14);
  }
  EXPECT_THAT(result["snapshots/time"], testing::ElementsAre(0, 5));
  EXPECT_NEAR(result["observables/norm"][0], 18, 1e-13);
}

// While every step is a check, the range is that of the sampled centres, up to the open half-map.
TEST_P(Backend, RangeFollowsTheDeviationVectorsCenter) {
  Result result =
      Integrate({{"output.samples_per_decade", "1000"}, {"time.end", "10"}, {"model.beta", "0"}});
  Values centers = result["observables/dvd_center"];
  auto [least, most] = std::minmax_element(centers.begin(), centers.end());
  EXPECT_GT(*most - *least, 0.1);
  EXPECT_NEAR(result.Last("dvd_range")[0], *most - *least, 0.01);
}

TEST_P(Backend, GrownWindowMatchesTheFixedLattice) {
  for (const Overrides &lattice :
       {Overrides{{"lattice.size", "400"}, {"model.W", "0"}, {"time.end", "40"}},
        kKleinGordon + Overrides{{"lattice.size", "400"}, {"model.W", "0.5"}, {"time.end", "60"}},
        Overrides{{"lattice.size", "[91, 90]"}, {"model.W", "0"}, {"time.end", "5"}}}) {
    Result grown = Integrate(lattice + Overrides{{"lattice.threshold", "1e-16"}});
    Result fixed = Integrate(lattice + Overrides{{"lattice.grow", "false"}});
    EXPECT_LT(LargestDifference(grown["final/q"], fixed["final/q"]), 1e-8);
    EXPECT_LT(grown["observables/active_sites"][0], grown.Last("active_sites")[0]);
    EXPECT_LT(grown.Last("active_sites")[0], fixed.Last("active_sites")[0]);
    EXPECT_TRUE(std::isnan(grown["edge_time"][0]));
  }
}

// No wave is faster than 2, and the rim of 8 sites feels the front's tail somewhat earlier.
TEST_P(Backend, StoresWhenThePacketReachesTheEdge) {
  double time = Integrate({{"model.W", "0"}, {"time.end", "50"}})["edge_time"][0];
  EXPECT_GT(time, 20);
  EXPECT_LT(time, 36);
}

}  // namespace
