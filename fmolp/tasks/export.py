"""An instance in another format, a method's equivalent LP, and a generated network's tables."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np
from scipy import sparse

from fmolp.engine.equivalent import equivalent
from fmolp.engine.schedule import run_one, write_one
from fmolp.errors import InputError, listed, warn
from fmolp.formats.algebra.instance_writer import instance_document, to_toml
from fmolp.formats.files import read_bytes, write_files
from fmolp.formats.load import Source, load
from fmolp.formats.network.files import network_sheets
from fmolp.formats.network.model import build
from fmolp.formats.solver_files.writers import portable, to_lp, to_mps
from fmolp.formats.tables.cells import csv_text
from fmolp.formats.tables.excel import workbook_bytes
from fmolp.model.instance import Instance, Objective, Rows
from fmolp.model.settings import Keywords, Settings
from fmolp.network.data import Network
from fmolp.network.layout import Layout
from fmolp.plugins.requests import Choice
from fmolp.plugins.rules import defuzzify
from fmolp.results.stored import dumps
from fmolp.tasks.solving import case_for, one_request, split_keywords

Files = dict[Path, str | bytes]


def export(
    instance: Source, path: str | os.PathLike[str], method: Choice | None = None, **settings: Unpack[Keywords]
) -> list[Path]:
    """Write an instance as .toml, .json or .mop, or a network as .xlsx; returns the files written.

    With a method, write its equivalent LP as .lp or .mps. Later stages go beside it, as NAME.stage2.lp and so on.
    """
    target = Path(path)
    suffix = target.suffix.lower()
    if method is not None and suffix not in (".lp", ".mps"):
        raise InputError(f"{target}: a method's LP is written as .lp or .mps")
    if method is not None:
        files = _stage_files(instance, target, method, settings)
    elif suffix in (".toml", ".json", ".mop", ".xlsx"):
        reading, overrides = split_keywords(settings)
        loaded = load(instance, **reading)
        given = {key: value for key, value in overrides.items() if value is not None}
        files = {target: _content(replace(loaded, settings=tuple({**dict(loaded.settings), **given}.items())), target)}
    else:
        raise InputError(
            f"{target}: an instance is written as .toml, .json, .mop or .xlsx; with a method, as .lp or .mps"
        )
    write_files(files)
    return list(files)


def _content(instance: Instance, target: Path) -> str | bytes:
    suffix = target.suffix.lower()
    if suffix == ".mop":
        return _mop(instance, target)
    if suffix == ".xlsx":
        sheets = network_sheets(_network(instance, target))
        return workbook_bytes(
            sheets | ({"about": [["description"], [instance.description]]} if instance.description else {})
        )
    document = instance_document(instance)
    return to_toml(document) if suffix == ".toml" else dumps(document)


def _network(instance: Instance, target: Path) -> Network:
    if not isinstance(instance.structure, Layout):
        raise InputError(f"{target}: only a network can be written as a workbook, and {instance.name} is none")
    tables = [(objective.name, objective.membership) for objective in instance.objectives[:2] if objective.membership]
    network = replace(instance.structure.network, memberships=tuple(tables))
    if build(network, instance.name).sha256 != replace(instance, settings=()).sha256:
        raise InputError(f"{target}: {instance.name} adds more to its network than the tables can hold; write .toml")
    if instance.settings:
        warn(f"{target}: a workbook cannot hold the settings ({listed([key for key, _ in instance.settings])})")
    return network


def _mop(instance: Instance, target: Path) -> str:
    settings = Settings.of(dict(instance.settings))
    if near := [objective.name for objective in instance.objectives if objective.sense == "near"]:
        raise InputError(
            f"{target}: MOP cannot hold a two-sided goal (near), such as {near[0]}; write .toml, or a method's LP"
        )
    model = defuzzify(instance, settings)
    objectives, first = model.objectives, model.objectives[0]
    flips = np.array([objective.sign * first.sign for objective in objectives])
    names = [instance.rows.names[row] for row in model.row_origin]
    crisp = Instance(
        model.variables,
        Rows(portable(names), model.matrix, model.row_lower, model.row_upper),
        tuple(
            Objective(item.name, first.sense, flip * item.constant)
            for item, flip in zip(objectives, flips, strict=True)
        ),
        sparse.diags_array(flips) @ model.costs,
        name=instance.name,
    )
    details = {
        "membership": "memberships",
        "goal": "goals",
        "weight": "weights",
        "priority": "priorities",
        "shape": "shapes",
        "bounds": "the ends of memberships",
    }
    lost = [words for key, words in details.items() if any(getattr(item, key) is not None for item in objectives)]
    rules = f"{settings.defuzzify} at alpha {settings.alpha:g}"
    if instance.rows.rules or any(item.defuzzify or item.alpha is not None for item in instance.objectives):
        rules = f"their own rules, or else by {rules}"
    negated = [item.name for item in objectives if item.sense != first.sense]
    spelled = [list(group) for group in (instance.variables.names, [*(item.name for item in objectives), *names])]
    for present, words in (
        (any(item.abs_tol or item.rel_tol for item in objectives), "objectives' tolerances"),
        (any(item.unit for item in objectives), "units"),
        (instance.rows.soft, "soft constraints (held at their bounds)"),
        (instance.fuzzy, f"fuzzy numbers (made crisp by {rules})"),
        (instance.expressions, "named expressions"),
        (instance.extremes, "abs, max and min (written as variables with rows of their own)"),
        (instance.rows.penalties is not None, "penalties"),
        (instance.settings, "settings"),
        (negated, f"mixed senses ({listed(negated)} negated)"),
        (
            any(item.constant for item in objectives),
            "objective constants (written as RHS entries, which PolySCIP drops)",
        ),
        (any(portable(group) != group for group in spelled), "some names (respelled in plain ASCII)"),
    ):
        lost += [words] if present else []
    if lost:
        warn(f"{target}: MOP cannot hold {listed(lost, most=20)}")
    return to_mps(crisp, [instance.description] if instance.description else [])


def _stage_files(instance: Source, target: Path, method: Choice, settings: Keywords) -> Files:
    case = case_for(instance, settings, needs_payoff=False)
    request = one_request(case, method)
    formulation, result = write_one(case, request).formulation, None
    count = len(formulation.program.stages) if formulation else 0
    # Later stages hold the earlier optima, and a max-min program changes where its memberships are out of reach.
    # The breakpoints of a curve are placed by solving.
    if formulation is None or count != 1 or formulation.may_extend or formulation.provisional:
        result, _, formulation = run_one(case, request)
    if not case.payoff_is_proved() and not case.payoff_is_left_out:
        raise InputError(f"{request.label} cannot be written: the time limit left its payoff table unproved")
    if formulation is None or (count > 1 and result and not result.stages):
        reason = f"{result.status} ({'; '.join(result.notes)})" if result else "failed"
        raise InputError(f"{request.label} cannot be written, since it ends as {reason}")
    files: Files = {}
    description = case.instance.description
    for number in range(count):
        problem, notes = equivalent(
            formulation.scaled, formulation.program, formulation.frame, result.stages if result else [], number
        )
        if formulation.curved:
            notes.append("Curves are written as tangents and chords that meet them at the optimum.")
        title = f"{request.label} on {problem.name}, stage {number + 1} of {count}"
        path = target.with_name(f"{target.stem}.stage{number + 1}{target.suffix}") if number else target
        writer = to_lp if target.suffix.lower() == ".lp" else to_mps
        files[path] = writer(problem, [title, *([description] if description else []), *notes])
        if writer is to_mps and problem.objectives[0].sense == "max":
            warn(f"{path}: it maximises, which CBC and GLPK do not read from MPS; for them, write .lp")
    return files


def write_tables(network: Network, folder: Path, overwrite: bool = True) -> None:
    files = {folder / f"{name}.csv": csv_text(rows) for name, rows in network_sheets(network).items()}
    for path, text in files.items():
        if not overwrite and path.is_file() and read_bytes(path) != text.encode():
            raise InputError(f"{path}: another table is already there; choose another folder, or pass --force")
    write_files(files)
