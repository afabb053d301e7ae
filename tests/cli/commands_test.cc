#include <algorithm>
#include <filesystem>

#include "support/command.h"

namespace {

TEST_F(Command, BadCommandLinesGetStatusTwoAndOneLine) {
  for (const char *line :
       {"frobnicate", "run", "run missing.yaml", "run small.yaml --bogus", "run small.yaml --thr 2",
        "run small.yaml --threads 0", "run small.yaml --backend gpu", "run small.yaml --isa mmx",
        "run small.yaml --set model.W", "run small.yaml --set model.w=x",
        "run small.yaml --shard 3/3", "run small.yaml --max-wall 90", "run small.yaml -o",
        "run small.yaml -o no/such.h5", "run small.yaml -o .",
        "run small.yaml -o small.yaml --force", "analyze small.yaml", "check small.yaml --force",
        "merge small.yaml"}) {
    Finished finished = Shell(std::string("latchaos ") + line);
    EXPECT_EQ(finished.status, 2) << line;
    EXPECT_EQ(std::count(finished.err.begin(), finished.err.end(), '\n'), 1)
        << line << finished.err;
    EXPECT_EQ(finished.out, "") << line;
  }
  EXPECT_THAT(Files(), testing::ElementsAre("small.yaml"));
}

TEST_F(Command, NeverReplacesAnOutputUnasked) {
  Write("small.h5", "precious");
  EXPECT_EQ(Shell("latchaos run small.yaml").status, 2);
  EXPECT_EQ(Shell("latchaos run small.yaml --resume --force").status, 2);
  EXPECT_EQ(ReadFile(Path("small.h5")), "precious");
  EXPECT_THAT(Shell("latchaos run small.yaml --force").err, HasSubstr("back end: "));
  EXPECT_TRUE(lc_result_complete(Result(Path("small.h5")).get()));
}

TEST_F(Command, FlaggedRunsGiveStatusThree) {
  Finished finished =
      Shell("latchaos run small.yaml --quiet --set integrator.scheme=ABC2 --set integrator.dt=3");
  EXPECT_EQ(finished.status, 3);
  EXPECT_THAT(finished.err, HasSubstr("smaller integrator.dt"));
}

TEST_F(Command, ExportsExactValues) {
  Succeed("latchaos run small.yaml --set ensemble.realizations=2");
  Result result(Path("small.h5"));
  std::string table = Succeed("latchaos export small.h5 --realization 1");
  EXPECT_THAT(table, testing::StartsWith("realization,time,energy,"));
  EXPECT_EQ(std::count(table.begin(), table.end(), '\n'), result["time"].size() + 1);
  EXPECT_THAT(table, HasSubstr("\n1,20.0," + ToText(result.Last("energy")[1]) + ","));
  EXPECT_EQ(Shell("latchaos export small.h5 --realization 2").status, 2);
  EXPECT_EQ(Shell("latchaos export small.h5 >/dev/full").status, 1);
}

TEST_F(Command, TellsAboutItself) {
  EXPECT_THAT(Succeed("latchaos --help"), HasSubstr("latchaos analyze"));
  EXPECT_THAT(Succeed("latchaos run --help"), HasSubstr("--resume"));
  EXPECT_THAT(Succeed("latchaos --version"), HasSubstr(lc_version()));
  EXPECT_EQ(Json(Succeed("latchaos schemes --json")).Text("/schemes/0/name"), "ABC2");
  EXPECT_THAT(Succeed("latchaos devices"), HasSubstr("portable"));
  EXPECT_THAT(Succeed("latchaos selftest"), HasSubstr("agree with reference"));
  EXPECT_EQ(
      Json(Succeed("latchaos check small.yaml --json --set model.W=4")).Real("/config/model/W"), 4);
  EXPECT_THAT(Succeed("LATCHAOS_ISA=portable latchaos run small.yaml --backend cpu 2>&1"),
              HasSubstr("portable"));
}

TEST_F(Command, BenchKeepsItsMethodsApartAndMarksWhatItExtrapolates) {
  Json report(
      Succeed("latchaos bench --json --seconds 0.1 --all-schemes --backend cpu --threads 1"));
  std::map<std::string, int> methods;
  for (size_t i = 0; i < report.Length("/rows"); i++) {
    std::string row = "/rows/" + std::to_string(i);
    std::string scheme = report.Text(row + "/scheme");
    methods[report.Text(row + "/method")]++;
    EXPECT_EQ(report.Text(row + "/extrapolated"), "true");
    EXPECT_EQ(scheme.rfind("bond", 0) == 0, report.Text(row + "/method") == "best");
    bool flattering = scheme == "ABCS4" || scheme == "ABCY4Y6" || scheme == "ABCS4Y6" ||
                      scheme == "ABCY8_D" ||
                      (scheme == "Taylor" && report.Text(row + "/case")[0] == 'B');
    EXPECT_EQ(report.Text(row + "/speedup").empty(), flattering) << scheme;
  }
  EXPECT_EQ(methods["best"], 8);
  EXPECT_EQ(report.Real("/rows/0/thesis_seconds"), 3395);
  EXPECT_NEAR(report.Real("/rows/0/seconds") * report.Real("/rows/0/site_steps_per_second"),
              1024 * 1e6 / 0.115, 1e4);
}

TEST_F(Command, BenchGivesACardsShareOfPeakAndWritesAReport) {
  std::string bench = "latchaos-emulated bench --backend cuda --seconds 0.01 --quiet --report ";
  Write("kept.json", "mine");
  for (const char *path : {"kept.json", "no/folder.json"}) {
    Finished refused = Shell(bench + path);
    EXPECT_EQ(refused.status, 2);
    EXPECT_THAT(refused.err, HasSubstr(path));
  }
  EXPECT_EQ(ReadFile(Path("kept.json")), "mine");
  // With room for few realizations, the rows of 256 go in waves, and only the first wave is timed.
  EXPECT_THAT(Succeed("LATCHAOS_EMULATE_MEMORY=9000000 " + bench + "report.json"),
              HasSubstr("of peak"));
  Json report(ReadFile(Path("report.json")));
  EXPECT_EQ(report.Text("/version"), lc_version());
  // s11ABC6 has 11 stages, each with 29 operations and a polynomial of a degree from 7 to 14.
  double operations = report.Real("/bench/rows/0/share_of_peak") *
                      report.Real("/machine/devices/0/fp64_operations_per_second") /
                      report.Real("/bench/rows/0/site_steps_per_second");
  EXPECT_THAT(operations, testing::AllOf(testing::Ge(11 * 36), testing::Le(11 * 43)));
  EXPECT_NEAR(operations, std::round(operations), 1e-6);
}

TEST_F(Command, InitialPathStartsFromTheConfiguration) {
  Succeed("mkdir case && echo 0 1 0 >case/state.txt");
  Write("case/one.yaml",
        "model: {beta: 1}\nlattice: {size: 1}\ninitial: state.txt\ntime: {end: 1}\n");
  Succeed("latchaos run case/one.yaml");
  EXPECT_EQ(Result(Path("one.h5"))["initial/q"][0], 1);
}

TEST_F(Command, EveryShippedConfigurationRuns) {
  for (const auto &entry :
       std::filesystem::recursive_directory_iterator(LC_SOURCE_DIR "/configs")) {
    if (entry.path().extension() != ".yaml") continue;
    const std::string text = ReadFile(entry.path());
    bool is_real =
        text.find("name: ") != std::string::npos && text.find("name: ddnls") == std::string::npos;
    Overrides brief = {{"time.end", "0.5"},
                       {"ensemble.realizations", "1"},
                       {"integrator.dt", "0.1"},
                       {"integrator.scheme", is_real ? "ABA864" : "bond6"}};
    EXPECT_EQ(Shell("latchaos run '" + entry.path().string() + "'" + AsArguments(brief)).status, 0)
        << entry.path();
  }
}

}  // namespace
