"""A case, from its file, its name or a dictionary, with every entry checked."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from resmodel.blocks.faults import Faults, Keys
from resmodel.errors import InputError, suggest
from resmodel.files import bundled, check_format, first_file, user_path
from resmodel.modelfile.document import read_document
from resmodel.optimize.recipe import solver_name
from resmodel.study.keys import (
    FORMAT,
    CaseKeys,
    ClaimKeys,
    ModelKeys,
    PublishedKeys,
    QuickKeys,
    SolverKeys,
)

CaseSource = str | os.PathLike[str] | Mapping[str, Any]
FIGURES = ("best", "median", "mean", "worst", "deviation")
_Entry = TypeVar("_Entry", bound=Keys)


@dataclass(frozen=True)
class Case:
    """Every model and solver has its `name`. Entries keep their places in the file, for the errors."""

    name: str
    source: str
    """What errors call it."""
    folder: Path
    keys: CaseKeys
    models: list[ModelKeys]
    solvers: list[SolverKeys]
    published: list[PublishedKeys]
    claims: list[ClaimKeys]
    quick: QuickKeys


def bundled_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("cases").glob("*.toml"))}


def read_case(given: CaseSource) -> Case:
    if isinstance(given, Mapping):
        return _parsed(dict(given), Path("study"), "the case")
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A case is a path, a bundled case's name or a dictionary, not {given!r:.60}.")
    name, cases = os.fspath(given), bundled_cases()
    path = first_file(user_path(name)) or cases.get(name)
    if path is None:
        advice = suggest(Path(name).stem, cases)
        raise InputError(f"{name}: there is no such file, and no bundled case of that name. {advice}")
    document = read_document(path)
    if "reservoir" in document:
        raise InputError(f'{name}: this is a model. A case names it in a list: models = ["{path.name}"].')
    return _parsed(document, path, name)


def _parsed(document: dict[str, Any], path: Path, source: str) -> Case:
    check_format(document, FORMAT, source)
    faults = Faults()
    keys = CaseKeys.parse(document, faults)
    models = _listed(ModelKeys, "models", _as_tables(keys.models, "model"), faults)
    solvers = _listed(SolverKeys, "solvers", _as_tables(keys.solvers, "solver"), faults)
    published = _listed(PublishedKeys, "published", keys.published, faults)
    claims = _listed(ClaimKeys, "claims", keys.claims, faults)
    faults.refuse(source)
    case = Case(
        name=keys.name or path.stem,
        source=source,
        folder=path.parent,
        keys=keys,
        models=[_named(each, each.model) for each in models],
        solvers=[_named(each, each.solver) for each in solvers],
        published=published,
        claims=claims,
        quick=keys.quick or QuickKeys.parse({}, faults),
    )
    for check in (_check_models, _check_solvers, _check_published, _check_claims, _check_quick):
        check(case, faults)
    faults.refuse(source)
    return case


def place(table: str, index: int) -> str:
    return f"{table}, entry {index + 1}"


def _as_tables(entries: list[Any] | None, key: str) -> list[Any]:
    return [each if isinstance(each, dict) else {key: each} for each in entries or []]


def _listed(form: type[_Entry], table: str, entries: list[Any] | None, faults: Faults) -> list[_Entry]:
    parsed = []
    for index, entry in enumerate(entries or []):
        with faults.at(place(table, index)):
            parsed.append(form.parse(entry, faults))
    return parsed


def _named(entry: Any, what: Any) -> Any:
    if entry.name:
        return entry
    if isinstance(what, str | os.PathLike):
        name = os.fspath(what)
    else:
        name = solver_name(what) if isinstance(what, type) else str(getattr(what, "name", what))
    return entry.model_copy(update={"name": name})


def _known(names: list[str | None], among: list[Any], key: str, faults: Faults) -> None:
    known = {each.name for each in among}
    for name in names:
        if name is not None and name not in known:
            faults.add(f'the case has no "{name}". {suggest(name, known)}', key)


def _swept(case: Case, where: dict[str, Any], faults: Faults) -> None:
    sweeps = [case.keys.sweep, *(model.sweep for model in case.models)]
    for key, value in where.items():
        values = [each for sweep in sweeps for each in sweep.get(key, [])]
        if not values:
            faults.add(f"{key} is not swept. {suggest(key, {k for each in sweeps for k in each})}", "where")
        elif value not in values:
            faults.add(f"the sweep of {key} has no {value!r:.40}, only {values!r:.80}.", "where")


def _check_models(case: Case, faults: Faults) -> None:
    names = [model.name for model in case.models]
    for index, model in enumerate(case.models):
        with faults.at(place("models", index)):
            if model.name in names[:index]:
                raise InputError(
                    f'"{model.name}" is there twice. Take one out, or give it a name of its own.'
                )
            for key in model.set.keys() & (case.keys.sweep | model.sweep).keys():
                raise InputError(f"{key} is both set and swept. Give this model a sweep of that one value.")
    for key in case.keys.set.keys() & case.keys.sweep.keys():
        faults.add(f"{key} is both set and swept. Take one out.", "set")


def _check_solvers(case: Case, faults: Faults) -> None:
    for index, solver in enumerate(case.solvers):
        with faults.at(place("solvers", index)):
            _known([*(solver.models or [])], case.models, "models", faults)
            _swept(case, solver.where, faults)


def _check_published(case: Case, faults: Faults) -> None:
    for index, entry in enumerate(case.published):
        with faults.at(place("published", index)):
            _known([entry.model], case.models, "model", faults)
            _swept(case, entry.where, faults)
            if entry.model is None and len(case.models) > 1:
                faults.add("is missing. Say which of the models these figures are for.", "model")
            if entry.name in {solver.name for solver in case.solvers}:
                faults.add(
                    f'a solver is called "{entry.name}" too. Name the source, such as a paper.', "name"
                )
            if all(getattr(entry, figure) is None for figure in FIGURES):
                raise InputError(f"has no figure. Give one or more of {', '.join(FIGURES)}.")


def _check_claims(case: Case, faults: Faults) -> None:
    for index, claim in enumerate(case.claims):
        with faults.at(place("claims", index)):
            _swept(case, claim.where, faults)
            for key, side in (("this", claim.this), ("that", claim.that)):
                _known([side.model], case.models, f"{key}.model", faults)
                _known([side.solver], [*case.solvers, *case.published], f"{key}.solver", faults)
            if claim.at_least is None and claim.at_most is None:
                raise InputError("nothing could refute it. Give at_least or at_most, as a share of `that`.")


def _check_quick(case: Case, faults: Faults) -> None:
    with faults.at("quick"):
        _known([*(case.quick.models or [])], case.models, "models", faults)
        _known([*(case.quick.solvers or [])], case.solvers, "solvers", faults)
