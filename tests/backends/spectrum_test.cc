// Several deviation vectors: Lyapunov spectra and GALI.
#include <cmath>
#include <numeric>

#include "backends/fixture.h"
#include "host/backends/backend.h"
#include "host/backends/cuda/gpu.h"
#include "host/backends/lyapunov/tally.h"
#include "host/simulation/ensemble.h"
#include "support/simulation.h"

namespace {

const Overrides kFilledRing = {{"lattice.size", "6"},
                               {"lattice.boundary", "periodic"},
                               {"packet.width", "all"},
                               {"model.W", "1"},
                               {"model.beta", "2"},
                               {"deviation.vectors", "all"},
                               {"integrator.scheme", "bond6"},
                               {"output.samples_per_decade", "2"}};

Values Slice(const Values &values, size_t index, size_t length) {
  return {values.data() + index * length, values.data() + (index + 1) * length};
}

// The last sample of the first realization.
Values LastSpectrum(const Result &result, const std::string &name) {
  std::vector<size_t> shape = result.Shape("observables/" + name);
  return Slice(result["observables/" + name], shape[1] - 1, shape[2]);
}

using Column = std::vector<long double>;

long double Length(const Column &v) {
  return std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0L));
}

// Takes each vector alone through the unsplit solver, and only then makes them orthogonal, by Gram
// and Schmidt's method. Gives the exponents, and log10 GALI.
std::pair<Values, Values> ByOneFactorization(Overrides settings, const State &start, size_t k,
                                             double time) {
  settings = settings + Overrides{{"deviation.vectors", "1"},
                                  {"integrator.scheme", "DOP853"},
                                  {"integrator.tolerance", "1e-15"},
                                  {"packet.width", "null"}};
  settings.erase("packet.density");
  lc_run_options plain{};
  plain.backend = "reference";
  const size_t sites = start.at("q").size();
  std::vector<Column> basis;
  Values exponents;
  Values gali;
  for (size_t j = 0; j < k; j++) {
    State one = {{"epsilon", start.at("epsilon")},
                 {"q", start.at("q")},
                 {"p", start.at("p")},
                 {"dq", Slice(start.at("vectors_q"), j, sites)},
                 {"dp", Slice(start.at("vectors_p"), j, sites)}};
    Simulation alone(settings, plain, one);
    Column v;
    for (const char *part : {"dq", "dp"}) {
      for (double value : alone.Advance(time).Read(part)) v.push_back(value);
    }
    for (const Column &earlier : basis) {
      long double along = std::inner_product(v.begin(), v.end(), earlier.begin(), 0.0L);
      for (size_t i = 0; i < v.size(); i++) v[i] -= along * earlier[i];
    }
    const long double sine = Length(v);
    exponents.push_back(alone.Measure("ftmle")[0] + static_cast<double>(std::log(sine)) / time);
    gali.push_back((j ? gali.back() : 0) + static_cast<double>(std::log10(sine)));
    for (long double &value : v) value /= sine;
    basis.push_back(v);
  }
  return {exponents, gali};
}

TEST_P(Backend, SpectrumAndGaliAreThoseOfAnUnsplitSolverAndOneFactorization) {
  const Overrides exact = {{"integrator.scheme", "bond8"},
                           {"integrator.dt", "0.03125"},
                           {"lattice.grow", "false"},
                           {"packet.width", "all"}};
  const Overrides dkg =
      kKleinGordon + Overrides{{"integrator.scheme", "SRKN14a"}, {"packet.density", "2"}};
  const std::pair<Overrides, size_t> cases[] = {
      {{{"lattice.size", "4"}, {"lattice.boundary", "periodic"}}, 8},
      {{{"lattice.size", "66"}, {"lattice.boundary", "periodic"}, {"model.sigma", "4"}}, 3},
      {{{"lattice.size", "37"}, {"integrator.scheme", "bond6p"}, {"integrator.dt", "0.015625"}}, 4},
      {{{"lattice.size", "[3, 35]"}, {"model.sigma", "3.3"}, {"integrator.dt", "0.015625"}}, 2},
      {{{"lattice.size", "[2, 2, 3]"}, {"integrator.scheme", "s19ABC8"}}, 3},
      {{{"lattice.size", "5"}, {"integrator.scheme", "ABA864Y6"}, {"integrator.dt", "0.015625"}},
       3},
      {dkg + Overrides{{"lattice.size", "[2, 2]"}}, 8},
      {dkg + Overrides{{"lattice.size", "35"}}, 3}};
  for (const auto &[lattice, k] : cases) {
    const Overrides settings =
        exact + lattice + Overrides{{"deviation.vectors", std::to_string(k)}};
    Simulation simulation(settings, options);
    State start;
    for (const char *name : {"epsilon", "q", "p", "vectors_q", "vectors_p"})
      start[name] = simulation.Read(name);
    auto [exponents, gali] = ByOneFactorization(settings, start, k, 2);
    simulation.Advance(2);
    EXPECT_LT(LargestDifference(simulation.Measure("lyapunov"), exponents), 1e-8)
        << settings.at("lattice.size");
    EXPECT_LT(LargestDifference(simulation.Measure("log10_gali"), gali), 1e-8)
        << settings.at("lattice.size");
    EXPECT_LT(gali.back(), -1e-4);
  }
}

TEST(SeveralVectors, AreReplayedAsOnTheReference) {
  for (int index = 0; lc_engine_at(index); index++) {
    for (int sites : {33, 70, 131, 1100}) {
      for (int vectors : {2, 3, 6}) {
        lc_trial trial = lc_trial_of("bond4p", {1, {sites}}, sites == 70, vectors);
        trial.problem.system.power = lc_power_of(vectors == 3 ? 3.3 : 2);
        trial.disorder = sites == 131 ? 60 : vectors;
        lc_batch *created = nullptr;
        lc_error error{};
        ASSERT_EQ(lc_host_batch_create(&trial.problem, lc_engine_at(index), 2, 1, &created, &error),
                  LC_OK);
        Batch batch(created, lc_batch_destroy);
        EXPECT_STREQ(batch->backend.name, "cpu");
        EXPECT_EQ(lc_trial_run(&trial, created, &error), LC_OK) << sites << ": " << error.message;
      }
    }
  }
}

TEST_P(Backend, TheOrbitAndTheFirstVectorIgnoreTheOtherVectors) {
  for (const Overrides &lattice :
       {Overrides{{"time.end", "40"}}, kSmallSheet + Overrides{{"time.end", "2"}}, kKleinGordon,
        kFilledRing + Overrides{{"integrator.scheme", "ABCY4"}}, Overrides{{"model.sigma", "4"}}}) {
    Result one = Integrate(lattice + Overrides{{"deviation.vectors", "1"}});
    Result three = Integrate(lattice + Overrides{{"deviation.vectors", "3"}});
    for (const char *name : {"final/q", "observables/m2", "observables/active_sites"})
      EXPECT_TRUE(Identical(one[name], three[name])) << name;
    for (const char *name : {"ftmle", "dvd_m2", "dvd_range"})
      EXPECT_NEAR(one.Last(name)[0], three.Last(name)[0], 1e-9) << name;
    EXPECT_EQ(LastSpectrum(three, "lyapunov")[0], three.Last("ftmle")[0]);
    EXPECT_FALSE(one.Has("observables/lyapunov") || one.Has("final/vectors_q"));
  }
}

TEST_P(Backend, SpectraIgnoreSamplesBatchesAndResumes) {
  const lc_run_options plain = options;
  for (const Overrides &lattice :
       {kFilledRing + Overrides{{"deviation.vectors", "5"}},
        Overrides{{"deviation.vectors", GetParam() == "cuda" ? "3" : "35"}}}) {
    const Overrides settings = lattice + Overrides{{"ensemble.realizations", "3"},
                                                   {"time.end", "12"},
                                                   {"output.samples_per_decade", "2"}};
    options = plain;
    Result unbroken = Integrate(settings);
    Result dense = Integrate(
        settings + Overrides{{"output.samples_per_decade", "7"}, {"output.snapshots", "[1.3]"}});
    EXPECT_TRUE(Identical(dense["final/vectors_p"], unbroken["final/vectors_p"]));
    EXPECT_EQ(LastSpectrum(dense, "log10_gali"), LastSpectrum(unbroken, "log10_gali"));
    std::string path = Path("broken" + std::to_string(Files().size()));
    options.output = path.c_str();
    options.resume = true;
    options.batch = 2;
    for (const char *end : {"0.4", "2.3", "7.1"})
      Integrate(settings + Overrides{{"time.end", end}});
    EXPECT_TRUE(SameData(unbroken, Integrate(settings)));
  }
}

TEST_P(Backend, FinalVectorsAreOrthonormalAndTheirMeanDensityIsTheMapOfChaos) {
  Result result = Integrate({{"deviation.vectors", "4"}, {"output.snapshots", "[20]"}});
  Values density(150);
  for (size_t a = 0; a < 4; a++) {
    for (size_t b = 0; b <= a; b++) {
      double dot = 0;
      for (const char *part : {"final/vectors_q", "final/vectors_p"}) {
        Values first = Slice(result[part], a, 150);
        dot += std::inner_product(first.begin(), first.end(), Slice(result[part], b, 150).begin(),
                                  0.0);
        for (size_t i = 0; a == b && i < 150; i++) density[i] += first[i] * first[i] / 4;
      }
      EXPECT_NEAR(dot, a == b, 1e-14);
    }
  }
  EXPECT_LT(LargestDifference(density, result["snapshots/chaos_density"]), 1e-15);
  EXPECT_TRUE(Identical(Slice(result["final/vectors_q"], 0, 150), result["final/dq"]));
}

class Spectra : public FastBackend {
 protected:
  // After so many steps, with a limit on the interval between factorizations, or with a first
  // interval that is forced.
  std::pair<lc_sample, Values> After(const Overrides &settings, int64_t steps, int most_interval,
                                     double forced_interval = 0) {
    Config config(nullptr, lc_config_free);
    lc_plan plan{};
    lc_backend backend;
    lc_batch *created = nullptr;
    lc_error error{};
    auto require = [&](lc_status status) {
      if (status != LC_OK) throw std::runtime_error(error.message);
    };
    require(Configure(settings, kSmallChain, config, &error));
    require(lc_plan_begin(config.get(), &plan, &error));
    require(lc_plan_finish(config.get(), &plan, &error));
    plan.problem.most_steps_between_factorizations = most_interval;
    require(lc_backend_choose(&options, &backend, &error));
    require(lc_backend_open(&backend, &plan.problem, 1, &created, &error));
    Batch batch(created, lc_batch_destroy);
    const lc_batch_ops &ops = *created->ops;
    const int k = plan.problem.system.vectors;
    lc_ensemble ensemble = lc_ensemble_of(&plan, created, 1, 0);
    Values epsilon(lc_lattice_sites(&plan.problem.system));
    lc_fields fields;
    lc_track track;
    lc_sample sample;
    require(lc_ensemble_start(&ensemble, 0, 0, epsilon.data(), &fields, nullptr, &error));
    lc_fields_free(&fields);
    require(ops.measure(created, 1, &error));
    require(ops.advance(created, 1, 0, 1, &error));
    require(ops.read(created, 0, false, &fields, &track, &error));
    if (forced_interval > 0) *lc_tally_over(fields.tally, k).interval = forced_interval;
    require(ops.write(created, 0, epsilon.data(), &fields, &track, &error));
    lc_fields_free(&fields);
    Values spectrum(2 * static_cast<size_t>(k));
    require(ops.advance(created, 1, 1, steps, &error));
    require(ops.measure(created, 1, &error));
    require(ops.collect(created, 1, &sample, &error));
    require(ops.get(created, 0, LC_SPECTRUM, spectrum.data(), &error));
    lc_plan_free(&plan);
    return {sample, spectrum};
  }
};

const Overrides kHotRing =
    kFilledRing + Overrides{{"lattice.size", "4"}, {"model.beta", "6"}, {"integrator.dt", "0.05"}};

TEST_P(Spectra, NothingDependsOnTheIntervalBetweenFactorizations) {
  Values usual = After(kHotRing, 600, 0).second;
  EXPECT_GT(usual[0], 0.5);
  for (int most : {1, 8})
    EXPECT_LT(LargestDifference(usual, After(kHotRing, 600, most).second), 1e-9) << most;
}

// Far too long an interval defeats Cholesky's method, and a still longer one any method.
TEST_P(Spectra, ALongIntervalIsRecoveredFromOrFlagged) {
  Values usual = After(kHotRing, 300, 0).second;
  auto [strained, spectrum] = After(kHotRing, 300, 0, 256);
  EXPECT_EQ(strained.status, LC_SOUND);
  EXPECT_LT(LargestDifference(usual, spectrum), 1e-3);
  EXPECT_GT(std::exp((usual[0] - usual[7]) * 256 * 0.05), 1e8);
  auto [lost, nothing] = After(kHotRing, 1100, 0, 1024);
  EXPECT_EQ(lost.status, LC_VECTORS_LOST);
  EXPECT_TRUE(std::isnan(nothing[0]));
}

INSTANTIATE_TEST_SUITE_P(, Spectra, testing::Values("portable", "cuda"),
                         [](const auto &info) { return info.param; });

}  // namespace
