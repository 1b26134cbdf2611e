"""Who is calling, profiles, and sign-in links by mail."""

from fastapi import Response

from nestbid.gateway.api.routing import Anyone, Known, Router, TheExchange, TheOperator, TheRecords, only
from nestbid.gateway.participants.bodies import Me
from nestbid.gateway.profiles.bodies import SignInRequest
from nestbid.marketplace.errors import WrongState
from nestbid.marketplace.mail.actions import write_sign_in_letters
from nestbid.marketplace.profiles import actions
from nestbid.marketplace.profiles.values import ProfileFields
from nestbid.runtime.clock import now_ms

router = Router(tags=["Everyone"])


@router.get("/me")
async def get_me(caller: Anyone) -> Me:
    """Whose token this is."""
    return Me(
        role=caller.role, participant=None if caller.role == "operator" else caller.name, now_ms=now_ms()
    )


@router.get("/profile")
async def get_profile(caller: Anyone, records: TheRecords) -> ProfileFields:
    """Your own details."""
    return await records.read(actions.details_of, caller.name)


@router.put("/profile")
async def set_profile(caller: Anyone, body: ProfileFields, records: TheRecords) -> ProfileFields:
    """Replace them. Only the operator, and the other party to a contract of yours, can see them."""
    await records.write(actions.set_profile, caller.name, body)
    return body


@router.get("/participants/{participant}/profile", dependencies=[only("operator")])
async def get_profile_of(name: Known, records: TheRecords) -> ProfileFields:
    """A participant's details."""
    return await records.read(actions.details_of, name)


@router.put("/participants/{participant}/profile")
async def set_profile_of(
    _: TheOperator, name: Known, body: ProfileFields, exchange: TheExchange, records: TheRecords
) -> ProfileFields:
    """Replace them."""
    if not exchange.registry.is_active(name):
        raise WrongState(f"{name} is revoked.")
    await records.write(actions.set_profile, name, body)
    return body


@router.post("/sign-in-links", status_code=202, response_class=Response)
async def mail_sign_in_link(body: SignInRequest, exchange: TheExchange, records: TheRecords) -> None:
    """Mail a link to each participant with this address. It needs no token, and answers alike for none."""
    holders = await records.read(actions.holders_of, body.email.strip())
    if names := list(filter(exchange.registry.is_active, holders)):
        # The time that it takes would show that the address is known.
        records.write_on_the_side(write_sign_in_letters, names)
