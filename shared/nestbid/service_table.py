"""The services by name. Each starts at `nestbid.<name>.service.main(settings, port)`."""

GATEWAY, HOSTED_PROXY = "gateway", "hosted-proxy"
PORTS = {
    "order-intake": 9401,
    "ask-intake": 9402,
    "clearing": 9403,
    "notification": 9404,
    GATEWAY: 8400,
    HOSTED_PROXY: 9405,
}
SERVICES = tuple(PORTS)
CORE_SERVICES = tuple(name for name in SERVICES if name not in (GATEWAY, HOSTED_PROXY))


def kafka_user(service: str) -> str:
    return f"nestbid.{service}"
