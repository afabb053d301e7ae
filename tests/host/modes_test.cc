#include <cmath>

#include "host/support/h5.h"
#include "support/command.h"

namespace {

class Modes : public Command {
 protected:
  Json Find(const Overrides &settings, const std::string &config = "small.yaml") {
    return Json(Succeed("latchaos modes " + config + " --json --force -o modes.h5" +
                        AsArguments(settings)));
  }
  Values Read(const char *name, hsize_t modes) {
    std::string path = Path("modes.h5");
    Values values(modes);
    lc_h5 h5 = lc_h5_begin(path.c_str(), false);
    lc_h5_read(&h5, lc_h5_hold(&h5, lc_h5_open(&h5)), name, H5T_NATIVE_DOUBLE, {{0}, {1, modes, 1}},
               values.data());
    EXPECT_EQ(lc_h5_end(&h5, nullptr), LC_OK);
    return values;
  }
};

TEST_F(Modes, OfACleanLatticeAreStandingWaves) {
  Find({{"model.W", "0"}, {"lattice.size", "30"}});
  Values frequency = Read("frequency", 30);
  for (int k = 0; k < 30; k++) EXPECT_NEAR(frequency[k], -2 * std::cos((k + 1) * M_PI / 31), 1e-13);
  EXPECT_LT(LargestDifference(Read("participation", 30), Values(30, 31 / 1.5)), 1e-10);
  EXPECT_LT(LargestDifference(Read("center", 30), Values(30, 14.5)), 1e-10);
  EXPECT_NEAR(Find({{"model.W", "0"}, {"lattice.size", "[5, 8]"}}).Real("/highest_frequency"),
              2 * std::cos(M_PI / 6) + 2 * std::cos(M_PI / 9), 1e-13);
  EXPECT_NEAR(Find({{"model.W", "0"}, {"lattice.size", "[6, 8]"}, {"lattice.boundary", "periodic"}})
                  .Real("/lowest_frequency"),
              -4, 1e-13);
}

TEST_F(Modes, OnARingAreAsSmallAtTheSeamAsElsewhere) {
  Values epsilon(40);
  epsilon[0] = -3;
  Find({{"lattice.size", "40"},
        {"lattice.boundary", "periodic"},
        {"initial", WriteState({epsilon, epsilon, epsilon})}});
  // The bound state of one impurity: its density falls by the factor r from site to site.
  double r = std::pow(std::sqrt(1.5 * 1.5 + 1) - 1.5, 2);
  EXPECT_NEAR(Read("volume", 1)[0], std::sqrt(12 * 2 * r) / (1 - r) + 1, 1e-9);
  EXPECT_NEAR(Read("center", 1)[0], 0, 1e-9);
}

TEST_F(Modes, OfOneKleinGordonSiteHaveItsFrequency) {
  Write("dkg.yaml", "{model: {name: dkg, W: 4}, lattice: {size: 1}, time: {end: 1}}");
  EXPECT_NEAR(
      Find({{"initial", WriteState({{0.7}, {1}, {0}})}}, "dkg.yaml").Real("/lowest_frequency"),
      std::sqrt(0.7 + 2.0 / 4), 1e-14);
}

TEST_F(Modes, LocalizationLengthIsNearOneHundredOverWSquared) {
  for (double disorder : {1.0, 2.0}) {
    EXPECT_NEAR(
        Find({{"model.W", ToText(disorder)}}).Real("/localization_length") * disorder * disorder,
        100, 10);
  }
  EXPECT_THAT(Shell("latchaos modes small.yaml --set 'lattice.size=[81, 80]'").err,
              HasSubstr("modes allows"));
}

}  // namespace
