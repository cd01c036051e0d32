"""A revision as an overlay file, and the command that repeats its comparison."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path, PurePath
from typing import Any

from fmolp.explorer.answer import NAME_LENGTH, Answer, identity
from fmolp.formats.algebra.entries import long_form
from fmolp.formats.algebra.instance_writer import instance_document, to_toml
from fmolp.formats.documents import read_document
from fmolp.formats.files import read_text, relative_path
from fmolp.formats.load import bundled
from fmolp.formats.version import FORMAT
from fmolp.model.instance import Instance, Objective
from fmolp.model.settings import Settings
from fmolp.plugins.registry import PAPER, loaded_plugins
from fmolp.report.tables.grid import printable

_COMMAND_LINE = re.compile(r"^# (?:To carry on: )?fmolp (?:compare|explore) ", re.MULTILINE)


def stated(objective: Objective) -> dict[str, Any]:
    """All that the page can change in an objective, under the keys of the instance format."""
    points = objective.membership and [list(point) for point in objective.membership.points]
    added = {suffix: [list(point) for point in table.points] for suffix, table in objective.added_memberships}
    others = {key: getattr(objective, key) for key in ("goal", "weight", "priority", "shape", "bounds")}
    return {"membership": points, **others, "added_memberships": added or None}


def differences(new: dict[str, Any], old: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in new.items() if value != old[key]}


def file_name(file: PurePath, answers: Sequence[Answer]) -> str:
    """`lpg-overlay-3f9a1c.toml` for `overlay.toml`. Other answers give another name."""
    stem = re.sub(r"[^\w.]+", "-", answers[0].revision.instance.name).strip("-.")[:80]
    name = answers[0].name if len(answers) == 1 else identity(*(answer.id for answer in answers))[:NAME_LENGTH]
    return f"{stem or 'instance'}-{file.stem}-{name}{file.suffix}"


def command(verb: str, answer: Answer, folder: Path) -> str:
    """To be run in `folder`, with the saved overlay there."""
    words, methods = ["fmolp", verb, file_name(PurePath("overlay.toml"), [answer])], answer.revision.methods
    if tuple(methods) != PAPER:
        words += [word for label in methods for word in ("-m", label)]
    return shlex.join(words + [word for file in loaded_plugins() for word in ("--plugin", relative_path(file, folder))])


def overlay_text(original: Instance, earlier: dict[str, Any], answer: Answer, folder: Path) -> str:
    """All that differs from the model, which it names relative to `folder`. One with no file is written whole.

    `earlier` is from `saved_changes`.
    """
    revision, inputs = answer.revision, original.inputs
    settings = differences(asdict(revision.settings), asdict(Settings.of(dict(original.settings))))
    if original.origin is None or inputs.scale or not isinstance(inputs.data, str | None):
        document = instance_document(
            replace(revision.instance, settings=tuple((dict(original.settings) | settings).items()))
        )
    else:
        pairs = zip(revision.instance.objectives, original.objectives, strict=True)
        objectives = {new.name: changed for new, old in pairs if (changed := differences(stated(new), stated(old)))}
        document = {"format": FORMAT, "name": original.name, "model": earlier.get("model", original.origin)}
        document |= {"data": inputs.data} if inputs.data else {}
        document |= {"parameters": dict(inputs.parameters), "objectives": objectives, "settings": settings}
        document = _merged(earlier, document)
        document |= {key: _relative(document[key], folder) for key in ("model", "data") if key in document}
    compare, explore = (printable(command(verb, answer, folder)) for verb in ("compare", "explore"))
    return f"# {compare}\n# To carry on: {explore}\n{to_toml(document)}"


def saved_changes(instance: Instance) -> dict[str, Any]:
    """For an overlay that the page has saved: all of its changes, on the original model. For any other, nothing."""
    document, source, seen = dict[str, Any](), instance.origin or "", set()
    while (path := Path(source)).is_absolute() and path.suffix == ".toml" and path.is_file():
        lower = long_form(read_document(path)) if _COMMAND_LINE.search(read_text(path)) else {}
        if "model" not in lower or path in seen:
            break
        seen.add(path)
        for key in lower.keys() & {"model", "data"}:
            if (beside := path.parent / Path(lower[key]).expanduser()).exists() or lower[key] not in bundled():
                lower[key] = str(beside.resolve())
        document = _merged(lower, {key: value for key, value in document.items() if key != "model"})
        source = document["model"]
    return document


def _merged(lower: dict[str, Any], upper: dict[str, Any]) -> dict[str, Any]:
    both = [key for key in upper if isinstance(upper[key], dict) and isinstance(lower.get(key), dict)]
    return lower | upper | {key: _merged(lower[key], upper[key]) for key in both}


def _relative(source: str, folder: Path) -> str:
    """A bundled instance keeps its name, and a file that has such a name is told apart from it."""
    if not Path(source).is_absolute():
        return source
    relative = relative_path(source, folder)
    return f"./{relative}" if relative in bundled() else relative
