"""A measured copper curve on triangular grooves, exported for PyECLOUD."""

from pathlib import Path

import raysee

# The file says nothing of backscatter, so the share measured at 300 eV is given here.
copper = raysee.load_wall(f"{Path(__file__).with_name('copper.csv')}:backscatter=0.29")
grooves = raysee.make_surface("grooves", profile="triangular", width="1mm", pitch="1mm", depth="1.5mm")
result = raysee.effective_yield(
    grooves, copper, energy="1,2,5,10,20,35,50:2000:40", angle="0:80:5", primaries=40_000
)

print(raysee.export_wall(result, "pyecloud", "grooved_copper.mat"))
raysee.plot_result(result, "grooved_copper.png", kind="energy,angle")
