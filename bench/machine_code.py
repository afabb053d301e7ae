"""Reads the GPU kernels' machine code, and says which source function each instruction serves."""

import re
import subprocess
import sysconfig
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

NVDISASM = next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm"), Path("nvdisasm"))
ARITHMETIC = "DFMA", "DMUL", "DADD", "DSETP"
MEMORY = "LDS", "STS", "LDG", "STG", "LD.", "ST.", "SHFL", "CCTL"
DEFINITION = re.compile(
    r"^ {0,4}(?:LC_DEVICE|LC_INLINE|(?:static )?__device__) .*?(\w+)\(|^    (\w+)\(const __grid"
)
INSTRUCTION = re.compile(r"\s+/\*\w+\*/\s+(?:@!?U?P\w+\s+)?([\w.]+)(?:.*`\((\.L_x_\d+)\))?")


@dataclass
class Instruction:
    opcode: str
    functions: list[str]  # that it was inlined from, the innermost first
    lines: list[str]  # the place in each of those
    predicated: bool  # it is issued whether or not it is needed
    target: int | None = None  # of a branch, as a place among the kernel's instructions
    in_stage_loop: bool = False

    @property
    def kind(self) -> str:
        if self.opcode.startswith(ARITHMETIC):
            return "fp64"
        return "memory" if self.opcode.startswith(MEMORY) else "integer"  # and control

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


def marked_functions(folder: Path) -> set[str]:
    """Those whose first statement is LC_STEPPING_PATH, so that the emulator counts their runs."""
    mark = re.compile(r"(?:LC_DEVICE|__device__) [^;{(]*?(\w+)\([^;{]*\{\s+LC_STEPPING_PATH")
    return {name for path in folder.glob("*.cu*") for name in mark.findall(path.read_text())}


def uses_fp64(opcode: str) -> bool:
    """Conversions to and from doubles go through the same units."""
    return opcode.startswith(("DFMA", "DMUL", "DADD", "DSETP", "DMNMX")) or bool(
        re.search(r"F64|64H", opcode)
    )


def instructions_in(listing: str, source: Path) -> list[Instruction]:
    function_at = functions_by_line(source)
    instructions: list[Instruction] = []
    labels: dict[str, int] = {}
    branches: list[tuple[Instruction, str]] = []
    places: list[tuple[str, str]] = []
    fresh = True
    for text in listing.splitlines():
        if "//## File" in text:
            # Each such line names a place and that of its caller, which the next line repeats.
            found = re.findall(r'([\w.]+)", line (\d+)', text)
            places, fresh = found if fresh else places + found[1:], False
        elif text.startswith(".L_x_"):
            labels[text.rstrip(":")] = len(instructions)
        elif parts := INSTRUCTION.match(text):
            functions = [function_at.get((file, int(line)), "") for file, line in places]
            lines = [f"{file}:{line}" for file, line in places]
            instructions.append(Instruction(parts[1], functions, lines, "@" in text))
            if parts[1].startswith("BRA") and parts[2]:
                branches.append((instructions[-1], parts[2]))
            fresh = True
    for branch, label in branches:
        branch.target = labels.get(label)
    return instructions


def mark_stage_loop(instructions: list[Instruction], stage: str) -> None:
    """That is the code of the function `stage`, and of the innermost loop around its barriers."""
    loops = [
        range(one.target, end)
        for end, one in enumerate(instructions, 1)
        if one.target is not None and one.target < end
    ]
    for place, one in enumerate(instructions):
        one.in_stage_loop |= stage in one.functions
        if stage in one.functions and one.opcode.startswith("BAR"):
            for inside in min((loop for loop in loops if place in loop), key=len):
                instructions[inside].in_stage_loop = True


def usual_instructions(instructions: list[Instruction]) -> list[Instruction]:
    """All but those of functions named rare_*.

    For wide angles the compiler computes some usual values again, in the branch that it skips.
    """
    wide = [one.is_in("rare_wide") for one in instructions]
    left_out = [one.is_in("rare_") for one in instructions]
    for start, one in enumerate(instructions, 1):
        skipped = wide[start : one.target or start]
        if skipped.count(False) < min(skipped.count(True), 32):
            left_out[start : start + len(skipped)] = [True] * len(skipped)
    return [one for one, out in zip(instructions, left_out, strict=True) if not out]


def executed(
    instructions: list[Instruction], runs: dict[str, float], stage: str, repeats: dict[str, float]
) -> list[tuple[Instruction, float]]:
    """How often a warp issues each instruction, from how often one ran each of some functions.

    An instruction goes by the innermost of those functions that it is in. If that was inlined in
    several places, they share its runs. `repeats` has the turns of the loops in some others.
    """
    owned: dict[str, list[Instruction]] = defaultdict(list)
    callers = {
        name
        for one in instructions
        if stage in one.functions
        for name in one.functions[one.functions.index(stage) :]
    }
    for one in instructions:
        if owner := next((name for name in one.functions if name in runs), None):
            # The loop's own counting is written in a caller of the stage.
            owned[stage if one.in_stage_loop and owner in callers else owner].append(one)
    found = []
    for owner, code in owned.items():
        copies = {
            tuple(one.lines[len(one.functions) - one.functions[::-1].index(owner) :])
            for one in code
            if owner in one.functions
        }
        for one in code:
            turns = next((repeats[name] for name in one.functions if name in repeats), 1)
            found.append((one, runs[owner] * turns / (1 if one.predicated else len(copies))))
    return found
