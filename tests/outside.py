"""What tests need from outside the project: public data, and programs other than Python."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def shared(*parts):
    """Public files that are not the project's to copy. A test that reads them skips where they are absent.

    In CI it fails instead if their folder is there, since the file has then been lost or misspelt.
    """
    folder = ROOT.parent / "shared"
    path = folder.joinpath(*parts)
    if not path.exists():
        ending = pytest.fail if os.environ.get("CI") and folder.is_dir() else pytest.skip
        ending(f"{'/'.join(parts)} is not beside this checkout")
    return path


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or missing(names[0])


def solver(name):
    program({"cbc": "cbc", "glpk": "glpsol"}[name])
    return name
