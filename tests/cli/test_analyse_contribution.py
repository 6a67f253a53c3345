"""`evp analyse` writes the contribution. The votes are made up."""

from tests.support.office import ReadDocument
from tests.support.server import evp


def test_docx_writes_a_contribution(tmp_path):
    (tmp_path / "votes.csv").write_text("stimulus,v1,v2,v3\none,2,3,4\ntwo,7,8,9\n")
    evp("analyse", tmp_path / "votes.csv", "--docx", tmp_path / "input.docx")
    read = ReadDocument((tmp_path / "input.docx").read_bytes())
    assert read.paragraphs[0] == "Subjective test results: votes.csv"
    assert [row["MOS"] for row in read.table("MOS, with")] == ["3.00", "8.00"]
