"""The paper's workflow with scikit-learn: train, score, build, count the rate, and compare.

    python learned_filter.py [KEYS NON_KEYS]

KEYS and NON_KEYS have one name on each line. Without them, it makes up some names.

The non-keys are split in three. The model is trained on one part. The filter is built from the
scores of the second, which the model has not seen. The rate is counted on the third.

Scores of the training set would break the promise. The model has learned to give those very
non-keys low scores, so the builder would believe that few non-keys score high, and would spend too
few bits there. Unseen non-keys score higher, and so match more often than promised. The last row
shows that. Keys may be in the training set, since no other keys will ever be looked up.
"""

import math
import random
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import plbf
from numpy.typing import NDArray
from sklearn.feature_extraction.text import HashingVectorizer
from sklearn.linear_model import LogisticRegression

RATE = 0.01
MODEL_ID = "trigrams-1"


class Model:
    """Logistic regression on hashed runs of three letters, with its weights cut to one byte."""

    def __init__(self, keys: Sequence[str], non_keys: Sequence[str]) -> None:
        self.features = HashingVectorizer(
            analyzer="char", ngram_range=(3, 3), n_features=2**12, norm=None, dtype=np.float32
        )
        labels = [1] * len(keys) + [0] * len(non_keys)
        fitted = LogisticRegression(class_weight="balanced", max_iter=1000)
        weights = fitted.fit(self.features.transform([*keys, *non_keys]), labels).coef_[0]
        self.weights = np.round(weights * 127 / abs(weights).max()).astype(np.int8)

    def score(self, names: Sequence[str]) -> NDArray[np.float32]:
        """Any scale will do. Sums of small integers come out the same on every machine."""
        return np.asarray(self.features.transform(names) @ self.weights, dtype=np.float32)


def made_up_names(count: int, letters: str) -> list[str]:
    """Names whose letters are drawn from `letters`."""
    draw = random.Random(letters)
    return ["".join(draw.choices(letters, k=12)) + ".example" for _ in range(count)]


def main(*paths: str) -> None:
    """Prints the size and the counted rate of each filter."""
    if paths:
        listed, traffic = (Path(path).read_text(encoding="utf-8").split() for path in paths)
    else:
        listed = made_up_names(50_000, "abcdefghijkl" + "abcdef" * 2)
        traffic = made_up_names(75_000, "abcdefghijkl" + "ghijkl" * 2)
    keys, non_keys = sorted(set(listed)), sorted(set(traffic) - set(listed))
    random.Random(0).shuffle(non_keys)
    tenth = len(non_keys) // 10
    training, held_out, unseen = non_keys[:tenth], non_keys[tenth::2], non_keys[tenth + 1 :: 2]

    model = Model(keys, training)
    key_scores, unseen_scores = model.score(keys), model.score(unseen)

    def show(title: str, size: int, rate: float) -> None:
        print(f"{title:42} {size:9,} bytes, rate {rate:.2%}")

    def build_and_count(title: str, sample: Sequence[str]) -> tuple[int, float]:
        learned = plbf.build(
            keys,
            sample,
            key_scores=key_scores,
            non_key_scores=model.score(sample),
            fpr=RATE,
            model_bytes=model.weights.nbytes,
            model_id=MODEL_ID,
            no_sample_exceptions=True,
        )
        if not learned.contains_many(keys, key_scores, model_id=MODEL_ID).all():
            sys.exit("a key was missed")
        size = len(learned.to_bytes()) + model.weights.nbytes
        rate = float(learned.contains_many(unseen, unseen_scores).mean())
        show(title, size, rate)
        return size, rate

    print(f"{len(keys):,} keys at a rate of {RATE:.0%}, counted on {len(unseen):,} unseen non-keys")
    textbook = math.ceil(len(keys) * math.log2(1 / RATE) / math.log(2) / 8)
    show("a textbook Bloom filter, by its formula", textbook, RATE)
    plain = plbf.build(keys, fpr=RATE)
    show("plbf with no model", len(plain.to_bytes()), float(plain.contains_many(unseen).mean()))
    size, rate = build_and_count("plbf and the model, from held-out scores", held_out)
    build_and_count("the same from training scores (wrong)", training)
    print(f"With the model counted, the learned filter saves {1 - size / textbook:.0%}.")
    if rate > RATE + 3 * math.sqrt(RATE / len(unseen)):
        sys.exit("the promised rate did not hold")


if __name__ == "__main__":
    if len(sys.argv) not in (1, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
