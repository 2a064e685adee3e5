"""Start-up beside another checkout of mccore: make bench-startup BEFORE=path/to/checkout"""

from __future__ import annotations

import compileall
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import TINY, hardware, measure, table

_RUNS = 150
_PAIRS = "p cnf 12 6\n" + "".join(f"{v} {v + 1} 0\n" for v in range(1, 12, 2))
_PATH = "p cnf 40 39\n" + "".join(f"{v} {v + 1} 0\n" for v in range(1, 40))
_CASES = {
    "tiny": (TINY, {}),
    "hashed": (_PAIRS, {"method": "sequential", "preparation": "none"}),
    "prepared and hashed": (_PATH, {"method": "sequential"}),
}


def programs(path: Path, settings: dict[str, str]) -> dict[str, list[str]]:
    """Python imports mccore from the folder that it runs in."""
    flags = [f"--{name}={value}" for name, value in settings.items()]
    call = f"import sys, mccore; mccore.count(sys.argv[1], **{settings})"
    return {
        "Python": [sys.executable, "-c", call, str(path)],
        "command": [sys.executable, "-m", "mccore", "count", str(path), *flags],
    }


def milliseconds(program: list[str], checkout: Path) -> float:
    usage = measure(program, cwd=checkout)
    if usage.status:
        sys.exit(f"the count failed in {checkout}")
    return 1000 * usage.wall


def main() -> None:
    if len(sys.argv) != 2 or not Path(sys.argv[1], "mccore/__init__.py").exists():
        sys.exit("name a checkout of mccore, as in: make bench-startup BEFORE=path/to/checkout")
    checkouts, rows = [Path(sys.argv[1]), Path(__file__).parent.parent], []
    for checkout in checkouts:
        compileall.compile_dir(checkout / "mccore", quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "formula.cnf")
        for case, (text, settings) in _CASES.items():
            path.write_text(text)
            for entry, program in programs(path, settings).items():
                pairs = [[milliseconds(program, one) for one in checkouts] for _ in range(_RUNS)]
                medians = map(statistics.median, zip(*pairs, strict=True))
                ratio = statistics.median(now / before for before, now in pairs)
                rows.append([case, entry, *medians, f"{ratio:.3f}"])
    print(f"{hardware()}; medians of {_RUNS} pairs of runs\n")
    print(table(["formula", "through", "before, ms", "now, ms", "ratio"], rows))


if __name__ == "__main__":
    main()
