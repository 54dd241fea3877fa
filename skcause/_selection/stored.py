"""Estimators whose fitted state is set at once, carries a version, and outlives our modules."""

import inspect
import sys
from functools import cache
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone

from .._runtime.storage import pack, unpack

FORMAT = 3  # format 1, of commit aaac09e, had no number; format 2 is that of 07ff25c
_FORMAT_KEY = "_skcause_format"
_PACKAGE = "skcause"


def _new_estimator(name: str) -> Any:
    cls = getattr(sys.modules[_PACKAGE], name)
    return cls.__new__(cls)


_new_estimator.__module__ = _PACKAGE  # the one name of ours that a pickle holds


@cache
def _defaults(classes: tuple[type, ...]) -> dict[str, Any]:
    """The parameters of a class and of its bases, which a subclass's constructor may fix."""
    return {
        each.name: each.default
        for cls in reversed(classes)
        if "__init__" in vars(cls)
        for each in list(inspect.signature(vars(cls)["__init__"]).parameters.values())[1:]
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    }


def _own_copy(value: Any) -> Any:
    if isinstance(value, np.generic):  # small NumPy integers would overflow in arithmetic
        return value.item()
    return value if isinstance(value, str | int | float | None) else clone(value, safe=False)


class StoredEstimator(BaseEstimator):
    def _frozen(self) -> Self:
        """An unfitted copy with today's parameters, which later calls of set_params leave alone."""
        return self._copy_with()

    def _copy_with(self, **params: Any) -> Self:
        """Like `clone`, without its cost, which a small fit would notice."""
        names = _defaults(type(self).__mro__)
        given = {name: value for name, value in vars(self).items() if name in names} | params
        copy = type(self).__new__(type(self))
        copy.__dict__ = {name: _own_copy(value) for name, value in given.items()}
        return copy

    def _set_fitted(self, attributes: dict[str, Any]) -> None:
        """Replace all of an earlier fit by these attributes."""
        kept = {name: value for name, value in vars(self).items() if not name.endswith("_")}
        self.__dict__ = kept | attributes

    def _migrate_format_1(self, state: dict[str, Any]) -> dict[str, Any]:
        """Turn the attributes of a fitted estimator of format 1 into those of format 2."""
        return state

    def _migrate_format_2(self, state: dict[str, Any]) -> dict[str, Any]:
        """Turn the attributes of a fitted estimator of format 2 into today's."""
        return state

    def __reduce_ex__(self, protocol: Any) -> Any:
        name = type(self).__name__
        if getattr(sys.modules[_PACKAGE], name, None) is type(self):
            return _new_estimator, (name,), self.__getstate__()
        return super().__reduce_ex__(protocol)

    def __getstate__(self) -> dict[str, Any]:
        return {**pack(dict(vars(self))), _FORMAT_KEY: FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        version = state.pop(_FORMAT_KEY, 1)
        if version > FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was stored in format {version}, by a later release of "
                f"skcause; this one reads formats up to {FORMAT}. Upgrade skcause to open it."
            )
        self.__dict__ = unpack(state)
        for name, default in _defaults(type(self).__mro__).items():  # of parameters added since
            if default is not inspect.Parameter.empty:
                self.__dict__.setdefault(name, default)
        if version == 1 and "n_features_in_" in state:
            self.__dict__ = self._migrate_format_1(dict(vars(self)))
        if version <= 2 and "n_features_in_" in state:
            self.__dict__ = self._migrate_format_2(dict(vars(self)))
