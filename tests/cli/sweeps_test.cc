// A sweep is its points' own runs, however it is started, shared out or stopped.
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <random>

#include "support/command.h"

namespace {

class Sweep : public Command {
 protected:
  Sweep() { WriteSweep("  model.W: [2, 3.5, 5]\n  lattice.size: [[150], [12, 14]]\n"); }

  void WriteSweep(const std::string &lines) const {
    Write("study.yaml", std::string(kSmallChain) + "sweep:\n" + lines);
  }
  std::vector<std::string> Names() const {
    Json index(ReadFile(Path("study/sweep.json")));
    std::vector<std::string> names;
    for (size_t i = 0; i < index.Length("/files"); i++)
      names.push_back(index.Text("/files/" + std::to_string(i)));
    return names;
  }
  void ExpectTheSingleRuns(const std::string &settings = "") const {
    for (std::string disorder : {"2", "3.5", "5"}) {
      for (auto [size, name] : {std::pair("150", "150"), std::pair("[12,14]", "12x14")}) {
        Succeed("latchaos run small.yaml --backend cpu --force --set model.W=" + disorder +
                " --set lattice.size=" + size + settings);
        EXPECT_TRUE(
            SameData(Result(Path("small.h5")),
                     Result(Path("study/model.W=" + disorder + ",lattice.size=" + name + ".h5"))));
      }
    }
  }
};

TEST_F(Sweep, EachPointHasTheBitsOfItsOwnRun) {
  for (const char *threads : {"1", "3"}) {
    Succeed(std::string("latchaos run study.yaml --backend cpu --force --threads ") + threads);
    ExpectTheSingleRuns();
  }
  EXPECT_EQ(Names()[1], "model.W=2,lattice.size=12x14.h5");
  EXPECT_EQ(Shell("latchaos run study.yaml").status, 2);
}

TEST_F(Sweep, ShardsTakeWholePoints) {
  Succeed("latchaos run study.yaml --backend cpu --shard 1/4");
  EXPECT_EQ(Succeed("ls study | grep -c h5"), "2\n");
  EXPECT_THAT(Succeed("latchaos analyze study"), HasSubstr("not run yet"));
  Succeed("for k in 0 2 3; do latchaos run study.yaml --backend cpu --shard $k/4 & done; wait");
  ExpectTheSingleRuns();
}

TEST_F(Sweep, KilledAtRandomMomentsItEndsWithTheSameBits) {
  const std::string longer = " --set time.end=1500 --set ensemble.realizations=3";
  const std::string run = "latchaos run study.yaml --backend cpu --threads 2 --resume" + longer;
  std::mt19937 random(17);
  int kills = 0;
  for (int patience = 40000; kills < 30; patience += 3000) {
    pid_t process = Start("exec " + run + " --set output.checkpoint_minutes=1e-5");
    usleep(random() % patience);
    kill(process, kills % 3 == 2 ? SIGTERM : SIGKILL);
    Finished finished = Wait(process);
    ASSERT_THAT(finished.status, testing::AnyOf(0, 75, 128 + SIGKILL, 128 + SIGTERM))
        << finished.err;
    kills += finished.status != 0;
    if (finished.status != 0) continue;
    ExpectTheSingleRuns(longer);
    std::filesystem::remove_all(Path("study"));
  }
  Succeed(run);
  ExpectTheSingleRuns(longer);
}

TEST_F(Sweep, ResumeAddsValuesAndKeepsThePointsThatAreDone) {
  Succeed("latchaos run study.yaml --backend cpu --set sweep.model.W=[3.5]");
  auto written = std::filesystem::last_write_time(Path("study/" + Names()[0]));
  Succeed("latchaos run study.yaml --backend cpu --resume");
  EXPECT_EQ(std::filesystem::last_write_time(Path("study/" + Names()[2])), written);
  ExpectTheSingleRuns();
}

TEST_F(Sweep, ABadPointIsFoundBeforeTheFirstStarts) {
  WriteSweep("  lattice.size: [150, 3]\n");
  for (const char *command : {"latchaos run study.yaml", "latchaos check study.yaml"}) {
    Finished finished = Shell(command);
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err, HasSubstr("at the point lattice.size=3"));
  }
  EXPECT_FALSE(Exists("study"));
}

TEST_F(Sweep, APointThatFailsDoesNotStopTheRest) {
  Succeed("mkdir study && echo notes > study/model.W=2,lattice.size=150.h5");
  Finished finished = Shell("latchaos run study.yaml --resume");
  EXPECT_EQ(finished.status, 1);
  EXPECT_THAT(finished.err, HasSubstr("of 6 points, 1 failed"));
  EXPECT_EQ(ReadFile(Path("study/" + Names()[0])), "notes\n");
  EXPECT_TRUE(lc_result_complete(Result(Path("study/" + Names()[5])).get()));
}

TEST_F(Sweep, MistakesAreNamed) {
  std::string hundred = "[1";
  for (int k = 2; k <= 100; k++) hundred += ", " + std::to_string(k);
  hundred += "]\n";
  const std::map<std::string, std::string> mistakes = {
      {"  model.W: " + hundred + "  model.beta: " + hundred + "  ensemble.seed: " + hundred,
       "found 1e+06 points; allowed are 100000"},
      {"  model.W: 3, 4\n", "sweep.model.W: found no list"},
      {"  model.W: []\n", "found no list"},
      {"  model.W: [3, 3.0]\n", "the value 3 twice"},
      {"  model.beta: [0,1,0,2]\n", "decimal commas"},
      {"  model.beta: [0,5, 1,25]\n", "decimal commas"},
      {"  model.beta: [0.5; 2]\n", "semicolons"},
      {"  model.V: [3]\n", "model.W"},
      {"  model.W: [3]\n  model: {W: [4]}\n", "duplicate key"},
      {"  - model.W: [3]\n", "indented under it"}};
  for (const auto &[lines, cause] : mistakes) {
    WriteSweep(lines);
    Finished finished = Shell("latchaos run study.yaml");
    EXPECT_EQ(finished.status, 2) << lines;
    EXPECT_THAT(finished.err, HasSubstr(cause));
  }
  EXPECT_FALSE(Exists("study"));
}

TEST_F(Sweep, ValuesCannotLeadOutOfTheFolder) {
  const std::string deep = std::string(200, 'a');
  Succeed("latchaos run small.yaml && mkdir " + deep + " && for name in " + deep + "/1.h5 " + deep +
          "/2.h5 'a b;$c.h5'; do cp small.h5 \"$name\"; done");
  WriteSweep("  initial: ['" + deep + "/../small.h5', " + deep + "/1.h5, " + deep + "/2.h5, '" +
             Path("small.h5") + "', 'a b;$c.h5']\n");
  const size_t files = Files().size();
  Succeed("latchaos run study.yaml --set packet=null");
  EXPECT_EQ(Files().size(), files + 1);
  EXPECT_EQ(Succeed("find study -mindepth 1 -type f -name 'initial=*.h5' | wc -l"), "5\n");
  EXPECT_EQ(Names()[4], "initial=a%20b%3B%24c.h5.h5");
  Succeed("sed -i 's,initial=a%20b[^\"]*,../small.h5,' study/sweep.json");
  EXPECT_THAT(Shell("latchaos analyze study").err, HasSubstr("damaged"));
}

TEST_F(Sweep, TheTableHasEachPointsOwnAnalysis) {
  Succeed("latchaos run study.yaml --set ensemble.realizations=3");
  Json table(Succeed("latchaos analyze study --json --from 1"));
  Json own(Succeed("latchaos analyze study/" + Names()[4] + " --json --from 1"));
  EXPECT_EQ(table.Real("/points/4/at/model.W"), 5);
  EXPECT_EQ(table.Real("/points/4/results/m2/value"), own.Real("/exponents/m2/value"));
  EXPECT_EQ(table.Real("/points/4/results/m2/error"), own.Real("/exponents/m2/error"));
  EXPECT_EQ(Succeed("latchaos analyze study --csv | wc -l"), "7\n");
}

TEST_F(Sweep, TextInTheTableIsNoFormulaToASpreadsheet) {
  Succeed(
      "latchaos run small.yaml && for name in =1+1 +a -a @a 'a;=1'; do cp small.h5 ./$name; done");
  WriteSweep("  model.beta: [-0.5]\n  initial: ['=1+1', '+a', '-a', '@a', 'a;=1']\n");
  Succeed("latchaos run study.yaml --set packet=null --set time.end=1");
  EXPECT_EQ(Succeed("latchaos analyze study --csv | cut -d, -f1,2"),
            "model.beta,initial\n-0.5,'=1+1\n-0.5,'+a\n-0.5,'-a\n-0.5,'@a\n-0.5,\"a;=1\"\n");
  EXPECT_EQ(Json(Succeed("latchaos analyze study --json")).Text("/points/0/at/initial"), "=1+1");
}

}  // namespace
