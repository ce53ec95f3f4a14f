from pgfum_engine.core.cache import Cache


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
