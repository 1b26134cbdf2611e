import io
import zipfile
from datetime import date

import openpyxl
import pytest

from nestbid.auction.money import Currency
from nestbid.errors import InputError
from nestbid.tables import Column, parse_table, reading, render_table
from tests.parts.samples import archive

COLUMNS = (
    Column("id", required=True),
    Column("price", required=True, numeric=True),
    Column("limit", numeric=True),
)
CLEAN = "id,price,limit\nGehäuse,10,12\nlid,7,\n"
EXPECTED = [("Gehäuse", 1000, 1200), ("lid", 700, None)]


def read(data, warn=lambda _: None):
    table = parse_table(data.encode() if isinstance(data, str) else data, "t", COLUMNS, warn)
    rows = [(r.label("id"), r.money("price", Currency()), r.money("limit", Currency())) for r in table.rows]
    table.problems.check()
    return rows


def workbook(*sheets, edit=lambda book: None):
    book = openpyxl.Workbook()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet(f"s{index}")
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


CELLS = [["id", "price", "limit"], ["Gehäuse", 10, 12.0], ["lid", "7", None]]
LAYOUTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "decomposed accents": CLEAN.replace("ä", "a\u0308"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\r\nID;Price (€);LIMIT\r\nGehäuse;10,00;12,00\r\nlid;7;\r\n;;\r\n",
    "tabs": CLEAN.replace(",", "\t"),
    "titles and blanks": "Orders, by price\n\n" + CLEAN.replace("\nlid", "\n \n,,\nlid"),
    "spaces and quotes": ' id , price, "limit"\n"Gehäuse" , 10, "12"\nlid, 7\n',
    "other columns": "note,limit,price,id\nx,12,10,Gehäuse\n,-,7,lid\n",
    "trailing separators": "id,price,limit\nGehäuse,10,12,\nlid,7,,\n",
    "units and a total": CLEAN.replace("limit\n", "limit\n,EUR,€\n") + "Total,17,12\n",
    "two files joined": CLEAN.replace("lid", "id,price,limit\nlid"),
    "workbook": workbook([["Read me"]], [["Orders"], [], *([None, *row] for row in CELLS)]),
    "hidden sheet": workbook(
        CELLS[:2], CELLS, edit=lambda book: setattr(book["s0"], "sheet_state", "hidden")
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_like_the_clean_file(layout):
    assert read(LAYOUTS[layout]) == EXPECTED


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "Peça São João"),
        ("cp1250", "Příruba ložiska"),
        ("cp1250", "Koło zębate"),
        ("cp1254", "Dişli kapağ\u0131"),
        ("cp1251", "Фланец и крышка подшипника"),
        ("cp932", "ギアケースのふた"),
    ],
)
def test_a_code_page_is_read_and_the_guess_is_shown(page, name):
    warnings = []
    assert read(f"id;price\n{name};1\n".encode(page), warnings.append) == [(name, 100, None)]
    assert page in warnings[0]
    assert name in warnings[0]


def test_a_workbooks_binary_fractions_read_as_typed():
    assert read(workbook([CELLS[0], [1001, 0.1 + 0.2, 1.1 * 3]])) == [("1001", 30, 330)]


def far_corner(book):
    book["s0"]["XFD1048576"] = "x"


def rewritten(old=b"", new=b"", rows=1):
    with zipfile.ZipFile(io.BytesIO(render_table("t.xlsx", ["id", "price"], [["lid", 1]] * rows))) as file:
        return archive({name: file.read(name).replace(old, new) for name in file.namelist()})


def padded_workbook():
    data = bytearray(rewritten())
    at = data.rindex(b"PK\x01\x02") + 24
    data[at : at + 4] = (2**30).to_bytes(4, "little")
    return bytes(data)


REFUSALS = {
    "empty": (" \n", "the file is empty"),
    "no header": ("a,1,2\n", "no header found.*id, price"),
    "missing column": ("title\nid,limit\n", "row 2: the header lacks the column price"),
    "misspelt column": ("id,price,limt\na,1,2\n", "'limt' meant to be 'limit'"),
    "repeated column": ("id,price,Price\na,1,2\n", "both the column price"),
    "split number": ("id,price,limit\na,1,200,\nb,3,4\n", "row 2: 4 cells under 3 headings"),
    "open quote": ('id,price\na,1\n"b,2\nc,3\n', "row 3: a quote is opened and never closed"),
    "mixed encodings": (CLEAN.encode() + "é,1\n".encode("cp1252"), "line 4: the file mixes UTF-8"),
    "unknown encoding": ("id,price\n기어,1\n".encode("cp949"), "line 2: .*cannot be told"),
    "too little to go on": ("id,price\n雷棵癌叼雷棵癌叼,1\n".encode("gbk"), "line 2: .*cannot be told"),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(600), "an old .xls"),
    "other archive": (archive({"content.xml": "<a/>"}), "not an xlsx workbook"),
    "cut workbook": (workbook(CELLS)[:-90], "cut short or damaged"),
    "expanding workbook": (padded_workbook(), "expands past the limit"),
    "false count": (rewritten(b'uniqueCount="3', b'uniqueCount="99999999999'), "a count is above the limit"),
    "repeated text": (rewritten(b"lid", b"x" * 2**20, rows=300), "text expands past the limit"),
    "far corner": (workbook(CELLS, edit=far_corner), "row 1048576, column 16384"),
    "two tables": (workbook(CELLS, CELLS), "'s0' and 's1' both hold"),
    "error cell": (workbook([*CELLS, ["c", 1, "#DIV/0!"]]), "row 4, column limit: .*spreadsheet error"),
    "uncalculated": (workbook([*CELLS, ["c", 1, "=B4*2"]]), "row 4, column limit: .*never calculated"),
    "number turned date": (workbook([*CELLS, ["c", date(2027, 5, 1)]]), "row 4, column price: is the date"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_bad_table_is_refused_by_place_and_cause(case):
    data, cause = REFUSALS[case]
    with pytest.raises(InputError, match=f"^t: .*{cause}"):
        read(data)


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(reading, "MAX_ROWS", 5)
    assert len(read("id,price\n" + "a,1\n" * 5)) == 5
    with pytest.raises(InputError, match="row 7: more than the limit of 5 rows"):
        read("id,price\n" + "a,1\n" * 6)


def test_a_file_that_is_wrong_throughout_stops_early():
    with pytest.raises(InputError, match="stopped after 200 problems"):
        read("id,price\n" + "a,x\n" * 1000)


def test_every_column_that_is_passed_over_is_listed():
    warnings = []
    read("id,Customer,price,,,Remarks\nlid,x,7,,y,\n", warnings.append)
    assert warnings == ["t: ignored the columns 'Customer', column 5, which has no heading, 'Remarks'"]


def test_hidden_rows_and_columns_are_read_with_a_warning():
    def hide(book):
        book["s0"].row_dimensions[3].hidden = book["s0"].column_dimensions["C"].hidden = True

    warnings = []
    assert read(workbook(CELLS, edit=hide), warnings.append) == EXPECTED
    assert warnings == [
        f"t: {what} is hidden or filtered out of view, and read all the same"
        for what in ("row 3", "column 'limit'")
    ]


def test_a_row_of_dashes_is_blank():
    assert read(CLEAN.replace("\n", "\n,-,---\n", 1)) == EXPECTED
