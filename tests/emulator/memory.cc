// Each allocation ends at a page that cannot be touched, and starts out as NaN.
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>
#include <unistd.h>

#include <map>

#include "emulator/emulator.h"

namespace emulator {
namespace {

struct Allocation {
  int device;
  size_t bytes;
  char *pages;  // between two guard pages
  size_t length;
};

size_t PageBytes() { return sysconf(_SC_PAGESIZE); }

std::map<const char *, Allocation> &Allocations() {
  static std::map<const char *, Allocation> allocations;
  return allocations;
}

}  // namespace

void *Allocate(int device, size_t bytes) {
  size_t length = (bytes / PageBytes() + 1) * PageBytes();
  void *mapped =
      mmap(nullptr, length + 2 * PageBytes(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  char *pages = static_cast<char *>(mapped) + PageBytes();
  if (mapped == MAP_FAILED || mprotect(pages, length, PROT_READ | PROT_WRITE) != 0) return nullptr;
  if (!tracing) std::memset(pages, 0xff, length);  // a trace touches only a part of a large batch
  ASAN_POISON_MEMORY_REGION(pages, length - bytes);
  if (mprotect(pages, length, PROT_NONE) != 0) return nullptr;
  Allocations()[pages + length - bytes] = {device, bytes, pages, length};
  return pages + length - bytes;
}

bool Free(void *pointer) {
  auto found = Allocations().find(static_cast<char *>(pointer));
  if (found == Allocations().end()) return false;
  Allocation allocation = found->second;
  Allocations().erase(found);
  ASAN_UNPOISON_MEMORY_REGION(allocation.pages, allocation.length);
  return munmap(allocation.pages - PageBytes(), allocation.length + 2 * PageBytes()) == 0;
}

size_t Allocated(int device) {
  size_t total = 0;
  for (const auto &[start, allocation] : Allocations())
    total += allocation.device == device ? allocation.bytes : 0;
  return total;
}

int DeviceOf(const void *pointer, size_t bytes) {
  const char *first = static_cast<const char *>(pointer);
  auto after = Allocations().upper_bound(first);
  if (after == Allocations().begin()) return -1;
  const auto &[start, allocation] = *--after;
  return first + bytes <= start + allocation.bytes ? allocation.device : -1;
}

void Expose(int device, bool exposed) {
  for (const auto &[start, allocation] : Allocations()) {
    if (allocation.device != device) continue;
    if (mprotect(allocation.pages, allocation.length,
                 exposed ? PROT_READ | PROT_WRITE : PROT_NONE) != 0)
      std::abort();
  }
}

}  // namespace emulator
