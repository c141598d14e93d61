"""A control problem on square meshes, by a plain `run` in a fresh process on one core."""

import argparse
from typing import Any

from benches.engineering_models import heated_plate
from benches.harness import in_fresh_process, peak_gigabytes, print_table, seconds
from benches.public_sets import by_ipopt


def measure(side: int) -> dict[str, Any]:
    model = heated_plate(side)
    first, result = seconds(model.solve)
    assert result.success, result.message
    gigabytes = peak_gigabytes()
    times = {
        "first, s": first,
        "again, s": seconds(model.solve)[0],
        "IPOPT, s": by_ipopt(model).seconds,
    }
    figures = {name: f"{figure:.2f}" for name, figure in (times | {"GB": gigabytes}).items()}
    return {"nodes": f"{side**2:,}", "steps": int(result.steps)} | figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sides", type=int, nargs="*", default=[63, 200])
    found = [in_fresh_process(measure, side) for side in parser.parse_args().sides]
    print_table(list(found[0]), [list(row.values()) for row in found])


if __name__ == "__main__":
    main()
