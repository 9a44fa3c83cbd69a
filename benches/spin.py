#!/usr/bin/env python3
"""Times `holds .. deadlock-free --interleave any` beside Spin's compiled verifier.

Usage: benches/spin.py BTACHECK [FAMILY:SIZE]...   the table of docs/performance.md
       benches/spin.py BTACHECK largest [SIZE]     one run of 10^8 states, without Spin

Each family is written once, as a list of states for each thread, and from that as `.bta` and as
Promela. Spin is compiled with -O2 -DSAFETY, which is not timed, and gets the better of its two
searches, with a stack and a hash table of just the size that a first run shows it to need.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

RUNS = 5
ENOUGH_SECONDS = 4.0
LARGEST = 17
STORED = r"(\S+) states, stored"
DEFAULT = ["philosophers:13", "filter:4", "buffer:6"]


@dataclass(frozen=True)
class State:
    action: str
    yes: int
    no: int


@dataclass(frozen=True)
class System:
    threads: list[list[State]]
    services: dict[str, str]
    """By focus, as --use names it."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def loop(actions: list[str]) -> list[State]:
    following = [(index + 1) % len(actions) for index in range(len(actions))]
    return [State(action, after, after) for action, after in zip(actions, following)]


def philosophers(size: int) -> System:
    """Each takes the lower fork first."""
    pairs = [sorted([own, (own + 1) % size]) for own in range(size)]
    threads = [loop([f"f{i}.take", f"f{j}.take", f"f{i}.give", f"f{j}.give"]) for i, j in pairs]
    return System(threads, {f"f{own}": "lock" for own in range(size)})


def filter_lock(size: int) -> System:
    """Peterson's algorithm for several threads. The counter blocks if two are inside."""
    levels = range(1, size)
    threads = []
    for own in range(size):
        states: list[State] = []

        def then(action: str) -> None:
            states.append(State(action, len(states) + 1, len(states) + 1))

        for level in levels:
            then(f"in{own}_{level}.set:1")
            then(f"last{level}.set:{own}")
            spin = len(states)
            states.append(State(f"last{level}.eq:{own}", spin + 1, spin + size))
            for other in set(range(size)) - {own}:
                states.append(State(f"in{other}_{level}.eq:1", spin, len(states) + 1))
        then("inside.inc")
        then("inside.dec")
        for level in reversed(levels):
            then(f"in{own}_{level}.set:0")
        states[-1] = State(states[-1].action, 0, 0)
        threads.append(states)
    foci = {state.action.split(".")[0] for thread in threads for state in thread}
    return System(threads, {focus: "register" for focus in sorted(foci)} | {"inside": "counter:max=1"})


def buffer(size: int) -> System:
    """So many producers and as many consumers, around a buffer of as many items."""
    producer = loop(["room.down", "guard.take", "items.inc", "guard.give", "filled.up"])
    consumer = loop(["filled.down", "guard.take", "items.dec", "guard.give", "room.up"])
    services = {
        "room": f"semaphore:start={size}",
        "filled": "semaphore",
        "guard": "lock",
        "items": f"counter:max={size}",
    }
    return System([producer] * size + [consumer] * size, services)


FAMILIES: dict[str, Callable[[int], System]] = {
    "philosophers": philosophers,
    "filter": filter_lock,
    "buffer": buffer,
}


def setting(service: str, name: str) -> int:
    found = re.search(rf"{name}=(\d+)", service)
    return int(found[1]) if found else 0


def statement(state: State, system: System) -> str:
    focus, _, call = state.action.partition(".")
    method, _, value = call.partition(":")
    if method == "eq":
        return f"if :: {focus} == {value} -> goto L{state.yes} :: else -> goto L{state.no} fi"
    step = {
        "take": f"d_step {{ !{focus} -> {focus} = 1 }}",
        "give": f"{focus} = 0",
        "set": f"{focus} = {value}",
        "down": f"d_step {{ {focus} > 0 -> {focus}-- }}",
        "up": f"{focus}++",
        "inc": f"d_step {{ assert({focus} < {setting(system.services[focus], 'max')}); {focus}++ }}",
        "dec": f"{focus}--",
    }[method]
    return f"if :: {step} -> goto L{state.yes} fi"


def promela(system: System) -> str:
    lines = []
    for focus, service in system.services.items():
        is_bit = service == "lock" or re.fullmatch(r"in\d+_\d+", focus)
        lines.append(f"{'bit' if is_bit else 'byte'} {focus} = {setting(service, 'start')};")
    for number, thread in enumerate(system.threads):
        body = ";\n".join(f"L{index}: {statement(state, system)}" for index, state in enumerate(thread))
        lines.append(f"active proctype thread{number}() {{\n{body}\n}}")
    return "\n".join(lines) + "\n"


def run(command: list[str], directory: Path) -> Cost:
    start = time.perf_counter()
    # A child of this process would start with the peak memory of Python.
    timed = ["/usr/bin/time", "-f", "peak %M", *command]
    child = subprocess.Popen(timed, cwd=directory, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert child.stdout is not None
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed:\n{output}")
    kilobytes = int(output.rpartition("peak ")[2])
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, kilobytes / 1024, output)


def median(command: list[str], directory: Path) -> Cost:
    costs: list[Cost] = []
    while len(costs) < RUNS and sum(cost.seconds for cost in costs) < ENOUGH_SECONDS:
        costs.append(run(command, directory))
    middle = statistics.median_low(cost.seconds for cost in costs)
    return next(cost for cost in costs if cost.seconds == middle)


def figure(pattern: str, cost: Cost) -> int:
    found = re.search(pattern, cost.output)
    if not found:
        sys.exit(f"no {pattern!r} in:\n{cost.output}")
    return int(float(found[1]))


def spin(system: System, directory: Path) -> tuple[str, Cost]:
    (directory / "model.pml").write_text(promela(system))
    run(["spin", "-a", "model.pml"], directory)
    costs = {}
    for search, flags in [("depth", []), ("breadth", ["-DBFS"])]:
        run(["gcc", "-w", "-O2", "-DSAFETY", *flags, "-o", "pan", "pan.c"], directory)
        first = run(["./pan", "-n", "-m20000000"], directory)
        if figure(r"errors: (\d+)", first) != 0 or "too small" in first.output:
            sys.exit(f"Spin did not verify the model:\n{first.output}")
        depth = figure(r"depth reached (\d+)", first) + 2
        bits = figure(STORED, first).bit_length()
        costs[search] = median(["./pan", "-n", f"-m{depth}", f"-w{bits}"], directory)
    return min(costs.items(), key=lambda entry: entry[1].seconds)


def question(binary: str, system: System, directory: Path) -> list[str]:
    command = [binary, "holds"]
    for number, thread in enumerate(system.threads):
        lines = [f"X{index} = X{state.yes} <| {state.action} |> X{state.no}\n" for index, state in enumerate(thread)]
        (directory / f"{number}.bta").write_text("".join(lines))
        command.append(f"{number}.bta")
    command += [f"--use={focus}={service}" for focus, service in system.services.items()]
    return [*command, "deadlock-free", "--interleave", "any", "--stats", "--deny-warnings"]


def states(cost: Cost) -> int:
    return figure(r"(?m)^\s*states\W+(\d+)$", cost)


def table(header: list[str], rows: list[list[str]]) -> None:
    for cells in [header, ["---"] + ["---:"] * (len(header) - 1), *rows]:
        print(f"| {' | '.join(cells)} |")
    print()


def beside_spin(binary: str, cases: list[str], directory: Path) -> None:
    compared, cores = [], []
    for case in cases:
        family, _, size = case.partition(":")
        system = FAMILIES[family](int(size))
        search, peer = spin(system, directory)
        command = question(binary, system, directory)
        one, two, reduced = (
            median([*command, *flags], directory)
            for flags in [["--full-search", "-j1"], ["--full-search", "-j2"], ["-j2"]]
        )
        print(f"{case}: CPU {reduced.cpu_seconds:.2f} s, Spin's {peer.cpu_seconds:.2f} s", file=sys.stderr)
        name = f"{family}, {size}"
        compared.append([
            name,
            f"{states(reduced):,}",
            f"{reduced.seconds:.3f}",
            f"{reduced.megabytes:.0f}",
            f"{figure(STORED, peer):,}",
            f"{peer.seconds:.3f} ({search})",
            f"{peer.megabytes:.0f}",
            f"{peer.seconds / reduced.seconds:.1f}",
        ])
        cores.append([
            name,
            f"{states(two):,}",
            f"{one.seconds:.3f}",
            f"{two.seconds:.3f}",
            f"{one.seconds / two.seconds:.2f}",
            f"{two.megabytes:.0f}",
            f"{peer.seconds / two.seconds:.1f}",
        ])
    table(["`deadlock-free`", "states", "s", "MB", "Spin's states", "Spin s", "Spin MB", "times"], compared)
    table(["with `--full-search`", "states", "s, 1 core", "s, 2 cores", "gain", "MB", "times Spin"], cores)


def largest(binary: str, size: int, directory: Path) -> None:
    command = question(binary, philosophers(size), directory)
    cost = run([*command, "--full-search", "--max-states", "2000000000"], directory)
    print(
        f"`benches/spin.py BTACHECK largest` searches {size} philosophers in full: {states(cost):,} states in "
        f"{cost.seconds:.0f} s, at {cost.megabytes * 2**20 / states(cost):.0f} bytes a state."
    )


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    binary = str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as directory:
        match sys.argv[2:]:
            case ["largest", *size]:
                largest(binary, int(size[0]) if size else LARGEST, Path(directory))
            case cases:
                beside_spin(binary, cases or DEFAULT, Path(directory))


if __name__ == "__main__":
    main()
