import openpyxl
import pytest

from resmodel.series import Horizon, resolve


@pytest.fixture
def write(tmp_path):
    """Write text, bytes, or a workbook given as {sheet: rows}, and return the path."""

    def write(content):
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(tmp_path / "flows.xlsx")
            return tmp_path / "flows.xlsx"
        (tmp_path / "flows.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "flows.csv"

    return write


@pytest.fixture
def read(write):
    """The flows in some content, by default column "flow" on three days. A key set to None is left out."""

    def read(content, start="2004-01-13", step="1 d", steps=3, **keys):
        path = write(content)
        spec = {"file": path.name, "column": "flow", "unit": "m3/s"} | keys
        spec = {key: value for key, value in spec.items() if value is not None}
        return resolve(spec, Horizon.of(start, step, steps), "m3/s", path.parent).values.tolist()

    return read
