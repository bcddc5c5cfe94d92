"""A seeded sample of sweep.py."""

import random
from collections import Counter

import sweep


def test_each_code_is_within_a_metre_of_proj_or_is_refused_or_warns(tmp_path):
    verdicts = sweep.sweep(random.Random(13).sample(sweep.codes(), 400), tmp_path)
    assert [said for verdict, said in verdicts if verdict == "wrong"] == []
    counts = Counter(verdict for verdict, _ in verdicts)
    # Refusing everything is no pass. Of all codes 86% are right, and a sample of 400 differs from that by a few points.
    assert counts["right"] > 0.8 * len(verdicts) > 900, counts
