"""A revision as an overlay file, and the command that repeats its comparison."""

import re
import shlex
from dataclasses import asdict, replace
from typing import Any

from fmolp.explorer.entries import Revision
from fmolp.formats.algebra.instance_writer import instance_document, to_toml
from fmolp.formats.version import FORMAT
from fmolp.model.instance import Instance, Objective
from fmolp.model.settings import Settings
from fmolp.plugins.registry import PAPER, loaded_plugins
from fmolp.report.tables.grid import printable


def stated(objective: Objective) -> dict[str, Any]:
    """All that the page can change in an objective, under the keys of the instance format."""
    points = objective.membership and [list(point) for point in objective.membership.points]
    return {"membership": points} | {key: getattr(objective, key) for key in ("goal", "weight", "priority", "shape")}


def differences(new: dict[str, Any], old: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in new.items() if value != old[key]}


def file_name(instance: Instance, ending: str) -> str:
    stem = re.sub(r"[^\w.]+", "-", instance.name).strip("-.")[:80]
    return f"{stem or 'instance'}-{ending}"


def command(revision: Revision) -> str:
    words = ["fmolp", "compare", file_name(revision.instance, "overlay.toml")]
    if tuple(revision.methods) != PAPER:
        words += [word for label in revision.methods for word in ("-m", label)]
    return shlex.join(words + [word for file in loaded_plugins() for word in ("--plugin", file)])


def overlay_text(original: Instance, revision: Revision) -> str:
    """Only what differs from the original. One that no files can give again is written whole."""
    settings = differences(asdict(revision.settings), asdict(Settings.of(dict(original.settings))))
    inputs = original.inputs
    if original.origin is None or inputs.scale or not isinstance(inputs.data, str | None):
        document = instance_document(
            replace(revision.instance, settings=tuple((dict(original.settings) | settings).items()))
        )
    else:
        pairs = zip(revision.instance.objectives, original.objectives, strict=True)
        objectives = {new.name: changed for new, old in pairs if (changed := differences(stated(new), stated(old)))}
        document = {"format": FORMAT, "name": original.name, "model": original.origin}
        document |= {"data": inputs.data} if inputs.data else {}
        document |= {"parameters": dict(inputs.parameters), "objectives": objectives, "settings": settings}
    return f"# {printable(command(revision))}\n{to_toml(document)}"
