"""The page as a reader meets it, in the system's Chromium with no network."""

import os
import re
import shutil
from functools import cache

import pytest

import harmonix as hx
from tests.report import cases

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        give_up(f"The browser tests need one of {', '.join(BROWSERS)} on the PATH.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    @cache
    def write(case):
        result, path = case(), tmp_path_factory.mktemp("report") / "report.html"
        return result, hx.report.write_html(result, path, title=cases.IMAGE)

    return write


@pytest.fixture
def visit(browser, written):
    """Open a case's report. Any error, dialog or request for another file fails the test."""
    page = browser.new_page(offline=True, viewport={"width": 1000, "height": 1200})
    trouble, requests = [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, trouble.append)
    page.on("request", lambda request: requests.append(request.url))

    def open_report(case):
        result, path = written(case)
        page.goto(path.as_uri())
        return result, page

    yield open_report
    url = page.url
    page.close()
    assert not trouble
    assert [each for each in requests if not each.startswith("data:")] == [url]


def cells(page, rows):
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    return page.locator(rows).evaluate_all(read)


def listed(page):
    return [int(row[0]) for row in cells(page, "#designs tbody tr:not([hidden])")]


def shown(page):
    return int(re.search(r"trial (\d+)", page.inner_text("#sheet h3"))[1])


@pytest.mark.parametrize("case", [*cases.ALL, cases.no_trials])
def test_every_page_opens_with_its_verdict_and_fits_on_paper(case, visit):
    result, page = visit(case)
    verdict = page.inner_text("#verdict strong")
    assert " ".join(str(result).split()).startswith(verdict.rstrip("."))
    assert page.title() == cases.IMAGE
    assert page.locator("img").count() == 0
    ids = page.locator("[id]").evaluate_all("all => all.map(each => each.id)")
    assert len(set(ids)) == len(ids)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 990})  # A4, less the margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 673


def test_the_page_shows_the_design_its_checks_and_its_failures(visit):
    result, page = visit(cases.floor)
    design, stress = result.design, result.constraints["stress"]
    joist, spacing, *_ = cells(page, "#design tbody tr")
    assert joist[1] == design["joist"].name
    assert f"mass = {design['joist'].mass}" in joist[2]
    assert float(spacing[2]) == design["spacing"]
    name, value, sense, limit, margin, used, _ = cells(page, "#constraints tbody tr")[0]
    assert (name, sense, limit) == ("stress", "≤", "235")
    expected = [stress.value, 235 - stress.value, stress.value / 235]
    assert [float(value), float(margin), float(used)] == pytest.approx(expected, rel=1e-3)
    reasons = [trial.failure for trial in result.trials if trial.failure]
    counted = {row[1].splitlines()[0]: int(row[0]) for row in cells(page, "#failures tbody tr")}
    assert counted == {reason: reasons.count(reason) for reason in reasons}
    assert len(cells(page, "#alternatives tbody tr")) == 5
    assert page.locator("figure svg").count() == 4


def test_a_network_is_listed_whole_and_prints_on_a_few_pages(visit):
    result, page = visit(cases.network)
    assert page.locator(".values dd").all_inner_texts() == [p.name for p in result.design["pipe"]]
    rows = cells(page, "#constraints tbody tr")
    assert {row[0] for row in rows} == {f"head[{index}]" for index in range(443)}
    assert rows[0][-1] == "governs"
    assert 6 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 12


@pytest.mark.parametrize("case", [cases.awkward_names, cases.awkward_front])
def test_names_stay_text(case, visit):
    _, page = visit(case)
    for row in page.locator("#designs tbody tr").all()[:3]:
        row.click()
    names = [row[0] for row in cells(page, ".checks tbody tr")]
    assert names == [cases.IMAGE, cases.MATHS, cases.SCRIPT, cases.LONG]
    assert {cases.IMAGE, cases.MATHS} <= set(page.locator("svg text").all_text_contents())
    assert f"{cases.IMAGE} {cases.SCRIPT}" in page.inner_text("#failures")
    assert page.locator("img").count() == 0


def test_pointing_at_a_dot_shows_its_design_and_a_click_keeps_it(visit):
    result, page = visit(cases.two_objectives)
    assert shown(page) == result.knee().number
    # The dots that matplotlib drew, in the front's order: not the page's own idea of them.
    dots = page.locator("#front-marks use")
    for index in (len(result.front) - 1, 12, 0):
        box = dots.nth(index).bounding_box()
        middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(*middle)
        assert shown(page) == result.front[index].number
        assert result.front[index].design["joist"].name in page.inner_text("#readout")
    page.mouse.move(0, 0)
    assert shown(page) == result.knee().number
    page.mouse.click(*middle)
    page.mouse.move(0, 0)
    assert shown(page) == result.front[0].number


def test_pointing_at_a_line_shows_its_design(visit):
    result, page = visit(cases.five_objectives)
    along = """line => {
        const point = line.getPointAtLength(0.4 * line.getTotalLength());
        const { x, y } = point.matrixTransform(line.getScreenCTM());
        return [x, y];
    }"""
    for index in (len(result.front) - 1, len(result.front) - 4):
        page.mouse.move(*page.locator("#front-marks path").nth(index).evaluate(along))
        assert shown(page) == result.front[index].number


def test_the_table_sorts_by_number_and_by_name(visit):
    result, page = visit(cases.two_objectives)
    mass = page.get_by_role("button", name="mass")
    mass.click()
    assert listed(page) == list(range(len(result.front)))
    mass.click()
    assert listed(page) == list(range(len(result.front)))[::-1]
    page.get_by_role("button", name="joist").click()
    depths = [result.front[index].design["joist"].h for index in listed(page)]
    assert depths == sorted(depths)
    page.locator("#designs tbody tr").nth(2).click()
    assert shown(page) == result.front[listed(page)[2]].number


def test_the_table_filters_by_limits_and_by_text(visit):
    result, page = visit(cases.two_objectives)
    tests = {
        "mass <= 20": lambda t: t.objectives["mass"] <= 20,
        "ipe 240": lambda t: t.design["joist"].h == 240,
        "Stiffness>420; braced = true": lambda t: t.objectives[1] > 420 and t.design["braced"],
        "": lambda t: True,
    }
    for query, test in tests.items():
        page.fill("#filter", query)
        assert listed(page) == [index for index, trial in enumerate(result.front) if test(trial)]
        assert listed(page)
        faded = page.locator("#front-marks use").evaluate_all(
            "all => all.map(e => e.style.opacity)"
        )
        assert [index for index, opacity in enumerate(faded) if opacity == "1"] == listed(page)
    page.fill("#filter", cases.IMAGE)
    assert page.inner_text("#shown").startswith("0 of")


def test_printing_drops_the_controls_and_unrolls_the_table(visit):
    _, page = visit(cases.two_objectives)
    page.emulate_media(media="print")
    assert not page.is_visible("#filter")
    assert page.is_visible("footer")
    assert page.locator(".scroll").evaluate("box => box.scrollHeight <= box.clientHeight + 1")
