#include <hdf5_hl.h>

#include <cmath>

#include "host/initial/draw.h"
#include "support/workspace.h"

namespace {

class State : public Workspace {
 protected:
  std::string WriteHdf5(const std::vector<hsize_t> &shape, const Values &values,
                        const std::vector<const char *> &names) {
    hid_t file = H5Fcreate(Path("state.h5").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    for (const char *name : names) {
      EXPECT_GE(H5LTmake_dataset_double(file, name, static_cast<int>(shape.size()), shape.data(),
                                        values.data()),
                0);
    }
    EXPECT_GE(H5Fclose(file), 0);
    return Path("state.h5");
  }
  static std::vector<int> Support(const Values &values) {
    std::vector<int> sites;
    for (size_t i = 0; i < values.size(); i++) {
      if (values[i] != 0) sites.push_back(static_cast<int>(i));
    }
    return sites;
  }
};

// The known answer of Philox4x32-10 for a key and a counter of zeros.
TEST(Random, IsPhilox) {
  lc_uniform_pair pair = lc_draw_counter({0, 0, 0}, 0);
  EXPECT_EQ(pair.first, lc_centered_uniform(0x6627e8d5, 0xe169c58d));
  EXPECT_EQ(pair.second, lc_centered_uniform(0xbc57ac4c, 0x9b00dbd8));
}

TEST_F(State, DisorderAndPhasesAreUniform) {
  Result result =
      Integrate({{"lattice.size", "40000"}, {"packet.width", "40000"}, {"time.end", "0.1"}});
  Values epsilon = result["initial/epsilon"];
  EXPECT_NEAR(Mean(epsilon), 0, 0.02);
  EXPECT_NEAR(Largest(epsilon), 1.75, 1e-3);
  for (double &value : epsilon) value *= value;
  EXPECT_NEAR(Mean(epsilon), 3.5 * 3.5 / 12, 0.02);
  EXPECT_NEAR(Mean(result["initial/q"]), 0, 0.02);
  EXPECT_NEAR(result["observables/energy"][0] / 40000, 0.31, 0.04);
}

TEST_F(State, PacketAndDeviationShapesLieWhereTheyShould) {
  const std::pair<const char *, std::vector<int>> shapes[] = {
      {"center", {3, 4}},
      {"packet", {2, 3, 4, 5}},
      {"edges", {0, 1, 6, 7}},
      {"everywhere", {0, 1, 2, 3, 4, 5, 6, 7}}};
  for (const auto &[shape, sites] : shapes) {
    Result result = Integrate({{"lattice.size", "8"},
                               {"packet.width", "4"},
                               {"deviation.width", "2"},
                               {"deviation.shape", shape}});
    EXPECT_THAT(Support(result["initial/q"]), testing::ElementsAre(2, 3, 4, 5));
    EXPECT_EQ(Support(result["initial/dp"]), sites) << shape;
  }
  EXPECT_EQ(Support(Integrate(kSmallSheet)["initial/dq"]).size(), 25);
}

TEST_F(State, TheDefaultDeviationVectorStartsOnAnOwnStateWhereverThatIs) {
  for (int site : {3, 40, 74, 149}) {
    Values q(150);
    q[site] = 1;
    Overrides own = {{"initial", WriteState({Values(150, 0.5), q, Values(150)})}};
    Result result = Integrate(own);
    EXPECT_THAT(Support(result["initial/dq"]), testing::ElementsAre(site == 74 ? 75 : site));
    EXPECT_TRUE(Identical(result["final/q"],
                          Integrate(own + Overrides{{"deviation.shape", "none"}})["final/q"]));
  }
}

TEST_F(State, ResultFileServesAsInitial) {
  Overrides settings = kSmallSheet + Overrides{{"ensemble.realizations", "2"}};
  Outcome first = Try(settings);
  EXPECT_TRUE(
      SameData(Result(first.path), Integrate(settings + Overrides{{"initial", first.path}})));
  EXPECT_THAT(
      Try(settings + Overrides{{"initial", first.path}, {"ensemble.realizations", "3"}}).message,
      HasSubstr("found 2 realizations"));
}

TEST_F(State, Hdf5StatesAreCheckedAndTheirDeviationScaled) {
  Overrides settings = {
      {"lattice.size", "[2, 3]"}, {"initial", Path("state.h5")}, {"ensemble.realizations", "2"}};
  Values ones(6, 1);
  WriteHdf5({2, 3}, ones, {"epsilon", "q", "p", "dq", "dp"});
  EXPECT_LT(LargestDifference(Integrate(settings)["initial/dq"], Values(12, std::sqrt(1.0 / 12))),
            1e-16);
  WriteHdf5({3, 2}, ones, {"epsilon", "q", "p"});
  EXPECT_THAT(Try(settings).message,
              HasSubstr("found the shape 3 x 2; allowed is lattice.size, 2 x 3"));
  WriteHdf5({2, 3}, ones, {"epsilon", "q"});
  EXPECT_THAT(Try(settings).message, HasSubstr("found no dataset p"));
  ones[4] = NAN;
  WriteHdf5({2, 3}, ones, {"epsilon", "q", "p"});
  EXPECT_THAT(Try(settings).message, HasSubstr("at site 4"));
}

}  // namespace
