"""The bodies of the sidecar's own APIs."""

import asyncio
import json
from collections.abc import Collection

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from pep.http.refusal import Refusal

_READ_SECONDS = 60


def media_type(request: Request, accepted: Collection[str], status: int) -> str:
    found = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if found not in accepted:
        raise Refusal(status, f"the content type must be {' or '.join(accepted)}")
    return found


async def read_body(request: Request, most: int) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(_READ_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most:
                    raise Refusal(413, f"the body is larger than the limit of {most:,} bytes")
    except (ClientDisconnect, TimeoutError):
        raise Refusal(400, "the body did not arrive") from None
    return bytes(body)


def json_response(content: object, status: int = 200, kind: str = "application/json") -> Response:
    # As ASCII, since a caller's text need not be valid Unicode.
    headers = {"cache-control": "no-store", "x-content-type-options": "nosniff"}
    return Response(json.dumps(content, default=str) + "\n", status, headers, kind)
