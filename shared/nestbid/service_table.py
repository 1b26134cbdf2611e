"""The services by name. Each starts at `nestbid.<name>.service.main(settings, port)`."""

from typing import NamedTuple


class ServiceSpec(NamedTuple):
    port: int
    is_admin: bool = False


GATEWAY = "gateway"
SERVICES = {
    "order-intake": ServiceSpec(9401),
    "ask-intake": ServiceSpec(9402),
    "clearing": ServiceSpec(9403),
    "notification": ServiceSpec(9404),
    GATEWAY: ServiceSpec(8400, is_admin=True),
}
CORE_SERVICES = ("order-intake", "ask-intake", "clearing", "notification")
