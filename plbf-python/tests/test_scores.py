"""Filters that are built from the caller's model."""

import numpy as np
import plbf
import pytest


def test_every_key_is_found_and_the_rate_holds_on_unseen_traffic(scored):
    built = plbf.build(**scored, fpr=0.01)
    keys, scores = scored["keys"], scored["key_scores"]
    for form in [np.asarray, list, iter, lambda values: values.astype("f4")]:
        assert built.contains_many(keys, form(scores)).all()
    assert all(map(built.contains, keys, scores))
    unseen = np.random.default_rng(2).random(200_000) ** 6
    assert 0.005 < built.contains_many(np.arange(200_000), unseen).mean() < 0.0105


@pytest.mark.parametrize(
    "look_up",
    [
        lambda built, **allowed: built.contains("key1", **allowed),
        lambda built, **allowed: built.contains("key1", float("nan"), **allowed),
        lambda built, **allowed: built.contains("key1", only=1, **allowed),
        lambda built, **allowed: built.contains_many(["key1"], **allowed).all(),
        lambda built, **allowed: built.contains_many(["key1"], [np.nan], **allowed).all(),
        lambda built, **allowed: built.lists_of("key1", **allowed),
        lambda built, **allowed: built.lists_of_many(["key1"], **allowed).all(),
        lambda built, **allowed: built.lists_of_wire(b"\x04key1\x00", **allowed),
    ],
)
def test_a_lookup_with_no_score_is_refused_unless_it_is_allowed(scored, look_up):
    built = plbf.build(**scored, fpr=0.01, kind="domain")
    with pytest.raises(ValueError, match="no_scores=True"):
        "key1" in built  # noqa: B015
    with pytest.raises(ValueError, match="no_scores=True"):
        look_up(built)
    assert look_up(built, no_scores=True)


def test_only_keeps_the_scores(scored):
    built = plbf.build(**scored, fpr=0.01)
    others, scores = scored["non_keys"][:2000], scored["non_key_scores"][:2000]
    expected = built.contains_many(others, scores).tolist()
    assert 0 < sum(expected) < built.contains_many(others, no_scores=True).sum()
    assert built.contains_many(others, scores, only=1).tolist() == expected
    assert [built.contains(*pair, only=1) for pair in zip(others, scores, strict=True)] == expected
    assert not built.contains_many(scored["keys"], scored["key_scores"], only=2).any()


def test_the_model_counts_towards_the_size_and_the_saving(scored):
    free, counted = (plbf.build(**scored, fpr=0.01, model_bytes=size) for size in (None, 1000))
    assert counted.report["total_bytes"] == len(counted.to_bytes()) + 1000
    assert 0 < counted.report["saving"] < free.report["saving"]
    assert len(plbf.build(**scored, size=9000, model_bytes=1000).to_bytes()) <= 8000
    with pytest.warns(plbf.PlbfWarning, match="use a smaller model"):
        plbf.build(**scored, fpr=0.01, model_bytes="1MB")


def test_another_models_scores_are_refused(scored):
    plbf.build(**scored, fpr=0.01, model_id="v1").save("image")
    built = plbf.open("image", model_id="v1")
    assert built.contains("key0", scored["key_scores"][0], model_id="v1")
    for refused in [
        lambda: plbf.open("image", model_id="v2"),
        lambda: built.contains("key0", 0.5, model_id="v2"),
        lambda: built.contains_many(["key0"], [0.5], model_id="v2"),
    ]:
        with pytest.raises(plbf.ImageError, match=r"v1.*v2"):
            refused()


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        ([0.5], "key_scores has 1 scores"),
        ([0.5] * 3, "key_scores has 3 scores, but there are 2 keys"),
        ([0.5, float("nan")], r"keys\[1\] is \"b\".*NaN"),
        ([0.5, None], r"key_scores\[1\] is None"),
        (np.zeros((2, 2)), "predict_proba"),
    ],
)
def test_bad_scores_are_named(scores, message):
    with pytest.raises(ValueError, match=message):
        plbf.build(["a", "b"], key_scores=scores, fpr=0.01)


def test_scores_must_be_as_many_as_the_keys(scored):
    built = plbf.build(**scored, fpr=0.01)
    for count in (1, 3):
        with pytest.raises(ValueError, match=f"has {count} scores"):
            built.contains_many(["a", "b"], [0.5] * count)
    with pytest.raises(TypeError, match="non_key_scores"):
        plbf.build(**scored | {"non_key_scores": None}, fpr=0.01)
