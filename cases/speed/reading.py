"""Time and memory to read a century of daily rows, and ten times that, onto a monthly horizon.

Run it with `python cases/speed/reading.py`.
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl

from resmodel.series import Horizon, resolve

FORMS = ("CSV", "semicolons, day first, decimal commas", "text in columns", "xlsx")


def write(path: Path, form: str, years: int) -> float:
    """Write daily flows from the year 2001 on, and return their sum."""
    days = np.arange("2001-01-01", f"{2001 + years}-01-01", dtype="datetime64[D]").tolist()
    flows = np.random.default_rng(1).gamma(2, 150, len(days)).round(2)
    rows = zip(days, flows.tolist(), strict=True)
    if form == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [("date", "flow"), *rows]:
            sheet.append(row)
        book.save(path)
    elif form == "CSV":
        path.write_text("date,flow\n" + "".join(f"{day},{flow}\n" for day, flow in rows))
    elif form == "text in columns":
        path.write_text("date            flow\n" + "".join(f"{day}{flow:10.2f}\n" for day, flow in rows))
    else:
        lines = (f"{day:%d.%m.%Y};{str(flow).replace('.', ',')}\n" for day, flow in rows)
        path.write_text("date;flow\n" + "".join(lines))
    return float(flows.sum())


def read(path: Path, years: int, total: float) -> int:
    """Read the file, check that no water was lost, and return the number of rows."""
    horizon = Horizon.of("2001-01-01", "month", 12 * years)
    found = resolve({"file": path, "column": "flow", "unit": "m3/s"}, horizon, "m3/s")
    np.testing.assert_allclose(found.values @ horizon.seconds / 86_400, total, rtol=1e-12)
    return found.rows


def measure(folder: Path, form: str, years: int) -> tuple[int, float, float]:
    """Rows, seconds and peak megabytes. Tracing memory is slow, so it has a run of its own."""
    path = folder / "flows"
    total = write(path, form, years)
    began = time.perf_counter()
    rows = read(path, years, total)
    seconds = time.perf_counter() - began
    unseen = path.rename(folder / "again")  # Under its old name it would not be parsed again.
    tracemalloc.start()
    read(unseen, years, total)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    unseen.unlink()
    return rows, seconds, peak / 1e6


def main() -> None:
    print("| file | rows | seconds | peak MB |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for form in FORMS:
            measure(Path(folder), form, 1)  # Libraries load on first use.
            for years in (100, 1000):
                rows, seconds, megabytes = measure(Path(folder), form, years)
                print(f"| {form} | {rows:,} | {seconds:.2f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
