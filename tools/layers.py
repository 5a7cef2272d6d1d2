"""Checks the structure of kernels/ and host/, whose layers host/layers.txt lists.

usage: python3 tools/layers.py [ROOT]
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PurePosixPath

HEADERS = (".h", ".cuh")
SOURCES = (".c", ".cu", *HEADERS)
PUBLIC_HEADER = "quench.h"
HDF5_LAYER = "host/store"

COMMENT_OR_STRING = re.compile(r'("(?:\\.|[^"\\\n])*")|/\*.*?\*/|//[^\n]*', re.DOTALL)
INCLUDE = re.compile(r'^\s*#\s*include\s*([<"])([^>"]+)', re.MULTILINE)
HDF5_HEADER = re.compile(r"(.*/)?(hdf5\w*|H5\w+)\.h")
MACRO = re.compile(r"^\s*#\s*define\s+(\w+)", re.MULTILINE)
UNDEFINED = re.compile(r"^\s*#\s*undef\s+(\w+)", re.MULTILINE)
TAG = re.compile(r"\b(?:struct|union|enum)\s+(?:\w+\(.*?\)\s+)?(\w+)\s*\{")

Files = dict[str, str]  # the text without its comments, by the path from the root


def read_files(root: Path) -> Files:
    return {
        path.relative_to(root).as_posix(): COMMENT_OR_STRING.sub(r"\1", path.read_text("utf-8"))
        for folder in ("include", "kernels", "host")
        for path in sorted((root / folder).rglob("*"))
        if path.suffix in SOURCES
    }


def read_layers(root: Path) -> list[str]:
    lines = (root / "host" / "layers.txt").read_text("utf-8").splitlines()
    return ["kernels", "include", *(f"host/{line}" for line in lines if line[:1].isalpha())]


def layer_of(path: str) -> str:
    return "/".join(path.split("/")[: 2 if path.startswith("host/") else 1])


def includes_of(text: str) -> Iterator[str]:
    """The project's own headers, by their paths from the root."""
    for bracket, name in INCLUDE.findall(text):
        if name == PUBLIC_HEADER:
            yield f"include/{name}"
        elif bracket == '"' or name.startswith(("host/", "kernels/")):
            yield name


def wrong_includes(files: Files, layers: list[str]) -> Iterator[str]:
    for path, text in files.items():
        layer = layer_of(path)
        if layer not in layers:
            yield f"{path} is in no layer of host/layers.txt"
            continue
        for header in includes_of(text):
            if header not in files:
                yield f"{path} includes {header}, which is no path into kernels/ or host/"
            elif layer_of(header) in layers[layers.index(layer) + 1 :]:
                yield f"{path} includes {header}, which is in a higher layer"


def hdf5_outside_its_layer(files: Files) -> Iterator[str]:
    """Also through a header of that layer."""
    exposed = {
        path: name
        for path, text in files.items()
        for _, name in INCLUDE.findall(text)
        if HDF5_HEADER.fullmatch(name)
    }
    while more := {
        path: header
        for path, text in files.items()
        if path not in exposed
        for header in includes_of(text)
        if header in exposed and layer_of(header) == HDF5_LAYER
    }:
        exposed |= more
    for path, header in exposed.items():
        if layer_of(path) != HDF5_LAYER:
            yield f"{path} includes {header}, but only {HDF5_LAYER} may know HDF5"


def module_of(path: str) -> str:
    return str(PurePosixPath(path).with_suffix(""))


def circles(files: Files) -> Iterator[str]:
    users: dict[str, list[str]] = defaultdict(list)
    for path, text in files.items():
        for used in map(module_of, includes_of(text)):
            if used != module_of(path) and module_of(path) not in users[used]:
                users[used].append(module_of(path))
    while True:
        try:
            TopologicalSorter(users).prepare()
            return
        except CycleError as error:
            circle: list[str] = error.args[1]
            yield f"modules include each other: {' -> '.join(circle)}"
            users[circle[1]].remove(circle[0])


def defined_twice(files: Files) -> Iterator[str]:
    """A macro that its header undefines again is that header's own."""
    places: dict[str, list[str]] = defaultdict(list)
    for path, text in files.items():
        if path.endswith(HEADERS):
            macros = set(MACRO.findall(text)) - set(UNDEFINED.findall(text))
            for name in sorted(macros | set(TAG.findall(text))):
                places[name].append(path)
    for name, paths in places.items():
        if len(paths) > 1:
            yield f"{name} is defined in {' and in '.join(paths)}"


def violations(root: Path) -> list[str]:
    files = read_files(root)
    return [
        *wrong_includes(files, read_layers(root)),
        *hdf5_outside_its_layer(files),
        *circles(files),
        *defined_twice(files),
    ]


if __name__ == "__main__":
    found = violations(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1])
    sys.exit("\n".join(found) or None)
