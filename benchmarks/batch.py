"""Scaling over Dask workers, and the memory of streaming to a store."""

import tempfile

import dask
from distributed import Client, LocalCluster
from timing import peak_megabytes, ratio, report, run_parts, timed
from yardstick import load

import napari_mps as mps


def workers():
    model = mps.Quilting(load("strebelle.sgems"), 30, 8)

    def on(client):
        return timed(lambda: model.simulate(24, shape=(800, 800), seed=1, client=client))

    local = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        # The schedulers share the two cores with the workers, so spare them their self-profiling.
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(n_workers=1, **local) as one,
        LocalCluster(n_workers=2, **local) as two,
        Client(one) as a,
        Client(two) as b,
    ):
        ratio("one worker / two", on(a), on(b), ">= 1.7", rounds=3)


def memory():
    for n in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            model = "mps.Quilting(mps.sample('channels'))"
            peak = peak_megabytes(
                f"import napari_mps as mps; {model}.simulate({n}, store={folder!r})"
            )
        report(f"{n} realizations into a store, peak MB", round(peak, 1))


if __name__ == "__main__":
    run_parts(workers, memory)
