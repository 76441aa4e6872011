"""An .xlsx workbook as CSV text, so that it takes the same path as any other table."""

import csv
import datetime
import io
import warnings
import zipfile

from edgeaffect._extras import needs_extra
from edgeaffect.recordings import limits
from edgeaffect.recordings.request import ReadRequest


def sheets_as_csv(request: ReadRequest) -> dict[str, str]:
    """The text of each visible sheet that holds something, by the sheet's name."""
    with request.reporting_damage("zip"), zipfile.ZipFile(request.path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise request.error("it is an archive, not an .xlsx workbook. Unpack it, or save CSV.")
        unpacked = sum(member.file_size for member in archive.infolist())
    request.check_bytes(unpacked, limits.SPREADSHEET_BYTES)
    with needs_extra("train", "Reading .xlsx"):
        import openpyxl

    sheets = {}
    with (
        request.reporting_damage(".xlsx"),
        request.path.open("rb") as file,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # About styles and extensions, which do not matter here.
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
            rows = [list(map(_spell, row)) for row in sheet.iter_rows(values_only=True)]
            if sheet.sheet_state == "visible" and any(map(any, rows)):
                width = max(map(len, rows))
                request.check_bytes(width * len(rows), limits.SPREADSHEET_BYTES)
                text = io.StringIO()
                padded = (row + [""] * (width - len(row)) if any(row) else [] for row in rows)
                csv.writer(text, lineterminator="\n").writerows(padded)
                sheets[sheet.title] = "sep=,\n" + text.getvalue()
    if not sheets:
        raise request.error("the workbook is empty. Check that this is the right file.")
    return sheets


def _spell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    return "" if value is None else str(value)
