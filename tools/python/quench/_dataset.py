"""A result file as an xarray Dataset, with the swept keys as dimensions."""

import math
import os
import warnings
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendEntrypoint
from xarray.core.indexing import LazilyIndexedArray

from quench._errors import Error
from quench._lazy import LazyArray, Source

PIECE = 1 << 22  # flags read at a time


def finished_networks(done: h5py.Dataset) -> NDArray[np.int64]:
    """At each point."""
    points, networks = done.shape
    counts = np.zeros(points, np.int64)
    rows = max(PIECE // networks, 1)
    for point in range(0, points, rows):
        for network in range(0, networks, PIECE):
            piece = done[point : point + rows, network : network + PIECE]
            counts[point : point + rows] += np.count_nonzero(piece, axis=1)
    return counts


def gaps(file: h5py.File) -> dict[str, str]:
    """The flags that leave something out, each with the words for it."""
    found = {}
    summarised = file["summarised"][()] if "summarised" in file else None
    lagging = summarised is not None and not summarised.all()
    if "done" in file:
        finished, total = finished_networks(file["done"]), file["done"].size
        lagging = lagging or (summarised is not None and (summarised != finished).any())
        if finished.sum() < total:
            found["done"] = f"{finished.sum()} of {total} runs are done"
    if lagging:
        found["summarised"] = "the summaries cover only the networks in `summarised`"
    if "theory_done" in file and not file["theory_done"][()].all():
        found["theory_done"] = "not every point has its theory"
    return found


def described(stored: h5py.Dataset) -> dict[str, str]:
    """xarray would label an axis with a long_name, and ours are too long for that."""
    return {"description": stored.attrs["long_name"]}


def axis(stored: h5py.Dataset) -> xr.Variable:
    name, attrs = stored.name.lstrip("/"), described(stored)
    if name in ("network", "time") and stored.dtype.kind == "i" and len(stored) > 1:
        first, second = stored[:2]  # evenly spaced, and there may be billions
        return xr.Variable(name, pd.RangeIndex(first, stored[-1] + 1, second - first), attrs)
    return xr.Variable(name, stored.asstr()[()] if stored.dtype.kind == "O" else stored[()], attrs)


def key_coordinates(file: h5py.File, swept: list[str]) -> dict[str, xr.Variable]:
    """The swept keys, slowest first, then `point` over them, and then each other key's value."""

    found = {key: xr.Variable(key, pd.unique(file[key][()]), described(file[key])) for key in swept}
    shape = [variable.size for variable in found.values()]
    if math.prod(shape) != len(file["point"]):
        raise Error(f"'{file.filename}' was edited or damaged: its points are not a whole sweep")
    found["point"] = xr.Variable(swept, file["point"][()].reshape(shape), described(file["point"]))
    for stored in file.values():
        for key in stored.attrs.get("coordinates", "").split():
            if key not in found:
                found[key] = xr.Variable((), file[key][0], described(file[key]))
    return found


def build(source: Source) -> xr.Dataset:
    file = source.file
    swept = file.attrs.get("swept", "").split()
    coordinates = key_coordinates(file, swept) if "point" in file else {}
    sweep = tuple(coordinates[key].size for key in swept)
    missing = gaps(file)
    variables = {}
    for name, stored in file.items():
        # What has no long_name is the user's own.
        if name in coordinates or "long_name" not in stored.attrs:
            continue
        if stored.is_scale:
            if not stored.attrs["NAME"].startswith(b"This is a netCDF dimension"):
                coordinates[name] = axis(stored)
        elif all(len(scales) for scales in stored.dims):
            first, *rest = (scales[0].name.lstrip("/") for scales in stored.dims)
            flags = stored.attrs.get("ancillary_variables")
            array = LazyArray(
                source,
                name,
                sweep if first == "point" else None,
                flags if flags in missing else None,
            )
            dims = [*swept, *rest] if first == "point" else [first, *rest]
            variables[name] = xr.Variable(dims, LazilyIndexedArray(array), described(stored))
    if missing:
        warnings.warn(
            f"'{file.filename}' is not a whole study: {', and '.join(missing.values())}. "
            "What is missing reads as NaN.",
            stacklevel=5,  # past the reader, xarray and open
        )
    return xr.Dataset(variables, coordinates, dict(file.attrs))


class Reader(BackendEntrypoint):
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        source = Source(Path(filename_or_obj))
        try:
            dataset = build(source)
        except (KeyError, OSError) as error:
            source.close()
            raise Error(f"'{filename_or_obj}' was edited or damaged: {error}") from None
        dataset.set_close(source.close)
        return dataset


def open(path: str | os.PathLike[str]) -> xr.Dataset:
    """A result file, with each swept key as a dimension and the other keys as scalar coordinates.

    Values are read when they are used. Those that an unfinished file lacks are NaN.
    """
    return xr.open_dataset(Path(path).expanduser(), engine=Reader)
