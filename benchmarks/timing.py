"""The machine is noisy, so contenders take turns, and each ratio is taken within one round."""

import json
import statistics
import subprocess
import sys
import time


def interleaved(runs, rounds):
    """Seconds for each named run, in each round."""
    times = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    return times


def warm(runs, rounds, passes=3):
    """Each is timed after some untimed passes: a turn of another contender empties the CPU's caches."""
    times = interleaved(
        {(name, number): run for name, run in runs.items() for number in range(passes + 1)}, rounds
    )
    return {name: times[name, passes] for name in runs}


def ratio(numerators, denominators):
    return statistics.median(a / b for a, b in zip(numerators, denominators, strict=True))


_PROBE = """
import json, sys, time
from pep import Engine
start = time.perf_counter()
engine = Engine.from_config(json.loads(sys.argv[1]))
loaded = time.perf_counter()
findings = engine.check()
done = time.perf_counter()
# ru_maxrss would carry over the peak of the process that started this one.
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps({"load": loaded - start, "all": done - start, "megabytes": peak / 1024,
                  "policies": len(engine.policies), "findings": len(findings)}))
"""


def load_in_a_new_process(config):
    output = subprocess.run(
        [sys.executable, "-c", _PROBE, json.dumps(config)], capture_output=True, check=True
    )
    return json.loads(output.stdout)
