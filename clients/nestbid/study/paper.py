"""The scenarios and results (Tables 4 to 8) that the study repeats.

Source: De Antón, Villafáñez, Poza and López-Paredes, "An iterative price-based combinatorial double
auction for additive manufacturing markets", Computers & Industrial Engineering.
"""

from dataclasses import dataclass

# Orders and asks.
SCENARIOS = {
    "I": (10, 10),
    "II": (10, 20),
    "III": (20, 10),
    "IV": (20, 20),
    "V": (20, 40),
    "VI": (40, 20),
    "VII": (40, 40),
}

# By saturation and step, for each scenario in turn. The text gives the second experiment a step of 5,
# but its row for a saturation of 0.2 is the first experiment's row for a step of 10.
_EFFICIENCY_PERCENT = {
    (0.2, 1): (66.949, 68.907, 64.374, 64.390, 75.430, 51.669, 64.650),
    (0.2, 5): (98.838, 98.939, 91.833, 96.412, 95.683, 83.518, 90.180),
    (0.2, 10): (99.872, 99.504, 99.994, 99.734, 98.675, 93.341, 97.950),
    (0.2, 15): (99.420, 98.929, 99.861, 99.765, 99.506, 98.481, 98.757),
    (0.1, 10): (98.692, 99.162, 99.743, 99.321, 99.403, 99.116, 99.633),
    (0.3, 10): (99.658, 99.859, 94.697, 98.133, 97.484, 88.760, 89.990),
}
_ROUNDS = {
    (0.2, 1): (31.601, 35.568, 33.719, 37.308, 39.949, 33.741, 40.000),
    (0.2, 5): (26.854, 31.830, 38.355, 39.439, 39.899, 39.848, 39.748),
    (0.2, 10): (13.246, 16.254, 27.715, 30.307, 33.352, 38.695, 39.638),
    (0.2, 15): (9.038, 10.741, 19.096, 19.803, 20.362, 35.832, 36.986),
    (0.1, 10): (4.416, 5.570, 18.227, 15.610, 20.716, 33.142, 35.760),
    (0.3, 10): (17.678, 20.566, 34.125, 36.901, 36.284, 39.848, 39.797),
}


@dataclass(frozen=True, slots=True)
class Cell:
    """One setting, with the paper's results for it."""

    scenario: str
    saturation: float
    step: int | str
    paper_efficiency_percent: float
    paper_rounds: float


CELLS = tuple(
    Cell(scenario, *row, efficiency, rounds)
    for row, efficiencies in _EFFICIENCY_PERCENT.items()
    for scenario, efficiency, rounds in zip(SCENARIOS, efficiencies, _ROUNDS[row], strict=True)
)
