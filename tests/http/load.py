"""Many requests at once."""

import asyncio
import threading
from collections import Counter
from contextlib import contextmanager

import aiohttp

from tests.http.rig import fetch

USER = {"X-User": "alice"}


def storm(ports, target, count, after_each=lambda statuses: None):
    """The statuses of `count` concurrent requests, spread over the ports. None is a broken connection."""
    statuses = Counter()

    async def one(session, port):
        try:
            async with session.get(f"http://127.0.0.1:{port}{target}", headers=USER) as response:
                await response.read()
                statuses[response.status] += 1
        except aiohttp.ClientError:
            statuses[None] += 1
        after_each(statuses)

    async def every():
        async with aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, force_close=True)
        ) as session:
            await asyncio.gather(*(one(session, ports[index % len(ports)]) for index in range(count)))

    asyncio.run(every())
    return statuses


@contextmanager
def steady(port, targets):
    """Keeps asking for each target while the block runs, and counts each (target, status)."""
    seen, stopping, lock = Counter(), threading.Event(), threading.Lock()

    def ask(target):
        while not stopping.wait(0.002):
            try:
                status = fetch(port, target, USER).status
            except Exception as problem:
                status = repr(problem)
            with lock:
                seen[target, status] += 1

    threads = [threading.Thread(target=ask, args=(target,)) for target in targets]
    for thread in threads:
        thread.start()
    try:
        yield seen
    finally:
        stopping.set()
        for thread in threads:
            thread.join()
