"""The services by name. Each starts at `nestbid.<name>.service.main(settings, port)`."""

GATEWAY, HOSTED_PROXY, MARKET = "gateway", "hosted-proxy", "market"
PORTS = {
    "order-intake": 9401,
    "ask-intake": 9402,
    "clearing": 9403,
    "notification": 9404,
    GATEWAY: 8400,
    HOSTED_PROXY: 9405,
    MARKET: 9406,
}
SERVICES = tuple(PORTS)
DATABASE_SERVICES = (GATEWAY, HOSTED_PROXY, MARKET)
CORE_SERVICES = tuple(name for name in SERVICES if name not in DATABASE_SERVICES)


def kafka_user(service: str) -> str:
    return f"nestbid.{service}"
