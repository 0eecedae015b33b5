"""The table of trials, against the records that it follows."""

import numpy as np
import pytest

import harmonix as hx
from harmonix.ranking import table
from harmonix.ranking.ledger import Ledger
from harmonix.ranking.measurement import measure


@pytest.mark.parametrize("every", [1, 7, 150])
def test_it_holds_the_latest_trials_however_seldom_it_is_read(every, monkeypatch):
    monkeypatch.setattr(table, "_MOST_NUMBERS", 1)
    layout, ledger = hx.DesignSpace({"x": hx.Continuous(0, 999)})._layout(), Ledger(None, (), None)
    trials = table.TrialTable(ledger.records, layout)
    for x in range(301):
        limits = {"level": hx.equal(x, 5, tol=1), "size": hx.at_least(x, 2)}
        measurement = measure((2.0 * x, limits) if x % 3 == 2 else np.nan, several=False)
        ledger.schema.conform(measurement)
        ledger.enter(layout.pack(np.array([float(x)])), measurement)
        if x % every == 0:
            found = trials.latest()
            assert found.numbers.tolist() == found.X[:, 0].tolist() == list(range(x + 1))[-64:]
            assert (found.failed == (found.numbers % 3 != 2)).all()
    numbers, _, costs, rows = trials.latest(2)
    assert numbers.tolist() == [299, 300]
    assert (costs[0].tolist(), rows[0].tolist()) == ([598], [-297, 293, -295])
