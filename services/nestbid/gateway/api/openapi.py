"""The OpenAPI document. `python -m nestbid.gateway.api.openapi` prints it."""

import functools
import json
from typing import Any

from fastapi import FastAPI

from nestbid.gateway.api.problems import MEDIA_TYPE, ProblemDocument
from nestbid.gateway.api.routers import ROUTERS


@functools.cache
def document() -> dict[str, Any]:
    app = FastAPI(title="nestbid", version="1", summary="An exchange for 3D-printing work")
    for router in ROUTERS:
        app.include_router(
            router, responses={"default": {"model": ProblemDocument, "description": "A problem"}}
        )
    found = app.openapi()
    for operations in found["paths"].values():
        for operation in operations.values():
            # FastAPI files every model under the route's own media type.
            schema = {"$ref": "#/components/schemas/ProblemDocument"}
            operation["responses"]["default"]["content"] = {MEDIA_TYPE: {"schema": schema}}
    return found


if __name__ == "__main__":
    print(json.dumps(document(), indent=2))
