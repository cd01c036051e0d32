"""Reads a paper's file into its parts, and writes a first such file for an instance."""

import inspect
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from fmolp.errors import InputError, at, unknown
from fmolp.formats.documents import Section, validated
from fmolp.formats.version import FORMAT
from fmolp.model.instance import Instance
from fmolp.model.settings import SETTING_NAMES, Settings
from fmolp.report.save import save
from fmolp.report.shown import Shown
from fmolp.report.tables.grid import Options
from fmolp.report.writers.latex import slug
from fmolp.status import OPTIMAL
from fmolp.study.simulating import simulate
from fmolp.study.study_file import STUDY_KEYS, undotted
from fmolp.study.sweeping import sweep
from fmolp.tasks.describing import describe
from fmolp.tasks.solving import compare, compare_to_draw, front, solve

TASKS: dict[str, Callable[..., Any]] = {
    task.__name__: task for task in (describe, compare, solve, front, sweep, simulate)
}
STUDY, READING = "study", ("data", "parameters", "size")
_SHOWING = tuple(inspect.signature(save).parameters)[2:]
_OWN_FILES = ("paper", "numbers")
# The type of each key that no task checks for itself.
_TYPES: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("instance", "method", "data", "size", "table", "figure", "label", "width", "base"), str),
    **dict.fromkeys(("crisp", "ranges", "front", "plans", "payoff", "exact", "standalone", "transpose"), bool),
    **dict.fromkeys(("settings", "parameters", "vary", "scale", "sweep", "external", "labels"), dict),
    **dict.fromkeys(("points", "grid", "jobs", "draws", "seed"), int),
    **dict.fromkeys(("methods", "columns"), (list, str)),
    "tolerance": (int, float),
}
_IN_WORDS = {str: "text", bool: "true or false", dict: "a table of keys", int: "a number", list: "a list"}


class _Paper(Section):
    model_config = Section.model_config | {"extra": "allow"}
    format: float = FORMAT
    parts: dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Part:
    name: str
    task: str
    keywords: dict[str, Any]
    """Those of its task, with `instance` and `settings`; or the keys of a study."""
    options: Options
    by_table: list[str]
    """The tables and figures to which the part itself gives a caption or digits."""


def is_paper(document: Mapping[str, Any]) -> bool:
    return "parts" in document or "instance" in document


def parts_of(document: Mapping[str, Any]) -> list[Part]:
    parts = validated(_Paper, document).parts
    defaults = {key: value for key, value in document.items() if key not in _Paper.model_fields}
    _check_keys(defaults, ("instance", "methods", "settings", *READING, *_SHOWING))
    with at("settings"):
        Settings.of(defaults.get("settings", {}))
    if not parts:
        raise InputError("parts: there are none")
    found: dict[str, Part] = {}
    for name, keys in parts.items():
        with at(f"parts.{name}"):
            if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}", name) or slug(name) in _OWN_FILES:
                raise InputError("a part is named by letters from A to Z, digits, - and _, but not paper or numbers")
            if slug(name) in found:
                raise InputError(f"its files or labels would be those of {found[slug(name)].name}; rename one")
            found[slug(name)] = _part(name, keys, defaults)
    return list(found.values())


def _check_keys(given: Mapping[str, Any], known: tuple[str, ...]) -> None:
    for key, value in given.items():
        if key not in known:
            hint = "; a setting goes under [settings]" * (key in SETTING_NAMES)
            raise InputError(f"{unknown('key', key, known)}{hint}")
        wanted = _TYPES.get(key, object)
        if not isinstance(value, wanted) or (isinstance(value, bool) and wanted not in (bool, object)):
            words = _IN_WORDS[wanted[0] if isinstance(wanted, tuple) else wanted]
            raise InputError(f"{key}: should be {words}, not {value!r:.60}")
    for key in ("columns", "external"):
        values = own.values() if isinstance(own := given.get(key, ()), dict) else own
        if not all(isinstance(value, str) for value in values):
            raise InputError(f"{key}: each entry should be text")


def keywords_of(task: str) -> tuple[str, ...]:
    if task == STUDY:
        return STUDY_KEYS
    named = [own.name for own in inspect.signature(TASKS[task]).parameters.values()]
    return tuple(dict.fromkeys([*named, *READING]))


def _part(name: str, keys: Mapping[str, Any], defaults: Mapping[str, Any]) -> Part:
    if not isinstance(task := keys.get("task"), str):
        raise InputError("task: should be text" if "task" in keys else "task: this key is missing")
    if task not in (*TASKS, STUDY):
        raise unknown("task", task, [*TASKS, STUDY])
    takes = keywords_of(task)
    _check_keys(keys, ("task", *takes, *SETTING_NAMES, *_SHOWING))
    if task == "describe":
        defaults = {key: value for key, value in defaults.items() if key not in ("methods", "figure")}
    keywords = {key: value for key, value in {**defaults, **keys}.items() if key in takes}
    keywords |= {key: undotted(keywords[key]) for key in ("vary", "scale", "sweep") if key in keywords}
    varied = {key.removeprefix("setting.") for key in (*keywords.get("vary", ()), *keywords.get("sweep", ()))}
    settings = {key: value for key, value in defaults.get("settings", {}).items() if key not in varied}
    keywords["settings"] = (
        settings | keys.get("settings", {}) | {key: keys[key] for key in SETTING_NAMES if key in keys}
    )
    Settings.of(keywords["settings"])
    if task == STUDY:
        keywords = {
            "name": name,
            **({"instances": [defaults["instance"]]} if "instance" in defaults else {}),
        } | keywords
    elif "instance" not in keywords:
        raise InputError("instance: this key is missing, both here and at the top of the file")
    if isinstance(keywords.get("methods"), str):
        keywords["methods"] = [keywords["methods"]]
    by_table = [table for key in ("caption", "digits") if isinstance(keys.get(key), dict) for table in keys[key]]
    return Part(name, task, keywords, _options(name, [defaults, keys]), by_table)


def _options(name: str, layers: list[Mapping[str, Any]]) -> Options:
    """Whatever is given by name is laid over the defaults name by name."""
    given: dict[str, Any] = {}
    for layer in layers:
        own = Options(**{key: layer[key] for key in _SHOWING if key in layer})
        for item in fields(Options):
            if isinstance(value := getattr(own, item.name), Mapping):
                given[item.name] = {**given.get(item.name, {}), **value}
            elif item.name in layer and value is not None:
                given[item.name] = value
    # A part is a fragment, and paper.tex is the whole document.
    return replace(Options(**given), standalone=False, stem=name)


def first_file(instance: Instance, source: str) -> str:
    """A paper's file with the parts that suit an instance, which it names as `source`."""
    result = compare_to_draw(instance, None, ranges=False, front=False, plans=False, payoff=False, external=None)
    contents = Shown(result, ".tex", Options()).contents
    has_goals = "memberships" in contents.figures() and contents.tables["memberships"]() is not None
    has_goals &= len(result.objectives) > 1 or bool(instance.objectives[0].membership)
    quick_front = result.front is not None and "front" in contents.figures()
    suitable = [row.method for row in result if row.status == OPTIMAL]
    lines = [
        "# Edit this file, and run `fmolp paper` again. Each part's keys are the keywords of its task and of `save`.",
        f"format = {FORMAT}",
        f"instance = {json.dumps(source, ensure_ascii=False)}",
        f"methods = {json.dumps(suitable, ensure_ascii=False)}" * (0 < len(suitable) < len(result.results)),
        '# width = "elsarticle"  # or "ieee-column", or a length such as "84mm"; without it, the text of an A4 page',
        '\n[parts.model]\ntask = "describe"' + "\ncrisp = true" * instance.fuzzy,
        '\n[parts.memberships]\ntask = "compare"\ntable = "memberships"\nfigure = "memberships"' * has_goals,
        '\n[parts.results]\ntask = "compare"\ntable = "comparison"' + '\nfigure = "front"' * quick_front,
    ]
    return "\n".join(filter(None, lines)) + "\n"
