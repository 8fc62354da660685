"""uvicorn's fast HTTP parser, with the checks that a server at the edge needs."""

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

_LONGEST_HEAD = 64 * 1024


class StrictProtocol(HttpToolsProtocol):
    """An error in a parser callback is answered with a 400."""

    #: Bytes since the last complete head or piece of a body. uvicorn would keep any amount of them.
    _pending = 0

    def data_received(self, data: bytes) -> None:
        self._pending += len(data)
        super().data_received(data)
        if self._pending > _LONGEST_HEAD and not self.transport.is_closing():
            self.send_400_response("The request's headers are too long.")

    def on_headers_complete(self) -> None:
        self._pending = 0
        if b"#" in self.url:
            raise ValueError("the parser would drop the fragment unseen")
        if self.parser.should_upgrade():
            for name, value in self.headers:
                if name == b"transfer-encoding" or (name == b"content-length" and value != b"0"):
                    raise ValueError("the parser would drop the body of an upgrade")
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._pending = 0
        super().on_body(body)
