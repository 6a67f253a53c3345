"""Word an error's remedies as the flags of the command."""

import re
import shlex
from collections.abc import Sequence

from app.messages import Option, Phrasing, Setting

_FLAGS = {
    Option.SCALE: "--scale",
    Option.REFERENCE: "--reference",
    Option.MISSING: "--missing",
    Option.SHEET: "--sheet",
    Option.SHAPE: "--shape",
    Option.FIRST_ROW: "--first-row",
    Option.IGNORED_ROW: "--map",
    Option.ROLE: "--map",
    Option.PATTERN: "--pattern",
    Option.WHERE: "--where",
}
_PLACEHOLDERS = {Option.SCALE: "MIN:MAX", Option.SHEET: "NAME"}


class _Flags(Phrasing):
    verb = "give"

    def setting(self, setting: Setting) -> str:
        flag, argument = _FLAGS[setting.option], setting.argument
        if not argument:
            return f"{flag} {_PLACEHOLDERS.get(setting.option, '')}".strip()
        if re.search(r'[$`"\\]|![^=]', argument):  # A shell would act on these in double quotes.
            return f"{flag} {shlex.quote(argument)}"
        is_one_word = re.fullmatch(r"[\w.,:=+-]+", argument)
        return f"{flag} {argument}" if is_one_word else f'{flag} "{argument}"'

    def example(self, settings: Sequence[Setting]) -> str:
        return f"as in {' '.join(map(self.setting, settings))}"


FLAGS = _Flags()
