"""Times quench and its peers, and checks that they agree. Run it on an otherwise idle machine.

Each case replaces its own measurements in results/benchmark.json, from which benchmark.md, .csv
and .png are made."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from bench import machine, record
from bench.cases import CASES, RACES, needs_of
from bench.measure import Bench, BenchmarkError

RESULTS = Path(__file__).resolve().parents[2] / "results"


def make_parser() -> argparse.ArgumentParser:
    cases = {"peers": "The next five, each against NumPy/SciPy, Numba, JAX and Brian2"}
    cases |= {name: str(case.__doc__) for name, case in CASES.items()}
    parser = argparse.ArgumentParser(
        prog="tools/benchmark",
        description=__doc__,
        epilog="cases:\n" + "\n".join(f"  {name:17}{text}" for name, text in cases.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help="default: all")
    add("--repeats", type=int, help="the most runs of each program (default: 5)")
    add(
        "--seconds",
        type=float,
        help="about how long each program of a race gets: a slower peer runs fewer "
        "networks, and is scaled up (default: 6; inf runs everything)",
    )
    add("--quick", action="store_true", help="small studies, once: a check, saved only if -o")
    add("--redraw", action="store_true", help="make the page, table and chart, and time nothing")
    add("-o", "--output", type=Path, metavar="FOLDER", help="instead of results/")
    add("--needs", action="store_true", help=argparse.SUPPRESS)  # tells the script what to install
    return parser


def parse() -> argparse.Namespace:
    parser = make_parser()
    arguments = parser.parse_args()
    if arguments.redraw and (arguments.cases or arguments.quick):
        parser.error("--redraw draws all that is saved, and takes neither cases nor --quick")
    names = [each for name in arguments.cases for each in (RACES if name == "peers" else [name])]
    for name in names:
        if name not in CASES:
            parser.error(f"no case is called {name!r}; the cases are peers, {', '.join(CASES)}")
    arguments.cases = [] if arguments.redraw else list(dict.fromkeys(names or CASES))
    if arguments.repeats is None:
        arguments.repeats = 1 if arguments.quick else 5
    if arguments.seconds is None:
        arguments.seconds = 0.5 if arguments.quick else 6
    if arguments.output is None and not arguments.quick:
        arguments.output = RESULTS
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not arguments.seconds > 0:
        parser.error("--seconds must be above 0")
    return arguments


def measure(arguments: argparse.Namespace, bench: Bench) -> list[str]:
    """Saves after each case. Returns what failed, which does not stop the other cases."""
    folder, results, failures = arguments.output, {}, []
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        results = record.load(folder)
    paths, here = machine.usable_paths(bench), machine.describe(bench.program)
    print(f"## {here.processor}\n\n{here.software}.\n")
    for name in arguments.cases:
        print(f"== {name}", file=sys.stderr)
        try:
            outcome = CASES[name](bench, paths)
        except BenchmarkError as failure:
            print(failure, file=sys.stderr)
            failures.append(name)
            continue
        if not isinstance(outcome, str):
            failures += [f"{entry.program} on {name}" for entry in outcome.entries if entry.failed]
        results[name] = record.Result(str(CASES[name].__doc__), here, bench.quick, outcome)
        print(record.section(name, results[name]), flush=True)
        if folder:
            record.save(folder, {case: results[case] for case in CASES if case in results})
    return failures


def main() -> None:
    arguments = parse()
    if arguments.needs:
        print(*needs_of(arguments.cases))
        return
    failures = []
    if arguments.cases:
        with tempfile.TemporaryDirectory(prefix="quench-benchmark-") as scratch:
            settings = arguments.repeats, arguments.seconds, arguments.quick
            failures = measure(arguments, Bench(os.environ["QUENCH"], Path(scratch), *settings))
    if arguments.output and (results := record.load(arguments.output)):
        record.publish(arguments.output, results)
        print(f"Wrote {arguments.output / 'benchmark.md'}", file=sys.stderr)
    elif arguments.redraw:
        raise BenchmarkError(f"{arguments.output} holds no measurements; run a case first")
    if failures:
        raise BenchmarkError(f"failed, for the reasons above: {', '.join(failures)}")


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError) as failure:
        sys.exit(f"tools/benchmark: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
