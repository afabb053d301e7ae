#include "support/workspace.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <sstream>
#include <stdexcept>

#include "host/storage/result.h"
#include "host/support/number.h"

const char *const kSmallChain = R"(model:
  name: ddnls
  W: 3.5
  beta: 0.62
lattice:
  size: [150]
packet:
  width: 5
integrator:
  scheme: bond4
  dt: 0.125
time:
  end: 20
)";
const Overrides kSmallSheet = {{"lattice.size", "[45, 51]"}, {"model.W", "10"}, {"time.end", "5"}};

const Overrides kSingle = {{"integrator.precision", "single"}};
const Overrides kKleinGordon = {
    {"model.name", "dkg"}, {"integrator.scheme", "SRKN6b"}, {"packet.density", "0.3"}};

Overrides operator+(Overrides first, const Overrides &second) {
  for (const auto &[key, value] : second) first[key] = value;
  return first;
}

std::string ToText(double value) { return lc_format_real(value).text; }

std::string ReadFile(const std::string &path) {
  std::ostringstream contents;
  contents << std::ifstream(path, std::ios::binary).rdbuf();
  return contents.str();
}

double LargestDifference(const Values &a, const Values &b) {
  double largest = a.size() == b.size() && !a.empty() ? 0 : INFINITY;
  for (size_t i = 0; i < a.size() && i < b.size(); i++) {
    largest = std::isnan(a[i] - b[i]) ? INFINITY : std::max(largest, std::fabs(a[i] - b[i]));
  }
  return largest;
}

double Largest(const Values &values) { return LargestDifference(values, Values(values.size())); }

double Mean(const Values &values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

bool Identical(const Values &a, const Values &b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](double x, double y) {
    return std::isnan(x) ? std::isnan(y) : x == y && std::signbit(x) == std::signbit(y);
  });
}

Json::Json(const std::string &text) : root_(json_tokener_parse(text.c_str()), json_object_put) {
  if (!root_) throw std::runtime_error("not JSON: " + text);
}

json_object *Json::At(const std::string &pointer) const {
  json_object *value = nullptr;
  if (json_pointer_get(root_.get(), pointer.c_str(), &value) != 0) return nullptr;
  return value;
}

double Json::Real(const std::string &pointer) const {
  return At(pointer) ? json_object_get_double(At(pointer)) : NAN;
}

std::string Json::Text(const std::string &pointer) const {
  return At(pointer) ? json_object_get_string(At(pointer)) : "";
}

size_t Json::Length(const std::string &pointer) const {
  return json_object_is_type(At(pointer), json_type_array) ? json_object_array_length(At(pointer))
                                                           : 0;
}

Values Json::Reals(const std::string &pointer) const {
  Values values;
  for (size_t i = 0; i < Length(pointer); i++) {
    std::string item = pointer + "/" + std::to_string(i);
    if (Length(item) == 0) values.push_back(Real(item));
    for (size_t j = 0; j < Length(item); j++)
      values.push_back(Real(item + "/" + std::to_string(j)));
  }
  return values;
}

Result::Result(const std::string &path) {
  lc_result *result = nullptr;
  lc_error error;
  if (lc_result_open(path.c_str(), &result, &error) != LC_OK)
    throw std::runtime_error(error.message);
  result_.reset(result, lc_result_close);
}

Values Take(lc_ndarray *array) {
  size_t count =
      std::accumulate(array->shape, array->shape + array->rank, size_t{1}, std::multiplies<>());
  Values values(array->values, array->values + count);
  lc_ndarray_free(array);
  return values;
}

static std::pair<Values, std::vector<size_t>> Read(const lc_result *result,
                                                   const std::string &name) {
  lc_ndarray array;
  lc_error error;
  if (lc_result_read_ndarray(result, name.c_str(), &array, &error) != LC_OK)
    throw std::runtime_error(error.message);
  std::vector<size_t> shape(array.shape, array.shape + array.rank);
  return {Take(&array), shape};
}

Values Result::operator[](const std::string &dataset) const { return Read(get(), dataset).first; }

std::vector<size_t> Result::Shape(const std::string &dataset) const {
  return Read(get(), dataset).second;
}

Values Result::Row(const std::string &dataset, size_t row) const {
  auto [values, shape] = Read(get(), dataset);
  size_t length = values.size() / shape[0];
  return {&values.at(row * length), &values.at(row * length) + length};
}

Values Result::Last(const std::string &observable) const {
  auto [values, shape] = Read(get(), "observables/" + observable);
  Values last;
  for (size_t row = 1; row <= shape[0]; row++) last.push_back(values[row * shape[1] - 1]);
  return last;
}

testing::AssertionResult SameData(const Result &a, const Result &b) {
  std::vector<std::string> names = {"time", "realization", "snapshots/time"};
  for (int i = 0; i < lc_dataset_count; i++) names.emplace_back(lc_datasets[i].path);
  for (const lc_result *result : {a.get(), b.get()}) {
    const lc_observed_list &observed = result->file.layout.observed;
    for (int i = 0; i < observed.count; i++) names.emplace_back(observed.dataset[i]->path);
  }
  for (const std::string &name : names) {
    if (a.Has(name) != b.Has(name) || (a.Has(name) && !Identical(a[name], b[name]))) {
      return testing::AssertionFailure() << name << " differs";
    }
  }
  return testing::AssertionSuccess();
}

Workspace::Workspace() : folder_(testing::TempDir() + "latchaos-XXXXXX") {
  if (!mkdtemp(folder_.data())) throw std::runtime_error("cannot make " + folder_);
  options.backend = "cpu";
}

Workspace::~Workspace() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Workspace::Write(const std::string &name, const std::string &contents) const {
  std::ofstream(Path(name), std::ios::binary) << contents;
  return Path(name);
}

std::vector<std::string> Workspace::Files() const {
  std::vector<std::string> names;
  for (const auto &entry : std::filesystem::directory_iterator(folder_))
    names.push_back(entry.path().filename());
  std::sort(names.begin(), names.end());
  return names;
}

std::string Workspace::WriteState(const std::vector<Values> &columns) {
  std::string text;
  for (size_t i = 0; i < columns[0].size(); i++) {
    for (const Values &column : columns) text += ToText(column[i]) + " ";
    text += "\n";
  }
  return Write("state" + std::to_string(files_++) + ".txt", text);
}

lc_status Configure(const Overrides &overrides, const std::string &yaml, Config &config,
                    lc_error *error) {
  lc_config *parsed = nullptr;
  lc_status status = lc_config_parse(yaml.c_str(), &parsed, error);
  config.reset(parsed);
  for (const auto &[key, value] : overrides) {
    if (status == LC_OK) status = lc_config_set(parsed, key.c_str(), value.c_str(), error);
  }
  return status;
}

Outcome Workspace::Try(const Overrides &overrides, const std::string &yaml) {
  Config config(nullptr, lc_config_free);
  lc_error error{};
  std::string path =
      options.output ? options.output : Path("run" + std::to_string(files_++) + ".h5");
  lc_run_options chosen = options;
  chosen.output = path.c_str();
  lc_status status = Configure(overrides, yaml, config, &error);
  if (status == LC_OK) status = lc_run(config.get(), &chosen, &error);
  return {status, error.message, path};
}

Result Workspace::Integrate(const Overrides &overrides, lc_status expected) {
  Outcome outcome = Try(overrides);
  if (outcome.status != expected)
    throw std::runtime_error("status " + std::to_string(outcome.status) + ": " + outcome.message);
  return Result(outcome.path);
}

Outcome Workspace::Check(const Overrides &overrides, const std::string &yaml) {
  Config config(nullptr, lc_config_free);
  lc_error error{};
  char *json = nullptr;
  lc_status status = Configure(overrides, yaml, config, &error);
  if (status == LC_OK) status = lc_config_check(config.get(), &json, &error);
  Outcome outcome{status, json ? json : error.message, ""};
  lc_text_free(json);
  return outcome;
}
