"""Measured yields of flat walls, by the primaries' energy in eV. All are second-hand.

Those from D. C. Joy's database (revision 08-1; Scanning 17, 270, 1995) are as in its copy in
github.com/jhillairet/Multipactor.
"""

from typing import NamedTuple

# Bronstein and Fraiman (1969), in Joy's database: δ and η at normal incidence. Gold at 600 eV lies off its
# curve and is likely a misprint; it is kept.
BRONSTEIN = {
    "Be": {
        100: (0.44, 0.095), 200: (0.447, 0.109), 300: (0.406, 0.112), 400: (0.348, 0.112),
        600: (0.263, 0.103), 800: (0.213, 0.092), 1000: (0.175, 0.081), 2000: (0.118, 0.065),
        3000: (0.098, 0.055), 4000: (0.085, 0.049)
    },
    "C": {
        400: (0.824, 0.153), 600: (0.745, 0.147), 800: (0.656, 0.14), 1000: (0.543, 0.133),
        2000: (0.308, 0.107), 3000: (0.209, 0.088)
    },
    "Al": {
        100: (0.571, 0.19), 200: (0.616, 0.224), 300: (0.642, 0.235), 600: (0.58, 0.234),
        1000: (0.45, 0.217), 2000: (0.304, 0.2), 3000: (0.228, 0.191), 4000: (0.18, 0.185)
    },
    "Si": {
        200: (0.748, 0.252), 300: (0.74, 0.263), 400: (0.735, 0.255), 600: (0.607, 0.241),
        800: (0.523, 0.231), 1000: (0.44, 0.228), 2000: (0.273, 0.204), 3000: (0.194, 0.192),
        4000: (0.15, 0.189)
    },
    "Ti": {
        100: (0.448, 0.12), 210: (0.568, 0.234), 410: (0.545, 0.283), 600: (0.495, 0.293),
        800: (0.441, 0.299), 1000: (0.402, 0.294), 2000: (0.251, 0.291), 3000: (0.199, 0.287),
        4000: (0.173, 0.283)
    },
    "Ni": {
        100: (0.548, 0.108), 200: (0.732, 0.268), 300: (0.869, 0.329), 400: (0.929, 0.353),
        600: (0.972, 0.374), 800: (0.959, 0.378), 1000: (0.9, 0.383), 2000: (0.803, 0.371),
        3000: (0.562, 0.359), 4000: (0.458, 0.338)
    },
    "Cu": {
        100: (0.564, 0.146), 300: (0.846, 0.339), 400: (0.933, 0.356), 600: (1.024, 0.375),
        800: (1.034, 0.384), 1500: (0.881, 0.384), 3000: (0.61, 0.361), 4000: (0.498, 0.34)
    },
    "Ag": {
        100: (0.704, 0.134), 200: (0.958, 0.224), 400: (1.239, 0.314), 600: (1.332, 0.354),
        800: (1.346, 0.372), 1000: (1.326, 0.366), 2000: (0.875, 0.396), 3000: (0.655, 0.41),
        4000: (0.508, 0.415)
    },
    "W": {
        200: (0.791, 0.169), 400: (0.94, 0.311), 600: (0.99, 0.391), 800: (0.956, 0.436),
        1000: (0.884, 0.459), 2000: (0.816, 0.461)
    },
    "Au": {
        100: (0.717, 0.082), 200: (1.044, 0.14), 300: (1.235, 0.2), 400: (1.352, 0.256),
        600: (1.218, 0.357), 800: (1.395, 0.407), 1000: (1.369, 0.419), 2000: (1.212, 0.45),
        3000: (1.043, 0.464), 4000: (0.912, 0.461)
    },
}  # fmt: skip

# Myers (Cu, Ag) and Ahearn (W), in Joy's database. The state of these surfaces is not given.
SLOW = {
    "Cu": {
        1.3: 0.067, 3: 0.066, 5: 0.082, 8: 0.129, 10: 0.215
    },
    "Ag": {
        1.2: 0.097, 3.7: 0.0742, 5.7: 0.1243, 8: 0.232, 10: 0.282
    },
    "W": {
        5: 0.159, 8: 0.285, 20: 0.398, 30: 0.469, 50: 0.714, 80: 0.848
    },
}  # fmt: skip

# The rest of Ahearn's tungsten, which the fit does not take.
AHEARN_TUNGSTEN = {40: 0.615, 60: 0.771, 100: 0.9, 120: 0.95, 140: 0.993, 160: 1.032, 180: 1.053}

# Sputter-cleaned copper at 0, 40 and 60°: Plaçais, Belhaj and Dadouch, doi:10.5281/zenodo.3648704.
SPUTTERED_COPPER = {
    10: (0.451, 0.616, 0.784),
    30: (0.517, 0.606, 0.629),
    50: (0.594, 0.703, 0.707),
    70: (0.691, 0.82, 0.78),
    90: (0.781, 0.906, 0.853),
    110: (0.831, 0.983, 0.92),
    150: (0.926, 1.092, 1.029),
    210: (1.036, 1.216, 1.144),
    490: (1.115, 1.346, 1.318),
    990: (1.052, 1.248, 1.31),
}

# Another copper from the same source, sputtered for three hours and not one.
LONG_SPUTTERED_COPPER = {
    10: (0.574, 0.637, 0.803),
    30: (0.677, 0.715, 0.859),
    50: (0.768, 0.808, 0.995),
    70: (0.879, 0.924, 1.127),
    90: (0.98, 1.03, 1.257),
    110: (1.068, 1.131, 1.375),
    150: (1.224, 1.293, 1.552),
    210: (1.365, 1.424, 1.718),
    490: (1.521, 1.643, 1.996),
    990: (1.443, 1.618, 1.997),
}
SPUTTERED_COPPERS = {"sputtered for 1 h": SPUTTERED_COPPER, "sputtered for 3 h": LONG_SPUTTERED_COPPER}
SPUTTERED_ANGLES = (0, 40, 60)

# The same two at normal incidence. The first one's values at 20 and 100 eV are interpolated.
SPUTTERED_SHAPES = {
    "sputtered for 1 h": {10: 0.451, 20: 0.484, 30: 0.517, 50: 0.594, 70: 0.691, 90: 0.781, 100: 0.806},
    "sputtered for 3 h": {10: 0.574, 20: 0.632, 30: 0.677, 50: 0.768, 70: 0.879, 90: 0.98, 100: 1.019},
}

# The share of heated silver's emission within 2 eV of the primary's energy, seen in one direction: ONERA's
# spectra, as EEmiLib ships them.
SILVER_ELASTIC_SHARE = {10: 0.81, 30: 0.23, 50: 0.10, 150: 0.01}
ELASTIC_WITHIN_EV = 2.0

# Of the electrons below 50 eV from heated silver under 100 eV: ONERA, in the thesis of Plaçais (2021).
SILVER_MEDIAN_EV = 7.9

# The lowest and highest of the sources: first crossover in eV, peak yield, and its energy in eV. The sources
# are Dawson (Al2O3, BN), Dionne, Whetten and Joy (SiO2), and Whetten and Laponsky and Ushio (MgO), all in
# Joy's database, and the crossovers of the `linear:` laws. Last comes what the trapping was fitted to.
INSULATORS = {
    "Al2O3": ((20, 30), (6.2, 7.8), (530, 750), "peak"),
    "BN": ((45, 50), (2.9, 2.9), (600, 600), "crossover"),
    "SiO2": ((18, 50), (1.35, 2.1), (200, 500), "crossover"),
    "MgO": (None, (2.0, 24.3), (500, 1300), ""),
    "SiC": ((43, 43), None, None, "crossover"),
}

# Peak yield and its energy in eV: CRC Handbook of Chemistry and Physics, "Secondary electron emission".
# Pb, Pt, Ta, Ti, W and Zr were not checked against the page.
PEAKS = {
    "Be": (0.5, 200),
    "graphite": (1.0, 300),
    "Al": (1.0, 300),
    "Ti": (0.9, 280),
    "Fe": (1.3, 400),
    "Ni": (1.3, 550),
    "Cu": (1.3, 600),
    "Zr": (1.1, 350),
    "Nb": (1.2, 375),
    "Mo": (1.25, 375),
    "Ag": (1.5, 800),
    "Ta": (1.3, 600),
    "W": (1.4, 650),
    "Pt": (1.8, 700),
    "Au": (1.4, 800),
    "Pb": (1.1, 500),
}

# Metals as received, at normal incidence. Plaçais as above; Hilleret et al., EPAC 2000, in Joy's database;
# Fil et al., doi:10.1063/1.4972571; the LHC's beam screen as PyECLOUD ships it.
AS_RECEIVED = {
    ("Cu", "Plaçais"): {
        10: 0.696, 30: 1.1, 50: 1.364, 70: 1.605, 110: 1.895, 150: 2.021, 250: 2.237, 490: 2.121, 990: 1.838
    },
    ("Cu", "Hilleret"): {50: 1.13, 80: 1.42, 125: 1.71, 250: 2.054, 450: 2.11, 1000: 1.8, 1950: 1.39},
    ("Cu", "LHC"): {12: 0.654, 24: 0.883, 41: 1.1, 100: 1.595, 250: 1.858, 500: 1.628, 1000: 1.316},
    ("Ag", "Fil"): {10: 0.82, 24: 1.0, 49: 1.31, 100: 1.77, 250: 2.173, 500: 2.106, 1000: 1.777, 2000: 1.34},
    ("steel", "Hilleret"): {50: 1.15, 80: 1.4, 150: 1.8, 300: 2.02, 500: 1.92, 1000: 1.53, 1950: 1.13},
    ("Al", "Hilleret"): {50: 1.55, 60: 1.72, 100: 2.27, 200: 3.13, 400: 3.45, 1000: 2.44, 1950: 1.58},
}  # fmt: skip

# Peak yields and first crossovers in eV, from abstracts: arXiv:1308.1290 (Cu), Taborelli's summary
# of the workshop AEC'09 (steel), doi:10.1116/1.2049306 (conditioned Al) and doi:10.7498/aps.67.20172243 (Al).
STATE_PEAKS = {
    ("Cu:state=air", "as received"): (2.2, None),
    ("Al:state=air", "uncleaned"): (2.68, 45),
    ("Cu:state=conditioned", "by 500 eV electrons"): (1.1, None),
    ("Cu:state=conditioned", "by 10 eV electrons"): (1.35, None),
    ("steel:state=conditioned", "in the laboratory"): (1.1, None),
    ("steel:state=conditioned", "in the SPS"): (1.55, None),
    ("Al:state=conditioned", "the lowest reached"): (1.8, None),
}


class Measured(NamedTuple):
    """One total yield."""

    wall: str
    source: str
    energy: float | None  # None for the peak, wherever it lies
    angle: float
    value: float

    def simulated(self, table):
        """The same yield, from a wall's table."""
        return float(table.total_yield(self.energy or table.energy, self.angle).max())


def total_yields():
    """Every total yield above."""
    for symbol, curve in BRONSTEIN.items():
        yield from (Measured(symbol, "Bronstein", energy, 0, sum(parts)) for energy, parts in curve.items())
    for symbol, curve in [*SLOW.items(), ("W", AHEARN_TUNGSTEN)]:
        yield from (Measured(symbol, "Myers, Ahearn", energy, 0, value) for energy, value in curve.items())
    for source, curve in SPUTTERED_COPPERS.items():
        for energy, row in curve.items():
            yield from (
                Measured("Cu", source, energy, *each) for each in zip(SPUTTERED_ANGLES, row, strict=True)
            )
    for symbol, (peak, _) in PEAKS.items():
        yield Measured(symbol, "handbook", None, 0, peak)
    for name, (_, peaks, *_) in INSULATORS.items():
        yield from (Measured(name, "Joy", None, 0, peak) for peak in peaks or ())
    for (symbol, source), curve in AS_RECEIVED.items():
        yield from (
            Measured(f"{symbol}:state=air", source, energy, 0, value) for energy, value in curve.items()
        )
    for (wall, source), (peak, _) in STATE_PEAKS.items():
        yield Measured(wall, source, None, 0, peak)
