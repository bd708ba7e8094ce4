"""Recreate the signals that the detectors of a stress run were given."""

import warnings
import weakref
from functools import cached_property
from typing import Any

from ...datasets import Annotations, BeatbenchError, BeatbenchWarning, Record
from ...datasets.selection import with_signals
from ...datasets.sources.catalogue import CATALOGUE
from ...detectors.plugins.definition import Detector
from ...noise_stress.conditions import CONDITIONS
from ...noise_stress.conditions.noise import noise_condition
from ...noise_stress.definition import Condition
from ...noise_stress.generators import GENERATED
from ...noise_stress.sources import load_noise
from ..isolation.supervisor import Supervisor, time_limit
from ..running.own_conditions import USED, apply_own, own_condition


class StoredConditions:
    """Finds a run's conditions from its settings. With `offline`, it downloads nothing and imports no user's file."""

    def __init__(self, settings: dict[str, Any], *, offline: bool) -> None:
        self._stored = {item["name"]: item for part in settings["databases"] for item in part["conditions"]}
        self._fs, self._offline = settings["reading"]["fs"], offline
        self._noises: dict[str, Condition] = {}

    def apply(self, name: str, level: float, record: Record, reference: Annotations, given: list[int]) -> Record:
        stored = self._stored[name]
        if stored["is_noise"]:
            condition = self._noise(stored)
        elif not stored["data_hash"]:
            condition = CONDITIONS[stored["spec"]]
        else:
            code, limit = self._code(stored), time_limit(None, record)
            return apply_own(self._supervisor.call, name, code, with_signals(record, given), limit, level).record
        with warnings.catch_warnings(action="ignore", category=BeatbenchWarning):  # the run has them already
            return condition.prepare(record, reference, given)(level)

    @cached_property
    def _supervisor(self) -> Supervisor:
        supervisor = Supervisor()
        weakref.finalize(self, supervisor.close)
        return supervisor

    def _noise(self, stored: dict[str, Any]) -> Condition:
        name, spec = stored["name"], stored["spec"]
        if name not in self._noises:
            database, _, record = spec.partition("/")
            needs_download = record and database in CATALOGUE and not CATALOGUE[database].is_local(record)
            if not spec or (self._offline and needs_download):
                raise BeatbenchError(f"the noise {name} is no longer available.")
            noise = GENERATED.get(spec) or load_noise(spec, self._fs)
            if noise.data_hash != stored["data_hash"]:
                raise BeatbenchError(f"the noise {name} has changed since the run. Run its command again.")
            self._noises[name] = noise_condition(name, noise, stored["channels"], stored["protocol"])
        return self._noises[name]

    def _code(self, stored: dict[str, Any]) -> Detector:
        if stored["data_hash"] not in USED:
            if not stored["spec"]:
                raise BeatbenchError(f"the condition {stored['name']} was a function, which is no longer available.")
            if self._offline:
                raise BeatbenchError(
                    f"{stored['spec']}: is not run by this command. `beatbench plot` draws its signals."
                )
            if own_condition(stored["spec"])[0].data_hash != stored["data_hash"]:
                raise BeatbenchError(f"{stored['spec']}: has changed since the run. Run its command again.")
        return USED[stored["data_hash"]]
