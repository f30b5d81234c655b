"""Arrays that are large enough to be lent to a pipe."""

import io
import os
import sys
import weakref

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import slicesolve as ss
from slicesolve import _pipe


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lends")
def test_lent_array_is_kept_until_it_is_read():
    read, write = os.pipe()
    with io.FileIO(read) as source, io.FileIO(write, "w") as sink:
        writer, x = _pipe.Writer(sink), np.arange(8192.0)
        _pipe.widen(sink)
        if not _pipe._lend(sink, _pipe.bytes_of(x)[:1]):
            pytest.skip("this system refuses vmsplice")
        source.read(1)
        writer.write(x)
        kept = weakref.ref(x)
        del x
        writer.release()
        assert kept() is not None
        assert_array_equal(np.frombuffer(source.read(1 << 17)), np.arange(8192.0))
        writer.release()
        assert kept() is None


@pytest.mark.parametrize("refused", [False, True])
@pytest.mark.parametrize("form", [scipy.sparse.coo_matrix, aslinearoperator])
def test_arrays_larger_than_the_pipe_cross_whole(monkeypatch, form, refused):
    if refused:
        monkeypatch.setattr(_pipe, "_lend", lambda *_: 0)
    n = 150_001
    d = np.concatenate([np.linspace(0, 1, n - 2), [3, 5]])
    a = scipy.sparse.diags([d, [0.5] * (n - 1), [0.5] * (n - 1)], [0, 1, -1], format="csr")
    values, x = ss.eigsh(form(a), 2, which="LA")
    assert_allclose(values, np.linalg.eigvalsh(a[-60:, -60:].toarray())[-2:], rtol=1e-12)
    assert np.abs(a @ x - x * values).max() < 1e-10
    assert_allclose(x.T @ x, np.eye(2), atol=1e-12)
