"""What a user does on the explore page, and what they see there."""


def shown(page, column, table="comparison"):
    page.wait_for_selector("#results[aria-busy=false]")
    page.wait_for_selector(f"#{table} table")
    return page.locator(f"#{table} td[data-column='{column}']").all_inner_texts()


def handle(page, name):
    return page.get_by_role("slider", name=name, exact=True)


def drag(page, name, across, down=0):
    box = handle(page, name).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + across, y + down, steps=6)
    page.mouse.up()


def enter(field, text):
    field.press("ControlOrMeta+a")
    field.page.keyboard.type(text)
    field.page.keyboard.press("Enter")


# Playwright's double click reaches Firefox as two single ones, so there the second is made by a script.
_SECOND_CLICK = """([clientX, clientY]) => {
  const second = (name) => new MouseEvent(name, { bubbles: true, detail: 2, clientX, clientY });
  for (const name of ["click", "dblclick"]) document.elementFromPoint(clientX, clientY).dispatchEvent(second(name));
}"""


def double_click(element, x=8, y=8):
    page = element.page
    if page.context.browser.browser_type.name == "chromium":
        return element.dblclick(position={"x": x, "y": y}, delay=100)
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    element.click(position={"x": x, "y": y}, delay=100)
    return page.evaluate(_SECOND_CLICK, [box["x"] + x, box["y"] + y])


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def says(page, words):
    page.get_by_role("status").filter(has_text=words).wait_for()


def saved(page, folder):
    press(page, "Save")
    with page.expect_download() as download:
        press(page, "Overlay as TOML")
    download.value.save_as(path := folder / download.value.suggested_filename)
    page.keyboard.press("Escape")
    return path
