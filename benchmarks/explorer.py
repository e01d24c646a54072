"""The explorer's time for each move of a drag, against 51×51. It needs `make test-browser`."""

import os
import shutil
import statistics
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "site/explorer.html"
STATES = [
    "grid=51x51&S=3,5+5,3+16,15+24,23&fourth=plus",
    "grid=512x512&S=80,77+81,91+80,83+241,251&fourth=plus",
    "grid=2048x2048&S=1,-878+1,-294+1,-292+1,292&fourth=free",
    "grid=2048x2048&S=320,307+321,361+320,331+961,999&fourth=plus",
]
# From the pointer's event until the frame that shows it has been painted
WATCH = """() => {
  window.delays = [];
  addEventListener("pointermove", () => {
    const start = performance.now();
    requestAnimationFrame(() => setTimeout(() => delays.push(performance.now() - start)));
  }, true);
}"""


def delays_of_a_drag(page, handle):
    box = page.locator(handle).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.evaluate(WATCH)
    for shift in [-120, 0] * 2:
        page.mouse.move(x + shift, y + shift / 2, steps=60)
    return page.evaluate("delays")


if __name__ == "__main__":
    from playwright.sync_api import sync_playwright  # which `make test` does not install

    with sync_playwright() as playwright:
        program = shutil.which(os.environ.get("CHROMIUM") or "chromium")
        browser = playwright.chromium.launch(executable_path=program)
        print("median ms   worst ms   ratio")
        for handle in ("#tip0", "#corner"):
            baseline = None
            for state in STATES:
                page = browser.new_page(viewport={"width": 1280, "height": 1400})
                page.goto(f"{PAGE.as_uri()}#{state}")
                delays = delays_of_a_drag(page, handle)
                median = statistics.median(delays)
                baseline = baseline or median
                print(f"{median:9.1f} {max(delays):10.1f} {median / baseline:7.2f}", handle, state)
                page.close()
