"""The report in a real browser. Where CI is set, a missing browser is a failure."""

import io
import os
import shutil

import numpy as np
import pytest
from PIL import Image

import raysee

SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
PATIENCE_MS = 240_000


@pytest.fixture
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright, of the dev extra, is not installed")
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=SOFTWARE_WEBGL, timeout=PATIENCE_MS)


def picture(page):
    view = Image.open(io.BytesIO(page.locator("#view").screenshot())).convert("RGB")
    return np.asarray(view, int)[:, view.width // 4 : 3 * view.width // 4]  # without the legend and the scale


@pytest.mark.slow
def test_the_report_draws_offline_and_names_stay_text(browser, mapped, tmp_path):
    path = tmp_path / "report.html"
    raysee.write_report(mapped, path)
    page = browser.new_page(viewport={"width": 700, "height": 700}, offline=True)
    page.set_default_timeout(PATIENCE_MS)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(path.as_uri())
    page.wait_for_selector("#view[data-drawn]")

    before = picture(page)
    assert (before[..., 0] > before[..., 2] + 60).mean() > 0.05, "the surface is not drawn in warm colours"
    box = page.locator("#view").bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 300)
    page.mouse.down()
    page.mouse.move(box["x"] + 420, box["y"] + 330, steps=2)
    page.mouse.up()
    assert (np.abs(picture(page) - before).sum(axis=-1) > 60).mean() > 0.05, "the surface does not turn"
    page.select_option("#quantity", "deposited")
    assert page.evaluate("document.getElementById('view').data[0].cmax") > 2

    assert page.get_by_role("cell", name="<script>window.attacked = true</script>").is_visible()
    assert page.locator("h1").inner_text().startswith("<img src=x onerror=alert(1)>")
    assert page.evaluate("window.attacked") is None
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == 4
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert errors == []
