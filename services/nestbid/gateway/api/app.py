"""Puts the web application together."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse, JSONResponse
from starlette.staticfiles import StaticFiles

from nestbid.gateway.api.guard import OPENAPI_PATH, RequestGuard
from nestbid.gateway.api.openapi import document
from nestbid.gateway.api.probes import probes
from nestbid.gateway.api.problems import handle_problems
from nestbid.gateway.api.responses import FinishResponse
from nestbid.gateway.api.routers import ROUTERS
from nestbid.gateway.context import Context
from nestbid.runtime.service import Health

_STATIC = Path(__file__).parents[1] / "static"


def build_app(context: Context, health: Health) -> FastAPI:
    # FastAPI's own documentation pages load scripts from other sites, so they stay off.
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.context = context
    for router in (*ROUTERS, probes(health)):
        app.include_router(router)
    app.add_route(OPENAPI_PATH, lambda _: JSONResponse(document()))
    app.add_route("/", lambda _: FileResponse(_STATIC / "index.html"))
    # Some systems map .js to a type that browsers refuse for modules.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=_STATIC))
    handle_problems(app)
    app.add_middleware(RequestGuard, context=context)
    app.add_middleware(FinishResponse)
    return app
