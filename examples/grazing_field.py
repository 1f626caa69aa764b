"""A divertor's tungsten, flat and fuzzy: the net yield under a 30 eV plasma, with and without a sheath."""

import matplotlib.pyplot as plt

import raysee

walls = {"flat": "flat", "fuzz": raysee.make_surface("fuzz", radius="20nm", thickness="500nm", width="600nm")}
tilts, energies = [0, 45, 70, 80, 85, 88], [0.5, 5, 10, 20, 35, 60, 100, 180, 300, 600]
figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
for (name, surface), colour in zip(walls.items(), ("C0", "C1"), strict=True):
    for sheath, style in (("0V/m", "--"), ("500kV/m", "-")):
        options = {"energy": energies, "angle": "diffuse", "magnetic_field": "2T", "sheath_field": sheath}
        options["field_penetration"] = False  # the fuzz's openings span under 0.2 V, so this saves time
        traced = (
            raysee.effective_yield(surface, "W", field_angle=tilt, primaries=1500, **options)
            for tilt in tilts
        )
        averages = [raysee.maxwellian_yield(result, 30).squeeze() for result in traced]
        yields, errors = ([float(each[key]) for each in averages] for key in ("total_yield", "stderr"))
        label = f"{name}, {'no sheath' if sheath == '0V/m' else sheath}"
        axes.errorbar(tilts, yields, errors, color=colour, linestyle=style, marker="o", label=label)

axes.set(
    xlabel="field's angle from the normal / °", ylabel="net yield at Te = 30 eV", title="Tungsten in 2 T"
)
figure.legend(loc="outside right upper")
figure.savefig("grazing_field.png")
