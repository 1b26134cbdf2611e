"""How long a build takes and what it costs, in exact arithmetic."""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from nestbid.supplier.machines import Rates
from nestbid.supplier.work import UM_PER_MM, Work


class Estimate(NamedTuple):
    """The hours include the set-up. The cost is in minor units, rounded up."""

    hours: Fraction
    cost: int


def estimate(rates: Rates, works: Collection[Work]) -> Estimate:
    volume_mm3 = sum(work.volume_mm3 for work in works)
    printing_h = (
        rates.volume_s_per_mm3 * volume_mm3
        + rates.support_s_per_mm3 * sum(work.support_mm3 for work in works)
        + rates.height_s_per_mm * max(work.height_um for work in works) / UM_PER_MM
    ) / 3600
    cost = (
        rates.machine_per_h * printing_h
        + rates.labour_per_h * rates.setup_h
        + rates.material_per_cm3 * volume_mm3 / 1000
    )
    return Estimate(rates.setup_h + printing_h, math.ceil(cost))
