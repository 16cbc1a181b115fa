"""The package takes the command's options, and writes the command's bytes."""

import inspect
import json
import re
from pathlib import Path

import plbf
import pytest
from plbf._sources import Reading

KEYS = [f"login-{number}.test" for number in range(1000)]
SAMPLE = [f"www.shop{number}.example" for number in range(2000)]
# Flags of the command line alone, and those that belong to other calls.
ELSEWHERE = {"job", "help", "json", "quiet", "output", "max_shrink"}


def flags(options):
    words = (
        f"--{name.replace('_', '-')} {'' if value is True else value}"
        for name, value in options.items()
    )
    return " ".join(words)


@pytest.mark.parametrize("function", [plbf.build, plbf.patch, plbf.solve])
def test_every_flag_is_an_argument(command, function):
    found = re.findall(r"^ +(?:-\w, )?--([a-z-]+)", command(f"{function.__name__} -h"), re.M)
    names = {flag.replace("-", "_") for flag in found} - ELSEWHERE
    arguments = {*inspect.signature(function).parameters, *Reading.__annotations__}
    assert len(names) > 10
    assert {"lists" if name == "list" else name for name in names} - arguments == set()


@pytest.mark.filterwarnings("ignore::plbf.PlbfWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"fpr": 0.01},
        {"fpr": "0.5%", "layout": "ribbon", "hash": "vector", "seed": 3, "regions": 2},
        {"size": "2KiB", "no_sample_exceptions": True, "confidence": 0.99, "min_probes": 2},
        {"fpr": 0.01, "subdomains": True, "worst_fpr": 0.2, "name": "ads", "serial": 7},
        {"fpr": 1e-6, "scope": "subdomains"},
    ],
)
def test_files_and_values_give_the_commands_image(command, write, options):
    values = {"keys": KEYS, "non_keys": SAMPLE, "allow": ["safe.example"]}
    files = {name: write(name, lines) for name, lines in values.items()}
    command(f"build --kind domain {flags(files | options)} -o expected")
    for inputs in [files, values, files | {"non_keys": SAMPLE}]:
        built = plbf.build(kind="domain", **inputs, **options)
        assert built.to_bytes() == Path("expected").read_bytes()
    assert built.info == json.loads(command("inspect expected --json"))


def test_scores_give_the_commands_image(command, write, scored):
    rows = ["key,label,score"]
    for label, side in [(1, "key"), (0, "non_key")]:
        pairs = zip(scored[f"{side}s"], scored[f"{side}_scores"].astype("f4"), strict=True)
        rows += [f"{key},{label},{score}" for key, score in pairs]
    options = {"fpr": 0.01, "model_bytes": "1KB", "model_id": "v1", "score_tolerance": 0.001}
    command(f"build --scored {write('rows.csv', rows)} {flags(options)} -o expected")
    assert plbf.build(**scored, **options).to_bytes() == Path("expected").read_bytes()
    assert plbf.build(scored="rows.csv", **options).to_bytes() == Path("expected").read_bytes()

    for options in [
        {"fpr": 0.01, "regions": 4, "method": "general", "segments": 100},
        {"size": "2KB", "regions": 3, "backup_constant": 1.44},
    ]:
        expected = json.loads(command(f"solve --scored rows.csv --json {flags(options)}"))
        assert plbf.solve(scored="rows.csv", **options) == expected
        assert plbf.solve(scored["key_scores"], scored["non_key_scores"], **options) == expected


def test_solve_takes_a_histogram(command, write):
    keys, non_keys = [1, 2, 30, 70], [80, 15, 4, 1]
    table = write("weights.csv", ["keys,non_keys", *map("{},{}".format, keys, non_keys)])
    line = "solve --histogram weights.csv --bits-per-key 2 --thresholds 0.5 --json"
    for histogram in [table, (keys, non_keys)]:
        solution = plbf.solve(histogram=histogram, bits_per_key=2, thresholds=[0.5])
        assert solution == json.loads(command(line))


def test_each_file_can_have_its_own_settings(write):
    rows = ["site;mirror;kind", "a.example;b.example;bad", "c.example;d.example;good"]
    table = plbf.File(write("table.csv", rows), key_column="mirror", where="kind=bad")
    names = plbf.File(write("names", ["e.example"]), scope="subdomains")
    built = plbf.build([table, names], kind="domain", fpr=1e-9)
    queries = ["a.example", "b.example", "www.b.example", "d.example", "www.e.example"]
    assert built.contains_many(queries).tolist() == [False, True, False, False, True]


def test_the_readers_warn_at_the_callers_line_or_stop(write):
    path = write("names", [*KEYS, "not..a..name"])
    with pytest.warns(plbf.PlbfWarning, match=r"(?s)names: 1 skipped.*not\.\.a") as caught:
        plbf.build(path, kind="domain", fpr=0.01)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="names, line 1001"):
        plbf.build(path, kind="domain", fpr=0.01, strict=True)
    with pytest.raises(ValueError, match="pass `kind` domain"):
        plbf.build(write("names", KEYS), fpr=0.01)
    with pytest.raises(FileNotFoundError) as missing:
        plbf.build(Path("missing"), fpr=0.01)
    assert missing.value.filename == "missing"


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"fpr": 0.1, "size": 1000}, "size"),
        ({"fpr": 2}, "fpr is 2"),
        ({"size": -1}, "size is -1"),
        ({"fpr": 0.1, "kind": "names"}, "kind is 'names'.*domain"),
        ({"fpr": 0.1, "seed": -1}, "seed is -1"),
        ({"fpr": 0.1, "regions": "many"}, "regions is 'many'"),
        ({"fpr": 0.1, "subdomains": True}, "domain"),
        ({"fpr": 0.1, "scope": "subdomains"}, "domain"),
        ({"fpr": 0.1, "model_id": "v1"}, "model"),
        ({"fpr": 0.1, "kind": "domain", "subdomains": True, "key_scores": [1]}, "subdomains"),
        ({"fpr": 0.1, "strict": True}, "strict"),
        ({"fpr": 0.1, "fpt": 1}, "fpt"),
        ({"fpr": 0.1, "lists": {"a": ["b"]}}, "lists"),
    ],
)
def test_a_bad_option_is_named(options, named):
    with pytest.raises((TypeError, ValueError), match=named):
        plbf.build(["a"], **options)


def test_no_keys_is_an_error_unless_it_is_meant():
    with pytest.raises(ValueError, match="no keys"):
        plbf.build([], fpr=0.01)
    assert "a" not in plbf.build([], fpr=0.01, empty_ok=True)
