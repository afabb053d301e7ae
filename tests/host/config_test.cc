#include <random>

#include "host/support/number.h"
#include "support/workspace.h"

namespace {

using Configuration = Workspace;

std::string Replace(std::string text, const std::string &from, const std::string &to) {
  for (size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

std::string Changed(const std::string &from, const std::string &to) {
  return Replace(kSmallChain, from, to);
}

TEST_F(Configuration, EachMistakeGetsItsMessageAndWritesNothing) {
  const std::pair<std::string, std::string> mistakes[] = {
      {Changed("beta", "betta"), ":4: model.betta: unknown key; did you mean model.beta?"},
      {Changed("lattice", "latice"), ":5: latice: unknown key; did you mean lattice?"},
      {Changed("  dt", "dt"), "did you mean integrator.dt?"},
      {Changed("  beta", "  w: 1\n  beta"), ":4: model.W: duplicate key; it is also on line 3"},
      {Changed("time:", "model:\n  name: ddnls\ntime:"), ":12: model: duplicate key"},
      {Changed("  end: 20", ""), "time.end: missing"},
      {Changed("  beta: 0.62", ""), "model.beta: missing"},
      {Changed("packet:\n  width: 5", ""), "packet.width: missing"},
      {Changed("3.5", "strong"), ":3: model.W: found 'strong'; allowed is a finite number"},
      {Changed("3.5", ".nan"), "model.W: found '.nan'"},
      {Changed("3.5", "1e999"), "model.W: found '1e999'"},
      {Changed("3.5", "3,5"), "use a decimal point"},
      {Changed("3.5", "[3.5]"), "model.W: found a list"},
      {Changed("3.5", ""), "model.W: found no value"},
      {Changed("0.125", "0"), ":11: integrator.dt: found '0'"},
      {Changed("0.125", "-0.1"), "positive"},
      {Changed("0.125", "1e-30"), "time.end: found 20, which is 2e+31 steps"},
      {Changed("bond4", "RK4"), "one of auto, ABC2"},
      {Changed("width: 5", "width: 151"),
       ":8: packet.width: found 151, which is wider than the lattice"},
      {Changed("width: 5", "width: 2.5"), "packet.width: found '2.5'"},
      {Changed("[150]", "[1,024]"), "thousands separator"},
      {Changed("[150]", "[5, 5, 5, 5]"), "found a list of 4"},
      {Changed("[150]", "[151]\n  boundary: periodic"), "bond4 needs even sizes"},
      {Changed("[150]", "[1e6, 1e6]"), "TiB of memory"},
      {Changed("[150]", std::string(100000, '[')), "nesting"},
      {Changed("time:", "ensemble: {realizations: 1e12}\ntime:"), "of memory"},
      {Changed("time:", "ensemble: {seed: 18446744073709551616}\ntime:"), "ensemble.seed"},
      {Changed("time:", "output: {snapshots: [21]}\ntime:"), "up to time.end"},
      {Changed("time:", "initial: state.h5\ntime:"), "both packet and initial"},
      {Changed("time:", "---\ntime:"), "second YAML document"},
      {Changed("  W", "\tW"), "not tabs"},
      {"# nothing\n", "empty"}};
  for (const auto &[yaml, message] : mistakes) {
    Outcome outcome = Try({}, yaml);
    EXPECT_EQ(outcome.status, LC_BAD_INPUT) << message;
    EXPECT_THAT(outcome.message, HasSubstr(message));
  }
  EXPECT_THAT(Files(), testing::IsEmpty());
}

TEST_F(Configuration, FilesAsPeopleSaveThemReadAsTheCleanOne) {
  std::string utf16le = "\xff\xfe";
  std::string utf16be;
  for (char c : Changed("\n", "\r\n")) {
    utf16le += {c, 0};
    utf16be += {0, c};
  }
  auto resolved = [&](const std::string &contents) -> std::string {
    lc_config *config = nullptr;
    lc_error error{};
    char *json = nullptr;
    if (lc_config_load(Write("c.yaml", contents).c_str(), &config, &error) == LC_OK)
      (void)lc_config_check(config, &json, &error);
    std::string text = json ? Json(json).Text("/config") : error.message;
    lc_text_free(json);
    lc_config_free(config);
    return text;
  };
  std::string clean = resolved(kSmallChain);
  EXPECT_THAT(clean, HasSubstr("\"beta\": 0.62"));
  for (const std::string &variant :
       {utf16le, utf16be, "\xef\xbb\xbf" + Changed("\n", "\r"),
        "# caf\xe9\n\n" + Changed("model", "MODEL"), Changed("0.125", "1.25D-1"),
        Changed("[150]", "1.5e2"), Changed("bond4", "BOND4"), Changed("0.62", "\"0.62\""),
        Changed(" 3.5", "\u00a03.5"), "---\n" + Changed("time:\n  end", "time.end") + "...\n"}) {
    EXPECT_EQ(resolved(variant), clean);
  }
  EXPECT_THAT(resolved(std::string(2 << 20, '#')), HasSubstr("the limit is 1 MiB"));
  EXPECT_THAT(resolved(std::string("ab\0\0\1\2\3", 7)), HasSubstr("binary"));
}

TEST_F(Configuration, StoredConfigurationRerunsTheRun) {
  Result first = Integrate({{"ensemble.seed", "18446744073709551615"},
                            {"integrator.dt", "auto"},
                            {"integrator.scheme", "auto"},
                            {"output.snapshots.per_decade", "2"}});
  EXPECT_THAT(lc_result_config(first.get()), testing::Not(HasSubstr("auto")));
  EXPECT_TRUE(SameData(first, Result(Try({}, lc_result_config(first.get())).path)));
}

TEST_F(Configuration, SampleTimesAreDistinctWholeSteps) {
  Values time = Integrate({{"output.samples_per_decade", "500"}, {"integrator.dt", "0.3"}})["time"];
  ASSERT_EQ(time.size(), 68);
  for (size_t step = 0; step < time.size(); step++)
    EXPECT_EQ(time[step], static_cast<double>(3 * step) / 10);
  EXPECT_EQ(Json(Check({{"time.end", "1e10"}}).message).Real("/steps"), 8e10);
}

TEST_F(Configuration, RoundTimesAreStoredExactly) {
  for (int steps_in_ten : {39, 49, 77, 100, 130}) {
    Result result = Integrate({{"integrator.dt", ToText(10.0 / steps_in_ten)},
                               {"time.end", "1000"},
                               {"output.snapshots", "[70]"}});
    EXPECT_THAT(result["time"], testing::IsSupersetOf({10.0, 100.0, 1000.0})) << steps_in_ten;
    EXPECT_EQ(result["snapshots/time"][0], 70);
  }
  EXPECT_EQ(Integrate({{"integrator.dt", "0.115"}, {"time.end", "23"}})["time"].back(), 23);
}

TEST_F(Configuration, AnchorsMergeKeysAndNullMeanWhatYamlSays) {
  auto resolved = [](const std::string &yaml, const Overrides &overrides = {}) {
    Outcome outcome = Check(overrides, yaml);
    return outcome.status == LC_OK ? Json(outcome.message).Text("/config") : outcome.message;
  };
  const std::string rest =
      "lattice: {size: [150]}\npacket: {width: 5}\ntime: {end: 20}\nintegrator: {scheme: bond4, "
      "dt: 0.125}\n";
  for (const char *model :
       {"base: &b {W: 9, beta: 0.62}\nmodel: {W: 3.5, <<: *b}\n",
        "x: [&a {W: 3.5}, &b {W: 9, beta: 0.62}]\nmodel: {<<: [*a, *b]}\n",
        "<<: {model: {W: 3.5, beta: 0.62}, time: {end: 99}}\n",
        "old: [&w 9, &w 3.5]\nmodel: {W: *w, beta: 0.62}\n",
        "model: {W: 3.5, beta: 0.62, name: ~}\ninitial: null\noutput: null\n"}) {
    EXPECT_EQ(resolved(model + rest), resolved(kSmallChain)) << model;
  }
  EXPECT_EQ(resolved(Changed("time:", "ensemble: {seed: 5}\ntime:"),
                     {{"ensemble.seed", "null"}, {"initial", "null"}}),
            resolved(kSmallChain));
  EXPECT_THAT(resolved("model: {W: 3.5, beta: null}\n" + rest), HasSubstr("model.beta: missing"));
  EXPECT_THAT(resolved("model: &m {<<: *m}\n" + rest), HasSubstr("names no earlier value"));
  EXPECT_THAT(resolved("modle: &unused {W: 1}\n" + rest), HasSubstr("did you mean model"));
}

TEST(Numbers, SurviveTheTripThroughText) {
  std::mt19937_64 random(7);
  for (int i = 0; i < 5000; i++) {
    double value = std::ldexp(static_cast<double>(random() >> (i % 64)),
                              static_cast<int>(random() % 1800) - 1000);
    double read = 0;
    ASSERT_TRUE(lc_parse_real(lc_format_real(-value).text, &read));
    ASSERT_EQ(read, -value);
  }
}

TEST(Numbers, ReadAsTheirWritersMeantThem) {
  double value = 0;
  for (auto [text, expected] : {std::pair{"1.0D-3", 1e-3},
                                {"+.5", 0.5},
                                {"1_000", 1e3},
                                {"1.5-120", 1.5e-120},
                                {"7.", 7.0}}) {
    EXPECT_TRUE(lc_parse_real(text, &value) && value == expected) << text;
  }
  for (const char *text : {"", ".", "1e", "0x10", "nan", "inf", "1-3", "1.2.3", "1 000", "--1"}) {
    EXPECT_FALSE(lc_parse_real(text, &value)) << text;
  }
}

}  // namespace
