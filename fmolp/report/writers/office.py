"""Tables for Word and Excel."""

import datetime
import io
import re
from collections.abc import Sequence
from typing import Any

from fmolp.formats.tables.workbook import new_sheet, new_workbook
from fmolp.report.tables.grid import Cell, Grid, printable, typeset
from fmolp.report.tables.layout import panels

# In points: a page's text, a character of the table's font, a cell's margins, and a bold digit of a wide font.
_PAGE, _CHARACTER, _PADDING, _WIDE_DIGIT = 453, 4.7, 7, 6.2
_FONT, _SIZE = "Times New Roman", 9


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

        for grid in grids:
            sheet = new_sheet(book, grid.key.replace("-", " "), len(grid.rows()) + len(grid.notes) + 4)
            for position, column in enumerate(grid.columns):
                placed = {"align": "right"} if column.numeric else {"align": "left", "indent": min(position, 1)}
                sheet.set_column(position, position, min(column.width, 60) + 3)
                sheet.write_string(0, position, column.title, style(bold=True, bottom=1, **placed))
                for row, cell in enumerate(column.cells, 1):
                    if cell.value is not None:
                        sheet.write_number(
                            row, position, cell.value, style(bold=cell.best, num_format=_excel_format(cell))
                        )
                    elif cell.text:
                        sheet.write_string(row, position, cell.text, style(**placed))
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


def to_docx(grids: Sequence[Grid]) -> bytes:
    """Real Word tables, ruled as journals rule them, each with a numbered caption."""
    import docx
    from docx.shared import Pt, RGBColor

    document = docx.Document()
    properties = document.core_properties
    properties.author, properties.comments, properties.title = "", "", printable(grids[0].caption)[:255]
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    section = document.sections[0]
    section.page_width, section.page_height = Pt(595), Pt(842)
    section.left_margin = section.right_margin = Pt((595 - _PAGE) / 2)
    for name, size in (("Normal", _SIZE), ("Caption", 10)):
        font = document.styles[name].font
        font.name, font.size, font.bold, font.color.rgb = _FONT, Pt(size), False, RGBColor(0, 0, 0)
    spacing = document.styles["Normal"].paragraph_format
    spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(1.5), Pt(1.5), 1

    for number, grid in enumerate(grids, 1):
        caption = document.add_paragraph("Table ", "Caption")
        caption.paragraph_format.keep_with_next = True
        caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(16), Pt(4)
        field = _element(caption._p, "fldSimple", instr=r"SEQ Table \* ARABIC")
        field.append(caption.add_run(str(number))._r)
        caption.add_run(f". {printable(grid.caption)}")
        for index, panel in enumerate(panels(grid, _PAGE / _CHARACTER, 1.5 * _PADDING / _CHARACTER)):
            if index:
                document.add_paragraph().paragraph_format.keep_with_next = True
            _word_table(document, panel)
        for note in grid.footnotes():
            document.add_paragraph().add_run(note.text).font.size = Pt(8)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _element(parent: Any, tag: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    element = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})
    parent.append(element)
    return element


def _widths(grid: Grid) -> list[float]:
    """Text can fold but a figure must not, so spare room goes first to figures, in case a wider font stands in."""
    needs = [column.width * _CHARACTER + _PADDING * (1 if column.numeric else 2) for column in grid.columns]
    wishes = [
        max(0, max((len(cell.text) for cell in column.cells), default=0) * _WIDE_DIGIT + _PADDING - need)
        * column.numeric
        for column, need in zip(grid.columns, needs, strict=True)
    ]
    granted = min(1, max(0, _PAGE - sum(needs)) / (sum(wishes) or 1))
    needs = [need + granted * wish for need, wish in zip(needs, wishes, strict=True)]
    return [need * _PAGE / sum(needs) for need in needs]


def _word_table(document: Any, grid: Grid) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Pt

    rows = [tuple(Cell(column.title) for column in grid.columns), *grid.rows()]
    table = document.add_table(0, len(grid.columns))
    table.autofit = False
    margins = _element(table._tbl.tblPr, "tblCellMar")
    for side in ("left", "right"):
        _element(margins, side, w=str(10 * _PADDING), type="dxa")
    if (look := table._tbl.tblPr.find(margins.tag.replace("tblCellMar", "tblLook"))) is not None:
        look.addprevious(margins)  # Word insists on the schema's order
    for column, width in zip(table.columns, _widths(grid), strict=True):
        column.width = Pt(width)
    for number, cells in enumerate(rows):
        row = table.add_row()
        if not number:
            _element(row._tr.get_or_add_trPr(), "tblHeader")
        rules = {"top": "8", "bottom": "4"} if not number else {"bottom": "8"} if number == len(rows) - 1 else {}
        for box, cell, column in zip(row.cells, cells, grid.columns, strict=True):
            paragraph = box.paragraphs[0]
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if column.numeric else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.paragraph_format.keep_with_next = len(rows) < 40
            run = paragraph.add_run(cell.text if cell.value is None else typeset(cell.text))
            run.bold, run.italic = cell.best or None, (not number and column.key == "level") or None
            if column is not grid.columns[0] and not column.numeric:
                paragraph.paragraph_format.left_indent = Pt(_PADDING / 2)
            if rules:
                borders = _element(box._tc.get_or_add_tcPr(), "tcBorders")
                for edge, size in rules.items():
                    _element(borders, edge, val="single", sz=size, space="0", color="000000")
            if not number:
                _element(box._tc.get_or_add_tcPr(), "vAlign", val="bottom")
