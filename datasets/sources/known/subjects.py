"""Which public records are of one patient. A subject is named in the database where the patient first appeared."""

import re

# The patient of slpdb from whose recording each record of set-p is cut, found by matching the times of their beats.
_SET_P = {
    "slp01": "102 114 122 193 199",
    "slp02": "116 130 147 151 154 172 180",
    "slp03": "125 140 165 171 185 192 195",
    "slp04": "110 135 158 160 166 169 173 174 188 191",
    "slp14": "131 152",
    "slp16": "107 109 133 148 150 156 157 168",
    "slp32": "112 181 189 190 198",
    "slp37": "106 108 117 121 132 143 144 163 164 179",
    "slp41": "113 118 145 149 153 162 183 197",
    "slp45": "119 123 124 138 146 178 182",
    "slp48": "103 111 126 155 161 175 176 177 184 187",
    "slp59": "100 128 137",
    "slp60": "104 120 134 159 167 186",
    "slp61": "105 115 127 139 142 194",
    "slp66": "101 129 141 170 196",
    "slp67": "136",
}
# Likewise for the 50 records of set-p2 that were examined. 1023 and 1073 are set-p's 126 and 184, sample for sample.
_SET_P2 = {
    "slp03": "2283 2800 3188",
    "slp14": "1020",
    "slp45": "1503",
    "slp48": "1023 1073",
    "slp60": "1069",
    "slp61": "1032",
}
# The headers of these records of edb give the same age, sex, findings and medication.
_EDB = (
    "e0118 e0119 e0121 e0122",
    "e0123 e0124 e0125 e0126",
    "e0129 e0133",
    "e0136 e0139",
    "e0147 e0148",
    "e0154 e0155",
    "e0162 e0163",
)
_LISTED = {
    "mitdb/202": "mitdb/201",
    **{f"set-p/{record}": f"slpdb/{patient}" for patient, records in _SET_P.items() for record in records.split()},
    **{f"set-p2/{record}": f"slpdb/{patient}" for patient, records in _SET_P2.items() for record in records.split()},
    **{f"edb/{record}": f"edb/{records.split()[0]}" for records in _EDB for record in records.split()},
}
# Names that tell the patient, or the record from which they are cut.
_TELLING = [
    (re.compile(pattern), source)
    for pattern, source in (
        (r"nstdb/(?:.*/)?(11[89])e..", r"mitdb/\1"),
        (r"mitdb/x_mitdb/x_(\d+)", r"mitdb/\1"),
        (r"slpdb/(slp\d\d)[abx]", r"slpdb/\1"),
        (r"qtdb/sel([12]\d\d)", r"mitdb/\1"),
        (r"qtdb/sel(8\d\d)", r"svdb/\1"),
        (r"qtdb/sel(e\d{4})", r"edb/\1"),
        (r"icu-pulse/(.+)", r"icu/\1"),
        (r"wrist/(s\d+)_\w+", r"wrist/\1"),
        (r"cpsc2021/(?:.*/)?data_(\d+)_\d+", r"cpsc2021/\1"),
    )
]


def subject_of(name: str) -> str:
    """The subject of a record with a full name such as `nstdb/118e06`. Unless more is known, it is that name."""
    for pattern, source in _TELLING:
        if found := pattern.fullmatch(name):
            name = found.expand(source)
            break
    return _LISTED.get(name, name)
