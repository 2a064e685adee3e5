"""Choosing a command, and turning errors into messages and exit statuses."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from mccore import __version__
from mccore.base.errors import InputError, SolverError, complain, describe
from mccore.base.garbage import collecting_rarely
from mccore.cli.flags import Parser
from mccore.cli.signals import interrupt_on_signals

FAILED, BAD_INPUT, CUT_SHORT, INTERRUPTED = 1, 2, 3, 130

# Only the chosen command's module is imported. Its function takes a parser and the arguments.
_COMMANDS = {
    "count": ("count", "count the models of one or more formulas"),
    "sample": ("models", "draw models at random, each in proportion to its weight"),
    "marginals": ("models", "find each variable's probability of being true"),
    "list": ("models", "list every model"),
    "check": ("check", "check a certificate against your own copy of the formula"),
    "params": ("params", "print the trials and threshold of each median method"),
    "init": ("workflow", "write a commented config and examples into a folder"),
    "run": ("workflow", "run or resume the workflow; other flags go to Snakemake"),
    "status": ("workflow", "show progress and each formula's interval so far"),
    "report": ("report", "make the tables and the report from stored results, with no trial"),
    "clean": ("clean", "list the stored files that no experiment uses, or remove them"),
    "snakefile": ("workflow", "print the Snakefile's path, for use as a Snakemake module"),
    "verify": ("sharing", "check a results folder or a bundle"),
    "export": ("sharing", "write an experiment as one bundle"),
    "import": ("sharing", "unpack a bundle, ready to be continued"),
    "cell": ("sharing", "write a cell as a DIMACS file for other solvers"),
}


@collecting_rarely()
def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if not arguments or arguments[0] not in _COMMANDS:
        if arguments and not arguments[0].startswith("-"):
            from mccore.base.settings import unknown

            complain(f"error: {unknown('command', arguments[0], _COMMANDS)}")
            return BAD_INPUT
        _overview().parse_args(arguments[:1])
    name, *rest = arguments
    module, summary = _COMMANDS[name]
    parser = Parser(f"mccore {name}", summary)
    if argv is None:  # otherwise another program has called this, and the signals are its own
        interrupt_on_signals()
    try:
        command = getattr(import_module(f"mccore.cli.{module}"), f"{name}_command")
        status: int = command(parser, rest)
        sys.stdout.flush()
    except InputError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except SolverError as error:
        complain(f"error: {error}")
        return FAILED
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            complain(f"error: {describe(error)}")
        try:
            sys.stdout.flush()
        except OSError:  # Python would complain of it again when it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return FAILED
    except MemoryError:
        complain("error: out of memory")
        return FAILED
    return status


def _overview() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("mccore", description="Approximate model counting (#SAT).")
    parser.add_argument("--version", action="version", version=f"mccore {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (_, summary) in _COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
