"""Run two directions of a stream side by side."""

import asyncio
from collections.abc import Coroutine


async def until_one_ends(*coroutines: Coroutine[object, object, None]) -> None:
    """The others are then cancelled. An error in any of them is raised."""
    tasks = [asyncio.create_task(each) for each in coroutines]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        results = await asyncio.gather(*tasks, return_exceptions=True)
    for result in results:
        if isinstance(result, Exception):
            raise result
