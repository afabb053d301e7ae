// The tests in this folder run on each back end: "reference", "cuda", or an instruction set.
#ifndef LC_TESTS_BACKEND_FIXTURE_H
#define LC_TESTS_BACKEND_FIXTURE_H

#include "host/backends/trial.h"
#include "support/workspace.h"

using Batch = std::unique_ptr<lc_batch, decltype(&lc_batch_destroy)>;

class Backend : public Workspace, public testing::WithParamInterface<std::string> {
 protected:
  void SetUp() override;
  static Batch CreateBatch(const lc_problem &problem, int slots);
  static testing::AssertionResult Passes(const lc_trial &trial);
};

// Those that are checked against "reference".
class FastBackend : public Backend {};

#endif
