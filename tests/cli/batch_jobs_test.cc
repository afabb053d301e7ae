// Runs that are killed, stopped, split up, or given bad files and disks.
#include <hdf5.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <random>

#include "host/support/h5.h"
#include "support/command.h"

namespace {

const char *const kOften = " --set output.checkpoint_minutes=1e-9 ";

struct Job {
  const char *name, *program;
  Overrides settings;
};

class Killed : public Command, public testing::WithParamInterface<Job> {
 protected:
  // Or returns when the process has ended. It only looks while the process is frozen, so the moment
  // cannot pass, however slow or busy the machine is.
  void FreezeWhileACheckpointIsCopied(pid_t process) const {
    for (siginfo_t seen;; usleep(200)) {
      kill(process, SIGSTOP);
      ASSERT_EQ(waitid(P_PID, process, &seen, WSTOPPED | WEXITED | WNOWAIT), 0);
      if (seen.si_code != CLD_STOPPED || Exists("small.h5.*.copy")) return;
      kill(process, SIGCONT);
    }
  }
};

// With a checkpoint after every stride, about half of the time goes into writing.
TEST_P(Killed, FiftyTimesAndResumedEqualsAnUnbrokenRun) {
  std::string run = GetParam().program +
                    std::string(
                        " small.yaml --threads 1 --batch 2 --resume --set ensemble.realizations=3 "
                        "--set output.snapshots.per_decade=1") +
                    AsArguments(GetParam().settings);
  Succeed(run + " -o unbroken.h5");
  std::mt19937 random(5);
  int kills = 0;
  int during_a_write = 0;
  for (int patience = 20000; kills < 50; patience += 500) {
    pid_t process = Start("exec " + run + kOften);
    usleep(random() % patience);
    if (kills % 5 == 0) FreezeWhileACheckpointIsCopied(process);
    kill(process, SIGKILL);
    Finished finished = Wait(process);
    ASSERT_THAT(finished.status, testing::AnyOf(0, 128 + SIGKILL)) << finished.err;
    kills += finished.status != 0;
    during_a_write += Exists("small.h5.*.copy");
    if (finished.status != 0) continue;
    ASSERT_TRUE(SameData(Result(Path("small.h5")), Result(Path("unbroken.h5"))));
    std::filesystem::remove(Path("small.h5"));
  }
  Succeed(run);
  EXPECT_GT(during_a_write, 0);
  EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("unbroken.h5"))));
  EXPECT_THAT(Files(), testing::ElementsAre("small.h5", "small.yaml", "unbroken.h5"));
}

const char *const kOnCpu = "latchaos run --backend cpu";
INSTANTIATE_TEST_SUITE_P(
    , Killed,
    testing::Values(
        Job{"chain", kOnCpu, {{"time.end", "2000"}, {"lattice.size", "400"}}},
        Job{"sheet", kOnCpu,
            kSmallSheet + Overrides{{"time.end", "50"}, {"integrator.scheme", "s11ABC6"}}},
        Job{"dkg_chain", kOnCpu, kKleinGordon + Overrides{{"time.end", "5000"}}},
        Job{"dkg_sheet", kOnCpu, kSmallSheet + kKleinGordon + Overrides{{"time.end", "200"}}},
        Job{"emulated", "latchaos-emulated run --backend cuda", {{"time.end", "50"}}}),
    [](const testing::TestParamInfo<Job> &job) { return job.param.name; });

TEST_F(Command, SignalsAndTheWallLimitStopARunThatCanBeAnalysed) {
  double reached = -1;  // as in a file whose run was stopped before its first step
  for (int signal_number : {SIGTERM, SIGINT, SIGUSR1, SIGHUP, SIGQUIT, SIGUSR2, SIGXCPU, SIGALRM,
                            SIGVTALRM, SIGPROF, SIGPWR, SIGRTMIN + 3, 0}) {
    pid_t process = Start(std::string("exec") + kEndless + "--resume" +
                          (signal_number ? "" : " --max-wall 0:00:01"));
    if (signal_number) {
      WaitForFile("small.h5.*.part");
      usleep(100000);
      kill(process, signal_number);
    }
    Finished finished = Wait(process);
    EXPECT_EQ(finished.status, 75) << signal_number << finished.err;
    Result result(Path("small.h5"));
    EXPECT_FALSE(lc_result_complete(result.get()));
    EXPECT_GE(result["checkpoint/step"][0], reached);
    reached = result["checkpoint/step"][0];
  }
  EXPECT_GT(reached, 0);
  EXPECT_THAT(Succeed("latchaos analyze small.h5 --from 0.5"), HasSubstr("unfinished"));
  EXPECT_THAT(Files(), testing::ElementsAre("small.h5", "small.yaml"));
}

TEST_F(Command, NohupKeepsARunGoingAndALimitOnProcessorTimeSavesIt) {
  pid_t process = Start(std::string("exec nohup") + kEndless);
  WaitForFile("small.h5.*.part");
  kill(process, SIGHUP);
  usleep(1000000);
  EXPECT_FALSE(Exists("small.h5"));
  kill(process, SIGTERM);
  EXPECT_EQ(Wait(process).status, 75);
  EXPECT_EQ(Shell(std::string("ulimit -t 3 &&") + kEndless + "--resume").status, 75);
}

TEST_F(Command, ResumeWithAutoKeepsWhatTheFilesSchemeDecided) {
  for (std::string scheme : {"SABA2", "DOP853"}) {
    std::string run =
        "latchaos run small.yaml --backend cpu --set integrator.dt=auto --set "
        "integrator.tolerance=1e-3 --set integrator.scheme=";
    Succeed(run + scheme + " --force -o whole.h5 && " + run + scheme +
            " --force --set time.end=10");
    Succeed(run + "auto --resume");
    EXPECT_LT(
        LargestDifference(Result(Path("small.h5"))["final/q"], Result(Path("whole.h5"))["final/q"]),
        1e-12);
  }
}

TEST_F(Command, AnExtendedRunHasNoFinalStateUntilItEnds) {
  Succeed("latchaos run small.yaml --backend cpu --set output.samples_per_decade=1");
  EXPECT_GT(Largest(Result(Path("small.h5"))["final/q"]), 0);
  EXPECT_EQ(Shell(std::string(kEndless) + "--resume --max-wall 0:00:01").status, 75);
  for (const char *name : {"final/q", "final/p", "final/dq", "final/dp"})
    EXPECT_EQ(Largest(Result(Path("small.h5"))[name]), 0);
}

TEST_F(Command, AnEarlierEndIsRefusedOnceItIsReached) {
  std::string run = "latchaos run small.yaml --resume --set time.end=";
  Succeed(run + "20");
  std::string before = ReadFile(Path("small.h5"));
  Finished refused = Shell(run + "19");
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("has already reached t = 20"));
  EXPECT_EQ(ReadFile(Path("small.h5")), before);
}

TEST_F(Command, MergeCanWaitUntilEveryShardIsAtTheSameEnd) {
  std::string run = "latchaos run small.yaml --resume --set ensemble.realizations=2 --shard ";
  std::string merge = "latchaos merge small.0-of-2.h5 small.1-of-2.h5 -o all.h5 --when-finished";
  for (const char *next : {"0/2", "1/2 --set time.end=30"}) {
    Succeed(run + next);
    EXPECT_EQ(Shell(merge).status, 75);
    EXPECT_FALSE(Exists("all.h5*"));
  }
  Succeed(run + "0/2 --set time.end=30 && " + merge);
  EXPECT_TRUE(lc_result_complete(Result(Path("all.h5")).get()));
}

TEST_F(Command, ResumeNamesTheKeyThatDiffers) {
  Succeed("latchaos run small.yaml");
  std::string before = ReadFile(Path("small.h5"));
  for (std::string change : {"model.W=4", "ensemble.seed=2", "integrator.dt=0.1",
                             "lattice.size=151", "time.end=10", "output.snapshots=[3]"}) {
    Finished finished = Shell("latchaos run small.yaml --resume --set " + change);
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err, HasSubstr(change.substr(0, change.find('=')) + " differs"));
  }
  Succeed("latchaos run small.yaml --resume --set output.checkpoint_minutes=3");
  EXPECT_EQ(ReadFile(Path("small.h5")), before);
}

void Edit(const std::string &path, const std::function<void(lc_h5 *, hid_t)> &change) {
  lc_h5 h5 = lc_h5_begin(path.c_str(), true);
  change(&h5, lc_h5_hold(&h5, lc_h5_open(&h5)));
  ASSERT_EQ(lc_h5_end(&h5, nullptr), LC_OK);
}

// The checkpoint's step is moved to just before the boundary, since no test can take that many.
TEST_F(Command, ResumesAcrossStepsTwoToThe31And32) {
  for (int64_t boundary : {int64_t{1} << 31, int64_t{1} << 32}) {
    auto until = [&](int64_t step) {
      return "latchaos run small.yaml --backend cpu --resume --set time.end=" +
             ToText(static_cast<double>(step) / 8);
    };
    Succeed("rm -f small.h5 && " + until(160));
    Edit(Path("small.h5"), [&](lc_h5 *h5, hid_t file) {
      int64_t step = boundary - 100;
      lc_h5_write(h5, file, "checkpoint/step", H5T_NATIVE_INT64, {{0}, {1}}, &step);
    });
    Succeed("cp small.h5 direct.h5 && " + until(boundary + 100) + " -o direct.h5");
    Succeed(until(boundary - 3) + " && " + until(boundary + 7) + " && " + until(boundary + 100));
    Result result(Path("small.h5"));
    EXPECT_TRUE(SameData(result, Result(Path("direct.h5"))));
    EXPECT_EQ(result["checkpoint/step"][0], boundary + 100);
    EXPECT_LT(result.Last("scaled_energy_error")[0], 1e-4);
  }
}

TEST_F(Command, DamagedAndForeignFilesAreRefusedAndKept) {
  Succeed("latchaos run small.yaml -o good.h5 && cp good.h5 newer.h5 && cp good.h5 foreign.h5");
  Edit(Path("newer.h5"),
       [](lc_h5 *h5, hid_t file) { lc_h5_set_whole(h5, file, "format_version", 99); });
  Edit(Path("foreign.h5"),
       [](lc_h5 *h5, hid_t file) { lc_h5_set_text(h5, file, "format", "other"); });
  std::string good = ReadFile(Path("good.h5"));
  std::vector<std::pair<std::string, const char *>> files = {
      {"", "damaged"},
      {good.substr(0, good.size() / 2), "truncated"},
      {ReadFile(Path("newer.h5")), "newer latchaos"},
      {ReadFile(Path("foreign.h5")), "not a latchaos result"}};
  std::mt19937 random(9);
  for (int i = 0; i < 20; i++) {
    files.emplace_back(good, "checksum");
    char &byte = files.back().first[random() % (good.size() - 24)];
    byte = static_cast<char>(byte ^ (1 << (random() % 8)));
  }
  for (const auto &[contents, message] : files) {
    Write("small.h5", contents);
    Finished finished = Shell("latchaos run small.yaml --resume --set time.end=30");
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err, HasSubstr(message));
    EXPECT_EQ(ReadFile(Path("small.h5")), contents);
  }
}

TEST_F(Command, FileSizeLimitFailsAndTheCheckpointStillResumes) {
  std::string run =
      "latchaos run small.yaml --backend cpu --resume --batch 1 --set ensemble.realizations=12 "
      "--set lattice.size=4000 --set output.samples_per_decade=1";
  Succeed(run + " -o unbroken.h5");
  for (size_t percent : {1, 20, 50, 80}) {
    Finished finished = Shell(
        "ulimit -f " +
        std::to_string(std::filesystem::file_size(Path("unbroken.h5")) / 1024 * percent / 100) +
        " && " + run + kOften);
    EXPECT_EQ(finished.status, 1) << percent;
    EXPECT_THAT(finished.err,
                testing::AllOf(HasSubstr("File too large"), testing::Not(HasSubstr("HDF5-DIAG"))));
  }
  EXPECT_THAT(Files(), testing::ElementsAre("small.h5", "small.yaml", "unbroken.h5"));
  Succeed(run);
  EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("unbroken.h5"))));
}

TEST_F(Command, SecondWriterIsRefusedAndADeadOneIsNoObstacle) {
  for (std::string locks :
       {"", "ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD=" LC_BUILD_DIR "/libno_locks.so "}) {
    pid_t first = Start(locks + "exec" + kEndless + "--force");
    WaitForFile("small.h5.*.part");
    Finished second = Shell(locks + "latchaos run small.yaml --force");
    EXPECT_EQ(second.status, 2);
    EXPECT_THAT(second.err, HasSubstr("another run is writing"));
    kill(first, SIGKILL);
    Wait(first);
    Succeed(locks + "latchaos run small.yaml --force");
    EXPECT_THAT(Files(), testing::ElementsAre("small.h5", "small.yaml"));
  }
  Write("small.h5.lock", "17 on another-node");
  Succeed("touch -d '1 hour ago' small.h5.lock && latchaos run small.yaml --force");
}

TEST_F(Command, ShardsMergeIntoTheWholeRun) {
  for (const char *realizations : {"7", "2"}) {
    std::string run = std::string(
                          "latchaos run small.yaml --force --set output.snapshots=[1] --set "
                          "output.snapshot_realizations=2 --set ensemble.realizations=") +
                      realizations;
    Succeed(run + " && for i in 0 1 2; do " + run + " --shard $i/3; done");
    Succeed("latchaos merge small.2-of-3.h5 small.0-of-3.h5 small.1-of-3.h5 -o merged.h5 --force");
    EXPECT_TRUE(SameData(Result(Path("merged.h5")), Result(Path("small.h5"))));
  }
  Succeed("latchaos run small.yaml --shard 1/3 -o other.h5");
  const std::pair<std::string, const char *> mistakes[] = {
      {"small.1-of-3.h5", "missing 2 of the 3 shards: 0/3 2/3"},
      {"small.?-of-3.h5 small.1-of-3.h5", "duplicate"},
      {"small.[02]-of-3.h5 other.h5", "ensemble.realizations differs"}};
  for (const auto &[parts, message] : mistakes) {
    Finished finished = Shell("latchaos merge -o never.h5 " + parts);
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err, HasSubstr(message));
  }
}

TEST_F(Command, FilesOfEveryFormatVersionOpenAndResume) {
  Succeed("cp " LC_SOURCE_DIR "/tests/data/format-1.h5 old.h5 && chmod u+w old.h5");
  Result old(Path("old.h5"));
  Write("old.yaml", lc_result_config(old.get()));
  Succeed("latchaos export old.h5 && latchaos analyze old.h5");
  Succeed(
      "latchaos run old.yaml --resume --set time.end=30 && latchaos run old.yaml --set time.end=30 "
      "-o new.h5");
  Result resumed(Path("old.h5"));
  Result fresh(Path("new.h5"));
  EXPECT_TRUE(Identical(old["initial/epsilon"], fresh["initial/epsilon"]));
  for (const char *name :
       {"final/q", "final/dp", "observables/m2", "observables/dvd_range", "snapshots/dvd"}) {
    EXPECT_LT(LargestDifference(resumed[name], fresh[name]), 1e-9) << name;
  }
}

// The second release stopped this run half-way, with its two realizations at different steps.
TEST_F(Command, AReleasedCheckpointOfASpectrumResumesOnItsInstructionSet) {
  Succeed("cp " LC_SOURCE_DIR "/tests/data/format-1-spectrum.h5 old.h5 && chmod u+w old.h5");
  Result old(Path("old.h5"));
  Write("old.yaml", lc_result_config(old.get()));
  EXPECT_THAT(Succeed("latchaos run old.yaml --resume 2>&1"), HasSubstr("back end: cpu (portable"));
  Succeed("latchaos export old.h5 && latchaos analyze old.h5 && latchaos run old.yaml -o new.h5");
  Result resumed(Path("old.h5"));
  Result fresh(Path("new.h5"));
  EXPECT_TRUE(Identical(old["initial/epsilon"], fresh["initial/epsilon"]));
  for (const char *name : {"final/q", "final/vectors_p", "observables/log10_gali"})
    EXPECT_LT(LargestDifference(resumed[name], fresh[name]), 1e-9) << name;
  // The exponents are NaN at the start, so these are those at the end.
  for (size_t member = 0; member < 2; member++) {
    Values found = resumed.Row("observables/lyapunov", member);
    Values expected = fresh.Row("observables/lyapunov", member);
    EXPECT_LT(LargestDifference(Values(found.end() - 3, found.end()),
                                Values(expected.end() - 3, expected.end())),
              1e-9);
  }
}

}  // namespace
