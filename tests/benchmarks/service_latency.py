"""One aircraft beside /health, and the server's memory over 10,000 requests."""

import http.client
import json
import statistics
import sys
import time
from pathlib import Path

import psutil
from timing import ROOT, report

sys.path.append(str(Path(__file__).parents[1]))
from serving import serving

REQUESTS = 10_000


def question(number):
    """No two are alike, so that no cache could answer."""
    root = {
        "asset": f"A{number}",
        "climate": 0.6,
        "vibration": 0.8,
        "overload": 0,
        "serviced": "yes",
        "open_defects": 0,
    }
    parts = [
        {"asset": f"A{number}", "node": f"alternator{i}", "age": 100 * i + number / 100} for i in (1, 2, 3, 4)
    ]
    return json.dumps({"fleet": [root, *parts], "metrics": ["life.risk"]}).encode()


def main():
    with serving(ROOT / "knowledge/aircraft-power") as (address, process):
        connection, server = (
            http.client.HTTPConnection(address.removeprefix("http://")),
            psutil.Process(process.pid),
        )

        def timed(*request):
            started = time.perf_counter()
            connection.request(*request)
            answer = connection.getresponse()
            answer.read()
            assert answer.status == 200
            return time.perf_counter() - started

        times, memory = [], []
        for number in range(REQUESTS + 1):
            body = question(number)
            times.append(
                (
                    timed("POST", "/evaluate", body, {"Content-Type": "application/json"}),
                    timed("GET", "/health"),
                )
            )
            if number in (REQUESTS // 10, REQUESTS):
                memory.append(server.memory_info().rss / 1e6)
    print(
        f"Memory after {REQUESTS // 10:,} and {REQUESTS:,} requests: {memory[0]:.1f} and {memory[1]:.1f} MB"
    )
    medians = map(statistics.median, zip(*times, strict=True))
    return report("One aircraft, served", *medians, "/health", at_most=3) & (memory[1] < 1.02 * memory[0])
