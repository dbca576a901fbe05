"""A study's report, and its plots as files."""

import io
from collections.abc import Iterator
from typing import Any

from resmodel.report.folder import REPORT
from resmodel.report.page import Chart, Section, Tone, page
from resmodel.study.plots import KINDS, MOST_PANELS, kinds_for, panels
from resmodel.study.tally import Standing, Tally
from resmodel.study.wording import (
    data_note,
    detail_passages,
    leaders,
    overview_passages,
    summary_passage,
    verdict,
)

MOST_SECTIONS = 100


def pictures(tally: Tally) -> Iterator[tuple[str, bytes]]:
    standings = tally.standings()
    yield REPORT, _page(tally, standings)
    for kind in kinds_for(tally, standings):
        panels(tally, kind, standings).savefig(content := io.BytesIO(), format="png", dpi=130)
        yield f"{kind}.png", content.getvalue()


def _page(tally: Tally, standings: list[Standing]) -> bytes:
    design, note = tally.design, data_note(standings)
    sections = [
        Section(passage.heading, [passage.text, passage.table])
        for passage in overview_passages(tally, standings)
    ]
    sections += [
        _section(tally, each, note, n < MOST_PANELS) for n, each in enumerate(standings[:MOST_SECTIONS])
    ]
    if len(standings) > MOST_PANELS:
        text = f"This page plots {MOST_PANELS} models and tables {MOST_SECTIONS} at most. summary.md has all."
        sections.append(Section("The rest", [text]))
    versions = ", ".join(f"{name} {version}" for name, version in design.versions.items())
    sections.append(Section("To repeat it", [f"{versions}. study.json has the checksums of the inputs."]))
    facts = {
        "models": f"{len(design.instances):,}",
        "solvers": str(len({slot.solver for slot in design.slots})),
    }
    done = [tally.has_result(slot.key) for slot in design.slots]
    tone: Tone = "bad" if not any(done) else "good" if all(done) and not design.quick else "fair"
    told = " ".join(filter(None, (design.description, verdict(tally), leaders(standings))))
    return page(design.name, told, facts, sections, note=note, tone=tone)


def _section(tally: Tally, standing: Standing, note: str, drawn: bool) -> Section:
    first = summary_passage(standing, note)
    items: list[Any] = [] if first.table.empty else [first.text, first.table]
    for kind in kinds_for(tally, [standing] if drawn else []):
        items.append(Chart(panels(tally, kind, [standing]), KINDS[kind].description))
    for passage in detail_passages(tally, standing):
        items += [f"{passage.heading}. {passage.text}", passage.table]
    return Section(first.heading, items)
