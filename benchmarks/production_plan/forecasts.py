"""The forecast's error and time beside statsforecast's AutoETS and Croston, on the same series.

    python -m benchmarks.production_plan.forecasts [DAILY.csv]

It needs statsforecast, which is best installed in an environment of its own, with pydantic and rich.

Each series is forecast from a few origins. An error is that of the total of the next 7 or 28 days, as a share
of the item's mean for so long; the table gives the root of its mean square. The peers are given the days, and
also the weeks, and the better of the two counts.
"""

import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from lotmodels.core.types import Floats
from lotmodels.production_plan.data.demand.forecast import Forecast
from lotmodels.production_plan.data.demand.past import in_buckets

from .histories import SHAPES, drawn, real

_ITEMS, _AHEAD = 12, 28
Method = Callable[[Floats], Floats]
"""From (items, days) to the totals of the next 7 and 28 days."""


def lotwise(days: Floats) -> Floats:
    forecast, steps = Forecast(in_buckets(days, "day", 1, np.zeros(1), None)), np.array([0.0, 7, _AHEAD])
    return forecast.mean(forecast.buckets(np.array([-1]), _AHEAD)[:, 0], -1, steps)[0]


def _peer(name: str, width: int) -> Method:
    from statsforecast.models import AutoETS, CrostonClassic

    model = AutoETS(season_length=7 if width == 1 else 1) if name == "AutoETS" else CrostonClassic()

    def method(days: Floats) -> Floats:
        series = days.reshape(len(days), -1, width).sum(axis=2)
        rows = [
            model.forecast(np.trim_zeros(row, "f") if row[:-8].any() else row, _AHEAD // width)
            for row in series
        ]
        ahead = np.cumsum(np.maximum([row["mean"] for row in rows], 0), axis=1)
        return np.asarray(ahead[:, [7 // width - 1, -1]])

    return method


def cases(path: Path | None) -> Iterator[tuple[str, Floats, list[int]]]:
    """A name, the series, and the origins."""
    for shape in SHAPES[:-1]:
        yield f"{shape}, 3 to 6 months", drawn(shape, _ITEMS, 217, 1), [91, 140, 189]
        yield f"{shape}, 2 years", drawn(shape, _ITEMS, 826, 2), [700, 749, 798]
    if path:
        days = real(path)
        yield "real orders", days[(days[:, :91] > 0).sum(axis=1) >= 5], [91, 119, 147, 168, 189]


def scored(method: Method, days: Floats, origins: list[int]) -> tuple[Floats, float]:
    """The two errors, and the seconds taken."""
    began = time.process_time()
    forecasts = np.array([method(days[:, :origin]) for origin in origins])
    seconds = time.process_time() - began
    came = np.array([np.cumsum(days[:, origin:], axis=1)[:, [6, _AHEAD - 1]] for origin in origins])
    errors = (forecasts - came) / np.outer(days.mean(axis=1), [7, _AHEAD])
    return np.sqrt((errors**2).mean(axis=(0, 1))), seconds


def main() -> None:
    peers = {(name, width): _peer(name, width) for name in ("AutoETS", "Croston") for width in (1, 7)}
    for peer in peers.values():
        peer(drawn("steady", 1, 91, 0))
    seconds, ratios = dict.fromkeys(["Lotwise", *peers], 0.0), []
    print("| Series | Lotwise | AutoETS | Croston |\n|---|---|---|---|")
    for title, days, origins in cases(Path(sys.argv[1]) if sys.argv[1:] else None):
        errors = {}
        for key, method in {"Lotwise": lotwise, **peers}.items():
            errors[key], taken = scored(method, days, origins)
            seconds[key] += taken
        best = [np.minimum(errors[name, 1], errors[name, 7]) for name in ("AutoETS", "Croston")]
        ratios.append(errors["Lotwise"] / np.array(best))
        print(f"| {title} |", *(f"{near:.1%}, {far:.1%} |" for near, far in (errors["Lotwise"], *best)))
    print(
        "Lotwise's error over each peer's, geometric mean:",
        np.exp(np.log(ratios).mean(axis=0)).round(3).tolist(),
    )
    print("Seconds:", {key: round(each, 3) for key, each in seconds.items()})


if __name__ == "__main__":
    main()
