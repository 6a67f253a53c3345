"""How cells are named, and how many can be read."""

from app.errors import InputError

MOST_CELLS = 20_000_000


def column_letter(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def refuse_vast_area(height: int, width: int) -> None:
    if height * width > MOST_CELLS:
        raise InputError(
            f"The used area is {height:,} rows by {width:,} columns, more than the "
            f"{MOST_CELLS:,} cells that can be read. Delete what lies outside the table."
        )
