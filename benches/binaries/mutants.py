"""Flips seeded bits in the right file of pairs that pass. Usage: mutants.py BTACHECK COUNT LEFT:RIGHT...

COUNT bits are flipped in each region of each right file, one at a time. A mutant that still passes is run, and is
explained with binutils alone. The exit status is 1 if one of them behaves otherwise than the file that it came from.
"""

import json
import random
import re
import struct
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

REGIONS: dict[str, list[str]] = {
    "code": [".text", ".text.cold", ".plt"],
    "tables and constants": [".rodata", ".rodata.cold"],
    "pointers": [".data.rel.ro", ".data", ".init_array", ".fini_array", ".got", ".got.plt"],
    "relocations and symbols": [".rela.dyn", ".rela.plt", ".dynamic", ".dynsym"],
    "exception tables": [".gcc_except_table"],
    "unwind data": [".eh_frame", ".eh_frame_hdr"],
    "program headers": ["headers"],
}
SEGMENT_FIELDS: list[str] = ["type", "offset", "address", "physical address", "file size", "size", "alignment"]


@dataclass(frozen=True)
class Section:
    name: str
    address: int
    offset: int
    size: int


def output(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False).stdout


Rows = list[tuple[int, dict[str, str]]]


def unwind_rows(frames: str, offset: int) -> Rows:
    """Those of one entry by address, without the registers that have no rule. readelf omits a row that is all inherited."""
    head, *lines = frames.partition(f"\n{offset:08x} ")[2].partition("\n\n")[0].splitlines() or [""]
    if not lines:
        parent = re.search(r"cie=(\w+)", head)
        return unwind_rows(frames, int(parent[1], 16)) if parent else []
    columns, *rows = (line.split() for line in lines)
    return [(int(at, 16), {name: rule for name, rule in zip(columns[1:], rules) if rule != "u"}) for at, *rules in rows]


def row_at(rows: Rows, address: int) -> dict[str, str]:
    return next((row for start, row in reversed(rows) if start <= address), {})


class Binary:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.bytes = path.read_bytes()
        self.is_arm = self.bytes[18] == 183
        rows = re.findall(r"\] (\.\S+) +(?!NOBITS)[A-Z]\S+ +(\w{16}) (\w+) (\w+)", output("readelf", "-SW", path))
        self.sections = [Section(name, *(int(field, 16) for field in fields)) for name, *fields in rows]
        (offset,) = struct.unpack_from("<Q", self.bytes, 32)
        self.sections.append(Section("headers", 0, offset, 56 * self.bytes[56]))
        rows = re.findall(r"^(\w{16}) .* R_\w+_(?:RELATIVE|GLOB_DAT|64|ABS64) ", output("readelf", "-rW", path), re.M)
        self.relocated = {int(address, 16) for address in rows}
        rows = re.findall(r": (\w{16}) +(\w+) FUNC", output("readelf", "-sW", path))
        self.functions = [(int(start, 16), int(start, 16) + int(size, 0)) for start, size in rows]
        self.frames = output("readelf", "--debug-dump=frames-interp", path)

    def run(self, path: Path) -> tuple[int, bytes]:
        emulator = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"] if self.is_arm else []
        try:
            done = subprocess.run([*emulator, path], capture_output=True, timeout=60, check=False)
        except (subprocess.TimeoutExpired, OSError):
            return -1, b""
        return done.returncode, done.stdout

    def disassemble(self, path: Path, start: int, end: int) -> list[tuple[int, str]]:
        tool = "aarch64-linux-gnu-objdump" if self.is_arm else "objdump"
        text = output(tool, "-d", "--no-show-raw-insn", f"--start-address={start}", f"--stop-address={end}", path)
        return [(int(address, 16), words) for address, words in re.findall(r"^ *(\w+):\t(.*)", text, re.M)]

    def explain_code(self, mutant: Path, address: int) -> str:
        around = [(start, end) for start, end in self.functions if start <= address < end]
        if not around:
            return "between functions"
        before, after = (self.disassemble(path, *around[0]) for path in (self.path, mutant))
        old, new = ([words for at, words in lines if at <= address][-1] for lines in (before, after))
        if "nop" in old:
            return "in a nop"
        if re.sub(r"\b(rex\S*|[cdes]s|data16) ", "", new).split() == old.split():
            return "the same instruction"
        return f"OTHER: {old} => {new}"

    def explain_frame(self, mutant: Path, within: int) -> str:
        entries = re.findall(r"^(\w{8}) (\w{16}) \w{8} FDE cie=\w+ pc=(\w+)\.\.(\w+)", self.frames, re.M)
        numbers = ([int(field, 16) for field in entry] for entry in entries)
        around = [entry for entry in numbers if entry[0] <= within < entry[0] + entry[1] + 4]
        if not around:
            return "outside the entries of functions"
        offset, _, start, end = around[0]
        if any(old.name == ".bolt.org.text" and 0 <= start - old.address < old.size for old in self.sections):
            return "entry of a function's old copy"
        before = unwind_rows(self.frames, offset)
        after = unwind_rows(output("readelf", "--debug-dump=frames-interp", mutant), offset)
        code = self.disassemble(self.path, start, end)
        changed = [words.split()[0] for at, words in code if row_at(before, at) != row_at(after, at)]
        if any(word in ("call", "bl", "blr") for word in changed):
            return "OTHER: the row of a call"
        return "rows between calls" if changed else "the same row at each instruction"

    def explain(self, mutant: Path, section: Section, within: int) -> str:
        address = section.address + within
        if section.name in REGIONS["code"]:
            return self.explain_code(mutant, address)
        if section.name == "headers":
            kind = struct.unpack_from("<I", self.bytes, section.offset + within // 56 * 56)[0]
            field = SEGMENT_FIELDS[within % 56 // 8]
            field = "flags" if within % 56 in range(4, 8) else field
            return f"{field} of a header" if field in ("physical address", "offset") else f"{field} of type {kind:#x}"
        if address // 8 * 8 in self.relocated:
            return "overwritten by a relocation"
        if section.name == ".eh_frame":
            return self.explain_frame(mutant, within)
        if section.name == ".dynsym":
            return "section number or size of a function" if within % 24 in (6, 7, *range(16, 24)) else "OTHER: symbol"
        return f"in {section.name}"


def verdict(btacheck: str, left: Path, right: Path) -> tuple[int, int]:
    """The exit status, and a digest of the warnings."""
    done = subprocess.run([btacheck, "equiv", left, right, "--format", "json"], capture_output=True, check=False)
    if done.returncode != 0:
        return done.returncode, 0
    messages = [warning["message"] for warning in json.loads(done.stdout).get("warnings", [])]
    return 0, hash(tuple(messages))


def main() -> int:
    btacheck, count, *pairs = sys.argv[1:]
    tally: dict[str, Counter[str]] = {region: Counter() for region in REGIONS}
    reasons: Counter[tuple[str, str]] = Counter()
    mutant = Path(tempfile.mkdtemp()) / "mutant"
    for pair in pairs:
        left, right = (Path(name).resolve() for name in pair.split(":"))
        binary = Binary(right)
        baseline = verdict(btacheck, left, right)
        assert baseline[0] == 0, f"{pair} does not pass"
        behaviour = binary.run(right)
        rng = random.Random(right.name)
        for region, names in REGIONS.items():
            sections = [section for section in binary.sections if section.name in names and section.size]
            for _ in range(int(count) if sections else 0):
                (section,) = rng.choices(sections, [section.size for section in sections])
                within, bit = rng.randrange(section.size), rng.randrange(8)
                changed = bytearray(binary.bytes)
                changed[section.offset + within] ^= 1 << bit
                mutant.write_bytes(changed)
                mutant.chmod(0o755)
                status, warnings = verdict(btacheck, left, mutant)
                outcome = {0: "passed", 1: "failed", 2: "refused", 3: "undecided"}.get(status, "CRASHED")
                if status == 0 and warnings != baseline[1]:
                    outcome = "warned"
                if status == 0 and binary.run(mutant) != behaviour:
                    outcome = "MISBEHAVED"
                tally[region][outcome] += 1
                if outcome == "passed":
                    reasons[region, binary.explain(mutant, section, within)] += 1
                if outcome.isupper():
                    print(f"{outcome}: {right.name}, bit {bit} of {section.name}+{within:#x}", flush=True)
    for region, counts in tally.items():
        print(f"{region}: {counts.total()} mutants, {dict(sorted(counts.items()))}")
        for (_, reason), number in sorted(item for item in reasons.items() if item[0][0] == region):
            print(f"    {number:4} {reason}")
    return int(any(outcome.isupper() for counts in tally.values() for outcome in counts))


if __name__ == "__main__":
    sys.exit(main())
