"""What can be a key, and what cannot."""

import ipaddress
import re

import numpy as np
import plbf
import pytest

STRICT = 1e-9
NAMES = [f"name{number}.example" for number in range(40_000)]


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        iter,
        dict.fromkeys,
        np.array,
        lambda names: np.array(names, dtype="S"),
        lambda names: np.array(names, dtype=object),
        lambda names: list(np.array(names)),
        lambda names: [name.encode() for name in names],
        lambda names: [bytearray(name.encode()) for name in names],
    ],
)
def test_each_container_of_text_gives_the_same_filter_and_answers(form):
    built = plbf.build(NAMES[::2], fpr=0.1)
    assert plbf.build(form(NAMES[::2]), fpr=0.1).to_bytes() == built.to_bytes()
    answers = built.contains_many(form(NAMES))
    assert answers.dtype == bool
    assert answers.tolist() == [name in built for name in NAMES]
    assert answers[::2].all()
    assert 0.08 < answers[1::2].mean() < 0.11


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", ">i4", "u4", "i8", ">u8"])
def test_an_integer_is_one_key_in_every_type(dtype):
    limits = np.iinfo(dtype)
    values = [int(limits.min), int(limits.max), 7]
    array = np.repeat(np.array(values, dtype=dtype), 2)[::2]
    built = plbf.build(array, fpr=STRICT)
    assert built.to_bytes() == plbf.build(values, fpr=STRICT).to_bytes()
    assert all(value in built for value in [*values, *array])
    assert built.contains_many([*values, 8, "7"]).tolist() == [True] * 3 + [False] * 2


def test_mixed_types_keep_their_order():
    keys = [1, "a", 2**100, b"b", -(2**100), -5, "", 2**128 - 2**70] * 300
    built = plbf.build(keys, fpr=STRICT)
    assert len(built) == 8
    queries = [query for key in keys for query in (key, "absent", 99)]
    assert built.contains_many(queries).tolist() == [True, False, False] * len(keys)
    assert built.contains_many([]).shape == built.contains_many(np.arange(0)).shape == (0,)


def test_names_ignore_case_and_the_root_and_are_stored_as_punycode():
    built = plbf.build(["Bücher.example.", "ads.example"], fpr=STRICT, kind="domain")
    found = ["xn--bcher-kva.example", "BÜCHER.example", "ADS.example.", "bücher.example".encode()]
    assert built.contains_many([*found, "not a name", ""]).tolist() == [True] * 4 + [False] * 2
    assert built.lists_of_wire(b"\x03ADS\x07example\x00") == 1
    with pytest.raises(ValueError, match="wire form"):
        built.lists_of_wire(b"\x03ads")


@pytest.mark.parametrize(
    "label", ["a b", "a+b", "\u200dx", "\ufffd", "xn--0", "1\u05d0a", "ü" * 70, "x" * 2000, b"\xff"]
)
def test_a_name_matches_whatever_its_lower_labels_hold(label):
    built = plbf.build(
        ["bücher.example", "ads.example"], kind="domain", scope="subdomains", fpr=STRICT
    )
    label = label if isinstance(label, bytes) else label.encode()
    sites = [".BÜCHER.example.", "。bücher。example", ".\uff41ds.example", ".büch.example"]
    names = [label + site.encode() for site in sites]
    assert built.contains_many(names).tolist() == [True, True, True, False]


def test_a_letter_outside_ascii_is_noticed_at_any_place():
    labels = "abcdefghi." * 7
    names = [labels[:before] + "ü" + "a" * after for before in range(70) for after in (0, 7, 30)]
    assert plbf.build(names, fpr=STRICT, kind="domain").contains_many(names).all()


def test_addresses_in_every_form():
    listed = ["192.0.2.1", ipaddress.ip_network("10.0.0.0/8"), "2001:db8::1", "::1-::9"]
    built = plbf.build(listed, fpr=STRICT, kind="ip", allow=["10.1.0.0/16"], allow_wins=True)
    for text in ["192.0.2.1", "10.200.0.1", "2001:db8::1", "::ffff:192.0.2.1"]:
        address = ipaddress.ip_address(text)
        assert built.contains_many([text, address, int(address), address.packed]).all()
    assert built.contains_many(["10.1.0.1", "::5", 5]).tolist() == [False, True, False]
    assert built.contains_many(np.array([0xC0000201, 5], dtype="u4")).tolist() == [True, False]


class Column:
    """Like a pandas Series: it has its array's dtype, and its items are plain `bytes`."""

    def __init__(self, array):
        self.array, self.dtype = array, array.dtype

    def __array__(self, dtype=None, copy=None):
        return self.array

    def __iter__(self):
        return iter(self.array.tolist())


ARRAYS = [np.asarray, Column, lambda array: array.view(np.char.chararray)]
DIGEST, IPV4, IPV6 = (
    bytes(range(1, 30)) + b" \0\0",
    b"\x0a\x01\0\0",
    b"\x20\x01\x0d\xb8\x01" + bytes(11),
)


@pytest.mark.parametrize("form", ARRAYS)
@pytest.mark.parametrize(
    ("kind", "key", "dtype"),
    [
        ("digest", DIGEST, "S32"),
        ("digest", DIGEST.hex().upper().encode(), "S70"),
        ("digest", b"00:00:5e:00:53:01", "S20"),
        ("ip", IPV4, "S4"),
        ("ip", IPV4, "S8"),
        ("ip", IPV6, "S16"),
        ("ip", IPV6, "S20"),
        ("bytes", b"text ", "S9"),
        ("bytes", b"\0\xff", "S2"),
    ],
)
def test_a_key_gets_back_the_zeros_that_numpy_drops(form, kind, key, dtype):
    built, keys = plbf.build([key], fpr=STRICT, kind=kind), form(np.array([key], dtype=dtype))
    assert built.contains_many(keys).all()
    assert plbf.build(keys, fpr=STRICT, kind=kind).to_bytes() == built.to_bytes()


@pytest.mark.parametrize(
    ("kind", "key", "dtype", "forms"),
    [
        ("digest", DIGEST, "S32", [list, np.ndarray.tolist]),
        ("digest", DIGEST[:16], "S32", [*ARRAYS, list]),
        ("ip", IPV4, "S4", [list, np.ndarray.tolist]),
        ("ip", b"\xc0\0\x02\x01", "S16", [*ARRAYS, list]),
        ("ip", IPV6[:4] + bytes(12), "S16", [*ARRAYS, list]),
        ("ip", b"192.168.100.200\0", "S16", [*ARRAYS, list]),
        ("bytes", b"\x01\xff\0", "S3", [*ARRAYS, list]),
    ],
)
def test_a_key_whose_zeros_are_in_doubt_is_refused(kind, key, dtype, forms):
    built, array = plbf.build([key], fpr=STRICT, kind=kind), np.array([key], dtype=dtype)
    assert built.contains_many(np.array([key], dtype=f"V{len(key)}")).all()
    with pytest.raises(ValueError, match="dtype V"):
        built.contains(array[0])
    for form in forms:
        with pytest.raises(ValueError, match=r"^keys\[0\]"):
            built.contains_many(form(array))
        with pytest.raises(ValueError, match=r"^keys\[0\]"):
            plbf.build(form(array), fpr=STRICT, kind=kind)


@pytest.mark.parametrize(
    ("kind", "good", "bad", "error"),
    [
        ("bytes", "a", 1.5, TypeError),
        ("bytes", "a", None, TypeError),
        ("bytes", "a", "\ud800", ValueError),
        ("bytes", "a", 2**128, ValueError),
        ("domain", "a.example", 7, TypeError),
        ("ip", "192.0.2.1", "192.0.2", ValueError),
        ("ip", "192.0.2.1", -1, ValueError),
        ("ip", "192.0.2.1", b"abc", ValueError),
        ("digest", "00112233", "not hex", ValueError),
    ],
)
def test_a_bad_item_is_named(kind, good, bad, error):
    items, named = [good] * 20_000 + [bad], re.escape(f"[20000] is {bad!r}")
    with pytest.raises(error, match=f"^keys{named}"):
        plbf.build(items, fpr=0.01, kind=kind)
    with pytest.raises(error, match=f"^non_keys{named}"):
        plbf.build([good], items, fpr=0.01, kind=kind)
    built = plbf.build([good], fpr=0.01, kind=kind)
    with pytest.raises(error, match=f"^keys{named}"):
        built.contains_many(items)
    with pytest.raises(error, match=re.escape(repr(bad))):
        built.contains(bad)


@pytest.mark.parametrize("name", ["ads.example\n", "*.ads.example", "a b", "", "a..b"])
def test_a_listed_name_that_no_lookup_would_find_is_refused(name):
    with pytest.raises(ValueError, match=r"lists\['ads'\]\[0\] .* not a domain name"):
        plbf.build(lists={"ads": [name]}, fpr=0.01, kind="domain")


def test_what_the_builder_refuses_is_named():
    with pytest.raises(ValueError, match=r"keys\[1\] is \"xxx.*\.\.\..*at most"):
        plbf.build(["a", "x" * 10**6], fpr=0.01)
    with pytest.raises(ValueError, match=r"allow\[1\].*\"b\".*allow_wins"):
        plbf.build(["a", "b"], allow=["c", "b"], fpr=0.01)


@pytest.mark.parametrize("keys", ["list.txt", b"key", 7, np.zeros((2, 2), dtype=int)])
def test_what_is_no_sequence_of_keys_is_refused(keys):
    with pytest.raises((TypeError, ValueError), match=r"^keys must"):
        plbf.build(keys, fpr=0.01)


def test_an_iterators_own_error_passes_through():
    with pytest.raises(ZeroDivisionError):
        plbf.build((1 // number for number in [1, 0]), fpr=0.01)
