"""The entry point of order-intake."""

from functools import partial

from nestbid.auction.items import Role
from nestbid.intake.worker import serve_intake
from nestbid.runtime.service import run_service

main = partial(run_service, "order-intake", partial(serve_intake, Role.BUYER))
