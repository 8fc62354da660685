"""A streaming proxy in aiohttp that checks nothing. Arguments: the port, and the upstream's URL."""

import sys

import aiohttp
import uvloop
from aiohttp import web
from yarl import URL


async def make_app(upstream):
    session = aiohttp.ClientSession(auto_decompress=False, cookie_jar=aiohttp.DummyCookieJar())

    async def relay(request):
        url = URL(upstream + request.raw_path, encoded=True)
        body = request.content if request.body_exists else None
        async with session.request(
            request.method, url, headers=request.headers, data=body, allow_redirects=False
        ) as answer:
            response = web.StreamResponse(status=answer.status, headers=answer.headers)
            await response.prepare(request)
            async for chunk in answer.content.iter_any():
                await response.write(chunk)
            await response.write_eof()
            return response

    app = web.Application()
    app.router.add_route("*", "/{rest:.*}", relay)
    return app


if __name__ == "__main__":
    port, loop = int(sys.argv[1]), uvloop.new_event_loop()
    web.run_app(make_app(sys.argv[2]), host="127.0.0.1", port=port, loop=loop, access_log=None, print=None)
