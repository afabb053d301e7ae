// The factorizations of a whole batch on the device.
#include <cmath>
#include <utility>

#include "backends/fixture.h"
#include "emulator/emulator.h"
#include "host/backends/backend.h"
#include "host/backends/cuda/gpu.h"
#include "host/backends/lyapunov/gpu_trial.h"
#include "host/backends/lyapunov/lyapunov_batch.h"
#include "host/backends/lyapunov/tally.h"
#include "host/initial/draw.h"
#include "host/initial/initial.h"
#include "host/schemes/schemes.h"

namespace {

// Random states, of which each has an amplitude of its own, and so its own pace.
class Ensemble {
 public:
  Ensemble(const lc_problem &problem, bool on_gpu, int count, int first = 0)
      : problem_(problem), count_(count), first_(first) {
    lc_batch *created = nullptr;
    Require(
        on_gpu ? lc_gpu_batch_create(&problem, 0, count, count, &created, &error_)
               : lc_backend_open_host(&problem, &lc_engine_reference, count, 1, &created, &error_));
    batch_.reset(created);
    for (int slot = 0; slot < count; slot++) Start(slot);
  }

  // The last vector may be made to lie so near to the first.
  void Start(int slot, double distance = NAN) {
    const lc_system &system = problem_.system;
    const lc_stream stream = {7, static_cast<uint32_t>(first_ + slot), LC_RANDOM_DEVIATION};
    const Values epsilon(lc_lattice_sites(&system), 1);
    lc_fields fields;
    ASSERT_TRUE(lc_fields_create(&fields, &system, lc_whole_lattice(&system)));
    const size_t rows = 2 * fields.sites;
    for (size_t i = 0; i < rows * (1 + system.vectors); i++) {
      fields.values[i] =
          lc_draw_counter(stream, i).first * (i < rows ? 1 + 3 * ((first_ + slot) % 4) : 1);
    }
    double *last = fields.values + rows * system.vectors;
    for (size_t i = 0; i < rows && !std::isnan(distance); i++)
      last[i] = fields.values[rows + i] + distance * last[i];
    const lc_track track = lc_initial_track(&system, 1e6, epsilon.data(), &fields);
    Require(batch_->ops->write(batch_.get(), slot, epsilon.data(), &fields, &track, &error_));
    lc_fields_free(&fields);
  }

  int Copies() const { return lc_lyapunov_batch_copies(batch_.get())->count; }

  void Advance(int64_t to) {
    Require(batch_->ops->advance(batch_.get(), count_, std::exchange(step_, to), to, &error_));
  }

  std::vector<lc_sample> Measure() {
    std::vector<lc_sample> samples(count_);
    Require(batch_->ops->measure(batch_.get(), count_, &error_));
    Require(batch_->ops->collect(batch_.get(), count_, samples.data(), &error_));
    return samples;
  }

  Values Spectrum(int slot) {
    Values values(2 * static_cast<size_t>(problem_.system.vectors));
    Require(batch_->ops->get(batch_.get(), slot, LC_SPECTRUM, values.data(), &error_));
    return values;
  }

  // The tally, which starts with the interval, and then the sites.
  Values State(int slot) {
    lc_fields fields;
    lc_track track;
    Require(batch_->ops->read(batch_.get(), slot, false, &fields, &track, &error_));
    Values all(fields.tally, fields.tally + lc_tally_length(problem_.system.vectors));
    all.insert(all.end(), fields.values, lc_field(&fields, fields.count));
    lc_fields_free(&fields);
    return all;
  }

 private:
  void Require(lc_status status) const {
    if (status != LC_OK) throw std::runtime_error(error_.message);
  }

  lc_problem problem_;
  int count_, first_;
  int64_t step_ = 0;
  lc_error error_{};
  Batch batch_{nullptr, lc_batch_destroy};
};

lc_problem RingOf(int sites, int vectors) {
  lc_problem problem = lc_trial_of("bond4p", {1, {sites}}, true, vectors).problem;
  lc_problem_set_scheme(&problem, lc_scheme_find("bond4p"), 0.05);
  return problem;
}

struct Traffic {
  long launches = emulator::Launches(), copies = emulator::Copies(), waits = emulator::HostWaits();
  long bytes = emulator::BytesCopied();
};

template <class Work>
Traffic TrafficOf(Work work) {
  const Traffic before;
  work();
  const Traffic after;
  return {after.launches - before.launches, after.copies - before.copies,
          after.waits - before.waits, after.bytes - before.bytes};
}

// What a factorization of all adds to the second step, which is like the third.
Traffic OfOneFactorization(lc_problem problem, int count) {
  problem.most_steps_between_factorizations = 2;
  lc_problem_set_scheme(&problem, lc_scheme_find("bond4p"), 0.01);
  Ensemble ensemble(problem, true, count);
  ensemble.Advance(1);
  const Traffic with = TrafficOf([&] { ensemble.Advance(2); });
  const Traffic without = TrafficOf([&] { ensemble.Advance(3); });
  EXPECT_EQ(ensemble.State(count - 1)[1], 2) << "the step of the last factorization";
  return {with.launches - without.launches, with.copies - without.copies,
          with.waits - without.waits, with.bytes - without.bytes};
}

TEST(BatchedSpectra, AFactorizationTakesAsFewCallsFor1024RealizationsAsFor4) {
  for (int count : {4, 1024}) {
    const Traffic traffic = OfOneFactorization(RingOf(4, 3), count);
    EXPECT_EQ(traffic.launches, 13) << count;
    EXPECT_EQ(traffic.copies, 2) << count;
    EXPECT_EQ(traffic.waits, 1) << count;
  }
}

TEST(BatchedSpectra, ASampleTakesAsFewCallsForManyRealizationsAsFor4) {
  std::vector<std::tuple<long, long, long>> calls;
  for (int count : {4, 100}) {
    Ensemble ensemble(RingOf(4, 3), true, count);
    ensemble.Advance(1);
    const Traffic traffic = TrafficOf([&] { ensemble.Measure(); });
    calls.emplace_back(traffic.launches, traffic.copies, traffic.waits);
  }
  EXPECT_EQ(calls[1], calls[0]);
}

TEST(BatchedSpectra, NeitherAStateNorAMatrixCrossesToTheHost) {
  EXPECT_EQ(OfOneFactorization(RingOf(4, 3), 2).bytes, OfOneFactorization(RingOf(40, 20), 2).bytes);
}

TEST(BatchedSpectra, EachHasItsOwnPaceAndTheSpectrumOfTheCpu) {
  const lc_problem problem = RingOf(6, 12);
  Ensemble gpu(problem, true, 4);
  Ensemble cpu(problem, false, 4);
  Ensemble alone(problem, true, 1, 3);
  for (Ensemble *ensemble : {&gpu, &cpu, &alone}) {
    ensemble->Advance(70);
    ensemble->Measure();
  }
  for (int slot = 0; slot < 4; slot++) {
    EXPECT_LT(LargestDifference(gpu.Spectrum(slot), cpu.Spectrum(slot)), 1e-8) << slot;
    EXPECT_EQ(gpu.State(slot)[0], cpu.State(slot)[0]) << "the interval of " << slot;
  }
  EXPECT_GT(gpu.State(0)[0], gpu.State(3)[0]);
  EXPECT_TRUE(Identical(alone.State(0), gpu.State(3)));
  EXPECT_TRUE(Identical(alone.Spectrum(0), gpu.Spectrum(3)));
}

// Cholesky's method fails on both. LAPACK can still factorize the first.
TEST(BatchedSpectra, AFailureLeavesTheOtherRealizationsAlone) {
  const lc_problem problem = RingOf(6, 5);
  Ensemble sound(problem, true, 5);
  Ensemble gpu(problem, true, 5);
  Ensemble cpu(problem, false, 5);
  for (Ensemble *ensemble : {&gpu, &cpu}) {
    ensemble->Start(0, 1e-10);
    ensemble->Start(2, 0);
  }
  // The first sample comes before any factorization.
  for (int64_t step : {1, 20}) {
    for (Ensemble *ensemble : {&sound, &gpu, &cpu}) {
      ensemble->Advance(step);
      const std::vector<lc_sample> samples = ensemble->Measure();
      EXPECT_EQ(samples[0].status, LC_SOUND);
      EXPECT_EQ(samples[2].status, ensemble == &sound ? LC_SOUND : LC_VECTORS_LOST);
    }
    for (int slot : {1, 3, 4}) {
      EXPECT_TRUE(Identical(gpu.State(slot), sound.State(slot))) << slot;
      EXPECT_TRUE(Identical(gpu.Spectrum(slot), sound.Spectrum(slot))) << slot;
    }
    EXPECT_LT(gpu.Spectrum(0).back(), -9);
    EXPECT_LT(LargestDifference(gpu.Spectrum(0), cpu.Spectrum(0)), 1e-3);
  }
}

// No factorization falls within these steps.
TEST(BatchedSpectra, VectorsThatShareAnOrbitChangeNoBitOfItOrOfEachOther) {
  const std::tuple<const char *, int, bool> chains[] = {
      {"bond4p", 30, true},  {"ABCY4", 31, false},   {"SRKN6b", 128, true},
      {"bond4p", 134, true}, {"bond4p", 301, false}, {"bond4p", 2300, true}};
  for (const auto &[scheme, sites, periodic] : chains) {
    std::map<int, Values> states;
    for (int vectors : {1, 2, 3}) {
      lc_problem problem = lc_trial_of(scheme, {1, {sites}}, periodic, vectors).problem;
      lc_problem_set_scheme(&problem, lc_scheme_find(scheme), 0.01);
      Ensemble ensemble(problem, true, 1, 1);
      EXPECT_EQ(vectors > 1 ? ensemble.Copies() : 1, 1);
      ensemble.Advance(3);
      const Values state = ensemble.State(0);
      states[vectors] = {state.begin() + static_cast<long>(lc_tally_length(vectors)), state.end()};
      if (vectors == 1) continue;
      const Values &fewer = states[vectors - 1];
      EXPECT_TRUE(Identical({&states[vectors][0], &states[vectors][fewer.size()]}, fewer))
          << scheme << " on " << sites << " sites, with " << vectors;
    }
  }
}

TEST(BatchedSpectra, TallAndWideMatricesAreFactorizedAsByLapack) {
  for (lc_split split : {LC_SPLIT_BOND, LC_SPLIT_DRIFT_KICK, LC_SPLIT_MATRIX}) {
    int trials = 0;
    lc_error error{};
    EXPECT_EQ(lc_gpu_check_all_spectra(split, 0, &trials, &error), LC_OK) << error.message;
    EXPECT_GE(trials, 3);
  }
}

}  // namespace
