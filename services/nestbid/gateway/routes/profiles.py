"""Profiles, and sign-in links by mail."""

import contextlib

from fastapi import Response

from nestbid.gateway.bodies.requests import SignInWish
from nestbid.gateway.limits import SIGN_IN_LINK_EVERY_S
from nestbid.gateway.office.office import Office
from nestbid.gateway.office.postman import LINK_DAYS
from nestbid.gateway.problems import writing
from nestbid.gateway.routes.common import Anyone, Known, Router, TheOffice, TheOperator, only
from nestbid.marketplace.documents import WrongState
from nestbid.marketplace.letters import post
from nestbid.marketplace.profiles import Profile, ProfileFields, details_of, email_tag
from nestbid.runtime.clock import HOUR_MS, now_ms

router = Router(tags=["Everyone"])


@router.get("/profile")
async def get_profile(caller: Anyone, office: TheOffice) -> ProfileFields:
    """Your own details."""
    return details_of(office.store, caller.name)


@router.put("/profile")
async def set_profile(caller: Anyone, body: ProfileFields, office: TheOffice) -> ProfileFields:
    """Replace them. Only the operator, and the other party to a contract of yours, can see them."""
    return await _set(office, caller.name, body)


@router.get("/participants/{participant}/profile", dependencies=[only("operator")])
async def get_profile_of(name: Known, office: TheOffice) -> ProfileFields:
    """A participant's details."""
    return details_of(office.store, name)


@router.put("/participants/{participant}/profile")
async def set_profile_of(
    _: TheOperator, name: Known, body: ProfileFields, office: TheOffice
) -> ProfileFields:
    """Replace them."""
    if not office.desk.registry.is_active(name):
        raise WrongState(f"{name} is revoked.")
    return await _set(office, name, body)


@router.post("/sign-in-links", status_code=202, response_class=Response)
async def mail_sign_in_link(body: SignInWish, office: TheOffice) -> None:
    """Mail a link to each participant with this address. It needs no token, and answers alike for none."""
    with contextlib.suppress(ValueError):
        names = office.store.keys(Profile, email_tag(body.email.strip()))
        occasion = f"sign-in/{now_ms() // (1000 * SIGN_IN_LINK_EVERY_S)}"
        for name in filter(office.desk.registry.is_active, names):
            lines = [
                f"This link signs you in as {name}, for {LINK_DAYS} days.",
                "If you did not ask for it, ignore it.",
            ]
            # On the side, since the time that it takes would show that the address is known.
            office.on_the_side(
                post(office.store, occasion, name, "Your sign-in link", lines, None, life_ms=HOUR_MS)
            )


async def _set(office: Office, name: str, fields: ProfileFields) -> ProfileFields:
    async with writing():
        await office.store.change(Profile, name, lambda _: Profile(id=name, fields=fields))
    return fields
