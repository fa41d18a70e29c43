"""A spreadsheet's cells as text, to which the rules for any table then apply."""

import io

from gleaux.errors import InputError

# A sheet with fewer rows of numbers holds notes or settings.
_MIN_ROWS = 8


def workbook_text(content: bytes) -> str:
    """Return the one sheet that holds a table, with semicolons between its cells."""
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise InputError("a workbook needs a reader: pip install python-calamine") from None
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        cells = {name: sheet.to_python() for name, sheet in sheets.items()}
    except Exception as fault:  # the reader's errors have no common base
        raise InputError(f"this is a damaged workbook, or another archive: {fault}") from None
    tables = [
        name
        for name, rows in cells.items()
        if sum(any(isinstance(cell, float | int) for cell in row) for row in rows) >= _MIN_ROWS
    ]
    if len(tables) > 1:
        raise InputError(f"several sheets hold data ({', '.join(tables[:5])}): keep only one")
    name = tables[0] if tables else max(cells, key=lambda name: len(cells[name]))
    above = "\n" * (sheets[name].start or (0, 0))[0]  # so that lines are the sheet's rows
    return above + "".join(";".join(map(_cell, row)) + "\n" for row in cells[name])


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(int(value)) if value.is_integer() else repr(value)
    return " ".join(str(value).replace(";", ",").split())
