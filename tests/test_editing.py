from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from yardstick import bodies, load

import napari_mps as mps
from napari_mps.core.progress import no_tick
from napari_mps.editing.paper_solver import push

shapes = st.lists(st.integers(3, 9), min_size=2, max_size=3).map(tuple)
rngs = st.integers(0, 10**6).map(np.random.default_rng)


def jacobian(positions):
    parts = np.moveaxis(positions, -1, 0)
    return np.linalg.det(np.stack([np.stack(np.gradient(part), -1) for part in parts], -2))


@pytest.fixture(scope="module")
def near(channels):
    centre = np.argwhere(ndimage.binary_erosion(channels, np.ones((5, 5))))[0]
    return mps.dissimilarity(channels, centre)


@given(shapes, rngs, st.sampled_from(["mismatch", "mae", "rmse"]))
def test_equations_1_and_2(shape, rng, metric):
    image = rng.integers(4, size=shape).astype(float)
    image[rng.random(shape) < 0.15] = np.nan
    size, centre = rng.integers(1, 4, len(shape)), tuple(np.argwhere(~np.isnan(image))[-2])
    padded = np.pad(image, [(n // 2, (n - 1) // 2) for n in size], "edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, size).reshape(*shape, -1)
    gaps = np.ma.masked_invalid(np.abs(windows - windows[centre]))
    distance = {
        "mismatch": (gaps > 0).mean(-1),
        "mae": gaps.mean(-1),
        "rmse": (gaps**2).mean(-1) ** 0.5,
    }
    wanted = np.where(np.isnan(image), np.nan, distance[metric])
    found = mps.dissimilarity(image, centre, size, metric=metric)
    np.testing.assert_allclose(found, wanted / (np.nanmax(wanted) or 1))


def test_a_constant_image_is_alike_everywhere():
    assert not mps.dissimilarity(np.ones((6, 6)), (2, 2)).values.any()


def test_equations_3_and_4(channels, bedding, near):
    painted = mps.paint(channels.astype(np.uint8), near, 0.3, 300)
    np.testing.assert_array_equal(painted, np.where(near.values < 0.3, 300, channels))
    assert mps.paint(channels, near, 0.3, 2).dtype == channels.dtype
    alike = mps.dissimilarity(bedding, (50, 50), 7).values
    painted, factor = mps.paint(bedding, alike, 0.4, 40), np.maximum(0, 1 - alike / 0.4)
    np.testing.assert_allclose(painted, bedding + factor * (40 - bedding))
    np.testing.assert_allclose(painted.correction, factor)


@given(shapes, rngs, st.booleans(), st.integers(1, 6))
def test_equations_5_to_8(shape, rng, categorical, count):
    image = rng.integers(3, size=shape).astype(float)
    image[rng.random(shape) < 0.1] = np.nan
    field = np.exp(ndimage.gaussian_filter(rng.normal(size=shape), 1) * 2)
    out = mps.warp(
        image, magnification=field, neighbours=count, categorical=categorical, keep_connected=False
    )
    known = ~np.isnan(image)
    np.testing.assert_array_equal(np.isnan(out), ~known)
    for cell in np.argwhere(known):
        distances = np.linalg.norm(out.positions[known] - cell, axis=1)
        nearest = np.argsort(distances)[:count]
        if (distances < distances[nearest[-1]] + 1e-9).sum() > count:
            continue  # a tie for the last neighbour
        weights, values = 1 / (distances[nearest] + 1e-100), image[known][nearest]
        votes = np.bincount(values.astype(int), weights).argmax()
        wanted = votes if categorical else np.average(values, weights=weights)
        assert out.values[tuple(cell)] == pytest.approx(wanted)


def test_equation_15_and_its_refusal(channels, near):
    dis = near.values
    field = mps.warp(channels, near, 1.3, 0.3, 0.9).magnification
    between = (dis >= 0.3) & (dis <= 0.9)
    balance = 1 + (dis < 0.3).sum() / between.sum() * (1 - 1.3)
    np.testing.assert_allclose(field, np.select([dis < 0.3, between], [1.3, balance], 1))
    with pytest.raises(ValueError, match="largest factor that works is") as refusal:
        mps.warp(channels, near, 9, 0.3, 0.9)
    largest = float(str(refusal.value).split("works is ")[1].split(". ")[0])
    assert mps.warp(channels, near, largest, 0.3, 0.9).magnification.min() > 0
    with pytest.raises(ValueError, match="leaves no room"):
        mps.warp(channels, near, largest + 0.011, 0.3, 0.9)


def test_the_papers_step():
    rng = np.random.default_rng(0)
    shift, error = rng.normal(size=(1, 6, 7, 3)) / 10 * (0, 1, 1), rng.normal(size=(1, 6, 7))
    nodes, wanted = np.moveaxis(np.indices((1, 6, 7)), 0, -1)[0] + shift[0], np.zeros((6, 7, 3))
    for (y, x), (dy, dx) in product(np.ndindex(6, 7), [(0, 1), (0, -1), (1, 0), (-1, 0)]):
        far = 2 if error[0, y, x] > 0 else 1
        if 0 <= y + far * dy < 6 and 0 <= x + far * dx < 7:
            edge = nodes[y + far * dy, x + far * dx] - nodes[y + (far - 1) * dy, x + (far - 1) * dx]
            wanted[y + dy, x + dx] += error[0, y, x] * edge
    wanted[[0, -1], :, 1] = wanted[:, [0, -1], 2] = 0
    np.testing.assert_allclose(push(shift, error, no_tick)[0], wanted, atol=1e-12)


@given(shapes, rngs, st.sampled_from(["flow", "paper"]), st.sampled_from([0.3, 1, 4]))
def test_any_warp_is_sound(shape, rng, solver, wildness):
    image = rng.choice(np.array([-4, 3, 9], np.int8), shape)
    field = np.exp(wildness * ndimage.gaussian_filter(rng.normal(size=shape), 0.7))
    out = mps.warp(image, magnification=field, solver=solver, iterations=8, cell_tolerance=0.05)
    assert out.dtype == np.int8
    assert set(np.unique(out)) <= set(np.unique(image))
    reached = jacobian(out.positions)
    assert reached.min() > 0
    for axis, n in enumerate(shape):
        along = np.moveaxis(out.positions[..., axis], axis, 0)
        assert (np.diff(along, axis=0) > 0).all()
        assert (along[0] == 0).all()
        assert (along[-1] == n - 1).all()
    excess = np.maximum(np.abs(field / field.mean() - reached) - 0.05, 0)  # equations 16 and 17
    assert out.errors[-1] == pytest.approx(np.sqrt(np.mean(excess**2)), abs=1e-4)


@pytest.mark.parametrize("solver", ["flow", "paper"])
def test_factor_1_changes_nothing(channels, bedding, solver):
    for image in (channels, bedding):
        out = mps.warp(image, mps.dissimilarity(image, (9, 9)), 1, solver=solver)
        np.testing.assert_array_equal(out, image, strict=True)


@pytest.mark.parametrize("name", ["channels", "channels_3d"])
def test_thinning_breaks_nothing(name):
    image = mps.sample(name).values
    thin, loose = (mps.warp(image, 1 - image, 0.1, keep_connected=k).values for k in (True, False))
    assert bodies(thin) <= bodies(image)
    large = [(np.bincount(ndimage.label(i)[0].ravel()) > 5).sum() for i in (thin, image)]
    assert large[0] <= large[1]  # joined by faces, as flow needs
    assert (thin > loose).any()
    assert abs(thin.mean() - loose.mean()) < 0.02
    assert thin.mean() < 0.6 * image.mean()


def test_targets(channels, bedding, near):
    assert mps.paint(channels, near, value=1, target={1: 0.35}).values.mean() == pytest.approx(0.35)
    named = mps.Grid(channels, facies={"mud": 0, "sand": 1})
    assert (mps.paint(named, near, value=2, target={"mud": 0.6}).values == 0).sum() == 37500
    assert (mps.paint(channels, near, value=2, target={2: 0.1}).values == 2).sum() == 6250
    for share in (0.17, 0.35):
        out = mps.warp(channels, near, target={1: share})
        assert out.values.mean() == pytest.approx(share, abs=0.003)
        np.testing.assert_array_equal(mps.warp(channels, near, out.parameters["factor"]), out)
    alike = mps.dissimilarity(bedding, (50, 50))
    assert mps.paint(bedding, alike, value=40, target=24).values.mean() == pytest.approx(24)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda ti, near: mps.dissimilarity(ti, (250, 3)), "outside the image"),
        (lambda ti, near: mps.dissimilarity(ti, (3, 3), 251), "size is larger"),
        (lambda ti, near: mps.paint(ti, near[:9], 0.3, 1), "dissimilarity has shape"),
        (lambda ti, near: mps.paint(ti, near, 0.3, 0.5), "facies code"),
        (lambda ti, near: mps.paint(ti, near, value=1, target={1: 0.1}), "out of reach"),
        (lambda ti, near: mps.warp(ti, near, target={1: 0.99}), "out of reach"),
        (lambda ti, near: mps.warp(ti, near, target={5: 0.2}), "facies 5"),
        (lambda ti, near: mps.warp(ti, near, 0), "factor must be above 0"),
        (lambda ti, near: mps.warp(ti, near, 2, 0.6, 0.5), "below outer"),
        (lambda ti, near: mps.warp(ti, magnification=ti), "magnification must be"),
    ],
)
def test_bad_input(channels, near, edit, message):
    with pytest.raises(ValueError, match=message):
        edit(channels, near)


@pytest.mark.parametrize(("factor", "low", "high"), [(0.5, 0.45, 0.62), (2, 1.8, 2.1)])
def test_strebelle(strebelle, factor, low, high):
    out = mps.warp(strebelle, mps.dissimilarity(strebelle, (27, 125), 5), factor, 0.5, 1)
    assert low <= out.values.sum() / strebelle.sum() <= high
    assert bodies(out.values > 0) == 3
    assert out.errors[-1] < 0.3 * out.errors[0]


def test_lena(data):
    image = load("lena_facies.SGEMS")[:, 400:]
    centre = np.argwhere(ndimage.binary_erosion(image == 0, np.ones((5, 5))))[0]
    assert bodies(mps.warp(image, mps.dissimilarity(image, centre), 0.5).values == 0) <= 25
