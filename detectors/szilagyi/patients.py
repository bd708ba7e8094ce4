"""The records that the network is trained on and those it is tested on. No patient is in both."""


def _records(database: str, names: str) -> tuple[str, ...]:
    return tuple(f"{database}/{name}" for name in names.split())


# mitdb's usual DS1, and about half of 34 qtdb records of which none is cut from mitdb.
TRAINING = (
    *_records("mitdb", "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"),
    *_records("qtdb", "sel14046 sel14172 sel16265 sel16273 sel16483 sel16773 sel16795 sel17453"),
    *_records("qtdb", "sel302 sel307 sel310 sel808 sel820 sel840 sel853 sel872 sel883"),
    *_records("qtdb", "sel16272 sel17152"),  # their headers name the same source as sel16265's
)
# mitdb's other unpaced records, less 202, which is from the same patient as 201; and the rest of those qtdb records,
# less those cut from svdb, half of which is kept for the blind test of all detectors.
TEST = (
    *_records("mitdb", "100 103 105 111 113 117 121 123 200 210 212 213 214 219 221 222 228 231 232 233 234"),
    *_records("qtdb", "sel14157 sel15814 sel16420 sel16539 sel16786 sel301 sel306 sel308"),
)
# Records that repeat the signals or the patient of a training record. nstdb is made from mitdb's 118 and 119.
RELATED = (
    "nstdb",
    "mitdb/202",
    *_records("qtdb", "sel114 sel116 sel223 sel230"),
    *_records("svdb", "808 820 840 853 872 883"),  # qtdb's sel808 is cut from svdb's 808, and so on
)
