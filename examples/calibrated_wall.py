"""From three measured curves to the best grooves. The curves in coupons/ are synthetic, not measured."""

import json
from pathlib import Path

import raysee

curves = Path(__file__).with_name("coupons")
grooves = raysee.make_surface("grooves", profile="triangular", width="100um", opening_angle=40)
holes = raysee.make_surface("holes", radius="40um", depth="160um", pitch="100um")

calibration = raysee.calibrate(
    curves / "flat.csv",
    {grooves: curves / "grooves.csv", holes: curves / "holes.csv"},
    out="copper.nc",
    plot="calibrated_wall.png",
)
for coupon in calibration.coupons:
    print(f"{coupon.name}: {coupon.residual_before:.1%} off before, {coupon.residual_after:.1%} after")
print(calibration.advice)

result = raysee.optimize(
    {
        "material": "copper.nc",
        "energy": 300,
        "precision": 0.01,
        "surface": {
            "kind": "grooves",
            "profile": "trapezoidal",
            "width": "100um",
            "pitch": "105um",
            "depth": "200um",
            "bottom_width": {"min": "5um", "max": "95um"},
        },
        "optimize": {"minimize": "total_yield", "budget": 6},
    }
)
best = json.loads(result.attrs["best"])
print("{parameters} yields {objective:.2f}, within {yield_low:.2f}–{yield_high:.2f}".format(**best))
