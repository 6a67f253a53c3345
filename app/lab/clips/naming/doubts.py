"""Why the reading of a name is a guess."""

from enum import StrEnum


class Doubt(StrEnum):
    WHERE_SOURCE_ENDS = "The names do not show which words are the source, and which the system."
    NO_SOURCE = "The names have no word for a source, so all are taken to be of one."
    FOLDER = "A folder's name is taken for the system."
    WHICH_REFERENCE = "No name is marked as the reference, so the likeliest one is taken."
    BARE_NUMBER = "A number without a unit is taken for a rate point, a size or a frame rate."
    SEVERAL_RATES = "Several words could be the rate point."
    CODE = "The names look like codes, which are each taken for a source."
    SEVERAL_FITS = "The pattern fits in more than one way."
    NO_FIT = "The pattern does not fit, so the labels are worked out without it."
    SAME_LABELS = "Different names give the same source and condition."
