"""GENMP: the modules of each priority class."""

import math

import numpy as np

from mmssso.core.run import Run
from mmssso.model.arrays import Arrays, Floats, Ints
from mmssso.model.grouping import members


def priority_classes(run: Run, class_size: int | None) -> dict[int, Ints]:
    """Each class's modules, by its number. Class 0 is locked, and so left out."""
    numbers, position = np.unique(run.arrays.priority, return_inverse=True)
    classes = dict(zip(numbers.tolist(), members(position, len(numbers)), strict=True))
    classes.pop(0, None)
    if class_size is None or not classes:
        return classes
    if len(classes) > 1:
        run.warn("class_size is not used, as the problem has priority classes of its own.")
        return classes
    # Alike in size, as the manual advises. Alike in time too, the first class to move would spread
    # over every empty flight and pin them all to its own dates.
    (modules,) = classes.values()
    by_bulk = modules[np.argsort(bulk(run.arrays)[modules], kind="stable")]
    groups = np.array_split(by_bulk, math.ceil(len(modules) / class_size))
    return {number: np.sort(group) for number, group in enumerate(groups, 1)}


def bulk(arrays: Arrays) -> Floats:
    """[module] One figure for size: each size that matters, as a share of its total."""
    size = np.abs(arrays.size[:, (arrays.emphasis > 0) | np.isfinite(arrays.capacity).any(axis=0)])
    return np.asarray((size / np.maximum(size.sum(axis=0), np.finfo(float).tiny)).sum(axis=1))


def choices(arrays: Arrays) -> Ints:
    """[module] How many flights it is allowed on."""
    alike = np.bincount(arrays.column, minlength=arrays.prices.shape[1])
    return np.asarray((np.isfinite(arrays.prices) @ alike)[arrays.row])


def largest_class(arrays: Arrays, class_size: int | None) -> tuple[int, int]:
    """The most modules, and the most assignments, that one class can have."""
    is_free = arrays.priority > 0
    _, position, modules = np.unique(
        arrays.priority[is_free], return_inverse=True, return_counts=True
    )
    # A module may start on a flight that it is not allowed on.
    assignments = np.bincount(position, np.minimum(choices(arrays) + 1, arrays.flights)[is_free])
    most = int(modules.max(initial=0)), int(assignments.max(initial=0))
    if class_size is None or len(modules) > 1:
        return most
    return min(most[0], class_size), min(most[1], class_size * arrays.flights)
