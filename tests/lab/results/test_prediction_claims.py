"""The predictions page claims no more than its figures show. The votes are made up."""

SHEET = "stimulus,v01,v02\n" + "".join(f"s{grade},{grade},{grade + 1}\n" for grade in range(8))


def test_a_measure_is_among_the_best_only_if_it_had_a_rival(experiment):
    script, path = experiment.script, experiment.experiment
    script.put(f"{path}/sites/Oslo/votes", SHEET)

    def page_with(column, values):
        rows = "".join(f"s{grade},{value}\n" for grade, value in enumerate(values))
        script.post(f"{path}/outside-scores", f"stimulus,{column}\n{rows}")
        return experiment.get("predictions").text

    page_with("full", [1, 3, 2, 4, 6, 5, 7, 8])
    alone = page_with("partial", [1, 2, 3, 4, 5, 6])
    assert ">Among the best<" not in alone
    assert "95% interval (indicative)" in alone
    assert ">Among the best<" in page_with("rival", [2, 1, 3, 5, 4, 6, 8, 7])
