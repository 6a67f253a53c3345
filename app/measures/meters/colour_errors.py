"""Measure the colour difference and PSNR of IEC TR 62251, clauses 5.4 and 5.5."""

from dataclasses import astuple

from app.measures.colour import compare_planes
from app.measures.meters.meter import FigureMeter, Frames, Values


class ColourMeter(FigureMeter):
    def read(self, frames: Frames) -> Values:
        return astuple(compare_planes(frames.reference, self.video, frames.stimulus, self.video))
