// One run over several ranks.
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "support/command.h"

namespace {

class Mpi : public Command {
 protected:
  void SetUp() override {
    if (std::string(LC_MPIEXEC).empty()) GTEST_SKIP() << "built without MPI";
  }
  // Open MPI leaks at exit, and these ranks talk through shared memory only.
  static std::string On(int ranks) {
    return "ASAN_OPTIONS=detect_leaks=0 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 "
           "OMPI_MCA_rmaps_base_oversubscribe=1 "
           "OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader " LC_MPIEXEC " -n " +
           std::to_string(ranks) + " ";
  }
};

TEST_F(Mpi, RanksGiveTheDataOfOneProcess) {
  for (std::string run :
       {"latchaos run small.yaml --backend cpu --force --set ensemble.realizations=5 --batch 2 "
        "--set output.snapshots=[1] --set output.snapshot_realizations=2",
        "latchaos run small.yaml --backend cpu --force",
        "latchaos run small.yaml --backend cpu --force --set ensemble.realizations=3 --set "
        "deviation.vectors=3",
        "latchaos run small.yaml --backend cpu --force --set ensemble.realizations=3 --set "
        "model.name=oscillators --set 'model.bond=sqrt(1+beta*r^2)-1' --set "
        "'model.mass=uniform(1,2)' --set integrator.scheme=SRKN6b",
        "latchaos run small.yaml --backend cpu --force --set ensemble.realizations=3 --set "
        "measure.averages=true --set measure.modes=true --set time.transient=2",
        "env LATCHAOS_EMULATE_DEVICES=2 latchaos-emulated run small.yaml --backend cuda --force "
        "--set ensemble.realizations=3 --set measure.averages=true"}) {
    Succeed(run + " -o alone.h5");
    Succeed(On(2) + run + " --set time.end=7");
    Succeed(On(3) + run + " --resume");
    EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("alone.h5")))) << run;
  }
  EXPECT_EQ(Shell(On(2) + "latchaos run small.yaml --set model.W=-1").status, 2);
}

TEST_F(Mpi, EveryRankKeepsTheBackEndOfAResumedFile) {
  const std::string run = "latchaos-emulated run small.yaml --set ensemble.realizations=2 ";
  const std::string chosen = run + "--backend cpu --isa portable ";
  Succeed(chosen + "-o alone.h5 && " + chosen + "--set time.end=7");
  Succeed(On(2) + run + "--resume");
  EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("alone.h5"))));
}

TEST_F(Mpi, RanksShareThePointsOfASweep) {
  const std::string run = "latchaos run small.yaml --backend cpu --set sweep.model.W=[2,3,4] -o ";
  Succeed(run + "alone && " + On(2) + run + "shared");
  for (std::string point : {"/model.W=2.h5", "/model.W=3.h5", "/model.W=4.h5"})
    EXPECT_TRUE(SameData(Result(Path("alone" + point)), Result(Path("shared" + point))));
  EXPECT_EQ(Shell(On(2) + run + "shared").status, 2);
}

TEST_F(Mpi, ASweepTakesTheRanksGpusOnlyWhereAutoWould) {
  const std::string run =
      On(2) +
      "env LATCHAOS_EMULATE_DEVICES=2 latchaos-emulated run small.yaml --set time.end=1 "
      "--set ensemble.realizations=1 --set sweep.model.W=[2,3] ";
  Finished free = Shell(run + "-o free");
  EXPECT_EQ(free.status, 0);
  EXPECT_THAT(free.err, HasSubstr("one chain cannot fill a GPU"));
  EXPECT_THAT(free.err, testing::Not(HasSubstr("back end: cuda")));
  Finished named = Shell(run + "-o named --device 0,1");
  EXPECT_EQ(named.status, 0);
  EXPECT_THAT(named.err, HasSubstr("back end: cuda"));
  EXPECT_THAT(named.err, testing::Not(HasSubstr("back end: cpu")));
}

TEST_F(Mpi, NoRankWritesIfOneFindsASweepOfOtherSettings) {
  const std::string run = "latchaos run small.yaml --backend cpu -o study --set sweep.model.W=";
  Succeed(run + "[2]");
  Finished mixing = Shell(On(2) + run + "[2,3] --resume --set model.beta=2");
  EXPECT_EQ(mixing.status, 2);
  EXPECT_THAT(mixing.err, HasSubstr("model.beta differs"));
  EXPECT_FALSE(Exists("study/model.W=3*"));
  Succeed(On(2) + run + "[2,3] --force --set model.beta=2");
  EXPECT_THAT(Succeed("latchaos analyze study"), testing::Not(HasSubstr("mixes")));
}

TEST_F(Mpi, KilledRankLosesOnlyTheWorkSinceTheCheckpoint) {
  std::string run =
      "latchaos run small.yaml --backend cpu --resume --set ensemble.realizations=2 --set "
      "time.end=2e5";
  Succeed(run + " -o alone.h5");
  pid_t job = Start(On(2) + "sh -c 'echo $$ >rank$OMPI_COMM_WORLD_RANK; exec " + run +
                    " --set output.checkpoint_minutes=1e-9'");
  WaitForFile("small.h5");
  kill(std::stoi(ReadFile(Path("rank1"))), SIGKILL);
  EXPECT_NE(Wait(job).status, 0);
  EXPECT_GT(Result(Path("small.h5"))["checkpoint/step"][1], 0);
  Succeed(run);
  EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("alone.h5"))));
}

TEST_F(Mpi, RanksWithDifferentArgumentsAreRefusedOrRunApart) {
  Succeed("mkdir 0 1");
  const std::pair<std::string, const char *> differences[] = {
      {"latchaos run small.yaml --shard $r/2", "--shard differs"},
      {"latchaos run small.yaml --set ensemble.seed=$r", "ensemble.seed differs"},
      {"latchaos run small.yaml -o $r.h5", "output's path differs"},
      {"cd $r && latchaos run ../small.yaml", "output's path differs"}};
  auto on_each = [](const std::string &line) {
    return On(2) + "sh -c 'r=$OMPI_COMM_WORLD_RANK; " + line + "'";
  };
  for (const auto &[line, message] : differences) {
    Finished finished = Shell(on_each(line));
    EXPECT_EQ(finished.status, 2) << line;
    EXPECT_THAT(finished.err, testing::AllOf(HasSubstr(message), HasSubstr("--no-mpi")));
    EXPECT_FALSE(Exists("*.h5*") || Exists("*/*.h5*"));
  }
  std::string run = "latchaos run small.yaml --backend cpu --set ensemble.realizations=3";
  Succeed(on_each(run + " --shard $r/2 --no-mpi") + " && latchaos merge small.?-of-2.h5 -o all.h5");
  Succeed(on_each(run + " --threads $((r + 1))"));
  EXPECT_TRUE(SameData(Result(Path("all.h5")), Result(Path("small.h5"))));
}

TEST_F(Mpi, TheErrorOfAnyRankIsReportedOnce) {
  Succeed("cp small.yaml 0.yaml");
  Finished missing = Shell(On(2) + "sh -c 'latchaos run $OMPI_COMM_WORLD_RANK.yaml'");
  EXPECT_EQ(missing.status, 2);
  EXPECT_THAT(missing.err, HasSubstr("latchaos: rank 1: 1.yaml: cannot open"));
  std::string said = Shell(On(3) + "latchaos run small.yaml --set model.betta=1").err;
  EXPECT_NE(said.find("unknown key"), std::string::npos);
  EXPECT_EQ(said.find("unknown key"), said.rfind("unknown key"));
}

TEST_F(Mpi, BadlyPlacedRanksAreReported) {
  auto said_with = [&](const std::string &setting) {
    return Succeed(On(2) + "sh -c 'LATCHAOS_EMULATE_" + setting +
                   " latchaos-emulated run small.yaml --force --quiet --set time.end=1 "
                   "--set ensemble.realizations=4' 2>&1");
  };
  EXPECT_THAT(said_with("DEVICES=$((1 - OMPI_COMM_WORLD_RANK))"),
              testing::ContainsRegex("warning: rank 1 on .* has no GPU.*no CUDA device"));
  EXPECT_THAT(said_with("DEVICES=1"), HasSubstr("share one GPU"));
  EXPECT_EQ(said_with("DEVICES=3 LATCHAOS_EMULATE_OLD_DEVICES=1"), "");
  if (sysconf(_SC_NPROCESSORS_ONLN) < 2) return;
  EXPECT_THAT(Succeed(On(2) + "--bind-to core latchaos run small.yaml --force --backend cpu "
                              "--threads 2 --set ensemble.realizations=4 2>&1"),
              testing::ContainsRegex("warning: rank 0 has 2 threads.*--bind-to none"));
}

TEST_F(Mpi, ASignalToAnyRankSavesTheRun) {
  pid_t job = Start(On(2) + "sh -c 'echo $$ >rank$OMPI_COMM_WORLD_RANK; exec" + kEndless + "'");
  WaitForFile("small.h5.*.part");
  kill(std::stoi(ReadFile(Path("rank1"))), SIGTERM);
  EXPECT_EQ(Wait(job).status, 75);
  EXPECT_GT(Result(Path("small.h5"))["checkpoint/step"][0], 0);
}

}  // namespace
