from decimal import Decimal

import pytest

from benchmarks.solver.books import OPTIMA
from nestbid.errors import InputError
from nestbid.formats import cats
from nestbid.formats.cats import is_cats, read_cats
from nestbid.solver import solve
from tests.support.outside import outside

BOOK = "% Généré\ngoods 3\nbids 3\ndummy 1\n\n0\t10.5\t0\t1\t#\n1\t4.25\t2\t3\t#\n2\t12\t1\t3\t#\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "book.txt"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(
            (BOOK, name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        (BOOK.replace("\n", "\r\n"), "utf-8"),
        (BOOK.replace("\n", "\r").rstrip(), "utf-8"),
        (BOOK.replace("\t#", "# % a remark").replace("\t", "  ").upper(), "utf-8"),
        (BOOK.replace("10.5", "1.0500e+001"), "utf-8"),
    ],
)
def test_a_book_reads_the_same_however_it_was_saved(saved, text, encoding):
    path = saved(text, encoding)
    book = read_cats(path)
    assert is_cats(path)
    assert book.problem.bundles == [(0, 1), (2, 3), (1, 3)]
    assert [book.format(price) for price in book.problem.surpluses] == ["10.50", "4.25", "12.00"]
    assert book.ids == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("goods 3\n", "", "line 5: a line such as 'goods 10'"),
        ("goods 3", "goods three", "line 2: the count of goods must be a whole number"),
        ("dummy 1", "bids 3", "line 4: 'bids' must come once"),
        ("bids 3", "bids 4", "line 8: the file ends after 3 of its 4 bids"),
        ("bids 3", "bids 2", "line 8: there are more bids than the 2"),
        ("bids 3", "bids 2000000", "line 3: a CATS file may have at most 1,000,000 bids"),
        ("2\t3\t#", "2\t3", "line 7: a bid must end with '#'"),
        ("2\t3\t#", "#", "line 7: a bid needs a number, a price and at least one good"),
        ("2\t3\t#", "2\t4\t#", "line 7: good 4 does not exist"),
        ("2\t3\t#", "2\t2\t#", "line 7: bid 1 names a good twice"),
        ("2\t3\t#", "2\t-1\t#", "line 7: a good must be a whole number"),
        ("1\t4.25", "0\t4.25", "line 7: bid 0 is already on line 6"),
        ("4.25", "4,25", "line 7: the price '4,25' is not a number"),
        ("4.25", "nan", "line 7: the price 'nan' is not a number"),
        ("4.25", "1e30", "line 7: the price 1E+30 is too large"),
        ("4.25", "1e-30", "line 7: the price 1e-30 has more than 9 decimals"),
    ],
)
def test_a_fault_is_named_with_its_line(saved, old, new, message):
    path = saved(BOOK.replace(old, new))
    with pytest.raises(InputError) as error:
        read_cats(path)
    assert f"{path}, {message}" in str(error.value)


def test_a_file_past_the_size_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(cats, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="may have at most"):
        read_cats(saved(BOOK))


@pytest.mark.parametrize(
    "text", ["", '{"orders": []}', "type,id,owner\n", "Bids for March, by order\ntype,id\n"]
)
def test_other_files_are_not_taken_for_cats(saved, text):
    assert not is_cats(saved(text))


@pytest.mark.parametrize("name", OPTIMA)
def test_published_optima_are_proven(name):
    book = read_cats(outside(f"wdp/{name}.txt"))
    allocation = solve(book.problem, 120)
    assert allocation.optimal
    assert Decimal(book.format(allocation.surplus)) == Decimal(OPTIMA[name])
