"""Reads a shop's machines, and quotes or checks with them. This runs in the sandbox."""

from nestbid.errors import InputError
from nestbid.gateway.bodies.shops import BundleCheck, MachineFit, MachineTable
from nestbid.limits import MAX_ITEMS_PER_PARTICIPANT
from nestbid.marketplace.briefs import Brief
from nestbid.marketplace.offering import free_machines, make_offer, stored
from nestbid.marketplace.shops import Offer
from nestbid.supplier.builds import Builder
from nestbid.supplier.fit import find_misfit
from nestbid.supplier.machine_table import parse_machines
from nestbid.supplier.machines import Machine
from nestbid.supplier.work import Work


def read_machines(data: bytes, usual_currency: str) -> MachineTable:
    warnings: list[str] = []
    fleet = parse_machines(data, "The table", None, warnings.append, usual_currency)
    if (
        builds := sum({each.id: each.builds for each in fleet.machines}.values())
    ) > MAX_ITEMS_PER_PARTICIPANT:
        raise InputError(
            f"The table offers {builds:,} builds, and the limit is {MAX_ITEMS_PER_PARTICIPANT:,}."
        )
    return MachineTable(
        machines=stored(fleet.machines),
        rows=fleet.rows,
        currency=fleet.currency.code,
        names_currency=fleet.names_currency,
        warnings=warnings,
    )


def preview(brief: Brief) -> Offer:
    return make_offer(brief)


def check_bundle(brief: Brief) -> BundleCheck:
    """The brief's catalogue holds the bundle's orders alone."""
    works = [
        Work.of(order.id, brief.materials.renamed(order.job), brief.catalogue.shapes.get(order.id, ()))
        for order in brief.catalogue.orders
        if order.job and order.job.parts
    ]
    if len(works) < len(brief.catalogue.orders):
        raise InputError("An order that lists no parts cannot be checked.")
    fits = [_fit(machine, works, brief) for machine in free_machines(brief)[0]]
    return BundleCheck(fits=any(each.problem is None for each in fits), machines=fits)


def _fit(machine: Machine, works: list[Work], brief: Brief) -> MachineFit:
    assert machine.available is not None
    builder = Builder(machine, machine.available)
    for work in works:
        if misfit := find_misfit(builder, work):
            return MachineFit(machine=machine.id, problem=f"{work.id}: {misfit.reason}")
    recipes = {work.recipe: work for work in works}.values()
    if not all(one.can_share_with(other) for one in recipes for other in recipes):
        return MachineFit(machine=machine.id, problem="the orders differ in material or colour")
    if (build := builder.pack(works)) is None:
        return MachineFit(machine=machine.id, problem="the orders do not fit in one build")
    ready = builder.day_after(build.hours)
    problem = None if builder.plan(works) else f"it would end on {ready}, which is after a due date"
    cost, hours = brief.currency.format(build.cost), round(float(build.hours), 1)
    return MachineFit(machine=machine.id, problem=problem, cost=cost, hours=hours, ready=ready)
