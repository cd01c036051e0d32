"""An install holds every file of the three source folders."""

import tomllib

from outside import ROOT


def test_every_source_file_is_in_a_listed_package_or_is_package_data():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    for package, name in setup["package-dir"].items():
        folder = ROOT / name
        data = {path for pattern in setup["package-data"].get(package, []) for path in folder.glob(pattern)}
        for path in folder.rglob("*.*"):
            inside = ".".join([package, *path.relative_to(folder).parts[:-1]])
            listed = path.suffix == ".py" and inside in setup["packages"]
            assert listed or path in data or "__pycache__" in path.parts or path.name[0] == ".", path
