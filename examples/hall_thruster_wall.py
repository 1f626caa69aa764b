"""Which tungsten wires emit least under a Hall thruster's electrons, a Maxwellian flux at 30 eV?"""

import raysee

study = raysee.sweep(
    {
        "material": "W",
        "temperature": 30,
        "primaries": 10_000,
        "surface": {
            "kind": "nanowires",
            "placement": "hexagonal",
            "radius": "2um",
            "pitch": ["6um", "10um", "16um", "24um"],
            "height": ["20um", "40um", "80um"],
        },
    }
).squeeze()
best = study.isel(study.maxwellian_yield.argmin(...))

print(f"Flat tungsten emits {best.maxwellian_flat_yield:.3f} electrons for each that arrives.")
print(
    f"The best wires emit {best.maxwellian_yield:.4f} ± {best.maxwellian_stderr:.4f}: "
    f"pitch {best.pitch:g} {best.pitch.units}, height {best.height:g} {best.height.units}."
)
raysee.plot_result(study, "hall_thruster_wall.png")
