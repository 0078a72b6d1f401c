import fnmatch
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caster._sourcetable import FilterError, sourcetable
from caster._sourcetable._filter import _fits
from caster._status import DatumStatus, Identity, MountStatus
from tests.caster.status import samples

DENMARK = DatumStatus(name="dango", parameters_json="{}", area=(7.5, 54.3, 15.5, 58.0))
LATITUDE = "STR" + ";" * 9
EVERYTHING = ["caster.example", "Example", "HAS_DK", "DK", "BASE"]


def table(query="", host="caster.example", **changes):
    snapshot = samples.snapshot(datums=(DENMARK,), **changes)
    *lines, last, nothing = sourcetable(snapshot, query.encode(), host=host).split(b"\r\n")
    assert (last, nothing) == (b"ENDSOURCETABLE", b"")
    return [line.decode("ascii") for line in lines]


def names(query):
    return [line.split(";")[1] for line in table(query)]


def test_records():
    assert table() == [
        "CAS;caster.example;2101;Example;Example agency;1;DNK;56.15;11.50;0.0.0.0;0;none",
        "NET;Example;Example agency;B;N;none;none;none;none",
        "STR;HAS_DK;Galileo HAS with the Danish datum;RTCM 3.3;1021(10),1023(10),1060(10),1243(10)"
        ";0;GPS+GAL;Example;DNK;56.15;11.50;1;1;datumcast;none;B;N;2400;datum dango",
        "STR;DK;DK;RTCM 3.3;;0;;Example;DNK;56.15;11.50;1;1;datumcast;none;N;N;0;datum dango",
        "STR;BASE;Frankfurt;RTCM 3.3;1005,1077(1),1087(1);2;GPS+GLO;Example;DNK;50.10;8.67;0;0"
        ";datumcast;none;N;N;9600;none",
    ]


def test_text_cannot_add_a_field_a_record_or_an_end():
    mount = MountStatus(name="M", description="København; Örebro\r\nENDSOURCETABLE 東")
    fields = table(mounts=(mount,))[-1].split(";")
    assert (len(fields), fields[2]) == (19, "Koebenhavn, Orebro  endsourcetable ?")


@pytest.mark.parametrize(
    ("asked", "configured", "listed"),
    [
        ("edge.example:443", {}, "edge.example;443"),
        ("[::1]:80", {}, "[::1];80"),
        ("x;y\r\nSTR;FAKE", {}, "127.0.0.1;2101"),
        ("other.example", {"host": "real.example"}, "real.example;2101"),
        ("edge.example:2121", {"tls_port": 443}, "edge.example;443"),
        ("edge.example", {"port": 80, "tls_port": 443}, "edge.example;80"),
    ],
)
def test_the_casters_address(asked, configured, listed):
    assert table(host=asked, identity=Identity(**configured))[0].startswith(f"CAS;{listed};")


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("match=STR", ["HAS_DK", "DK", "BASE"]),
        ("match=STR;;;;;;;;DNK", ["HAS_DK", "DK", "BASE"]),
        ("match=STR;;;;;;;;FRA", []),
        ("match=STR;DK", ["DK"]),
        ("match=STR;*DK", []),
        ("match=STR;;;RTCM%203.3;;;GPS+GAL", ["HAS_DK"]),
        ("match=" + ";" * 30 + "x", []),
        ("filter=STR;*dk", ["HAS_DK", "DK"]),
        ("filter=STR;!*dk", ["BASE"]),
        ("filter=CAS|NET", ["caster.example", "Example"]),
        ("filter=STR;;;;*1021*1060*", ["HAS_DK"]),
        ("filter=STR;;;;*1060*1021*", []),
        (f"filter={LATITUDE}>47%2B<51", ["BASE"]),
        (f"filter={LATITUDE}>47+<51", ["BASE"]),
        (f"filter={LATITUDE}<=50.1", ["BASE"]),
        (f"filter={LATITUDE}<50.1", []),
        (f"filter={LATITUDE}=50.1", ["BASE"]),
        (f"filter={LATITUDE}!=50.1", ["HAS_DK", "DK"]),
        (f"filter={LATITUDE}>=-3", ["HAS_DK", "DK", "BASE"]),
        (f"filter={LATITUDE}<51|>55+>60", ["BASE"]),
        (f"filter={LATITUDE}(<51|>55)+>52", ["HAS_DK", "DK"]),
        (f"filter={LATITUDE}!(>55|<40)", ["BASE"]),
        (f"filter={LATITUDE}~52;~9", ["BASE"]),
        (f"filter={LATITUDE}~52;~12", ["HAS_DK", "DK"]),
        ("filter=STR;>3", []),
        ("match=STR&filter=;B*&strict=1", ["BASE"]),
    ],
)
def test_queries(query, expected):
    assert names(query) == expected


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("filter=(STR", "closing bracket"),
        ("filter=STR)", "too many"),
        ("filter=STR|", "without a value"),
        ("filter=STR;>nan", "not a number"),
        ("filter=STR;>1|~2", "cannot be combined"),
        ("auth=1", "only match"),
        ("filter=" + "(" * 900, "100 parts"),
        ("filter=" + "*a" * 400, "100 parts"),
        ("match=" + "x" * 2000, "1024 bytes"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_query_is_ignored_unless_it_is_strict(query, cause):
    assert names(query) == EVERYTHING
    with pytest.raises(FilterError, match=cause):
        names(query + "&strict=1")


@given(st.text("STR;()|+!<>=~*.-15 %&", max_size=40))
def test_any_filter_gives_some_of_the_records_in_order(text):
    whole = table()
    with suppress(FilterError):
        part = table(f"strict=1&filter={text}")
        assert part == [line for line in whole if line in part]


@given(st.text("ab*", max_size=7), st.text("ab", max_size=7))
def test_wildcards_agree_with_fnmatch(pattern, value):
    assert _fits(pattern.split("*"), value) == fnmatch.fnmatchcase(value, pattern)
