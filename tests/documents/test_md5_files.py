"""MD5 sums in the forms that tools write."""

import pytest

from app.documents.md5_files import parse_md5, read_md5_file
from app.errors import InputError

A, B = "d41d8cd98f00b204e9800998ecf8427e", "900150983cd24fb0d6963f7d28e17f72"
SPACED = " ".join(A[at : at + 2] for at in range(0, 32, 2))


def read(text, encoding="utf-8"):
    return [(line.digest, line.file) for line in read_md5_file(text.encode(encoding)).lines]


@pytest.mark.parametrize(
    ("text", "file"),
    [
        (f"{A}  Park r1.yuv\n", "Park r1.yuv"),
        (f"{A}  Park   r1.yuv\n", "Park   r1.yuv"),
        (f"{A} *Park.yuv\r\n", "Park.yuv"),
        (f"{A} Park.yuv", "Park.yuv"),
        (f"\ufeff{A.upper()}\t.\\dec\\Park.yuv\r\n\r\n", "./dec/Park.yuv"),
        (f"\\{A} *D:\\\\new\\\\Park.yuv\n", "D:/new/Park.yuv"),
        (f"MD5 (Park (1).yuv) = {A}\n", "Park (1).yuv"),
        (f"MD5(Park.yuv)= {A}\n", "Park.yuv"),
        (f"Park.yuv: {A}\n", "Park.yuv"),
        (f'file,md5\n"Park.yuv","{A}"\n', "Park.yuv"),
        (f"; made by a tool\n# {B}  old.yuv\n{A} *Park.yuv\n", "Park.yuv"),
        (f"MD5 hash of Park.yuv:\r\n{A}\r\nCertUtil: -hashfile command completed.\r\n", "Park.yuv"),
        (f"MD5 hash of file Park.yuv:\r\n{SPACED}\r\n", "Park.yuv"),
        (f"Algorithm  Hash  Path\n---- ---- ----\nMD5    {A}    C:\\Park.yuv  \n", "C:/Park.yuv"),
        (f'"Algorithm","Hash","Path"\n"MD5","{A}","C:\\Park.yuv"\n', "C:/Park.yuv"),
        (f"{A}\n", ""),
        (f"{A}  -\n", ""),
        (f"MD5={A}\n", ""),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_tools_form_is_read(text, file, encoding):
    assert read(text, encoding) == [(A, file)]


def test_a_line_with_a_damaged_sum_is_named_and_the_others_are_read():
    sums = read_md5_file(f"{A}  a.yuv\n{B[1:]}  b.yuv\n{A}{B}  c.yuv\n{B}  d.yuv".encode())
    assert [line.file for line in sums.lines] == ["a.yuv", "d.yuv"]
    assert sums.unread == (2, 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no MD5"),
        (f"{A}{B}  a.yuv\n", "holds no MD5"),
        (f"{A}\n{B}\n", "does not say which file"),
        (f"#format: frame checksums\n0,  0,  0,  1,  4608, {A}\n", "for each frame"),
        (f"{A}  a.yuv\n" * 60_000, "over 2 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_verified_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_cell_holds_one_md5():
    assert parse_md5(A.upper()) == parse_md5(f"{A} *Park.yuv") == A
    with pytest.raises(InputError, match="32 hexadecimal digits"):
        parse_md5("1.23457E+31")
