#!/usr/bin/env python3
"""Count what the stepping kernels do, from ptxas and the machine code. It needs nvcc, but no GPU.

It fails if a kernel for sigma = 2 spills, or if a count is past its limit.
"""

import re
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
KERNELS = ROOT / "src" / "kernels" / "cuda"
NVDISASM = next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm"), Path("nvdisasm"))
SPLITS = {
    0: ("three-part", 3),
    1: ("bond", 2),
    2: ("drift-kick", 1),
}  # with a stage's reach in sites
FP64 = ("DFMA", "DMUL", "DADD", "DSETP")


@dataclass
class Instruction:
    opcode: str
    target: str | None
    label: str | None
    lines: set[tuple[str, int]]  # that it was inlined from


def function_lines(prefix: str) -> set[tuple[str, int]]:
    lines, inside = set(), False
    for path in KERNELS.glob("*.cuh"):
        for number, line in enumerate(path.read_text().splitlines(), 1):
            inside = line.startswith(f"LC_DEVICE void {prefix}") or (inside and line != "}")
            if inside:
                lines.add((path.name, number))
    return lines


def constant(name: str) -> int:
    return int(re.findall(rf"{name} = (\d+)", (KERNELS / "launchers.h").read_text())[0])


def compile_kernels(job: tuple[str, int]) -> tuple[str, str]:
    source, architecture = job
    with tempfile.NamedTemporaryFile(suffix=".cubin") as cubin:
        command = ["nvcc", "-std=c++17", "-O3", "--fmad=false", f"-arch=sm_{architecture}"]
        command += ["-cubin", "-lineinfo", "-Xptxas", "-v"]
        command += [f"-I{ROOT / 'src'}", str(KERNELS / source), "-o", cubin.name]
        log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
        return log, subprocess.run(
            [NVDISASM, "-c", "-gi", cubin.name], check=True, capture_output=True, text=True
        ).stdout


def parse(listing: str) -> list[Instruction]:
    instructions: list[Instruction] = []
    label, lines, fresh = None, set[tuple[str, int]](), True
    for text in listing.splitlines():
        if "//## File" in text:
            places = re.findall(r'(\w+\.cuh)", line (\d+)', text)
            lines = (set() if fresh else lines) | {(name, int(line)) for name, line in places}
            fresh = False
        elif found := re.match(r"(\.L_x_\d+):", text):
            label = found[1]
        elif found := re.match(
            r"\s+/\*\w+\*/\s+(?:@!?U?P\w+\s+)?([\w.]+)(?:.*`\((\.L_x_\d+)\))?", text
        ):
            instructions.append(
                Instruction(
                    found[1], found[2] if found[1].startswith("BRA") else None, label, lines
                )
            )
            label, fresh = None, True
    return instructions


def stage_loop(instructions: list[Instruction]) -> list[Instruction]:
    """The smallest loop with a barrier and a stage's FMAs, less the blocks of rare_* functions."""
    stages, rare = function_lines("stage_loop"), function_lines("rare_")
    place = {one.label: index for index, one in enumerate(instructions) if one.label}
    loops = [
        instructions[place[one.target] : index + 1]
        for index, one in enumerate(instructions)
        if one.target and place[one.target] < index
    ]
    usual = {
        id(i)
        for i in instructions
        if i.opcode == "DFMA" and i.lines & stages and not i.lines & rare
    }
    loop = min(
        (
            body
            for body in loops
            if usual <= {id(i) for i in body} and any(i.opcode.startswith("BAR") for i in body)
        ),
        key=len,
    )
    blocks: list[list[Instruction]] = [[]]
    for one in loop:
        if one.label:
            blocks.append([])
        blocks[-1].append(one)
        if one.target:
            blocks.append([])
    return [
        one
        for block in blocks
        if any(id(i) in usual for i in block)
        or 2 * sum(bool(i.lines & rare) for i in block) <= len(block)
        for one in block
    ]


def count(instructions: list[Instruction], *opcodes: str) -> int:
    return sum(one.opcode.startswith(opcodes) for one in instructions)


def tile_traffic(instructions: list[Instruction], reach: int) -> float:
    """Bytes for each site-stage of a 2D tile, which loads every site and stores its core."""
    side, stages = constant("LC_SHEET_TILE_SIDE"), constant("LC_SHEET_STAGES_PER_PASS")
    core_share = (1 - 2 * reach * stages / side) ** 2

    def moved(prefix: str) -> float:
        widths = [
            16 if ".128" in i.opcode else 8 if ".64" in i.opcode else 4
            for i in instructions
            if i.opcode.startswith(prefix)
        ]
        return sum(widths) / constant("LC_PATCH_SIDE") ** 2

    return (moved("LDG") / core_share + moved("STG")) / stages


def judge(name: str, listing: str, log: str) -> tuple[str, list[str]]:
    split, rows, columns, fields, any_sigma = map(
        int, re.findall(r"lc_split(\d)E5PatchILi(\d+)ELi(\d+)ELi(\d)ELb(\d)E", name)[0]
    )
    usage = log[log.index(f"Function properties for {name}") :]
    local_bytes = sum(map(int, re.findall(r"(\d+) bytes (?:stack|spill)", usage)[:3]))
    registers = re.findall(r"Used (\d+) registers", usage)[0]
    instructions = parse(listing)
    kernel = "tile" if "tile_pass" in name else "resident"
    line = f"{kernel:<9}{SPLITS[split][0]:<11}{rows} x {columns:<3}{fields:>6}{registers:>10}"
    if any_sigma:
        # These branch by the kind of power, so their counts are not those of any one run.
        return f"{line}   any sigma, {local_bytes} bytes of local memory", []
    loop = stage_loop(instructions)
    share, per_site = count(loop, *FP64) / len(loop), count(loop, *FP64) / (rows * columns)
    traffic = (
        tile_traffic(instructions, SPLITS[split][1]) if "tile_pass" in name and rows > 1 else 0
    )
    broken = {
        "local memory": local_bytes or count(instructions, "LDL", "STL"),
        "global memory in the loop": count(loop, "LDG", "STG", "LD.", "ST."),
        "FP64 under 75%": rows == 1 and fields == 2 and split < 2 and share < 0.75,
        "over 46 FP64 a site-stage": rows == 1 and per_site > 46,
        "over 40 bytes a site-stage": traffic > 40,
    }
    line += f"{per_site:10.1f}{share:8.0%}"
    return line + (f"{traffic:8.1f}" if traffic else ""), [
        limit for limit, past in broken.items() if past
    ]


def main() -> int:
    jobs = [
        (source, architecture)
        for source in ("resident.cu", "tiles.cu")
        for architecture in (80, 90)
    ]
    failures = judged = 0
    print("arch   kernel   split      patch  fields registers FP64/site   share   bytes")
    with ThreadPoolExecutor(2) as pool:
        for (_, architecture), (log, listing) in zip(
            jobs, pool.map(compile_kernels, jobs), strict=True
        ):
            parts = re.split(r"^\.text\.(\w+):$", listing, flags=re.MULTILINE)
            for line, problems in sorted(
                judge(name, text, log) for name, text in zip(parts[1::2], parts[2::2], strict=True)
            ):
                print(
                    f"sm_{architecture}  {line}", *(f"  FAILS: {problem}" for problem in problems)
                )
                failures += len(problems)
                judged += 1
    print(f"{judged} kernels, {failures} limits broken")
    return 1 if failures or not judged else 0


if __name__ == "__main__":
    sys.exit(main())
