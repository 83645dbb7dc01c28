"""Training images from objects."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import napari_mps as mps
from napari_mps import Channels, Ellipsoids, Lobes, Sheets
from napari_mps.core.correlation import main_axis

SHAPE = 24, 80, 100


def make(*kinds, shape=SHAPE, seed=1, **options):
    return mps.object_image(shape, kinds, seed=seed, **options).values


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 10**6), st.lists(st.floats(0, 0.2), min_size=4, max_size=4), st.booleans())
def test_every_kind_has_its_share_after_erosion(seed, shares, is_map):
    kinds = [
        Sheets(1, shares[0], (1, 2)),
        Lobes(2, shares[1], 40, (15, 25), 4, azimuth=(0, 90)),
        Ellipsoids(3, shares[2], (10, 20), 8, 3),
        Channels(4, shares[3], (4, 6), 3, 40, 6),
    ]
    cells = make(*kinds, shape=SHAPE[is_map:], seed=seed)
    np.testing.assert_allclose(
        np.bincount(cells.ravel(), None, 5)[1:] / cells.size, shares, atol=0.02
    )


@pytest.mark.parametrize("shape", [SHAPE, SHAPE[1:]])
@pytest.mark.parametrize(("share", "azimuth"), [(0.08, 90), (0.3, 90), (0.2, (82, 98))])
def test_channels_cross_the_grid(shape, share, azimuth):
    crossing = count = 0
    for seed in range(12):
        cells = make(Channels(1, share, (3, 7), 3, 45, 7, azimuth), shape=shape, seed=seed)
        labels, found = ndimage.label(cells)
        crossing += len(np.setdiff1d(np.intersect1d(labels[..., 0], labels[..., -1]), 0))
        count += found
    assert crossing >= 0.85 * count


def test_a_channel_has_its_sizes_in_the_unit_of_the_cells():
    river = Channels(1, 0.0095, width=100, thickness=2.5, amplitude=0)
    for seed in range(5):
        cells = make(river, shape=(40, 100, 30), spacing=(0.5, 10, 10), seed=seed)[..., 0]
        labels = ndimage.label(cells)[0]
        for z, y in ndimage.find_objects(labels):
            assert z.stop - z.start <= 5
            if z.start > 0 and z.stop < 40 and 0 < y.start < y.stop < 100:
                widths = cells[z, y].sum(axis=1)
                assert (len(widths), widths[-1] >= 10, widths[0] < widths[-1]) == (5, True, True)


@pytest.mark.parametrize("azimuth", [0, 30, 90, 120])
def test_the_azimuth_runs_clockwise_from_north(azimuth):
    cells = make(Ellipsoids(1, 0.2, 24, 6, azimuth=azimuth), shape=(200, 200))
    found = 90 - np.degrees(main_axis(cells, True, (1, 1)))
    assert abs((found - azimuth + 90) % 180 - 90) < 6


def test_later_bodies_erode_earlier_ones():
    lenses, river = Ellipsoids(1, 0.3, 12, 8), Channels(2, 0.2, 6, amplitude=0)
    assert not np.diff(make(lenses, river, shape=(80, 80)) == 2, axis=1).any()
    assert (np.diff(make(river, lenses, shape=(80, 80)) == 2, axis=1)).any()


def test_a_trend_and_levees():
    cells = make(
        Channels(1, 0.1, 6, 3, trend=(3, 1), levee_code=2, name="sand"), shape=(40, 150, 100)
    )
    np.testing.assert_allclose(
        (cells == 1).reshape(4, -1).mean(axis=1), [0.1375, 0.1125, 0.0875, 0.0625], atol=0.025
    )
    assert (cells == 2).mean() > 0.01
    bodies, count = ndimage.label(cells > 0)
    assert ndimage.sum_labels(cells == 1, bodies, range(1, count + 1)).astype(bool).mean() > 0.8


def test_the_seed_settles_the_image_and_it_can_be_simulated():
    river = Channels(1, 0.3, 6, 3, name="sand")
    np.testing.assert_array_equal(make(river), make(river))
    assert (make(river) != make(river, seed=2)).any()
    image = mps.object_image(SHAPE, river)
    np.testing.assert_array_equal(image, make(river, seed=int(image.name.split()[-1])))
    assert mps.Quilting(image).simulate(shape=20, seed=1).facies == {"sand": 1}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Channels(1, 1.2, 5, 3), "share must be from 0 to 1"),
        (lambda: make(Channels(1, 0.6, 5, 3), Sheets(2, 0.6, 1)), "sum to 1.2"),
        (lambda: make(Channels(1, 0.2, 90, 3)), "width of 90, but the grid has room for 80"),
        (lambda: make(Lobes(1, 0.2, (50, 120), 9, 3)), "length of 120"),
        (lambda: make(Sheets(1, 0.2, 25)), "thickness of 25"),
        (lambda: make(Channels(1, 0.2, 5, 3), spacing=(1, 50, 50)), "no less than 50"),
        (lambda: make(Channels(1, 0.2, 5)), "need a thickness"),
        (lambda: make(Channels(0, 0.2, 5, 3)), "differ from the background"),
        (lambda: make(Sheets(1, 0.2, trend=(1, 2)), shape=(9, 9)), "no height"),
        (lambda: Channels(1, 0.2, (9, 5)), "least first"),
        (lambda: Channels(1, 0.2, None), "width must be"),
        (lambda: Ellipsoids(1, 0.2, 5, -1), "above 0"),
        (lambda: Channels(1, 0.2, 5, levee_width=2), "levee_code"),
        (lambda: make(), "must list"),
        (lambda: make(Sheets(1, 0.1), shape=5), "shape must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_share_out_of_reach_is_reported():
    with pytest.warns(UserWarning, match="not 0.50"):  # the levees leave too little room
        make(Sheets(1, 0.5), Channels(2, 0.45, 4, levee_code=3, levee_width=9), shape=(40, 40))


def test_the_widget(viewer, dock, press, qtbot):
    widget = dock("Objects")

    def shares():
        qtbot.waitUntil(lambda: not widget._timer.isActive() and widget.task is None)
        return np.bincount(widget.preview.values.ravel())[1:] / widget.preview.values.size

    widget.grid_size.put((20, 60, 60))
    np.testing.assert_allclose(shares(), [0.25], atol=0.02)
    qtbot.waitUntil(lambda: len(widget.plot.figure.axes) == 3)
    widget.fields["share"].value = "0.4"
    widget.new.value = Ellipsoids
    widget.fields["name"].value = "lens"
    np.testing.assert_allclose(shares(), [0.4, 0.1], atol=0.02)
    assert not widget.fields["wavelength"].visible
    assert not viewer.layers
    widget.older.native.click()
    assert press(widget, widget.make).startswith("Made")
    scope = {"viewer": viewer}
    exec(widget.console_call.value, scope)
    assert widget.console_call.value.index("Ellipsoids") < widget.console_call.value.index(
        "Channels"
    )
    np.testing.assert_array_equal(scope["image"], viewer.layers[0].data)
    widget.fields["width"].value = "500"
    qtbot.waitUntil(lambda: "Width of 500" in widget.message.value)
    widget.drop.native.click()
    widget.grid_size.put((1, 90, 90))
    assert len(shares()) == 1
    assert widget.preview.shape == (90, 90)


@pytest.mark.parametrize(("azimuth", "others"), [(90, (0, 1, 3)), (0, (0, 1, 2))])
def test_the_sides_of_the_grid_have_their_share_of_channels(azimuth, others):
    river = Channels(1, 0.4, (6, 10), 3, 50, (5, 12), azimuth)
    across = np.mean([make(river, shape=(20, 70, 70), seed=seed) for seed in range(30)], others)
    bands = across.reshape(-1, 5).mean(axis=1)
    assert np.abs(bands[1:-1] - 0.4).max() < 0.05
    assert min(bands[[0, -1]]) > 0.3  # Within half a width, a channel overlaps its mirror image.
