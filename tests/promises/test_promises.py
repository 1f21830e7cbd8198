from tests.promises.listing import current_facts, promised_facts


def test_no_promise_to_callers_is_broken():
    assert sorted(promised_facts() - current_facts()) == []


def test_all_that_is_public_is_promised():
    new = sorted(current_facts() - promised_facts())
    assert new == [], "If these are meant to last, run: python -m tests.promises.listing"
