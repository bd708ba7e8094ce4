"""One headless Chromium for all tests of the page. Each also fails on a console error, a dialog or a stray request."""

import shutil

import pytest


@pytest.fixture(scope="session")
def tab():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    if not shutil.which("chromium"):
        pytest.skip("needs a browser: install Debian's chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"]).new_page()


@pytest.fixture
def visit(tab):
    """Load an address afresh. `visit.trouble` collects what must not happen."""
    trouble, allowed = [], ["about:", "blob:"]
    listeners = {
        "console": lambda message: trouble.append(message.text),
        "pageerror": lambda error: trouble.append(error.stack),
        "dialog": lambda dialog: (trouble.append(dialog.message), dialog.dismiss()),
        "request": lambda request: request.url.startswith(tuple(allowed)) or trouble.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def go(address, width=1280, scheme="light"):
        allowed.append(address.partition("#")[0])
        if tab.url.partition("#")[0] == allowed[-1]:
            tab.goto("about:blank")
        tab.set_viewport_size({"width": width, "height": 800})
        tab.emulate_media(color_scheme=scheme)
        tab.goto(address)
        return tab

    go.trouble = trouble
    yield go
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []
