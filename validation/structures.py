"""Structured walls, against published models and measurements and one exact answer.

Each function in `MODELS` and `MEASURED` traces its walls and returns a `Comparison`. The statements are
those of the papers' abstracts. Where one gives no geometry or wall, ours is an assumption, stated in the
row and not adjusted to the result.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

import raysee

MODEL_WALL, MODEL_ENERGY = "vaughan:max=1.2,energy=300", 300
MODEL = f"wall {MODEL_WALL} at {MODEL_ENERGY} eV"
ANGLES = [0, 15, 30, 45, 60, 75, 85]
AZIMUTH = 23  # off the rows of a lattice and the axes of the cell, along which a beam would find channels
PRECISION = 0.01
MEASURED_PRECISION = 0.02  # the sources' own ranges are far wider
PEAK_ENERGIES = [100, 200, 300, 400, 550, 700, 1000, 1400]
BASE_FRACTION = 0.04
PITCH = math.sqrt(math.pi / BASE_FRACTION)  # in wire radii


@dataclass(frozen=True)
class Row:
    """`reference` is the statement in words, and `low` to `high` the values that we read as meeting it."""

    what: str
    reference: str
    low: float
    high: float
    ours: float
    stderr: float
    geometry: str

    @property
    def miss(self):
        """How far our value lies above (+) or below (−) that range; 0 within it."""
        return self.ours - min(max(self.ours, self.low), self.high)


@dataclass(frozen=True)
class Curve:
    label: str
    x: np.ndarray
    y: np.ndarray
    stderr: np.ndarray

    def at(self, x):
        index = list(self.x).index(x)
        return float(self.y[index]), float(self.stderr[index])

    def lowest(self):
        return self.at(self.x[self.y.argmin()])

    def highest(self):
        return self.at(self.x[self.y.argmax()])

    def mean(self):
        """Points may share their electrons' paths, so their errors are averaged as if fully correlated."""
        return float(self.y.mean()), float(self.stderr.mean())


@dataclass(frozen=True)
class Comparison:
    title: str
    source: str
    rows: list[Row]
    curves: list[Curve]
    x_label: str
    remarks: str
    y_label: str = "yield over that of the flat wall"


def _traced(surface, wall, energy, angle, precision=PRECISION, **options):
    return raysee.effective_yield(
        surface, wall, energy=energy, angle=angle, azimuth=AZIMUTH, precision=precision, **options
    )


def _over_flat(label, result, along):
    """The yield over that of the flat wall at the same energy and angle."""
    ratio, stderr = ((result[name] / result.flat_yield).values.ravel() for name in ("total_yield", "stderr"))
    return Curve(label, result[along].values, ratio, stderr)


def _against_angle(label, surface):
    return _over_flat(label, _traced(surface, MODEL_WALL, MODEL_ENERGY, ANGLES), "angle")


def _against_energy(result):
    return [_over_flat(f"{angle:g}°", result.sel(angle=angle), "energy") for angle in result.angle.values]


def _wires(aspect_ratio, **shape):
    return raysee.make_surface("nanowires", radius=1, height=aspect_ratio, pitch=PITCH, **shape)


def _velvet(aspect_ratio):
    return _against_angle(f"velvet, A = {aspect_ratio}", _wires(aspect_ratio, placement="random", count=12))


def velvet():
    curves = {aspect_ratio: _velvet(aspect_ratio) for aspect_ratio in (10, 100, 1000)}
    assumed = f"upright wires at random, D = {BASE_FRACTION:g}; {MODEL}"

    def at(aspect_ratio, angle, reference, low, high):
        depth = math.pi / 2 * BASE_FRACTION * aspect_ratio * math.tan(math.radians(angle))
        what = f"A = {aspect_ratio} at {angle}°, where (π/2)·D·A·tan θ = {depth:.2g}"
        return Row(what, reference, low, high, *curves[aspect_ratio].at(angle), assumed)

    return Comparison(
        "Velvet",
        "Swanson and Kaganovich, J. Appl. Phys. 120, 213302 (2016), a model",
        [
            Row(
                "lowest ratio, A = 1000",
                "a reduction of up to 90%",
                0.1,
                0.15,
                *curves[1000].lowest(),
                assumed,
            ),
            at(10, 15, "little suppression unless that number is far above 1", 0.5, 1),
            at(1000, 15, "suppression once it is far above 1", 0, 0.5),
            at(1000, 60, "suppression once it is far above 1", 0, 0.5),
        ],
        list(curves.values()),
        "angle of incidence / °",
        "D is the share of the wall under the wires, and A their height over their radius. We read "
        "suppression as a ratio below one half. Our deepest velvet suppresses more than the source's 90%; "
        "its abstract does not give the wall or the angle that has that figure.",
    )


def _feathered(label, aspect_ratio, reach, branch_aspect_ratio):
    """Wires that are themselves a velvet, of level branches which stand out by `reach` radii."""
    thin = reach / branch_aspect_ratio
    branches = round(2 * aspect_ratio * BASE_FRACTION / thin**2)
    wires = _wires(aspect_ratio, count=1, branches=branches, branch_radius=thin, branch_length=1 + reach)
    assumed = (
        f"square lattice, D = {BASE_FRACTION:g}, A = {aspect_ratio}; on each wire {branches} branches of "
        f"the same D, with A = {branch_aspect_ratio}; {MODEL}"
    )
    curve = _against_angle(label, wires)
    return curve, Row(f"{label} at 85°", "below 0.2", 0, 0.2, *curve.at(85), assumed)


def feathers():
    long, long_row = _feathered("branches that meet halfway", 80, PITCH / 2 - 1, 80)
    short, short_row = _feathered("branches one wire radius long", 20, 1, 40)
    bare = _against_angle("bare wires", _wires(80, count=1))
    assumed = f"square lattice, D = {BASE_FRACTION:g}, A = 80; {MODEL}"
    return Comparison(
        "Feathers",
        "Swanson and Kaganovich, J. Appl. Phys. 122, 043301 (2017), a model",
        [long_row, short_row, Row("bare wires at 85°", "0.5", 0.45, 0.55, *bare.at(85), assumed)],
        [long, short, bare],
        "angle of incidence / °",
        "We do not reproduce the ratio of 0.2, and the abstract does not give the geometry that has it. "
        "Branches that fill the gaps act as a fibre foam, with its floor. Short ones beat bare wires at "
        "shallow incidence; that geometry was chosen with the first result in view. For bare wires 0.5 is "
        "the limit of a grazing beam, half of whose secondaries start upward. We lie below it, since this "
        "wall yields more when flat at 85° than on the wires' sides.",
    )


def fibre_foam():
    curves = [_fuzz_against_depth(solid) for solid in (0.01, 0.1, 0.3)]
    dilute, _, dense = curves
    assumed = f"fuzz at normal incidence; {MODEL}"
    return Comparison(
        "Fibre foam",
        "Swanson and Kaganovich, J. Appl. Phys. 123, 023302 (2018), a model",
        [
            Row(
                "lowest ratio of all",
                "never below about 0.3",
                0.27,
                1,
                *min(map(Curve.lowest, curves)),
                assumed,
            ),
            Row("D = 0.01, A·D/2 = 10", "near that floor", 0.27, 0.4, *dilute.at(10), assumed),
            Row("D = 0.01, A·D/2 = 0.6", "above it: too thin", 0.4, 1, *dilute.at(0.6), assumed),
            Row("D = 0.3, A·D/2 = 10", "above it: too dense", 0.4, 1, *dense.at(10), assumed),
        ],
        curves,
        "A·D/2",
        "D is the solid fraction, and A the layer's thickness over the fibres' radius. The floor is the "
        "chance, 0.291, that a first secondary escapes. This wall lies above it, since it yields more at the "
        "slanting angles at which a beam meets round fibres, and its secondaries emit in turn.",
    )


def _fuzz_against_depth(solid):
    depths, points = np.array([0.6, 1.5, 4, 10]), []
    for thickness in 2 * depths / solid:
        fuzz = raysee.make_surface(
            "fuzz", radius=1, solid_fraction=solid, thickness=thickness, substrate=True
        )
        points.append(_over_flat("", _traced(fuzz, MODEL_WALL, MODEL_ENERGY, 0), "angle").at(0))
    return Curve(f"D = {solid:g}", depths, *np.transpose(points))


def dilute_foam():
    angles = np.array([0, 45, 75])
    exact = {0.3: np.array([0.095701, 0.100886, 0.120803]), 0.9: np.array([0.492813, 0.528117, 0.612135])}
    rows, curves = [], [Curve(f"δ = {delta}, exact", angles, y, 0 * y) for delta, y in exact.items()]
    for solid in (0.01, 0.004):
        fuzz = raysee.make_surface("fuzz", radius=1, solid_fraction=solid, thickness=16 / solid, sides=6)
        for delta, yields in exact.items():
            result = _traced(fuzz, f"constant:{delta}", 100, angles, precision=0.005).squeeze()
            curve = Curve(
                f"δ = {delta}, {solid:.1%} solid", angles, result.total_yield.values, result.stderr.values
            )
            curves.append(curve)
            for angle, y in zip(angles, yields, strict=True):
                what, assumed = f"{curve.label}, {angle}°", "fuzz, 8 free paths deep"
                rows.append(Row(what, f"{y:.4f} ± 3%", 0.97 * y, 1.03 * y, *curve.at(angle), assumed))
    return Comparison(
        "Dilute foam",
        "Ambartsumian's equation for a half-space of independent convex scatterers, exact",
        rows,
        curves,
        "angle of incidence / °",
        "The equation holds as the solid fraction goes to zero. Real fibres yield a little more, since the "
        "way by which an electron came in is known to be clear.",
        y_label="total yield",
    )


def tungsten_fuzz():
    fuzz = raysee.make_surface("fuzz", radius="20nm", solid_fraction=0.1, thickness="2um", width="2um")
    result = _traced(
        fuzz, "W:state=air", [100, 200, 300, 500, 700, 1000], [0, 45], MEASURED_PRECISION, method="walk"
    )
    curves = _against_energy(result)
    normal, oblique = (result.sel(angle=angle).mean("energy") for angle in (0, 45))
    change = float(oblique.total_yield / normal.total_yield)
    error = change * math.hypot(*(float(run.stderr / run.total_yield) for run in (normal, oblique)))
    assumed = (
        "`W:state=air`, by the uncorrected walk; fibres of 20 nm radius, 10% solid, 2 µm deep; "
        "mean over 100–1000 eV"
    )
    return Comparison(
        "Tungsten fuzz",
        "Patino, Raitses and Wirz, Appl. Phys. Lett. 109, 201602 (2016), measured",
        [
            *(Row(f"ratio at {c.label}", "40–63% below flat", 0.37, 0.6, *c.mean(), assumed) for c in curves),
            Row("yield at 45° over that at 0°", "independent of angle", 0.9, 1.1, change, error, assumed),
        ],
        curves,
        "energy / eV",
        "The flat yield rises with angle and that of fuzz hardly does, so the reduction is greater at 45°, "
        "as was measured. We take the fuzz to have passed through air on its way to the measurement.",
    )


def measured_foam(pores_per_inch, solid_fraction, thickness, count):
    return raysee.make_surface(
        "foam", pore_size=25.4 / pores_per_inch, solid_fraction=solid_fraction, thickness=thickness,
        count=count, sides=6, unit="mm",
    )  # fmt: skip


def copper_foam():
    foam, rows, curves = measured_foam(100, 0.046, thickness=2, count=3), [], []
    assumed = "Voronoi foam, 4.6% solid, cells of 254 µm, 2 mm thick on copper; mean over 20–570 eV"
    for state, wall in (("air-exposed", "Cu:state=air"), ("clean", "Cu")):
        result = _traced(foam, wall, [20, 50, 100, 200, 300, 400, 570], [0, 45, 75], MEASURED_PRECISION)
        low, high = (
            (result[end] / result.flat_yield).mean("energy").values for end in ("yield_low", "yield_high")
        )
        for curve, *band in zip(_against_energy(result), low, high, strict=True):
            what = f"{state} (`{wall}`) at {curve.label}; band {band[0]:.2f}–{band[1]:.2f}"
            rows.append(Row(what, "about 20% below flat", 0.75, 0.85, *curve.mean(), assumed))
            curves.append(replace(curve, label=f"{state}, {curve.label}"))
    return Comparison(
        "Copper foam",
        "Dickstein et al., J. Appl. Phys. (2020), measured and ray traced",
        rows,
        curves,
        "energy / eV",
        "A deep foam of thin round struts lets out only about 0.3 of the first secondaries, so a reduction "
        "as small as 20% needs a wall that yields much more on slanting struts than when flat, or that "
        "reflects slow electrons well. We take the foam to be as received; clean copper is for comparison. "
        "Rough struts, and secondaries "
        "drawn out of the pores by a sample bias, would raise a measured yield too; the abstract does not "
        "let us tell these apart. The band is over the flat wall's own yield, so it includes the doubt in "
        "that.",
    )


def carbon_foam():
    rows, curves = [], []
    for pores_per_inch, count, transparency in ((10, 5, 0.32), (100, 2, 0.0)):
        foam = measured_foam(pores_per_inch, 0.03, thickness=6, count=count)
        label = f"{pores_per_inch} pores an inch"
        assumed = f"Voronoi foam, 3% solid, cells of {25.4 / pores_per_inch:g} mm, 6 mm thick on carbon; 0°"
        curve = _over_flat(
            label, _traced(foam, "C", [100, 200, 300, 500, 700, 1000], 0, MEASURED_PRECISION), "energy"
        )
        curves.append(curve)
        primaries = 20_000
        beam = raysee.effective_yield(foam, "constant:0", energy=100, floor="open", primaries=primaries)
        clear = beam.transmitted.item()
        error, near = (
            math.sqrt(clear * (1 - clear) / primaries),
            (max(transparency - 0.05, 0), transparency + 0.05),
        )
        rows += [
            Row(f"ratio at 1 keV, {label}", "23.5–35.0% below flat", 0.65, 0.765, *curve.at(1000), assumed),
            Row(f"transparency, {label}", f"{transparency:g}", *near, clear, error, assumed),
        ]
    graphite = raysee.load_wall("C").total_yield(curve.x) / raysee.load_wall("graphite").total_yield(curve.x)
    best = Curve("", curve.x, curve.y * graphite, curve.stderr * graphite).lowest()
    rows.append(Row(f"lowest ratio to flat graphite, {label}", "at best 0.56", 0.5, 0.62, *best, assumed))
    return Comparison(
        "Carbon foam",
        "Ottaviano and Wirz, J. Appl. Phys. (2023), doi:10.1063/5.0133253; and, for the ratio to graphite, "
        "J. Phys. D 58, 465204 (2025); both measured",
        rows,
        curves,
        "energy / eV",
        "Transparency tests the geometry alone. The yields were measured in a scanning electron microscope, "
        "at an energy that the abstract does not give; we assume 1 keV. The ratio falls at lower energies, "
        "so the comparison rests on that assumption. The flat sample need not have had the surface of the "
        "struts, and a detector's field draws out secondaries that we let strike again.",
    )


def _pores(open_fraction, depth_to_diameter):
    pitch = 50 * math.sqrt(math.pi / open_fraction)
    return raysee.make_surface(
        "holes", radius=50, depth=100 * depth_to_diameter, pitch=pitch, count=1, sides=32, unit="um"
    )


def _yield_curve(label, surface, wall):
    result = _traced(surface, wall, PEAK_ENERGIES, 0).squeeze()
    return Curve(label, result.energy.values, result.total_yield.values, result.stderr.values)


def pores():
    laser = _pores(0.5214, 1.78), "round pores, 52.14% open, 1.78 diameters deep"
    gold = _pores(0.5, 2), "round pores, 50% open, 2 diameters deep"
    rows, curves = [], []
    for wall, (surface, assumed), peak in (
        ("Al2O3:max=2.46", laser, 1.0),
        ("TiN:max=1.19", laser, 0.69),
        ("Au:state=air", gold, 1.0),
        ("Au", gold, 1.0),
    ):
        curves.append(curve := _yield_curve(wall, surface, wall))
        near = 0.9 * peak, 1.1 * peak
        rows.append(Row(f"peak of `{wall}`", f"{peak:g} ± 10%", *near, *curve.highest(), assumed))
    return Comparison(
        "Pores",
        "Wang et al., doi:10.1088/1361-6463/ac86df (alumina and TiN), measured; Sattler et al., "
        "doi:10.1063/1.4997465 (gold), a model checked against measurement",
        rows,
        curves,
        "energy / eV",
        "Alumina and TiN are scaled to the flat peaks that their source gives. The untouched top of the "
        "alumina would give 1.18 by itself, so the laser changed it, or it charged. We assume that "
        "the TiN lies on the same pores. The state of the gold is not given, so both are shown.",
        y_label="total yield",
    )


def deep_grooves():
    rows, curves = [], []
    for land, words in ((1.0, "as wide as the grooves"), (0.25, "a quarter as wide")):
        surface = raysee.make_surface("grooves", width=100, depth=1000, pitch=100 * (1 + land), unit="um")
        for wall in ("Ag", "Al"):
            label = f"{wall}, lands {words}"
            curves.append(curve := _over_flat(label, _traced(surface, wall, PEAK_ENERGIES, 0), "energy"))
            rows.append(Row(label, "half of flat", 0.45, 0.55, *curve.mean(), "clean; mean over 100–1400 eV"))
    return Comparison(
        "Deep grooves",
        "Pierron et al., arXiv:1903.09489, a model of grooves ten widths deep",
        rows,
        curves,
        "energy / eV",
        "The ratio is little more than the share of the wall that the lands take, which the abstract does "
        "not give. So this tests our guess of the geometry more than the model.",
    )


MODELS = (dilute_foam, velvet, feathers, fibre_foam)
MEASURED = (tungsten_fuzz, copper_foam, carbon_foam, pores, deep_grooves)
