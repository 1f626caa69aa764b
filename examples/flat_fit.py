"""Build a flat wall's table with the paper's model, and fit Furman and Pivi's law to it.

With the `fit` extra, form="symbolic" searches for a formula as the paper does.
"""

import matplotlib.pyplot as plt

import raysee

flat = raysee.simulate_flat("W:chang2018", energy="10,25,35,50:1000:20", angle="0:75:6", primaries=8_000)
raysee.export_wall(flat, "table", "flat_fit.nc")
fit = raysee.fit_yield(flat, "furman-pivi", energy="100:1000")
flat = flat.sel(energy=slice(100, None))
print(fit.code("python"))

for angle in flat.angle.values:
    curve = flat.sel(angle=angle)
    [line] = plt.plot(flat.energy, fit(flat.energy, angle), label=f"{angle:g}°")
    plt.errorbar(flat.energy, curve.total_yield, curve.stderr, fmt=".", color=line.get_color())
plt.gca().set(
    xlabel="primary energy / eV",
    ylabel="total yield",
    title="Flat tungsten (points) and the fit (lines)",
)
plt.legend(loc="upper left", bbox_to_anchor=(1, 1))
plt.savefig("flat_fit.png", dpi=160, bbox_inches="tight")
