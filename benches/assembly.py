#!/usr/bin/env python3
"""How much of zlib, Lua and SQLite is proved equal under two block layouts, and how fast.

    cargo build --release && python3 benches/assembly.py

Cargo fetches the C sources. They and the assembly stay in target/assembly-bench, so only the
first run compiles. Delete that directory after a change of compiler.
"""

import argparse
import json
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RUNS = 5


@dataclass(frozen=True)
class Project:
    name: str
    crate: str
    version: str
    sources: str
    flags: tuple[str, ...] = ()
    # Declared never to return in a header, and defined in another file.
    noreturn: tuple[str, ...] = ()
    data_only: tuple[str, ...] = ()


LUA_NORETURN = (
    "luaD_throw", "luaD_errerr", "luaG_*error", "luaG_errormsg", "luaM_toobig", "luaX_syntaxerror", "luaK_semerror",
)  # fmt: skip
PROJECTS = (
    Project("zlib", "libz-sys", "1.1.33", "src/zlib/*.c", ("-DHAVE_UNISTD_H",)),
    Project("Lua", "lua-src", "551.1.1", "lua-5.4.*/*.c", noreturn=LUA_NORETURN, data_only=("lctype", "lopcodes")),
    Project("SQLite", "libsqlite3-sys", "0.41.0", "sqlite3/sqlite3.c"),
)
TRACES = ("-freorder-blocks", "-freorder-blocks-algorithm=stc")
LAYOUTS = {
    "-O1": (("-fno-reorder-blocks",), TRACES),
    "-O2": (("-freorder-blocks-algorithm=simple",), TRACES),
    # gcc schedules instructions after it has laid out the blocks.
    "-O2 -fno-schedule-insns2": (("-freorder-blocks-algorithm=simple",), TRACES),
}


def fetch(work: Path) -> dict[str, Path]:
    """The directory of each crate, by name."""
    package = work / "sources"
    package.mkdir(parents=True, exist_ok=True)
    (package / "lib.rs").touch()
    head = '[package]\nname = "sources"\nedition = "2021"\n[lib]\npath = "lib.rs"\n[workspace]\n[dependencies]\n'
    pins = "".join(f'{project.crate} = "={project.version}"\n' for project in PROJECTS)
    (package / "Cargo.toml").write_text(head + pins)
    command = ["cargo", "metadata", "--format-version=1"]
    listed = subprocess.run(command, cwd=package, check=True, stdout=subprocess.PIPE)
    return {crate["name"]: Path(crate["manifest_path"]).parent for crate in json.loads(listed.stdout)["packages"]}


def compile_once(source: Path, flags: tuple[str, ...], output: Path) -> None:
    if output.exists():
        return
    output.parent.mkdir(parents=True, exist_ok=True)
    partial = output.with_suffix(".partial")
    subprocess.run(["gcc", "-S", "-w", *flags, source.name, "-o", partial], cwd=source.parent, check=True)
    partial.rename(output)


def build(project: Project, crate: Path, level: str, work: Path, jobs: int) -> list[Path]:
    """The two directories of assembly."""
    sides = [work / (project.name + level.replace(" ", "")) / side for side in ("before", "after")]
    with ThreadPoolExecutor(jobs) as pool:
        compiling = [
            pool.submit(compile_once, source, (*level.split(), *layout, *project.flags), side / f"{source.stem}.s")
            for side, layout in zip(sides, LAYOUTS[level])
            for source in sorted(crate.glob(project.sources))
            if source.stem not in project.data_only
        ]
        for job in compiling:
            job.result()
    return sides


def measure(binary: Path, project: Project, level: str, sides: list[Path]) -> str:
    """One row of the table."""
    command = [str(binary), "equiv", *map(str, sides), "--format=json"]
    command += [f"--noreturn={glob}" for glob in project.noreturn]
    seconds: list[float] = []
    for _ in range(RUNS):
        start = time.perf_counter()
        run = subprocess.run(command, check=False, stdout=subprocess.PIPE)
        seconds.append(time.perf_counter() - start)
    summary: dict[str, int] = json.loads(run.stdout)["summary"]
    total = sum(summary[key] for key in ("passed", "failed", "undecided", "errors"))
    lines = sum(file.read_bytes().count(b"\n") for side in sides for file in side.glob("*.s"))
    cells = [project.name, f"`{level}`", f"{lines:,}", f"{total:,}"]
    cells += [f"{summary['passed']:,} ({summary['passed'] / total:.2%})"]
    cells += [f"{summary[key]:,}" for key in ("failed", "undecided", "errors")]
    return f"| {' | '.join(cells)} | {statistics.median(seconds):.2f} s |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/btacheck")
    parser.add_argument("--work", type=Path, default=ROOT / "target/assembly-bench")
    parser.add_argument("--jobs", type=int, default=2, help="compilers that run at once")
    options = parser.parse_args()
    work: Path = options.work.resolve()
    crates = fetch(work)
    cases = [(project, level) for project in PROJECTS for level in LAYOUTS]
    built = [build(project, crates[project.crate], level, work, options.jobs) for project, level in cases]
    print("| code | level | lines, both sides | functions | equal | different | undecided | errors | time |")
    print("| --- | --- |" + " ---: |" * 7)
    for (project, level), sides in zip(cases, built):
        print(measure(options.binary, project, level, sides))


if __name__ == "__main__":
    main()
