// The limits of containers and schedulers, with a scratch folder in the place of /proc and /sys.
#include "host/support/limits.h"

#include <unistd.h>

#include <filesystem>

#include "support/command.h"

namespace {

class Limits : public Command {
 protected:
  void Put(const std::string &name, const std::string &contents) {
    std::filesystem::create_directories(std::filesystem::path(Path(name)).parent_path());
    Write(name, contents);
  }
  lc_limits Found() { return lc_limits_under(Path("").c_str()); }
  std::string Devices(const std::string &environment) {
    Json report(Succeed(environment + " latchaos devices --json"));
    return report.Text("/cpu/threads") + " " + ToText(report.Real("/cpu/memory_bytes") / (1 << 20));
  }
};

TEST_F(Limits, ThoseOfAnyEnclosingControlGroupApply) {
  Put("proc/self/cgroup", "0::/job/step\n");
  Put("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  Put("sys/fs/cgroup/job/step/memory.max", "max\n");
  EXPECT_EQ(Found().node_cores, sysconf(_SC_NPROCESSORS_ONLN));
  Put("sys/fs/cgroup/job/cpu.max", "50000 100000\n");
  Put("sys/fs/cgroup/job/memory.max", "4000000\n");
  EXPECT_EQ(Found().cores, 1);
  EXPECT_EQ(Found().memory, 4e6);
  lc_limits_set_node_ranks(4);
  EXPECT_EQ(Found().memory, 1e6);
  lc_limits_set_node_ranks(0);
}

TEST_F(Limits, SoDoThoseOfVersionOne) {
  Put("proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/job\n3:memory:/job\n");
  Put("sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "-1\n");
  Put("sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n");
  Put("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "5000000\n");
  EXPECT_EQ(Found().node_cores, sysconf(_SC_NPROCESSORS_ONLN));
  Put("sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "100000\n");
  EXPECT_EQ(Found().node_cores, 1);
  EXPECT_EQ(Found().memory, 5e6);
}

TEST_F(Limits, ThoseOfSlurmAreSharedAmongTheRanksOfANode) {
  EXPECT_EQ(Devices("SLURM_CPUS_PER_TASK=1 SLURM_MEM_PER_NODE=300"), "1 300.0");
  EXPECT_EQ(Devices("SLURM_CPUS_ON_NODE=2 SLURM_MEM_PER_CPU=100 OMPI_COMM_WORLD_LOCAL_SIZE=2"),
            "1 100.0");
  EXPECT_EQ(Devices("SLURM_CPUS_ON_NODE=3 SLURM_MEM_PER_NODE=600 SLURM_NODEID=2 "
                    "SLURM_STEP_TASKS_PER_NODE='4(x2),3,1'"),
            "1 200.0");
  Finished finished =
      Shell("SLURM_MEM_PER_NODE=100 latchaos run small.yaml --set lattice.size=1e7");
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.err, HasSubstr("allows 100 MiB"));
}

TEST_F(Limits, ManyThreadsDoNotOverflowTheBlas) {
  std::string run =
      "latchaos run small.yaml --backend cpu --quiet --set integrator.scheme=SABA2 --set "
      "ensemble.realizations=300 --set time.end=2 --set output.samples_per_decade=1 --threads ";
  EXPECT_EQ(Succeed(run + "300 2>&1"), "");
  EXPECT_THAT(Succeed(run + "300 --force 2>&1 && h5dump -a hardware small.h5"),
              testing::AllOf(HasSubstr("BLAS"), testing::Not(HasSubstr("300 threads"))));
}

TEST_F(Limits, AnOpenBlasForOneThreadGivesTheSameSpectraOnMany) {
  const std::string folder = "/usr/lib/$(uname -m)-linux-gnu/openblas-serial";
  if (Shell("test -d " + folder).status != 0)
    GTEST_SKIP() << "libopenblas0-serial is not installed";
  const std::string run = "LD_LIBRARY_PATH=" + folder +
                          " latchaos run small.yaml --backend cpu --set deviation.vectors=35 "
                          "--set ensemble.realizations=16 --set output.samples_per_decade=5 ";
  Succeed(run + "--threads 1 -o one.h5 && " + run + "--threads 8");
  EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("one.h5"))));
}

TEST_F(Limits, AnOpenBlasWithOpenMpStartsNoThreadsInOurs) {
  const std::string folder = "/usr/lib/$(uname -m)-linux-gnu/openblas-openmp";
  if (Shell("test -d " + folder).status != 0)
    GTEST_SKIP() << "libopenblas0-openmp is not installed";
  // OpenMP then prints a line for each thread of a team that it starts.
  const std::string with_openmp =
      "LD_LIBRARY_PATH=" + folder +
      " OMP_NUM_THREADS=2 OMP_WAIT_POLICY=passive OMP_DISPLAY_AFFINITY=true "
      "OMP_AFFINITY_FORMAT=team ";
  const std::string latchaos = with_openmp + "latchaos ";
  // A long dot product that is left to the library shows that a team would be seen.
  EXPECT_THAT(
      Succeed(with_openmp + "python3 -c 'from ctypes import *; x = (c_double * 10**6)(); "
                            "CDLL(\"libopenblas.so.0\").cblas_ddot(len(x), x, 1, x, 1)' 2>&1"),
      HasSubstr("team"));
  for (std::string work : {"deviation.vectors=35", "integrator.scheme=SABA2"}) {
    std::string run = latchaos + "run small.yaml --backend cpu --quiet --force --set time.end=2 ";
    run += "--set ensemble.realizations=16 --set " + work;
    EXPECT_EQ(Succeed(run + " --threads 4 -o " + work + ".h5 2>&1"), "");
  }
  Succeed(latchaos +
          "run small.yaml --backend cpu --set time.end=2 --threads 1 "
          "--set ensemble.realizations=16 --set deviation.vectors=35");
  EXPECT_TRUE(SameData(Result(Path("small.h5")), Result(Path("deviation.vectors=35.h5"))));
}

}  // namespace
