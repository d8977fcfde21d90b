"""Steers the faulty- builds of the programs, through the fault_plan of faults.h."""

import itertools
import mmap
import struct

from support.programs import ENVIRONMENT

ONCE, LASTING, SIGNAL = MODES = range(3)
CALLS = (None, "allocate", "map", "remap", "start thread", "read", "write", "sync", "close")
LAYOUT = struct.Struct("iii")


class Plan:
    def __init__(self, path):
        path.write_bytes(bytes(LAYOUT.size))
        with open(path, "r+b") as file:
            self.shared = mmap.mmap(file.fileno(), 0)
        self.environment = {**ENVIRONMENT, "RAX_FAULT_PLAN": str(path)}

    def fail_each_call(self, mode, work):
        """Runs `work` with its first call failing, then its second, and so on. Yields the kind of
        call that failed and what `work` returned. In the last run the kind is None."""
        for number in itertools.count(1):
            self.shared[:] = LAYOUT.pack(number, mode, 0)
            result = work()
            struck = CALLS[LAYOUT.unpack(self.shared)[2]]
            self.shared[:] = bytes(LAYOUT.size)
            yield struck, result
            if not struck:
                return
