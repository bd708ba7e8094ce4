"""The records of the public databases, and the subsets of them that have a name."""


def _named(text: str, prefix: str = "") -> tuple[str, ...]:
    return tuple(prefix + name for name in text.split())


def _numbered(pattern: str, *spans: tuple[int, int]) -> tuple[str, ...]:
    return tuple(pattern.format(number) for first, last in spans for number in range(first, last + 1))


# Each database's place on PhysioNet's site. The last three are recognised, but are not in the catalogue.
FOLDERS = {
    "set-p": "challenge-2014/1.0.0/set-p",
    "set-p2": "challenge-2014/1.0.0/set-p2",
    **{name: f"{name}/1.0.0" for name in ("mitdb", "nstdb", "mghdb", "slpdb", "edb", "qtdb", "svdb", "cudb")},
    "ludb": "ludb/1.0.1",
    "wrist": "wrist/1.0.0",
    "cpsc2021": "cpsc2021/1.0.0",
    "icu": "challenge-2015/1.0.0/training",
}

# The records that have reference beats.
RECORDS = {
    "set-p": _numbered("{}", (100, 199)),
    "set-p2": _named(
        """1003 1009 1016 1019 1020 1022 1023 1028 1032 1033 1036 1043 1069 1071 1073 1077 1169 1195 1242 1284 1354
        1376 1388 1447 1456 1485 1503 1522 1565 1584 1683 1686 1715 1742 1774 1804 1807 1821 1858 1866 1900 1906 1954
        1993 1998 2041 2063 2132 2164 2174 2201 2203 2209 2247 2277 2279 2283 2296 2327 2370 2384 2397 2469 2527 2552
        2556 2602 2639 2664 2714 2728 2732 2733 2798 2800 2812 2839 2850 2879 2885 2886 2907 2923 2970 3188 3266 41024
        41025 41081 41164 41173 41180 41566 41778 41951 42228 42511 42878 42961 43247"""
    ),
    "mitdb": _numbered("{}", (100, 109), (111, 119), (121, 124), (200, 203))
    + _named("205 207 208 209 210 212 213 214 215 217 219 220 221 222 223 228 230 231 232 233 234"),
    "nstdb": _named("00 06 12 18 24 _6", "118e") + _named("00 06 12 18 24 _6", "119e"),
    "mghdb": _numbered("mgh{:03}", (1, 250)),
    "slpdb": _named("01a 01b 02a 02b 03 04 14 16 32 37 41 45 48 59 60 61 66 67x", "slp"),
    "edb": _named(
        """0103 0104 0105 0106 0107 0108 0110 0111 0112 0113 0114 0115 0116 0118 0119 0121 0122 0123 0124 0125 0126
        0127 0129 0133 0136 0139 0147 0148 0151 0154 0155 0159 0161 0162 0163 0166 0170 0202 0203 0204 0205 0206 0207
        0208 0210 0211 0212 0213 0302 0303 0304 0305 0306 0403 0404 0405 0406 0408 0409 0410 0411 0413 0415 0417 0418
        0501 0509 0515 0601 0602 0603 0604 0605 0606 0607 0609 0610 0611 0612 0613 0614 0615 0704 0801 0808 0817 0818
        1301 1302 1304""",
        "e",
    ),
    "qtdb": _named(
        """100 102 103 104 114 116 117 123 14046 14157 14172 15814 16265 16272 16273 16420 16483 16539 16773 16786
        16795 17152 17453 213 221 223 230 231 232 233 301 302 306 307 308 310 803 808 811 820 821 840 847 853 871 872
        873 883 891 e0104 e0106 e0107 e0110 e0111 e0112 e0114 e0116 e0121 e0122 e0124 e0126 e0129 e0133 e0136 e0166
        e0170 e0203 e0210 e0211 e0303 e0405 e0406 e0409 e0411 e0509 e0603 e0604 e0606 e0607 e0609 e0612 e0704""",
        "sel",
    ),
    "svdb": _numbered("{}", (800, 812), (820, 829), (840, 894)),
    "cudb": _numbered("cu{:02}", (1, 35)),
    "ludb": _numbered("data/{}", (1, 200)),
}

# The records that have none: nstdb's noises, and those of qtdb that have wave marks only.
UNLABELLED = {"nstdb": ("bw", "em", "ma"), "qtdb": _numbered("sel{}", (30, 52))}

MEMBERS = {
    "mitdb:ds1": _named("101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"),
    # The other unpaced records, less 202, which is of the same patient as 201.
    "mitdb:ds2": _named("100 103 105 111 113 117 121 123 200 210 212 213 214 219 221 222 228 231 232 233 234"),
    "mghdb:vollmer": _numbered("mgh{:03}", (1, 25), (27, 40), (42, 56), (58, 200)),
    "svdb:dev": RECORDS["svdb"][::2],
    "svdb:test": RECORDS["svdb"][1::2],
    "ludb:dev": RECORDS["ludb"][::2],
    "ludb:test": RECORDS["ludb"][1::2],
    "telehealth:dev": _numbered("t{:03}", (1, 125)),
    "telehealth:test": _numbered("t{:03}", (126, 250)),
}

PHYSIONET = "physionet:"


def full_name(database: str, record: str = "") -> str:
    """One spelling for a record or a database: `mitdb/100` for `100` of `mitdb:ds2` or of `physionet:mitdb/1.0.0`."""
    name = f"{database}/{record}".strip("/")
    if name.startswith(PHYSIONET):
        name = _without_version(name.removeprefix(PHYSIONET))
        for short, folder in FOLDERS.items():
            if f"{name}/".startswith(f"{_without_version(folder)}/"):
                name = short + name.removeprefix(_without_version(folder))
    head, slash, rest = name.partition("/")
    if head in MEMBERS:
        head = head.partition(":")[0]
    return f"ludb/data/{rest}" if head == "ludb" and rest.isdigit() else head + slash + rest


def _without_version(folder: str) -> str:
    parts = folder.split("/")
    return "/".join([parts[0], *parts[2:]])
