// A scratch folder, and runs through the public API that leave their files in it.
#ifndef LC_TESTS_WORKSPACE_H
#define LC_TESTS_WORKSPACE_H

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <json-c/json.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "latchaos/latchaos.h"

using Overrides = std::map<std::string, std::string>;
using Values = std::vector<double>;
using testing::HasSubstr;

// A short chain that every back end runs in a moment.
extern const char *const kSmallChain;
extern const Overrides kSmallSheet, kKleinGordon, kSingle;

Overrides operator+(Overrides first, const Overrides &second);
std::string ToText(double value);
std::string ReadFile(const std::string &path);
double LargestDifference(const Values &a, const Values &b);
double Largest(const Values &values);
double Mean(const Values &values);
// Bit for bit, except that all NaNs are alike.
bool Identical(const Values &a, const Values &b);

// Frees the array.
Values Take(lc_ndarray *array);

using Config = std::unique_ptr<lc_config, decltype(&lc_config_free)>;
lc_status Configure(const Overrides &overrides, const std::string &yaml, Config &config,
                    lc_error *error);

class Json {
 public:
  explicit Json(const std::string &text);
  double Real(const std::string &pointer) const;
  std::string Text(const std::string &pointer) const;
  // Nested lists, flattened.
  Values Reals(const std::string &pointer) const;
  size_t Length(const std::string &pointer) const;

 private:
  json_object *At(const std::string &pointer) const;
  std::shared_ptr<json_object> root_;
};

class Result {
 public:
  explicit Result(const std::string &path);
  const lc_result *get() const { return result_.get(); }
  bool Has(const std::string &dataset) const { return lc_result_has(get(), dataset.c_str()); }
  Values operator[](const std::string &dataset) const;
  std::vector<size_t> Shape(const std::string &dataset) const;
  Values Row(const std::string &dataset, size_t row) const;
  // An observable at the last sample, for each realization.
  Values Last(const std::string &observable) const;

 private:
  std::shared_ptr<lc_result> result_;
};

// Compares every dataset.
testing::AssertionResult SameData(const Result &a, const Result &b);

struct Outcome {
  lc_status status;
  std::string message, path;
};

class Workspace : public testing::Test {
 protected:
  Workspace();
  ~Workspace() override;

  std::string Path(const std::string &name) const { return folder_ + "/" + name; }
  std::string Write(const std::string &name, const std::string &contents) const;
  std::vector<std::string> Files() const;
  // A text table of epsilon, q, p and perhaps dq, dp.
  std::string WriteState(const std::vector<Values> &columns);

  // With `options`, into a new file unless they name one.
  Outcome Try(const Overrides &overrides, const std::string &yaml = kSmallChain);
  // Throws unless the status is as expected.
  Result Integrate(const Overrides &overrides, lc_status expected = LC_OK);
  static Outcome Check(const Overrides &overrides, const std::string &yaml = kSmallChain);

  lc_run_options options{};

 private:
  std::string folder_;
  int files_ = 0;
};

#endif
