"""Find the recording and its sampling rate among the arrays of a NumPy or MATLAB file."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...channels import is_called
from ...errors import BeatbenchError
from ...kinds import guess_kind, is_generic, is_plain
from .statements import StatedRate, stated_rate

Place: TypeAlias = tuple[str, ...]  # a variable's name, after those of the structs that it is in
Variables: TypeAlias = dict[Place, NDArray[Any]]

_NAME_KEYS = {"labels", "names", "channels", "channel_names", "ch_names", "sig_name", "leads"}
_SHORTEST_SIGNAL = 100  # a struct with only shorter arrays holds settings


def choose_tables(variables: Variables, ecg: str | None, source: str) -> tuple[dict[Place, str], list[tuple[str, str]]]:
    """The arrays with the ECG's length and rate, and a name for each; then the others, and why they are left out."""
    places = [place for place, array in variables.items() if is_table(array)]
    long = [place for place in places if len(upright(variables[place])) >= _SHORTEST_SIGNAL]
    several_structs = len({place[:-1] for place in long}) > 1
    names = {place: _name(place) if several_structs else place[-1] for place in places}
    asked = [place for place in places if len(place) > 1 and is_called(".".join(place), ecg)]
    asked = asked or [place for place in places if is_called(names[place], ecg)]
    leads = asked or [place for place in places if guess_kind(names[place]) == "ecg"]
    main = max(leads or places, key=lambda place: len(upright(variables[place])))

    twins = [place for place in leads or places if names[place] == names[main] and place in long]
    if len(twins) > 1:
        listed = ", ".join(".".join(place) for place in twins[:10])
        raise BeatbenchError(f"{source}: holds several recordings ({listed}). Choose one with --ecg.")
    chosen, left_out = {}, []
    for place in places:
        why = _why_apart(variables, place, main, names)
        if why:
            left_out.append((".".join(place), why))
        else:
            chosen[place] = ".".join(place) if place in asked and not is_called(names[place], ecg) else names[place]
    return chosen, left_out


def _why_apart(variables: Variables, place: Place, main: Place, names: dict[Place, str]) -> str:
    if len(upright(variables[place])) != len(upright(variables[main])):
        return "another length"
    if place[:-1] == main[:-1]:
        return ""
    if any(names[place] == name for other, name in names.items() if other[:-1] == main[:-1]):
        return "of another recording"
    rate, wanted = rate_of(variables, place), rate_of(variables, main)
    is_same = rate is None or (wanted is not None and rate.fs == wanted.fs)
    return "" if is_same else "another rate"


def _name(place: Place) -> str:
    """A field such as `v` or `signal` says less than its struct does: `ppg.signal` is a PPG."""
    *structs, field = place
    says_nothing = field.lower() in ("v", "filtered") or is_generic(field)
    return f"{structs[-1]}.{field}" if structs and says_nothing and is_plain(structs[-1]) else field


def rate_of(variables: Variables, place: Place) -> StatedRate | None:
    for nearby in _surroundings(variables, place):
        numbers = {other: array for other, array in nearby.items() if array.dtype.kind in "biuf" and array.size == 1}
        fields = [other[-1] for other in numbers]
        pairs = []
        for other, array in numbers.items():
            key = other[-1] if fields.count(other[-1]) == 1 else " ".join(other)
            pairs.append((key, f"{float(array.flat[0]):.10g}"))
        rate = stated_rate(pairs)
        if rate:
            return rate
    return None


def listed_names(variables: Variables, place: Place, n_columns: int) -> list[str]:
    """The names that a list such as `labels` gives to a table's columns, if there is one."""
    for nearby in _surroundings(variables, place):
        for other, array in nearby.items():
            if other[-1].lower() in _NAME_KEYS and array.dtype.kind == "U" and array.size == n_columns:
                return [text.strip() for text in array.ravel().tolist()]
    return []


def _surroundings(variables: Variables, place: Place) -> list[Variables]:
    """What may describe an array, nearest first: each struct around it, less the inner ones with other signals."""
    with_signals = {other[:-1] for other, array in variables.items() if array.size >= _SHORTEST_SIGNAL}
    rings = []
    for depth in reversed(range(len(place))):
        struct = place[:depth]
        inside = [other for other in variables if other[:depth] == struct]
        own = [other for other in inside if other[:-1] == struct]
        settings = [other for other in inside if not _is_in_any(other, with_signals, depth)]
        rings += [{other: variables[other] for other in ring} for ring in (own, settings)]
    return rings


def _is_in_any(place: Place, structs: set[Place], below: int) -> bool:
    return any(place[:depth] in structs for depth in range(below + 1, len(place)))


def is_table(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "biuf" and array.size > 1 and array.squeeze().ndim < 3


def upright(array: NDArray[Any]) -> NDArray[Any]:
    """With a row for each sample: a recording has more samples than channels."""
    table = np.atleast_2d(array.squeeze())
    return table if table.shape[0] >= table.shape[1] else table.T


def labchart_channels(variables: Variables, source: str) -> Variables:
    """LabChart puts all channels end to end in `data`. Here each becomes a struct with its own rate."""
    top = {place[0]: array for place, array in variables.items() if len(place) == 1}
    remedy = "Export one block from LabChart as text."
    try:
        titles = [title.strip() for title in top["titles"].ravel().tolist()]
        starts, ends, rates = (top[key].reshape(len(titles), -1) for key in ("datastart", "dataend", "samplerate"))
        if starts.shape[1] > 1:
            raise BeatbenchError(f"{source}: holds {starts.shape[1]} blocks, each a recording of its own. {remedy}")
        channels: Variables = {}
        for i, title in enumerate(titles):
            first, last = int(starts[i, 0]), int(ends[i, 0])
            if first > 0:  # an empty channel has -1
                values = top["data"].ravel()[first - 1 : last].reshape(last - first + 1)
                if "scaleunits" in top:  # an export of 16 bits
                    values = (values + top["scaleoffset"].flat[i]) * top["scaleunits"].flat[i]
                unit = int(top["unittextmap"].flat[i]) if "unittextmap" in top else -1
                heading = f"{title} ({top['unittext'][unit - 1].strip()})" if unit > 0 else title
                channels |= {(f"channel {i + 1}", heading): values, (f"channel {i + 1}", "samplerate"): rates[i]}
    except BeatbenchError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError, OverflowError):
        raise BeatbenchError(f"{source}: has channels joined end to end, in an unknown layout. {remedy}") from None
    return channels
