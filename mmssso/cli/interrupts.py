"""Ctrl-C: heeded at once while there is nothing to lose, and held back once there is a plan."""

import signal
import sys
import time
from typing import Any

# Presses closer together than this are one press: `timeout`, for one, sends its signal twice.
REPEAT_SECONDS = 1.0


class CtrlC:
    def __init__(self) -> None:
        self._pressed_at: float | None = None
        self._held = False

    @property
    def pressed(self) -> bool:
        return self._pressed_at is not None

    def listen(self) -> None:
        """Take over the signal, for the rest of the process."""
        signal.signal(signal.SIGINT, self._on_signal)
        sys.unraisablehook = self._on_unraisable

    def ignore(self) -> None:
        """The work is done, and all that a press could add is a traceback."""
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    def hold(self) -> None:
        """From now on a first press is only noted. A second one still stops everything."""
        self._held = True

    def heed(self) -> None:
        """Raise a noted press here, where it is safe, and hold later ones back."""
        self.hold()
        if self.pressed:
            raise KeyboardInterrupt

    def _on_signal(self, *_: object) -> None:
        if self._pressed_at is None:
            self._pressed_at = time.monotonic()
            if not self._held:
                raise KeyboardInterrupt
        elif time.monotonic() - self._pressed_at > REPEAT_SECONDS:
            raise KeyboardInterrupt

    @staticmethod
    def _on_unraisable(event: Any) -> None:
        # A press that lands in a finaliser cannot be raised there, but it has been noted.
        if event.exc_type is not KeyboardInterrupt:
            sys.__unraisablehook__(event)


ctrl_c = CtrlC()
