"""How long a user waits for the page in Chromium, which must be on the PATH. Needs playwright."""

import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from common import BEATBENCH, measure, medians, run, show
from long_records import write_long
from many_records import write_strips
from playwright.sync_api import Page, sync_playwright

STEPS = 20
# Press the key, and give the seconds until the frame after the one that has the waveform.
NEXT_ERROR = """async () => {
  const frame = () => new Promise(requestAnimationFrame), waveform = document.querySelector("#waveform");
  const began = performance.now();
  waveform.dispatchEvent(new KeyboardEvent("keydown", { key: "n", bubbles: true }));
  const isFetched = waveform.getAttribute("aria-busy") === "true";
  do await frame(); while (waveform.getAttribute("aria-busy") === "true");
  await frame();
  return { seconds: (performance.now() - began) / 1000, isFetched };
}"""


def next_error(page: Page, scratch: Path) -> None:
    """Only the steps count that go far enough to need the server."""
    day, out = write_long(scratch / "day", 24, [0, 1, 2]), scratch / "day-run"
    run(BEATBENCH, "leaderboard", "--db", day, "--detectors", "chen,vollmer", "--jobs", 1, "--out", out)
    words = [BEATBENCH, "view", str(out), "--port", "0", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = next(word for word in server.stdout.readline().split() if word.startswith("http"))
            page.goto(f"{address}#view?database=day&record=long&from=43200")
            page.wait_for_selector("#waveform[aria-busy=false]")
            steps = [page.evaluate(NEXT_ERROR) for _ in range(STEPS)]
        finally:
            server.terminate()
    times = [step["seconds"] for step in steps if step["isFetched"]]
    detail = f"the slowest of {len(times)}; median {statistics.median(times):.2f} s"
    show("seconds to the next error of a 24-hour record (synthetic, 3 channels)", max(times), "≤ 0.3", detail)


def many_records(page: Page, scratch: Path) -> None:
    strips, out = write_strips(scratch / "strips", 20_000), scratch / "strips-run"
    run(BEATBENCH, "leaderboard", "--db", strips, "--detectors", "chen,szilagyi", "--out", out)

    def open_page() -> None:
        page.goto("about:blank")
        page.goto((out / "report.html").as_uri())
        page.wait_for_selector("#calls tbody tr")

    (taken,) = medians(open_page, repeats=3)
    size = f"{(out / 'report.html').stat().st_size / 1e6:.1f} MB"
    show("seconds to open the page of 20,000 strips and two detectors", taken, "≤ 3", size)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        next_error(page, Path(scratch))
        many_records(page, Path(scratch))


if __name__ == "__main__":
    measure(main)
