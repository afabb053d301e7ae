"""The launches that the real host code makes for a card, and what the real kernels do in them.

latchaos-launches runs them on the emulator, whose trace.h describes the lines that are read here.
"""

import json
import re
from collections import Counter
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from harness import BUILD, ROOT, Settings, output_of

WARP = 32


@dataclass
class Block:
    runs: Counter[str]  # by a warp, of each function that has an LC_STEPPING_PATH
    used: int  # bytes
    touched: int


@dataclass
class Launch:
    blocks: int
    kernel: str = ""  # Patch or Cell for a stepping kernel
    size: int = 0  # its run, or its dimensions
    traced: list[Block] = field(default_factory=list)  # the blocks that stand for all
    times: int = 1  # 0 if an earlier one stands for it

    def total(self, member: str) -> float:
        return self.times * self.blocks * fmean(getattr(block, member) for block in self.traced)

    def runs(self) -> dict[str, float]:
        traced = sum((block.runs for block in self.traced), Counter[str]())
        return {name: n * self.times * self.blocks / len(self.traced) for name, n in traced.items()}

    @property
    def sites_of_thread(self) -> int:
        return 1 << self.size if self.kernel == "Cell" else self.size


@dataclass
class Window:
    """All that is launched for so many stages on windows of one size."""

    side: int
    sites: int
    slots: int
    degree: float  # of the polynomials, on average
    stages: int = 0
    launches: list[Launch] = field(default_factory=list)

    @property
    def site_stages(self) -> int:
        return self.sites * self.slots * self.stages

    def total(self, member: str) -> float:
        return sum(launch.total(member) for launch in self.launches)


def function_in(path: str) -> str:
    """From the C++ compiler's name for a type within it."""
    name = path.split("Place = ")[1]
    while "<" in name:
        name = re.sub(r"<[^<>]*>", "", name)
    return str(re.findall(r"(\w+)\(", name)[0])


def add_block(launch: Launch, line: Any) -> None:
    runs = Counter[str]()
    for path, count in line["paths"]:
        runs[function_in(path)] += count
        if held := re.search(r"(Patch|Cell)<(\d+)", path):
            launch.kernel, launch.size = held[1], int(held[2])
    launch.traced.append(Block(runs, line["used"], line["touched"]))


def trace(
    card: str, case: str, realizations: int, sides: list[int], settings: Settings
) -> list[Window]:
    machine = f"LATCHAOS_EMULATE_CARD={card}", "LATCHAOS_EMULATE_MEMORY=40000000000"
    work = ROOT / "configs" / f"{case}.yaml", realizations, ",".join(map(str, sides))
    overrides = [f"{key}={value}" for key, value in settings.items()]
    output = output_of(["env", *machine, BUILD / "latchaos-launches", *work, *overrides])
    windows: list[Window] = []
    for line in map(json.loads, output.splitlines()):
        if "side" in line:
            windows.append(Window(**line))
            continue
        window = windows[-1]
        if "launch" in line:
            window.launches.append(Launch(line["blocks"]))
        elif "like" in line:
            window.launches[-1].times = 0
            window.launches[line["like"]].times += 1
        elif "stages" in line:
            window.stages = line["stages"]
            window.launches = [launch for launch in window.launches if launch.times]
        else:
            add_block(window.launches[-1], line)
    return windows
