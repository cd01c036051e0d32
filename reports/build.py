"""Rebuilds the paper's Table 3 and `lpg` in this folder, and the README's picture of the table.

With `--baselines` it also records the baselines anew, which is right only after a deliberate change of a result.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import fmolp
from fmolp.formats.load import bundled

HERE = Path(__file__).resolve().parent
PICTURE = HERE.parent / "docs" / "images" / "table3.png"

# Each rendered file, with the saved result that it comes from and its options.
RENDERED = {
    "table3/comparison.md": ("table3/results.json", {"table": "all"}),
    "table3/comparison.tex": ("table3/results.json", {"table": "comparison"}),
    "table3/report.html": ("table3/results.json", {}),
    "lpg/comparison.md": ("lpg/results.json", {"table": "all"}),
    "lpg/comparison.tex": ("lpg/results.json", {"table": "comparison"}),
    "lpg/report.html": ("lpg/results.json", {}),
    "lpg/front.svg": ("lpg/results.json", {"figure": "front"}),
    "lpg/memberships.svg": ("lpg/results.json", {"figure": "memberships"}),
    "lpg/degrees.svg": ("lpg/results.json", {"figure": "degrees"}),
}


def picture_of_table3() -> None:
    """The table as LaTeX sets it, cut out of its page."""
    from PIL import Image, ImageOps

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        result = fmolp.read_result(HERE / "table3" / "results.json")
        fmolp.save(result, folder / "t.tex", table="comparison", standalone=True)
        numberless = r"\AtBeginDocument{\pagestyle{empty}}\input{t}"
        subprocess.run(
            ["pdflatex", "-halt-on-error", "-jobname=t", numberless], cwd=folder, check=True, capture_output=True
        )
        subprocess.run(["pdftoppm", "-r", "240", "-gray", "-png", "-singlefile", "t.pdf", "t"], cwd=folder, check=True)
        with Image.open(folder / "t.png") as page:
            table = page.crop(ImageOps.invert(page).getbbox())
        PICTURE.parent.mkdir(exist_ok=True)
        ImageOps.expand(table, 30, "white").save(PICTURE, optimize=True)


def main() -> None:
    for name in bundled() if "--baselines" in sys.argv else ():
        fmolp.save(fmolp.compare(name, "all"), HERE / "baselines" / f"{name}.json")
    for name in ("table3", "lpg"):
        fmolp.save(fmolp.compare(name, ranges=True, front=True), HERE / name / "results.json")
    fmolp.save(fmolp.solve("lpg"), HERE / "lpg" / "map.svg")
    for name, (source, options) in RENDERED.items():
        fmolp.save(fmolp.read_result(HERE / source), HERE / name, **options)
    if shutil.which("pdflatex") and shutil.which("pdftoppm"):
        picture_of_table3()
    else:
        print(f"{PICTURE.name} is left as it was: it needs pdflatex and pdftoppm", file=sys.stderr)


if __name__ == "__main__":
    main()
