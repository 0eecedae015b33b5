"""Pick the cheapest motor and gearbox for a conveyor that needs 520 Nm at 55 to 65 rpm.

The rows and their prices are made up. The space offers only the gearboxes that fit the motor.
"""

import harmonix as hx

motors = [
    {
        "name": f"{kw} kW, {poles}-pole",
        "kw": kw,
        "rpm": rpm,
        "shaft": 24 if kw * poles < 12 else 28 if kw * poles < 20 else 38,
        "price": round(95 * kw**0.8 * (1 + poles / 9)),
    }
    for kw in (1.5, 2.2, 3, 4, 5.5, 7.5, 11)
    for poles, rpm in ((2, 2900), (4, 1450), (6, 960))
]
gearboxes = [
    {
        "name": f"G{rating}/{ratio}",
        "ratio": ratio,
        "rating": rating,
        "bore": bore,
        "efficiency": 0.97 - ratio / 400,
        "price": round(4 * rating**0.7 + 6 * ratio),
    }
    for rating, bore in ((400, 24), (600, 28), (850, 38), (1300, 42))
    for ratio in (10, 12.5, 16, 20, 25, 31.5, 40, 50)
]


def fits(gearbox, c):
    return gearbox["bore"] >= c["motor"]["shaft"] and 55 <= c["motor"].rpm / gearbox.ratio <= 65


space = hx.DesignSpace()
space.add("motor", hx.Catalogue(motors, order_by="kw"))
space.add("gearbox", hx.Catalogue(gearboxes, where=fits, order_by="rating"))


def evaluate(design):
    motor, gearbox = design["motor"], design["gearbox"]
    torque = 9550 * motor.kw * gearbox.efficiency * gearbox.ratio / motor.rpm
    return motor.price + gearbox.price, {
        "torque": hx.at_least(torque, 520),
        "gearbox_rating": hx.at_most(torque, gearbox.rating),
    }


result = hx.minimize(evaluate, space, max_evals=40, seed=1)
print(result)
