#!/usr/bin/env python3
"""Times `gate --against` on a repository of many small models, for each binary in turn.

    cargo build --release && python3 benches/revision.py target/release/btacheck [OTHER_BINARY...]

One model in ten has changed, and keeps its behaviour.
"""

import argparse
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

RUNS = 5


def git(repository: Path, *arguments: str) -> None:
    identity = ["-c", "user.name=bench", "-c", "user.email=bench@example.com", "-c", "commit.gpgsign=false"]
    subprocess.run(["git", *identity, "-c", "gc.auto=0", *arguments], cwd=repository, check=True)


def program(rng: random.Random) -> str:
    instructions = [*(sign + name for sign in ("", "+", "-") for name in "abcd"), "#2", "#3"]
    return "; ".join(rng.choices(instructions, k=29)) + "; !\n"


def fill(repository: Path, count: int) -> None:
    rng = random.Random(0)
    paths = [repository / "models" / f"{index // 100}" / f"{index}.pga" for index in range(count)]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(program(rng))
    git(repository, "init", "-q")
    git(repository, "add", ".")
    git(repository, "commit", "-qm", "Models")
    for path in paths[::10]:
        path.write_text("#1; " + path.read_text())


def seconds(binary: Path, repository: Path, count: int) -> float:
    start = time.perf_counter()
    command = [binary, "gate", "models", "--against", "HEAD"]
    done = subprocess.run(command, cwd=repository, check=True, capture_output=True, text=True)
    elapsed = time.perf_counter() - start
    assert f"{count} passed" in done.stdout, done.stdout
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", nargs="+", type=Path)
    parser.add_argument("--models", type=int, default=1500)
    options = parser.parse_args()
    print("| objects | binary | s | times the first |\n| --- | --- | ---: | ---: |")
    with tempfile.TemporaryDirectory() as scratch:
        repository = Path(scratch)
        fill(repository, options.models)
        for objects in ("loose", "packed"):
            if objects == "packed":
                git(repository, "gc", "-q")
            rounds = [[seconds(binary.resolve(), repository, options.models) for binary in options.binaries] for _ in range(RUNS)]
            medians = [statistics.median(times) for times in zip(*rounds)]
            for binary, median in zip(options.binaries, medians):
                print(f"| {objects} | {binary} | {median:.3f} | {median / medians[0]:.1f} |")


if __name__ == "__main__":
    main()
