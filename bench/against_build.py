#!/usr/bin/env python3
"""Time the kernels of bench/kernels.py in turn with those of another build, such as a release's.

bench/against_build.py OTHER_BUILD_FOLDER
"""

import math
import sys
from collections import defaultdict
from pathlib import Path

from harness import BUILD, instruction_sets, kernel_rate, report
from kernels import KERNELS

# A busy neighbour only ever adds time. So a pair whose best times are still apart, either way, gets
# more rounds, in which the slower can show that it had only been unlucky.
LEAST_ROUNDS, MOST_ROUNDS = 3, 20


def main() -> None:
    other = Path(sys.argv[1])
    isas = instruction_sets()
    pairs = [
        (name, isa) for name in KERNELS for isa in (isas if name in ("A1", "B1") else isas[:1])
    ]
    best: dict[tuple[str, str, Path], float] = defaultdict(lambda: math.inf)
    for round_number in range(MOST_ROUNDS):
        for name, isa in pairs:
            close = abs(best[name, isa, BUILD] / best[name, isa, other] - 1) < 0.03
            if close and round_number >= LEAST_ROUNDS:
                continue
            for build in BUILD, other:
                best[name, isa, build] = min(
                    best[name, isa, build], kernel_rate(*KERNELS[name], isa, build)[0]
                )
    for name, isa in pairs:
        own, theirs = best[name, isa, BUILD], best[name, isa, other]
        report(f"{name}, {isa}: {own:.2f} ns over {theirs:.2f}", own / theirs, "<= 1.03")


if __name__ == "__main__":
    main()
