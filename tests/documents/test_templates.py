"""Templates can be read and diffed. No formatter checks them, so this does."""

from app.resources import resource_folder

MAX_LINE_LENGTH = 100


def test_no_template_line_is_too_long():
    folder = resource_folder("templates")
    templates = sorted(folder.rglob("*.html"))
    assert templates
    too_long = [
        f"{template.relative_to(folder)}:{number} has {len(line)} characters"
        for template in templates
        for number, line in enumerate(template.read_text(encoding="utf-8").splitlines(), 1)
        if len(line) > MAX_LINE_LENGTH
    ]
    assert too_long == []
