"""RTCM 3 from bits to messages and back: framing, transformation messages, SSR and ephemerides."""

from rtcm._codec import RawField, decode, encode, message_subtype, quantise, raw_fields
from rtcm._codes import (
    Anchor,
    Companions,
    Computation,
    GridQuality,
    HeightIndicator,
    HelmertQuality,
    Interpolation,
    Plate,
    ProjectionType,
)
from rtcm._crs import Message1300, Message1302
from rtcm._ephemerides import Message1019, Message1046
from rtcm._errors import RtcmError
from rtcm._framing import Framer, crc24q, message_type, wrap
from rtcm._hex import unhex
from rtcm._json import from_json, to_json
from rtcm._message import Message, Opaque, Wire, range_errors
from rtcm._parameters import Message1021, Message1022, Message1301
from rtcm._projections import Message1025, Message1026, Message1027
from rtcm._residuals import GeographicNode, Message1023, Message1024, ProjectedNode
from rtcm._splitter import Splitter
from rtcm._ssr import (
    Message1057,
    Message1058,
    Message1059,
    Message1060,
    Message1240,
    Message1241,
    Message1242,
    Message1243,
    Message1265,
    Message1267,
    Message4076Sub21,
    Message4076Sub22,
    Message4076Sub23,
    Message4076Sub25,
    Message4076Sub26,
    Message4076Sub61,
    Message4076Sub62,
    Message4076Sub63,
    Message4076Sub65,
    Message4076Sub66,
)
from rtcm._ssr_header import SsrHeader, relabel_ssr, ssr_header
from rtcm._ssr_records import (
    Clock,
    CodeBias,
    CodeBiases,
    GalileoOrbit,
    GalileoOrbitClock,
    Orbit,
    OrbitClock,
    PhaseBias,
    PhaseBiases,
)
from rtcm._ssr_shift import shift_orbits

TRANSFORMATION_TYPES = frozenset({*range(1021, 1028), 1301})
CRS_TYPES = frozenset({1300, 1302})

__all__ = [
    "CRS_TYPES",
    "TRANSFORMATION_TYPES",
    "Anchor",
    "Clock",
    "CodeBias",
    "CodeBiases",
    "Companions",
    "Computation",
    "Framer",
    "GalileoOrbit",
    "GalileoOrbitClock",
    "GeographicNode",
    "GridQuality",
    "HeightIndicator",
    "HelmertQuality",
    "Interpolation",
    "Message",
    "Message1019",
    "Message1021",
    "Message1022",
    "Message1023",
    "Message1024",
    "Message1025",
    "Message1026",
    "Message1027",
    "Message1046",
    "Message1057",
    "Message1058",
    "Message1059",
    "Message1060",
    "Message1240",
    "Message1241",
    "Message1242",
    "Message1243",
    "Message1265",
    "Message1267",
    "Message1300",
    "Message1301",
    "Message1302",
    "Message4076Sub21",
    "Message4076Sub22",
    "Message4076Sub23",
    "Message4076Sub25",
    "Message4076Sub26",
    "Message4076Sub61",
    "Message4076Sub62",
    "Message4076Sub63",
    "Message4076Sub65",
    "Message4076Sub66",
    "Opaque",
    "Orbit",
    "OrbitClock",
    "PhaseBias",
    "PhaseBiases",
    "Plate",
    "ProjectedNode",
    "ProjectionType",
    "RawField",
    "RtcmError",
    "Splitter",
    "SsrHeader",
    "Wire",
    "crc24q",
    "decode",
    "encode",
    "from_json",
    "message_subtype",
    "message_type",
    "quantise",
    "range_errors",
    "raw_fields",
    "relabel_ssr",
    "shift_orbits",
    "ssr_header",
    "to_json",
    "unhex",
    "wrap",
]
