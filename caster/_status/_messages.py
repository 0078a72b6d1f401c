"""What each message number means, in a few words for someone who has not met it."""

_SSR_KINDS = (
    "orbit corrections",
    "clock corrections",
    "code biases",
    "orbit and clock corrections",
    "accuracy of the corrections",
    "fast clock corrections",
)
_SSR_FIRST = {
    1057: "GPS",
    1063: "GLONASS",
    1240: "Galileo",
    1246: "QZSS",
    1252: "SBAS",
    1258: "BeiDou",
}
_MSM_SYSTEMS = ("GPS", "GLONASS", "Galileo", "SBAS", "QZSS", "BeiDou", "NavIC")
_EPHEMERIDES = {
    1019: "GPS",
    1020: "GLONASS",
    1041: "NavIC",
    1042: "BeiDou",
    1043: "SBAS",
    1044: "QZSS",
    1045: "Galileo F/NAV",
    1046: "Galileo I/NAV",
}
_PROPRIETARY = range(4001, 4096)
_MEANINGS = {
    **dict.fromkeys(range(1001, 1005), "GPS observations of a base station"),
    **dict.fromkeys((1005, 1006), "position of the base station"),
    **dict.fromkeys((1007, 1008), "antenna of the base station"),
    **dict.fromkeys(range(1009, 1013), "GLONASS observations of a base station"),
    1013: "date, leap seconds and list of messages",
    **dict.fromkeys((1021, 1022), "datum: shift, rotation and scale"),
    **dict.fromkeys((1023, 1024), "datum: local residuals and heights"),
    **dict.fromkeys((1025, 1026, 1027), "datum: map projection"),
    1029: "text from the operator",
    1032: "position of the real station behind a virtual one",
    1033: "receiver and antenna of the base station",
    1230: "GLONASS biases of the base station",
    1264: "model of the ionosphere",
    **dict.fromkeys(range(1265, 1271), "phase biases of the satellites"),
    **dict.fromkeys((1300, 1302), "name of the corrections' frame"),
    1301: "datum: parameters and their yearly rates",
    4076: "satellite corrections in the IGS format",
    **{number: f"{system} broadcast orbits" for number, system in _EPHEMERIDES.items()},
    **{
        first + index: f"{system} {kind}"
        for first, system in _SSR_FIRST.items()
        for index, kind in enumerate(_SSR_KINDS)
    },
    **{
        1070 + 10 * index + level: f"{system} observations of a base station (MSM{level})"
        for index, system in enumerate(_MSM_SYSTEMS)
        for level in range(1, 8)
    },
}


def meaning(number: int) -> str:
    unknown = "a maker's own message" if number in _PROPRIETARY else "another RTCM message"
    return _MEANINGS.get(number, unknown)
