// On a periodic lattice, nothing may depend on where the seam is.
#include <cmath>
#include <random>

#include "backends/fixture.h"

namespace {

struct Torus {
  int rows, columns;  // a ring has one row
  Overrides Settings() const {
    std::string size = std::to_string(columns);
    return {{"lattice.size", rows == 1 ? size : "[" + std::to_string(rows) + ", " + size + "]"},
            {"lattice.boundary", "periodic"},
            {"time.end", "4"},
            {"output.samples_per_decade", "3"}};
  }
  std::vector<Values> Shifted(std::vector<Values> state, int down, int right) const {
    for (Values &values : state) {
      Values before = values;
      for (int i = 0; i < rows * columns; i++)
        values[(i / columns + down) % rows * columns + (i + right) % columns] = before[i];
    }
    return state;
  }
  // Random values under a bell of the given width around the middle.
  std::vector<Values> Packet(double width, std::mt19937 &random) const {
    std::normal_distribution<double> normal;
    std::vector<Values> state(5, Values(rows * columns));
    for (int k = 0; k < 5; k++) {
      for (int i = 0; i < rows * columns; i++) {
        int row = i / columns - rows / 2;
        int column = i % columns - columns / 2;
        state[k][i] =
            normal(random) * (k ? std::exp(-std::pow(std::hypot(row, column) / width, 2)) : 1) / 2;
      }
    }
    return state;
  }
};

TEST_P(Backend, ShiftingARingMovesItsCentresAndChangesNothingElse) {
  std::mt19937 random(3);
  for (Torus torus : {Torus{1, 40}, Torus{10, 14}}) {
    for (double width : {1.5, 6.0, 1e3}) {
      std::vector<Values> state = torus.Packet(width, random);
      // Even shifts keep the bonds' parity, and so the very same orbit.
      int shift[] = {torus.rows == 1 ? 0 : 4,
                     2 * static_cast<int>(2 + random() % 4) + torus.columns / 4 * 2 - 6};
      Result here = Integrate(torus.Settings() + Overrides{{"initial", WriteState(state)}});
      Result there =
          Integrate(torus.Settings() +
                    Overrides{{"initial", WriteState(torus.Shifted(state, shift[0], shift[1]))}});
      for (std::string name : {"m2", "dvd_m2", "dvd_range"})
        EXPECT_LT(LargestDifference(here["observables/" + name], there["observables/" + name]),
                  1e-9)
            << name << width;
      for (const char *name : {"observables/center", "observables/dvd_center"}) {
        Values from = here[name];
        Values to = there[name];
        for (size_t i = 0; i < from.size(); i++) {
          bool across = torus.rows > 1 && i % 2 == 0;
          double size = across ? torus.rows : torus.columns;
          EXPECT_NEAR(std::remainder(to[i] - from[i] - shift[!across], size), 0, 1e-9) << name;
          EXPECT_TRUE(to[i] >= -0.5 && to[i] <= size - 0.5);
        }
      }
    }
  }
}

TEST_P(Backend, APacketOnALargeRingHasTheMomentsThatItHasBetweenWalls) {
  std::mt19937 random(4);
  Torus ring = {1, 200};
  std::vector<Values> state = ring.Packet(2, random);
  Result walls = Integrate(ring.Settings() + Overrides{{"initial", WriteState(state)},
                                                       {"lattice.boundary", "fixed"},
                                                       {"lattice.grow", "false"}});
  Result on_seam =
      Integrate(ring.Settings() + Overrides{{"initial", WriteState(ring.Shifted(state, 0, 100))}});
  for (const char *name : {"observables/m2", "observables/dvd_m2"})
    EXPECT_LT(LargestDifference(walls[name], on_seam[name]), 1e-10) << name;
  // The range follows the circular mean, which differs from the mean by the skewness.
  EXPECT_NEAR(walls.Last("dvd_range")[0], on_seam.Last("dvd_range")[0], 0.02);
}

TEST_P(Backend, AnEvenRingHasTheSecondMomentOfAnEvenChain) {
  Result even = Integrate(Torus{1, 40}.Settings() + Overrides{{"packet.width", "40"}});
  EXPECT_NEAR(even["observables/m2"][0], (40 * 40 - 1) / 12.0, 1e-10);
  EXPECT_EQ(even["observables/center"][0], 19.5);
}

TEST_P(FastBackend, AnEvenRingOfFloatsHasThatMomentToo) {
  for (int size : {10, 70}) {
    Result even = Integrate(kSingle + Overrides{{"lattice.size", ToText(size)},
                                                {"lattice.boundary", "periodic"},
                                                {"packet.width", "all"},
                                                {"packet.density", "0.1"},
                                                {"time.end", "1"}});
    EXPECT_NEAR(even["observables/m2"][0], (size * size - 1) / 12.0, 1e-10);
    EXPECT_EQ(even["observables/center"][0], (size - 1) / 2.0);
  }
}

}  // namespace
