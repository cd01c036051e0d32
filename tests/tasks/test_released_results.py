"""Results that release 0.1.0 stored. They are frozen: where the format changes, a migration must open them."""

import json
from pathlib import Path

import pytest

import fmolp

STORED = sorted(Path(__file__).with_name("format-1").glob("*.json"))
each_result = pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)


def holds_all_of(new, old):
    if isinstance(old, dict):
        return all(key in new and holds_all_of(new[key], value) for key, value in old.items() if key != "source")
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == old


@each_result
def test_it_opens_whole(path, tmp_path):
    fmolp.save(fmolp.read_result(path), tmp_path / "again.json")
    assert holds_all_of(json.loads((tmp_path / "again.json").read_text()), json.loads(path.read_text()))


@each_result
def test_it_checks_clean(path):
    found = fmolp.check(path)
    assert found.rows and not found.changed_instances
    if path.stem == "soft-rows":
        # It needs its tolerances. It was stored with both objectives held at their ideals, and so at the level 0.
        assert any("zimmermann: level was 0, is now 0.43757" in str(item) for item in found.differences)
    else:
        assert found.ok, str(found)
    assert "this baseline is too old to name a part of the instance that has changed" in str(found)


@each_result
@pytest.mark.parametrize(
    "suffix",
    [
        ".txt",
        ".csv",
        ".md",
        ".tex",
        *(pytest.param(slow, marks=pytest.mark.slow) for slow in (".html", ".docx", ".xlsx")),
    ],
)
def test_it_renders(path, suffix, tmp_path):
    result, target = fmolp.read_result(path), tmp_path / f"out{suffix}"
    fmolp.save(result, target, table=None if suffix == ".csv" else "all")
    if suffix in (".docx", ".xlsx"):
        assert target.read_bytes().startswith(b"PK")
    else:
        name = "satisfaction" if isinstance(result, fmolp.Study) else result.objectives[0].name
        plan = suffix == ".csv" and path.stem == "solution"
        assert ("x1" if plan else name) in target.read_text(encoding="utf-8").lower()
