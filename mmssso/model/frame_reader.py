"""The reader and the writer behind `Problem.from_dataframe` and `to_dataframe`.

Tables are read in formats/, which lies above the model. So the package's front door, which is
imported before anything else, hands them down.
"""

from collections.abc import Callable
from typing import Any

read: Callable[..., Any]
write: Callable[..., Any]
