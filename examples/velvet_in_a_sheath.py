"""How coarse may carbon velvet be, before a Hall thruster's sheath pulls its secondaries out?"""

import matplotlib.pyplot as plt
import numpy as np

import raysee

TE, DEBYE_LENGTH_UM = 20, 33
flat = raysee.effective_yield("flat", "C", sheath_field="auto", ion="Xe", density=1e18, temperature=TE)
field = flat.attrs["sheath_field"]

# Only the field times the size matters. So one velvet in several fields stands for several in one field.
velvet = raysee.make_surface("nanowires", radius="0.1um", pitch="1um", height="10um", count=1)
beam = {"energy": [0.5, 5, 12, 25, 45, 80, 150, 400], "angle": "diffuse", "method": "cascade"}
pitches = np.array([0.1, 1, 3, 10, 30, 100, 1000])
averages = []
for pitch in pitches:
    result = raysee.effective_yield(velvet, "C", sheath_field=field * pitch, primaries=8000, **beam)
    averages.append(raysee.maxwellian_yield(result, TE).squeeze())
yields, errors = (np.array([float(each[key]) for each in averages]) for key in ("total_yield", "stderr"))

flat_yield = flat.maxwellian_yield.item()
limit = np.exp(np.interp(1.5 * yields[0], yields, np.log(pitches)))
print(f"The sheath has {field / 1e6:.2g} V/µm.")
print(f"Flat, carbon yields {flat_yield:.2f}; as velvet, {yields[0]:.2f}.")
print(f"From a pitch of {limit:.0f} µm on, the velvet yields half as much again.")

figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
axes.errorbar(pitches, yields, errors, marker="o", label="velvet")
axes.axhline(flat_yield, color="black", linestyle="--", label="flat")
axes.axvspan(DEBYE_LENGTH_UM, 1500, color="0.9", label="over the Debye length")
axes.set(
    xscale="log", xlim=(0.07, 1500), ylim=(0, None), xlabel="pitch / µm", ylabel=f"yield at Te = {TE} eV"
)
axes.set_title(f"Carbon velvet in a xenon sheath of {field / 1e6:.2g} V/µm")
axes.legend(loc="lower right")
figure.savefig("velvet_in_a_sheath.png")
