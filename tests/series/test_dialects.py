"""Random series, written in random dialects, read back exactly."""

import random

import numpy as np
import pandas as pd
import pytest

NAMES = {
    "utf-8": "Débit",
    "utf-8-sig": "Akış",
    "utf-16": "Расход",
    "cp1252": "Zufluß",
    "cp1254": "Giriş akımı",
}
DAYS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%d %B %Y",
    "%Y%m%d",
    "%d/%m/%y",
    "serial",
    "parts",
]
STEPS = {
    "1 h": (
        "h",
        ["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%Y-%m-%d %H:%M+02:00"],
        (340, 400),
    ),
    "1 d": ("D", DAYS, (45, 120)),
    "month": ("MS", [*DAYS, "%Y-%m", "%b %Y"], (40, 90)),
}


def spell_dates(dates, pattern):
    if pattern == "parts":
        return {"Year": dates.year, "Month": dates.month, "Day": dates.day}
    return {
        "Date": (dates - pd.Timestamp("1899-12-30")).days if pattern == "serial" else dates.strftime(pattern)
    }


def spell_numbers(values, digits, decimal, thousands):
    marks = str.maketrans({".": decimal, ",": thousands})
    return [f"{value:,.{digits}f}".translate(marks) for value in values]


def as_text(rng, rows, separator):
    if separator == " ":
        widths = [max(len(row[j]) for row in rows if len(row) > j) + 2 for j in range(max(map(len, rows)))]
        pad = rng.choice([str.ljust, str.rjust])
        return ["".join(map(pad, row, widths)) for row in rows]
    always, gap = rng.random() < 0.2, rng.choice(["", "", " "])
    quoted = [[f'"{cell}"' if always or separator in cell else cell for cell in row] for row in rows]
    ending = rng.choice(["", "", separator])
    return [(separator + gap).join(row) + ending for row in quoted]


@pytest.mark.parametrize("seed", range(300))
def test_a_random_series_in_a_random_dialect_reads_back(read, seed):
    rng = random.Random(seed)
    step = rng.choice(["1 h", "1 d", "1 d", "month", "month"])
    frequency, patterns, counts = STEPS[step]
    dates = pd.date_range(
        f"{rng.randint(1935, 2030)}-{rng.randint(1, 12)}-01", periods=rng.randint(*counts), freq=frequency
    )
    encoding, separator = rng.choice(list(NAMES)), rng.choice([",", ";", "\t", "|", " ", "xlsx"])
    decimal, digits, top = rng.choice(".,"), rng.choice([1, 2, 4]), 10 ** rng.randint(1, 7)
    thousands = rng.choice(["", "", "'", ".,".replace(decimal, ""), *([] if separator == " " else " ")])
    values, others = ([round(rng.uniform(-0.2, 1) * top, digits) for _ in dates] for _ in range(2))

    name, unit = NAMES[encoding], rng.choice(["", " [m3/s]", " (m³/s)", "row"])
    heading = name + unit.replace("row", "")
    fields = [
        (heading, spell_numbers(values, digits, decimal, thousands)),
        (
            "Level",
            [cell * (rng.random() < 0.9) for cell in spell_numbers(others, digits, decimal, thousands)],
        ),
        ("Flag", [rng.choice(["A", "P", "est"]) for _ in dates]),
    ]
    fields = fields[: rng.randint(1, 3)]
    rng.shuffle(fields)
    timed = list(spell_dates(dates, rng.choice(patterns)).items())
    fields = timed + fields if rng.random() < 0.8 else fields + timed
    header = [[title for title, _ in fields]]
    if unit == "row":
        header.append(["m3/s" if title == heading else "" for title, _ in fields])
    body = [list(map(str, row)) for row in zip(*(cells for _, cells in fields), strict=True)]
    rng.choice([list.reverse, rng.shuffle, len, len])(body)
    if rng.random() < 0.3:
        body.insert(rng.randrange(len(body)), [])
    above = rng.choice(
        [[], ["Mean discharge, gauge 12", ""], ["# exported 2024-05-01", "# 3 columns; see notes"]]
    )
    below = rng.choice([[], ["", "* Provisional, subject to revision."], ["Source: water board (2024)"]])

    if separator == "xlsx":
        content = {"Data": [[line] for line in above] + header + body + [[line] for line in below]}
    else:
        lines = above + as_text(rng, header + body, separator) + below
        content = rng.choice(["\n", "\r\n", "\r"]).join(lines).encode(encoding)
    skipped = rng.randrange(10)
    found = read(content, dates[skipped].isoformat(), step, len(dates) - skipped, column=name)
    np.testing.assert_array_equal(found, values[skipped:])
