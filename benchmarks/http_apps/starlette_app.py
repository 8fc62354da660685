"""A Starlette app under uvicorn. Arguments: the port, its number of routes, and a config if it is guarded."""

import sys

import uvicorn
from starlette.applications import Starlette
from starlette.responses import JSONResponse
from starlette.routing import Route

from pep import PolicyMiddleware


async def item(request):
    return JSONResponse({"id": request.path_params["id"]})


if __name__ == "__main__":
    port, routes, *config = sys.argv[1:]
    paths = ["/{shelf}/{id}"] if routes == "1" else [f"/shelf{n}/{{id}}" for n in range(int(routes))]
    app = Starlette(routes=[Route(path, item) for path in paths])
    if config:
        app.add_middleware(PolicyMiddleware, config=config[0])
    uvicorn.run(app, port=int(port), access_log=False, log_level="warning")
