"""Which shapes and fuzzy-data rules a run depends on."""

from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.plugins.registry import Plugin
from fmolp.plugins.rules import rule_for
from fmolp.plugins.shapes import shape_for


def plugins_used(instance: Instance, settings: Settings) -> list[Plugin]:
    """Each that the settings, an objective or a row names, once. Raises InputError for a bad name or option."""
    shapes = [settings.shape, *(objective.shape for objective in instance.objectives)]
    rules = [settings.defuzzify, *(objective.defuzzify for objective in instance.objectives)]
    rules += [group.defuzzify for group in instance.rows.rules]
    used: list[Plugin] = [shape_for(text).plugin for text in dict.fromkeys(shapes) if text is not None]
    used += [rule_for(text).plugin for text in dict.fromkeys(rules) if text is not None]
    return list(dict.fromkeys(used))
