#include "host/analysis/analysis.h"

#include <hdf5.h>

#include <cmath>
#include <functional>
#include <random>

#include "host/analysis/smoothing.h"
#include "host/support/statistics.h"
#include "support/command.h"

namespace {

TEST(Fornberg, DifferentiatesPolynomialsExactly) {
  const double x[] = {0.1, 0.25, 0.3, 0.7, 1.2};
  for (size_t count = 2; count <= 5; count++) {
    for (double at : {0.1, 0.3, 0.9}) {
      double weights[LC_STENCIL];
      lc_fornberg_weights(x, count, at, weights);
      for (int power = 0; power < static_cast<int>(count); power++) {
        double derivative = 0;
        for (size_t i = 0; i < count; i++) derivative += weights[i] * std::pow(x[i], power);
        EXPECT_NEAR(derivative, power * std::pow(at, power - 1), 1e-11);
      }
    }
  }
}

// The expected values are from statsmodels' lowess(y, x, frac=0.5, it=0).
TEST(Lowess, AgreesWithStatsmodels) {
  Values x(12);
  Values y(12);
  for (int i = 0; i < 12; i++) {
    x[i] = i + 0.3 * std::sin(i);
    y[i] = std::cos(i * i);
  }
  const Values expected = {1.0861170882748,  0.2770674675791, -0.3560828333353, -0.4395552123994,
                           -0.2884580552188, 0.0033875868098, 0.2543608120118,  0.2234939268953,
                           0.5019519294633,  0.5132395109734, 0.4472945840396,  0.3405742798143};
  Values smoothed(12);
  Values slope(12);
  Values weights(12);
  ASSERT_TRUE(
      lc_smooth_and_differentiate(x.data(), y.data(), 12, {6, 0}, smoothed.data(), slope.data()));
  EXPECT_LT(LargestDifference(smoothed, expected), 1e-11);
  ASSERT_TRUE(lc_mean_slope_weights(x.data(), 12, {6, 0}, weights.data()));
  double by_weights = 0;
  double by_trapezoids = 0;
  for (int i = 0; i < 12; i++) by_weights += weights[i] * y[i];
  for (int i = 1; i < 12; i++)
    by_trapezoids += (slope[i] + slope[i - 1]) / 2 * (x[i] - x[i - 1]) / (x[11] - x[0]);
  EXPECT_NEAR(by_weights, by_trapezoids, 1e-14);
}

TEST(StudentT, HasItsClosedFormsAndItsLimit) {
  EXPECT_NEAR(lc_student_t(0.95, 1), std::tan(0.95 * M_PI / 2), 1e-9);
  EXPECT_NEAR(lc_student_t(0.95, 2), 0.95 * std::sqrt(2 / (1 - 0.95 * 0.95)), 1e-9);
  EXPECT_NEAR(std::erf(lc_student_t(0.95, 1000000) / M_SQRT2), 0.95, 1e-4);
}

class Bootstrap : public testing::TestWithParam<size_t> {};
INSTANTIATE_TEST_SUITE_P(, Bootstrap, testing::Values(2, 3, 4, 8, 40));

TEST_P(Bootstrap, IntervalCoversTheTruthAtItsStatedRate) {
  const size_t rows = GetParam();
  const size_t columns = 21;
  const int trials = 1500;
  Values log_time(columns);
  for (size_t t = 0; t < columns; t++) log_time[t] = 3 + static_cast<double>(t) / 20;
  auto analysis = std::make_unique<lc_analysis>();
  analysis->options.span = 0.5;
  analysis->samples = columns;
  analysis->log_time = log_time.data();
  std::mt19937 random(11);
  std::normal_distribution<double> noise(0, 0.04);
  int covered = 0;
  int within_error = 0;
  for (int trial = 0; trial < trials; trial++) {
    Values values(rows * columns);
    // Each realization has a slope of its own, besides the noise on its samples.
    double slope = 0;
    for (size_t i = 0; i < values.size(); i++) {
      if (i % columns == 0) slope = 0.4 + noise(random);
      values[i] = std::pow(10, slope * log_time[i % columns]) * (1 + noise(random));
    }
    lc_time_series series{};
    ASSERT_TRUE(lc_series_exponent(analysis.get(), {rows, columns, values.data()}, 0, &series));
    covered += series.exponent.low < 0.4 && 0.4 < series.exponent.high;
    within_error += std::fabs(series.exponent.value - 0.4) < series.exponent.error;
  }
  EXPECT_NEAR(covered, 0.95 * trials, 0.018 * trials);
  if (rows >= 40) {
    EXPECT_NEAR(within_error, 0.68 * trials, 0.04 * trials);
  }
}

// A real result file of four realizations, with values of our own put in.
class Analysis : public Command {
 protected:
  Analysis() : time_(Result(Succeeded())["time"]) {
    Put("observables/m2", [](int row, double t) {
      return (1 + row) * std::pow(t, t < 9.9 ? 2 : 0.4) * (t < 9.9 ? std::pow(10, -1.6) : 1);
    });
    Put("observables/ftmle", [](int, double t) { return std::pow(t, -0.25); });
  }
  void Put(const char *name, const std::function<double(int, double)> &value) {
    Values values;
    for (int row = 0; row < 4; row++) {
      for (double t : time_) values.push_back(value(row, t));
    }
    Overwrite(name, values);
  }
  void Overwrite(const char *name, const Values &values) {
    hid_t file = H5Fopen(Path("small.h5").c_str(), H5F_ACC_RDWR, H5P_DEFAULT);
    hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT);
    EXPECT_GE(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()),
              0);
    EXPECT_GE(H5Dclose(dataset), 0);
    EXPECT_GE(H5Fclose(file), 0);
  }
  Json Analyze(const std::string &more = "") {
    return Json(Succeed("latchaos analyze small.h5 --json " + more));
  }

 private:
  std::string Succeeded() {
    Succeed(
        "latchaos run small.yaml --set ensemble.realizations=4 --set time.end=100 --backend cpu");
    return Path("small.h5");
  }
  Values time_;
};

TEST_F(Analysis, FindsEachPowerLawInItsWindow) {
  Json last_decade = Analyze();
  EXPECT_NEAR(last_decade.Real("/exponents/m2/value"), 0.4, 1e-12);
  EXPECT_NEAR(last_decade.Real("/exponents/tm_over_tl/value"), 1 - 0.25 - 0.4, 1e-12);
  EXPECT_NEAR(Analyze("--from 1 --to 10").Real("/exponents/m2/value"), 2, 1e-12);
  EXPECT_NEAR(last_decade.Reals("/curves/m2/exponent").back(), 0.4, 1e-12);
  EXPECT_NEAR(last_decade.Reals("/curves/m2/log10_mean").back(), std::log10(24) / 4 + 0.8, 1e-12);
  EXPECT_NEAR(Analyze("--arithmetic").Reals("/curves/m2/log10_mean").back(), std::log10(2.5) + 0.8,
              1e-12);
  EXPECT_NEAR(last_decade.Reals("/curves/tm_over_tl/log10_smoothed").back(),
              -0.5 - std::log10(0.4) - (std::log10(24) / 4 + 0.8) + 2, 1e-11);
  EXPECT_THAT(Succeed("latchaos analyze small.h5 --csv"),
              testing::StartsWith("time,m2_log10_mean,"));
}

TEST_F(Analysis, SaysWhatItLeavesOut) {
  Overwrite("status", {0, 2, 0, 0});
  Put("observables/m2", [](int row, double t) {
    return row == 1 ? t : row == 2 && t > 50 ? NAN : (1 + row) * std::pow(t, 0.4);
  });
  Put("observables/ftmle",
      [](int row, double t) { return row == 0 && t < 20 ? -1 : std::pow(t, -0.25); });
  Json report = Analyze();
  EXPECT_NEAR(report.Real("/exponents/m2/value"), 0.4, 1e-12);
  EXPECT_EQ(report.Real("/realizations/flagged"), 1);
  EXPECT_EQ(report.Real("/realizations/unfinished"), 1);
  EXPECT_NEAR(report.Real("/exponents/ftmle/value"), -0.25, 1e-12);
  EXPECT_EQ(report.Real("/exponents/ftmle/realizations"), 1);
  EXPECT_THAT(report.Text("/exponents/ftmle/note"), HasSubstr("not positive"));
  Finished narrow = Shell("latchaos analyze small.h5 --from 95");
  EXPECT_EQ(narrow.status, 2);
  EXPECT_THAT(narrow.err, HasSubstr("too few samples"));
}

}  // namespace
