"""A spreadsheet's cells as text, to which the rules for any table then apply."""

import io
import warnings

from gleaux.errors import InputError
from gleaux.io.libraries import library, reading

# A sheet with fewer rows of numbers holds notes or settings.
_MIN_ROWS = 8


def workbook_text(content: bytes) -> str:
    """Return the one sheet that holds a table, with semicolons between its cells."""
    calamine = library("python_calamine", "a workbook")
    with reading("this is a damaged workbook, or another archive"), warnings.catch_warnings():
        # Either default suits us, and calamine before 0.12 refuses the argument that it asks for.
        warnings.filterwarnings("ignore", ".*load_merged_cells", DeprecationWarning)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        cells = {name: sheet.to_python() for name, sheet in sheets.items()}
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
