// latchaos-launches CONFIG REALIZATIONS SIDE,SIDE,... [KEY=VALUE]...: for each side, lets the real
// host code launch the work between checks on windows of that side, and prints the emulator's trace
// of the real kernels. LATCHAOS_EMULATE_CARD names the card. bench/gpu_counts.py reads this.
#include <cstdio>
#include <map>
#include <numeric>
#include <sstream>
#include <stdexcept>
#include <vector>

#include "emulator/trace.h"
#include "host/backends/cuda/cuda_batch.h"
#include "host/simulation/plan.h"

namespace {

lc_error error;

void Check(lc_status status) {
  if (status != LC_OK) throw std::runtime_error(error.message);
}

// The frequency of a realization's first state, which is the highest that it has.
double FirstFrequency(const lc_plan &plan) {
  lc_recipe recipe = lc_plan_recipe(&plan);
  std::vector<double> epsilon(lc_lattice_sites(recipe.system));
  lc_fields fields = {};
  Check(lc_initial_state_on_host(&recipe, 0, epsilon.data(), &fields, &error));
  double frequency = lc_initial_track(recipe.system, 1, epsilon.data(), &fields).frequency;
  lc_fields_free(&fields);
  return frequency;
}

// The launches on this window so far, by what decides their way through the kernel.
std::map<std::string, int> launched;
int launches = 0, surveys = 0;
bool resident = false;

// A launch like an earlier one need not run again. And with equal windows the blocks repeat what
// others do for other slots, so only one round of them runs.
unsigned BlocksToRun(const emulator::LaunchRequest &launch, unsigned slots) {
  const std::string name = launch.name;
  const int number = launches++;
  // Later launches need what these write. Only the first slot goes on, but by then all the stepping
  // launches are like earlier ones.
  if (name.rfind("finish_check", 0) == 0 || name.rfind("check_whole", 0) == 0 ||
      name == "plan_line")
    return 1;
  // The arguments of each stepping kernel end with its pass. Those of chains start with a turn.
  lc_pass pass = {};
  lc_chain_turn turn = {};
  const std::string &bytes = launch.last_argument;
  if (name == "kernel")
    bytes.copy(reinterpret_cast<char *>(&pass), sizeof pass, bytes.size() - sizeof pass);
  if (name == "kernel" && bytes.size() > sizeof pass)
    bytes.copy(reinterpret_cast<char *>(&turn), sizeof turn);
  if (name.rfind("survey", 0) == 0) pass.stages = ++surveys % 8 == 0;
  std::ostringstream kind;
  kind << launch.kernel << " " << launch.grid.x << " " << launch.block.x << " " << pass.stages
       << " " << turn.steps;
  auto [earlier, is_new] = launched.emplace(kind.str(), number);
  if (!is_new) std::printf("{\"like\": %d}\n", earlier->second);
  if (!is_new) return 0;
  resident |= turn.steps > 0;
  if (resident) return 1;
  return launch.grid.y > 1 ? launch.grid.x : launch.grid.x / std::gcd(launch.grid.x, slots);
}

// A window in the middle, on the multiples of sites on which a grown one has its sides.
lc_window WindowOf(const lc_system &system, int side) {
  lc_window window = lc_whole_lattice(&system);
  int multiple = 2 * lc_rim_depth(system.dimensions);
  for (int axis = lc_first_axis(&system); axis < LC_AXES; axis++) {
    window.lo[axis] = (system.size[axis] - side) / 2 / multiple * multiple;
    window.hi[axis] = window.lo[axis] + side;
  }
  return window;
}

double MeanDegree(const lc_cuda_batch &batch, double frequency) {
  emulator::Expose(0, true);
  double sum = 0;
  for (int i = 0; i < batch.program[LC_CYCLE].count; i++)
    sum += lc_stage_for(batch.program[LC_CYCLE], i, frequency)->degree;
  emulator::Expose(0, false);
  return sum / batch.program[LC_CYCLE].count;
}

// The sites and their epsilon are all zero, which changes nothing in the way that the kernels go.
void Trace(lc_cuda_batch &batch, int side, double frequency) {
  const lc_system &system = batch.on_device.system;
  const int slots = batch.base.slots;
  lc_track track = {};
  track.step = 8 * system.cadence;
  track.window = WindowOf(system, side);
  track.rim_density = INFINITY;
  track.frequency = frequency;
  std::fill_n(batch.tracks, slots, track);
  if (cudaMemcpyAsync(batch.on_device.track, batch.tracks, slots * sizeof track,
                      cudaMemcpyHostToDevice, batch.work) != cudaSuccess)
    throw std::runtime_error("the tracks were not copied");
  // One check in eight reads more than the others, and chains that take turns need some in each.
  int steps = system.cadence * (system.dimensions == 1 && side > LC_LONGEST_SMALL_CHAIN ? 256 : 8);
  std::printf("{\"side\": %d, \"sites\": %zu, \"slots\": %d, \"degree\": %g}\n", side,
              lc_window_sites(track.window), slots, MeanDegree(batch, frequency));
  batch.tuner = {};
  launched.clear();
  launches = surveys = 0;
  resident = false;
  Check(lc_cuda_catch_up(&batch, slots, track.step + steps, &error));
  // Of resident chains only one has run, but their launches were for all the steps.
  if (!resident) steps = static_cast<int>(batch.tracks[0].step - track.step);
  std::printf("{\"stages\": %d}\n", steps * batch.program[LC_CYCLE].count);
}

void TraceAll(const std::vector<std::string> &words) {
  lc_config *config = nullptr;
  lc_plan plan = {};
  Check(lc_config_load(words[0].c_str(), &config, &error));
  for (size_t i = 3; i < words.size(); i++) {
    size_t equals = words[i].find('=');
    Check(lc_config_set(config, words[i].substr(0, equals).c_str(), words[i].c_str() + equals + 1,
                        &error));
  }
  Check(lc_plan_begin(config, &plan, &error));
  Check(lc_plan_finish(config, &plan, &error));
  const int slots = std::stoi(words[1]);
  const double frequency = FirstFrequency(plan);
  emulator::StartTracing([=](const auto &launch) { return BlocksToRun(launch, slots); });
  lc_batch *batch = nullptr;
  Check(lc_gpu_batch_create(&plan.problem, 0, slots, slots, &batch, &error));
  std::istringstream sides(words[2]);
  for (std::string side; std::getline(sides, side, ',');)
    Trace(*reinterpret_cast<lc_cuda_batch *>(batch), std::stoi(side), frequency);
  lc_batch_destroy(batch);
  lc_plan_free(&plan);
  lc_config_free(config);
}

}  // namespace

int main(int argc, char **argv) try {
  if (argc < 4)
    throw std::runtime_error(
        "usage: latchaos-launches CONFIG REALIZATIONS SIDE,... [KEY=VALUE]...");
  TraceAll({argv + 1, argv + argc});
  return 0;
} catch (const std::exception &failure) {
  (void)std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
