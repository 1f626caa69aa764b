"""Over geometry seeds: the mean yield, and the spread between realisations apart from Monte Carlo noise."""

import numpy as np
import xarray as xr

from raysee.analysis._curves import SEED_AXIS

_LONG_NAMES = {
    "mean_yield": "total yield, mean over geometry seeds",
    "mean_yield_stderr": "Monte Carlo standard error of the mean over geometry seeds",
    "geometry_spread": "standard deviation of the total yield between geometry seeds",
}


def with_spread(result: xr.Dataset) -> xr.Dataset:
    """The realisations' errors are independent, so they add to the variance that is seen between them."""
    if result.sizes.get(SEED_AXIS, 0) < 2:
        return result
    total = result["total_yield"]
    noise = result["stderr"] ** 2
    count = total.count(SEED_AXIS)
    mean, mean_noise = (each.sum(SEED_AXIS) / count.where(count > 0) for each in (total, noise))
    seen = ((total - mean) ** 2).sum(SEED_AXIS) / (count - 1).where(count > 1)
    figures = (mean, np.sqrt(mean_noise / count), np.sqrt((seen - mean_noise).clip(min=0)))
    return result.assign(
        {
            name: (mean.dims, np.asarray(figure), {"long_name": long_name, "units": "1"})
            for (name, long_name), figure in zip(_LONG_NAMES.items(), figures, strict=True)
        }
    )
