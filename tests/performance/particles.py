"""Usage: PYTHON particles.py COAST_FILE OUTPUT.zarr

Follows the release of the coast benchmark with 100,000 particles of Parcels 3.
Its last line has the seconds after the imports, and the final centroid.
"""

import json
import sys
import time

import numpy as np
import parcels  # type: ignore


def leave(particle, fieldset, time):  # type: ignore
    if particle.state == StatusCode.ErrorOutOfBounds:  # noqa: F821
        particle.delete()


start = time.perf_counter()
currents = parcels.FieldSet.from_netcdf(
    sys.argv[1], {"U": "uo", "V": "vo"},
    {"lon": "lon", "lat": "lat", "time": "time"})
# The density exp(-(r / 2 km)^2), in degrees of latitude.
east, north = np.random.default_rng(1).normal(
    0, np.degrees(2000 / 2**0.5 / 6.371e6), (2, 100_000))
cloud = parcels.ParticleSet(
    currents, parcels.JITParticle,
    lon=6.88 + east / np.cos(np.radians(60.17)), lat=60.17 + north)
cloud.execute([parcels.AdvectionRK4, leave], runtime=172800, dt=900,
              output_file=cloud.ParticleFile(sys.argv[2], outputdt=86400),
              verbose_progress=False)
print(json.dumps({
    "seconds": time.perf_counter() - start,
    "centroid": [float(np.mean(values, dtype=float)) for values in
                 (cloud.lon_nextloop, cloud.lat_nextloop)]}))
