#include "support/simulation.h"

#include <deque>
#include <numeric>
#include <stdexcept>

namespace {

void Require(lc_status status, const lc_error &error) {
  if (status != LC_OK) throw std::runtime_error(error.message);
}

class NamedArrays {
 public:
  NamedArrays(const State &state, const std::vector<size_t> &lattice) {
    size_t sites = std::accumulate(lattice.begin(), lattice.end(), size_t{1}, std::multiplies<>());
    for (const auto &[name, values] : state) {
      std::vector<size_t> &shape = shapes_.emplace_back(lattice);
      shape.insert(shape.begin(), values.size() / sites);
      arrays_.push_back({name.c_str(), static_cast<int>(shape.size()), shape.data(), values.data(),
                         false, nullptr});
    }
  }
  const lc_named_array *data() const { return arrays_.data(); }
  int size() const { return static_cast<int>(arrays_.size()); }

 private:
  std::deque<std::vector<size_t>> shapes_;
  std::vector<lc_named_array> arrays_;
};

}  // namespace

Simulation::Simulation(const Overrides &overrides, const lc_run_options &options,
                       const State &initial) {
  std::string size = overrides.count("lattice.size") ? overrides.at("lattice.size") : "150";
  for (double side : Json(size[0] == '[' ? size : "[" + size + "]").Reals(""))
    lattice_.push_back(static_cast<size_t>(side));
  Config config(nullptr, lc_config_free);
  lc_error error;
  Require(Configure(overrides, kSmallChain, config, &error), error);
  NamedArrays arrays(initial, lattice_);
  if (!initial.empty())
    Require(lc_config_set_initial(config.get(), arrays.data(), arrays.size(), &error), error);
  lc_simulation *created = nullptr;
  Require(lc_simulation_create(config.get(), &options, &created, &error), error);
  simulation_.reset(created, lc_simulation_free);
}

const Simulation &Simulation::Advance(double time) const {
  lc_error error;
  Require(lc_simulation_advance(get(), time, &error), error);
  return *this;
}

Values Simulation::Measure(const std::string &name) const {
  lc_ndarray array;
  lc_error error;
  Require(lc_simulation_measure(get(), name.c_str(), &array, &error), error);
  return Take(&array);
}

Values Simulation::Read(const std::string &name) const {
  lc_ndarray array;
  lc_error error;
  Require(lc_simulation_read(get(), name.c_str(), &array, &error), error);
  return Take(&array);
}

State Simulation::ReadAll() const {
  State state;
  for (const char *name : {"epsilon", "q", "p", "dq", "dp"}) state[name] = Read(name);
  return state;
}

void Simulation::Write(const State &state) const {
  NamedArrays arrays(state, lattice_);
  lc_error error;
  Require(lc_simulation_write(get(), arrays.data(), arrays.size(), &error), error);
}

double LargestDifference(const State &a, const State &b) {
  double largest = 0;
  for (const auto &[name, values] : a)
    largest = std::max(largest, LargestDifference(values, b.at(name)));
  return largest;
}
