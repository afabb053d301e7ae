"""Reads the GPU kernels' machine code, and says which source function each instruction serves."""

import re
import subprocess
import sysconfig
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

NVDISASM = next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm"), Path("nvdisasm"))
ARITHMETIC = {"double": ("DFMA", "DMUL", "DADD", "DSETP"), "single": ("FFMA", "FMUL", "FADD")}
MEMORY = ("LDS", "STS", "LDG", "STG", "LD.", "ST.", "SHFL")
# These read nothing but a stage's constants. `onsite` is of the first release.
READ_CONSTANTS = {"turn_sites", "onsite"}
DEFINITION = re.compile(
    r"^ {0,4}(?:LC_DEVICE|LC_INLINE|(?:static )?__device__) .*?(\w+)\(|^    (\w+)\(const __grid"
)
INSTRUCTION = re.compile(r"\s+/\*\w+\*/\s+(?:@!?U?P\w+\s+)?([\w.]+)(?:.*`\((\.L_x_\d+)\))?")


@dataclass
class Counts:
    """Of one warp's way through some code."""

    arithmetic: float = 0  # in the kernel's precision
    other: float = 0
    # The path to shared memory and the L1 cache carries 128 bytes in a cycle.
    memory_cycles: float = 0
    barriers: float = 0

    def add(self, opcode: str, broadcast: bool, weight: float, precision: str) -> None:
        if opcode.startswith(ARITHMETIC[precision]):
            self.arithmetic += weight
        else:
            self.other += weight
        if opcode.startswith(MEMORY):
            words = 4 if ".128" in opcode else 2 if ".64" in opcode else 1
            self.memory_cycles += weight * (1 if broadcast else words)
        self.barriers += weight * opcode.startswith("BAR")


@dataclass
class Instruction:
    opcode: str
    functions: list[str]  # that it was inlined from, the innermost first
    target: str | None  # of a branch
    broadcast: bool  # all lanes read the same address
    predicated: bool  # it is issued whether or not it is needed

    def is_in(self, prefix: str) -> bool:
        return any(name.startswith(prefix) for name in self.functions)


def kernels_in(cubin: Path, with_lines: bool) -> dict[str, str]:
    """The listing of each kernel, by its mangled name."""
    command = [str(NVDISASM), "-c", "-ndf", *(["-gi"] if with_lines else []), str(cubin)]
    listing = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    parts = re.split(r"^\.text\.(\w+):$", listing, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def uses_local_memory(listing: str) -> bool:
    return re.search(r"\b(LDL|STL)\b", listing) is not None


def functions_by_line(folder: Path) -> dict[tuple[str, int], str]:
    found = {}
    for path in folder.glob("*.cu*"):
        function = ""
        for number, line in enumerate(path.read_text().splitlines(), 1):
            if definition := DEFINITION.match(line):
                function = definition[1] or definition[2]
            found[path.name, number] = function
    return found


def uses_fp64(opcode: str) -> bool:
    """Conversions to and from doubles go through the same units."""
    return opcode.startswith(("DFMA", "DMUL", "DADD", "DSETP", "DMNMX")) or bool(
        re.search(r"F64|64H", opcode)
    )


def usual_instructions(
    listing: str, source: Path, precision: str, rare_too: bool = False
) -> list[Instruction]:
    """All but those of functions named rare_*.

    For wide angles the compiler computes some usual values again, in the branch that it skips.
    """
    function_at = functions_by_line(source)
    instructions: list[Instruction] = []
    labels: dict[str | None, int] = {}
    functions: list[str] = []
    fresh = True
    for text in listing.splitlines():
        if "//## File" in text:
            places = re.findall(r'(\w+\.cuh?)", line (\d+)', text)
            named = [function_at.get((name, int(line)), "") for name, line in places]
            functions, fresh = ([] if fresh else functions) + named, False
        elif text.startswith(".L_x_"):
            labels[text.rstrip(":")] = len(instructions)
        elif found := INSTRUCTION.match(text):
            target = found[2] if found[1] == "BRA" else None
            # Sites go through shared memory in pairs, except where a chain is loaded.
            pair = ".128" if precision == "double" else ".64"
            has_sites = pair in found[1] or "change_hands" in functions
            constants = ", [UR" in text or not READ_CONSTANTS.isdisjoint(functions)
            broadcast = found[1].startswith("LDS") and (constants or not has_sites)
            instructions.append(Instruction(found[1], functions, target, broadcast, "@" in text))
            fresh = True
    if rare_too:
        return instructions
    wide = [one.is_in("rare_wide") for one in instructions]
    left_out = [one.is_in("rare_") for one in instructions]
    for start, one in enumerate(instructions, 1):
        skipped = wide[start : labels.get(one.target, start)]
        if skipped.count(False) < min(skipped.count(True), 32):
            left_out[start : start + len(skipped)] = [True] * len(skipped)
    return [one for one, out in zip(instructions, left_out, strict=True) if not out]


def counts_by_function(
    instructions: list[Instruction], functions: set[str], weights: dict[str, float], precision: str
) -> dict[str, Counts]:
    """Gives each instruction to the innermost of `functions` that it is in.

    `weights` says how often the code of some functions runs for one run of their caller.
    """
    counts: dict[str, Counts] = defaultdict(Counts)
    for one in instructions:
        owner = next((name for name in one.functions if name in functions), None)
        if owner:
            weight = next((weights[name] for name in one.functions if name in weights), 1)
            if one.predicated and one.opcode.startswith(ARITHMETIC[precision]):
                weight = max(weight, 1)
            counts[owner].add(one.opcode, one.broadcast, weight, precision)
    return counts
