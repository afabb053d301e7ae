// The command on the emulated GPU: choices of kernel and device, and what users see when it fails.
#include "support/command.h"

namespace {

const char *const kRun = " latchaos-emulated run small.yaml --force --set ensemble.realizations=5 ";

TEST_F(Command, GpuTroubleIsNamedAndOnlyAutoFallsBack) {
  const std::pair<std::string, const char *> troubles[] = {
      {"DRIVER=0", "no NVIDIA driver"},
      {"DRIVER=12020", "supports CUDA 12.2"},
      {"DEVICES=0", "no CUDA device"},
      {"FAIL=image", "CMAKE_CUDA_ARCHITECTURES"},
      {"FAIL=allocation", "out of memory"},
      {"MEMORY=4000", "one realization needs"},
      {"FAULT_AT_LAUNCH=2", "failed its check"},
      {"DRIVER=12000 LATCHAOS_EMULATE_RUNTIME=12080", "needs 12.1 (driver R530)"},
      {"OLD_DEVICES=1", "it is sm_61"},
      {"SETUP_ERROR=46", "exclusive mode"},
      {"SETUP_ERROR=801", "R530"},
      {"SETUP_ERROR=802", "fabricmanager"},
      {"SETUP_ERROR=803", "reboot"},
      {"SETUP_ERROR=804", "cuda-compat"}};
  for (const auto &[setting, message] : troubles) {
    Finished forced = Shell("LATCHAOS_EMULATE_" + setting + kRun + "--backend cuda -o never.h5");
    EXPECT_EQ(forced.status, 1) << setting;
    EXPECT_THAT(forced.err, HasSubstr(message));
    EXPECT_EQ(forced.err.find("--resume") != std::string::npos, setting == "FAULT_AT_LAUNCH=2");
    Finished automatic = Shell("LATCHAOS_EMULATE_" + setting + kRun);
    EXPECT_EQ(automatic.status, 0) << setting;
    EXPECT_THAT(automatic.err, testing::AllOf(HasSubstr("back end: cpu"), HasSubstr(message)));
  }
  EXPECT_THAT(Files(), testing::ElementsAre("small.h5", "small.yaml"));
  for (std::string harmless :
       {"DRIVER=12020 LATCHAOS_EMULATE_RUNTIME=12080", "DEVICES=2 LATCHAOS_EMULATE_OLD_DEVICES=1"})
    EXPECT_THAT(Shell("LATCHAOS_EMULATE_" + harmless + kRun).err, HasSubstr("back end: cuda"));
  EXPECT_EQ(Shell(kRun + std::string("--device 1")).status, 2);
}

TEST_F(Command, GpuFaultInMidRunLeavesACheckpointThatResumes) {
  Succeed(kRun + std::string("-o unbroken.h5"));
  std::string often = kRun + std::string("--resume --set output.checkpoint_minutes=1e-9");
  Finished broken = Shell("LATCHAOS_EMULATE_FAULT_AT_LAUNCH=200" + often);
  EXPECT_EQ(broken.status, 1);
  EXPECT_THAT(broken.err,
              testing::AllOf(HasSubstr("GPU fault"), testing::Not(HasSubstr("back end: cpu"))));
  Succeed("cp small.h5 moved.h5");
  Succeed(often);
  EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("unbroken.h5"))));
  Succeed(often + " --backend cpu -o moved.h5");
  EXPECT_LT(LargestDifference(Result(Path("moved.h5"))["final/dq"],
                              Result(Path("unbroken.h5"))["final/dq"]),
            1e-10);
}

TEST_F(Command, CheckpointMovesFromCpuToGpu) {
  Succeed(kRun + std::string("-o unbroken.h5"));
  Succeed(kRun + std::string("--backend cpu --set time.end=7"));
  Succeed(kRun + std::string("--backend cuda --resume"));
  EXPECT_LT(LargestDifference(Result(Path("small.h5"))["final/q"],
                              Result(Path("unbroken.h5"))["final/q"]),
            1e-10);
}

TEST_F(Command, EveryKernelCardAndWaveGivesTheSameBits) {
  for (const Overrides &lattice :
       {Overrides{
            {"lattice.size", "331"}, {"packet.width", "60"}, {"model.W", "1"}, {"time.end", "40"}},
        kSmallSheet + Overrides{{"integrator.scheme", "ABC2"},
                                {"integrator.dt", "0.05"},
                                {"time.end", "1"}}}) {
    std::string run = kRun + AsArguments(lattice + Overrides{{"output.samples_per_decade", "2"}}) +
                      " --backend cuda ";
    Succeed(run + "-o usual.h5");
    for (const std::string &line :
         {"LATCHAOS_GPU_SHAPE=2" + run, "LATCHAOS_GPU_SHAPE=5" + run,
          "LATCHAOS_EMULATE_CARD=T4" + run, "LATCHAOS_EMULATE_MULTIPROCESSORS=1" + run,
          "LATCHAOS_EMULATE_DEVICES=2" + run + "--device 1,0",
          "LATCHAOS_EMULATE_DEVICES=7" + run + "--device 0,1,2,3,4,5,6",
          "LATCHAOS_EMULATE_MEMORY=" +
              std::string(lattice.count("packet.width") ? "125000" : "400000") + run}) {
      Succeed(line);
      EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("usual.h5")))) << line;
    }
  }
}

TEST_F(Command, AShapeThatDoesNotExistIsRefused) {
  Finished refused = Shell("LATCHAOS_GPU_SHAPE=7" + std::string(kRun));
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("allowed are 0 to 6"));
}

TEST_F(Command, AutoSaysWhyItTakesTheGpuOrNot) {
  std::string one = kRun + std::string("--set ensemble.realizations=1 ");
  EXPECT_THAT(Shell(one).err, testing::AllOf(HasSubstr("back end: cpu"), HasSubstr("one chain")));
  EXPECT_THAT(Shell(one + "--device 0").err, HasSubstr("back end: cuda"));
  EXPECT_THAT(Shell(kRun).err,
              testing::AllOf(HasSubstr("back end: cuda"), HasSubstr("times as fast")));
  EXPECT_THAT(Shell("LATCHAOS_EMULATE_CARD=T4" + std::string(kRun)).err,
              testing::AllOf(HasSubstr("back end: cpu"), HasSubstr("the T4 should be about 0.")));
  // The one realization that this shard has does not part it from the other shards.
  EXPECT_THAT(Shell(kRun + std::string("--shard 2/3")).err, HasSubstr("back end: cuda"));
}

TEST_F(Command, SmallWindowsCostLessOnTheGpu) {
  for (const char *size : {"2000", "[150, 150]"}) {
    auto barriers = [&](const char *grow, const char *end) {
      Overrides settings = {
          {"lattice.size", size},        {"lattice.grow", grow}, {"model.W", "15"},
          {"integrator.dt", "0.05"},     {"time.end", end},      {"output.samples_per_decade", "1"},
          {"ensemble.realizations", "2"}};
      return std::stod(Succeed(std::string("LATCHAOS_EMULATE_TALLY=1") + kRun + "--backend cuda" +
                               AsArguments(settings)));
    };
    // Less those of the check before the run.
    auto work = [&](const char *grow) {
      return barriers(grow, size[0] == '[' ? "0.5" : "10") - barriers(grow, "0.05");
    };
    EXPECT_LT(4 * work("true"), work("false")) << size;
  }
}

TEST_F(Command, LargeLatticesRunOnTheGpu) {
  for (const char *size : {"100000", "[2048, 2048]"}) {
    std::string run =
        " run small.yaml --force --set time.end=0.1 --set 'lattice.size=" + std::string(size) +
        "' --set lattice.grow=" + (size[0] == '[' ? "true" : "false");
    Succeed("latchaos-emulated" + run + " --backend cuda -o gpu.h5 && latchaos" + run +
            " --backend cpu");
    EXPECT_LT(
        LargestDifference(Result(Path("gpu.h5"))["final/dp"], Result(Path("small.h5"))["final/dp"]),
        1e-14);
    EXPECT_TRUE(Identical(Result(Path("gpu.h5"))["initial/epsilon"],
                          Result(Path("small.h5"))["initial/epsilon"]));
  }
}

TEST_F(Command, SelftestPassesOnTheEmulatedGpuAndFailsOnAFault) {
  EXPECT_THAT(Succeed("latchaos-emulated selftest --backend cuda"), HasSubstr("cuda 0: "));
  EXPECT_EQ(
      Shell("LATCHAOS_EMULATE_FAULT_AT_LAUNCH=30 latchaos-emulated selftest --backend cuda").status,
      1);
}

TEST_F(Command, NeedsNoCudaLibraryToStart) {
  EXPECT_THAT(Succeed("ldd \"$(command -v latchaos)\""),
              testing::Not(testing::ContainsRegex("libcu(da|blas|rand)")));
}

TEST_F(Command, ACardThatIsWeakInDoubleMentionsSingleOnce) {
  auto mentions = [&](const std::string &card, const std::string &arguments) {
    Finished done = Shell("LATCHAOS_EMULATE_CARD=" + card + kRun + "--set time.end=1 " + arguments);
    EXPECT_EQ(done.status, 0) << done.err;
    size_t first = done.err.find("precision: single");
    return first == std::string::npos ? 0 : first == done.err.rfind("precision: single") ? 1 : 2;
  };
  EXPECT_EQ(mentions("L4", "--backend cuda --batch 2"), 1);
  EXPECT_EQ(mentions("T4", "--backend auto"), 1);
  EXPECT_EQ(
      mentions("L4",
               "--backend cuda --set integrator.precision=single --set integrator.scheme=bond4"),
      0);
  EXPECT_EQ(mentions("L4", "--backend cpu"), 0);
  EXPECT_EQ(mentions("A100", "--backend cuda"), 0);
}

TEST_F(Command, SpectraOnSeveralGpusAreThoseOnOneAndTooManyVectorsAreRefused) {
  const std::string run =
      kRun + std::string("--backend cuda --set deviation.vectors=3 --set time.end=4 ");
  Succeed(run + "-o one.h5");
  Succeed("LATCHAOS_EMULATE_DEVICES=2" + run + "--device 0,1");
  EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("one.h5"))));
  EXPECT_THAT(Shell("LATCHAOS_EMULATE_MEMORY=400000" + run + "--set deviation.vectors=100").err,
              testing::ContainsRegex("100 vectors need .* at most [0-9]+ fit"));
}

TEST_F(Command, ASpectrumOnTheGpuDoesWithoutCublas) {
  const std::string run =
      " latchaos-emulated run small.yaml --backend cuda --set deviation.vectors=3 --set time.end=5 "
      "-o ";
  Succeed(run + "with.h5 && LATCHAOS_EMULATE_FAIL=cublas" + run + "without.h5");
  EXPECT_LT(LargestDifference(Result(Path("with.h5"))["observables/log10_gali"],
                              Result(Path("without.h5"))["observables/log10_gali"]),
            1e-12);
}

}  // namespace
