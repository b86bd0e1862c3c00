"""Solvers that make life hard for the command. The folder is also a plugin on `sys.path`."""

import ctypes
import logging
import os
import time


class Chatty:
    """Prints in every way there is, including one that shows only when the process ends."""

    def declines(self, problem):
        return None

    def solve(self, problem, run):
        print("from Python")
        os.write(1, b"from the descriptor\n")
        ctypes.CDLL(None).printf(b"from the C buffer\n")
        run.offer([0] * len(problem.modules))


class Deaf(Chatty):
    """Finds a plan, then never stops, and never stops printing."""

    def solve(self, problem, run):
        super().solve(problem, run)
        logging.getLogger("mmssso").warning("waiting")
        while True:
            print("still here", flush=True)
            time.sleep(0.01)
