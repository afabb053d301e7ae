"""The launches that the real host code makes for a card, and what the real kernels do in them.

latchaos-launches runs them on the emulator, whose trace.h describes the lines that are read here.
"""

import functools
import json
import re
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from harness import BUILD, ROOT, Settings, output_of
from machine_code import Counts, Instruction, counts_by_function, kernels_in, usual_instructions

MACHINE_CODE = BUILD / "machine-code"
SOURCE = ROOT / "src" / "kernels" / "cuda"
TARGETS = {"double": "lc_gpu", "single": "lc_gpu_single"}
SECTOR, WARP = 32, 32
# The functions with an LC_STEPPING_PATH on the usual way through each kernel.
MARKED = {
    "Patch": {"do_job", "patch_stage", "turn_patch", "correct_at_walls", "correct_odd_bond"},
    "Cell": {"stream_piece", "stream_band", "stream_stage", "correct_at_wall"}
    | {"open_cell", "move_cell", "put_epsilon_in_ring", "close_cell"},
}


@dataclass
class Warps:
    """Those of one block that run a function between two barriers."""

    code: Counts
    count: float
    on_busiest_scheduler: float
    function: str = ""


@dataclass
class Block:
    intervals: list[tuple[int, list[Warps]]]  # each kind, with its number
    used: int  # bytes
    touched: int
    uncached: int
    uncached_loads: int

    def runs_of(self, *functions: str) -> float:
        kinds = self.intervals
        return sum(n * w.count for n, work in kinds for w in work if w.function in functions)


@dataclass
class Launch:
    blocks: int
    threads: int
    precision: str = "double"
    kernel: str = ""  # Patch or Cell for a stepping kernel
    size: int = 0  # its run, or its dimensions
    traced: list[Block] = field(default_factory=list)  # the blocks that stand for all
    times: int = 1  # 0 if an earlier one stands for it

    def total(self, member: str) -> float:
        return self.blocks * fmean(getattr(block, member) for block in self.traced)

    @property
    def sites_of_thread(self) -> int:
        return 1 << self.size if self.kernel == "Cell" else self.size

    @property
    def threads_held(self) -> int:
        """By a multiprocessor, for chains."""
        return int(re.findall(rf"X\({self.size}, (\d+)\)", (SOURCE / "shapes.h").read_text())[0])


@dataclass
class Window:
    """All that is launched for so many stages on windows of one size."""

    side: int
    sites: int
    slots: int
    degree: float
    check_stages: int  # between two checks
    stages: int = 0
    launches: list[Launch] = field(default_factory=list)

    @property
    def site_stages(self) -> int:
        return self.sites * self.slots * self.stages

    def total(self, member: str) -> float:
        return sum(launch.times * launch.total(member) for launch in self.launches)


def operations(dimensions: int, degree: float, precision: str = "double") -> float:
    """Those of the formulas, in one site-stage."""
    return (17 if precision == "double" else 16) + degree + 12 * dimensions


@functools.cache
def listings(file: str, architecture: int, with_lines: bool, precision: str) -> dict[str, str]:
    (cubin,) = (MACHINE_CODE / TARGETS[precision]).glob(f"{file}.*sm_{architecture}.cubin")
    return kernels_in(cubin, with_lines)


@functools.cache
def instructions_of(kernel: str, size: int, architecture: int, precision: str) -> list[Instruction]:
    """For the bond split, with the deviation vector and sigma = 2."""
    found = listings("chains" if kernel == "Patch" else "stream", architecture, True, precision)
    any_sigma = int(kernel == "Cell" and precision == "single")
    (name,) = filter(re.compile(rf"lc_split1E\d{kernel}ILi{size}ELi2ELb{any_sigma}E").search, found)
    return usual_instructions(found[name], SOURCE, precision)


@functools.cache
def code_of(
    kernel: str, size: int, architecture: int, degree: float, precision: str
) -> dict[str, Counts]:
    # A wall's code is there for each side that can be outside, in each of a cell's three steps.
    # Floats take their gain once in a step, which has four stages or more.
    weights = {
        "higher_terms": (degree - (8 if precision == "double" else 6)) / 2,
        "correct_at_wall": 1 / (4 * size),
        "scale_sites": 1 / 4,
    }
    instructions = instructions_of(kernel, size, architecture, precision)
    counts = dict(counts_by_function(instructions, MARKED[kernel], weights, precision))
    sites, dimensions = (size, 1) if kernel == "Patch" else (1 << size, size)
    in_a_stage = "patch_stage", "turn_patch", "open_cell", "move_cell", "close_cell"
    found = sum(code.arithmetic for function, code in counts.items() if function in in_a_stage)
    if found < 0.999 * sites * operations(dimensions, degree, precision):
        raise ValueError(f"{kernel} {size} has {found} operations, too few for its formulas")
    return counts


def function_in(path: str) -> str:
    """From the C++ compiler's name for a type within it."""
    name = path.split("Place = ")[1]
    while "<" in name:
        name = re.sub(r"<[^<>]*>", "", name)
    return str(re.findall(r"(\w+)\(", name)[0])


def add_block(launch: Launch, line: Any, architecture: int, degree: float) -> None:
    code = {}
    if line["paths"]:
        launch.kernel, size = re.findall(r"(Patch|Cell)<(\d+)", line["paths"][0])[0]
        launch.size = int(size)
        code = code_of(launch.kernel, launch.size, architecture, degree, launch.precision)
    names = {str(k): function_in(path) for k, path in enumerate(line["paths"])}
    intervals = [
        (
            number,
            [
                Warps(code[names[k]], count, busiest, names[k])
                for k, (count, busiest) in runs.items()
            ],
        )
        for number, runs in line["intervals"]
    ]
    sectors = sum(line["sectors"]), sum(line["uncached"]), line["uncached"][0]
    launch.traced.append(Block(intervals, sum(line["used"]), *(SECTOR * n for n in sectors)))


def trace(
    card: str, architecture: int, case: str, realizations: int, sides: list[int], settings: Settings
) -> list[Window]:
    machine = f"LATCHAOS_EMULATE_CARD={card}", "LATCHAOS_EMULATE_MEMORY=40000000000"
    work = ROOT / "configs" / f"{case}.yaml", realizations, ",".join(map(str, sides))
    overrides = [f"{key}={value}" for key, value in settings.items()]
    output = output_of(["env", *machine, BUILD / "latchaos-launches", *work, *overrides])
    precision = str(settings.get("integrator.precision", "double"))
    windows: list[Window] = []
    for line in map(json.loads, output.splitlines()):
        if "side" in line:
            windows.append(Window(**line))
            continue
        window = windows[-1]
        if "launch" in line:
            window.launches.append(Launch(line["blocks"], line["threads"], precision))
        elif "like" in line:
            window.launches[-1].times = 0
            window.launches[line["like"]].times += 1
        elif "stages" in line:
            window.stages = line["stages"]
            window.launches = [launch for launch in window.launches if launch.times]
        else:
            add_block(window.launches[-1], line, architecture, window.degree)
    return windows
