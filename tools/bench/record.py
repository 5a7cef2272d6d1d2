"""The saved measurements, benchmark.json, and the page, the table and the chart made from them."""

import csv
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from bench.machine import Machine
from bench.measure import BenchmarkError
from bench.peers import PEERS
from bench.race import Entry, Race
from bench.report import figures, size, table

QUICK = "Quick check on shrunken studies: these times are not measurements"
METHOD = """\
- Every program uses all cores, unless its case says otherwise. Times are medians, and those of
  quench and of the cases with one peer are of whole processes: start-up and the result file
  included.
- Where several peers race, theirs leave out start-up, imports and compilation, which are shown
  apart. × quench is a time over that of the CPU path that quench takes by itself.
- A peer that would take too long runs fewer networks, and its time is scaled up in proportion.
  Such a time is marked ≈.
- The gap is the largest, over a study's points, between a peer's steady activity and quench's, in
  standard errors. A peer that disagrees gets no time. The paths of quench must agree to the bit.
"""


@dataclass
class Result:
    """Of one case. Each has its machine, because cases can be run apart."""

    title: str
    machine: Machine
    quick: bool
    outcome: Race | str  # Markdown


def load(folder: Path) -> dict[str, Result]:
    path = folder / "benchmark.json"
    if not path.exists():
        return {}
    results = {}
    try:
        for name, saved in json.loads(path.read_text()).items():
            outcome = saved["outcome"]
            if not isinstance(outcome, str):
                outcome = Race(outcome["study"], [Entry(**each) for each in outcome["entries"]])
            machine = Machine(**saved["machine"])
            results[name] = Result(saved["title"], machine, saved["quick"], outcome)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise BenchmarkError(f"{path} is damaged ({error!r}); mend it or remove it") from None
    return results


def save(folder: Path, results: Mapping[str, Result]) -> None:
    partial = folder / "benchmark.json.partial"
    saved = {name: asdict(result) for name, result in results.items()}
    partial.write_text(json.dumps(saved, indent=1) + "\n")
    partial.replace(folder / "benchmark.json")


def race_row(entry: Entry) -> list[str]:
    mark = "≈ " if entry.scaled else ""
    return [
        entry.program,
        *(mark + figures(value) for value in (entry.seconds, entry.best_seconds, entry.ratio)),
        f"{entry.networks_run:,}",
        str(entry.runs),
        *(figures(value, 2) for value in (entry.import_seconds, entry.compile_seconds)),
        figures(entry.megabytes, 2),
        f"{entry.steady:.4f}",
        "" if entry.gap is None else f"{entry.gap:.1f}",
    ]


def race_text(race: Race) -> str:
    head = ["program", "time (s)", "best (s)", "× quench", "networks run", "runs", "imports (s)"]
    head += ["compilation (s)", "peak RSS (MB)", "steady activity", "gap"]
    rows = [race_row(entry) for entry in race.entries if entry.seconds is not None]
    notes = [f"{entry.program} has no time: {entry.note}." for entry in race.entries if entry.note]
    return "\n\n".join([f"{size(race.study)}.", table(head, rows), *notes])


def section(name: str, result: Result) -> str:
    text = result.outcome if isinstance(result.outcome, str) else race_text(result.outcome)
    warning = f"**{QUICK}.**\n\n" if result.quick else ""
    return f"### `{name}`: {result.title}\n\n{warning}{text}\n"


def page(results: Mapping[str, Result]) -> str:
    parts = ["# Benchmarks\n", "`tools/benchmark` writes this page; `--help` tells how.\n"]
    entries = [entry for race in races_in(results).values() for entry in race.entries]
    if entries:
        parts.append("![The time of each program](benchmark.png)\n\n[As CSV](benchmark.csv).\n")
    for machine in dict.fromkeys(result.machine for result in results.values()):
        parts.append(f"## {machine.processor}\n\n{machine.software}.\n")
        parts += [section(name, each) for name, each in results.items() if each.machine == machine]
    parts.append(f"## Method\n\n{METHOD}")
    for peer in PEERS.values():
        versions = sorted({entry.version for entry in entries if entry.program == peer.name} - {""})
        if versions:
            parts.append(f"**{peer.name}** ({'; '.join(versions)}): {peer.method}\n")
    return "\n".join(parts)


def races_in(results: Mapping[str, Result]) -> dict[str, Race]:
    return {name: each.outcome for name, each in results.items() if isinstance(each.outcome, Race)}


def write_table(path: Path, results: Mapping[str, Result]) -> None:
    rows = [
        {"case": name, **{key: race.study[key] for key in ("neurons", "networks", "steps")}}
        | {key: f"{x:.5g}" if isinstance(x, float) else x for key, x in asdict(entry).items()}
        | {"quick": results[name].quick, **asdict(results[name].machine)}
        for name, race in races_in(results).items()
        for entry in race.entries
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def publish(folder: Path, results: Mapping[str, Result]) -> None:
    (folder / "benchmark.md").write_text(page(results), encoding="utf-8")
    if races := races_in(results):
        from bench.chart import draw  # here, because Matplotlib is slow to import

        write_table(folder / "benchmark.csv", results)
        captions = {
            name: results[name].machine.processor + (f"\n{QUICK}" if results[name].quick else "")
            for name in races
        }
        draw(races, captions).savefig(folder / "benchmark.png", dpi=130)
