// latchaos-odeint STATE W DT END: the Klein-Gordon chain by Boost.odeint's symplectic stepper.
// STATE has epsilon, q and p for each site. Prints the seconds and the mean relative energy error.
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_mclachlan.hpp>
#include <cstdio>
#include <fstream>
#include <vector>

#include "host/support/machine.h"

namespace {

using Values = std::vector<double>;

// The first and the last site are the walls.
struct Chain {
  Values epsilon{0}, q{0}, p{0};
  double coupling = 0;

  void operator()(const Values &position, Values &force) const {
    const double *__restrict x = position.data();
    double *__restrict f = force.data();
    const double c = coupling;
    for (size_t i = 1; i + 1 < position.size(); i++)
      f[i] = c * (x[i - 1] + x[i + 1]) - (epsilon[i] + 2 * c + x[i] * x[i]) * x[i];
  }

  double Energy() const {
    double energy = 0;
    for (size_t i = 1; i < q.size(); i++) {
      energy += (p[i] * p[i] + (epsilon[i] + q[i] * q[i] / 2) * q[i] * q[i] +
                 coupling * std::pow(q[i] - q[i - 1], 2)) /
                2;
    }
    return energy;
  }
};

}  // namespace

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  Chain chain;
  std::ifstream table(argv[1]);
  for (double epsilon = 0, q = 0, p = 0; table >> epsilon >> q >> p;) {
    chain.epsilon.push_back(epsilon);
    chain.q.push_back(q);
    chain.p.push_back(p);
  }
  for (Values *values : {&chain.epsilon, &chain.q, &chain.p}) values->push_back(0);
  chain.coupling = 1 / std::strtod(argv[2], nullptr);
  const double dt = std::strtod(argv[3], nullptr);
  const int samples = 100;
  const long steps = std::lround(std::strtod(argv[4], nullptr) / dt / samples);
  const double energy = chain.Energy();
  double error = 0;
  boost::numeric::odeint::symplectic_rkn_sb3a_mclachlan<Values> stepper;
  lc_flush_subnormals();
  double start = lc_clock_seconds();
  for (int sample = 0; sample < samples; sample++) {
    for (long step = 0; step < steps; step++)
      stepper.do_step(std::cref(chain), chain.q, chain.p, 0, dt);
    error += std::fabs(chain.Energy() / energy - 1) / samples;
  }
  std::printf("%.6f %.6e\n", lc_clock_seconds() - start, error);
  return 0;
}
