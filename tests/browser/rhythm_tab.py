"""Driving the Rhythm tab."""

import re

from playwright.sync_api import expect

SETTLED = """() => document.querySelector("#rhythm:not([aria-busy])") && [
    ...document.querySelectorAll(".plot > .figure")
].filter((f) => f.clientWidth).every(
    (f) => f.layout?.width === f.clientWidth && f.layout.height === f.clientHeight)"""


def settle(page):
    """Wait until every figure is drawn at its final size."""
    page.wait_for_function(SETTLED)


def view(page):
    return page.evaluate("() => fractalbeat.rhythm.view")


def point_at(page, time_s, height=0.3):
    """Where on the screen that time lies in the timeline, at a share of its height."""
    return page.evaluate(
        """([time_s, height]) => {
            const figure = document.querySelector(".plot-timeline > .figure");
            const box = figure.getBoundingClientRect(), { margin, xaxis } = figure.layout;
            const share = (time_s - xaxis.range[0]) / (xaxis.range[1] - xaxis.range[0]);
            const x = box.left + margin.l + share * (box.width - margin.l - margin.r);
            return [x, box.top + height * box.height];
        }""",
        [time_s, height],
    )


def drag(page, start_s, end_s):
    page.mouse.move(*point_at(page, start_s))
    page.mouse.down()
    page.mouse.move(*point_at(page, end_s), steps=3)
    page.mouse.up()


def text(page, name):
    return page.locator(f'[data-text="{name}"]')


def open_panel(page, name):
    page.locator(f"[data-action=panel-{name}]").click()


def chosen_finding(page):
    return page.locator('.finding[aria-current="true"]')


def expect_on_strip(page, words):
    expect(page.locator("#strip canvas")).to_have_attribute("aria-label", re.compile(words))
