// What the host decides for real cards: the launches, the tuner's choice, and GPU or CPU.
#include <gmock/gmock.h>

#include "backends/fixture.h"
#include "emulator/emulator.h"
#include "host/backends/gpu_choice.h"

extern "C" {
#include "host/backends/cuda/launch_plan.h"
}

namespace {

class Plans : public testing::Test {
 protected:
  ~Plans() override { unsetenv("LATCHAOS_EMULATE_CARD"); }

  static lc_gpu_info CardCalled(const char *name) {
    setenv("LATCHAOS_EMULATE_CARD", name, 1);
    lc_gpu_info card{};
    EXPECT_EQ(lc_gpu_describe(0, &card, nullptr), LC_OK);
    return card;
  }

  lc_cuda_batch &BatchOn(const char *card, const lc_trial &trial, int slots) {
    CardCalled(card);
    lc_batch *created = nullptr;
    lc_error error{};
    if (lc_gpu_batch_create(&trial.problem, 0, slots, 0, &created, &error) != LC_OK)
      throw std::runtime_error(error.message);
    batch_.reset(created);
    return *reinterpret_cast<lc_cuda_batch *>(created);
  }

  Batch batch_{nullptr, lc_batch_destroy};
};

TEST_F(Plans, CardsHaveTheirPublishedPeaks) {
  // The makers count an FMA as two.
  const std::tuple<const char *, double, double> published[] = {{"A100", 9.7e12, 1555e9},
                                                                {"H100", 33.5e12, 3352e9},
                                                                {"T4", 0.254e12, 320e9},
                                                                {"L4", 0.473e12, 300e9}};
  for (auto [name, flops, bandwidth] : published) {
    lc_gpu_info card = CardCalled(name);
    EXPECT_NEAR(2 * lc_gpu_peak(&card, LC_DOUBLE) / flops, 1, 0.01) << name;
    EXPECT_NEAR(card.bytes_per_second / bandwidth, 1, 0.01) << name;
  }
}

TEST_F(Plans, AFewWideChainsDoNotSetTheShapeForAll) {
  lc_cuda_batch &batch = BatchOn("A100", TrialOf("bond6p", 0, 3000, false, true), 540);
  for (int i = 0; i < 540; i++) batch.widths[i] = {i < 432 ? 256 : 3000, i};
  lc_launch_plan plan =
      lc_plan_chains(&batch, LC_GPU_SHAPES - 1, {LC_CYCLE, 540, 160, {{}, {1, 1, 3000}}});
  ASSERT_GE(plan.group_count, 2);
  const lc_chain_group &last = plan.group[plan.group_count - 1];
  EXPECT_EQ(plan.group[0].shape.run * plan.group[0].shape.threads, 256);
  EXPECT_EQ(last.shape.run * last.shape.threads, 3072);
  EXPECT_EQ(last.count, 108);
  EXPECT_EQ(plan.in_passes, 0);
}

// Short work is never timed, so the cheapest shape must be a good one by itself.
TEST_F(Plans, TheCheapestShapeOfChainsWastesFewLanesAndHasWarpsToSpare) {
  lc_cuda_batch &batch = BatchOn("A100", TrialOf("bond4p", 0, 3008, false, true), 216);
  for (int width : {496, 1008, 1520, 2032, 3008}) {
    for (int i = 0; i < 216; i++) batch.widths[i] = {width, i};
    lc_launch_plan plan =
        lc_plan_chains(&batch, LC_GPU_SHAPES - 1, {LC_CYCLE, 216, 160, {{}, {1, 1, width}}});
    ASSERT_EQ(plan.group_count, 1) << width;
    const lc_chain_group &group = plan.group[0];
    EXPECT_LE(group.shape.run * group.shape.threads, 1.05 * width);
    EXPECT_GE(group.places * group.shape.threads, 108 * 256) << width;
  }
}

TEST_F(Plans, ThousandsOfSmallRingsAreResidentAtOnceAndShareWarps) {
  lc_trial rings = TrialOf("bond4p", 0, 8, true, true);
  lc_cuda_batch &batch = BatchOn("A100", rings, 20000);
  EXPECT_EQ(batch.base.slots, 20000);
  EXPECT_GE(lc_plan_passes(&batch, -1, {LC_CYCLE, 20000, 100, rings.window}).together, 8);
}

TEST_F(Plans, EveryCardHasAPlanForEveryLatticeThatFillsIt) {
  for (const char *card : {"A100", "H100", "T4", "L4"}) {
    for (lc_extent size :
         {lc_extent{2, {60, 60}}, lc_extent{2, {2048, 2048}}, lc_extent{2, {2, 50000}},
          lc_extent{3, {24, 24, 24}}, lc_extent{3, {256, 256, 256}}}) {
      lc_trial trial = lc_trial_of("bond4p", {size.count, {2, 2, 2}}, size.of[0] == 2, 1);
      lc_cuda_batch &batch = BatchOn(card, trial, 1);
      lc_system &system = batch.on_device.system;
      lc_set_lattice(&system, size);
      int count = lc_lattice_sites(&system) > 50000 ? 1 : 50;
      lc_pass_plan plan =
          lc_plan_passes(&batch, -1, {LC_CYCLE, count, 35, lc_whole_lattice(&system)});
      ASSERT_TRUE(std::isfinite(plan.cost)) << card << " " << size.of[0];
      EXPECT_GE(plan.stream.blocks, 0.75 * batch.card.multiprocessors) << card << " " << size.of[0];
      EXPECT_LE(
          lc_stream_shared_bytes(&batch.on_device, &plan.stream, batch.program[LC_CYCLE].count),
          batch.card.block_shared_bytes);
    }
  }
}

TEST_F(Plans, ThePolynomialFollowsTheRealizationsFrequency) {
  const lc_trial trial = TrialOf("bond4", 0, 300, false, true);
  lc_cuda_batch &batch = BatchOn("A100", trial, 1);
  lc_stage_list stages;
  lc_stages_build(&trial.problem, LC_CYCLE, &stages);
  const lc_stage &stage = stages.stage[0];
  emulator::Expose(0, true);
  auto degree_at = [&](double frequency) {
    return lc_stage_for(batch.program[LC_CYCLE], 0, frequency)->degree;
  };
  for (int degree : {8, 10, 12}) {
    EXPECT_EQ(degree_at(lc_stage_limit(&stage, degree) / 1.11), degree);
    EXPECT_EQ(degree_at(lc_stage_limit(&stage, degree) / 1.09), degree + 2);
  }
  EXPECT_EQ(degree_at(1e9), 14);
  emulator::Expose(0, false);
}

TEST_F(Plans, AutoTakesTheGpuOnlyWhereItIsFaster) {
  struct {
    const char *card;
    lc_extent size;
    int realizations, threads;
    bool gpu;
  } const cases[] = {
      {"H100", {1, {4096}}, 1, 1, false},      {"A100", {1, {1024}}, 216, 16, true},
      {"A100", {1, {64}}, 8, 8, false},        {"A100", {2, {451, 451}}, 1, 16, true},
      {"A100", {1, {1000000}}, 1, 16, true},   {"A100", {2, {10, 10}}, 2, 2, false},
      {"L4", {1, {1024}}, 216, 2, true},       {"L4", {1, {1024}}, 216, 16, false},
      {"T4", {3, {64, 64, 64}}, 24, 8, false}, {"A100", {3, {64, 64, 64}}, 24, 32, true}};
  for (const auto &one : cases) {
    lc_gpu_info card = CardCalled(one.card);
    lc_trial trial = lc_trial_of("bond4p", one.size, false, 1);
    lc_gpu_choice choice =
        lc_gpu_choose(&card, {"avx512", one.threads, 1}, &trial.problem, one.realizations);
    EXPECT_EQ(choice.takes_gpu, one.gpu) << one.size.of[0] << ": " << choice.reason;
  }
}

TEST_F(Plans, AutoChargesSpectraForTheirCopiesAndTheirWaits) {
  const lc_gpu_info card = CardCalled("A100");
  auto takes_gpu = [&](lc_extent size, int vectors, int realizations, int threads, int in_slot) {
    const lc_trial trial = lc_trial_of("bond4p", size, true, vectors);
    return lc_gpu_choose(&card, {"avx512", threads, in_slot}, &trial.problem, realizations)
        .takes_gpu;
  };
  // As many slots with one vector each have no factorizations to wait for.
  EXPECT_TRUE(takes_gpu({1, {32}}, 1, 256, 16, 1));
  EXPECT_FALSE(takes_gpu({1, {32}}, 64, 4, 16, 1));
  EXPECT_TRUE(takes_gpu({1, {32}}, 64, 1024, 16, 1));
  EXPECT_TRUE(takes_gpu({1, {1024}}, 2048, 1, 16, 32));
  // On a chain, a CPU takes 32 vectors along one orbit.
  EXPECT_TRUE(takes_gpu({1, {1024}}, 32, 512, 80, 1));
  EXPECT_FALSE(takes_gpu({1, {1024}}, 32, 512, 80, 32));
}

TEST(Tuner, KeepsTheFastestOfThePromisingShapesAndLooksAgainLater) {
  const double costs[LC_GPU_SHAPES] = {12, 10, 15, 17, INFINITY, 11, INFINITY};
  double actual[LC_GPU_SHAPES] = {30, 25, 20, 1, 1, 40, 1};
  lc_tuner tuner = {};
  std::vector<int> tried;
  auto look = [&](double sites) {
    int shape = tried.emplace_back(lc_tuner_choose(&tuner, costs, sites, true));
    // The first timing of the fastest one is disturbed.
    lc_tuner_record(&tuner, shape, actual[shape] / costs[shape] * (tried.size() == 3 ? 5 : 1));
  };
  EXPECT_EQ(lc_tuner_choose(&tuner, costs, 1000, false), 1);
  for (int i = 0; i < 10; i++) look(1000 + i);
  EXPECT_THAT(tried, testing::ElementsAre(1, 1, 2, 2, 5, 5, 0, 0, 2, 2));
  EXPECT_EQ(lc_tuner_choose(&tuner, costs, 1100, false), 2);
  actual[0] = 10;
  for (int i = 0; i < 10; i++) look(1300);
  EXPECT_EQ(tried.back(), 0);
}

}  // namespace
