"""A published field and a real survey, against xtgeo and the reported positions."""

import numpy as np
import pytest

import napari_mps as mps

pytestmark = pytest.mark.filterwarnings("ignore:There is no .* in 'OP_6.w'", "ignore:Skipped")


def test_surfaces_as_xtgeo_reads_them(reek):
    import xtgeo

    places = np.random.default_rng(0).uniform((5_926_000, 456_000), (5_940_000, 469_000), (200, 2))
    for file in [*reek.glob("*.gri"), *reek.glob("*.zmap")]:
        theirs = xtgeo.surface_from_file(file, "zmap_ascii" if file.suffix == ".zmap" else None)
        wanted = np.array([theirs.get_value_from_xy((x, y)) for y, x in places], float)
        np.testing.assert_allclose(
            mps.read_surface(file, depth=True).at(places), -wanted, atol=0.01
        )


def test_from_horizons_to_realizations(reek, tmp_path):
    surfaces = [mps.read_surface(file, depth=True) for file in sorted(reek.glob("*.gri"))]
    zones, facies = (mps.read_points(reek / "*.w", name) for name in ("Zonelog", "Facies"))
    logged = np.isin(zones.values, (1, 2, 3))
    for log, least in ((None, 0.72), (zones, 0.93)):
        cells = mps.geometry_between(surfaces, [15, 12, 10], 100, zone_log=log)
        index = cells.locate(zones.coords[logged])
        right = (index[:, 0] >= 0) & (cells.zones[tuple(index.T)] + 1 == zones.values[logged])
        assert right.mean() >= least
    active = cells.active
    np.testing.assert_array_equal(cells.locate(cells.centres()[active]), np.argwhere(active))
    image = mps.sample("channels_3d").values[:16, :50, :50]
    image = np.where(image, 1, 2 * np.roll(image, 2, axis=1))
    model = mps.Zoned(
        {0: mps.Quilting(image), 1: mps.Filtersim(image), 2: mps.DirectSampling(image)}
    )
    runs = model.simulate(
        geometry=cells, hard=facies, conflicts="majority", seed=1, store=tmp_path / "a"
    )
    index = cells.locate(facies.coords)
    inside = (index[:, 0] >= 0) & ~np.isnan(facies.values)
    assert np.mean(runs.values[0][tuple(index[inside].T)] == facies.values[inside]) >= 0.85
    assert mps.read_ensemble(tmp_path / "a").geometry == cells


def test_a_real_survey(data, write):
    md, lean, azimuth, tvd, _, north, east = np.loadtxt(
        data / "survey_well9.csv", delimiter=",", skiprows=1
    ).T
    angles = "".join(
        f"9,{row[0]},{row[1]},{row[2]}\n" for row in zip(md, lean, azimuth, strict=True)
    )
    logs = write("Well,MD (ft),f\n" + "".join(f"9,{each},1\n" for each in md), name="logs.csv")
    collars = write(f"Well,X (m),Y (m),KB (m)\n9,{east[0]},{north[0]},0\n", name="collars.csv")
    only_angles = write("Well,MD (ft),Inclination,Azimuth\n" + angles, name="angles.csv")
    for surveys in (only_angles, data / "survey_well9.csv"):
        z, y, x = mps.read_points(logs, collars=collars, surveys=surveys).coords.T
        assert np.abs(z + 0.3048 * tvd).max() < 0.05
        assert np.hypot(y - north, x - east).max() < 0.6
