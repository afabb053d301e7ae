// The weights of the processed schemes.
#include <cmath>
#include <numeric>

#include "host/schemes/schemes.h"
#include "support/workspace.h"

namespace {

// A series in the operators X1, X2, ..., which do not commute, cut off past a total degree.
using Series = std::map<std::vector<int>, long double>;

int Degree(const std::vector<int> &word) { return std::accumulate(word.begin(), word.end(), 0); }

// Multiplies by the first-order map 1 + a X1 + a^2 X2 + ..., or by its adjoint, the inverse of that
// at -a. A word sorts before its extensions, so the inverse finds each word already final.
void Compose(Series &series, long double a, bool adjoint, int order) {
  const Series before = series;
  for (const auto &[word, factor] : adjoint ? series : before) {
    for (int k = 1; Degree(word) + k <= order; k++) {
      std::vector<int> longer = word;
      longer.push_back(k);
      series[longer] += adjoint ? -factor * std::pow(-a, k) : factor * std::pow(a, k);
    }
  }
}

// How far the processor, a step and the processor's inverse are from the exact flow, exp X1.
double Defect(const lc_processed &scheme, int order) {
  Values weights(scheme.processor, scheme.processor + scheme.processor_count);
  for (int i = 0; i < scheme.step.count; i++) weights.push_back(lc_palindrome_at(&scheme.step, i));
  for (int i = scheme.processor_count - 1; i >= 0; i--) weights.push_back(-scheme.processor[i]);
  Series series = {{{}, 1}};
  for (size_t i = 0; i < weights.size(); i++) Compose(series, weights[i], i % 2 == 1, order);
  long double defect = 0;
  for (const auto &[word, factor] : series) {
    bool only_first = Degree(word) == static_cast<int>(word.size());
    long double exact = only_first ? 1 / std::tgamma(Degree(word) + 1.0L) : 0;
    defect = std::max(defect, std::fabs(factor - exact));
  }
  return static_cast<double>(defect);
}

TEST(ProcessedSchemes, MeetTheirOrderConditionsToRounding) {
  for (const char *name : {"bond4p", "bond4p4", "bond6p"}) {
    const lc_scheme *scheme = lc_scheme_find(name);
    for (const lc_processed &weights :
         {scheme->processed[0], scheme->processed[1], scheme->processed[2]}) {
      EXPECT_LT(Defect(weights, scheme->order), 1e-15) << name;
      EXPECT_GT(Defect(weights, scheme->order + 1), 1e-7) << name;
    }
  }
}

// With other weights, the checkpoints of earlier releases would resume to wrong states.
TEST(ProcessedSchemes, KeepTheirReleasedWeights) {
  const std::pair<const lc_processed &, double> digests[] = {
      {lc_processed4[0], 23.1386631909176},  {lc_processed4[1], 43.9654397655726},
      {lc_processed6[0], 108.0347340539803}, {lc_processed6[1], 105.5683890791051},
      {lc_processed4[2], 46.2709454888973},  {lc_processed6[2], 107.8077369645586}};
  for (const auto &[weights, released] : digests) {
    double digest = 0;
    for (int i = 0; i < weights.step.count; i++)
      digest += i * i * lc_palindrome_at(&weights.step, i);
    for (int i = 0; i < weights.processor_count; i++) digest += (i + 1) * weights.processor[i];
    EXPECT_NEAR(digest, released, 1e-12);
  }
}

using Processing = Workspace;

TEST_F(Processing, GivesLessEnergyErrorForTheSameStages) {
  const Overrides chain = {{"packet.width", "21"}, {"time.end", "30"}};
  const Overrides sheet = kSmallSheet + Overrides{{"model.W", "12"}, {"time.end", "6"}};
  const Overrides block = {{"lattice.size", "[12, 12, 12]"}, {"model.W", "20"}, {"time.end", "3"}};
  for (const Overrides &lattice : {chain, sheet, block}) {
    auto error = [&](const char *scheme, int stages) {
      Overrides method = {{"integrator.scheme", scheme},
                          {"integrator.dt", ToText(stages / 60.0)},
                          {"ensemble.realizations", "8"},
                          {"deviation.shape", "none"}};
      return Mean(Integrate(lattice + method)["observables/scaled_energy_error"]);
    };
    EXPECT_LT(error("bond4p", 5), error("bond4", 6) / 4);
    EXPECT_LT(error("bond4p4", 4), error("bond4", 6) / 2);
    EXPECT_LT(error("bond6p", 8), error("bond6", 10) / 4);
  }
}

}  // namespace
