"""The child process, and this side of its protocol, which internal/front/bridge describes."""

import errno
import io
import json
import os
import subprocess
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

from ._errors import NoConvergence
from ._operand import Operand
from ._pipe import Writer, bytes_of, widen
from ._progress import Progress
from ._types import Numbers

_COMMAND = os.path.join(os.path.dirname(__file__), "bin", "slicesolve.exe" if os.name == "nt" else "slicesolve")
_INTERRUPTED = 130
_EXCEPTIONS: dict[str, type[Exception]] = {
    "input": ValueError,
    "pencil": np.linalg.LinAlgError,
    "memory": MemoryError,
    "fault": RuntimeError,
}
TOLERANCE = 1e-12


@dataclass(frozen=True)
class Reply:
    """An answer as it crossed. `vectors` has no columns if there are none."""

    header: dict[str, Any]
    arrays: dict[str, NDArray[Any]]
    values: NDArray[Any]
    vectors: NDArray[Any]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The solver's sentences."""
        return tuple(self.header.get("warnings", ()))


class Child:
    """One solver process, which keeps the matrices that it is sent. It ends with the `with` block, whatever happens.

    It also ends when its input closes, so it cannot outlive the interpreter.
    """

    def __init__(self, *operands: Operand | None, progress: bool | None, is_complex: bool = False) -> None:
        self.is_complex = is_complex or any(operand.is_complex for operand in operands if operand)
        self._dtype = np.complex128 if self.is_complex else np.float64
        self._progress = Progress(progress)
        self._sent: dict[str, Operand] = {}
        self._stderr: list[bytes] = []

    def __enter__(self) -> Self:
        arguments, pipe = [_COMMAND, "python-bridge", "complex" if self.is_complex else "real"], subprocess.PIPE
        try:
            self._process = subprocess.Popen(arguments, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe)
        except (FileNotFoundError, PermissionError) as error:
            raise RuntimeError(f"cannot run {_COMMAND}: {error.strerror}; install the package with pip") from error
        self._in, self._out, self._err = (
            cast(io.FileIO, stream) for stream in (self._process.stdin, self._process.stdout, self._process.stderr)
        )
        self._writer = Writer(self._in)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        try:
            self._listener.start()
            widen(self._in)
            widen(self._out)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._in.close()
        self._out.close()
        self._process.wait()
        if self._listener.is_alive():
            self._listener.join()
        self._err.close()
        self._progress.clear()

    def _listen(self) -> None:
        self._stderr.append(self._err.readall())

    def _death(self) -> BaseException:
        """Explain why a pipe has closed."""
        code = self._process.wait()
        self._listener.join()
        if code == _INTERRUPTED:
            return KeyboardInterrupt()
        said = b"".join(self._stderr).decode(errors="replace").strip()
        if "out of memory" in said or "cannot allocate memory" in said:
            return MemoryError("the solver ran out of memory; ask for fewer eigenvalues, or leave out the vectors")
        if code == -9:
            return RuntimeError("the solver's process was killed, as the system does when it is out of memory")
        return RuntimeError(f"the solver's process ended with code {code}\n{said[:4000]}".strip())

    def _write(self, header: dict[str, object], *arrays: NDArray[Any]) -> None:
        text = json.dumps(header).encode()
        try:
            for array in (np.frombuffer(len(text).to_bytes(4, "little") + text, np.uint8), *arrays):
                self._writer.write(array)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second for a closed pipe
                raise
            raise self._death() from None

    def _read(self, shape: Sequence[int], dtype: type[np.generic]) -> NDArray[Any]:
        array = np.empty(shape, dtype)
        data = bytes_of(array).data
        while data:
            if not (count := self._out.readinto(data)):
                raise self._death()
            data = data[count:]
        return array

    def _send(self, operand: Operand, hermitian: bool) -> None:
        header: dict[str, object] = {"name": operand.name, "rows": operand.shape[0], "columns": operand.shape[1]}
        if operand.is_operator:
            self._write(header | {"kind": "operator"})
        else:
            starts, columns, values = operand.rows(hermitian)
            arrays = starts, np.ascontiguousarray(columns), np.ascontiguousarray(values, self._dtype)
            self._write(header | {"kind": "matrix", "entries": len(values)}, *arrays)
        self._sent[operand.name] = operand

    def _send_start(self, x: Numbers) -> None:
        x = np.ascontiguousarray(x if self.is_complex else x.real, self._dtype)
        self._write({"kind": "vectors", "name": "start", "rows": len(x), "columns": x.shape[1], "entries": x.size}, x)

    def _multiply(self, name: str, adjoint: bool, columns: int) -> None:
        operand = self._sent[name]
        x = self._read((operand.shape[not adjoint], columns), self._dtype)
        self._write({"kind": "product"}, np.ascontiguousarray(operand.times(x, adjoint), self._dtype))

    def ask(
        self,
        problem: str,
        operands: Sequence[Operand | None],
        select: str = "",
        *numbers: float,
        start: Numbers | None = None,
        tolerance: float = TOLERANCE,
        **fields: object,
    ) -> Reply:
        """Send what the child lacks and then a question, serve its products, and return its answer or raise its error.

        A matrix is sent once, and must be asked about as a Hermitian one either always or never.
        """
        given = [operand for operand in operands if operand]
        for operand in given:
            if self._sent.get(operand.name) is not operand:
                self._send(operand, hermitian=problem in ("hermitian", "extent"))
        if start is not None and start.size:
            self._send_start(start)
            fields["start"] = "start"
        fields |= {"kind": "question", "problem": problem, "select": select, "matrices": [a.name for a in given]}
        self._write(fields | {"numbers": [repr(float(x)) for x in numbers], "tolerance": repr(float(tolerance))})
        while True:
            size = int.from_bytes(self._read([4], np.uint8).tobytes(), "little")
            header = json.loads(self._read([size], np.uint8).tobytes())
            self._writer.release()
            kind = header.pop("kind")
            if kind == "product":
                self._multiply(**header)
            elif kind == "progress":
                self._progress.update(**header)
            else:
                return self._finish(header, given[0].shape[1])

    def _finish(self, header: dict[str, Any], rows: int) -> Reply:
        arrays = {
            array["name"]: self._read(array["shape"], np.complex128 if array["complex"] else np.float64)
            for array in header.get("arrays", ())
        }
        values = arrays.get("values", np.empty(0))
        vectors = arrays.get("vectors", np.empty((rows, 0), np.result_type(values, self._dtype)))
        if header.get("error") == "incomplete":
            raise NoConvergence(header["message"], values, vectors)
        if "error" in header:
            raise _EXCEPTIONS[header["error"]](header["message"])
        return Reply(header, arrays, values, vectors)
