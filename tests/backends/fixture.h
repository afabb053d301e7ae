// The tests in this folder run on each back end: "reference", "cuda", or an instruction set.
#ifndef LC_TESTS_BACKEND_FIXTURE_H
#define LC_TESTS_BACKEND_FIXTURE_H

#include "host/backends/trial.h"
#include "support/workspace.h"

// On a sheet, or with no rows on a chain.
inline lc_trial TrialOf(const char *scheme, int rows, int columns, bool periodic, bool tangent) {
  return lc_trial_of(scheme, rows ? lc_extent{2, {rows, columns}} : lc_extent{1, {columns}},
                     periodic, tangent);
}

using Batch = std::unique_ptr<lc_batch, decltype(&lc_batch_destroy)>;

class Backend : public Workspace, public testing::WithParamInterface<std::string> {
 protected:
  void SetUp() override;
  Batch CreateBatch(const lc_problem &problem, int slots);
  testing::AssertionResult Passes(const lc_trial &trial);

 private:
  int batches_ = -1;
};

// Those that are checked against "reference".
class FastBackend : public Backend {};

#endif
