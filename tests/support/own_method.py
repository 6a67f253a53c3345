"""A lab's own method, and simulated votes on its scale."""

DEFINITION = """\
name = "acme-seven"
title = "Seven grades for the Acme trial"
fits = "Whether Acme is ready."
caveat = "Acme has seen these results."
based_on = "dcr"
cells = "stimuli"
screening = "pearson"
threshold = 0.4
instructions = ["Look out for Acme’s ringing."]
timeline = [{ slate = "acme" }, { clips = ["source"] }, { slate = "grey" }, { clips = ["first"] }]

[scale]
grades = [
  { score = 7, words = "Like Acme\u00a0at its best" }, { score = 6 }, { score = 5 }, { score = 4 },
  { score = 3 }, { score = 2 }, { score = 1, words = "Très mauvais" },
]

[slates]
acme = "Before Acme"
"""
MEANS = {("Acme", "r1"): 3, ("Acme", "r2"): 6, ("Zeta", "r1"): 2, ("Zeta", "r2"): 5}
VOTES = "source,condition,system,rate_point,viewer,score\n" + "".join(
    f"{source},{system}_{rate},{system},{rate},v{offset + 2},{mean + offset}\n"
    for source in ("Harbour", "Park")
    for (system, rate), mean in MEANS.items()
    for offset in (-1, 0, 1)
)
