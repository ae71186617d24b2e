"""The report in a real browser, with no network."""

import os
import shutil
from contextlib import contextmanager

import numpy as np
import openpyxl
import pandas as pd
import plotly.graph_objects as go
import pytest
from playwright.sync_api import expect, sync_playwright
from pytest import approx

from tanteo import InputError, open_study, plot
from tanteo.report.figures import FIGURES
from tests.support.cases import TWO_FIRMS, write_case
from tests.support.commands import snakemake, tanteo
from tests.support.manual import FIRM, FUEL, UNIT, write_the_manuals_system
from tests.support.studies import run_study
from tests.support.trading import NORTH
from tests.support.trees import DAM, EVEN

pytestmark = pytest.mark.xdist_group("browser")

TABLES = {
    name: table.replace(",B,", f",{FIRM},")
    .replace(",gas,", f",{FUEL},")
    .replace(" C,", f" {UNIT},")
    .replace("valley", "<br>")
    for name, table in TWO_FIRMS.items()
}
CONFIG = """
study: s
case: case
currency: <u>
scenarios:
  base: {theta: [0, 4], penalties: [0.1, 1]}
pricing: {rules: [restricted, oneill, convex-hull]}
"""
MARKETS = """
study: s
case: case
scenarios: {base: }
pricing: {rules: [restricted, fast-start, convex-hull]}
roll: {models: conditional-clearing, actual: actual.csv}
exchange: true
bid: {prices: paths.csv, variable_cost: 50, fixed_cost: 10, capacity_mw: 1}
"""
NAME_AXES = ("Firm", "Rule", "Period", "Unit", "Hour", "Party", "Technology")
SECTIONS = """scenarios comparison sweeps prices trade-off dispatch firms units water pricing method
record"""
NAMES = """Object.fromEntries([...document.querySelectorAll('section')].map(
    own => [own.id, [...own.querySelectorAll('.plot')].map(plot => plot.dataset.name)]))"""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        refuse = pytest.fail if os.environ.get("TANTEO_REQUIRE_BROWSER") else pytest.skip
        refuse("no Chromium on the PATH, and CHROMIUM names none")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def results(browser, tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("report"), CONFIG, TABLES)


@contextmanager
def opened(browser, results, unfolds=True):
    page, faults = browser.new_page(offline=True), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "request", lambda sent: sent.url.startswith(("file:", "data:")) or faults.append(sent.url)
    )
    page.goto((results / "report.html").as_uri())
    if unfolds:
        page.click("#unfold")
    page.wait_for_selector("body[data-drawn]")
    for section, names in page.evaluate(NAMES).items():
        assert set(names) <= set(FIGURES.get(section, ())), "`tanteo.plot` must know each figure"
    yield page
    page.close()
    assert faults == []


@pytest.fixture(scope="module")
def page(browser, results):
    """Drawing it takes seconds, so the tests share it."""
    with opened(browser, results) as page:
        yield page


def drawn_figures(page):
    """Each has its marks and its units, and Plotly knows every key of it."""
    plots = page.locator(".plot").all()
    for own in plots:
        assert own.locator(".trace path").count()
        titles = own.locator(".xtitle, .ytitle").all_text_contents()
        assert len(titles) == 2
        assert all(title.endswith(")") or title in NAME_AXES for title in titles)
    data = page.evaluate("data")
    own = [part["plots"] for part in data["views"][-1]["parts"].values()]
    for each in (each for listed in (*data["whole"].values(), *own) for each in listed):
        assert go.Figure(each["data"], each["layout"] | {"template": data["template"]}).data
    return len(plots)


def sections(page):
    return [section.get_attribute("id") for section in page.locator("section:visible").all()]


def test_every_section_is_there_and_every_figure_is_drawn(page):
    assert sections(page) == SECTIONS.split()
    assert drawn_figures(page) >= 15


def test_it_opens_short_and_a_link_unfolds_its_section(browser, results):
    with opened(browser, results, unfolds=False) as page:
        assert page.locator("details[open] h2").count() == 2
        assert page.evaluate("document.body.scrollHeight") < 3300
        expect(page.locator("#prices .lead")).to_contain_text("base-theta=0: The day-ahead price")
        page.click("nav a[href='#prices']")
        expect(page.locator("#prices .plot .trace path").first).to_be_attached()


def test_scenarios_differ_from_the_base_that_the_reader_picks(page, results):
    relaxed = open_study(results)["relaxed"].to_dataset()
    served = relaxed.demand_mw * relaxed.hours
    low, high = ((relaxed.price * served).sum(["bus", "step"]) / served.sum(["bus", "step"])).values
    price = page.locator("#scenarios table").first.locator("tbody td:nth-child(2)")
    assert price.locator("span").all_inner_texts() == [f"{low:.2f}", f"{high:.2f}"]
    assert price.locator("small").all_inner_texts() == [
        "",
        f"{high - low:+.2f} ({high / low - 1:+.1%})",
    ]
    page.select_option("#base", "base-theta=4")
    assert price.locator("small").all_inner_texts() == [
        f"{low - high:+.2f} ({low / high - 1:+.1%})",
        "",
    ]
    assert FIRM in page.locator("#scenarios th").all_inner_texts()
    page.select_option("#base", "base-theta=0")


def test_each_figure_is_one_call(page, results):
    study = open_study(results)
    for drawn in page.locator(".plot").all():
        figure = plot(study, drawn.get_attribute("data-name"))
        shown = drawn.evaluate("plot => plot.data.map(trace => [trace.x, trace.y])")
        assert [[list(own.x), list(own.y)] for own in figure.data] == shown
    other = plot(results, "prices", "base-theta=4").data[0].y
    assert other == approx(study["relaxed"].price.values[1, 0], rel=1e-5)
    for arguments, words in (
        (("price",), "Did you mean 'prices'"),
        (("prices", "base"), "no scenario 'base'"),
        (("bids",), "has no figure 'bids'"),
    ):
        with pytest.raises(InputError, match=words):
            plot(study, *arguments)


def test_a_day_has_real_time_the_exchange_and_bids(browser, tmp_path):
    write_case(
        tmp_path, actual="time,demand_mw\n1,80\n2,90", paths=f"probability,{FIRM},b\n1,70,55"
    )
    units = f"unit,capacity_mw,variable_cost,startup_cost\nA,100,60,0\n{FIRM},100,10,3000"
    tables = {"units": units, "demand": "time,demand_mw\n1,80\n2,40"}
    with opened(browser, run_study(tmp_path, MARKETS, tables)) as page:
        assert sections(page)[-5:-2] == ["real-time", "exchange", "bidding"]
        assert drawn_figures(page) >= 10
        assert "differ from the day-ahead ones under conditional-c" in page.inner_text("#real-time")
        assert FIRM in page.locator("#exchange .ytick text").all_text_contents()
        assert FIRM in page.locator("#bidding .xtick text").all_text_contents()


def test_the_manuals_hourly_system_shows_zones_emissions_stores_and_levels(browser, tmp_path):
    write_the_manuals_system(tmp_path)
    snakemake(tmp_path, "--configfile", "mine.yaml")
    results = tmp_path / "results/mine"
    study = open_study(results)
    discrete = study["discrete"].sel(scenario="competitive")
    with opened(browser, results) as page:
        assert {"network", "emissions", "water", "levels"} <= set(sections(page))
        assert drawn_figures(page) >= 14
        assert f"emits {discrete.emissions_t.item():,.0f} t of CO₂" in page.inner_text("#emissions")
        assert "The 24 load levels stand for 672 hours" in page.inner_text("#levels")
        assert f"{FUEL} is congested most" in page.inner_text("#network")
        assert FIRM in page.locator("#network .legendtext").all_text_contents()
        assert "Presa" in page.locator("#water .legendtext").all_text_contents()
    sheets = pd.read_excel(results / "results.xlsx", None)
    own = {name: sheets[name].query("scenario == 'competitive'") for name in sheets}
    assert own["generation"].energy_mwh.sum() == approx(1250 * 672)
    assert own["stores"].level_mwh.iloc[-1] == approx(100_000)
    assert own["flows"].forward_mwh.item() == approx(own["zones"].net_export_mwh.max())


def test_the_table_is_comparison_csv(page, results):
    table = pd.read_csv(results / "comparison.csv")
    assert page.locator(".comparison .groups th").all_inner_texts() == list(table.scenario.unique())
    for name in table.columns[3:]:
        shown = page.locator(f".comparison tr[data-row={name}] td span").all_inner_texts()
        within = 1e-6 if name == "gap" else 5.1e-4 if name.endswith("pct") else 0.51
        assert [float(cell.replace(",", "")) for cell in shown] == approx(
            list(table[name]), abs=within
        )
    assert not page.locator(".comparison small").count()  # the paper's figures are for its own case


def test_choosing_a_scenario_changes_what_is_shown(page):
    markups = page.locator("#firms tbody td:nth-child(3)")
    assert set(markups.all_inner_texts()) == {"0"}
    page.select_option("#scenario", "base-theta=4")
    page.wait_for_selector("body[data-drawn='base-theta=4']")
    assert all(float(markup) > 0 for markup in markups.all_inner_texts())
    assert page.locator("#dispatch .trace path").count()
    page.select_option("#scenario", "base-theta=0")
    page.wait_for_selector("body[data-drawn='base-theta=0']")


def test_the_table_of_units_sorts_and_filters(page):
    names = page.locator("#units tbody tr:visible td:first-child")
    page.click("#units th button:has-text('Capacity')")
    assert names.all_inner_texts()[::4] == ["N", "H"]
    page.click("#units th button:has-text('Capacity')")
    assert names.all_inner_texts()[::4] == ["H", "N"]
    page.fill("#units input", "GAS script")
    assert names.all_inner_texts() == ["F", "G"]


def hover_labels(page, selector):
    target = page.locator(selector).last
    target.evaluate("element => element.scrollIntoView({block: 'center'})")
    box = target.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    return page.locator(f"{selector.split()[0]} .hoverlayer").filter(has=page.locator("text"))


def test_names_are_text_everywhere(page):
    assert not page.locator("main b, main i, main u, header b, header u").count()
    assert FIRM in page.inner_text("#firms table")
    assert FIRM in page.locator("#firms .ytick text").all_text_contents()
    assert FUEL in page.locator("#dispatch .legendtext").all_text_contents()
    assert "Price (<u>/MWh)" in page.locator("#prices .ytitle").all_text_contents()
    on_firms = hover_labels(page, "#firms .trace:last-child .point:first-child path")
    expect(on_firms).to_contain_text(FIRM)
    on_dispatch = hover_labels(
        page, "#dispatch figure:first-of-type .trace:first-child .point path"
    )
    expect(on_dispatch).to_contain_text("2, holiday, <br>")
    expect(on_dispatch).to_contain_text(FUEL)


def test_a_technology_keeps_its_colour(page):
    colours = page.evaluate(
        """[...document.querySelectorAll('.plot')].flatMap(plot => plot.data)
           .filter(trace => trace.name == 'coal').map(trace => trace.marker.color)"""
    )
    assert len(colours) >= 3 and len(set(colours)) == 1


@pytest.fixture
def fresh_page(browser, results):
    with opened(browser, results) as page:
        yield page


def test_it_fits_a_phone_and_prints(fresh_page):
    page = fresh_page
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 360")
    page.set_viewport_size({"width": 1280, "height": 700})
    page.evaluate("window.dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    widest = (
        "Math.max(...[...document.querySelectorAll('table, .main-svg')].map(e => "
        "e.getBoundingClientRect().width))"
    )
    assert page.evaluate(widest) <= 182 / 25.4 * 96
    assert page.locator("#chooser").is_hidden()


def test_the_workbook_has_the_same_table_and_no_formula(results):
    book = openpyxl.load_workbook(results / "results.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == UNIT} == {"s"}
    assert not [cell for cell in cells if cell.data_type == "f"]
    for name in ("comparison", "pricing"):
        sheet = pd.read_excel(results / "results.xlsx", name)
        pd.testing.assert_frame_equal(
            sheet, pd.read_csv(results / f"{name}.csv"), check_dtype=False
        )


def test_a_long_stack_has_imports_on_top_and_exports_below(browser, tmp_path):
    # North costs 20 and 150 in turn, so gas makes 500 MW and then 1,400.
    hours = pd.DataFrame({"time": pd.date_range("2027-03-01", periods=216, freq="h")})
    tables = NORTH | {
        "demand": hours.assign(demand_mw=1000),
        "border_prices": hours.assign(North=[20, 150] * 108),
    }
    results = run_study(tmp_path, "study: s\ncase: case\nscenarios: {base: }", tables)
    with opened(browser, results) as page:
        tops = "plot => plot.calcdata.map(points => points.slice(0, 2).map(point => point.y))"
        stack = page.locator("#dispatch .plot").first.evaluate(tops)
        assert stack == [[500, 1400], [1000, 1400], [0, -400]]
        expect(page.locator("#borders .lead")).to_contain_text("54,000 MWh and exports 43,200")
        assert page.locator("#borders .plot .point path").count() == 2 * 9
        page.set_viewport_size({"width": 360, "height": 700})
        page.wait_for_function("document.documentElement.scrollWidth <= 360")


def test_a_tree_has_fans_and_one_list_picks_a_path_in_both(browser, tmp_path):
    write_case(tmp_path, tree=EVEN.replace("wet", "<i wet &amp;"))
    scenarios = "{w: {tree: tree.csv}, quick: {tree: tree.csv, information: false}}"
    results = run_study(tmp_path, f"study: s\ncase: case\nscenarios: {scenarios}", DAM)
    assert open_study(results)["stochastic"].value_of_information.isnull().values.tolist() == [0, 1]
    picked = "[...document.querySelectorAll('#tree .plot')].slice(0, 2).map(p => p.data.at(-2).y)"
    with opened(browser, results) as page:
        expect(page.locator("#tree")).to_contain_text("would save 43,750 EUR")
        assert page.evaluate(picked) == [[32.5, 47.5], [2500, 0]]
        page.locator("#tree select").select_option(label="<i wet &amp; (50%)")
        assert page.evaluate(picked) == [[32.5, 17.5], [2500, 0]]
        page.select_option("#scenario", "quick")
        expect(page.locator("#tree")).not_to_contain_text("Foreseen")


def test_the_island_has_a_heat_map_and_one_list_picks_a_week(browser, tmp_path):
    tanteo("init", tmp_path, "--example", "island")
    snakemake(tmp_path, "--config", "simulate={until: 2030-03-13, window_hours: 48, gap: 0.05}")
    hours = open_study(tmp_path / "results/island")["simulate"].sel(scenario="competitive")
    with opened(browser, tmp_path / "results/island") as page:
        heat, output, price = page.locator("#hours .plot").all()[:3]
        assert heat.locator(".hm image").count() == 1
        assert np.array(heat.evaluate("plot => plot.data[0].z")).T.ravel() == approx(
            hours.price.values[0], abs=0.006
        )
        page.get_by_label("Week").select_option("from 2030-03-11 00:00")
        shown = "plot => plot.data.map(trace => trace.y)"
        assert price.evaluate(shown)[0] == approx(hours.price.values[0, 168:], abs=0.006)
        served = np.sum(output.evaluate(shown), axis=0)
        assert served == approx(hours.demand_mw.values[0, 168:], abs=0.5)
    picked = plot(tmp_path / "results/island", "week-prices", pick="2030-03-11")
    assert picked.data[0].y == approx(hours.price.values[0, 168:], abs=0.006)
    assert not list((tmp_path / "results").rglob("*.windows"))
