"""The model of a card's time. With the L2 cache of trace.cc, this is all that is assumed."""

import math
from dataclasses import dataclass
from statistics import fmean

from gpu_trace import WARP, Launch, Warps, Window

SCHEDULERS = 4


@dataclass(frozen=True)
class Card:
    name: str
    architecture: int
    multiprocessors: int
    fp64_lanes: int  # of a multiprocessor
    clock: float
    bytes_per_second: float
    fp32_lanes: int = 128
    # The assumptions, in clock cycles and for one multiprocessor.
    barrier: float = 150  # in which nothing computes: the barrier, and the first loads after it
    launch: float = 4000  # from the end of one launch to the start of the next
    memory_latency: float = 700  # of a load that something has to wait for
    share_of_bandwidth: float = 0.9
    l2_bytes_per_cycle: float = 32

    def lanes(self, precision: str) -> int:
        return self.fp64_lanes if precision == "double" else self.fp32_lanes


A100 = Card("A100", 80, 108, 32, 1.41e9, 1555e9, 64)
H100 = Card("H100", 90, 132, 64, 1.98e9, 3352e9)
# These two run the machine code of sm_80.
L4 = Card("L4", 80, 58, 2, 2.04e9, 300e9)
RTX4090 = Card("RTX4090", 80, 128, 2, 2.52e9, 1008e9)


def overlapped(first: float, second: float, parts: float) -> float:
    """Two kinds of work in a pipeline of so many parts. Only its first part waits for the other."""
    return max(first, second) + min(first, second) / max(parts, 1)


@dataclass
class Busy:
    """Cycles of a multiprocessor: in all if its blocks keep in step, and those of each resource."""

    in_step: float = 0
    arithmetic: float = 0
    shared_memory: float = 0

    def add_interval(
        self, card: Card, work: list[Warps], together: int, times: float, precision: str = "double"
    ) -> None:
        """From one barrier to the next, for so many like blocks."""
        computing = issued = alone = memory = deepest = 0.0
        for warps in work:
            rounds = warps.on_busiest_scheduler
            if together > 1:
                rounds = math.ceil(together * warps.count / SCHEDULERS)
            computing += rounds * warps.code.arithmetic * WARP * SCHEDULERS / card.lanes(precision)
            issued += rounds * (warps.code.arithmetic + warps.code.other)
            alone += warps.code.other
            memory += together * warps.count * warps.code.memory_cycles
            deepest = max(deepest, rounds)
        # The arithmetic of a scheduler's other warps hides all but one warp's other instructions.
        # Each warp loads, computes and stores the orbit and then the deviation vector: two parts.
        cycles = overlapped(max(computing + alone, issued), memory, 2 * deepest) + card.barrier
        self.in_step += times * cycles
        self.arithmetic += times * max(computing, issued)
        self.shared_memory += times * memory

    def cycles(self, together: int) -> float:
        """Blocks do not keep in step, so each computes through a part of the others' waits."""
        least = max(self.arithmetic, self.shared_memory)
        return least + (self.in_step - least) / together


def memory_cycles(card: Card, dram_bytes: float, l2_bytes: float, busy: float) -> float:
    """For the bytes of one multiprocessor, when so many of them share the card's bandwidth."""
    rate = card.share_of_bandwidth * card.bytes_per_second / card.clock / busy
    return max(dram_bytes / rate, l2_bytes / card.l2_bytes_per_cycle)


def launch_cycles(card: Card, launch: Launch) -> float:
    each = math.ceil(launch.blocks / card.multiprocessors)
    busy = min(launch.blocks, card.multiprocessors)
    touched, loaded = launch.total("touched") / busy, launch.total("uncached_loads") / busy
    memory = memory_cycles(card, launch.total("uncached") / busy, touched, busy)
    if not launch.kernel:  # a check, which waits for memory
        return card.launch + 2 * card.memory_latency + memory
    chains = launch.kernel == "Patch"
    together = min(each, launch.threads_held // launch.threads) if chains else each
    # A block waits until its loads are back, but for stores only until they are in the L2 cache.
    awaited = memory_cycles(card, loaded, 0, busy) + memory_cycles(card, 0, touched - loaded, busy)
    warps = launch.threads / WARP
    each_block = []
    for block in launch.traced:
        stages = Busy()
        for number, work in block.intervals:
            stages.add_interval(card, work, together, number, launch.precision)
        arithmetic = stages.cycles(together) * each / together
        # Finding a piece of work takes about three loads in a row, and a chain's check as many.
        searches = (2 * block.runs_of("do_job") + block.runs_of("stream_piece")) / warps + (
            not chains
        )
        latency = 3 * card.memory_latency * searches * each / together
        # A band's arithmetic hides the loads of the next band, and blocks hide each other's.
        exposed = min(arithmetic, awaited) / max(block.runs_of("stream_band") / warps, 1) + latency
        each_block.append(max(arithmetic, memory) + exposed / together)
    # A multiprocessor gets a mix of a chain's tiles, but only its own share of a stream.
    return card.launch + (fmean(each_block) if chains else max(each_block))


def check_arithmetic_cycles(card: Card, window: Window) -> float:
    """Checks sum in double, which counts only on a card that is weak in that.

    They are taken to have 24 FP64 instructions for each site, and 120 for each warp's sums.
    """
    warps = 8 * math.ceil(window.sites / 4096)
    instructions = 24 * window.sites / WARP + 120 * warps
    checks = window.slots * window.stages / window.check_stages
    return checks * instructions * WARP / card.fp64_lanes / card.multiprocessors


def share_of_peak(card: Card, useful_fp64: float, cycles: float) -> float:
    return useful_fp64 / (cycles * card.multiprocessors * card.fp64_lanes)
