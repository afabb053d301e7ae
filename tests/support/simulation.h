// The public simulation, with exceptions for its errors.
#ifndef LC_TESTS_SIMULATION_H
#define LC_TESTS_SIMULATION_H

#include "support/workspace.h"

// Arrays by their names, with the lattice's sites in a row, and one realization after the other.
using State = std::map<std::string, Values>;

class Simulation {
 public:
  // Of kSmallChain with these overrides; from `initial` unless that is empty.
  Simulation(const Overrides &overrides, const lc_run_options &options, const State &initial = {});
  lc_simulation *get() const { return simulation_.get(); }
  double Time() const { return lc_simulation_time(get()); }
  const Simulation &Advance(double time) const;
  Values Measure(const std::string &name) const;
  Values Read(const std::string &name) const;
  State ReadAll() const;
  void Write(const State &state) const;

 private:
  std::vector<size_t> lattice_;
  std::shared_ptr<lc_simulation> simulation_;
};

// The largest over all the arrays of `a`.
double LargestDifference(const State &a, const State &b);

#endif
