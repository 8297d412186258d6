"""Files as people save and type them."""

import codecs
import re
from pathlib import Path

import pytest

from kmc_engine.bngl import parse_document, read_bngl, read_document
from kmc_engine.errors import ModelError

TEXT = Path(__file__).with_name("tour.bngl").read_text() + "# 5 µM at 37 °C\n"
CLEAN = parse_document(TEXT)

SAVED = {
    "utf-8 with a mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16, big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 with no mark": TEXT.encode("utf-16-le"),
    "utf-32": TEXT.encode("utf-32"),
    "cp1252": TEXT.replace("  ", "\xa0\xa0").encode("cp1252"),
    "mac": TEXT.replace("\n", "\r").encode("mac-roman"),
    "dos": TEXT.replace("\n", "\r\n").encode("cp437") + b"\x1a",
}
TYPED = {
    "tabs": TEXT.replace(" ", "\t"),
    "no-break spaces": TEXT.replace(" ", "\xa0"),
    "curly quotes": re.sub(r'"([^"]*)"', r"“\1”", TEXT),
    "semicolons": TEXT.replace("\n", ";\n"),
    "numbered lines": re.sub(r"(?m)^  ", "12 ", TEXT),
    "continued lines": TEXT.replace(" -> ", " \\ # then\n -> ").replace(",", ",\\\n  "),
    "equals signs": TEXT.replace("half  0.25", "half=0.25").replace("N     100", "N = 100"),
    "numbered actions": re.sub(r"(?m)^(?=simulate|parameter_scan)", "3 ", TEXT),
    "a comma after the last site": TEXT.replace("p~on)", "p~on,)").replace("~on)", "~on,)"),
    "an argument repeated": TEXT.replace("t_end=>10,", "t_end=>10,t_end=>10,"),
    "a stray end of the actions": TEXT + "end actions",
    "species": TEXT.replace("seed species", "species"),
    "no model block": TEXT.replace("begin model", "").replace("end model", ""),
    "actions block": TEXT.replace("end model", "end model\nbegin actions") + "end actions",
}


@pytest.mark.parametrize("form", [*SAVED, *TYPED])
def test_the_form_of_a_file_does_not_change_its_meaning(form: str, tmp_path: Path) -> None:
    path = tmp_path / "model.bngl"
    path.write_bytes(SAVED[form] if form in SAVED else TYPED[form].encode())
    document = read_document(path)
    assert (document.model, document.actions) == (CLEAN.model, CLEAN.actions)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("A model of binding (2008)\n" + TEXT, "outside any block"),
        ("Binding\n" + TEXT, "outside any block"),
        ("=======\n" + TEXT, "outside any block"),
        ("% version 2\n" + TEXT, "outside any block"),
        (TEXT + "\n// writeXML()", "outside any block"),
        (TEXT.replace("end model", ""), "is the file complete?"),
    ],
)
def test_what_bionetgen_lets_pass_is_read_with_a_warning(text: str, warning: str) -> None:
    document = parse_document(text)
    assert (document.model, document.actions) == (CLEAN.model, CLEAN.actions)
    assert sum(warning in notice.text for notice in document.notices) == 1


@pytest.mark.parametrize("stray", ["k 2", "A 100", "%x:A() -> 0 f(x)", "k 2\nend parameters"])
def test_a_declaration_outside_its_block_is_refused(stray: str) -> None:
    with pytest.raises(ModelError):
        parse_document(TEXT.replace("end parameters", f"end parameters\n{stray}"))


def test_the_end_of_a_block_may_be_repeated() -> None:
    repeated = TEXT.replace("end parameters", "end parameters\nend parameters")
    assert parse_document(repeated).model == CLEAN.model


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "holds no model"), (b"PK\x03\x04\0\0" + b"abc" * 50, "not a text file")],
)
def test_what_is_no_model_is_refused(data: bytes, cause: str, tmp_path: Path) -> None:
    (tmp_path / "model.bngl").write_bytes(data)
    with pytest.raises(ModelError, match=cause):
        read_bngl(tmp_path / "model.bngl")


def test_a_missing_file_is_named(tmp_path: Path) -> None:
    with pytest.raises(ModelError, match=r"cannot read .*absent\.bngl"):
        read_bngl(tmp_path / "absent.bngl")


def test_a_file_past_the_limit_is_refused(tmp_path: Path) -> None:
    with open(tmp_path / "huge.bngl", "wb") as file:
        file.truncate(33 * 2**20)
    with pytest.raises(ModelError, match="at most 32 MB"):
        read_bngl(tmp_path / "huge.bngl")
