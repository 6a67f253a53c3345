"""Sets of names, built from the parts and orders that labs use, with the truth about each."""

from itertools import product
from typing import NamedTuple

SCENES = (
    *("Park", "Harbour", "BQTerrace", "Tango2", "crowdrun", "src07", "videoSRC12", "Żagle"),
    *("Old_Town", "park_joy", "Red_Kayak_Race", "Sparks_cut_13", "High_Street", "Dancers_8s"),
)
KNOWN_SYSTEMS = ("hevc", "vvc", "av1", "x264", "VTM", "HM16.20", "libx265", "anchor", "x265_slow")
OWN_SYSTEMS = ("acme", "Zeta", "P03", "ours_v2", "NN")
RATES = (
    *(("r1", "r2", "r3"), ("rate1", "rate2", "rate3"), ("QP22", "QP27", "QP37")),
    *(("crf23", "crf28"), ("low", "mid", "high"), ("500k", "2000k"), ("0.8Mbps", "2.5Mbps")),
    *(("750kbps", "15000kbps"), ("22", "37"), ("1000", "3000")),
)
SIZES = (
    {"720p": "720p", "1080p": "1080p"},
    {"4k": "4K", "8k": "8K"},
    {"1280x720": "1280x720", "1920x1080": "1920x1080"},
    {"640_360": "640x360", "3840_2160": "3840x2160"},
)
FRAME_RATES = ({"15fps": 15, "60fps": 60}, {"29.97fps": 29.97, "59.94fps": 59.94})
FORMATS = ("1080p50", "1920x1080_50", "3840x2160_60fps_10bit_420", "3840x2160_60fps_10bit_420_jvet")
REFERENCES = ("{}.y4m", "{}_ref.mov", "original_{}.mkv", "sources/{}.y4m", "{}_{format}.yuv")


class Truth(NamedTuple):
    source: str
    is_reference: bool
    system: str = ""
    rate_point: str = ""
    resolution: str = ""
    frame_rate: float | None = None


class Scheme(NamedTuple):
    truths: dict[str, Truth]
    pattern: str
    is_plain: bool
    """Whether it has references, known systems and rates with a unit, so that nothing is open."""


def random_scheme(random):
    scenes = random.sample(SCENES, random.randint(1, 4))
    has_own_systems = random.random() < 0.5
    systems = random.sample(KNOWN_SYSTEMS + OWN_SYSTEMS * has_own_systems, random.randint(1, 3))
    rates = random.choice(RATES)
    values = {
        "source": scenes,
        "system": systems,
        "rate": rates,
        "resolution": random.choice(SIZES) if random.random() < 0.3 else {},
        "fps": random.choice(FRAME_RATES) if random.random() < 0.2 else {},
    }
    order = [part for part, used in values.items() if used]
    random.shuffle(order)
    folder_count = random.choice((0, 0, 0, 1, 2))
    # Where a folder is the same for all files, nothing says that it names a system.
    if (systems[0] not in KNOWN_SYSTEMS[:-1] and len(systems) == 1) or len(scenes) == 1:
        folder_count = 0 if "system" in order[:2] or "source" in order[:2] else folder_count
    separator = random.choice("___-")
    fields = [f"{{{part}}}" for part in order]
    pattern = "/".join([*fields[:folder_count], separator.join(fields[folder_count:])])
    root, suffix = random.choice(("", "", "test/")), random.choice((".mp4", ".yuv", ".mkv"))
    truths = {}
    for chosen in product(*(values[part] for part in order)):
        parts = dict(zip(order, chosen, strict=True))
        truths[root + pattern.format(**parts) + suffix] = Truth(
            parts["source"],
            False,
            parts["system"],
            parts["rate"],
            values["resolution"].get(parts.get("resolution"), ""),
            values["fps"].get(parts.get("fps")),
        )
    if has_references := random.random() < 0.65:
        reference, own_format = random.choice(REFERENCES), random.choice(FORMATS)
        truths |= {
            root + reference.format(one, format=own_format): Truth(one, True) for one in scenes
        }
    names = random.sample([*truths], len(truths))
    is_plain = has_references and not has_own_systems and not rates[0].isdigit()
    return Scheme({name: truths[name] for name in names}, pattern, is_plain)
