// A result is computed on one back end and instruction set, or says that it is not.
#include "host/backends/cpu/host_batch.h"
#include "support/command.h"

namespace {

using testing::AllOf;
using testing::Not;

class KeptBackend : public Command {
 protected:
  // Gives what the run said.
  std::string Run(const std::string &arguments, const std::string &machine = "") const {
    return Succeed(machine +
                   " latchaos-emulated run small.yaml --resume --set time.end=10 "
                   "--set ensemble.realizations=4 --set lattice.size=300 " +
                   arguments + " 2>&1");
  }
  void Begin(const std::string &arguments, const std::string &machine = "") const {
    Run(arguments + " --set time.end=3", machine);
  }
  std::string Doubts(const std::string &file = "small.h5") const {
    return Shell("h5dump -a warnings " + file).out;
  }
  testing::AssertionResult IsAsUnbroken() const {
    return SameData(Result(Path("small.h5")), Result(Path("unbroken.h5")));
  }
};

TEST_F(KeptBackend, OtherThreadsDoNotMoveARun) {
  // On this card, `auto` finds one thread slower and four faster.
  const std::string card = "LATCHAOS_EMULATE_CARD=RTX4090 LATCHAOS_ISA=portable";
  for (const auto &[first, then, backend] :
       {std::tuple<std::string, std::string, const char *>{"1", "4", "back end: cuda"},
        {"4", "1", "back end: cpu"}}) {
    Succeed("rm -f *.h5");
    EXPECT_THAT(Run("-o unbroken.h5 --threads " + first, card), HasSubstr(backend));
    Begin("--threads " + first, card);
    EXPECT_THAT(Run("--threads " + then, card),
                AllOf(HasSubstr(backend), Not(HasSubstr("warning"))));
    EXPECT_TRUE(IsAsUnbroken());
  }
}

TEST_F(KeptBackend, TheInstructionSetAndTheReferenceStay) {
  for (std::string choice : {"--backend cpu --isa portable", "--backend reference",
                             "--backend cpu --isa portable --set integrator.scheme=SABA2"}) {
    Succeed("rm -f *.h5");
    Run("-o unbroken.h5 " + choice);
    Begin(choice);
    const std::string settings = choice.substr(std::min(choice.find("--set"), choice.size()));
    EXPECT_THAT(Run(settings), Not(HasSubstr("warning")));
    EXPECT_TRUE(IsAsUnbroken()) << choice;
  }
}

TEST_F(KeptBackend, ALostGpuGivesAWarningThatTheFileKeeps) {
  const auto warns = HasSubstr("partly on cuda and partly on cpu with portable");
  Begin("");
  EXPECT_THAT(Run("--isa portable", "LATCHAOS_EMULATE_DEVICES=0"), warns);
  EXPECT_THAT(Run("--set time.end=20"), AllOf(HasSubstr("back end: cpu (portable"), warns));
  EXPECT_THAT(Doubts(), warns);
}

TEST_F(KeptBackend, TheUserMayMoveARunAndIsWarned) {
  Begin("--backend cpu --isa portable");
  EXPECT_THAT(Run("--device 0"), HasSubstr("partly on cpu with portable and partly on cuda"));
  if (!lc_engine_at(1)) return;
  const std::string best = lc_engine_at(0)->name;
  Begin("-o sets.h5 --backend cpu --isa portable");
  EXPECT_THAT(Run("-o sets.h5 --isa " + best), HasSubstr("partly on cpu with " + best));
}

TEST_F(KeptBackend, MergingTellsOfShardsThatDiffer) {
  Run("--shard 0/2 -o 0.h5 --backend cpu --isa portable");
  Run("--shard 1/2 -o same.h5 --backend cpu --isa portable");
  Run("--shard 1/2 -o other.h5 --backend cuda");
  EXPECT_EQ(Succeed("latchaos merge 0.h5 same.h5 -o small.h5 2>&1"), "");
  EXPECT_THAT(Run("--set time.end=20"),
              AllOf(HasSubstr("back end: cpu (portable"), Not(HasSubstr("warning"))));
  const auto warns = HasSubstr("partly on cpu with portable and partly on cuda");
  EXPECT_THAT(Succeed("latchaos merge 0.h5 other.h5 -o mixed.h5 2>&1"), warns);
  EXPECT_THAT(Doubts("mixed.h5"), warns);
}

}  // namespace
