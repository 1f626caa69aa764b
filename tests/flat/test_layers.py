"""Coated walls."""

import numpy as np
import pytest

import raysee
from raysee.flat import _build
from raysee.materials._load import load_material


def distance(one, other, **options):
    """The largest, in standard errors, over energies and scores."""
    a, b = (
        raysee.simulate_flat(material, energy=[20, 300, 1500], angle=40, primaries=8000, seed=seed, **options)
        for seed, material in enumerate((one, other))
    )
    return max(
        (abs(a[name] - b[name]) / np.hypot(a[f"{name}_stderr"], b[f"{name}_stderr"])).max().fillna(0).item()
        for name in ("secondary_yield", "backscatter_yield", "transmitted")
    )


@pytest.mark.parametrize(("name", "slab"), [("Al", None), ("BN", None), ("Al", "3nm")])
def test_a_coating_of_a_material_on_itself_changes_nothing(name, slab):
    assert distance(name, f"{name}:coating={name},thickness=0.8nm", thickness=slab) < 3.5


def test_a_thick_coating_has_its_own_yield_and_a_thin_one_has_neither():
    assert distance("BN", "Al:coating=BN,thickness=1um") < 3.5
    assert min(distance(bare, "Al:coating=BN,thickness=1nm") for bare in ("Al", "BN")) > 10


def test_a_file_lists_its_layers_from_the_outside_in(tmp_path):
    (tmp_path / "oxide.toml").write_text('base = "alumina"\ntrapping = 1')
    (tmp_path / "wall.toml").write_text(
        'base = "Al"\n[[layers]]\nmaterial = "carbon"\nthickness = "0.02 um"\n'
        '[[layers]]\nmaterial = "oxide.toml"\nthickness = 3'
    )
    layers = load_material(f"{tmp_path / 'wall.toml'}:coating=TiN,thickness=5A").layers
    assert [layer.material.name for layer in layers] == ["TiN:dielectric", "C:dielectric", "oxide"]
    assert [layer.thickness for layer in layers] == pytest.approx([0.5, 20, 3])


def test_a_coated_walls_table_is_built_once(tmp_path, monkeypatch):
    for name, value in (("PRECISION", 5), ("BATCH", 32)):
        monkeypatch.setattr(_build, name, value)
    monkeypatch.setenv("RAYSEE_CACHE", str(tmp_path))
    jobs = []
    built = raysee.load_wall("Al:coating=BN,thickness=3nm", progress=lambda job, done: jobs.append(job))
    assert jobs
    assert built.provenance["insulator"] == 1
    assert len(built.provenance["constants"]) < 2000
    cached = raysee.load_wall("aluminium: Thickness = 3, coating = bn", progress=pytest.fail)
    assert (cached.name, cached.solid) == ("Al:coating=BN,thickness=3nm", built.solid)
    with pytest.raises(raysee.RayseeError, match="has layers"):
        raysee.cross_sections(cached.solid)


@pytest.mark.parametrize(
    ("spelling", "message"),
    [
        ("Cu:coating=C", "both a coating and its thickness"),
        ("Cu:coating=C,thickness=2,5nm", "Decimals take a point"),
        ("Cu:coating=C,thick=2nm", "Did you mean 'thickness'"),
        ("Cu:coating=C,thickness=-2nm", "thickness' is -2"),
        ("Cu:coating=C,thickness=thin", "must be a length"),
        ("Cu:coating=C,coating=TiN,thickness=2", "set twice"),
        ("Cu:coating=vaughan:Cu,thickness=2", "cannot be simulated"),
        ("W:chang2018,coating=C,thickness=2", "neither layers"),
    ],
)
def test_a_wrong_coating_is_refused(spelling, message):
    with pytest.raises(raysee.RayseeError, match=message):
        raysee.load_wall(spelling)
