"""One table, laid out in many ways."""

import csv
import io

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from truststream.errors import UserError

EDGES = [("ann", "bo", 0.5), ("bo", "cy", -1.0)]
BODY = "ann,bo,0.5\nbo,cy,-1\n"

SAME = {
    "no header": BODY,
    "header": "source,target,value\n" + BODY,
    "from and to": "From,TO,Weight\n" + BODY,
    "i j v": "i,j,v\n" + BODY,
    "names as words": "Rater ID,ratee_user_id,Rating (-1 to 1)\n" + BODY,
    "reversed": "rating,ratee,rater\n0.5,bo,ann\n-1,cy,bo\n",
    "exact name beats alias": "source,target,score,value\nann,bo,9,0.5\nbo,cy,9,-1\n",
    "semicolons and decimal commas": "ann;bo;0,5\nbo;cy;-1\n",
    "quoted decimal commas": 'ann,bo,"0,5"\nbo,cy,-1\n',
    "tabs": BODY.replace(",", "\t"),
    "pipes": BODY.replace(",", "|"),
    "aligned with spaces": "  ann   bo  0.5\n  bo    cy   -1  \n",
    "spaces and tabs": "ann bo\t0.5\nbo cy\t-1\n",
    "spaces and decimal commas": "ann bo 0,5\nbo cy -1,0\n",
    "space after commas": BODY.replace(",", ", "),
    "all quoted": '"ann","bo","0.5"\n"bo","cy","-1"\n',
    "comments": "% it's \"odd\n# a, b\nann,bo,0.5\n# more\nbo,cy,-1\n",
    "commented header": "# ToNodeId\tFromNodeId\tSign\nbo\tann\t0.5\ncy\tbo\t-1\n",
    "title": "Ratings from buyers to sellers\n\nsource,target,value\n" + BODY,
    "title without header": "Ratings of spring,,\n" + BODY,
    "title above spaces": "Ratings from buyers to sellers\nfrom to v\n" + BODY.replace(",", " "),
    "export details": "Exported,2024-01-01\nBy,admin\n\nfrom,to,v\n" + BODY,
    "group names": "Who,,What\nfrom,to,v\n" + BODY,
    "empty rows": "\nann,bo,0.5\n\n   \n,,\nbo,cy,-1\n,,\n\n",
    "totals": "from,to,v\n" + BODY + "Total,,-0.5\n",
    "trailing delimiter": BODY.replace("\n", ",\n"),
    "row numbers": "#,from,to,v\n1,ann,bo,0.5\n2,bo,cy,-1\n",
    "data frame index": ",from,to,v\n0,ann,bo,0.5\n1,bo,cy,-1\n",
    "gephi": "Source,Target,Type,Id,Weight\nann,bo,Directed,0,0.5\nbo,cy,Directed,0,-1\n",
    "error in an unused first cell": "n,from,to,v\n#DIV/0!,ann,bo,0.5\n2,bo,cy,-1\n",
    "excel hint": "sep=;\nann;bo;0.5\nbo;cy;-1\n",
    "code fence": "```csv\n" + BODY + "```\n",
    "joined files": "from,to,v\nann,bo,0.5\n\ufefffrom,to,v\nbo,cy,-1\n",
    "windows lines": BODY.replace("\n", "\r\n"),
    "old mac lines": BODY.replace("\n", "\r"),
    "no last line end": BODY.rstrip(),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_another_layout_gives_the_same_events(read, text):
    assert read(text).edges == EDGES


@pytest.mark.parametrize(
    ("columns", "text"),
    [
        ("source=Buyer,target=seller,value=Mark", "Mark,Seller,Buyer\n0.5,bo,ann\n-1,cy,bo\n"),
        ("Buyer,Seller,Mark", "Mark,Seller,Buyer\n0.5,bo,ann\n-1,cy,bo\n"),
        ("value,target,source", "Mark,Seller,Buyer\n0.5,bo,ann\n-1,cy,bo\n"),
        ("source=Buyer,target=Seller", "Buyer,Seller,Rating\n" + BODY),
        ("source=3,target=2,value=1", "0.5,bo,ann\n-1,cy,bo\n"),
        ("-,source,target,value", "9,ann,bo,0.5\n9,bo,cy,-1\n"),
        ("source=to,target=from", "from,to,v\nbo,ann,0.5\ncy,bo,-1\n"),
        ("source,target,value,-", "from,to,v,date\nann,bo,0.5,soon\nbo,cy,-1,never\n"),
    ],
)
def test_columns_names_what_the_header_does_not(read, columns, text):
    assert read(text, columns=columns).edges == EDGES


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Buyer,Seller,Mark\n" + BODY, {}, "line 1: found no source or target column"),
        ("left,right\n1,2\n2,3\n3,4\n", {}, "--columns source=NAME"),
        ("from,to,mark\n" + BODY, {}, "'mark' holds numbers"),
        ("from,to,stars,score\na,b,1,1\n", {}, "'stars', 'score' could each be value"),
        ("from,to\na,b\n", {"columns": "value=Mark"}, "no column is called 'Mark'"),
        (BODY, {"columns": "source=1,target=7"}, "target cannot be column 7 of 3"),
        (BODY, {"columns": "source=1,target=1"}, "each role and column once"),
        (BODY, {"columns": "who=1"}, "The roles are source, target"),
        ("ann\nbo\n", {}, "line 1: expected source, target"),
        (BODY + "cy,dee\n", {}, "line 3: the table has 3 columns but this row has 2"),
        ("from,to,v\nann,bo,0,5\n", {}, "line 2: the table has 3 columns but this row has 4"),
        ("ann,bo,0,5\nbo,cy,1\n", {}, "line 2: the table has 4 columns"),
        (BODY + '"cy,dee,1\ndee,ann,1\n', {}, "line 3: a quote is not closed"),
        ('"a\nb",c,1\n# note\nc,d,good\n', {}, "line 4: 'good' is not a number"),
        ("1.23457E+17,bo,1\n", {}, "line 1: a spreadsheet has rounded the source"),
        ("x" * 257 + ",bo,1\n", {}, "the limit is 256"),
        ("from,to,v\n", {}, "found no events"),
        ("", {}, "found no events"),
        ("n,from,to,v\n#1001,ann,bo,1\n", {}, "--no-comments"),
    ],
)
def test_unclear_table_is_refused_with_its_cause(refusal, text, options, expected):
    assert expected in refusal(text, **options)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("i,j,1\nj,i,-1\n", [("i", "j", 1), ("j", "i", -1)]),
        ("user 1,user 2\nuser 2,user 3\n", [("user 1", "user 2", 1), ("user 2", "user 3", 1)]),
        ("Lee, Ann\tBo\t1\n", [("Lee, Ann", "Bo", 1)]),
        ('"Ann Lee" bo 1\n', [("Ann Lee", "bo", 1)]),
        ("7,007,1\nNA,null,1\n", [("7", "007", 1), ("NA", "null", 1)]),
        ("7.0,8,1\n8.0,7,1\n", [("7", "8", 1), ("8", "7", 1)]),
        ("1.0,1.1,1\n1.1,1,1\n", [("1.0", "1.1", 1), ("1.1", "1", 1)]),
        ("{0A-1B},bo,1\n", [("{0A-1B}", "bo", 1)]),
        ("ann,bo,\nbo,cy,\n", [("ann", "bo", 1), ("bo", "cy", 1)]),
        ("ann,bo,\nbo,cy,1\n", [("bo", "cy", 1)]),
    ],
)
def test_odd_ids_are_not_taken_for_layout(read, text, edges):
    assert read(text).edges == edges


def test_row_that_looks_like_a_comment_is_counted_or_read(read):
    text = "#tag,bo,1\n" + BODY
    assert read(text).skipped == {"starts with # or %; see --no-comments": 1}
    assert read(text, no_comments=True).edges == [("#tag", "bo", 1), *EDGES]


def test_rows_left_out_are_counted_by_reason(read):
    text = "Title\nfrom,to,v\n" + BODY + "a,a,1\nb,b,7\na,b,n/a\n,b,1\na,#N/A,1\nfrom,to,v\n"
    outcome = read(text)
    assert outcome.edges == EDGES
    assert outcome.skipped == {
        "above the table": 1,
        "an opinion of oneself": 2,
        "no value": 1,
        "no source": 1,
        "no target": 1,
        "the header again": 1,
    }
    assert "skipped 2 rows: an opinion of oneself (first: " in outcome.said
    assert "line 5)" in outcome.said


def test_skip_bad_rows_keeps_the_rows_around_a_fault(read):
    outcome = read("ann,bo,0.5\na,b,good\na,b,9\na\nbo,cy,-1\n", skip_bad_rows=True)
    assert outcome.edges == EDGES
    assert outcome.skipped == {
        "not a number": 1,
        "outside the scale": 1,
        "wrong number of cells": 1,
    }


_SHARED_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
_IDS = st.text("ab7 ,;\t|\"'#%\né山", max_size=5).map(lambda middle: f"x{middle}y")


@_SHARED_FOLDER
@given(
    rows=st.lists(
        st.tuples(_IDS, _IDS, st.floats(-1, 1)).filter(lambda row: row[0] != row[1]), min_size=1
    ),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_table_that_csv_writes_is_read_back(read, rows, delimiter, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("from", "to", "rating"), *rows])
    assert read(text.getvalue().encode(encoding)).edges == rows


_PIECES = ["from", "to", "v", "a", "1", "0,5", "1/2/24", "45000", "nan", "1e999", "²", "9" * 30]
_PIECES += [*',,,;\t "#%{}[]:\r\n\n\0', '"type"', '"vote"', "sep=", "date", "type", "count"]


@settings(_SHARED_FOLDER, max_examples=300)
@given(st.lists(st.sampled_from(_PIECES)).map("".join) | st.binary())
def test_any_bytes_give_valid_events_or_a_message(read, content):
    try:
        events = read(content).events
    except UserError as error:
        assert str(error).isprintable()
    else:
        assert all(e.source != e.target and -1 <= e.value <= 1 and e.time >= 0 for e in events)


def test_order_date_is_the_time_unless_a_column_has_a_plainer_name(read):
    assert read("Order Date,from,to,v\n2024-01-02,a,b,1\n").times == [1704153600]
    assert read("Order Date,Date,from,to,v\n2023-05-05,2024-01-02,a,b,1\n").times == [1704153600]


@pytest.mark.parametrize("date", ["3/19/2024 14:05", "19.03.2024", "2024-03-19T14:05:00"])
def test_unread_dates_get_a_warning_that_the_rows_count_as_new(read, date):
    table = f"from,to,v,Fecha\na,b,1,{date}\n"
    assert "'Fecha' holds dates but is not read" in read(table).said
    for choice in ("time=Fecha", "time=-"):
        assert "holds dates" not in read(table, columns=choice).said
