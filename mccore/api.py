"""The Python interface."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any, TypeVar

from mccore.base.errors import InputError, SolverError
from mccore.base.garbage import collecting_rarely
from mccore.base.result import Marginal, Result, Verification
from mccore.base.settings import CORES, OPTIONS, check_value
from mccore.engine.settings import completed, make_settings
from mccore.reading import lists
from mccore.reading.clauses import as_dimacs
from mccore.reading.sources import read_source
from mccore.reading.textfiles import display_name
from mccore.starting import counting_for, drawing_for

if TYPE_CHECKING:
    import polars

    from mccore.asking.answering import Answering, Question
    from mccore.engine.answers import Variables
    from mccore.engine.drawing import Drawing
T = TypeVar("T")
Model = Any  # a list of literals; or for a network, a dict from each node to its value
Source = str | os.PathLike[str] | Iterable[Iterable[int]]


def count(
    formula: Source,
    *,
    variables: int | None = None,
    projection: Iterable[int] | None = None,
    xors: Iterable[Iterable[int]] = (),
    weights: Mapping[int, object] | str | os.PathLike[str] | None = None,
    artifacts: str | os.PathLike[str] | None = None,
    cores: int = 1,
    certificate: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Result:
    """Count the models of a DIMACS file, of a list of clauses, or of a PySAT CNF or Formula.

    All that the result states, but for its `heuristic`, holds with probability at least 1 - delta.
    `settings` are those of docs/configuration.md, such as `method`, `epsilon`, `delta`, `seed`,
    `time_limit`, `project` and `assume`. `projection` lists the variables to count on. Beside
    clauses, `variables` is the number of variables (by default the largest one used, also for a
    CNF, since PySAT forgets a file's header), each of `xors` lists literals of which an odd number
    hold. `weights` maps literals to numbers or names a file of weight lines, and replaces the
    formula's. `artifacts` is a results folder to reuse and extend, and `cores` is the most solver
    processes at once. `certificate` is a folder to write a proof of the result to.

    With `method="external"`, the program in `command` counts instead. Its value is the result's
    `claim`, which has no guarantee of ours.

    Raises InputError for bad input or settings, and SolverError if a solver crashes or that program
    gives no count. A limit is no error: the result then has what was proved, and `finished` is
    False. Ctrl-C raises KeyboardInterrupt, whose attribute `result` has what was proved by then.
    """
    if settings.get("task", "count") != "count":
        raise InputError("task is a key of experiments; call mccore.sample, marginals or models")
    if certificate is not None:
        from mccore.engine.certificate import check_place

        if not isinstance(certificate, str | os.PathLike):
            raise InputError(f"certificate must name a folder, not {certificate!r}")
        check_place(os.fspath(certificate))
    settings["certificate"] = certificate is not None
    given = _Given(formula, variables, projection, xors, weights, artifacts, cores, **settings)
    counting, messages = given.counting, given.messages
    data, name = given.data, given.name
    try:
        with collecting_rarely():
            result = counting.count(data, name)
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["result"] = so_far = counting.so_far()
        for note in (*messages, f"so far, in this exception's `result`: {so_far!r}"):
            interrupt.add_note(note)
        if certificate is not None:
            counting.write_certificate(os.fspath(certificate))
        raise
    if certificate is not None:
        counting.write_certificate(os.fspath(certificate))
    for message in messages:
        warnings.warn(message, stacklevel=2)
    if result.error:
        raise SolverError(result.error)
    return result


class _Given:
    """The arguments that all functions share, checked, and the formula as a file's bytes."""

    def __init__(
        self,
        formula: Source,
        variables: int | None = None,
        projection: Iterable[int] | None = None,
        xors: Iterable[Iterable[int]] = (),
        weights: Mapping[int, object] | str | os.PathLike[str] | None = None,
        artifacts: str | os.PathLike[str] | None = None,
        cores: int = 1,
        **settings: Any,
    ) -> None:
        is_file = isinstance(formula, str | os.PathLike)
        if projection is not None and settings.get("project") is not None:
            raise InputError("projection and project say the same thing; give one of them")
        if is_file and projection is not None:
            settings["project"] = projection
        if isinstance(weights, str | os.PathLike) or (is_file and weights is not None):
            settings["weights"], weights = weights, None
        asked, self.names = make_settings(settings), dict[int, str]()
        self.messages: list[str] = []
        cores = check_value("cores", CORES, cores)
        root = self.root = None if artifacts is None else os.fspath(artifacts)
        self.counting = counting_for(root, completed(asked), self.messages.append, cores, _log)
        if isinstance(formula, str | os.PathLike):
            if variables is not None or xors:
                raise InputError("variables and xors go with clauses; a file has its own")
            path = os.fspath(formula)
            self.data, self.name = read_source(path, asked.max_megabytes), display_name(path)
        else:
            self.data, self.names = as_dimacs(formula, variables, projection, xors, weights)
            self.name = "clauses"

    def drawing(self) -> Drawing:
        """With its formula read and prepared."""
        drawing = drawing_for(self.counting)
        with collecting_rarely():
            drawing.start(self.data, self.name)
        if self.names:
            names = {v: self.names[v] for v in drawing.variables.numbers if v in self.names}
            drawing.variables = drawing.variables._replace(names=names)
        for message in self.messages:
            warnings.warn(message, stacklevel=3)
        return drawing


class Found(list[T]):
    """A list of samples or marginals. `result` says how they were found, and what holds of them."""

    def __init__(self, entries: Iterable[T], result: Result, variables: Variables) -> None:
        super().__init__(entries)
        self.result, self.names = _checked(result), dict(variables.names)


class Models(Iterator[Model]):
    """Models, as they are found. Once there are no more, `result` says whether they were all."""

    def __init__(self, drawing: Drawing) -> None:
        self.names = dict(drawing.variables.names)
        self._drawing, self._models = drawing, _as_models(drawing)

    def __next__(self) -> Model:
        return next(self._models)

    def close(self) -> None:
        """End the search."""
        self._models.close()

    @property
    def result(self) -> Result:
        return self._drawing.result("the models have not all been taken")


def sample(formula: Source, n: int = 10, **arguments: Any) -> Found[Model]:
    """Draw n models at random, each in proportion to its weight, as lists of counted literals.

    It takes the arguments of `count`, `tolerance` and `batches`. `result.guarantee` says in words
    what holds. At a limit there are fewer than n, and `result.finished` is False.
    """
    drawing = _Given(formula, **_joined(arguments, task="sample", samples=n)).drawing()
    return Found(list(_as_models(drawing)), drawing.result(), drawing.variables)


def models(formula: Source, most: int | None = None, **arguments: Any) -> Models:
    """Every model once, or the first `most`. It takes the arguments of `count`."""
    return Models(_Given(formula, **_joined(arguments, task="list", most=most)).drawing())


def marginals(formula: Source, error: float = 0.05, **arguments: Any) -> Found[Marginal]:
    """Each counted variable's probability of being true, within `error`.

    It takes the arguments of `count`. At a limit the intervals are wider, or there are none.
    """
    drawing = _Given(formula, **_joined(arguments, task="marginals", error=error)).drawing()
    list(drawing.chunks())
    return Found(drawing.marginals(), drawing.result(), drawing.variables)


def _joined(arguments: dict[str, Any], **own: Any) -> dict[str, Any]:
    if twice := sorted(own.keys() & arguments.keys()):
        hint = "; pass the number as n" * (twice[0] == "samples")
        raise InputError(f"{twice[0]} is a key of experiments, which this call sets itself{hint}")
    return arguments | own


def _as_models(drawing: Drawing) -> Generator[Model, None, None]:
    as_model = _model_maker(drawing.variables)
    with closing(drawing.chunks()) as chunks:
        for rows in chunks:
            yield from map(as_model, rows)
    _checked(drawing.result())


def _model_maker(variables: Variables) -> Callable[[str], Model]:
    if variables.values is not None:
        return variables.assignment
    sides = [{"0": -v, "1": v} for v in variables.numbers]
    return lambda row: list(map(dict.__getitem__, sides, row))


def _checked(result: Result) -> Result:
    if result.error:
        raise SolverError(result.error)
    return result


class Compiled:
    """A formula that answers many questions. Each takes `assume`, which adds to the formula's own.

    `route` is `circuit` or `tables`. If it is empty, each question is counted by itself.
    """

    def __init__(self, answering: Answering) -> None:
        self._answering, self.route = answering, answering.engine.route if answering.engine else ""

    def _question(self, assume: object) -> Question:
        is_empty = assume is None or (isinstance(assume, str) and not assume)
        text = None if is_empty else lists.load("assume", lists.canonical("assume", assume))
        return self._answering.question(
            *lists.split("assume", text or "", "assume"), self._answering.name
        )

    def count(self, assume: object = None) -> Result:
        return self.counts([assume])[0]

    def counts(self, questions: Iterable[object]) -> list[Result]:
        """The count under each of these values of `assume`. That is quicker than one by one."""
        if isinstance(questions, str | Mapping):
            raise InputError("counts takes a list of questions; for one question, call count")
        with collecting_rarely():
            return list(map(_checked, self._answering.counts(list(map(self._question, questions)))))

    def marginals(self, assume: object = None, *, error: float = 0.05) -> Found[Marginal]:
        error = check_value("error", OPTIONS["error"], error)
        return Found(
            *self._answering.marginals(self._question(assume), error), self._answering.variables
        )

    def sample(
        self, n: int = 10, assume: object = None, *, seed: int | None = None
    ) -> Found[Model]:
        """The same seed gives the same samples. By default it is the one given to `compile`."""
        seed = (
            self._answering.settings.seed
            if seed is None
            else check_value("seed", OPTIONS["seed"], seed)
        )
        rows, result = self._answering.samples(
            self._question(assume), check_value("n", OPTIONS["samples"], n), seed
        )
        variables = self._answering.variables
        return Found(map(_model_maker(variables), rows), result, variables)

    def save(self, path: str | os.PathLike[str]) -> None:
        """For `mccore.load`. The file holds the formula too."""
        from mccore.asking.saving import save

        save(self._answering, os.path.abspath(path))


def compile(formula: Source, **arguments: Any) -> Compiled:
    """Do once the work that many questions share. It takes the arguments of `count`.

    That has `time_limit`, or else a minute. If it does not end, there is a warning, and each
    question is counted by itself.
    """
    from mccore.asking.starting import answering_for

    given = _Given(formula, **_joined(arguments, task="count"))
    with collecting_rarely():
        answering = answering_for(
            given.data,
            given.name,
            given.counting.settings,
            given.messages.append,
            given.counting.cores,
            given.root,
        )
    for message in given.messages:
        warnings.warn(message, stacklevel=2)
    return Compiled(answering)


def load(path: str | os.PathLike[str]) -> Compiled:
    """What `Compiled.save` wrote. Raises InputError for a damaged file. Nothing in one is run."""
    from mccore.asking import saving

    with collecting_rarely():
        return Compiled(saving.load(os.fspath(path), lambda _: None))


def _log(news: str) -> None:
    import logging

    logging.getLogger("mccore").warning("mccore: %s", news)


def verify(
    path: str | os.PathLike[str], *, recount: bool = False, time_limit: float = 60
) -> Verification:
    """Check a results folder or a bundle, as `mccore verify` does.

    With `recount`, cells are counted again on another solver, for up to `time_limit` seconds each.
    Raises InputError if `path` holds no experiment.
    """
    from mccore.sharing.verify import verify_path

    return verify_path(os.fspath(path), recount, time_limit)


def results(path: str | os.PathLike[str] = "results") -> polars.DataFrame:
    """The summary with its timings: a row for each result of a results folder or a bundle.

    Counts are text, since no column of numbers holds them. A run that has not ended gives its
    results so far. Raises InputError if `path` holds no experiment.
    """
    from mccore.experiment import tables
    from mccore.experiment.status import stored_results
    from mccore.sharing.bundle import opened

    with opened(os.fspath(path)) as folder:
        return tables.typed(tables.build(folder, *stored_results(folder)).runs)
