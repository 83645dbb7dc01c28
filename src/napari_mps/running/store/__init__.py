"""Realizations in a Zarr folder, written one by one so that a killed run can resume.

The group's attributes say what the ensemble is. Its arrays are ``values`` and the maps, with a
chunk for each realization; the records, as JSON; and ``finished``, which is set last.
"""
