"""The pages in a real browser."""

import os
import re
import shutil
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path

import pytest

import mmssso
from mmssso.examples import EXAMPLES
from tests.operations import pantry

pytestmark = pytest.mark.slow

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
DESKTOP, PHONE = 1280, 375
SCRIPT = "<script>document.title = 'ran'</script>"


@dataclass(frozen=True)
class Deal:
    def declines(self, problem):
        return None

    def solve(self, problem, run):
        run.offer([k % len(problem.flight_ids) for k in range(len(problem.modules))])


def do_without(reason):
    (pytest.fail if "CI" in os.environ else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    if not find_spec("playwright"):
        do_without("playwright is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # One on PATH, or else the one that `playwright install chromium` fetches.
        found = [*filter(None, map(shutil.which, BROWSERS)), playwright.chromium.executable_path]
        if not Path(found[0]).exists():
            do_without(f"no browser is installed; put one of {', '.join(BROWSERS)} on PATH")
        yield playwright.chromium.launch(executable_path=found[0])


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page from a file, and sees that it asks for nothing else."""
    page, requests, path = browser.new_page(), [], tmp_path / "report.html"
    page.on("request", lambda request: requests.append(request.url))

    def visit(subject):
        path.write_text(subject.to_html(), encoding="utf-8")
        page.set_viewport_size({"width": DESKTOP, "height": 700})
        page.goto(path.as_uri())
        return page

    yield visit
    page.close()
    assert set(requests) == {path.as_uri()}


def each_width(page, widths=(DESKTOP, PHONE)):
    for width in widths:
        page.set_viewport_size({"width": width, "height": 700})
        yield width


@pytest.mark.parametrize("make", [mmssso.solve, lambda p, solver: mmssso.compare(p, [solver])])
def test_the_verdict_comes_first_and_nothing_spills(visit, make):
    problem = replace(mmssso.read(EXAMPLES["station"].path), name=SCRIPT + "x" * 80)
    free = [replace(module, flights=None, priority=1) for module in problem.modules]
    page = visit(make(replace(problem, modules=free), Deal()))
    for width in each_width(page):
        box = page.locator(".verdict").bounding_box()
        assert box["y"] + box["height"] < 700
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("h1").inner_text().startswith(SCRIPT)
        assert page.title() != "ran"
        assert page.locator(".cargo td.time rect").count() == 67


def test_a_tradeoff_answers_first_and_draws_each_valid_point(visit):
    page = visit(mmssso.tradeoff(pantry(SCRIPT), "hold", [None, 0, 10, 30], workers=1))
    for width in each_width(page):
        box = page.locator(".verdict").bounding_box()
        assert box["y"] + box["height"] < 700
        assert "of storage saves 3 flights" in page.locator(".verdict h2").inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(".price circle").count() == 3
        assert page.get_by_text("No valid plan exists at hold 0").is_visible()
        assert page.title() != "ran"


def test_the_stock_is_drawn_with_its_reserve_and_deliveries(visit):
    problem = pantry(SCRIPT)
    problem = replace(problem, supplies=[replace(problem.supplies[0], reserve=3)])
    page = visit(mmssso.solve(problem, workers=1))
    for width in each_width(page):
        assert page.locator(".plot figcaption").inner_text() == SCRIPT
        assert page.locator(".plot circle").count() == 4
        assert page.locator(".plot path.dashed").is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_load_is_drawn_against_its_capacity(visit):
    flight = {"id": "f", "capacity": {"weight": 8}}
    problem = mmssso.Problem(modules=[{"id": "a", "size": {"weight": 2}}], flights=[flight])
    page = visit(mmssso.solve(problem, Deal()))
    whole, filled = (page.locator(f".gauge {tag}").bounding_box() for tag in ("svg", "rect"))
    assert filled["width"] / whole["width"] == pytest.approx(0.25, abs=0.01)


def test_ten_thousand_modules_fold_away_until_asked_for(visit):
    modules = [{"id": f"m{k}", "size": {"weight": 1}, "earliest": k % 9} for k in range(10_000)]
    problem = mmssso.Problem(modules=modules, flights=[{"id": "f", "count": 200}])
    page = visit(mmssso.solve(problem, Deal()))
    last = page.locator("details:has(#flight-200) td.name").first
    assert not last.is_visible()
    page.locator('a[href="#flight-200"]').click()
    assert last.is_visible()


def test_each_flight_prints_on_one_page(visit):
    modules = [{"id": f"crate {k % 90}-{k}", "size": {"weight": 1 + k % 90}} for k in range(540)]
    problem = mmssso.Problem(modules=modules, flights=[{"id": "f", "count": 3}])
    for flights in (1, 3):  # 90 lines in two columns, then 30 in one
        plan = {module["id"]: f"f-{1 + k % flights}" for k, module in enumerate(modules)}
        pdf = visit(mmssso.check(problem, plan)).pdf(format="A4")
        assert len(re.findall(rb"/Type /Page\b", pdf)) == 1 + flights


def test_axis_labels_keep_apart(visit):
    crew = {"id": "crew", "start": "2031-11-01", "end": "2033-02-01", "uses": {"water": 1}}
    water = {"id": "water", "amount": 200, "size": {"weight": 1, "volume": 1}, "hold": 40}
    flights = [{"id": "f", "count": 3}]
    problem = mmssso.Problem(activities=[crew], supplies=[water], flights=flights)
    page = visit(mmssso.solve(problem, Deal()))
    for width in each_width(page, (DESKTOP, 1000, PHONE, 300)):
        axes = page.evaluate(
            """[...document.querySelectorAll("svg:has(> .tick)")].map(axis =>
                [...axis.querySelectorAll(":scope > text")].map(x => x.getBoundingClientRect())
                    .filter(x => x.width).map(x => [x.left, x.right, x.top, x.bottom]))"""
        )
        assert len(axes) >= 5 and len(axes[0]) >= 2, width
        for a, b in (pair for boxes in axes for pair in combinations(boxes, 2)):
            assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2], width


def test_printing_unfolds_the_manifest(visit):
    page = visit(mmssso.solve(mmssso.read(EXAMPLES["five"].path), Deal()))
    page.locator("summary").first.click()
    cargo = page.locator(".cargo").first
    assert not cargo.is_visible()
    page.emulate_media(media="print")
    assert cargo.evaluate("table => table.checkVisibility()")
    assert page.pdf().startswith(b"%PDF")


def test_the_risk_page_draws_slacks_and_bands_and_runs_no_text(visit):
    problem = replace(pantry(SCRIPT), name=SCRIPT, flights=[{"id": SCRIPT, "count": 6}])
    supplies = [replace(problem.supplies[0], reserve=3, hold=15)]
    plan = mmssso.solve(replace(problem, supplies=supplies))
    page = visit(mmssso.risk(problem, plan, slip={SCRIPT: 2}, time_limit=0))
    for width in each_width(page):
        assert page.title() != "ran" and SCRIPT in page.locator(".verdict h2").inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(".risks td.time rect").count() == plan.flights_used
        assert page.locator("path.band").bounding_box()["height"] > 50
