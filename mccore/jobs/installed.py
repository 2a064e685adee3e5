"""How this installation starts a job, and where it has the workflow's own files.

A wheel carries those inside the package, and a clone beside it.
"""

from __future__ import annotations

import os
import sys

# With -P and -S, Python looks for no package, and starts in a few milliseconds.
JOB = [sys.executable, "-P", "-S", os.path.join(os.path.dirname(__file__), "launch.py")]


def bundled(name: str) -> str:
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    installed = os.path.join(package, "bundled")
    return os.path.join(installed if os.path.isdir(installed) else os.path.dirname(package), name)


def snakefile() -> str:
    """The path to give to Snakemake's `module`."""
    return bundled("workflow/Snakefile")
