#!/usr/bin/env python3
"""Times equality and model checking with one counter or stack: benches/stacks.py [BINARY]

It prints the tables of "One counter or stack" in docs/performance.md, and fails on a wrong verdict.
"""

import random
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SIZES = [10, 100, 1000, 10_000]
RUNS = 3
# The instructions of one procedure.
BODY = 10


def counting(states: int, scale: int) -> str:
    """A random thread on a counter that holds `scale` times the value. Every other state is visible."""
    rng = random.Random(1)
    lines = []
    for state in range(states):
        following = f"X{(state + 1) % states}"
        other = f"X{2 * rng.randrange(states // 2)}"
        if state % 4 == 1:
            body = "c.inc o " * scale + following
        elif state % 4 == 3:
            body = "c.dec o " * (scale - 1) + f"{following} <| c.dec |> {other}"
        else:
            body = f"{following} <| a{rng.randrange(8)} |> {other}"
        lines.append(f"X{state} = {body}\n")
    return "".join(lines)


def calling(instructions: int, last: str) -> str:
    """Procedures that call each other at random. The last call of each is written with `last`."""
    rng = random.Random(1)
    count = instructions // BODY
    lines = ["r##3; ##0\n"]
    for number in range(count):
        following = 3 + BODY * ((number + 1) % count)
        other = 3 + BODY * rng.randrange(count)
        lines.append(f"-more{number}; ##r; a; +b; r##{following}; c; +d; e; {last}{other}; ##r\n")
    return "".join(lines)


def milliseconds(command: list[str], verdict: str) -> float | None:
    """The least time of the whole process, or None if it is undecided."""
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        times.append(1000 * (time.perf_counter() - start))
        if result.returncode == 3:
            return None
        if result.stdout.split("\n")[0] != verdict:
            sys.exit(f"{shlex.join(command)} does not print {verdict}:\n{result.stdout}{result.stderr}")
    return min(times)


def shown(time_taken: float | None) -> str:
    return "undecided" if time_taken is None else f"{time_taken:,.0f} ms"


def families(binary: str, directory: Path) -> None:
    print("| family | size | `equiv` | CTL | LTL |\n| --- | ---: | ---: | ---: | ---: |")
    counter = ["--use", "c=counter", "--abstract"]
    pairs = [("counter", size, "bta", counter, [counting(size, 1), counting(size, 2)]) for size in SIZES]
    pairs += [("recursion", size, "pgldrj", [], [calling(size, "r##"), calling(size, "##")]) for size in SIZES]
    for name, size, extension, flags, texts in pairs:
        left, right = (str(directory / f"{side}.{extension}") for side in ("left", "right"))
        Path(left).write_text(texts[0])
        Path(right).write_text(texts[1])
        times = [milliseconds([binary, "equiv", left, right, *flags], "equal")]
        for formula in ("AG EF not deadlocked", "G F not deadlocked"):
            times.append(milliseconds([binary, "holds", left, formula, *flags], "holds"))
        print(f"| {name} | {size:,} | {' | '.join(map(shown, times))} |", flush=True)


def stored(binary: str) -> None:
    directory = ROOT / "tests/cases/stacks"
    times = []
    for row in (directory / "index.tsv").read_text().splitlines()[1:]:
        left, right, flags, verdict, _ = row.split("\t")
        command = [binary, "equiv", str(directory / left), str(directory / right), *shlex.split(flags)]
        times.append(milliseconds(command, verdict) or sys.exit(f"{left} is undecided"))
    start = milliseconds([binary, "equiv", "-e", "a", "-e", "a"], "equal")
    print("\n| `equiv` of | time |\n| --- | ---: |")
    print(f"| `a` and `a`, which is the cost of starting | {shown(start)} |")
    print(f"| the median of the {len(times)} pairs in `tests/cases/stacks` | {shown(statistics.median(times))} |")
    print(f"| the slowest of them | {shown(max(times))} |")


def main() -> None:
    binary = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "target/release/btacheck")
    with tempfile.TemporaryDirectory() as directory:
        families(binary, Path(directory))
    stored(binary)


if __name__ == "__main__":
    main()
