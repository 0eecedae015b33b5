"""Runs the harmonix-opt package in its own environment, where `harmonix` means that package.

It prints each design and reads back the cost and the summed violation.
"""

import json
import random
import sys


def ask(harmony):
    print(json.dumps(list(harmony.values())), flush=True)
    cost, violation = map(float, input().split())
    return cost, violation


def main():
    from harmonix import Continuous, DesignSpace, Integer, Minimization

    space = DesignSpace()
    for number, axis in enumerate(json.loads(sys.argv[1])):
        space.add(
            f"x{number}", Continuous(*axis) if isinstance(axis, list) else Integer(0, axis - 1)
        )
    random.seed(int(sys.argv[2]))
    Minimization(space, ask).optimize(max_iter=20_000)


if __name__ == "__main__":
    main()
