"""The report in Chromium, opened from a file."""

import os
import shutil

import pytest

from tests.jobs.direct import run_jobs
from tests.report.synthetic import ODD_NAME, script, write_experiment
from tests.support import path_text, wait_for, write_config

pytestmark = pytest.mark.browser

PLOTS = ("cactus", "scatter", "errors", "bounds", "cells", "intervals", "trials")
MARKERS, LEGEND = ".layer_1_marks path", ".role-legend-label text"
X_TICKS, Y_TICKS = (f"[aria-label^={axis}-axis] .role-axis-label text" for axis in "XY")


def start_browser():
    from selenium import webdriver

    # With both paths given, Selenium downloads nothing.
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    assert chromium and driver, "install chromium and chromium-driver"
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = ["--headless", "--disable-background-networking", "--window-size=1400,1000"]
    for flag in flags + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@pytest.fixture(scope="module")
def chromium():
    with start_browser() as browser:
        yield browser


@pytest.fixture(scope="module", params=[3, 300])
def size(request):
    return request.param


@pytest.fixture(scope="module")
def browser(chromium, size, tmp_path_factory):
    base = tmp_path_factory.mktemp("report")
    results = write_experiment(base, size, extreme=size > 3)
    script("report").main(str(base))
    chromium.get((results / "report.html").as_uri())
    wait_for(lambda: find(chromium, f"#trials {MARKERS}"), 20)
    return chromium


def find(browser, selector):
    return browser.find_elements("css selector", selector)


def texts(browser, selector):
    code = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
    return browser.execute_script(code, selector)


def test_every_plot_is_drawn_with_a_legend_and_nothing_is_fetched(browser):
    assert [name for name in PLOTS if not find(browser, f"#{name} {MARKERS}")] == []
    assert {"bounds", "theirs", "time-out", "time limit"} <= set(
        texts(browser, f"#scatter {LEGEND}")
    )
    assert "heuristic, no guarantee" in texts(browser, f"#bounds {LEGEND}")
    [policy] = find(browser, "meta[http-equiv]")
    assert policy.get_attribute("content").startswith("default-src 'none';")
    assert "unsafe-eval" not in policy.get_attribute("content")
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert [line for line in browser.get_log("browser") if line["level"] == "SEVERE"] == []


def test_a_tooltip_shows_a_name_as_text(browser, size):
    from selenium.webdriver import ActionChains

    # The first formula's claim is too high. At 300 formulas others lie on top of it.
    place, name = (1, ODD_NAME) if size == 3 else (2, "cnf/formula-1.cnf")
    point = find(browser, f"#errors {MARKERS}")[place]
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", point)
    ActionChains(browser).move_to_element(point).perform()
    wait_for(
        lambda: "".join(texts(browser, "#vg-tooltip-element")).startswith(f"{name}, seed 1"), 20
    )
    assert texts(browser, "#vg-tooltip-element")[0].endswith("\nanother program's claim")
    assert not find(browser, "img")


def test_counts_sort_by_size_across_pages(browser, size):
    column = texts(browser, "#summary th").index("estimate") + 1
    [heading] = find(browser, f"#summary th:nth-child({column}) button")
    heading.click()
    rising = [text for text in texts(browser, f"#summary td:nth-child({column})") if text]
    heading.click()
    falling = [text for text in texts(browser, f"#summary td:nth-child({column})") if text]
    assert len(rising) >= 3 and list(map(float, rising)) == sorted(map(float, rising))
    if size == 3:
        assert falling == rising[::-1]
    else:
        assert (rising[0], falling[0]) == ("1.500e-20000", "1.000e20000")
        find(browser, "#summary-controls button")[1].click()
        assert texts(browser, "#summary-controls span") == ["31 to 60 of 900"]


def test_a_name_leads_to_its_formulas_plots(browser, size):
    name = "cnf/formula-1.cnf" if size == 3 else "cnf/formula-298.cnf"
    if size > 3:
        find(browser, "#summary-controls input")[0].send_keys(name)
        assert texts(browser, "#summary td button") == [name] * 3
    next(b for b in find(browser, "#summary td button") if b.text == name).click()
    assert texts(browser, "#formula :checked") == [name]
    assert texts(browser, f"#intervals {X_TICKS}") == ["ours", "bounds (time-out)", "theirs"]


def test_a_plot_zooms_pans_hides_an_experiment_and_is_saved(browser, tmp_path):
    from selenium.webdriver import ActionChains, Keys
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    def ticks():
        return set(texts(browser, f"#cactus {X_TICKS}"))

    def changes_the_view(actions):
        before = ticks()
        actions.perform()
        wait_for(lambda: ticks() != before, 20)

    def zoom():
        wheel = ActionChains(browser).key_down(Keys.CONTROL)
        wheel.scroll_from_origin(ScrollOrigin.from_element(chart), 0, -900)
        changes_the_view(wheel.key_up(Keys.CONTROL))

    [chart] = find(browser, "#cactus")
    reset, save = find(browser, "#cactus + .tools button")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", chart)
    whole = ticks()
    ActionChains(browser).scroll_from_origin(ScrollOrigin.from_element(chart), 0, 50).perform()
    assert ticks() == whole
    zoom()
    changes_the_view(ActionChains(browser).drag_and_drop_by_offset(chart, 280, 0))
    changes_the_view(ActionChains(browser).double_click(chart))
    assert ticks() == whole
    zoom()
    changes_the_view(ActionChains(browser).click(reset))
    assert ticks() == whole
    ours = f"#cactus {MARKERS}[fill='#0072b2']"
    for is_shown in (False, True):
        find(browser, f"#cactus {LEGEND}")[0].click()
        assert bool(find(browser, ours)) == is_shown and find(browser, f"#cactus {MARKERS}")
        assert texts(browser, f"#cactus {LEGEND}") == ["ours", "bounds", "theirs", "time limit"]
    downloads = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Page.setDownloadBehavior", downloads)
    save.click()
    wait_for((tmp_path / "cactus.svg").exists, 20)
    assert "formulas solved" in (tmp_path / "cactus.svg").read_text()


def test_marginals_are_drawn_by_name_with_their_intervals(tmp_path):
    (tmp_path / "f.cnf").write_text("c 1 <img>\n" + path_text(24))
    tallied = {"task": "marginals", "name": "tallied", "method": "particles"}
    write_config(tmp_path, formulas=["f.cnf"], experiments=[{"task": "marginals"}, tallied])
    run_jobs(tmp_path, report=True)
    with start_browser() as browser:
        browser.get((tmp_path / "results/report.html").as_uri())
        wait_for(lambda: len(find(browser, f"#marginals {MARKERS}")) == 2 * 24, 20)
        names = texts(browser, f"#marginals {X_TICKS}")
        assert len(names) == 24 and "<img>" in names and not find(browser, "img")
        assert len(find(browser, "#marginals .layer_0_marks path")) == 24
        assert texts(browser, f"#marginals {LEGEND}") == ["marginals", "tallied"]
        assert [line for line in browser.get_log("browser") if line["level"] == "SEVERE"] == []
