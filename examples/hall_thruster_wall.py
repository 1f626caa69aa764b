"""A Hall thruster's channel before xenon: what do grooves in its BN gain, and what does carbon velvet?"""

import raysee

TE = 30  # eV, near the channel's exit
plasma = {"temperature": [5, TE, 60], "ion": "Xe", "density": 3e17, "precision": 0.02}
# Openings under a micrometre keep out most of the sheath's field, which is about 1 V/µm.
grooves = raysee.make_surface("grooves", opening_angle=30, width="500nm", count=1)
velvet = raysee.make_surface("nanowires", placement="hexagonal", radius="50nm", pitch="300nm", height="4um")
results = {
    "flat BN": raysee.effective_yield("flat", "linear:BN", **plasma),
    "grooved BN": raysee.effective_yield(grooves, "linear:BN", **plasma),
    "carbon velvet": raysee.effective_yield(velvet, "C", **plasma),
}
raysee.plot_result(results, "hall_thruster_wall.png", kind="sheath")

print(f"Xenon at Te = {TE} eV and {plasma['density']:g} m⁻³. In brackets, what the wall's unknowns allow.\n")
print("| Wall | Yield | Sheath drop / V | Loss for each ion / eV | Heat / W cm⁻² | Saturates at Te / eV |")
print("|---|--:|--:|--:|--:|--:|")
for name, result in results.items():
    wall = result.sel(temperature=TE).squeeze()
    summary = raysee.summarize(result).squeeze()
    critical = f"{summary.critical_temperature:.0f}"
    if summary.critical_temperature_status == "above range":
        critical = f"> {summary.temperature_range[1]:.0f}"
    cells = [
        f"{wall.maxwellian_yield:.2f} ({wall.maxwellian_yield_low:.2f}–{wall.maxwellian_yield_high:.2f})",
        f"{wall.sheath_drop:.0f}{', saturated' if wall.saturated else ''}",
        f"{wall.energy_loss:.0f} ({wall.energy_loss_low:.0f}–{wall.energy_loss_high:.0f})",
        f"{wall.heat_flux / 1e4:.1f} ({wall.heat_flux_low / 1e4:.1f}–{wall.heat_flux_high / 1e4:.1f})",
        critical,
    ]
    print(f"| {name} | {' | '.join(cells)} |")
