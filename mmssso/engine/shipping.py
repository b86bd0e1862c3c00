"""Packs what goes to another process. What cannot be imported there, such as a lambda or a class
from a notebook, travels with its code."""

import io
import pickle
from functools import cache, lru_cache
from typing import Any

import cloudpickle

from mmssso.errors import InputError

_CACHED_FUNCTION = type(cache(len))


class Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # Python would send only its name, which means nothing outside the notebook.
        if isinstance(value, _CACHED_FUNCTION) and not is_importable(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def packed(value: object) -> bytes:
    """Bytes for `pickle.loads` in another process. In this one, loading them would replace the
    methods of a notebook's class with copies."""
    file = io.BytesIO()
    try:
        Packer(file).dump(value)
    except (pickle.PickleError, TypeError, ValueError, AttributeError) as error:
        advice = "make that inside the method or function that uses it"
        raise InputError(
            f"a solver or a load cost cannot be sent to another process ({error}); {advice}"
        ) from None
    return file.getvalue()


def is_importable(definition: Any) -> bool:
    """Whether another process could find a function or a class by its name."""
    try:
        pickle.dumps(definition)
    except (pickle.PicklingError, AttributeError):
        return False
    by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    return not any(f"{definition.__module__}.".startswith(f"{name}.") for name in by_value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
