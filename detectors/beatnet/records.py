"""The records that the network is trained on. None of them is a test record."""

from ...datasets.sources.known.records import MEMBERS, RECORDS

# The parts of qtdb that are cut from no other database here.
_QTDB = tuple(name for name in RECORDS["qtdb"] if name.startswith(("sel14", "sel15", "sel16", "sel17", "sel3")))
_WRIST = (
    *(f"s2_{task}" for task in ("high_resistance_bike", "low_resistance_bike", "walk")),
    *(f"s3_{task}" for task in ("high_resistance_bike", "low_resistance_bike", "run", "walk")),
    *("s4_run", "s5_low_resistance_bike", "s5_run"),
)

TRAINING = {
    "mitdb": RECORDS["mitdb"],
    "svdb": MEMBERS["svdb:dev"],
    "ludb": MEMBERS["ludb:dev"],
    "set-p": RECORDS["set-p"],
    "set-p2": RECORDS["set-p2"][::2],
    "qtdb": _QTDB,
    "telehealth": MEMBERS["telehealth:dev"],
    "wrist": _WRIST,
}

TRAINED_ON = (
    *("mitdb", "svdb:dev", "ludb:dev", "set-p", "telehealth:dev"),
    *(f"{database}/{name}" for database in ("set-p2", "qtdb", "wrist") for name in TRAINING[database]),
    *("em", "ma", "bw"),  # the stretches of these noises that the stress test leaves out
)
TUNED_ON = ("nstdb", "icu", "animals")
