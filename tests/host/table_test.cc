// States in text tables.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "support/workspace.h"

namespace {

class Table : public Workspace {
 protected:
  Overrides Given(const std::string &table, const std::string &size) {
    return {{"initial", Write("state.csv", table)}, {"lattice.size", size}, {"time.end", "0.1"}};
  }
  Outcome FromText(const std::string &table, const std::string &size = "2") {
    return Try(Given(table, size));
  }
  Values Read(const std::string &table, const std::string &size, const char *name) {
    return Integrate(Given(table, size))[std::string("initial/") + name];
  }
};

TEST_F(Table, TablesAsPeopleSaveThemReadAlike) {
  for (const char *table :
       {"0.5 1.25 0\n-1e-3 0 2\n", "  5.0D-1\t1.25D0  0\r\n\r\n -1.0d-03 0 2.",
        "# epsilon q p\n0.5 1.25 0\n# more\n-0.001 0 2\n",
        "\xef\xbb\xbfRun 7 of 2020\n\nP;Q;Epsilon;\n0;1,25;0,5;\n;;;\n2;0;-0,001;\n",
        "sep=,\n\"epsilon\",\"q\",\"p\"\n\"0.5\",1.25,0\n\u22120.001,0,2\n",
        ",eps,q,p\n0,0.5,1.25,0\n1,-0.001,0,2\n",
        "site\tepsilon\tq\tp\n1\t0.5\t1.25\t0\n2\t-0.001\t0\t2\n"}) {
    Outcome outcome = FromText(table);
    ASSERT_EQ(outcome.status, LC_OK) << outcome.message;
    Result result(outcome.path);
    EXPECT_THAT(result["initial/epsilon"], testing::ElementsAre(0.5, -0.001)) << table;
    EXPECT_THAT(result["initial/q"], testing::ElementsAre(1.25, 0)) << table;
    EXPECT_THAT(result["initial/p"], testing::ElementsAre(0, 2)) << table;
  }
}

TEST_F(Table, BadTablesAreRefusedWithTheCause) {
  const std::pair<const char *, const char *> tables[] = {
      {"1 1 1\n", "found 1 rows of numbers; lattice.size needs 2"},
      {"1 1 1\n1 nan 1\n", ":2: q: found 'nan'"},
      {"1,1,1\n#DIV/0!,1,1\n1,1,1\n", ":2: found '#DIV/0!'"},
      {"1 1 1\n1 1\n", ":2: found 2 columns"},
      {"1 1 1 1\n1 1 1 1\n", "found 4 columns and no header"},
      {"1,234;1;1\n1;1;1\n", "decimal or a thousands mark"},
      {"epsilon,q,p\n0,5,1,0\n1,1,1\n", "decimal commas"},
      {"epsilon q p dq\n1 1 1 1\n1 1 1 1\n", "no column dp"},
      {"a b c\n1 1 1\n1 1 1\n", "does not say which of the 3 columns"},
      {"# a b c\n1 1 1\n1 1 1\n", "does not say which of the 3 columns"},
      {"# we saved q and p, and then eps\n1 1 1\n1 1 1\n", "does not say which"},
      {"x1,x2,eps\n1,1,1\n1,1,1\n", "no column q (unknown here: 'x1', 'x2')"},
      {"eps,Re(psi),Im(psi)\n1,1,1\n1,1,1\n", "'Re(psi)', which is ambiguous by a factor"},
      {"eps,q(0),q(T),p\n1,1,1,1\n1,1,1,1\n", "twice, as 'q(0)' and as 'q(T)'"},
      {"(1,1) (1,0)\n(1,0) (1,0)\n", "column 1: found a complex number"},
      {"(1+0j) (1+0j) (0+0j)\n(1+0j) (1+0j) (0+0j)\n", "3 columns and no header"},
      {"1 0 0\n1 0 0\n", "q and p are zero everywhere"},
      {"1 1 0 0 0\n1 0 0 0 0\n", "dq and dp are zero everywhere"}};
  for (const auto &[table, message] : tables) {
    Outcome outcome = FromText(table);
    EXPECT_EQ(outcome.status, LC_BAD_INPUT);
    EXPECT_THAT(outcome.message, HasSubstr(message));
  }
}

TEST_F(Table, EveryUsualHeaderIsUnderstood) {
  const std::string rows = "1.25 0 0.5\n0 2 -1e-3\n";
  for (std::string header :
       {"q0 p0 epsilon", "# q p V", "% u momentum disorder", "# 1:q 2:p 3:eps", "# 3:eps 1:q 2:p",
        "# (1) q (2) p (3) eps", "# column 1: q\n# column 2: p\n# column 3: eps",
        "# columns: q, p, eps", "q [a.u.] p [a. u.] epsilon [J]", "q(t=0) p(t=0) eps",
        "q p epsilon\n[1] [1] [V]", "$q_n$ $p_n$ $\\epsilon_n$",
        "# eps = 0.5, q = 1, p = 0\nq p eps"}) {
    EXPECT_THAT(Read(header + "\n" + rows, "2", "q"), testing::ElementsAre(1.25, 0)) << header;
    EXPECT_THAT(Read(header + "\n" + rows, "2", "epsilon"), testing::ElementsAre(0.5, -1e-3))
        << header;
  }
  for (std::string title : {"# my initial state", "Initial state data", "V1 V2 V3",
                            "# W=4 beta=1 N=2", "# the columns are epsilon, q and p"}) {
    Json report(Check(Given(title + "\n" + rows, "2")).message);
    EXPECT_EQ(report.Text("/notes/1"), "initial: epsilon = column 1, q = column 2, p = column 3")
        << title;
    EXPECT_EQ(report.Length("/warnings"), 0) << title;
  }
  EXPECT_THAT(Check(Given("# amplitude current height\n" + rows, "2")).message,
              HasSubstr("taken for a remark"));
}

TEST_F(Table, ComplexPsiIsQPlusIPOverRootTwo) {
  for (const char *table :
       {" (5e-1+0e0j)  (1.5e+00-2.5e-01j)\n (1+0j)  (0+2j)\n", "(0.5+0j) (1.5+-0.25j)\n(1+0j) 2j\n",
        "0.5  ( 1.5D0 , -0.25 )\n1  (0.0,2.0)\n", "0.5,1.5-0.25i\n1,0+2i\n",
        "0.5  1.5 - 0.25i\n1  0 + 2i\n", "psi,eps\n1.5 - 0.25im,0.5\n0 + 2im,1\n",
        "eps psi_im psi_re\n0.5 -0.25 1.5\n1 2 0\n", "0.5,(1.5,-0.25)\n1,(0,2)\n"}) {
    EXPECT_THAT(Read(table, "2", "epsilon"), testing::ElementsAre(0.5, 1)) << table;
    EXPECT_THAT(Read(table, "2", "q"), testing::ElementsAre(1.5 * M_SQRT2, 0)) << table;
    EXPECT_THAT(Read(table, "2", "p"), testing::ElementsAre(-0.25 * M_SQRT2, 2 * M_SQRT2)) << table;
  }
}

TEST_F(Table, RowsInAnyOrderFindTheirSites) {
  // Of a row: its x, y and flat index, counted from some first value.
  using Indices = std::string (*)(int, int, int);
  auto text = [](int value) { return std::to_string(value) + " "; };
  static const auto number = text;
  const struct {
    const char *header, *size;
    Indices indices;
  } layouts[] = {{"x y eps q p", "[3, 4]", [](int x, int y, int) { return number(x) + number(y); }},
                 {"j i eps q p", "[3, 4]", [](int x, int y, int) { return number(y) + number(x); }},
                 {"l m eps q p", "[3, 4]", [](int x, int y, int) { return number(x) + number(y); }},
                 {"", "[3, 4]", [](int x, int y, int) { return number(x) + number(y); }},
                 {"site eps q p", "[3, 4]", [](int, int, int site) { return number(site); }},
                 {"# n eps q p", "12", [](int, int, int site) { return number(site); }},
                 {"x eps q p", "12", [](int, int, int site) { return ToText(0.1 * site) + " "; }},
                 {"", "12", [](int, int, int site) { return number(site); }},
                 {"\"eps\" \"q\" \"p\"", "12",
                  [](int, int, int site) { return '"' + std::to_string(site) + "\" "; }}};
  std::mt19937 random(8);
  Values expected(12);
  std::iota(expected.begin(), expected.end(), 0.5);
  for (const auto &layout : layouts) {
    for (int first : {0, 1, -6}) {
      std::vector<int> sites(12);
      std::iota(sites.begin(), sites.end(), 0);
      std::shuffle(sites.begin(), sites.end(), random);
      std::string table = std::string(layout.header) + "\n";
      for (int site : sites)
        table += layout.indices(first + site / 4, first + site % 4, first + site) +
                 ToText(site + 0.5) + " 0.1 0\n";
      EXPECT_EQ(Read(table, layout.size, "epsilon"), expected) << table;
    }
  }
}

TEST_F(Table, IndicesThatDoNotFitAreRefused) {
  const char *const tables[][3] = {
      {"site eps q p\n1 0 1 0\n1 0 1 0\n3 0 1 0\n", "3", "does not name every site"},
      {"site eps q p\n1 0 1 0\n2 0 1 0\n5 0 1 0\n", "3", "does not name every site"},
      {"site n eps q p\n1 3 0 1 0\n2 1 0 1 0\n3 2 0 1 0\n", "3", "contradicts"},
      {"x y eps q p\n1 1 0 1 0\n1 2 0 1 0\n2 1 0 1 0\n2 2 0 1 0\n", "[1, 4]",
       "does not name every site"},
      {"1 1 0 1 0\n1 2 0 1 0\n2 1 0 1 0\n2 2 0 1 0\n", "[1, 4]", "another shape"},
      {"1 1 0\n2 1 0\n3 1 0\n", "3", "running index"}};
  for (const auto &[table, size, message] : tables) {
    Outcome outcome = FromText(table, size);
    EXPECT_EQ(outcome.status, LC_BAD_INPUT) << table;
    EXPECT_THAT(outcome.message, HasSubstr(message));
  }
}

}  // namespace
