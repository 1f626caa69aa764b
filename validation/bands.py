"""Completed curves and their bands, against the whole walls that the curves were cut from.

    python validation/bands.py [FOLDER]

prints the figures of docs/theory/bands.md. FOLDER holds EEmiLib's measured_TEEY_Cu_2_*.csv, if any.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import raysee
from raysee.walls.measured._references import reference_materials

ENERGY = [100, 300, 1000]
CUT_ENERGIES = np.array(
    [5, 7, 10, 14, 20, 30, 40, 50, 70, 100, 140, 200, 300, 400, 550, 700, 1000, 1400, 2000.0]
)
FOUR_ANGLES = (0, 30, 60, 80)
SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
PRIMARIES = 16384
OTHER_LAWS = ["vaughan:max=2.1,energy=300", "vaughan:max=1.2,energy=300,low=0.5"]


def copper_foam():
    return raysee.make_surface(
        "foam", pore_size=0.254, solid_fraction=0.046, thickness=2, count=3, sides=6, unit="mm"
    )


def structures():
    return {
        "foam": raysee.make_surface(
            "foam", pore_size=250, solid_fraction=0.05, thickness=750, count=2, unit="um"
        ),
        "wires": raysee.make_surface("nanowires", pitch=4, radius=0.6, height=20, unit="um"),
        "groove": raysee.make_surface(
            "grooves", profile="triangular", width=100, pitch=100, depth=200, unit="um"
        ),
    }


def traced(surfaces, wall):
    """The total yield and its band, each by structure and energy."""
    runs = [
        raysee.effective_yield(each, wall, energy=ENERGY, primaries=PRIMARIES, method="walk", threads=1)
        for each in surfaces.values()
    ]
    return np.array(
        [[run[name].values[:, 0] for run in runs] for name in ("total_yield", "yield_low", "yield_high")]
    )


def cut(wall, folder, first, angles=(0,), settings=""):
    """The wall that the curves of `wall` make, from `first` eV up."""
    energy = CUT_ENERGIES[(first <= CUT_ENERGIES) & (wall.energy[-1] >= CUT_ENERGIES)]
    rows = np.column_stack([energy, wall.total_yield(energy[:, None], angles)])
    header = ",".join(["energy (eV)", *(f"yield {angle} deg" for angle in angles)])
    np.savetxt(folder / "curve.csv", rows, delimiter=",", header=header, comments="")
    return raysee.load_wall(f"{folder / 'curve.csv'}:{settings}".rstrip(":"))


def compared(whole, completed):
    """The relative error, whether the band holds the whole wall's yield, and the band's relative width."""
    total, low, high = completed
    return np.array([total / whole - 1, (low <= whole) & (whole <= high), (high - low) / total])


def line(label, cases):
    error, held, width = np.moveaxis(cases, -3, 0)
    figures = np.abs(error).mean(), np.abs(error).max(), held.mean(), np.median(width)
    print(f"| {label} | {error.size} |", *(f"{each:.1%} |" for each in figures), flush=True)


def cut_walls(surfaces, folder):
    """Each wall is barred from completing its own curve."""
    walls = [(each.kind, each.name, each.table(), f"unlike={each.name}") for each in reference_materials()]
    walls += [("other Vaughan laws", name, raysee.load_wall(name), "") for name in OTHER_LAWS]
    print("| curves | cases | mean error | worst | in the band | median width |\n|---|--:|--:|--:|--:|--:|")
    groups, rich, details = {}, {}, []
    for kind, name, wall, settings in walls:
        whole, cases = traced(surfaces, wall)[0], []
        for first in (50, 100):
            completed = cut(wall, folder, first, settings=settings)
            cases.append(compared(whole, traced(surfaces, completed)))
            details.append(
                f"{name} from {first} eV, like {completed.provenance['like']}: " + _span(cases[-1])
            )
        groups.setdefault(kind, []).append(cases)
        case = compared(whole, traced(surfaces, cut(wall, folder, 5, FOUR_ANGLES, settings)))
        rich.setdefault(kind, []).append(case)
        details.append(f"{name} from 5 eV at four angles: {_span(case)}")
    for label, kinds in (("from 50 and 100 eV", groups), ("from 5 eV at four angles", rich)):
        for kind, cases in kinds.items():
            line(f"{kind}, {label}", np.array(cases))
        line(f"**all, {label}**", np.concatenate(list(kinds.values())))
    print("", *details, sep="\n")


def _span(case):
    error, held, width = case
    return f"{error.min():+.1%} to {error.max():+.1%}, {held.mean():.0%} in a band of {np.median(width):.0%}"


def measured_copper(surfaces, folder, files):
    for path in files:
        wall = raysee.load_wall(f"{path}:like=auto")
        whole = traced(surfaces, wall)[0]
        rows = np.loadtxt(path, delimiter=",", encoding="utf-8")[1:, :2]
        np.savetxt(folder / "cut.csv", rows[rows[:, 0] >= 50], delimiter=",")
        for settings in ("like=auto", "like=none,above=decay"):
            completed = raysee.load_wall(f"{folder / 'cut.csv'}:{settings}")
            case = compared(whole, traced(surfaces, completed))
            likes = f"like {completed.provenance['like']}, whole like {wall.provenance['like']}"
            print(f"{path.name}, {likes}: mean {np.abs(case[0]).mean():.1%}, {_span(case)}")


def steadiness(surfaces, folder):
    """How far a structure's yield moves when a curve changes by 2%: in level, in tilt, or by noise."""
    energy = CUT_ENERGIES[CUT_ENERGIES >= 50]
    tilt = np.linspace(-1, 1, len(energy))
    changes = [0, 1, tilt, np.random.default_rng(0).choice([-1, 1], len(energy))]
    clean, in_air = (raysee.load_wall(name).total_yield(energy) for name in ("Cu", "vaughan:Cu"))
    curves = [clean ** (1 - share) * in_air**share for share in (0, 0.25, 0.4, 0.55, 0.7, 1)]
    curves += [raysee.load_wall(name).total_yield(energy) for name in ("BN", "Al2O3")]
    moves = []
    for total in curves:
        yields = []
        for change in changes:
            np.savetxt(
                folder / "curve.csv", np.column_stack([energy, total * (1 + 0.02 * change)]), delimiter=","
            )
            yields.append(traced({"foam": surfaces["foam"]}, raysee.load_wall(folder / "curve.csv"))[0])
        moves.append(np.abs(np.array(yields[1:]) / yields[0] - 1).max())
    print("A 2% change moves the foam by at most", ", ".join(f"{move:.1%}" for move in moves))


def coating(surfaces, folder):
    wall, wires = "furman-pivi:copper", {"wires": surfaces["wires"]}
    sheet = raysee.effective_yield(
        raysee.Surface(SQUARE, [[0, 1, 2], [0, 2, 3]]),
        wall,
        energy="10,20,35,50:1000:20",
        angle="0:85:7",
        primaries=20_000,
        threads=1,
    )
    whole = traced(wires, wall)[0]
    for below in ("like", "linear"):
        raysee.export_wall(sheet, "table", folder / "coating.nc", below=below)
        print(f"coating, --below {below}: {_span(compared(whole, traced(wires, folder / 'coating.nc')))}")


def foam_against_measurement():
    foam, energy = copper_foam(), [20, 50, 100, 200, 300, 400, 570]
    for wall in ("Cu", "furman-pivi:copper", "vaughan:Cu"):
        result = raysee.effective_yield(
            foam, wall, energy=energy, angle=[0, 45, 75], primaries=PRIMARIES, threads=1
        )
        ratios = (result[["total_yield", "yield_low", "yield_high"]] / result["flat_yield"]).mean("energy")
        cells = ("{:.2f} ({:.2f}–{:.2f})".format(*each) for each in ratios.to_array().values.T)
        print(f"| `{wall}` | {' | '.join(cells)} |")


def main():
    warnings.simplefilter("ignore", raysee.RayseeWarning)
    files = sorted(Path(sys.argv[1]).glob("measured_TEEY_Cu_2_*.csv")) if sys.argv[1:] else []
    surfaces = structures()
    with tempfile.TemporaryDirectory() as name:
        cut_walls(surfaces, Path(name))
        measured_copper(surfaces, Path(name), files)
        steadiness(surfaces, Path(name))
        coating(surfaces, Path(name))
    foam_against_measurement()


if __name__ == "__main__":
    main()
