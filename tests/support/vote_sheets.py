"""Read small sheets of votes in the test's own process."""

from collections import defaultdict
from statistics import fmean

from app.cli.phrasing import FLAGS
from app.documents.votes.reading import ReadOptions, parse_roles, read_votes
from app.lab.imports.vote_files import for_method, with_method
from app.messages import Example, Instruction, Option, Setting
from app.protocol.built_in import method_if_named
from app.stats.ratings import ScaleEnds

FIVE = ScaleEnds(1, 5)


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_votes(content, ReadOptions(**options))


def read_file(content, method=None, **options):
    """Read votes as the command does, which settles their method and completes their labels."""
    content = content.encode() if isinstance(content, str) else content
    given = ReadOptions(**options)
    method = method_if_named(method)
    return with_method("votes", read_votes(content, for_method(given, method)), method, given)


def triples(votes):
    return [(vote.stimulus.name, str(vote.viewer), vote.score) for vote in votes.ratings]


def means(votes):
    scores = defaultdict(list)
    for vote in votes.ratings:
        scores[vote.stimulus.name].append(vote.score)
    return {name: fmean(each) for name, each in scores.items()}


def advice_in(message):
    """Return each way to follow a message, as a list of settings."""
    ways = []
    for part in getattr(message, "parts", ()):
        match part:
            case Instruction(alternatives):
                ways += [[setting] for setting in alternatives]
            case Example(settings):
                ways.append([*settings])
            case Setting():
                ways.append([part])
    return [way for way in ways if all(setting.value is not None for setting in way)]


def following(settings, **options):
    """Return the options with the settings added, as a user would type them."""
    for setting in settings:
        if setting.option in (Option.ROLE, Option.IGNORED_ROW):
            options["roles"] = options.get("roles", {}) | parse_roles([setting.argument])
        elif setting.option in (Option.WHERE, Option.MISSING):
            name = setting.option.name.lower()
            options[name] = (*options.get(name, ()), setting.argument)
        else:
            options[setting.option.name.lower()] = setting.value
    return options


def warnings_of(votes):
    """Return the warnings as one text, worded as the command words them."""
    return " ".join(map(FLAGS.word, votes.warnings))
