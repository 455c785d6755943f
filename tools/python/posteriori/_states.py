"""States that are numbers or booleans. Their names stay text, and they answer to both."""

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_bool, is_list_like, is_number

from . import _native

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
ORDERED_REDUCTIONS = ("min", "max", "rank", "idxmin", "idxmax")


def value_of(state: str) -> float | None:
    """The number or boolean that a state's name spells, if any."""
    text = state.strip().lower()
    if text in ("true", "false"):
        return text == "true"
    if not NUMBER.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def have_values(states: Iterable[str]) -> bool:
    return any(value_of(state) is not None for state in states)


def _is_value(key: Any) -> bool:
    return is_number(key) or is_bool(key)


class StateName(str):
    """A state's name, which also compares as the value that it spells."""

    __slots__ = ()
    __hash__ = str.__hash__

    def __bool__(self) -> bool:
        return value_of(self) is not False


def _comparison(name: str) -> Callable[[StateName, Any], Any]:
    def apply(state: StateName, other: Any) -> Any:
        if isinstance(other, StateName) and name not in ("__eq__", "__ne__"):
            other = value_of(other)
        by_value = _is_value(other) and (value := value_of(state)) is not None
        return (
            getattr(operator, name)(value, other) if by_value else getattr(str, name)(state, other)
        )

    return apply


def state_name(state: Any) -> Any:
    return StateName(state) if isinstance(state, str) and value_of(state) is not None else state


class ByState(_native.DictBase):
    """A dict in which 1 finds "1", and True finds "true"."""

    __slots__ = ()

    def __missing__(self, key: Any) -> float:
        equal = [p for state, p in self.items() if _is_value(key) and value_of(state) == key]
        if len(equal) != 1:
            raise KeyError(key)
        return equal[0]

    def __contains__(self, key: object) -> bool:
        return self.get(key) is not None

    def get(self, key: Any, default: Any = None, /) -> Any:
        try:
            return self[key]
        except KeyError:
            return default


def by_state(pairs: Iterable[tuple[str, float]]) -> dict[str, float]:
    plain = dict(pairs)
    return ByState(plain) if have_values(plain) else plain


class StateColumn(pd.Categorical):
    """Categories of text that compare, add and average as the values that they spell."""

    def _spelled(self, whole: bool = True) -> NDArray[Any]:
        values = [value_of(state) if isinstance(state, str) else state for state in self.categories]
        if whole and None in values:
            raise TypeError(f"the state {self.categories[values.index(None)]!r} is not a number")
        if None in values or self.isna().any():
            return np.array([*values, None], float).take(self.codes)  # A gap has the code -1.
        return np.array(values).take(self.codes)

    def isin(self, values: Any) -> Any:
        by_name = super().isin(values)
        return by_name | np.isin(self._spelled(whole=False), list(filter(_is_value, values)))

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        if (
            isinstance(kind := pd.api.types.pandas_dtype(dtype), np.dtype)
            and kind.kind in "biuf"
            and not self.isna().any()
        ):
            return self._spelled().astype(kind)
        return super().astype(dtype, copy)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if dtype is not None and np.dtype(dtype).kind in "biuf" and not self.isna().any():
            return self._spelled().astype(dtype)
        names = np.array([*map(state_name, self.categories), np.nan], object)
        return np.asarray(names.take(self.codes), dtype)

    def __iter__(self) -> Iterator[Any]:
        yield from self.__array__()

    def _box_func(self, code: int) -> Any:
        return np.nan if code == -1 else state_name(self.categories[code])

    def _groupby_op(self, *, how: str, **keywords: Any) -> Any:
        by_name = how in ("first", "last") or (self.ordered and how in ORDERED_REDUCTIONS)
        cells: Any = super() if by_name else pd.arrays.NumpyExtensionArray(self._spelled())
        return cells._groupby_op(how=how, **keywords)

    def _accumulate(self, name: Any, skipna: bool = True, **keywords: Any) -> Any:
        if self.ordered and name in ("cummin", "cummax"):
            return super()._accumulate(name, skipna=skipna, **keywords)
        return getattr(pd.Series(self._spelled()), name)(skipna=skipna).array

    def map(self, mapper: Any, na_action: Any = None) -> Any:
        if isinstance(mapper, dict | pd.Series) and all(map(_is_value, mapper.keys())):
            return pd.Series(self._spelled(whole=False)).map(mapper).to_numpy()
        return super().map(mapper, na_action)

    def _quantile(self, qs: NDArray[np.float64], interpolation: Any) -> Any:
        values = pd.Series(self._spelled(), dtype=float)
        return values.quantile(qs.tolist(), interpolation).array

    def _goes_by_value(self) -> bool:
        return not self.ordered and None not in map(value_of, map(str, self.categories))

    def argmin(self, axis: int = 0, skipna: bool = True) -> int:
        cells: Any = pd.Series(self._spelled()) if self._goes_by_value() else super()
        return int(cells.argmin(skipna=skipna))

    def argmax(self, axis: int = 0, skipna: bool = True) -> int:
        cells: Any = pd.Series(self._spelled()) if self._goes_by_value() else super()
        return int(cells.argmax(skipna=skipna))

    def __invert__(self) -> Any:
        return ~self._spelled()

    def __neg__(self) -> Any:
        return -self._spelled()

    def _reduce(
        self, name: str, *, skipna: bool = True, keepdims: bool = False, **keywords: Any
    ) -> Any:
        if self.ordered or name in ("count", "argmin", "argmax"):
            return super()._reduce(name, skipna=skipna, keepdims=keepdims, **keywords)
        result = getattr(pd.Series(self._spelled()), name)(skipna=skipna, **keywords)
        return np.array([result]) if keepdims else result

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence[Any], axis: int = 0) -> Any:
        return cls(pd.Categorical._concat_same_type(to_concat, axis))  # type: ignore[attr-defined]


def _operation(name: str, reflected: bool = False) -> Callable[[StateColumn, Any], Any]:
    function, inherited = (
        getattr(operator, f"__{name}__"),
        getattr(pd.Categorical, f"__{name}__", None),
    )
    is_equality = name in ("eq", "ne")
    is_comparison = is_equality or name in ("lt", "le", "gt", "ge")

    def apply(column: StateColumn, other: Any) -> Any:
        if isinstance(other, pd.Series | pd.DataFrame | pd.Index):
            return NotImplemented
        if isinstance(other, StateColumn):
            alike = column.dtype == other.dtype
            by_name = alike and (is_equality or column.ordered)
        else:
            by_name = (
                np.asarray(other).dtype.kind not in "biuf"
                if is_list_like(other)
                else not _is_value(other)
            )
        if inherited and is_comparison and by_name:
            return inherited(column, other)
        if isinstance(other, StateColumn):
            other = other._spelled()
        own = column._spelled(whole=not is_equality)
        return function(other, own) if reflected else function(own, other)

    return apply


for _name in ("eq", "ne", "lt", "le", "gt", "ge"):
    setattr(StateName, f"__{_name}__", _comparison(f"__{_name}__"))
    setattr(StateColumn, f"__{_name}__", _operation(_name))
for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor"):
    setattr(StateColumn, f"__{_name}__", _operation(_name))
    setattr(StateColumn, f"__r{_name}__", _operation(_name, reflected=True))


def state_column(codes: NDArray[Any], states: Sequence[str]) -> Any:
    kind: type[pd.Categorical] = StateColumn if have_values(states) else pd.Categorical
    return kind.from_codes(codes, pd.Index(states))
