"""A real browser for the reports. Any message on its console, or request to the network, fails the test."""

import os
import shutil

import pytest

import airlane

BROWSER_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1280,1600"
)


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not os.environ.get("CI"):
        pytest.importorskip("selenium")
        if not (chromium and driver):
            pytest.skip("chromium and chromedriver are not on the PATH")
    assert chromium and driver
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [*BROWSER_FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


class Page:
    def __init__(self, browser, path):
        self.browser, self.path = browser, path

    def open(self, html):
        self.path.write_text(html, encoding="utf-8")
        self.browser.get(self.path.as_uri())

    def report(self, result):
        airlane.report(result, self.path)
        self.browser.get(self.path.as_uri())
        return result

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def shows(self, selector):
        """Whether the middle of the element is on the screen, with nothing over it."""
        return self.run(
            "const box = arguments[0].getBoundingClientRect();"
            "const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);"
            "return box.width > 0 && arguments[0].contains(top)",
            self.find(selector),
        )

    def card(self, name):
        """Opens it, and gives its facts by their headings."""
        button = self.browser.find_element("xpath", f"//*[@id='rows']//button[.='{name}']")
        self.run("arguments[0].click()", button)
        facts = self.browser.find_elements("css selector", "#card dd")
        return dict(zip(self.texts("#card dt"), (each.text for each in facts), strict=True))

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        """Of the matching elements that are displayed."""
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter((each) => each.getClientRects().length).map((each) => each.textContent.trim())",
            selector,
        )

    def names(self):
        return self.texts("#rows tbody tr > :first-child")

    def point_at(self, selector):
        from selenium.webdriver import ActionChains

        element = self.find(selector)
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
        ActionChains(self.browser, duration=0).move_to_element(element).perform()
        return self.find("#tip").text

    def rows(self, selector):
        """The texts of the cells of each matching row that is displayed, but for empty cells."""
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].filter((row) => row.getClientRects().length)"
            ".map((row) => [...row.cells].map((cell) => cell.textContent.trim()).filter(Boolean))",
            selector,
        )

    def words(self, selector):
        return " ".join(self.find(selector).text.split())

    def run(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def press(self, *keys):
        """Keys by the names that Selenium gives them, such as `ENTER`."""
        from selenium.webdriver import Keys

        for key in keys:
            self.browser.switch_to.active_element.send_keys(getattr(Keys, key, key))

    def choose(self, selector, text):
        from selenium.webdriver.support.select import Select

        self.run("arguments[0].scrollIntoView({block: 'center'})", self.find(selector))
        Select(self.find(selector)).select_by_visible_text(text)

    def sort_by(self, heading):
        button = self.browser.find_elements("xpath", f"//thead//button[.='{heading}']")[-1]
        self.run("arguments[0].scrollIntoView({block: 'center'})", button)
        button.click()


@pytest.fixture
def page(browser, tmp_path):
    yield Page(browser, tmp_path / "report.html")
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
