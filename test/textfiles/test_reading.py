import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import MOST_YAML_BYTES
from facetrack_ros.textfiles import parse_number, read_table, read_text, read_yaml

TEXT = "name: Zoë\nsize: 1e-3\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "file"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode(errors="surrogatepass"))
        return path

    return save


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_the_same_however_it_was_saved(saved, encoding, newline, caplog):
    assert read_text(saved(TEXT.replace("\n", newline).encode(encoding)), 1000) == TEXT
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


def test_a_stray_byte_spoils_nothing_around_it(saved):
    assert read_text(saved(TEXT.encode() + b"# 20\xb0"), 1000) == TEXT + "# 20°"


def test_a_missing_file_a_folder_and_a_picture_are_named(saved, tmp_path):
    for path in (tmp_path / "absent.yaml", tmp_path, saved(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff\xfe\xfd\xfc")):
        with pytest.raises(InputError, match=path.name):
            read_text(path, 1000)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_finite_number_parses_back(number):
    assert (
        parse_number(repr(number))
        == parse_number(f"{number:.17E}".replace(".", ","), decimal_comma=True)
        == number
    )


@pytest.mark.parametrize("text", ["", "nan", ".inf", "1e999", "2 m", "1_0", "1,5", "0x10"])
def test_what_is_no_plain_number_is_refused(text):
    with pytest.raises(InputError, match="not a number"):
        parse_number(text)


def test_yaml_values_take_the_type_that_is_asked_for(saved):
    file = read_yaml(
        saved("%YAML:1.0\n---\nno: 007\nsmall: 1e-3\nflag: Yes\nblock:\n\tkey:\u00a0[1, \u22122]\nempty:\n")
    )
    assert (file["no"].text(), file["no"].number(), file["small"].number()) == ("007", 7, 0.001)
    assert file["flag"].flag() and not file["empty"].given
    assert file["block"]["key"].numbers("[x, y]") == (1, -2)


def test_anchors_and_merges_work(saved):
    file = read_yaml(saved("a: &base {x: 1, y: 2}\nb: {<<: *base, y: 3}\n"))
    assert file["b"].value == {"x": "1", "y": "3"}


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 15))


@pytest.mark.parametrize(
    "text,cause",
    [
        ("a: 1\nb: 2\na: 3\n", "second time on line 3"),
        ("a: [1, 2\nb: 3\n", "line 2"),
        ("a:\n  b:\n    c: 1\n\t\t\td: 2\n", "not tabs"),
        ("a: 1\n---\na: 2\n", "second document"),
        ("[" * 50_000, "nesting"),
        (ALIAS_BOMB, "aliases"),
        ("a: &a [*a]\n", "aliases"),
        ("#" * (MOST_YAML_BYTES + 1), "limit"),
    ],
    ids=range(8),
)
def test_bad_yaml_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_yaml(saved(text))


def test_a_python_tag_makes_no_object(saved):
    assert read_yaml(saved("a: !!python/object/apply:os.getcwd []\n"))["a"].value == []


@given(st.one_of(st.binary(max_size=60), st.text("ab:,;-[]{}&*!<\"'#\n\t 1.%|>?\\", max_size=40)))
def test_no_file_gets_past_with_a_traceback(saved, content):
    for read in (read_yaml, lambda path: [row.number("a") for row in read_table(path, ["a"])]):
        try:
            assert read(saved(content)) is not None
        except InputError as error:
            assert "file" in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "frame,time\n0,0.5\n1,1.5\n",
        "Frame ; TIME ;\n0 ; 0,5 ;\n;;\n1 ; 1,5 ;",
        'sep=,\n"time","frame"\n"0,5","0"\n"1,5","1"\n',
        "Exported times\n\nnote\tframe\ttime\n\t0.0\t5e-1\nx\t1.0\t+1.5\n",
        "# frame time\n0  0.5\n# a remark\n1  1.5\n",
    ],
)
def test_a_table_is_the_same_however_it_was_saved(saved, text):
    rows = read_table(saved(text), ("frame", "time"))
    assert [(row.integer("frame"), row.number("time")) for row in rows] == [(0, 0.5), (1, 1.5)]


@pytest.mark.parametrize(
    "text,cause",
    [
        ("frame,seconds\n0,1\n", "no column 'time'"),
        ("frame,time,time\n0,1,2\n", "two columns"),
        ("frame,time\n0,1\n1,soon\n", "line 3, column 'time'"),
        ("frame,time\n#REF!,1\n", "line 2"),
        ("frame,time\n0,1,5\n", "more cells"),
        ("frame;time\n1.000;5\n", "ambiguous"),
        ("frame,time\n0\n", "empty"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        [(row.integer("frame"), row.number("time")) for row in read_table(saved(text), ("frame", "time"))]
