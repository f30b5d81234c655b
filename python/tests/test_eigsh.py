"""eigsh against dense solvers and SciPy."""

import inspect

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from numpy.testing import assert_allclose, assert_array_equal
from problems import (
    assert_orthonormal,
    assert_pairs,
    by_vectors,
    chain,
    chain_values,
    definite,
    general,
    hermitian,
    inverse,
    select_hermitian,
)

import slicesolve
from slicesolve import SolverWarning, eigsh, solve

WHICH = ["LM", "SM", "LA", "SA", "BE"]


def check(a, m, k, which, sigma=None, mode="normal", given=None, **more):
    values, x = eigsh(a if given is None else given, k, m, sigma, which, mode=mode, **more)
    assert_allclose(values, select_hermitian(a, m, k, which, sigma, mode), rtol=1e-9, atol=1e-9)
    assert_pairs(a, m, values, x)
    assert_orthonormal(x, a if mode == "buckling" else m)
    return values


@pytest.mark.parametrize("name", ["eigsh", "eigs", "svds"])
def test_signature_is_scipys(name):
    theirs, ours = (inspect.signature(getattr(module, name)).parameters for module in (sla, slicesolve))
    assert {key: ours[key].default for key in theirs} == {key: p.default for key, p in theirs.items()}
    placed = [key.replace("random_state", "rng") for key, p in theirs.items() if p.kind != p.KEYWORD_ONLY]
    assert list(ours)[: len(placed)] == placed


@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("sigma", [None, 0.3])
@pytest.mark.parametrize("has_mass", [False, True])
@pytest.mark.parametrize("is_complex", [False, True])
def test_each_which(which, sigma, has_mass, is_complex):
    a, m = hermitian(120, is_complex), definite(120, is_complex) if has_mass else None
    values = check(a, m, 5, which, sigma)
    if which != "SM" and not (is_complex and which == "BE"):  # ARPACK is unreliable for the one, and lacks the other
        theirs = sla.eigsh(a, 5, m, sigma, which, v0=np.ones(120))[0]
        assert_allclose(values, np.sort(theirs), atol=1e-8)


@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("mode", ["normal", "buckling", "cayley"])
@pytest.mark.parametrize("sigma", [-1.1, 0.55, 50])
def test_modes_walk_through_infinity(which, mode, sigma):
    check(definite(12, seed=3), definite(12), 5, which, sigma, mode)


@pytest.mark.parametrize("which", WHICH)
def test_buckling_with_indefinite_mass(which):
    k, g = definite(40), hermitian(40)
    loads = 1 / np.linalg.eigvals(np.linalg.solve(k.toarray(), g.toarray())).real
    values, x = eigsh(k, 4, g, 0.4, which, mode="buckling")
    w = loads / (loads - 0.4)
    order = np.argsort(abs(w) if which[1] == "M" else w)
    low = {"L": 0, "S": 4, "B": 2}[which[0]]
    assert_allclose(values, np.sort(loads[np.r_[order[:low], order[36 + low :]]]), rtol=1e-9)
    assert_orthonormal(x, k)


@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("diagonal", [[1] * 9, [0] * 9, [-2, 1, 1, 1, 1, 1, 1, 1, 3], [-1, -1, -1, 1, 1, 1, 1, 0, 0]])
def test_multiple_eigenvalues_are_split(which, diagonal):
    q = np.linalg.qr(np.random.default_rng(0).standard_normal((9, 9)))[0]
    a = (q * diagonal) @ q.T
    values, x = eigsh(a / 2 + a.T / 2, 5, which=which)
    size = abs if which[1] == "M" else np.asarray
    assert_allclose(np.sort(size(values)), np.sort(size(select_hermitian(a, None, 5, which))), atol=1e-12)
    assert_pairs(a, None, values, x)
    assert_orthonormal(x)


@pytest.mark.parametrize("which", WHICH)
def test_k_up_to_the_order(which):
    for k in (1, 6, 7):
        check(hermitian(7), None, k, which)


def test_k_beyond_the_order():
    with pytest.warns(RuntimeWarning, match="only 4"):
        assert_allclose(eigsh(chain(4).toarray())[0], chain_values(4))
    with pytest.raises(TypeError, match="only 4"):
        eigsh(chain(4))


@pytest.mark.parametrize("sigma", [0, -1e-3])
def test_shift_that_only_seems_under_the_spectrum(sigma):
    check(sp.csr_matrix(chain(300) - 0.5 * sp.identity(300)), None, 4, "LM", sigma)
    check(chain(300), None, 4, "LM", sigma)


def test_shift_at_an_eigenvalue():
    assert_allclose(eigsh(sp.diags(np.arange(20.0)), 3, sigma=7)[0], [6, 7, 8])


def test_eigenvalue_just_under_the_shift_is_left_out_with_no_word_of_intervals():
    beam, values = chain(1000) @ chain(1000), (2 * np.sin(np.arange(1, 4) * np.pi / 2002)) ** 4
    sigma = 1.0001 * values[0]
    with pytest.warns(SolverWarning, match="just outside the interval"):
        assert_allclose(solve(beam, (sigma, 1.1 * values[2])).values, values[1:], rtol=1e-10)
    assert_allclose(eigsh(beam, 2, sigma=sigma, which="LA")[0], values[1:], rtol=1e-10)


def test_largest_in_size_with_one_far_negative():
    check(sp.csr_matrix(definite(400) - sp.diags(np.r_[4.0, np.zeros(399)])), None, 3, "LM")


@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("sigma", [None, 2.2])
def test_order_of_values_alone_is_scipys(which, sigma):
    a = sp.diags(np.r_[-20.5, -19.2, -3.3, -1.2, -0.4, np.arange(1, 21.0)]).tocsc()
    ours, theirs = (f(a, 4, None, sigma, which, np.ones(25), 24, return_eigenvectors=False) for f in (eigsh, sla.eigsh))
    assert_allclose(ours, theirs)


@pytest.mark.parametrize("which", ["LM", "LA", "BE"])
@pytest.mark.parametrize("is_complex", [False, True])
def test_operators(which, is_complex):
    a, m = hermitian(210, is_complex), definite(210, is_complex)
    check(a, None, 3, which, given=sla.aslinearoperator(a))
    check(a, m, 3, which, given=by_vectors(a))
    check(a, m, 3, which, given=by_vectors(a), Minv=inverse(m))
    check(a, m, 3, which, 0.3, given=by_vectors(a))
    check(a, m, 3, which, 0.3, "cayley", given=by_vectors(a), OPinv=inverse(a - 0.3 * m))


@pytest.mark.parametrize("n", [30, 210])
def test_opinv_is_obeyed_where_it_poses_another_problem(n):
    shifted = inverse(chain(n) + sp.identity(n))
    assert_allclose(eigsh(sp.identity(n), 3, sigma=-1, OPinv=shifted)[0], chain_values(n)[:3], atol=1e-10)


def test_full_array():
    a = hermitian(250, True).toarray() + 0.01
    check(a, None, 4, "LM")
    a[3, 7] += 1e-3
    with pytest.raises(ValueError, match=r"entry \(3, 7\)"):
        eigsh(a)


def test_operator_with_many_null_vectors():
    weights = abs(hermitian(40))
    laplacian = sp.kron(sp.identity(7), sp.diags(np.ravel(weights.sum(1))) - weights, "csr")
    check(laplacian, None, 9, "SA", given=by_vectors(laplacian))


def test_operator_of_low_rank():
    u = np.linalg.qr(np.random.default_rng(0).standard_normal((3000, 2)))[0]
    values, x = eigsh(sla.aslinearoperator(u * [-3, 2]) @ sla.aslinearoperator(u.T), 5)
    assert_allclose(values, [-3, 0, 0, 0, 2], atol=1e-12)
    assert_orthonormal(x)
    assert_allclose(eigsh(sla.aslinearoperator(u) @ sla.aslinearoperator(u.T), 9, which="SA")[0], 0, atol=1e-12)


def test_operator_in_single_precision():
    a = hermitian(300).astype(np.float32)
    values, x = eigsh(sla.LinearOperator(a.shape, lambda x: a @ x.astype(np.float32), dtype=np.float32), 3)
    assert values.dtype == x.dtype == eigsh(sla.aslinearoperator(a[:20, :20]))[0].dtype == np.float32
    assert_allclose(values, select_hermitian(a.astype(float), None, 3, "LM"), rtol=1e-5)


def test_start_tolerance_and_generator():
    a = chain(150)
    for v0 in (np.ones(150), np.zeros(150), np.sin(np.arange(1, 151) * np.pi / 151)):
        check(a, None, 2, "LA", v0=v0, ncv=3, maxiter=1)
    assert_allclose(eigsh(a, 2, which="SA", tol=1e-2)[0], chain_values(150)[:2], rtol=1e-2)
    assert_array_equal(eigsh(a, rng=5)[1], eigsh(a, rng=np.random.default_rng(5))[1])


def test_singular_mass():
    m = sp.diags([1.0, 0, 1, 0, 0, 0])
    assert_allclose(eigsh(sp.diags(np.arange(1.0, 7)), 2, m, sigma=0)[0], [1, 3])
    with pytest.raises(ValueError, match="only 2 eigenvalues finite"):
        eigsh(sp.diags(np.arange(1.0, 7)), 3, m, sigma=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 0}, "k must"),
        ({"k": 1.5}, "k must"),
        ({"which": "LR"}, "which must"),
        ({"M": np.eye(3)}, "M has shape"),
        ({"sigma": 1j}, "real"),
        ({"sigma": np.nan}, "finite"),
        ({"sigma": 1, "mode": "other"}, "mode must"),
        ({"sigma": 0, "mode": "cayley"}, "same rank"),
        ({"OPinv": np.eye(10)}, "needs sigma"),
        ({"Minv": np.eye(10)}, "Minv"),
        ({"v0": np.ones(3)}, "v0"),
        ({"A": general(10)}, "not symmetric"),
        ({"A": by_vectors(general(300))}, "not symmetric"),
        ({"A": np.ones((10, 9))}, "square"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        eigsh(**{"A": chain(10)} | arguments)


def test_spectral_embedding(monkeypatch):
    module = pytest.importorskip("sklearn.manifold._spectral_embedding")
    from sklearn.datasets import make_swiss_roll
    from sklearn.neighbors import kneighbors_graph

    graph = kneighbors_graph(make_swiss_roll(1500, random_state=0)[0], 12)
    calls = []

    def counted(*arguments, **keywords):
        calls.append(eigsh(*arguments, **keywords))
        return calls[-1]

    def embed():
        return np.linalg.qr(module.spectral_embedding(graph + graph.T, n_components=5, random_state=0))[0]

    theirs = embed()
    monkeypatch.setattr(module, "eigsh", counted)
    ours = embed()
    assert len(calls) == 1
    assert np.linalg.norm(ours - theirs @ (theirs.T @ ours)) < 1e-8
