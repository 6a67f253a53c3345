"""The kinds of file that a chart can be saved as."""

from enum import StrEnum


class ChartFormat(StrEnum):
    """A chart's file format, whose value is the file's extension."""

    SVG = "svg"
    PNG = "png"
    PDF = "pdf"


FORMATS = tuple(ChartFormat)
