"""The command `mccore`, as it runs where d4 is not installed."""

import sys

from mccore.cli.main import main

if __name__ == "__main__":
    sys.modules["py_d4"] = None  # so that importing it fails
    sys.exit(main())
