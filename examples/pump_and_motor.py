"""Pick the pumps and motors that lift 180 m3/h by 38 m at the least cost over their life.

pumps.xlsx is laid out as a supplier would: a cover sheet, titles, a row of units, prices typed
as "1.250,50 EUR", part numbers with leading zeros, and notes. All of its figures are made up.
"""

from pathlib import Path

import harmonix as hx

FLOW, HEAD = 180, 38  # m3/h and m
COST_PER_KW = 3000 * 0.14 * 8  # Hours a year, the price of a kWh, and years after discounting

workbook = Path(__file__).with_name("pumps.xlsx")
pumps = hx.read_table(workbook, sheet="Pumps")
motors = hx.read_table(workbook, sheet="Motors")


def can_run(pump, c):
    return 0.5 <= FLOW / c["count"] / pump.best_flow <= 1.3


def fits(motor, c):
    return motor.poles == c["pump"].poles and motor.frame <= c["pump"].largest_frame


space = hx.DesignSpace()
space.add("count", hx.Integer(1, 4))
space.add("pump", hx.Catalogue(pumps, where=can_run, order_by="best head", key="model"))
space.add("motor", hx.Catalogue(motors, where=fits, order_by="power", key="model"))


def evaluate(design):
    count, pump, motor = design["count"], design["pump"], design["motor"]
    share = FLOW / count / pump.best_flow
    head = pump.best_head * (1.25 - 0.25 * share**2)
    shaft_power = 9.81 * FLOW / count / 3600 * head / (pump.efficiency * share * (2 - share))
    cost = count * (pump.price + motor.price + COST_PER_KW * shaft_power / motor.efficiency)
    return cost, {
        "head": hx.at_least(head, HEAD),
        "motor_load": hx.at_most(1.1 * shaft_power, motor.power),
        "npsh": hx.at_most(pump.npsh * (0.6 + 0.4 * share**2), 4.5),
    }


if __name__ == "__main__":
    result = hx.minimize(evaluate, space, max_evals=700, seed=1)
    print(result)
