"""Size the pipes of an EPANET network, then see what more resilience would cost."""

from pathlib import Path

import harmonix as hx
from harmonix.water import PipeSizing

here = Path(__file__).parent
sizing = PipeSizing(
    here / "hillside.inp",
    here / "pipe_prices.csv",
    min_pressure=30,
    max_velocity=2.0,
    groups={"trunk": "tag:trunk"},
)

result = hx.minimize(sizing.objective, sizing.space, max_evals=60, start=[sizing.largest], seed=1)
print(sizing.check(result.design))
sizing.write(result.design, "sized.inp")

trade_off = hx.pareto(
    sizing.cost_and_resilience,
    sizing.space,
    maximize=["resilience"],
    max_evals=1000,
    start=[sizing.largest, result.design],
    seed=1,
)
print(f"\n{trade_off}")
