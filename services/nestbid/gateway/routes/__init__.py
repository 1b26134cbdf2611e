"""The routes under /v1. docs/http.md lists them."""

from nestbid.gateway.routes import (
    auctions,
    bidding,
    contracts,
    events,
    handovers,
    jobs,
    operating,
    participants,
    profiles,
    requests,
    schedules,
    shops,
    statements,
    uploads,
)

ROUTERS = [
    module.router
    for module in (
        *(requests, shops, contracts, statements, profiles, schedules),
        *(auctions, events, bidding, handovers, uploads, jobs, operating, participants),
    )
]
