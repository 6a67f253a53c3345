from tests.support.large import cost_of_pages


def test_no_page_makes_more_queries_for_more_stimuli_cells_and_runs(tmp_path):
    few, many = (
        {page: cost.queries for page, cost in cost_of_pages(tmp_path / str(size), size).items()}
        for size in (20, 100)
    )
    assert {"clips", "plan", "room", "run", "results"} <= few.keys()
    assert min(few.values()) > 0
    assert many == few
