"""Grooved copper on a dipole's beam screen: the yield against the opening angle and the field."""

import matplotlib.pyplot as plt

import raysee

angles, fields = [15, 20, 30, 45, 60, 90], [0, 0.02, 0.2, 2]
figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
for tesla in fields:
    results = [
        raysee.effective_yield(
            raysee.make_surface("grooves", opening_angle=angle, width="1mm", rounding="30um", count=1),
            "Cu", energy=300, magnetic_field=tesla, precision=0.015,
        ).squeeze()
        for angle in angles
    ]  # fmt: skip
    yields, errors = ([float(result[name]) for result in results] for name in ("total_yield", "stderr"))
    axes.errorbar(angles, yields, errors, marker="o", label=f"{tesla:g} T")

axes.axhline(results[0].flat_yield, color="grey", linestyle="--", label="flat")
axes.set(
    xlabel="opening angle / °",
    ylabel="total yield at 300 eV",
    title="Copper grooves 1 mm wide, in a normal field",
)
figure.legend(loc="outside right upper")
figure.savefig("dipole_grooves.png")
