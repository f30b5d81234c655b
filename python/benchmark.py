"""Time calls of the installed package beside the command and SciPy's eigsh.

    benchmark.py FOLDER [NAME ...]

FOLDER holds NAME.json for each problem, with the keys "matrix" and "mass" (files of scipy.sparse.save_npz, or null),
"lowest" or "highest" (how many), "eigenvalues" and "tolerance". It exits with 1 if an answer is wrong, or if a call
takes more than 10% and more than 50 ms longer than the command, each at its best of 3 to 11 runs.
It needs a system with fork.
"""

import argparse
import json
import multiprocessing
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

import slicesolve

COMMAND = Path(slicesolve.__file__).with_name("bin") / "slicesolve"
LEAST_RUNS, MOST_RUNS = 3, 11


class Problem:
    """One problem, and the ways to solve it. Each returns the eigenvalues, and computes the vectors too."""

    def __init__(self, path: Path) -> None:
        self.fields = json.loads(path.read_text())
        self.files = [path.parent / self.fields[key] for key in ("matrix", "mass") if self.fields[key]]
        self.a, self.m = [*map(scipy.sparse.load_npz, self.files), None][:2]
        self.end = "lowest" if "lowest" in self.fields else "highest"
        self.k = self.fields[self.end]
        # As a user of SciPy would: a shift just under the spectrum for the lowest of a pencil, and otherwise none.
        self.arguments = {"which": "SA" if self.end == "lowest" else "LA"}
        if self.m is not None and self.end == "lowest":
            self.arguments = {"sigma": -1e-3 * np.abs(self.fields["eigenvalues"]).max()}

    def command(self) -> list[float]:
        """Run the command that the package carries."""
        mass = ["--mass", self.files[1]] if self.m is not None else []
        with tempfile.TemporaryDirectory() as folder:
            flags = [f"--{self.end}", str(self.k), "--exactly", "--json", "--vectors", Path(folder, "x.npy")]
            done = subprocess.run([COMMAND, self.files[0], *mass, *flags], capture_output=True, check=True)
        return json.loads(done.stdout)["eigenvalues"]

    def ours(self) -> np.ndarray:
        """Call our eigsh."""
        return slicesolve.eigsh(self.a, self.k, self.m, progress=False, **self.arguments)[0]

    def scipys(self) -> np.ndarray:
        """Call SciPy's eigsh with the same arguments, and a tolerance that is kind to it."""
        return np.sort(scipy.sparse.linalg.eigsh(self.a, self.k, self.m, tol=1e-10, **self.arguments)[0])

    def time(self, solve: Callable[[], np.ndarray | list[float]]) -> float:
        """Return the seconds that a solve takes, or NaN if its answer is wrong."""
        began = time.perf_counter()
        values = solve()
        seconds = time.perf_counter() - began
        error = np.abs(np.subtract(values, self.fields["eigenvalues"])).max()
        return seconds if error <= self.fields["tolerance"] else np.nan

    def race(self, spend: float) -> tuple[float, float]:
        """Return the best times of the command and of our eigsh, or NaN if any answer is wrong.

        They run in pairs of random order, since a virtual machine's host takes free pages back at a steady beat.
        """
        times: tuple[list[float], list[float]] = [], []
        turns, shuffle = list(zip(times, (self.command, self.ours), strict=True)), random.Random(0).shuffle
        while len(times[0]) < LEAST_RUNS or (len(times[0]) < MOST_RUNS and np.sum(times) < spend):
            shuffle(turns)
            for seconds, solve in turns:
                seconds.append(self.time(solve))
        return np.min(times[0]), np.min(times[1])

    def time_scipy(self, limit: float) -> float:
        """Time SciPy in a process of its own, and return infinity if it has no answer within the limit."""
        context = multiprocessing.get_context("fork")
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(target=lambda: sender.send(self.time(self.scipys)))
        process.start()
        try:
            return receiver.recv() if receiver.poll(limit) else np.inf
        finally:
            process.kill()
            process.join()


def main() -> int:
    """Print a row for each problem, and return the exit code."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--spend", type=float, default=60, help="seconds after which runs stop early (default: 60)")
    parser.add_argument("--limit", type=float, default=60, help="seconds allowed to SciPy (default: 60)")
    given = parser.parse_args()
    paths = [given.folder / f"{name}.json" for name in given.names] or sorted(given.folder.glob("*.json"))
    if not paths:
        parser.error(f"{given.folder} holds no problem")
    print(f"| Problem | Command, s | eigsh, s | Extra | SciPy {scipy.__version__}, s | Times as fast |")
    print("|---|---|---|---|---|---|")
    failed = False
    for path in paths:
        problem = Problem(path)
        command, ours = problem.race(given.spend)
        within = ours <= np.maximum(1.1 * command, command + 0.05)
        failed |= not within
        theirs = problem.time_scipy(given.limit)
        peer = f"{theirs:.2f} | {theirs / ours:.1f}"
        if not np.isfinite(theirs):
            peer = "wrong |" if np.isnan(theirs) else f"over {given.limit:g} | over {given.limit / ours:.1f}"
        extra = f"{ours / command - 1:+.0%}{'' if within else ', FAILS'}"
        print(f"| {path.stem} | {command:.2f} | {ours:.2f} | {extra} | {peer} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
