"""The explorer as a reader uses it: by mouse, finger, keyboard and link."""

import pytest
from playwright.sync_api import expect

FIRST = "tomoghost check 5x5 1,0 1,2 0,1 2,1"
UNIQUE = "A set of binary uniqueness."


def centre(page, selector):
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def one_step(page):
    """The pixels between two lattice points. In the first example u₂ is two steps below u₁."""
    return (centre(page, "#tip1")[1] - centre(page, "#tip0")[1]) / 2


def drag(page, selector, across, down):
    x, y = centre(page, selector)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + across, y + down, steps=5)


@pytest.mark.parametrize("where", ["site", "alone"])
def test_it_opens_on_the_papers_example(visit, where):
    page = visit(where=where)
    expect(page.locator("#command")).to_have_text(FIRST)
    expect(page.locator("#verdict")).to_have_text(UNIQUE)
    expect(page.locator("#ghost .positive, #ghost .negative")).to_have_count(15)
    expect(page.locator("#ghost .reach")).to_have_count(15)
    expect(page.locator("#vectors .A, #vectors .B")).to_have_count(14)
    expect(page.locator("#witness")).to_be_hidden()


def test_each_example_is_unique_and_ours_is_not_safe(visit):
    page = visit()
    names = page.locator("#example option").all_text_contents()[1:]
    assert len(names) == 5
    for name in names:
        page.select_option("#example", label=name)
        grid = page.input_value("#grid")
        assert grid.replace("x", "×") in name
        expect(page.locator("#verdict")).to_have_text(UNIQUE)
    expect(page.locator("#facts dd").last).to_contain_text("No: some translate")


def test_a_dragged_tip_takes_the_fourth_along_before_it_is_let_go(visit):
    page = visit()
    drag(page, "#tip0", one_step(page), -one_step(page))
    expect(page.locator("#command")).to_have_text("tomoghost check 5x5 2,-1 1,2 0,1 3,0")
    page.mouse.up()
    page.wait_for_url("**#grid=5x5&S=2,-1+1,2+0,1+3,0&fourth=minus")


def test_a_dragged_fourth_is_free_and_a_mere_click_moves_nothing(visit):
    page = visit()
    page.click("#tip3", position={"x": 3, "y": 10})
    expect(page.locator("#fourth")).to_have_value("minus")
    drag(page, "#tip3", -one_step(page), 0)
    expect(page.locator("#command")).to_have_text("tomoghost check 5x5 1,0 1,2 0,1 1,1")
    expect(page.locator("#fourth")).to_have_value("free")


def test_a_dragged_corner_makes_room_for_a_witness(visit):
    page = visit()
    cell = page.locator("#ghost .frame").bounding_box()["width"] / 5
    drag(page, "#corner", cell, 0)
    expect(page.locator("#grid")).to_have_value("6x5")
    expect(page.locator("#verdict")).to_have_text("Ambiguous.")
    expect(page.locator("#witness")).to_be_visible()
    expect(page.locator("#vectors .short")).to_have_count(2)


def test_a_tip_that_is_dragged_to_a_green_place_gives_a_unique_set(visit):
    page = visit("grid=13x12&S=1,0+1,2+0,1+2,1&fourth=minus")
    page.fill("#u1", "3,2")
    page.fill("#u2", "2,-3")
    page.click("#tip0")
    expect(page.locator("#verdict")).not_to_have_text(UNIQUE)
    places = page.locator("#plane .good").count()
    assert places > 0
    for number in range(places):
        (x, y), (to_x, to_y) = centre(page, "#tip0"), centre(page, f"#plane .good >> nth={number}")
        drag(page, "#tip0", to_x - x, to_y - y)
        expect(page.locator("#verdict")).to_have_text(UNIQUE)
        page.mouse.up()


def test_a_finger_drags_on_a_phone_and_the_page_stays_put(visit):
    page = visit(width=390, height=844, has_touch=True, is_mobile=True, color_scheme="dark")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.locator("#plane").scroll_into_view_if_needed()
    (x, y), step, scrolled = centre(page, "#tip0"), one_step(page), page.evaluate("scrollY")
    touch = page.context.new_cdp_session(page)
    for kind, up in [("touchStart", 0), ("touchMove", step / 2), ("touchMove", step)]:
        touch.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - up}]}
        )
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.locator("#u0")).to_have_value("1,-1")
    assert page.evaluate("scrollY") == scrolled


def test_the_keyboard_alone_reaches_and_moves_every_handle(visit):
    page = visit()
    page.focus("#u3")
    for handle in ("tip0", "tip1", "tip2", "tip3", "corner"):
        page.keyboard.press("Tab")
        expect(page.locator(f"#{handle}")).to_be_focused()
        page.keyboard.press("ArrowRight")
    page.keyboard.press("Shift+ArrowDown")
    expect(page.locator("#command")).to_have_text("tomoghost check 6x15 2,0 2,2 1,1 4,1")


@pytest.mark.parametrize("typed", ["3,-2", " (3, −2) ", "3 -2", "[3;-2]"])
def test_a_direction_is_read_as_people_type_it(visit, typed):
    page = visit()
    page.fill("#u0", "")
    page.locator("#u0").press_sequentially(typed)
    expect(page.locator("#u0")).to_have_value(typed)
    expect(page.locator("#u3")).to_have_value("4,-1")
    expect(page.locator("#complaint")).to_be_empty()


@pytest.mark.parametrize(
    ("field", "typed"), [("u0", "1.5,2"), ("u0", "1,2,3"), ("grid", "0"), ("grid", "5x2049")]
)
def test_bad_text_gets_a_complaint_and_changes_nothing(visit, field, typed):
    page = visit()
    page.fill(f"#{field}", typed)
    expect(page.locator("#complaint")).to_contain_text(f"“{typed}” is not two whole numbers")
    expect(page.locator("#command")).to_have_text(FIRST)


@pytest.mark.parametrize(
    ("field", "typed", "sentence"),
    [
        ("u0", "2,4", "The entries of (2,4) are not coprime."),
        ("u0", "0,0", "The entries of (0,0) are not coprime."),
        ("u3", "-1,-2", "Two of them are ±(1,2)"),
        ("u3", "1,1", "The set is unbalanced"),
        ("grid", "4x90", "Unique, by Katz's condition."),
    ],
)
def test_a_set_outside_the_theorem_gets_a_sentence(visit, field, typed, sentence):
    page = visit()
    page.fill(f"#{field}", typed)
    expect(page.locator("#answer")).to_contain_text(sentence)


def test_a_link_gives_another_reader_the_same_page(visit):
    page = visit()
    page.fill("#grid", "40×31")
    page.fill("#u2", "-7,3")
    page.select_option("#fourth", "plus")
    address = "grid=40x31&S=1,0+1,2+-7,3+-5,5&fourth=plus"
    page.wait_for_url(f"**#{address}")
    shown = page.inner_text("#facts"), page.inner_text("#answer"), page.inner_text("#command")
    page.reload()
    for own in (page, visit(address, where="alone")):
        assert shown == tuple(map(own.inner_text, ["#facts", "#answer", "#command"]))
        expect(own.locator("#fourth")).to_have_value("plus")


def test_the_address_and_the_page_agree_after_going_back_or_to_the_top(visit):
    page = visit()
    page.evaluate("location.hash = 'grid=9&S=1,0+0,1+1,1+1,2'")
    expect(page.locator("#grid")).to_have_value("9x9")
    page.go_back()
    expect(page.locator("#command")).to_have_text(FIRST)
    page.fill("#grid", "8")
    page.click(".current-page > a")
    page.wait_for_url("**#grid=8x8&S=1,0+1,2+0,1+2,1&fourth=minus")
    expect(page.locator("#grid")).to_have_value("8x8")


@pytest.mark.parametrize(
    "address",
    [
        "grid=<img src=x id=planted>&S=1,0+1,2+0,1+2,1",
        "grid=5&S=1,0+1,2+0,1+%3Cb/id=planted%3E",
        "grid=5&S=1,0+1,2+0,1+2,1&fourth=constructor",
        "grid=5;ls&S=1,0+1,2+0,1+2,1",
        "grid=%E0%A4%A&S=",
        "grid=5&S=1,0+1,2+0,1",
    ],
)
def test_text_from_a_link_stays_text(visit, address):
    page = visit(address)
    expect(page.locator("#complaint")).to_contain_text("The link cannot be read.")
    expect(page.locator("#planted")).to_have_count(0)
    expect(page.locator("#command")).to_have_text(FIRST)
