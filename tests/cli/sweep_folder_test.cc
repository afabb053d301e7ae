// A sweep's folder holds one study, however often and by however many jobs it is written.
#include "support/command.h"

namespace {

class SweepFolder : public Command {
 protected:
  SweepFolder() { WriteStudy("{model.beta: [0.5, 1]}"); }

  void WriteStudy(const std::string &sweep) const {
    Write("study.yaml",
          "model: {W: 2, beta: 1}\nlattice: {size: 16, boundary: periodic}\npacket: {width: 3}\n"
          "integrator: {scheme: bond4p, dt: 0.05}\ntime: {end: 2}\nsweep: " +
              sweep + "\n");
  }
  static std::string Study(const std::string &more = "") {
    return "latchaos run study.yaml --backend cpu " + more;
  }
  // A file that is written again gets a new inode.
  std::string Listing() const { return Succeed("ls -i study && cksum study/*"); }
};

TEST_F(SweepFolder, TheOrderOfTheKeysAndTheSpellingOfValuesDoNotMatter) {
  WriteStudy("{model.beta: [0.5, 1], lattice.grow: [yes, no], deviation.shape: [Centre]}");
  Succeed(Study());
  EXPECT_TRUE(Exists("study/model.beta=0.5,lattice.grow=yes,deviation.shape=Centre.h5"));
  const std::string before = Listing();
  WriteStudy("{deviation.shape: [center], lattice.grow: [true, OFF], model.beta: [5e-1, 1.0]}");
  Succeed(Study("--resume"));
  EXPECT_EQ(Listing(), before);
  Succeed(Study("--resume --set sweep.model.beta=[0.5,1,2]"));
  EXPECT_EQ(Succeed("ls study/model.beta=*,lattice.grow=yes,*.h5 | wc -l"), "3\n");
  EXPECT_EQ(Succeed("ls study/*.h5 | wc -l"), "6\n");
}

TEST_F(SweepFolder, TwoPathsToOneStateAreOnePoint) {
  Succeed(Study("--set sweep=null -o a.h5"));
  Succeed(Study("--set packet=null --set sweep.initial=[a.h5]"));
  const std::string before = Listing();
  Succeed(Study("--resume --set packet=null --set sweep.initial=[./a.h5]"));
  EXPECT_EQ(Listing(), before);
}

TEST_F(SweepFolder, ShardsThatOrderTheKeysDifferentlyShareOutThePoints) {
  WriteStudy("{model.beta: [0.5, 1], model.W: [3, 4]}");
  Succeed(Study("--shard 0/2"));
  WriteStudy("{model.W: [3, 4], model.beta: [0.5, 1]}");
  Succeed(Study("--shard 1/2"));
  EXPECT_EQ(Succeed("ls study/model.beta=*.h5 | wc -l"), "4\n");
}

}  // namespace
