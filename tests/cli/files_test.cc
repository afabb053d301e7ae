// The user's own files, links and permissions around an output.
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "host/storage/lock.h"
#include "support/command.h"

namespace {

namespace fs = std::filesystem;
using UsersFiles = Command;

TEST_F(UsersFiles, ThoseWithNamesLikeOursAreKeptEvenAfterAKill) {
  const char *const names[] = {"small.h5.copy", "small.h5.part", "small.h5.0123456789ab.part"};
  pid_t killed = Start(std::string("exec") + kEndless);
  WaitForFile("small.h5.*.part");
  kill(killed, SIGKILL);
  Wait(killed);
  for (const char *name : names) Write(name, "precious");
  Succeed("latchaos run small.yaml && latchaos run small.yaml --resume --set time.end=30");
  Succeed("latchaos modes small.yaml -o small.h5 --force");
  for (const char *name : names) EXPECT_EQ(ReadFile(Path(name)), "precious");
  EXPECT_EQ(Files().size(), 5);
}

TEST_F(UsersFiles, MergeKeepsItsInput) {
  Succeed("latchaos run small.yaml -o m.h5.copy && latchaos merge m.h5.copy -o m.h5");
  EXPECT_TRUE(SameData(Result(Path("m.h5.copy")), Result(Path("m.h5"))));
}

TEST_F(UsersFiles, OneInThePlaceOfTheLockIsNamedAndKept) {
  for (const char *contents : {"precious", "3 on a list of my runs\nthat I want to keep\n"}) {
    Write("small.h5.lock", contents);
    Finished finished = Shell("latchaos run small.yaml");
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err, HasSubstr("small.h5.lock: found a file that latchaos did not make"));
    EXPECT_EQ(ReadFile(Path("small.h5.lock")), contents);
  }
}

TEST_F(UsersFiles, OneThatAppearsDuringTheRunIsKeptAndSoIsTheWork) {
  pid_t process = Start(std::string("exec") + kEndless);
  WaitForFile("small.h5.*.part");
  Write("small.h5", "precious");
  kill(process, SIGTERM);
  EXPECT_EQ(Wait(process).status, 1);
  EXPECT_EQ(ReadFile(Path("small.h5")), "precious");
  Succeed("latchaos export small.h5.*.h5");
}

TEST_F(UsersFiles, LinksAreFollowedEvenToAFileThatIsNotThereYet) {
  Succeed("mkdir -p here scratch && ln -s ../second here/first && ln -s scratch/real.h5 second");
  Succeed("latchaos run small.yaml -o here/first");
  Succeed("latchaos run small.yaml -o here/first --resume --set time.end=30");
  EXPECT_TRUE(fs::is_symlink(Path("here/first")) && fs::is_symlink(Path("second")));
  EXPECT_EQ(Result(Path("scratch/real.h5"))["time"].back(), 30);
  EXPECT_EQ(Shell("ln -s ring ring && latchaos run small.yaml -o ring").status, 2);
}

TEST_F(UsersFiles, PermissionsAreKept) {
  Succeed("latchaos run small.yaml");
  int end = 20;
  for (int mode : {0600, 0664, 0440}) {
    fs::permissions(Path("small.h5"), static_cast<fs::perms>(mode));
    Succeed(
        "latchaos run small.yaml --resume --set output.checkpoint_minutes=1e-9 --set time.end=" +
        std::to_string(++end));
    EXPECT_EQ(fs::status(Path("small.h5")).permissions(), static_cast<fs::perms>(mode));
  }
}

TEST_F(UsersFiles, AnyPathOfTheInitialStateComesBackAsItWas) {
  std::string yaml = "model: {beta: 1}\nlattice: {size: 1}\ntime: {end: 1}\ninitial: ";
  for (std::string folder :
       {"\u201cbest\u201d run", "it\u2019s\u00a01\u20132", "caf\xe9", "a\x7f\u2028\"b\\"}) {
    fs::create_directory(Path(folder));
    Write(folder + "/s.dat", "0 1 0\n");
    Write(folder + "/c.yaml", yaml + "s.dat\n");
    Succeed("latchaos run '" + folder + "/c.yaml' --force && latchaos merge c.h5 -o m.h5 --force");
    std::string stored = lc_result_config(Result(Path("c.h5")).get());
    EXPECT_EQ(stored, lc_result_config(Result(Path("m.h5")).get()));
    Write("again.yaml", stored);
    Succeed("latchaos run again.yaml --force");
    EXPECT_EQ(stored, lc_result_config(Result(Path("again.h5")).get()));
  }
  Write("typed.yaml", yaml + "it\u2019s\u00a01\u20132/s.dat\n");
  Succeed("latchaos run typed.yaml");
}

TEST_F(UsersFiles, TheLockIsTouchedWhileItsOwnerIsBusyElsewhere) {
  lc_lock lock;
  ASSERT_EQ(lc_lock_acquire(Path("out").c_str(), nullptr, &lock, nullptr), LC_OK);
  for (int round = 0; round < 2; round++) {
    auto long_ago = fs::file_time_type::clock::now() - std::chrono::hours(1);
    fs::last_write_time(Path("out.lock"), long_ago);
    auto touched = [&] {
      return fs::last_write_time(Path("out.lock")) > long_ago + std::chrono::minutes(1);
    };
    for (int waited = 0; waited < 1000 && !touched(); waited++) usleep(10000);
    EXPECT_TRUE(touched());
  }
  lc_lock_release(&lock);
  EXPECT_FALSE(Exists("out.lock"));
}

}  // namespace
