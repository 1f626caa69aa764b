"""How much carbon brings copper's peak yield down to carbon's own."""

import matplotlib.pyplot as plt
import numpy as np

import raysee

ENERGY = [150, 200, 280, 380, 500, 700, 1000, 1500]
THICKNESS_NM = [0.5, 1, 2, 3, 5, 10]


def curve(material):
    return raysee.simulate_flat(material, energy=ENERGY, primaries=10_000).total_yield.squeeze()


copper, carbon = curve("Cu"), curve("C")
coated = {nm: curve(f"Cu:coating=C,thickness={nm}nm") for nm in THICKNESS_NM}
peaks = np.array([each.max() for each in coated.values()])
enough = THICKNESS_NM[np.argmax(peaks < 1.03 * float(carbon.max()))]
print(f"Copper peaks at {copper.max():.2f}, and carbon at {carbon.max():.2f}.")
print(f"{enough} nm of carbon bring copper's peak within 3% of that.")

figure, (curves, by_thickness) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
curves.plot(ENERGY, copper, "k-", label="copper")
for nm, each in coated.items():
    curves.plot(ENERGY, each, label=f"{nm} nm")
curves.plot(ENERGY, carbon, "k--", label="carbon")
curves.set(xlabel="primary energy / eV", ylabel="total yield", ylim=0)
figure.legend(loc="outside upper center", ncols=8, fontsize=8)
by_thickness.plot([0, *THICKNESS_NM], [copper.max(), *peaks], "o-")
by_thickness.axhline(carbon.max(), color="k", linestyle="--")
by_thickness.set(xlabel="carbon on copper / nm", ylabel="peak yield")
figure.savefig("carbon_coating.png")
