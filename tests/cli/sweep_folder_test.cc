// A sweep's folder holds one study, however often and by however many jobs it is written.
#include <csignal>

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
  void ExpectRefused(const std::string &options, const std::string &cause) const {
    const std::string before = Listing();
    Finished finished = Shell(Study(options));
    EXPECT_EQ(finished.status, 2) << options;
    EXPECT_THAT(finished.err, HasSubstr(cause)) << options;
    EXPECT_EQ(Listing(), before) << options;
  }
  // As the first releases wrote it.
  void DropTheRecord() const { Succeed("sed -i s/first_point/unknown/ study/sweep.json"); }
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

TEST_F(SweepFolder, AResumeWithOtherSettingsIsRefused) {
  Succeed(Study("--set time.end=3"));
  for (bool has_record : {true, false}) {
    if (!has_record) DropTheRecord();
    const std::string resume = "--resume --set time.end=3 ";
    const std::string more = resume + "--set sweep.model.beta=[0.5,1,2] ";
    ExpectRefused(more + "--set model.W=12", "model.W differs: 12.0 against 2.0");
    ExpectRefused(more + "--set time.end=1", "time.end differs");
    ExpectRefused(more + "--set integrator.dt=auto", "auto against");
    ExpectRefused(resume + "--set sweep.model.beta=[0] --set model.W=12", "model.W differs");
    ExpectRefused(resume + "--set sweep.model.W=[2,3]", "the keys there are model.beta");
  }
}

TEST_F(SweepFolder, ItGrowsInTimeInRealizationsAndInValues) {
  Succeed(Study());
  DropTheRecord();
  Succeed(Study("--resume --set sweep.model.beta=[0] --set time.end=3"));
  const std::string grown =
      "--resume --set sweep.model.beta=[2,0,0.5,1] --set time.end=4 --set ensemble.realizations=2";
  for (const char *shard : {" --shard 1/2", " --shard 0/2"}) Succeed(Study(grown + shard));
  Succeed(Study(grown + " -o fresh"));
  for (std::string beta : {"2", "0", "0.5", "1"}) {
    EXPECT_TRUE(SameData(Result(Path("study/model.beta=" + beta + ".h5")),
                         Result(Path("fresh/model.beta=" + beta + ".h5"))));
  }
}

TEST_F(SweepFolder, AShardWithOtherSettingsIsRefused) {
  Succeed(Study("--shard 0/2"));
  for (bool has_files : {true, false}) {
    if (!has_files) Succeed("rm study/*.h5");
    for (std::string shard : {"--shard 1/2", "--shard 1/2 --force", "--shard 1/2 --resume"}) {
      ExpectRefused(shard + " --set model.W=12", "model.W differs");
      ExpectRefused(shard + " --set sweep.model.W=[2,3]", "sweep differs");
    }
    ExpectRefused("--shard 1/2 --set time.end=3", "time.end differs");
  }
  Succeed(Study("--set model.W=12"));
}

TEST_F(SweepFolder, AnotherInitialStateIsRefused) {
  Succeed(Study("--set sweep=null -o a.h5") + " && cp a.h5 copy.h5");
  Succeed(Study("--set sweep=null --set ensemble.seed=2 -o b.h5"));
  Succeed(Study("--shard 0/2 --set initial=a.h5"));
  ExpectRefused("--shard 1/2 --set initial=b.h5", "initial differs");
  Succeed("rm study/*.h5");
  ExpectRefused("--shard 1/2 --set initial=b.h5", "initial differs");
  Succeed(Study("--shard 1/2 --set initial=copy.h5"));
}

TEST_F(SweepFolder, OfTwoShardsThatStartTogetherAndDifferOneIsRefused) {
  for (int round = 0; round < 6; round++) {
    const std::string both = Study(round % 2 ? "--force" : "--resume") + " --quiet --shard ";
    EXPECT_EQ(Succeed("rm -rf study; { (" + both + "0/2; echo $?) & (" + both +
                      "1/2 --set model.W=12; echo $?); wait; } | sort"),
              "0\n2\n");
    EXPECT_EQ(Succeed("ls study | wc -l"), "2\n");
  }
}

TEST_F(SweepFolder, OneThatIsRunningKeepsOthersOutBeforeItHasAFile) {
  pid_t running = Start("exec " + Study("--threads 1 --set time.end=1e12"));
  WaitForFile("study/*.lock");
  Finished other = Shell(Study("--force --set model.W=12"));
  kill(running, SIGKILL);
  Wait(running);
  EXPECT_EQ(other.status, 2);
  EXPECT_THAT(other.err, HasSubstr("another run is writing it, and model.W differs"));
  Succeed(Study("--set model.W=12"));
}

TEST_F(SweepFolder, AForcedRunThatStopsEarlyLeavesNoOldPointsAndResumes) {
  Succeed(Study());
  for (std::string how : {"--force", "--resume"}) {
    pid_t running =
        Start("exec " + Study(how + " --threads 1 --set model.W=12 --set time.end=1e12"));
    WaitForFile("study/*.h5.*.part");
    kill(running, SIGTERM);
    EXPECT_EQ(Wait(running).status, 75);
    EXPECT_FALSE(Exists("study/model.beta=1.h5"));
  }
}

TEST_F(SweepFolder, AForcedRunKeepsThePointThatItStartsFrom) {
  Succeed(Study() + " && cp study/model.beta=1.h5 kept.h5");
  EXPECT_EQ(Shell(Study("--force --set initial=study/model.beta=1.h5::/final")).status, 1);
  Succeed("cmp study/model.beta=1.h5 kept.h5");
}

}  // namespace
