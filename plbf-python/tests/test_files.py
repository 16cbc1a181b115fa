"""Saving, loading, lists and patches."""

import pickle
from pathlib import Path

import plbf
import pytest

ADS = [f"ad{number}.example" for number in range(1000)]


@pytest.fixture
def base():
    lists = {"ads": [*ADS, "both.example"], "malware": ["bad.example", "both.example"]}
    scope = {"malware": "subdomains"}
    return plbf.build(lists=lists, scope=scope, kind="domain", fpr=1e-9, serial=1, index="index")


@pytest.fixture
def patched(base):
    lists = {"ads": [*ADS[1:], "new.example"], "malware": ["bad.example", "both.example"]}
    return plbf.patch(base, lists=lists, index="index", serial=2)


def test_lists_and_their_masks(base):
    names = ["ad1.example", "www.ad1.example", "www.bad.example", "both.example"]
    assert base.lists == ["ads", "malware"]
    assert base.lists_of_many(names).tolist() == list(map(base.lists_of, names)) == [1, 0, 2, 3]
    assert (base.mask(), base.mask("malware"), base.mask("malware", "ads")) == (0, 2, 3)
    assert base.list_names(2) == ["malware"]
    for only in ["malware", ["malware"], 2]:
        assert base.contains_many(names, only=only).tolist() == [False, False, True, True]
        assert [base.contains(name, only=only) for name in names] == [False, False, True, True]
    with pytest.raises(ValueError, match=r"no list \"adds\".*ads"):
        base.mask("adds")


def test_a_loaded_filter_outlives_its_file(base):
    base.save("image")
    loaded = plbf.open(Path("image"))
    Path("image").write_bytes(b"")
    assert loaded.contains_many(ADS).all()
    assert loaded.info == base.info
    assert loaded.report is None


def test_a_patch_is_the_commands_and_outlives_the_filter_under_it(base, patched, command, write):
    base.save("image")
    patched.save_patch("patch")
    write("ads", [*ADS[1:], "new.example"])
    write("malware", ["bad.example", "both.example"])
    command("patch image --index index --list ads=ads --list malware=malware --serial 2 -o theirs")
    assert Path("patch").read_bytes() == Path("theirs").read_bytes() == patched.patch_bytes()
    for new in [
        plbf.open("image", "patch", min_serial=2),
        plbf.open("image").with_patch(patched.patch_bytes()).with_patch(Path("patch")),
        pickle.loads(pickle.dumps(patched)),
    ]:
        names = ["ad0.example", "ad1.example", "new.example", "both.example", "www.bad.example"]
        assert new.lists_of_many(names).tolist() == [0, 1, 1, 2, 2]
        assert new.info["serial"] == 2
    assert "ad0.example" in base


def test_what_must_not_serve_is_refused(base, patched):
    image, patch = base.to_bytes(), patched.patch_bytes()
    other = plbf.build(["a.example"], kind="domain", fpr=0.01, index="other")
    Path("page").write_text("<html>")
    for refused, message in [
        (lambda: plbf.open("page"), "^page: not a plbf image"),
        (lambda: plbf.from_bytes(image[:-1]), "truncated image"),
        (lambda: plbf.from_bytes(patch), "a patch, not an image"),
        (lambda: plbf.from_bytes(image, min_serial=2), "serial 1"),
        (lambda: base.with_patch("page"), "^page: not a plbf patch"),
        (lambda: base.with_patch(patch[:-1]), "truncated patch"),
        (lambda: base.with_patch(patch, min_serial=3), "serial 2"),
        (lambda: other.with_patch(patch), "another base"),
    ]:
        with pytest.raises(plbf.ImageError, match=message):
            refused()
    with pytest.raises(ValueError, match="index"):
        plbf.patch(base, lists={"ads": ADS}, index="other")
    with pytest.raises(FileNotFoundError):
        plbf.open("missing")
    with pytest.raises(FileNotFoundError):
        base.save("missing/image")
    patched.save_patch("patch")
    older = plbf.patch(base, lists={"ads": ADS, "malware": ["bad.example"]}, index="index")
    with pytest.raises(ValueError, match="serial 2"):
        older.save_patch("patch")
    with pytest.raises(ValueError, match="save_patch"):
        patched.save("image")


def test_half_of_a_list_cannot_go_unasked():
    whole, most, cut = (plbf.build(ADS[:count], fpr=0.01) for count in (1000, 600, 100))
    whole.save("image")
    with pytest.raises(ValueError, match="max_shrink"):
        most.save("image", max_shrink="30%")
    with pytest.raises(ValueError, match="shrinks by 90%"):
        cut.save("image")
    assert len(plbf.open("image")) == 1000
    cut.save("image", max_shrink=1)
    assert len(plbf.open("image")) == 100


@pytest.mark.skipif(not Path("/proc/self/mem").exists(), reason="needs a file that cannot be read")
def test_an_old_file_that_cannot_be_read_is_not_replaced():
    Path("image").symlink_to("/proc/self/mem")
    with pytest.raises(OSError, match="Input/output"):
        plbf.build(ADS).save("image")


@pytest.mark.filterwarnings("ignore:the patch has passed a quarter")
def test_an_index_is_replaced_only_with_its_image():
    plbf.build(ADS, index="index").save("image")
    index = Path("index").read_bytes()
    cut = plbf.build(ADS[:100], index="index")
    with pytest.raises(ValueError, match="shrinks"):
        cut.save("image")
    assert Path("index").read_bytes() == index
    for base in [plbf.open("image"), cut]:
        assert "new" in plbf.patch(base, ["new"], index="index")
    cut.save("image", max_shrink=1)
    assert Path("index").read_bytes() != index
    assert [path.name for path in Path().glob("*index*")] == ["index"]


def test_the_defaults_are_the_commands(command, write):
    write("list", ["||a.example^", "@@||ok.a.example^", "b.example"])
    command("build list -o theirs")
    assert plbf.build(Path("list"), kind="domain").to_bytes() == Path("theirs").read_bytes()
    write("empty", [])
    with pytest.raises(ValueError, match="empty_ok"):
        plbf.build([Path("list"), Path("empty")], kind="domain")


@pytest.mark.filterwarnings("ignore:the patch has passed a quarter")
def test_a_patch_does_not_forget_an_allowlist():
    lists = {"keys": ["a.example"], "index": "index"}
    allow = {"allow": ["ok.a.example"], "allow_wins": True}
    base = plbf.build(**lists, **allow, kind="domain", scope="subdomains")
    assert "ok.a.example" not in plbf.patch(base, **lists, **allow)
    with pytest.raises(ValueError, match="drop_allow"):
        plbf.patch(base, **lists)
    assert "ok.a.example" in plbf.patch(base, **lists, drop_allow=True)


def test_a_stored_filter_never_misses_a_digest_for_its_separators():
    golden = Path(__file__).parents[2] / "plbf-kernel/tests/golden/separators"
    for name in ["kept", "dropped"]:
        rows = [line.split("\t") for line in (golden / f"{name}.tsv").read_text().splitlines()]
        key = next(row[3] for row in rows if row[0] == "1" and ":" in row[3])
        stored = plbf.open(golden / f"{name}.plbf")
        if name == "kept":
            with pytest.raises(ValueError, match="separators"):
                stored.contains(key)
        assert (key.encode() if name == "kept" else key) in stored


def test_a_job_file_gives_what_the_command_gives(write, command):
    many = [f"{prefix}.{name}" for prefix in "abc" for name in ADS]
    write("feed", [*many, "b.example", "192.0.2.0/24"])
    images = ["[images]", "domain = 'names.plbf'", "ip = 'addresses.plbf'"]
    job = write("job.toml", ["serial = 9", *images, "[lists]", "ads = 'feed'"])
    command("build --job job.toml --serial 1")
    expected = Path("names.plbf").read_bytes()
    Path("names.plbf").unlink()
    built = plbf.build_job(job, serial=1, strict=True)
    assert Path("names.plbf").read_bytes() == built["domain"].to_bytes() == expected
    assert "192.0.2.7" in built["ip"]

    write("feed", [*many, "c.example", "192.0.2.0/24"])
    assert "c.example" in plbf.patch_job(job, serial=2)["domain"]
    assert "b.example" not in plbf.open("names.plbf", "names.patch", min_serial=2)
    with pytest.raises(TypeError, match="seriel"):
        plbf.patch_job(job, seriel=3)
    with pytest.raises(ValueError, match=r"job\.toml, line 1: unknown setting"):
        plbf.build_job(write("job.toml", ["seriel = 3"]))
