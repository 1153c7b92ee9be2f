import pytest

from bayes_srgm.decisions.growth import NO_GROWTH, NOT_BENT
from bayes_srgm.decisions.verdict import Gate, Grounds, typed
from bayes_srgm.errors import Caution, Effect, Gravity

SAMPLER = Caution("diagnostics", "sampler", gravity=Gravity.GRAVE, effect=Effect.EITHER_WAY)
CUT_OFF = Caution("cut-off", "cut off", gravity=Gravity.GRAVE)
PRIOR = Caution("prior-sensitive", "priors", effect=Effect.BESIDE_A_NARROW_PASS)


@pytest.mark.parametrize(
    ("chance", "warning", "status"),
    [
        *((0.95, warning, "untrusted") for warning in (NO_GROWTH, SAMPLER, CUT_OFF)),
        *((0.01, warning, "not-met") for warning in (NO_GROWTH, SAMPLER, CUT_OFF)),
        (0.6, NO_GROWTH, "untrusted"),
        (0.6, SAMPLER, "untrusted"),
        (0.6, CUT_OFF, "not-met"),
        (0.95, PRIOR, "met"),
    ],
)
def test_a_doubt_counts_only_if_it_could_turn_the_outcome(chance, warning, status):
    assert Grounds(chance, 0.9, [warning]).status == status


def test_a_chance_equal_to_the_confidence_passes():
    assert Grounds(0.9, 0.9).status == "met"


def test_a_small_chance_is_no_sure_failure_if_little_confidence_is_asked():
    assert Grounds(0.04, 0.06, [SAMPLER]).status == "untrusted"


def test_a_measured_failure_needs_no_growth():
    assert Grounds(0.6, 0.9, [NO_GROWTH], measured=True).status == "not-met"


def test_one_sure_failure_outweighs_a_doubt_and_a_doubt_outweighs_a_pass():
    met, failed, unknown = Grounds(1, 0.9), Grounds(0, 0.9), Grounds(0.95, 0.9, [SAMPLER])
    statuses = [Gate(each, []).status for each in ([met, met], [met, unknown], [unknown, failed], [])]
    assert statuses == ["met", "untrusted", "not-met", None]


@pytest.mark.parametrize(("chance", "leads"), [(0.2, False), (0.91, True), (0.99, False)])
def test_the_priors_lead_only_on_a_narrow_pass(chance, leads):
    assert Gate([Grounds(chance, 0.9, [PRIOR])], [PRIOR]).leading == [PRIOR] * leads


@pytest.mark.parametrize(("only_counts", "leading"), [(False, [NOT_BENT]), (True, [])])
def test_a_doubt_about_growth_does_not_lead_beside_a_count(only_counts, leading):
    assert Gate([Grounds(1, 0.9)], [NOT_BENT], only_counts).leading == leading


def test_bare_text_gets_a_code_and_the_gravest_comes_first():
    assert [warning.code for warning in typed(["old", SAMPLER, "old"])] == ["diagnostics", "other"]
