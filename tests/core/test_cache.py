from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from pgfum_engine.core.cache import Cache
from pgfum_engine.core.run_control import RunControl, shared


def test_the_least_recently_used_answer_of_a_kind_goes_first():
    cache = Cache()
    for key in "abc":
        cache.store("letters", key, key.upper(), 2)
        cache.look_up("letters", "a")
    cache.store("other", "b", 1, 2)
    assert [cache.look_up("letters", key) for key in "abc"] == ["A", None, "C"]


def test_an_answer_of_none_is_computed_once():
    cache, calls = Cache(), []
    assert [cache.get(calls.append, 1), cache.get(calls.append, 1), calls] == [None, None, [1]]


def test_one_inputs_answer_is_shared_unless_it_was_cut_short():
    calls, inputs = [], SimpleNamespace()

    @shared
    def find(_, *, run):
        calls.append(1)
        return SimpleNamespace(stopped_by=run.should_stop())

    assert find(inputs, run=RunControl(cancel=lambda: True)).stopped_by
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: find(inputs, run=RunControl()), range(4)))
    assert (len(calls), len(set(map(id, answers))), answers[0].stopped_by) == (2, 1, None)
