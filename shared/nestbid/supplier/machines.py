"""A print shop's machines."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from nestbid.words import ANY, keyword

# Powder beds in which the powder holds the parts, so that they need no supports and can lie above each other.
_SELF_SUPPORTING = ("sls", "mjf", "saf", "hss", "selectivelasersintering", "lasersintering", "multijetfusion")


@dataclass(frozen=True)
class Rates:
    """Money is in minor units. Cooling is paid at the machine's rate unless it has its own."""

    setup_h: Fraction
    volume_s_per_mm3: Fraction
    support_s_per_mm3: Fraction
    height_s_per_mm: Fraction
    machine_per_h: Fraction
    labour_per_h: Fraction
    material_per_cm3: Fraction
    unfused_per_cm3: Fraction = Fraction()
    cooldown_h: Fraction = Fraction()
    cooldown_per_h: Fraction | None = None
    per_order: Fraction = Fraction()


@dataclass(frozen=True, eq=False)
class Machine:
    """Several with one id are one machine at other rates, as for another material, and share its builds.

    `support_share` is how much of the space under an overhang its supports fill. It and `stacking`
    follow from the processes where they are None. `sold_h` are the hours of its first day that are taken.
    """

    id: str
    size_mm: tuple[Fraction, Fraction, Fraction]
    rates: Rates
    processes: tuple[str, ...] = (ANY,)
    materials: tuple[str, ...] = (ANY,)
    colours: tuple[str, ...] = ()
    finishes: tuple[str, ...] = ()
    spacing_mm: Fraction = Fraction(5)
    builds: int = 1
    available: date | None = None
    stacking: bool | None = None
    support_share: Fraction | None = None
    sold_h: Fraction = Fraction()

    @property
    def stacks(self) -> bool:
        return self._needs_no_supports if self.stacking is None else self.stacking

    @property
    def supports_fill(self) -> Fraction:
        if self.support_share is not None:
            return self.support_share
        return Fraction() if self.stacks or self._needs_no_supports else Fraction(1, 5)

    @property
    def _needs_no_supports(self) -> bool:
        return all(keyword(process) in _SELF_SUPPORTING for process in self.processes)
