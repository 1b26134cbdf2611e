import tempfile
from pathlib import Path

import pytest

from tests.deploy.image import build_image
from tests.deploy.stack import Stack
from tests.deploy.tools import tool


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    return build_image(tmp_path_factory.mktemp("image"))


@pytest.fixture(scope="module")
def stack(image):
    tool("prometheus")
    tool("promtool")
    # PostgreSQL may run as another user, who cannot enter pytest's folders.
    with tempfile.TemporaryDirectory(prefix="nestbid-stack-") as folder:
        Path(folder).chmod(0o711)
        stack = Stack(image, Path(folder))
        try:
            stack.up()
            yield stack
        finally:
            stack.stop()
