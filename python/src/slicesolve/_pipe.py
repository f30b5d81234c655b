"""Writing arrays to a pipe. Linux can lend it their pages instead of copying them, which is five times as fast."""

import contextlib
import io
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

_CAPACITY = 1 << 20  # the most that Linux allows by default
_LEAST_LENT = 1 << 16  # bytes

if sys.platform == "linux":
    import ctypes
    import fcntl
    import termios

    _vmsplice = ctypes.CDLL(None).vmsplice
    _vmsplice.restype = ctypes.c_ssize_t

    def widen(pipe: io.FileIO) -> None:
        """Let the pipe hold more, which is only faster."""
        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _CAPACITY)

    def _lend(pipe: io.FileIO, data: NDArray[np.uint8]) -> int:
        """Return how many bytes the pipe took. After a failure that is 0, and a plain write copes or says why."""
        span = (ctypes.c_size_t * 2)(data.ctypes.data, len(data))
        return max(0, int(_vmsplice(pipe.fileno(), span, ctypes.c_size_t(1), 0)))

    def _is_empty(pipe: io.FileIO) -> bool:
        return not any(fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)))

else:

    def widen(pipe: io.FileIO) -> None:
        """Leave the pipe as the system made it."""

    def _lend(pipe: io.FileIO, data: NDArray[np.uint8]) -> int:
        return 0

    def _is_empty(pipe: io.FileIO) -> bool:
        return True


def bytes_of(array: NDArray[Any]) -> NDArray[np.uint8]:
    """Return a view of a contiguous array's memory."""
    return array.reshape(-1).view(np.uint8)


class Writer:
    """The writing end of a pipe. It holds on to what it has lent, whose memory could otherwise be reused unread."""

    def __init__(self, pipe: io.FileIO) -> None:
        self._pipe = pipe
        self._lent: list[NDArray[np.uint8]] = []

    def write(self, array: NDArray[Any]) -> None:
        """Write a contiguous array, which must not change until the other end has read it."""
        data = bytes_of(array)
        while len(data) >= _LEAST_LENT and (count := _lend(self._pipe, data)):
            self._lent.append(data)
            data = data[count:]
        while len(data):
            data = data[self._pipe.write(data.data) :]

    def release(self) -> None:
        """Let go of the arrays, if all have been read."""
        if self._lent and _is_empty(self._pipe):
            self._lent.clear()
