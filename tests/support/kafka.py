"""Where the service tests get their Kafka: the Compose file's container wherever Docker answers."""

import contextlib

import docker
from testcontainers.core.config import testcontainers_config
from testcontainers.core.container import DockerContainer
from testcontainers.core.docker_client import get_docker_host
from testcontainers.core.wait_strategies import ExecWaitStrategy

from nestbid.local.home import HomeState
from nestbid.local.ports import HOST, free_port
from nestbid.runtime.settings import load_settings
from tests.deploy.compose import base_image, compose_services, copied, mounts, published


@contextlib.contextmanager
def shared_kafka():
    """Yields the operator's settings for a Kafka started here, or None to have the platform start its own."""
    if not docker_answers():
        yield None
        return
    port = free_port()
    state = HomeState(bootstrap=f"{HOST}:{port}")
    # The reaper would publish a port on every interface. Leaving the block removes the container anyway.
    testcontainers_config.ryuk_disabled = True
    with kafka_container(port, state.admin_password):
        yield state.applied_to(load_settings())


def docker_answers():
    """Asks only the endpoint that the Docker client is set up for."""
    endpoint = get_docker_host()
    if endpoint and not endpoint.startswith("unix://"):
        # The broker is published on the engine's loopback, which may not be this machine's.
        return False
    try:
        with contextlib.closing(docker.DockerClient(endpoint, timeout=10)) as client:
            return client.ping()
    except (docker.errors.DockerException, OSError):
        return False


def kafka_container(port, password):
    service = compose_services({"NESTBID_KAFKA_PORT": port})["kafka"]
    container = DockerContainer(
        base_image("kafka"), command=service["command"], env=service["environment"], hostname="kafka"
    )
    container.ports = {f"{inner}/tcp": (HOST, outer) for inner, outer in published(service).items()}
    for target, folder in copied("kafka").items():
        for file in folder.iterdir():
            container.with_copy_into_container(file, f"{target}/{file.name}")
    [secret] = (target for target, volume in mounts(service).items() if volume == "admin-secret")
    container.with_copy_into_container(password.encode(), f"{secret}/password")
    return container.waiting_for(
        ExecWaitStrategy(service["healthcheck"]["test"][1:]).with_startup_timeout(180)
    )
