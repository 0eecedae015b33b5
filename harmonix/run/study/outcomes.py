"""Measurements to and from the columns of a study."""

import json
import math
from typing import Any

import numpy as np

from harmonix.ranking.measurement import Limits, Measurement, Units, Vector, element_names, failed
from harmonix.ranking.schema import Schema
from harmonix.run.study.file import dumps
from harmonix.space.encoding import decode, encode
from harmonix.values.constraints import Checks
from harmonix.values.units import Unit


def _numbers_text(numbers: list[float]) -> str:
    # Python writes finite floats as JSON does, and sooner. Only "inf" has an n.
    text = repr(numbers)
    return dumps(encode(numbers)) if "n" in text else text


def _vector(data: Any, size: int) -> Vector:
    try:
        vector = np.array(data, dtype=float)
    except TypeError:
        vector = np.array(decode(data), dtype=float)
    if vector.shape != (size,):
        raise ValueError(f"{vector.size} numbers stand where {size} belong")
    if np.isnan(vector).any():
        raise ValueError("a number is missing")
    return vector


def _limits_data(limits: Limits) -> dict[str, Any]:
    return {name: encode(row.tolist()) for name, row in limits._asdict().items()}


def checks_data(checks: Checks) -> dict[str, Any]:
    """Return constraints that bring their own names and limits, as they are stored."""
    labels = {name: list(map(str, each)) for name, each in (checks.labels or {}).items()}
    blocks = [[name, list(shape)] for name, shape in checks.blocks]
    data = {"constraints": blocks, "values": encode(checks.values.tolist()), "labels": labels}
    return data | _limits_data(checks.limits)


def stored_checks(data: dict[str, Any]) -> Checks:
    """Return what `checks_data` stored."""
    blocks = tuple((str(name), tuple(shape)) for name, shape in data["constraints"])
    size = sum(math.prod(shape) for _, shape in blocks)
    values, *limits = (
        np.array(decode(data[name]), dtype=float).reshape(size)
        for name in ("values", *Limits._fields)
    )
    labels = {name: tuple(each) for name, each in dict(data["labels"]).items()}
    return Checks(blocks, values, Limits(*limits), labels or None)


def _stored_units(data: Any) -> Units | None:
    return data and Units(*(tuple(each and Unit(*each) for each in row) for row in data))


def _storable(text: str | None) -> str | None:
    # A simulator's message may hold bytes that were not text.
    return None if text is None else text.encode(errors="backslashreplace").decode()


def info_text(info: Any) -> str | None:
    """Return a trial's ``info`` as it is stored."""
    if info is None:
        return None
    try:
        return dumps(encode(info, lenient=True))
    except Exception:
        # Such as a list that holds itself, which is not worth the loss of an evaluation.
        return dumps({"label": f"<{type(info).__name__}>"})


class OutcomeForm:
    """What the successful trials of a study have in common, so that it is stored once.

    ``data`` is that as it is stored, or None while no trial has succeeded.
    """

    def __init__(self, data: dict[str, Any] | None) -> None:
        self.data = data
        if data is None:
            return
        self.names = None if data["objectives"] is None else tuple(map(str, data["objectives"]))
        self.maximised = [bool(each) for each in data["maximised"]]
        self._blocks = tuple((str(name), tuple(shape)) for name, shape in data["constraints"])
        self._labels = {name: tuple(each) for name, each in dict(data.get("labels") or {}).items()}
        self.size = sum(math.prod(shape) for _, shape in self._blocks)
        self._usual = self._limits(data["limits"])
        self.units = _stored_units(data.get("units"))
        self._last: tuple[Limits, str | None] = (self._usual, None)

    @classmethod
    def like(cls, measurement: Measurement, schema: Schema) -> "OutcomeForm":
        """Return the form that a study's first success sets."""
        return cls(
            {
                "objectives": schema.names,
                "maximised": [sign < 0 for sign in schema.signs],
                "constraints": schema.blocks,
                "labels": schema.labels,
                "limits": _limits_data(measurement.limits),
            }
            | ({"units": schema.units} if schema.units else {})
        )

    def _limits(self, data: dict[str, Any]) -> Limits:
        return Limits(*(_vector(data[name], self.size) for name in Limits._fields))

    def changed_limits(self, measurement: Measurement) -> list[str]:
        """Name the constraints whose limits are not those of the study's first success."""
        changed = np.not_equal(measurement.limits, self._usual).any(axis=0)
        names = element_names(self._blocks)
        return [names[index] for index in np.flatnonzero(changed)]

    def columns(self, measurement: Measurement, traceback: str | None) -> tuple[str | None, ...]:
        """Return a measurement as the objectives, constraints, limits, info and failure."""
        info = info_text(measurement.info)
        if measurement.failure is not None:
            skipped = measurement.skipped and dumps(checks_data(measurement.skipped))
            return None, None, skipped, info, _storable(measurement.failure), _storable(traceback)
        if measurement.limits is not self._last[0]:
            usual = all(map(np.array_equal, measurement.limits, self._usual))
            text = None if usual else dumps(_limits_data(measurement.limits))
            self._last = (measurement.limits, text)
        values = _numbers_text(measurement.values.tolist())
        return _numbers_text([*measurement.objectives]), values, self._last[1], info, None, None

    def measurement(self, columns: Any) -> Measurement:
        """Return the measurement that `columns` stored."""
        objectives, values, limits, info, failure, _ = columns
        info = None if info is None else decode(json.loads(info))
        if failure is not None:
            measurement = failed(str(failure), info)
            measurement.skipped = None if limits is None else stored_checks(json.loads(limits))
            return measurement
        return Measurement(
            tuple(_vector(json.loads(objectives), len(self.maximised)).tolist()),
            self.names,
            self._blocks,
            _vector(json.loads(values), self.size),
            self._usual if limits is None else self._limits(json.loads(limits)),
            info,
            labels=self._labels,
            units=self.units,
        )
