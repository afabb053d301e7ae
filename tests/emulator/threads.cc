// Each CUDA thread is a fiber. A warp runs as far as it can, up to a barrier, before the next one
// starts, which is the schedule that a missing barrier fears most.
#include <sanitizer/asan_interface.h>

#include <boost/context/fiber.hpp>
#include <cstdio>
#include <memory>
#include <numeric>
#include <random>
#include <vector>

#include "emulator/emulator.h"

dim3 threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {
namespace {

namespace context = boost::context;
constexpr size_t kStackBytes = 160 << 10;
constexpr unsigned kWarp = 32;

enum class State { kReady, kAtShuffle, kAtBarrier, kDone };

struct Thread {
  context::fiber self, scheduler;
  State state = State::kReady;
  int line = 0, source_lane = 0;
  double sent = 0, received = 0;
};

// Stacks are staggered so that they share no cache sets.
struct Stack {
  unsigned index;
  context::stack_context allocate() const {
    static std::unique_ptr<char[]> stacks[1024];
    if (!stacks[index]) stacks[index].reset(new char[kStackBytes]);
    ASAN_UNPOISON_MEMORY_REGION(stacks[index].get(), kStackBytes);
    context::stack_context stack;
    stack.size = kStackBytes - size_t{256} * (index % 64);
    stack.sp = stacks[index].get() + stack.size;
    return stack;
  }
  static void deallocate(context::stack_context & /*stack*/) {}
};

// A worker runs one thread to its end, and is then free for another. So a kernel without barriers
// needs only one, and no launch pays for making fibers.
class Workers {
 public:
  static Workers &Get() {
    static auto *const workers = new Workers;  // never destroyed: its fibers do not end
    return *workers;
  }
  void Resume(Thread &thread, const std::function<void()> &body) {
    if (!thread.self) thread.self = Take();
    thread_ = &thread;
    body_ = &body;
    thread.self = std::move(thread.self).resume();
    if (thread.state == State::kDone) idle_.push_back(std::move(thread.self));
  }

 private:
  context::fiber Take() {
    if (idle_.empty()) {
      return {std::allocator_arg, Stack{made_++}, [this](context::fiber &&scheduler) {
                while (Thread *thread = thread_) {
                  thread->scheduler = std::move(scheduler);
                  (*body_)();
                  thread->state = State::kDone;
                  scheduler = std::move(thread->scheduler).resume();
                }
                return std::move(scheduler);
              }};
    }
    context::fiber worker = std::move(idle_.back());
    idle_.pop_back();
    return worker;
  }

  std::vector<context::fiber> idle_;
  unsigned made_ = 0;
  Thread *thread_ = nullptr;
  const std::function<void()> *body_ = nullptr;
};

class Block {
 public:
  Block(size_t shared_bytes, const std::function<void()> &body)
      : threads_(blockDim.x),
        shared_(shared_bytes, -1),
        order_(Setting("ORDER", "forward")),
        body_(body) {}

  std::string Run() {
    for (bool waiting = true; waiting;) {
      for (unsigned warp : Ordered((blockDim.x + kWarp - 1) / kWarp, order_)) RunWarp(warp);
      waiting = false;
      for (const Thread &thread : threads_) {
        waiting = waiting || thread.state == State::kAtBarrier;
        if (thread.state != threads_[0].state || thread.line != threads_[0].line)
          fault_ = "not all threads reached the same barrier";
      }
      for (Thread &thread : threads_) {
        thread.line = 0;
        if (thread.state == State::kAtBarrier) thread.state = State::kReady;
      }
    }
    return fault_;
  }

  Thread &Current() { return threads_[threadIdx.x]; }
  void *Shared() { return shared_.data(); }
  void Fail(const char *fault) { fault_ = fault; }

  static std::vector<unsigned> Ordered(unsigned count, const std::string &order) {
    static std::minstd_rand random(1);
    std::vector<unsigned> indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    if (order == "reverse") std::reverse(indices.begin(), indices.end());
    if (order == "shuffled") std::shuffle(indices.begin(), indices.end(), random);
    return indices;
  }

 private:
  void RunWarp(unsigned warp) {
    Thread *lanes = &threads_[size_t{warp} * kWarp];
    std::vector<unsigned> order = Ordered(std::min(kWarp, blockDim.x - warp * kWarp), order_);
    for (unsigned shuffling = 1; shuffling > 0;) {
      shuffling = 0;
      for (unsigned lane : order) {
        threadIdx.x = warp * kWarp + lane;
        if (lanes[lane].state == State::kReady) Workers::Get().Resume(lanes[lane], body_);
        shuffling += lanes[lane].state == State::kAtShuffle;
      }
      if (shuffling > 0 && shuffling < kWarp) fault_ = "not all lanes reached a shuffle";
      for (unsigned lane : order) {
        if (lanes[lane].state != State::kAtShuffle) continue;
        lanes[lane].received = shuffling == kWarp ? lanes[lanes[lane].source_lane].sent : NAN;
        lanes[lane].state = State::kReady;
      }
    }
  }

  std::vector<Thread> threads_;
  std::vector<signed char> shared_;
  std::string order_, fault_;
  const std::function<void()> &body_;
};

Block *running = nullptr;

// Each thread passes a barrier or more in every stage, so their number measures a run's work.
struct Tally {
  long barriers = 0;
  ~Tally() {
    if (std::getenv("LATCHAOS_EMULATE_TALLY")) std::printf("%ld\n", barriers);
  }
} tally;

void Wait(Thread &thread, State state) {
  thread.state = state;
  thread.scheduler = std::move(thread.scheduler).resume();
}

}  // namespace

void Barrier(int line) {
  tally.barriers++;
  running->Current().line = line;
  Wait(running->Current(), State::kAtBarrier);
}

double Shuffle(unsigned mask, double value, int source_lane) {
  if (mask != 0xffffffffU) running->Fail("only shuffles of whole warps are emulated");
  Thread &thread = running->Current();
  thread.sent = value;
  thread.source_lane = source_lane;
  Wait(thread, State::kAtShuffle);
  return thread.received;
}

std::string RunGrid(dim3 grid, dim3 block, size_t shared_bytes,
                    const std::function<void()> &thread) {
  gridDim = grid;
  blockDim = block;
  for (unsigned index : Block::Ordered(grid.x * grid.y, Setting("ORDER", "forward"))) {
    blockIdx = dim3(index % grid.x, index / grid.x);
    Block one(shared_bytes, thread);
    running = &one;
    std::string fault = one.Run();
    running = nullptr;
    if (!fault.empty()) return fault;
  }
  return "";
}

}  // namespace emulator

void *shared_memory() { return emulator::running->Shared(); }
