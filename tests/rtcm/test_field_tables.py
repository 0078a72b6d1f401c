import re
import runpy

import rtcm
from rtcm import samples
from tests.rtcm.common import EPHEMERIS_MODELS, MODELS
from tests.support import ROOT

PAGE = (ROOT / "docs" / "fields.md").read_text()


def test_the_page_is_what_the_script_writes():
    page = runpy.run_path(str(ROOT / "scripts" / "field_tables.py"))["page"]()
    assert page == PAGE, "run: python scripts/field_tables.py > docs/fields.md"


def test_every_key_of_every_message_is_on_the_page():
    for model in MODELS + EPHEMERIS_MODELS:
        document = rtcm.to_json(samples.boundary_messages(model)["one step"])
        subtype = f" subtype {document['subtype']}" if "subtype" in document else ""
        section = PAGE.partition(f"\n## {document.pop('type')}{subtype}\n")[2].partition("\n## ")[0]
        assert re.findall(r"^\| (?:each of )?`(\w+)`", section, re.MULTILINE) == list(document)


def test_the_widths_add_up_to_the_published_lengths():
    for number, bits in ((1019, 488), (1046, 502), (1025, 196)):
        section = PAGE.partition(f"\n## {number}\n")[2].partition("\n## ")[0]
        assert 12 + sum(map(int, re.findall(r"\| [ui](\d+) \|", section))) == bits
