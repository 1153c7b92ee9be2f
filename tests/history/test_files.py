import io
import pickle
import zipfile

import pytest

import bayes_srgm as srgm
from bayes_srgm import InputError
from bayes_srgm._spelling import Ambiguous, as_flags
from bayes_srgm.cells.packed import Packed
from bayes_srgm.history import limits
from bayes_srgm.reading.files import bulk
from bayes_srgm.reading.files.source import open_table
from bayes_srgm.reading.options import ReadingOptions

TABLE = "{}\n1;5;1\n2;3;0\n"


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *(("Semaine;Détectés;Corrigés", each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le")),
        *(("Semaine;Trouvé;Corrigé", each) for each in ("cp1252", "mac_roman", "cp850")),
        ("Tydzień;Znalezione błędy;Naprawione błędy", "cp1250"),
        ("Неделя;Найдено;Исправлено", "cp1251"),
        ("Неделя;Найдено;Исправлено", "koi8_r"),
        ("週;検出件数;修正件数", "cp932"),
        ("周;发现缺陷数;修复缺陷数", "gb18030"),
        ("주차;발견 결함;수정 결함", "cp949"),
    ],
)
def test_encodings(read, header, encoding):
    history = read(TABLE.format(header).encode(encoding))
    assert (history.detected.tolist(), history.corrected.tolist(), history.unit) == ([5, 3], [1, 0], "week")


def test_a_given_encoding_is_used_or_refused(read):
    data = "created,team\n2025-01-06,Ομάδα\n2025-01-09,x".encode("cp737")
    assert read(data, encoding="cp737", where={"team": "Ομάδα"}).detected.sum() == 1
    for encoding, message in ("utf-8", "not in the encoding"), ("base64", "Unknown encoding"):
        with pytest.raises(InputError, match=message):
            read(data, encoding=encoding)


@pytest.mark.parametrize("title", ['"Save" button fails', '"Two\nlines"', "a NUL\0", "x" * 200_000], ids=range(4))
def test_odd_text_loses_no_row(read, title):
    assert read(f"title\tcreated\nplain\t2025-01-06\n{title}\t2025-01-07\nplain\t2025-01-09\r").detected.sum() == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0...", "old or password-protected"),
        (b"PK\x03\x04...", "damaged"),
        (bytes(range(256)), "not a text file"),
        ("<!DOCTYPE html><html>Log in", "web page"),
        ('[{"created": ', "not valid JSON"),
        ("[]", "empty"),
        ("[" * 100_000, "100 levels"),
        ("a," * 30_000, "20,000 columns"),
        ("found\n" + "1\n" * 10_001, "10,000 periods"),
    ],
    ids=range(9),
)
def test_files_that_cannot_be_used(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("limit", "content"),
    [("FILE_BYTES", "found\n1\n0\n"), ("ROWS", "found\n" + "1\n0\n" * 5), ("JSON_BYTES", '[{"found": 1}]')],
)
def test_limits(read, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match="past the limit of 5 "):
        read(content)


def test_a_workbook_is_measured_before_it_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 10_000)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", " " * 20_000)
    with pytest.raises(InputError, match="unpacked"):
        read(file.getvalue())


def test_sources_that_are_not_files(tmp_path):
    for source, message in (
        (tmp_path, "directory"),
        ("ntsd", "bundled data set: .*ntds"),
        (3, "Give a path"),
        ([], "no file"),
    ):
        with pytest.raises(InputError, match=message):
            srgm.read(source)


def test_a_large_regular_file_is_parsed_in_bulk(write, monkeypatch):
    monkeypatch.setattr(bulk, "LEAST_BYTES", 0)
    path = write('Bugs\r\ntitle,créé\r\n"a,\nb",6 févr. 2025\r\nc,9 août 2025\r\n\r\n', encoding="cp1252")
    column = open_table(path, ReadingOptions(), bool).load([1])[1]
    assert isinstance(column.cells, Packed)
    assert (column.cells[1], column.place(1)) == ("9 août 2025", "row 4")
    assert srgm.read(path).found_at.tolist() == [0.5, 184.5]


def test_different_kinds_do_not_join(read):
    with pytest.raises(InputError, match="different layouts"):
        read("found\n3\n1", "FT\n3\n9")


def test_open_binary_files(write):
    text = TABLE.format("week;found;fixed")
    with write(text, "weeks.csv").open("rb") as file:
        assert srgm.read(file).name == "weeks.csv"
    pages = [io.BytesIO(f"id,created\n{n},2025-01-0{n}\n".encode("utf-16")) for n in (1, 5)]
    assert srgm.read(pages).detected.sum() == 2
    for source, message in (io.StringIO(text), "binary mode"), (file, "open for reading"):
        with pytest.raises(InputError, match=message):
            srgm.read(source)


@pytest.mark.parametrize(
    ("text", "keyword", "flag"),
    [
        ("id,created\n1,01/02/2025\n2,03/04/2025", 'date_order="dmy"', "--date-order dmy"),
        ("week,found\n1,3\n2,4\n3,9", "cumulative=False", "--no-cumulative"),
        ("T;FC\n1.250;3\n2.500;1", 'decimal=","', "--decimal ,"),
        ("week,UI bugs,DB bugs\n1,3,2\n2,1,0", 'columns={"detected": "NAME"}', "--column detected=NAME"),
    ],
)
def test_an_ambiguity_names_its_option_in_the_callers_spelling_and_each_choice_settles_it(write, text, keyword, flag):
    with pytest.raises(Ambiguous) as python:
        srgm.read(write(text))
    with as_flags(), pytest.raises(Ambiguous, match=flag):
        srgm.read(write(text))
    error = pickle.loads(pickle.dumps(python.value))
    assert keyword in str(error)
    assert "--" not in str(error)
    one, other = (srgm.read(write(text), **{error.option: value}) for value in error.choices.values())
    assert (one.start, repr(one)) != (other.start, repr(other))
