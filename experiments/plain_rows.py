"""The variables and rows of a plain model, in terms that suit either library."""

from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    """Σ coefficient · variable ≤ limit: always, or only `when` that binary variable is 1."""

    variables: list[int]
    coefficients: list[int]
    limit: int
    when: int | None = None


class Variables:
    """Integer variables by number: first each x_it where module i fits flight t, then each y_t."""

    def __init__(self, fits: np.ndarray) -> None:
        modules, flights = fits.shape
        self.module, self.flight = np.nonzero(fits)
        places = len(self.module)
        # [module] The numbers of its x_it.
        self.choices = np.split(np.arange(places), np.searchsorted(self.module, range(1, modules)))
        self.flown = range(places, places + flights)
        self.lower, self.upper = [0] * self.flown.stop, [1] * self.flown.stop

    def new(self, lower: int = 0, upper: int = 1) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def places_of(self, module: int) -> dict[int, int]:
        """Its x_it, by flight."""
        places = self.choices[module]
        return dict(zip(self.flight[places].tolist(), places.tolist(), strict=True))

    def with_big_m(self, row: Row) -> Row:
        """The row without its condition, by the least big M that the variables' ranges allow."""
        if row.when is None:
            return row
        terms = zip(row.variables, row.coefficients, strict=True)
        most = max(row.limit, sum(c * (self.upper if c > 0 else self.lower)[v] for v, c in terms))
        return Row([*row.variables, row.when], [*row.coefficients, most - row.limit], most)
