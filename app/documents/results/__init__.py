"""Results as words, sheets, JSON and a report.

Whatever depends on the kind of vote is behind `presenter.Presenter`. The packages `scores` and
`pairs` each implement it, and `presenters.presenter_for` chooses between them.
"""
