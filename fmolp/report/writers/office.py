"""Tables for Word and Excel."""

import datetime
import io
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from fmolp.errors import InputError
from fmolp.formats.tables.excel import new_sheet, new_workbook, write_text
from fmolp.report.tables.grid import Cell, Column, Formula, Grid, printable
from fmolp.report.tables.layout import Page, in_largest_type
from fmolp.report.tables.reshaping import for_paper, oriented
from fmolp.report.tables.widths import A4
from fmolp.report.writers.type_widths import ems


class Picture(NamedTuple):
    png: bytes
    inches: float
    caption: str


_MOST_COLUMNS = 16_384
_FONT = "Times New Roman"
# In points: the sizes of type that are tried, the space between columns, and A4 with its margins.
_SIZES, _GAP = (10, 9, 8, 7), 6
_PAPER_WIDTH, _PAPER_HEIGHT, _MARGIN = 595.3, 841.9, 70.85


def to_xlsx(grids: Sequence[Grid]) -> bytes:
    """A sheet for each table: the header in row 1, numbers as numbers, and the notes below."""
    buffer = io.BytesIO()
    with new_workbook(buffer) as book:
        styles: dict[tuple[tuple[str, Any], ...], Any] = {}

        def style(**properties: Any) -> Any:
            key = tuple(properties.items())
            if key not in styles:
                styles[key] = book.add_format(properties)
            return styles[key]

        for grid in map(oriented, grids):
            title = grid.key.replace("-", " ")
            if len(grid.columns) > _MOST_COLUMNS:
                raise InputError(f"the table {title} has {len(grid.columns):,} columns, more than a sheet holds")
            sheet = new_sheet(book, title, len(grid.rows()) + len(grid.notes) + 4)
            for position, column in enumerate(grid.columns):
                placed = {"align": "right"} if column.numeric else {"align": "left", "indent": min(position, 1)}
                sheet.set_column(position, position, min(column.width, 60) + 3)
                write_text(sheet, 0, position, column.title, style(bold=True, bottom=1, **placed))
                for row, cell in enumerate(column.cells, 1):
                    if cell.value is not None:
                        sheet.write_number(
                            row, position, cell.value, style(bold=cell.best, num_format=_excel_format(cell))
                        )
                    elif cell.text:
                        write_text(sheet, row, position, cell.text, style(**placed))
            # Notes go in a text box, so that the sheet is a clean table for sorting and for pandas.
            notes = "\n".join([printable(grid.caption), *(note.text for note in grid.footnotes())])
            height = 30 + 20 * sum(len(line) // 85 + 1 for line in notes.splitlines())
            place = (1, len(grid.columns) + 1) if len(grid.rows()) > 30 else (len(grid.rows()) + 2, 0)
            sheet.insert_textbox(*place, notes, {"width": 620, "height": height, "line": {"none": True}})
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
    return buffer.getvalue()


def _excel_format(cell: Cell) -> str:
    decimals = re.search(r"\.(\d+)", cell.text)
    fraction = "." + "0" * len(decimals[1]) if decimals else ""
    return f"0{fraction}E+00" if "e" in cell.text else f"#,##0{fraction}"


def to_docx(blocks: Sequence[Grid | Picture | str], width: float = A4) -> bytes:
    """Real Word tables, ruled as journals rule them, and pictures, each with a numbered caption. Text is a heading."""
    import docx
    from docx.shared import Inches, Pt, RGBColor

    document = docx.Document()
    properties = document.core_properties
    properties.author = properties.comments = ""
    properties.title = printable(blocks[0].caption)[:255] if blocks and isinstance(blocks[0], Grid) else ""
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    section = document.sections[0]
    width *= 72 / 72.27  # from TeX's points
    paper = max(_PAPER_WIDTH, width + _MARGIN)
    section.page_width, section.page_height = Pt(paper), Pt(_PAPER_HEIGHT)
    section.left_margin = section.right_margin = Pt((paper - width) / 2)
    section.top_margin = section.bottom_margin = Pt(_MARGIN)
    for name in ("Normal", "Caption"):
        font = document.styles[name].font
        font.name, font.size, font.bold, font.color.rgb = _FONT, Pt(10), False, RGBColor(0, 0, 0)
    spacing = document.styles["Normal"].paragraph_format
    spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(1.5), Pt(1.5), 1

    numbers = Counter[str]()

    def add_caption(kind: str, text: str) -> None:
        numbers[kind] += 1
        caption = document.add_paragraph(f"{kind} ", "Caption")
        spaces = (Pt(16), Pt(4)) if kind == "Table" else (Pt(4), Pt(16))
        caption.paragraph_format.keep_with_next = kind == "Table"
        caption.paragraph_format.space_before, caption.paragraph_format.space_after = spaces
        field = _element(caption._p, "fldSimple", instr=rf"SEQ {kind} \* ARABIC")
        field.append(caption.add_run(str(numbers[kind]))._r)
        caption.add_run(f". {printable(text)}")

    for block in blocks:
        if isinstance(block, str):
            font = document.add_heading().add_run(block).font
            font.name, font.color.rgb = _FONT, RGBColor(0, 0, 0)
        elif isinstance(block, Picture):
            document.add_picture(io.BytesIO(block.png), width=Inches(block.inches))
            spacing = document.paragraphs[-1].paragraph_format
            spacing.keep_with_next, spacing.space_before = True, Pt(16)
            add_caption("Figure", block.caption)
        else:
            for text in block.lead:
                document.add_paragraph(printable(text)).paragraph_format.space_before = Pt(8)
            add_caption("Table", block.caption)
            _add_panels(document, block, width)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _add_panels(document: Any, grid: Grid, width: float) -> None:
    from docx.shared import Pt

    pieces, chosen = in_largest_type(for_paper(grid), [_page(width, size) for size in _SIZES])
    for index, panel in enumerate(pieces):
        if index:
            document.add_paragraph().paragraph_format.keep_with_next = True
        _word_table(document, panel, _SIZES[chosen], width)
    if note := pieces[0].brief_note():
        document.add_paragraph().add_run(" ".join(note)).font.size = Pt(min(_SIZES[chosen], 8))


def _element(parent: Any, tag: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    element = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})
    parent.append(element)
    return element


def _page(width: float, size: int) -> Page:
    """A Word table also has half a gap at each side."""
    return Page(width - _GAP, _GAP, lambda column: size * ems(column, has_every_character=True))


def _widths(columns: list[Column], size: int, width: float) -> list[float]:
    """Spare room is shared out, in case a wider font stands in, but a narrow table is not spread across the page."""
    needs = [_page(width, size).measure(column) + _GAP for column in columns]
    stretch = min(1.25, width / sum(needs))
    return [need * stretch for need in needs]


def _write(paragraph: Any, cell: Cell, size: int) -> None:
    """In a formula, a letter that stands alone is a symbol, and so in italics."""
    from docx.shared import Pt

    text = cell.printed
    parts = re.split(r"(\b[^\W\dΣ]{1,2}\b)", text) if isinstance(text, Formula) else [text]
    for index, part in enumerate(parts):
        run = paragraph.add_run(part)
        run.bold, run.italic, run.font.size = cell.best or None, bool(index % 2) or None, Pt(size)


def _word_table(document: Any, grid: Grid, size: int, width: float) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Pt

    rows = [tuple(Cell(column.title) for column in grid.columns), *grid.rows()]
    table = document.add_table(0, len(grid.columns))
    table.autofit = False
    margins = _element(table._tbl.tblPr, "tblCellMar")
    for side in ("left", "right"):
        _element(margins, side, w=str(10 * _GAP), type="dxa")
    if (look := table._tbl.tblPr.find(margins.tag.replace("tblCellMar", "tblLook"))) is not None:
        look.addprevious(margins)  # Word insists on the schema's order
    for column, points in zip(table.columns, _widths(grid.columns, size, width), strict=True):
        column.width = Pt(points)
    for number, cells in enumerate(rows):
        row = table.add_row()
        if not number:
            _element(row._tr.get_or_add_trPr(), "tblHeader")
        rules = {"top": "8", "bottom": "4"} if not number else {"bottom": "8"} if number == len(rows) - 1 else {}
        for box, cell, column in zip(row.cells, cells, grid.columns, strict=True):
            paragraph = box.paragraphs[0]
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if column.numeric else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.paragraph_format.keep_with_next = len(rows) < 40
            paragraph.paragraph_format.line_spacing = Pt(1.2 * size)  # or an empty cell would make its row taller
            _write(paragraph, cell, size)
            if rules:
                borders = _element(box._tc.get_or_add_tcPr(), "tcBorders")
                for edge, thickness in rules.items():
                    _element(borders, edge, val="single", sz=thickness, space="0", color="000000")
