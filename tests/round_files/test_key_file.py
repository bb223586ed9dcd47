"""Any lab's name goes through the key file and back."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import refused

from polycomp.cli import main
from polycomp.rounds.codes_file import as_bytes, read_codes

PIECES = [*"'\"=+-@,;|\t\n\r C\xa0\ufeff", "lab", "code", "NA", "007", "1.0", "sep=;"]
NAMES = st.one_of(
    st.lists(st.sampled_from(PIECES), max_size=5).map("".join),
    st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=5),
).filter(str.strip)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("key") / "key.csv"


@settings(max_examples=150, deadline=None, database=None, derandomize=True)
@given(st.lists(NAMES, min_size=1, max_size=6, unique=True))
@example(["=C", "'=C", "''=C", "C", " C", "C ", "' C", "'C"])
@example(["lab", "code", "7", "007", "7.0", "A\n1,2,3", "A\r\n1,2,3"])
def test_any_names_come_back(path, names):
    codes = {name: f"Code {number}" for number, name in enumerate(names)}
    path.write_bytes(as_bytes(codes))
    assert read_codes(str(path), tuple(names)) == codes


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("X,'=C\r\nY,'t Hooft", ("=C", "'t Hooft")),
        ("X,'=C\r\nY,'-D", ("'=C", "-D")),
        ("X, A\r\nY,B  b ", (" A", "B  b ")),
        (" X , A \r\nY,=C", ("A", "=C")),
    ],
)
def test_a_key_of_a_release_or_an_edited_one(path, rows, names):
    path.write_bytes(f"code,lab\r\n{rows}\r\n".encode("utf-8-sig"))
    assert read_codes(str(path), names) == dict(zip(names, "XY", strict=True))


def test_an_ambiguous_key_of_a_release_is_refused(path):
    path.write_text("code,lab\nX,'=C\nY,'=C")
    with refused("two codes"):
        read_codes(str(path), ("=C", "'=C"))


def test_the_command_takes_its_own_key(tmp_path, capsys):
    (tmp_path / "in.csv").write_text("lab,value,u\nA,1,1\n'=C,2,1\n=D,3,1")
    command = ["evaluate", str(tmp_path / "in.csv"), "--anonymize", "--key", str(tmp_path / "key.csv")]
    assert main(command) == 0
    first = capsys.readouterr().out
    assert (main(command), capsys.readouterr().out) == (0, first)


@pytest.mark.parametrize(
    "text",
    [
        "code,lab,country|X,A,DE|Y,B,",
        "code,lab|X,A,sent late|Y,B",
        "No.,Lab,Contact,Code|1,A,,X|2,B,desk,Y|3,C,,",
        "Codes, draft A;;|;;|lab;code;remark|A;X;|B;Y;late, by post",
        "Round,5|lab,code|A,X|B,Y",
        "Code of lab, Name|X,A|Y,B",
        "lab\tcode|A\t\tX|B\tY",
        "lab  code|A  X|B  Y",
    ],
)
def test_a_key_is_read_by_its_headers(path, text):
    path.write_text(text.replace("|", "\n"))
    assert read_codes(str(path), ("A", "B")) == {"A": "X", "B": "Y"}


@pytest.mark.parametrize(
    "text", ["No.,lab,code|1,A,X|2,B,", "lab,code|A,X|B,,late", "code,lab,code|X,A,Z|Y,B,W"]
)
def test_another_cell_is_never_a_code(path, text):
    path.write_text(text.replace("|", "\n"))
    with refused("has no code for", "headers code and lab"):
        read_codes(str(path), ("A", "B"))
