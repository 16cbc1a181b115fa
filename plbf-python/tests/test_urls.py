"""URLs, whole and as requests."""

import plbf
import pytest

HOSTS = ["A.example:8080", "a.example", "www.b.example", "bücher.example"]
TARGETS = ["/x/../%79?utm=1", "/other", "/games/chess", "/%C3%BC"]
URLS = [f"https://{host}{target}" for host, target in zip(HOSTS, TARGETS, strict=True)]


@pytest.mark.parametrize(
    ("kind", "keys", "expected"),
    [
        ("url", ["http://a.example/y", "b.example/games", "http://Bücher.example/ü"], [1, 0, 1, 1]),
        ("domain", ["a.example", "bücher.example"], [1, 1, 0, 1]),
    ],
)
def test_every_lookup_of_a_url_agrees(kind, keys, expected):
    listed = plbf.build(keys, kind=kind, fpr=1e-9)
    assert [listed.lists_of_url(url) for url in URLS] == expected
    assert list(map(listed.lists_of_url, HOSTS, TARGETS)) == expected
    assert listed.lists_of_urls(URLS * 40).tolist() == expected * 40
    assert listed.lists_of_urls(HOSTS, map(str.encode, TARGETS)).tolist() == expected
    if kind == "url":
        assert [url in listed for url in URLS] == listed.contains_many(URLS).tolist() == expected


def test_a_scope_makes_each_entry_a_page_or_a_prefix():
    urls = ["http://a.example/x", "http://www.a.example/x/y"]
    for entry, scope, expected in [
        ("a.example/x", "exact", [1, 0]),
        (urls[0], "subdomains", [1, 1]),
    ]:
        listed = plbf.build([entry], kind="url", fpr=1e-9, scope=scope)
        assert listed.lists_of_urls(urls).tolist() == expected


def test_what_would_be_missed_is_refused():
    with pytest.raises(ValueError, match="of the kind bytes"):
        plbf.build(["a.example"], kind="bytes", fpr=1e-9).lists_of_url("a.example")
    listed = plbf.build(["a.example"], kind="url", fpr=1e-9)
    with pytest.raises(ValueError, match="4 hosts, but 1 targets"):
        listed.lists_of_urls(HOSTS, ["/"])
    with pytest.raises(TypeError, match="found one"):
        listed.lists_of_urls("a.example")
