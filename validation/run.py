"""Write docs/validation.md and its figures afresh. It takes about a quarter of an hour on two cores.

python validation/run.py [SECTION …]    only some of the `SECTIONS` below
"""

import re
import sys
import warnings
from pathlib import Path

import correction
import directions
import electric
import exact
import fields
import figures
import flat
import numpy as np
import real_walls
import structures
import thin
from page import misses_in_sigma, points, table

import raysee

ROOT = Path(__file__).parents[1]
FOAM, WIRES = ROOT / "meshes" / "foam.obj", ROOT / "meshes" / "nanowires.stl"

INTRODUCTION = """# Validation

`python validation/run.py` writes this page, its figures and its CSV files; edit that script, not the page.
Nothing was adjusted to make a structure agree. The flat model's adjusted parameters are named in
[flat models](theory/flat-models.md). A ± is one standard error of the Monte Carlo.
"""


def picture(figure, name, caption):
    (ROOT / "docs" / "figures").mkdir(exist_ok=True)
    figure.savefig(ROOT / "docs" / "figures" / f"{name}.png", dpi=80)
    return f"![{caption}](figures/{name}.png)\n"


def exact_answers():
    yield "## Exact answers\n\nEvery hit emits δ electrons on average. σ is the miss in standard errors.\n"
    for comparison in exact.COMPARISONS:
        rows = [
            [row.what, f"{row.exact:.5f}"]
            + [
                cell
                for y, error in row.traced.values()
                for cell in (f"{y:.5f} ± {error:.5f}", f"{(y - row.exact) / error:+.1f}")
            ]
            for row in comparison()
        ]
        header = ["case", "exact", "cascade", "σ", "walk", "σ"]
        yield f"{comparison.__doc__} {misses_in_sigma(comparison.__name__, header, rows)}"
    yield "With δ = 1 and a solid floor, every primary must come out again.\n"
    rows = [
        [name, f"{count:,}", f"{y:.7f}", lost] for name, count, y, lost in exact.lost_electrons([WIRES, FOAM])
    ]
    yield table(["surface", "primaries", "yield", "lost"], rows)
    yield "The walk groups energies and the cascade does not. On the shipped foam they differ little.\n"
    walls = ("W", "W:chang2018", "W:chang2018-fit", "vaughan:Cu", "furman-pivi:copper", "linear:BN")
    rows = [
        [f"`{wall}`", f"{e:g}", f"{d:+.2%} ± {error:.2%}"]
        for wall, e, d, error in exact.grouping(FOAM, walls)
    ]
    yield grouping_summary(rows)


def grouping_summary(rows):
    largest = max((row[-1] for row in rows), key=lambda cell: abs(float(cell.partition("%")[0])))
    link = points("grouping", ["wall", "energy / eV", "walk / cascade − 1"], rows)
    return f"The largest difference is {largest} ({link}).\n"


def flat_summary(comparisons):
    """One line a comparison, with a link to its points."""
    lines = []
    for comparison in comparisons:
        rows = comparison()
        apart = np.array([row.ours / row.reference - 1 for row in rows])
        cells = [
            [row.what, f"{row.reference:.4g}", f"{row.ours:.3g}", f"{difference:+.1%}"]
            for row, difference in zip(rows, apart, strict=True)
        ]
        link = points(comparison.__name__, ["case", "reference", "raysee", "difference"], cells)
        worst = abs(apart).argmax()
        lines.append(
            [
                comparison.__doc__,
                f"{abs(apart).mean():.1%}",
                f"{apart[worst]:+.0%} ({rows[worst].what})",
                link,
            ]
        )
    return table(["comparison", "mean distance", "worst", "points"], lines)


def paper():
    yield "## The paper\n"
    yield (
        "These are the quantities of figures 2 to 5 of Chang, Alvarado and Marian (2018), from "
        "`W:chang2018`. We had the paper's text without its figures, so we compare with its fit.\n"
    )
    yield picture(figures.paper(), "paper", "The paper's figures 2 to 5")
    yield (
        "The spectrum's spike at 0 eV belongs to the model: it has no barrier, and its conduction cross "
        "section vanishes at the vacuum level, where the cascade piles up. Nor is there refraction, which "
        "would turn the exit angles towards the cosine law.\n"
    )
    yield flat_summary([flat.paper_fit])


def flat_walls():
    yield (
        "## Flat walls against measurement\n\nThese are for the dielectric model. Its six parameters were "
        "adjusted to some of these yields, so they are a calibration and not a blind test.\n"
    )
    yield picture(
        figures.measured(flat.TOTAL_YIELDS, flat.BACKSCATTER), "measured", "Flat yields against measurement"
    )
    yield flat_summary(flat.COMPARISONS)
    yield (
        "The sources disagree among themselves. Gold peaks at 1.4 in the handbook and at 1.80 for Bronstein "
        "and Fraiman; copper at 10 eV has 0.22, 0.45 and 0.57; and one sputtered copper rises no further "
        "from 40 to 60°. Our peaks are the tables' highest nodes.\n"
    )
    yield (
        "Insulators, against the spread of Joy's database and the `linear:` laws. Energies are in eV. "
        "[Materials](reference/materials.md#insulators) lists the fitted trapping strengths.\n"
    )
    yield table(["case", "sources", "raysee", "verdict"], flat.insulators())


def modelled_structures():
    yield (
        "## Structured walls\n\nWe had these papers' abstracts only. The *range* is our reading of each "
        "statement, and the geometry is our assumption where the source gives none. A ratio "
        "is the yield over that of the flat wall.\n"
    )
    yield from verdicts([comparison() for comparison in structures.MODELS])


def measured_structures():
    comparisons = [comparison() for comparison in structures.MEASURED]
    yield (
        "## Structures of real materials\n\nEach wall is in the state that its source implies, and nothing "
        "was adjusted to these. Ranges and geometries are our readings of abstracts, as above.\n"
    )
    yield picture(figures.structured(comparisons), "structures", "Structures of real materials")
    yield from verdicts(comparisons)


def verdicts(comparisons):
    for each in comparisons:
        rows = [
            [
                row.what,
                row.reference,
                f"{row.low:.3g}–{row.high:.3g}",
                f"{row.ours:.3f} ± {row.stderr:.3f}",
                f"miss by {row.miss:+.2g}" if row.miss else "within",
                row.geometry,
            ]
            for row in each.rows
        ]
        header = ["case", "source", "range", "raysee", "difference", "assumed"]
        link = points(each.title.lower().replace(" ", "_"), header, rows)
        missed = [row for row in each.rows if row.miss]
        yield (
            f"### {each.title}\n\n{each.source}. Within the range: {len(rows) - len(missed)} of {link}, "
            f"which also give what we assumed. {each.remarks}\n"
        )
        if missed:
            yield "".join(
                f"- **Miss**: {row.what}: {row.ours:.2f}, for {row.low:.3g}–{row.high:.3g}.\n"
                for row in missed
            )


def real_surfaces():
    yield "## Air, conditioning and the band\n"
    yield picture(real_walls.figure(), "real-walls", "Clean, air-exposed and conditioned walls")
    yield from real_walls.states()
    yield from real_walls.bands()


SECTIONS = {
    "exact": exact_answers,
    "paper": paper,
    "flat": flat_walls,
    "states": real_surfaces,
    "thin": thin.section,
    "correction": correction.section,
    "directions": lambda: directions.section(directions.differences()),
    "fields": fields.section,
    "electric": lambda: electric.section(FOAM, WIRES),
    "structures": modelled_structures,
    "measured": measured_structures,
}


def main(names):
    """The page is read again for each section, so that several runs can share the work."""
    warnings.simplefilter("ignore", raysee.RayseeWarning)  # some of these surfaces are odd on purpose
    page = ROOT / "docs" / "validation.md"
    for name in names or SECTIONS:
        text = "\n".join(SECTIONS[name]())
        _, *marked = re.split(r"\n<!-- (\w+) -->\n", page.read_text(encoding="utf-8"))
        sections = dict(zip(marked[::2], marked[1::2], strict=True)) | {name: text}
        parts = (f"\n<!-- {each} -->\n{sections[each]}" for each in SECTIONS if each in sections)
        page.write_text(INTRODUCTION + "".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
