"""Real pages against what others made of them: cssrlib, HASlib, pyrtcm and the ICD's examples."""

import csv
import json
from collections import defaultdict

import pytest
from pyrtcm import RTCMReader

import rtcm
from receivers.has import HasOptions
from receivers.has._formats.septentrio import write_block
from receivers.has._page import Header
from tests.receivers.has import captures
from tests.receivers.has.captures import CAPTURES, G5, TEXT, expected, frames_of, updates_of
from tests.receivers.has.synthetic import HOUR, Sky, by_type
from tests.support import data


def cssrlib_values(name):
    values = {}
    with expected(name, "cssrlib.csv").open() as file:
        for toh, satellite, kind, detail, *numbers in list(csv.reader(file))[1:]:
            key = int(toh), satellite, kind, "" if kind == "orbit" else detail
            numbers = [float(number) if number else None for number in numbers]
            values[key] = [int(detail), *numbers] if kind == "orbit" else numbers
    return values


def our_values(document):
    def block(name):
        return document.get(name, {"satellites": {}})["satellites"].items()

    toh = document["time_of_hour_s"]
    for satellite, orbit in block("orbits"):
        iod, *offsets = orbit.values()
        yield (toh, satellite, "orbit", ""), [iod, *(v and -v for v in offsets)]
    for satellite, clock in block("clocks"):
        yield (toh, satellite, "clock", ""), [clock["clock_m"]]
    for kind, name, unit in (("cbias", "code", "bias_m"), ("pbias", "phase", "bias_cycles")):
        for satellite, biases in block(f"{name}_biases"):
            for signal, bias in biases.items():
                yield (toh, satellite, kind, signal), [bias[unit]]


@pytest.mark.parametrize("name", CAPTURES)
def test_every_value_is_cssrlibs(name):
    ours = dict(pair for update in updates_of(name) for pair in our_values(update.to_json()))
    theirs = cssrlib_values(name)
    times = {key[0] for key in theirs}
    assert len(theirs) >= 500
    # cssrlib collects one message at a time, and so misses some.
    assert {key: value for key, value in ours.items() if key[0] in times} == theirs


@pytest.mark.parametrize("name", CAPTURES)
def test_every_message_is_decoded_once_and_dated(name):
    known = captures.json_lines(expected(name, "messages.jsonl"))
    ours = [update.to_json() for update in updates_of(name)]
    assert sorted(d["time_of_hour_s"] for d in ours) == sorted(m["toh"] for m in known)
    if name not in captures.STARTS:
        assert {d["time_of_week_s"] for d in ours} == {m["ref_tow"] for m in known}
        assert {d["gps_week"] for d in ours} == {m["week"] for m in known}


def test_the_frames_are_those_of_the_reference_ppp_run():
    assert b"".join(frames_of(updates_of(G5))) == data("has/ppp/g5_reference.rtcm3").read_bytes()


def read_by_pyrtcm(frames, fields):
    """{(epoch, satellite): values} for the types in `fields`, in pyrtcm's units (mm and m)."""
    values = {}
    for message in map(RTCMReader.parse, frames):
        if message.identity in fields:
            letter, epoch, count, prn, *names = fields[message.identity]
            for n in range(1, getattr(message, count) + 1):
                key = getattr(message, epoch), f"{letter}{getattr(message, f'{prn}_{n:02}'):02}"
                values[key] = [round(getattr(message, f"{name}_{n:02}"), 4) for name in names]
    return values


GPS, GALILEO = ("G", "DF385", "DF387", "DF068"), ("E", "DF458", "DF387", "DF252")
ORBIT = ("DF365", "DF366", "DF367")
IGS = ("IDF003", "IDF010", "IDF011", "IDF012", "IDF013", "IDF014", "IDF015", "IDF019")
COMBINED = {
    "1060": (*GPS, "DF071", *ORBIT, "DF376"),
    "1243": (*GALILEO, "DF459", *ORBIT, "DF376"),
    "4076_023": ("G", *IGS),
    "4076_063": ("E", *IGS),
}


@pytest.mark.parametrize("igs", [False, True])
def test_pyrtcm_reads_cssrlibs_orbits_and_clocks(igs):
    theirs = cssrlib_values(TEXT)
    ours = read_by_pyrtcm(frames_of(updates_of(TEXT, igs=igs))[:40], COMBINED)
    assert len(ours) > 400
    for (epoch, satellite), (iod, *millimetres) in ours.items():
        toh = epoch % 3600
        their_iod, *orbit = theirs[toh - toh % 50, satellite, "orbit", ""]
        assert iod == (their_iod % 256 if igs else their_iod)
        metres = [round(value / 1000, 4) for value in millimetres]
        assert metres == orbit + theirs[toh, satellite, "clock", ""]


def test_orbits_and_clocks_are_haslibs():
    frames = rtcm.Framer().feed(expected(G5, "haslib.rtcm3").read_bytes())
    orbit_fields = {"1057": (*GPS, "DF071", *ORBIT), "1240": (*GALILEO, "DF459", *ORBIT)}
    orbits = read_by_pyrtcm(dict.fromkeys(frames), orbit_fields)
    clocks = read_by_pyrtcm(frames, {"1058": (*GPS, "DF376"), "1241": (*GALILEO, "DF376")})
    ours = read_by_pyrtcm(frames_of(updates_of(G5)), COMBINED)
    assert len(ours) > 4000
    for (epoch, satellite), values in ours.items():
        assert values == orbits[epoch - epoch % 50, satellite] + clocks[epoch, satellite]


def test_code_biases_are_haslibs():
    def biases(frames):
        messages = [rtcm.decode(f) for f in frames if rtcm.message_type(f) in (1059, 1242)]
        return {
            (m.type, m.epoch_s // 50, satellite.prn, bias.signal_id, bias.bias_m)
            for m in messages
            for satellite in m.satellites
            for bias in satellite.biases
        }

    theirs = biases(rtcm.Framer().feed(expected(G5, "haslib.rtcm3").read_bytes()))
    assert len(theirs) > 3000
    assert biases(frames_of(updates_of(G5))) == theirs


def signal_ids(frames):
    found = defaultdict(set)
    for message in (RTCMReader.parse(f) for f in frames if rtcm.message_type(f) in (1059, 1242)):
        for name, value in vars(message).items():
            if name.startswith(("DF380", "DF382")):
                found[message.identity].add(value)
    return found


def test_signal_ids_are_those_of_the_internet_stream():
    """MRTKLIB issue 215: biases sought under C1X and C5X left Galileo out."""
    official = rtcm.Framer().feed(data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:5000])
    ours = signal_ids(frames_of(updates_of(G5))[:4])
    assert ours == signal_ids(official) == {"1059": {0, 8, 10}, "1242": {2, 6, 9, 16}}


def test_phase_biases_have_no_standard_deviation_field():
    """RTKLIB pull 834: a decoder that expected one read garbage."""
    frames = frames_of(updates_of(TEXT, phase_biases=True))[:6]
    assert list(by_type(frames)) == [1059, 1242, 1265, 1267, 1060, 1243]
    for frame in frames[2:4]:
        bits = 69 + sum(28 + 32 * len(s.biases) for s in rtcm.decode(frame).satellites)
        assert len(frame) == 6 + (bits + 7) // 8


def test_pyrtcm_reads_cssrlibs_phase_biases():
    theirs = cssrlib_values(TEXT)
    codes = {"G": {0: "L1C", 8: "L2L", 10: "L2P"}, "E": {2: "L1C", 6: "L5Q", 9: "L7Q", 16: "L6C"}}
    wavelengths_m = {"1": 0.190294, "2": 0.244210, "5": 0.254828, "6": 0.234442, "7": 0.248349}
    frames = frames_of(updates_of(TEXT, igs=True, phase_biases=True))[2:4]
    ours = {}
    for letter, message in zip("GE", map(RTCMReader.parse, frames), strict=True):
        fields = vars(message)
        for name in (name for name in fields if name.startswith("IDF028")):
            satellite = f"{letter}{fields['IDF011' + name[6:9]]:02}"
            code = codes[letter][fields["IDF024" + name[6:]]]
            ours[0, satellite, "pbias", code] = fields[name]
    assert ours == {
        key: pytest.approx(cycles * wavelengths_m[key[3][1]], abs=0.000051)
        for key, (cycles, *_) in theirs.items()
        if key[::2] == (0, "pbias") and cycles is not None
    }
    assert len(ours) > 100


def send_annex_d(sky):
    examples = captures.json_lines(data("has/icd/annex_d_decoded.jsonl"))
    log = b""
    for message_id, example in enumerate(examples):
        for page_id, payload in example["encoded_pages"].items():
            header = Header(1, 1, message_id, len(example["encoded_pages"]), int(page_id))
            log += write_block(1, header.pack() + bytes.fromhex(payload), HOUR + 8)
    return examples, [update.to_json() for update in sky.decoder.feed(log)]


def scaled(raw, step, not_available):
    return None if raw == not_available else round(raw * step, 4)


def test_annex_d():
    (first, second), (slow, fast) = send_annex_d(Sky())
    assert (slow["mask_id"], slow["iod_set_id"], slow["orbits"]["validity_s"]) == (0, 11, 300)
    assert {s: list(orbit.values()) for s, orbit in slow["orbits"]["satellites"].items()} == {
        s: [iod, scaled(r, 0.0025, -4096), scaled(a, 0.008, -2048), scaled(c, 0.008, -2048)]
        for s, (iod, r, a, c) in first["orbit"].items()
    }
    for satellite, biases in first["cbias"].items():
        ours = slow["code_biases"]["satellites"][satellite].values()
        assert [b["bias_m"] for b in ours] == [scaled(b, 0.02, -1024) for b in biases.values()]
    for satellite, biases in first["pbias"].items():
        ours = slow["phase_biases"]["satellites"][satellite].values()
        assert [list(b.values()) for b in ours] == [
            [scaled(bias, 0.01, -1024), indicator] for bias, indicator in biases.values()
        ]
    assert {s: clock["clock_m"] for s, clock in fast["clocks"]["satellites"].items()} == {
        s: scaled(raw, 0.0025 * second["clock_mult"][s[0]], -4096)
        for s, raw in second["clock"].items()
    }


def test_the_clock_subset_is_haslibs():
    example = json.loads(data("has/icd/synthetic_clock_subset.json").read_text())
    sky = Sky()
    send_annex_d(sky)
    sky.message_id = 5
    (update,) = sky.send(bytes.fromhex(example["hex"]), at=18)
    assert {
        satellite: "DNU" if clock["do_not_use"] else clock["clock_m"] or "N/A"
        for satellite, clock in update.to_json()["clock_subset"]["satellites"].items()
    } == example["clock_m"]
    ssr = by_type(update.frames)
    gps, galileo = ({s.prn: s.c0_m for s in ssr[number].satellites} for number in (1060, 1243))
    assert (gps[1], gps[12], gps[5], galileo[36]) == (0.5, -1.0, -19.965, -0.0175)
    assert 3 not in gps
    assert 2 not in galileo


def test_pages_that_failed_their_crc_are_not_decoded():
    """qzsl6tool issue 39: Septentrio receivers log such pages too."""
    _, decoder = captures.decode(captures.capture(G5))
    summary = decoder.summary
    assert (summary.pages, summary.damaged_records, summary.malformed_messages) == (8126, 3, 0)


def test_pages_that_come_twice_change_nothing():
    """qzsl6tool issue 8: a page counted twice made the matrix singular."""
    log = b"".join(line * 2 for line in captures.capture(TEXT).splitlines(keepends=True))
    assert captures.convert(log, HasOptions(test_mode=True)) == frames_of(updates_of(TEXT))


def test_test_mode_is_off_unless_asked_for():
    updates, decoder = captures.decode(captures.excerpt(TEXT))
    assert updates == []
    assert decoder.summary.test_pages > 200
    assert "--test-mode" in decoder.problem
