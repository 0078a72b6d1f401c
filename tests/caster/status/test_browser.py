"""The pages of a real caster in Chromium. Few tests, since a browser is slow."""

import os
from dataclasses import replace
from urllib.parse import quote

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from caster._status import Identity, SourceStatus, respond
from tests.caster.harness import caster, numbered, request, upstream
from tests.caster.status.samples import MOUNTS, dango, snapshot
from tests.support import eventually, free_port, program

MARKUP = "\"'></title></pre><img src=x onerror=alert(1)>"
CONFIG = """
[mounts.HAS_DK]
upload_password = "upload-secret"
datum = "dango"
users = ["surveyor"]
description = "A description_that_is_far_too_long_for_a_phone_and_has_no_space_to_break_it_at"

[mounts.DOWN]
source = "ntrip://account:relay-secret@127.0.0.1:{closed_port}/PRIVATE"

[users.surveyor]
password = "rover-secret"

[operator]
password = "operator-secret"
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in (
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        f"user-data-dir={tmp_path_factory.mktemp('chromium')}",
        *(["no-sandbox"] if os.geteuid() == 0 else []),
    ):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        yield driver


def text(browser, selector="body"):
    # In one step, as the page may replace the element at any time.
    return browser.execute_script("return document.querySelector(arguments[0]).innerText", selector)


def assert_fits(browser, width):
    screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    overflowing = browser.execute_script(
        "return [document.documentElement, ...document.querySelectorAll('.card')]"
        ".filter(e => e.scrollWidth > Math.min(e.clientWidth, arguments[0])).map(e => e.innerText)",
        width,
    )
    assert overflowing == []


def assert_text_stays_text(browser):
    hostile = replace(
        MOUNTS[0],
        description=MARKUP,
        warnings=(MARKUP,),
        sources=(SourceStatus(kind="ntrip", state="down", detail=MARKUP),),
    )
    state = snapshot(
        identity=Identity(name=MARKUP, operator=MARKUP),
        mounts=(hostile,),
        datums=(replace(dango(), name=MARKUP, warnings=(MARKUP,)),),
    )
    browser.get("data:text/html;charset=utf-8," + quote(respond("/status", state, host=MARKUP)[2]))
    assert browser.find_elements(By.TAG_NAME, "img") == []
    assert text(browser).count(MARKUP) == 7
    assert browser.title.startswith(MARKUP)


def test_the_page(browser, tmp_path):
    with caster(tmp_path, CONFIG.format(closed_port=free_port())) as server:
        source = server.uploader("HAS_DK", "upload-secret")
        login = {"login": "surveyor:rover-secret", "headers": [f"X-Note: {MARKUP}"]}
        rover = server.rover("HAS_DK", position=(55.123456, 9.654321), **login)
        source.send(numbered(1))
        rover.until(upstream)
        browser.get(f"http://127.0.0.1:{server.port}/")

        row = text(browser, "[data-mount=HAS_DK]")
        assert all(word in row for word in ("live", "upload", "4095", "1021", "1023", "Login")), row
        assert "1 of 2 up" in text(browser, "#summary")
        assert text(browser, "#rovers") == "1"
        assert "1021\ndatum: shift, rotation and scale" in text(browser, "#messages")
        assert text(browser, "main").startswith("How to connect")
        assert "What a rover gets" in text(browser, "#datums")
        assert "0.8766" in text(browser, "#datums")
        assert len(browser.find_elements(By.CSS_SELECTOR, "svg .arrow")) > 50
        assert f"USER:PASSWORD@127.0.0.1:{server.port}/HAS_DK" in text(browser, "#connect")
        for width in (1280, 920, 390, 320):
            assert_fits(browser, width)

        public = browser.page_source
        public += b"".join(server.get(path)[1] for path in ("status.json", "metrics", "")).decode()
        for private in ("secret", "surveyor", "account", "PRIVATE", "55.1234", "9.6543", "5507.4"):
            assert private not in public

        server.rover("HAS_DK", **login)
        eventually(lambda: text(browser, "#rovers") == "2")
        loaded = browser.execute_script("return performance.getEntriesByType('resource')")
        assert {entry["name"] for entry in loaded} == {f"http://127.0.0.1:{server.port}/status"}
        assert browser.get_log("browser") == []

        browser.switch_to.new_window()
        browser.get(f"http://127.0.0.1:{server.port}/?match=")
        assert "STR;HAS_DK;" in text(browser)
        browser.close()
        browser.switch_to.window(browser.window_handles[0])

    browser.execute_script("refresh()")
    eventually(browser.find_element(By.ID, "unreachable").is_displayed)
    assert_text_stays_text(browser)


def test_the_operators_page(browser, tmp_path):
    with caster(tmp_path, CONFIG.format(closed_port=free_port())) as server:
        marked = server.connect(request("DOWN").replace(b"test/1", MARKUP.encode()))
        marked.head()
        surveyor = server.rover("HAS_DK", login="surveyor:rover-secret")
        browser.get(f"http://operator:operator-secret@127.0.0.1:{server.port}/operator/")
        assert text(browser, "#sessions h2") == "2 sessions"
        assert MARKUP in text(browser)
        assert browser.find_elements(By.TAG_NAME, "img") == []
        for width in (320, 1280):
            assert_fits(browser, width)
        button = "document.querySelector('[data-who^=surveyor]')"
        browser.execute_script(f"confirm = () => true; {button}.click()")
        surveyor.rest()
        eventually(lambda: text(browser, "#sessions h2") == "1 session")
        assert text(browser, "#outcome") == "Disconnected surveyor from HAS_DK."

        # The browser now knows the login, and another site's page tries to use it.
        session = browser.execute_script("return document.querySelector('td button').value")
        url = f"http://127.0.0.1:{server.port}/operator/disconnect/{session}"
        form = f'<form method="post" action="{url}"></form>'
        browser.get("data:text/html," + quote(f"{form}<script>document.forms[0].submit()</script>"))
        server.wait_for_log("is another site's")
        assert server.status()["rovers"] == 1
