"""Python's values, as the data of a model of arrays."""

import os
from collections import Counter
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from . import _native
from ._errors import InputError, warn
from ._options import File

Data: TypeAlias = "Mapping[str, Any] | pd.DataFrame | File | list[File]"


ARRAY_FILES = (".npy", ".png", ".pgm", ".csv")


def _add(data: _native.Data, name: str, given: Any) -> None:
    if isinstance(given, os.PathLike) or (isinstance(given, str) and given.endswith(ARRAY_FILES)):
        return data.add_array_file(name, os.fspath(given))
    if np.ma.isMaskedArray(given):
        gaps, given = np.ma.getmaskarray(given), given.data.astype(object)
        given[gaps] = None
    try:
        cells = np.asarray(given)
    except ValueError:
        raise InputError(f"the rows of {name!r} differ in length; fill them with NaN") from None
    if cells.dtype.kind in "mMc":
        raise TypeError(f"the data {name!r} must be numbers or names of states, not {cells.dtype}")
    shape, flat = list(cells.shape), cells.ravel()
    if cells.dtype.kind in "fiu":
        return data.add(name, np.ascontiguousarray(flat, np.float64), shape, [])
    codes, distinct = pd.factorize(flat.astype(object))
    values, labels = np.arange(len(distinct), dtype=np.float64), [str(one) for one in distinct]
    if not any(isinstance(one, str) for one in distinct):
        are_truths = all(isinstance(one, bool | np.bool_) for one in distinct)
        values, labels = np.array(distinct, np.float64), ["false", "true"] if are_truths else []
    # A gap has the code -1, which picks the NaN.
    return data.add(name, np.append(values, np.nan)[codes], shape, labels)


def native_data(given: "Data | None") -> _native.Data:
    """None, NaN and pandas' NA are missing values. A DataFrame gives a vector for each column."""
    data = _native.Data()
    if isinstance(given, Mapping | pd.DataFrame):
        if twice := [name for name, n in Counter(map(str, given)).items() if n > 1]:
            raise InputError(f"the data have {twice[0]!r} twice")
        for name, values in given.items():
            _add(data, str(name), values)
    elif given is not None:
        for file in given if isinstance(given, list) else [given]:
            for code, message in data.add_file(os.fspath(file)):
                warn(code, message)
    return data


def with_init(settings: dict[str, Any], init: "Data | None") -> dict[str, Any]:
    return settings if init is None else {**settings, "init": native_data(init)}
