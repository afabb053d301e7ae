// The fast kernels against plain loops.
#include <random>

#include "backends/fixture.h"
#include "host/schemes/schemes.h"

namespace {

const char *const kOneOfEachSplit[] = {"ABCY4", "bond4", "SRKN6b"};

bool Fits(const char *scheme, const lc_trial &trial) {
  return lc_scheme_fits(lc_scheme_find(scheme), &trial.problem.system);
}

lc_trial Brief(lc_trial trial) {
  trial.realizations = 1;
  trial.steps = 1;
  return trial;
}

TEST_P(FastBackend, MatchesReferenceWithEveryScheme) {
  for (const lc_scheme *scheme = lc_schemes; !lc_scheme_is_adaptive(scheme); scheme++) {
    EXPECT_TRUE(Passes(TrialOf(scheme->name, 0, 45, false, true))) << scheme->name;
    EXPECT_TRUE(Passes(TrialOf(scheme->name, 7, 10, false, true))) << scheme->name;
    EXPECT_TRUE(Passes(Brief(lc_trial_of(scheme->name, {3, {3, 4, 5}}, false, 1)))) << scheme->name;
    EXPECT_TRUE(Passes(Brief(TrialOf(scheme->name, 4, 6, true, true)))) << scheme->name;
  }
}

TEST_P(FastBackend, MatchesReferenceOnEveryShortChain) {
  for (const char *scheme : kOneOfEachSplit) {
    for (int sites = 1; sites <= 200; sites += sites < 40 || sites > 120 ? 1 : 3) {
      for (bool periodic : {false, true}) {
        lc_trial trial = Brief(TrialOf(scheme, 0, sites, periodic, sites % 3 != 0));
        ASSERT_TRUE(!Fits(scheme, trial) || Passes(trial));
      }
    }
  }
}

// Around the ends of a warp, a block, and a stretch of a check's sums.
TEST_P(FastBackend, MatchesReferenceOnLongChains) {
  for (const char *scheme : kOneOfEachSplit) {
    for (int boundary : {256, 1024, 2048, 3072, 4096, 5856}) {
      for (int sites = boundary - 1; sites <= boundary + 1; sites++) {
        ASSERT_TRUE(Passes(Brief(TrialOf(scheme, 0, sites, false, sites != boundary))));
      }
      ASSERT_TRUE(Passes(Brief(TrialOf(scheme, 0, boundary, true, true))));
      ASSERT_TRUE(Passes(Brief(TrialOf(scheme, 0, boundary + 2, true, false))));
    }
  }
}

// Schemes with more stages than a pass takes, so that every halo is used to its full depth.
TEST_P(FastBackend, MatchesReferenceThroughWholePasses) {
  for (const char *scheme : {"s19ABC8", "bond8"}) {
    EXPECT_TRUE(Passes(Brief(TrialOf(scheme, 0, 4300, false, true))));
    EXPECT_TRUE(Passes(Brief(TrialOf(scheme, 66, 70, false, true))));
  }
  lc_trial dkg = Brief(TrialOf("SRKN6b", 0, 4300, false, true));
  lc_problem_set_scheme(&dkg.problem, lc_scheme_find("ABA864Y6"), 0.2);
  EXPECT_TRUE(Passes(dkg));
}

// A processor takes several passes to undo, and none of them may touch the open state.
TEST_P(FastBackend, MatchesReferenceHoweverLongTheClosing) {
  for (int maps : {9, 13, 21, 25, 37, 61, 65}) {
    for (lc_trial trial :
         {TrialOf("bond6p", 0, 2100, false, true), TrialOf("bond6p", 54, 6, false, true)}) {
      trial.problem.maps[LC_LEAVE].count = maps;
      EXPECT_TRUE(Passes(Brief(trial))) << maps;
    }
  }
}

TEST_P(FastBackend, MatchesReferenceWithMatrices) {
  for (const char *scheme : {"LF", "SBAB2"}) {
    for (auto [rows, columns] :
         {std::pair{0, 1}, {0, 2}, {0, 17}, {0, 257}, {1, 1}, {1, 5}, {3, 1}, {19, 16}}) {
      for (bool periodic : {false, true})
        EXPECT_TRUE(Passes(TrialOf(scheme, rows, columns, periodic, columns != 17)));
    }
  }
}

TEST_P(FastBackend, MatchesReferenceOnSheets) {
  const int sides[] = {1, 2, 3, 4, 5, 9, 16, 17, 18, 32, 33, 46, 63, 64, 65, 104};
  for (const char *scheme : kOneOfEachSplit) {
    for (int side : sides) {
      for (bool periodic : {false, true}) {
        int other = periodic ? 6 : side % 2 ? 66 : 7;
        for (const lc_trial &trial : {TrialOf(scheme, side, other, periodic, true),
                                      TrialOf(scheme, other, side, periodic, side % 3 != 0)}) {
          ASSERT_TRUE(!Fits(scheme, trial) || Passes(Brief(trial)));
        }
      }
    }
    ASSERT_TRUE(Passes(Brief(TrialOf(scheme, 64, 64, false, true))));
    ASSERT_TRUE(Passes(Brief(TrialOf(scheme, 37, 309, false, true))));
  }
}

TEST_P(FastBackend, MatchesReferenceAtAnyAngle) {
  for (const char *scheme : kOneOfEachSplit) {
    for (double disorder : {0.0, 0.1, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 64.0, 1e3, 1e4}) {
      for (int rows : {0, 6}) {
        lc_trial trial = Brief(TrialOf(scheme, rows, 50, false, true));
        trial.disorder = disorder;
        trial.amplitude = 0.1;
        EXPECT_TRUE(Passes(trial)) << disorder;
      }
    }
    lc_trial trapped = Brief(TrialOf(scheme, 0, 50, false, false));
    trapped.problem.system.beta = -40;
    EXPECT_TRUE(Passes(trapped));
  }
}

// Windows that grow past each kernel's reach, or get more tiles than the grid has blocks, beside
// others that stay small.
TEST_P(FastBackend, MatchesReferenceWhileTheWindowGrows) {
  const lc_window windows[] = {{{0, 0, 16}, {1, 1, 48}},   {{0, 0, 32}, {1, 1, 1040}},
                               {{0, 0, 32}, {1, 1, 2064}}, {{0, 0, 32}, {1, 1, 4112}},
                               {{0, 8, 8}, {1, 24, 32}},   {{0, 8, 16}, {1, 64, 64}},
                               {{0, 0, 32}, {1, 1, 8224}}, {{0, 8, 8}, {1, 48, 136}}};
  for (const char *scheme : kOneOfEachSplit) {
    for (const lc_window &window : windows) {
      bool chain = window.hi[LC_ROW] == 1;
      lc_trial trial = TrialOf(scheme, chain ? 0 : 75, window.hi[LC_COLUMN] + 21, false, true);
      trial.problem.system.grow = true;
      trial.window = window;
      trial.steps = 3;
      EXPECT_TRUE(Passes(trial));
    }
  }
}

TEST_P(FastBackend, MatchesReferenceOnRandomProblems) {
  std::mt19937 random(2020);
  auto below = [&](long limit) { return static_cast<int>(random() % limit); };
  for (int i = 0; i < 60; i++) {
    const lc_scheme *scheme = &lc_schemes[below(lc_scheme_find("DOP853") - lc_schemes)];
    int rows = below(2) ? 1 + below(14) : 0;
    lc_trial trial =
        TrialOf(scheme->name, rows, 1 + below(rows ? 70 : 400), below(3) == 0, below(4) != 0);
    trial.problem.system.beta = below(5) - 2;
    trial.seed = random();
    trial.steps = 1 + below(3);
    lc_problem_set_scheme(&trial.problem, scheme, (below(4) ? 0.01 : -0.01) * (1 + below(10)));
    ASSERT_TRUE(!Fits(scheme->name, trial) || Passes(trial)) << i << " " << scheme->name;
  }
}

// Sides around the ends of a cube, a vector, a band of rows and a warp, on each axis in turn.
TEST_P(FastBackend, MatchesReferenceOnBlocks) {
  for (const char *scheme : {"ABC2", "bond4", "SRKN6b", "LF"}) {
    for (int side : {1, 2, 3, 4, 9, 16, 17, 18, 34, 37}) {
      for (int variant = 0; variant < 2 * LC_AXES; variant++) {
        bool periodic = variant % 2;
        lc_extent size = periodic ? lc_extent{3, {2, 4, 2}} : lc_extent{3, {3, 2, 5}};
        size.of[variant / 2] = side;
        lc_trial trial = Brief(lc_trial_of(scheme, size, periodic, side % 3 != 0));
        ASSERT_TRUE(!Fits(scheme, trial) || Passes(trial));
      }
    }
  }
}

// Large enough that the CPU cuts the block into several bands and pieces, and takes several passes.
TEST_P(FastBackend, MatchesReferenceOnALargeGrowingBlock) {
  for (const char *scheme : {"ABCY4", "bond4", "SRKN6b"}) {
    lc_trial trial = lc_trial_of(scheme, {3, {13, 39, GetParam() == "cuda" ? 21 : 133}}, false, 1);
    trial.problem.system.grow = true;
    trial.window.lo[LC_PLANE] = trial.window.lo[LC_COLUMN] = 4;
    trial.window.hi[LC_ROW] = 32;
    trial.realizations = 1;
    EXPECT_TRUE(Passes(trial));
  }
}

TEST_P(FastBackend, MatchesReferenceWithAnyPower) {
  std::mt19937 random(7);
  auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  for (const char *scheme : {"ABCY4", "bond4", "SRKN6b", "SBAB2"}) {
    for (double sigma : {0.01, 0.5, 1.0, 3.0, 3.3, 4.0, 6.0, 7.0, 11.5}) {
      for (lc_extent size : {lc_extent{1, {2 * (1 + below(*scheme == 'b' ? 1200 : 100))}},
                             lc_extent{2, {2 * (1 + below(4)), 2 * (1 + below(20))}},
                             lc_extent{3, {2, 4, 2 * (1 + below(10))}}}) {
        lc_trial trial = Brief(lc_trial_of(scheme, size, below(2), below(4) != 0));
        trial.problem.system.power = lc_power_of(sigma);
        ASSERT_TRUE(Passes(trial));
      }
    }
  }
}

TEST_P(FastBackend, TrialNoticesAWrongKernel) {
  lc_trial trial = TrialOf("bond4", 0, 40, false, true);
  lc_problem wrong = trial.problem;
  wrong.system.beta *= 1 + 1e-8;
  EXPECT_EQ(lc_trial_run(&trial, CreateBatch(wrong, trial.realizations).get(), nullptr), LC_FAILED);
}

}  // namespace
