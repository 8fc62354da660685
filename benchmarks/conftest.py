"""Collect each benchmark's figures, and print them as one table at the end."""

import pytest

_rows = []


@pytest.fixture
def report():
    def report(measure, value, unit, target):
        _rows.append((measure, f"{value:,.2f} {unit}".strip(), target))

    return report


def pytest_terminal_summary(terminalreporter):
    if _rows:
        terminalreporter.section("figures")
        for row in [("Measure", "Result", "Target"), ("---",) * 3, *_rows]:
            terminalreporter.write_line(f"| {' | '.join(row)} |")
