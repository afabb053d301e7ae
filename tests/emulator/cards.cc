// The cards that the emulator can claim to be, from their makers' data sheets.
#include <stdexcept>

#include "emulator/emulator.h"

namespace emulator {

Card ChosenCard() {
  // The first is a small A100 with such a clock that `--backend auto` always finds it worthwhile.
  static const Card cards[] = {
      {"emulated GPU", 80, 2, {1000000000, 1000000000, 80, 2, 167936, 166912}},
      {"A100", 80, 108, {1410000, 1215000, 5120, 2, 167936, 166912}},
      {"H100", 90, 132, {1980000, 2619000, 5120, 2, 233472, 232448}},
      {"T4", 75, 40, {1590000, 5001000, 256, 32, 65536, 65536}},
      {"L4", 89, 58, {2040000, 6251000, 192, 64, 102400, 101376}},
      {"RTX4090", 89, 128, {2520000, 10501000, 384, 64, 102400, 101376}}};
  std::string name = Setting("CARD", cards[0].name);
  for (Card card : cards) {
    if (name != card.name) continue;
    if (long count = Number("MULTIPROCESSORS", "0")) card.multiprocessors = static_cast<int>(count);
    if (long bytes = Number("SHARED", "0")) {
      card.attribute[cudaDevAttrMaxSharedMemoryPerMultiprocessor] = static_cast<int>(bytes) + 1024;
      card.attribute[cudaDevAttrMaxSharedMemoryPerBlockOptin] = static_cast<int>(bytes);
    }
    return card;
  }
  throw std::invalid_argument("no card is called " + name);
}

}  // namespace emulator
