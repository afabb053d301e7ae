// Each CUDA thread is a fiber. A warp runs as far as it can, up to a barrier, before the next one
// starts, which is the schedule that a missing barrier fears most.
#include <sanitizer/asan_interface.h>

#include <boost/context/fiber.hpp>
#include <cstdio>
#include <memory>
#include <numeric>
#include <random>
#include <vector>

#include "emulator/trace.h"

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
  const void *sent = nullptr;
  void *received = nullptr;
  size_t bytes = 0;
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

// The order in which blocks, warps and lanes run.
class Order {
 public:
  Order() : kind_(Setting("ORDER", "forward")[0]) {}

  void Fill(unsigned *indices, unsigned count) const {
    static std::minstd_rand random(1);
    std::iota(indices, indices + count, 0);
    if (kind_ == 'r') std::reverse(indices, indices + count);
    if (kind_ != 's') return;
    if (count != kWarp) {
      std::shuffle(indices, indices + count, random);
      return;
    }
    // For lanes, a cheaper mixing is enough: it still puts any two in either order.
    unsigned drawn = random() >> 8;
    for (unsigned i = 0; i < kWarp; i++) indices[i] = (i * (drawn | 1) + drawn / kWarp) % kWarp;
  }

 private:
  char kind_;
};

class Block {
 public:
  Block(size_t shared_bytes, Order order, const std::function<void()> &body)
      : threads_(blockDim.x), shared_(shared_bytes, -1), order_(order), body_(body) {}

  std::string Run() {
    const unsigned count = (blockDim.x + kWarp - 1) / kWarp;
    for (bool waiting = true; waiting;) {
      unsigned warps[kWarp];
      order_.Fill(warps, count);
      for (unsigned k = 0; k < count; k++) RunWarp(warps[k]);
      if (tracing) TraceBarrier();
      const State state = threads_[0].state;
      const int line = threads_[0].line;
      waiting = false;
      for (Thread &thread : threads_) {
        if (thread.state != state || (state == State::kAtBarrier && thread.line != line))
          fault_ = "not all threads reached the same barrier";
        if (thread.state != State::kAtBarrier) continue;
        waiting = true;
        thread.state = State::kReady;
      }
    }
    return fault_;
  }

  void Fail(const std::string &what) { fault_ = what; }
  Thread &Current() { return threads_[threadIdx.x]; }
  void *Shared() { return shared_.data(); }

 private:
  void RunWarp(unsigned warp) {
    Thread *lanes = &threads_[size_t{warp} * kWarp];
    const unsigned count = std::min(kWarp, blockDim.x - warp * kWarp);
    unsigned order[kWarp];
    order_.Fill(order, count);
    for (unsigned shuffling = 1; shuffling > 0;) {
      shuffling = 0;
      for (unsigned k = 0; k < count; k++) {
        Thread &thread = lanes[order[k]];
        threadIdx.x = warp * kWarp + order[k];
        if (thread.state == State::kReady) Workers::Get().Resume(thread, body_);
        shuffling += thread.state == State::kAtShuffle;
      }
      for (Thread *thread = lanes; shuffling > 0 && thread < lanes + count; thread++) {
        if (thread->state != State::kAtShuffle) continue;
        if (shuffling < kWarp || thread->line != lanes->line || thread->bytes != lanes->bytes) {
          fault_ = "not all lanes reached the same shuffle";
        } else if (thread->bytes > 0) {
          std::memcpy(thread->received, lanes[thread->source_lane].sent, thread->bytes);
        }
        thread->state = State::kReady;
      }
    }
  }

  std::vector<Thread> threads_;
  std::vector<signed char> shared_;
  Order order_;
  std::string fault_;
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

void Fault(const std::string &what) { running->Fail(what); }

void Misaligned(size_t bytes) {
  Fault("misaligned address in an access of " + std::to_string(bytes) + " bytes");
}

void Barrier(int line) {
  tally.barriers++;
  running->Current().line = line;
  Wait(running->Current(), State::kAtBarrier);
}

void Shuffle(const void *sent, void *received, size_t bytes, int source_lane, int line) {
  Thread &thread = running->Current();
  thread.sent = sent;
  thread.received = received;
  thread.bytes = bytes;
  thread.source_lane = source_lane;
  thread.line = line;
  Wait(thread, State::kAtShuffle);
}

std::string RunGrid(const LaunchRequest &request, const std::function<void()> &thread) {
  const Order order;
  std::vector<unsigned> blocks(tracing ? TraceLaunch(request) : request.grid.x * request.grid.y);
  order.Fill(blocks.data(), blocks.size());
  gridDim = request.grid;
  blockDim = request.block;
  for (unsigned index : blocks) {
    blockIdx = dim3(index % gridDim.x, index / gridDim.x);
    Block one(request.shared_bytes, order, thread);
    running = &one;
    std::string fault = one.Run();
    running = nullptr;
    if (tracing) TraceBlockEnd();
    if (!fault.empty()) return fault;
  }
  return "";
}

}  // namespace emulator

void *shared_memory() { return emulator::running->Shared(); }
