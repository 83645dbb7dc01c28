import re
from pathlib import Path

import numpy as np
import pytest

import napari_mps as mps
from napari_mps.core.limits import LIMITS

FAN = mps.sample("fan")


@pytest.mark.parametrize(
    "call",
    [
        lambda: mps.Skesim(FAN, lobe=10**7),
        lambda: mps.Skesim(FAN, lobe=[mps.Lobe()] * 2000),
        lambda: mps.direction_field(FAN, steps=(1, 10**9)),
        lambda: mps.Vecsim(FAN, template=199),
        lambda: mps.Filtersim(FAN, template=199),
        lambda: mps.Filtersim(mps.sample("channels_3d"), template=33),
        lambda: mps.Filtersim(FAN, candidates=10**9),
        lambda: mps.Quilting(FAN, candidates=10**9),
        lambda: mps.Quilting(FAN).simulate(10**30),
        lambda: mps.Quilting(FAN).simulate(shape=10**400),
        lambda: mps.Quilting(FAN).simulate(soft=[(FAN, 1e9)]),
        lambda: mps.warp(FAN, magnification=np.ones(FAN.shape), neighbours=10**9),
    ],
)
def test_sizes_beyond_a_limit_are_refused(call):
    with pytest.raises(ValueError, match=r"above the limit of|from 0 to 1000"):
        call()


def test_the_manual_states_every_limit():
    text = (Path(__file__).parents[1] / "docs" / "scripting.md").read_text("utf-8")
    rows = re.findall(r"^\| (`.*) \| ([\d,]+) \|$", text, re.MULTILINE)
    stated = {
        n: int(most.replace(",", "")) for row, most in rows for n in re.findall(r"`(\w+)`", row)
    }
    assert stated == LIMITS


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", [mps.Quilting, mps.Filtersim])
def test_float16_is_as_good_as_float32(method, bedding):
    image = (1500 * bedding[:70, :70]).astype(np.float16)
    options = {"seed": 1, "hard": mps.Points([(9, 9)], [30_000])}
    half, full = (method(cells).simulate(2, **options) for cells in (image, image.astype("f4")))
    assert half.dtype == np.float16
    np.testing.assert_allclose(half, full, rtol=2e-3)
    assert np.isfinite(mps.compare(image, half).numbers["variogram"])


def test_partial_results_are_put_together_only_on_demand(monkeypatch):
    parts, part = [], mps.Ensemble._part
    monkeypatch.setattr(mps.Ensemble, "_part", lambda *given: parts.append(1) or part(*given))
    progress = mps.Progress()
    mps.Quilting(np.eye(9)).simulate(50, progress=progress)
    assert (len(progress.partial), len(parts)) == (50, 2)
