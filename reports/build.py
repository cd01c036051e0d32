"""Rebuilds the paper's Table 3 and `lpg` in this folder, and the README's pictures of them.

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
IMAGES = HERE.parent / "docs" / "images"

# Each rendered file, with the saved result that it comes from and its options.
RENDERED = {
    "table3/comparison.md": ("table3/results.json", {"table": "all"}),
    "table3/comparison.tex": ("table3/results.json", {"table": "comparison"}),
    "table3/report.html": ("table3/results.json", {}),
    "lpg/report.html": ("lpg/results.json", {}),
    "lpg/degrees.svg": ("lpg/results.json", {"figure": "degrees"}),
}


def picture(folder: Path, source: str, page: int, dots: int, name: str) -> None:
    """A page as LaTeX sets it, without its margins."""
    from PIL import Image, ImageOps

    numberless = rf"\AtBeginDocument{{\pagestyle{{empty}}}}\input{{{source}}}"
    for _ in range(2):
        subprocess.run(
            ["pdflatex", "-halt-on-error", "-jobname=t", numberless], cwd=folder, check=True, capture_output=True
        )
    subprocess.run(
        ["pdftoppm", "-r", str(dots), "-f", str(page), "-png", "-singlefile", "t.pdf", "t"], cwd=folder, check=True
    )
    with Image.open(folder / "t.png") as whole:
        text = whole.crop(ImageOps.invert(whole).getbbox())
    ImageOps.expand(text, 30, "white").save(IMAGES / name, optimize=True)


def pictures() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = shutil.copytree(HERE / "lpg", Path(name, "lpg"))
        result = fmolp.read_result(HERE / "table3" / "results.json")
        fmolp.save(result, folder / "table3.tex", table="comparison", standalone=True)
        picture(folder, "table3", 1, 240, "table3.png")
        picture(folder, "paper", 3, 110, "paper.png")


def main() -> None:
    for name in bundled() if "--baselines" in sys.argv else ():
        fmolp.save(fmolp.compare(name, "all"), HERE / "baselines" / f"{name}.json")
    fmolp.save(fmolp.compare("table3", ranges=True, front=True), HERE / "table3" / "results.json")
    shutil.rmtree(HERE / "lpg", ignore_errors=True)
    fmolp.paper("lpg", HERE / "lpg")
    fmolp.save(fmolp.solve("lpg"), HERE / "lpg" / "map.svg")
    for name, (source, options) in RENDERED.items():
        fmolp.save(fmolp.read_result(HERE / source), HERE / name, **options)
    if shutil.which("pdflatex") and shutil.which("pdftoppm"):
        pictures()
    else:
        print("the README's pictures are left as they were: they need pdflatex and pdftoppm", file=sys.stderr)


if __name__ == "__main__":
    main()
