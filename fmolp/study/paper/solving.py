"""A part's result: the stored one where nothing that decides it has changed, and else its task's."""

import hashlib
import json
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from fmolp.errors import InputError
from fmolp.formats.files import read_bytes
from fmolp.formats.load import is_bundled, load, load_bundled
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.plugins.registry import Plugin, defuzzifiers, methods, metrics, shapes
from fmolp.plugins.used import plugins_used
from fmolp.progress import progress
from fmolp.results.comparison import Solution, comparison_of
from fmolp.results.description import Description, values_of, with_more_values
from fmolp.results.stored import Stored, document
from fmolp.status import FAILED
from fmolp.study.dispatch import check_jobs
from fmolp.study.keys import Keys, digest
from fmolp.study.paper.folder import Folder
from fmolp.study.paper.parts import READING, STUDY, TASKS, Part
from fmolp.study.running import run_plan
from fmolp.study.study_file import plan_of
from fmolp.tasks.describing import describe


class Solver:
    def __init__(self, source: Path, folder: Folder, loaded: Instance | None) -> None:
        """`source` is the paper's file, from which paths start. An instance that is `loaded` may have cases already."""
        self._loaded = loaded
        self._source, self._folder, self._keys = source, folder, Keys(isolate=False)
        self._models: dict[str, tuple[Instance, Description]] = {}

    def result_of(self, part: Part) -> tuple[Stored, bool]:
        """The result, which is then in the folder, and whether anything had to be solved for it."""
        if part.task == STUDY:
            return self._study(part)
        keywords = _with_what_is_shown(part)
        instance, description = self._model({key: keywords.pop(key, None) for key in ("instance", *READING)})
        if "external" in keywords:
            keywords["external"] = {name: self._path(path) for name, path in keywords["external"].items()}
        if not all(isinstance(method, str) for method in keywords.get("methods", ())):
            raise InputError('methods: each is text, such as "torabi-hassini[gamma=0.4]"; only a study takes tables')
        settings = keywords.pop("settings")
        key = self._key(part.task, instance, description, keywords, Settings.of(dict(instance.settings), settings))
        if (stored := self._folder.result(part.name, key)) is not None and not _has_failed(stored):
            if isinstance(stored, Description):  # its JSON lacks the values of very large parameters
                with_more_values(stored, partial(values_of, description))
            return stored, False
        result = TASKS[part.task](instance, **keywords, **settings)
        result = comparison_of(result) if isinstance(result, Solution) else result
        self._folder.keep(part.name, key, result)
        return result, True

    def _study(self, part: Part) -> tuple[Stored, bool]:
        plan = plan_of(part.keywords, self._source, [], None, {}, isolate=False)
        check_jobs(plan.jobs)
        self._folder.claim(self._folder.files_of_study(part.name))
        run = run_plan(plan, self._folder.path / part.name)
        self._folder.keep(part.name, digest([own.key for case in plan.cases for own in case.runs])[:40], run.study)
        return run.study, run.reused < run.total

    def _path(self, text: str) -> str:
        return str(self._source.parent.absolute() / Path(text.replace("\\", "/")).expanduser())

    def _model(self, named: dict[str, Any]) -> tuple[Instance, Description]:
        """Parts that name a model alike get one Instance, so that they can share its cases."""
        if (key := repr(named)) not in self._models:
            progress(f"reading {named['instance']}")
            name, path = named["instance"], self._path(named["instance"])
            source = load_bundled(name) if is_bundled(name, Path(path)) else path
            data = named["data"] and self._path(named["data"])
            instance = load(source, data, named["parameters"], size=named["size"])
            if self._loaded and (self._loaded.origin, self._loaded.inputs) == (instance.origin, instance.inputs):
                instance = self._loaded
            self._models[key] = instance, describe(instance)
        return self._models[key]

    def _key(
        self, task: str, instance: Instance, description: Description, keywords: dict[str, Any], settings: Settings
    ) -> str:
        """The model counts as it is described, with its names and units, since a result holds those too."""
        model = document(replace(description, provenance={}), self._folder.path)
        if task != "describe":
            model = {
                part: [_without_words(entry) for entry in own] if isinstance(own, list) else own
                for part, own in model.items()
            }
        arguments = {key: value for key, value in keywords.items() if key != "jobs"}
        if "external" in arguments:
            arguments["external"] = {
                name: hashlib.sha256(read_bytes(Path(path))).hexdigest() for name, path in arguments["external"].items()
            }
        # As text, since the order of a table's keys is that of the rows and columns.
        text = json.dumps([task, arguments], default=str, ensure_ascii=False)
        plugins = [plugin for plugin in (*plugins_used(instance, settings), *_named_in(text)) if not plugin.built_in]
        return self._keys.of_task(digest(model), settings, plugins, text)


def _with_what_is_shown(part: Part) -> dict[str, Any]:
    """The task is asked for whatever its tables and its figure need."""
    options = part.options
    needs = {
        "compare": {
            "payoff": options.needs_payoff,
            "plans": "plans" in options.tables,
            "ranges": "ranges" in options.tables,
            "front": "front" in (options.figure, *options.tables),
        },
        "solve": {"payoff": options.needs_payoff, "ranges": "ranges" in options.tables},
        "front": {"plans": "plans" in options.tables},
        "describe": {"crisp": "crisp" in options.tables},
    }
    return {key: True for key, needed in needs.get(part.task, {}).items() if needed} | part.keywords


def _has_failed(result: Stored) -> bool:
    return any(
        row.status == FAILED for case in getattr(result, "cases", [result]) for row in getattr(case, "results", ())
    )


def _without_words(entry: Any) -> Any:
    return {**entry, "description": ""} if isinstance(entry, dict) else entry


def _named_in(text: str) -> list[Plugin]:
    """Every plugin that a task with these arguments could use."""
    words = set(re.findall(r"[\w.+\-]+", text))
    named = [own for kind in (methods, shapes, defuzzifiers) for name, own in kind().items() if name in words]
    return [*named, *(methods().values() if "all" in words else ()), *metrics().values()]
