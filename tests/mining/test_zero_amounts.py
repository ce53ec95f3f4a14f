"""Events worth 0 are steps like any other."""

import random

import pandas as pd
import pytest
import reference
from cases import assert_same_rows, frame_of, get_rows, random_history, random_regions

import pgfum_engine as pg


@pytest.mark.parametrize("seed", range(60))
def test_every_algorithm_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    log = [[(0, {"a": 1})], *(random_history(rng, list("abc"), 6, (0, 0, 0, 3, 8)) for _ in range(4))]
    shapes = {"regions": random_regions(rng) | {"Small": [(1, 1), (4, 0)]}}
    database = pg.read(frame_of(log), keep_zero=True)
    settings = rng.choice([{"min_utility": 0}, {"min_utility": 1.5}, {"top_k": 7}, {"top_k": 200}])
    settings |= rng.choice([{}, {"max_length": 3}, {"max_gap": 1}, {"ends_with": "a"}])
    valued = {item for history in log for _, basket in history for item, amount in basket.items() if amount}
    plain = {item: {"": [(0, 1)]} for item in set("abc") - valued}
    for algorithm in ("fast", "pgfum", "pfus"):
        result = pg.mine(database, pg.Curves.from_dict(shapes), algorithm=algorithm, **settings)
        assert_same_rows(get_rows(result), reference.mine(log, shapes | {"items": plain}, **settings))


def test_a_sign_up_is_explained_saved_and_reported(tmp_path):
    log = pd.DataFrame(
        {"user": [1, 1, 2, 2], "step": [1, 2, 1, 2], "page": ["docs", "signup"] * 2, "seconds": [90, 0, 30, None]}
    )
    assert "'signup'" in " ".join(pg.read(log).notes)
    pg.save(pg.mine(pg.read(log, keep_zero=True)), tmp_path / "a.pgfum")
    result = pg.load(tmp_path / "a.pgfum")
    explanation = pg.explain(result, "docs then signup.Low")
    assert (explanation.fuzzy_utility, explanation.support) == (120, 2)
    assert explanation.source_rows()["degree"].tolist() == [1, 1, 1, 1]
    assert explanation.instances("1")[0].terms[1].fuzzy_utility == 0
    pg.write_report(result, tmp_path / "a.xlsx")
