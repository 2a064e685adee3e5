"""All that mccore uses of Snakemake beyond its public interface. No result depends on any of it.

Such names move between minor releases. So `usable` checks for them once, and if one is missing, or
the version is untested, it warns and every function here falls back on public behaviour.
MCCORE_PLAIN_SNAKEMAKE=1 in the environment does the same on purpose.
"""

from __future__ import annotations

import glob
import io
import logging
import os
import sys
import threading
import time
from collections import UserList
from collections.abc import Callable
from contextlib import redirect_stderr, suppress
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from mccore.base.errors import complain
from mccore.jobs import launcher
from mccore.jobs.state import RESULTS, STATE
from mccore.store.paths import STORE

TESTED = ("9.27.2",)

_SCHEDULER = "snakemake.scheduling.job_scheduler:JobScheduler"
_NAMES = (
    "snakemake.api",  # first, since its other modules import each other in a circle
    *(f"{_SCHEDULER}.{name}" for name in ("open_jobs", "remaining_jobs", "_finish_jobs")),
    f"{_SCHEDULER}._schedule_reevalutation",
    "snakemake.workflow:JobScheduler",
    *(
        f"snakemake.workflow:Workflow.{name}"
        for name in ("overwrite_configfiles", "local_exec", "non_local_exec", "nodes")
    ),
    "snakemake.dag:DAG.jobid",
    "snakemake.rules:Rule.is_producer",
    "snakemake.common:NOTHING_TO_BE_DONE_MSG",
    "snakemake.logging:logger",
    "snakemake.exceptions:print_exception",
    *(f"snakemake.cli:{name}" for name in ("parse_args", "args_to_api", "get_argument_parser")),
)
_SCHEDULER_FIELDS = {
    "_open_jobs",
    "_tofinish",
    "job_rate_limiter",
    "resources",
    "running",
    "dryrun",
}
_WITHOUT = (
    "Results are the same. But formulas are planned in one shard, large runs are slower, "
    "each round waits for its slowest job, "
    "Snakemake shows its own output and keeps a record of each job, and a killed run needs --unlock"
)
_MOST_SLOTS = 1000  # `--jobs` may be unlimited
_MOST_SORTED = 200
_SPARE_JOBS = 4  # beyond the free cores, so that the scheduler still has a choice


@cache
def usable() -> bool:
    if cause := _obstacle():
        complain(f"warning: {cause}, so mccore uses only Snakemake's public interface. {_WITHOUT}")
    return not cause


def _obstacle() -> str:
    import snakemake

    if os.environ.get("MCCORE_PLAIN_SNAKEMAKE", "0") not in ("", "0"):
        return "MCCORE_PLAIN_SNAKEMAKE is set"
    if snakemake.__version__ not in TESTED:
        return f"Snakemake {snakemake.__version__} is untested (install {TESTED[-1]})"
    for name in _NAMES:
        try:
            resolve_name(name)
        except (ImportError, AttributeError):
            return f"this Snakemake has no {name}"
    missing = _SCHEDULER_FIELDS - set(resolve_name(_SCHEDULER).__init__.__code__.co_names)
    return f"this Snakemake's scheduler has no {min(missing)}" if missing else ""


def has_own_configfile(workflow: Any) -> bool:
    if usable():
        return bool(workflow.overwrite_configfiles)
    return any(word.startswith("--configfile") for word in sys.argv)


def may_group_jobs(workflow: Any) -> bool:
    return not usable() or bool(
        workflow.group_settings and workflow.group_settings.overwrite_groups
    )


def job_slots(workflow: Any) -> int:
    """How many jobs can run at once: on a cluster, `--jobs`."""
    is_remote = usable() and workflow.non_local_exec
    return int(min((workflow.nodes if is_remote else workflow.cores) or 1, _MOST_SLOTS))


def has_rule(workflow: Any, path: str) -> bool:
    """Without a look at the rules, any input that is not there yet is taken to have one."""
    if usable():
        return any(rule.is_producer(path) for rule in workflow.rules)
    return not os.path.lexists(path) and glob.escape(path) == path


def our_locks(base: str) -> list[Path]:
    """Snakemake's lock files of this workflow. Each list of inputs has one of outputs beside it."""
    locks = list(Path(base, ".snakemake/locks").glob("*.lock")) if usable() else []
    ours = {
        lock.name.partition(".")[0]
        for lock in locks
        if any(line.startswith(f"{STATE}/".encode()) for line in lock.read_bytes().splitlines())
    }
    return [lock for lock in locks if lock.name.partition(".")[0] in ours]


def install_lean_scheduler(workflow: Any, is_early: Callable[[str], bool]) -> None:
    """Make the scheduler cost the same for each job, however many are waiting.

    Snakemake weighs every waiting job whenever one ends, starts a timer thread each time for its
    rate limit, and keeps a file for each job. This subclass shows it only enough jobs to fill the
    free cores, keeps one timer, and removes the records of our many small jobs. It also
    hides a checkpoint from it for as long as `is_early` says so of its output, and starts the
    launcher.
    """
    if usable() and not workflow.subprocess_exec:
        _Lean.holds.append(is_early)
        module = resolve_name("snakemake.workflow")
        module.JobScheduler = type("LeanScheduler", (_Lean, resolve_name(_SCHEDULER)), {})


# `_Lean` goes before Snakemake's class, which is not imported until it is known to be there.
if TYPE_CHECKING:
    from snakemake.scheduling.job_scheduler import JobScheduler as _Scheduler
else:
    _Scheduler = object


class _ListOnDemand(UserList[Any]):
    def __init__(self, make: Callable[[], list[Any]]) -> None:
        self._make = make

    @cached_property
    def data(self) -> list[Any]:  # type: ignore[override]
        return self._make()


def _makes_an_artifact(job: Any) -> bool:
    return bool(job.output) and f"{RESULTS}/{STORE}/" in str(job.output[0])


class _Lean(_Scheduler):  # type: ignore[misc]
    _timer_is_set = False
    holds: ClassVar[
        list[Callable[[str], bool]]
    ] = []  # one for each use of the workflow as a module

    @cached_property
    def _has_priorities(self) -> bool:
        """Whether the user has ranked jobs. Checkpoints are shown in any case."""
        dag = self.workflow.dag
        ranked = any(rule.priority for rule in self.workflow.rules if not rule.is_checkpoint)
        return bool(ranked or dag.priorityfiles or dag.priorityrules)

    @property
    def open_jobs(self) -> list[Any]:
        dag = self.workflow.dag
        ready = dag.ready_jobs
        enough = min(self.resources["_cores"], self.resources["_nodes"]) + _SPARE_JOBS
        if self.dryrun:
            return list(ready)
        if ready and self.workflow.is_main_process and self.workflow.local_exec:
            launcher.start()
        checkpoints = dag.checkpoint_jobs & ready
        early = {job for job in checkpoints if self._is_early(job)}
        if self._has_priorities:
            return list(ready - early)
        if self.resources["_cores"] < len(ready) <= _MOST_SORTED:
            # A plan orders a few jobs more than can run, and the earlier ones matter more.
            ours = sorted(filter(_makes_an_artifact, ready), key=dag.jobid)
            others = islice(ready.difference(ours, checkpoints), enough)
            return list({*ours[: max(1, self.resources["_cores"])], *others, *checkpoints} - early)
        return list({*islice(ready, enough + len(early)), *checkpoints} - early)

    def _is_early(self, job: Any) -> bool:
        return bool(job.output) and any(hold(str(job.output[0])) for hold in self.holds)

    @property
    def remaining_jobs(self) -> UserList[Any]:
        """Snakemake lists these for every choice, and the greedy scheduler never looks."""
        return _ListOnDemand(lambda: super(_Lean, self).remaining_jobs)

    def _schedule_reevalutation(self, delay: float) -> None:
        """Wake when the rate limit next frees a slot. The limit itself is left to Snakemake."""
        limiter = self.job_rate_limiter
        if limiter is None or self.workflow.dag.queue_input_jobs:
            super()._schedule_reevalutation(delay)
            return
        starts = limiter._jobs
        # Below the limit no job was held back, and the next job to end wakes the scheduler.
        if self._timer_is_set or (self.running and len(starts) < limiter.max_jobs):
            return
        if starts:
            delay = max(0.0, starts[0] + limiter.timespan - time.time()) + 0.001
        self._timer_is_set = True
        timer = threading.Timer(delay, self._wake)
        timer.daemon = True  # or the exit would wait for it
        timer.start()

    def _wake(self) -> None:
        self._timer_is_set = False
        self._open_jobs.release()

    def _finish_jobs(self) -> None:
        ended = [j for entry in self._tofinish for j in (entry if entry.is_group() else [entry])]
        super()._finish_jobs()
        if self.dryrun or not self.workflow.is_main_process:
            return
        for job in filter(self.workflow.dag.finished, ended):
            # The tables keep their records, from which Snakemake's own report is made.
            output = str(job.output[0]) if job.output else ""
            if _makes_an_artifact(job) or f"{STATE}/plans/" in output:
                with suppress(OSError):
                    self.workflow.persistence.cleanup(job)


class Ending(NamedTuple):
    success: bool
    has_results: bool  # jobs were to run, and the user has not asked for silence


class Hush(logging.Filter):
    """Sees each of Snakemake's records first, and turns its terminal handler down or up.

    Nothing is hidden until jobs are to run, so --report, --unlock and the like speak as always.
    """

    def __init__(self, start_progress: Callable[[], None]) -> None:
        super().__init__()
        self.start_progress = start_progress
        self.wanted = self.shows_progress = True
        self.started = self.interrupted = False
        self.log_file = ""

    def filter(self, record: logging.LogRecord) -> bool:
        from snakemake.common import NOTHING_TO_BE_DONE_MSG
        from snakemake.logging import logger
        from snakemake_interface_logger_plugins.common import LogEvent

        if getattr(record, "event", None) == LogEvent.WORKFLOW_STARTED:
            self.started = True
            if self.wanted and self.shows_progress:
                self.start_progress()
        if not self.wanted:
            return True
        if not self.started:
            return not str(record.msg).startswith("Assuming unrestricted shared filesystem")
        least = logging.INFO if record.msg == NOTHING_TO_BE_DONE_MSG else logging.WARNING
        for handler in logger.handlers:
            if isinstance(handler, logging.FileHandler):
                self.log_file = handler.baseFilename
            elif handler.name == "DefaultStreamHandler":
                # Ctrl-C makes the running jobs fail, which is no news.
                handler.setLevel(logging.CRITICAL if self.interrupted else least)
        return True


def run_snakemake(
    arguments: list[str], hush: Hush, verbose: bool, hint: Callable[[str, Any], str]
) -> Ending:
    """As the command `snakemake`, in this process. It raises SystemExit for bad arguments.

    `hint` gets the parser's complaint and the parser, and may give a better one.
    """
    if not usable():
        return _run_plainly(arguments, hush)
    from snakemake.cli import args_to_api, get_argument_parser, parse_args
    from snakemake.exceptions import print_exception
    from snakemake.logging import logger

    logger.addFilter(hush)
    said = io.StringIO()
    try:
        try:  # parsing comes apart from running, so that the flags of a profile are known here too
            with redirect_stderr(said):
                parser, flags = parse_args(arguments)
        except SystemExit:
            said = io.StringIO(hint(said.getvalue(), get_argument_parser()) or said.getvalue())
            raise
        finally:
            for line in said.getvalue().splitlines(keepends=True):
                if verbose or not line.startswith("Using "):  # which profiles are in use
                    sys.stderr.write(line)
        quiet = {subject.name.lower() for subject in flags.quiet or ()}
        counts = not (flags.dryrun or flags.touch)
        talks = verbose or flags.verbose or flags.printshellcmds or flags.debug_dag
        hush.wanted = counts and not talks
        hush.shows_progress = not quiet & {"progress", "all"}
        success = args_to_api(flags, parser)
    except Exception as error:
        print_exception(error)
        return Ending(False, False)
    return Ending(success, counts and hush.started and "all" not in quiet)


def _run_plainly(arguments: list[str], hush: Hush) -> Ending:
    from importlib.metadata import entry_points

    counts = not {"-n", "--dry-run", "--dryrun", "--touch", "-t"} & set(arguments)
    if counts:
        hush.start_progress()
    [command] = entry_points(group="console_scripts", name="snakemake")
    sys.argv = ["snakemake", *arguments]
    try:
        command.load()()
    except SystemExit as end:
        if end.code not in (None, 0, 1):
            raise
        return Ending(not end.code, counts)
    return Ending(True, counts)
