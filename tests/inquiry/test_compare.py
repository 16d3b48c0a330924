import numpy as np
import pytest
from scipy import stats

from daq.analysis import resistance
from daq.analysis.resistance import Summary
from tests.inquiry.drifts import SPEEDS, codes, readings

SWEET = [
    *("--summary", "first: n=21 mean=0.157 ohm sd=0.0135 ohm"),
    *("--summary", "n=19, mean=194 mΩ, sd=93,6 mΩ"),
]
SCORES = stats.norm.ppf((np.arange(22) + 0.5) / 22)


def test_sweets_two_groups(answer, said):
    found = answer("compare", *SWEET)
    [pair] = found["pairs"]
    assert pair["pooled_t"]["p"] == pytest.approx(0.0809, abs=5e-5)
    assert pair["welch_t"]["p"] == pytest.approx(0.1044, abs=5e-5)
    assert pair["variance_f"]["statistic"] == pytest.approx(48.07, abs=5e-3)
    assert pair["variance_f"]["p"] == pytest.approx(2.6e-12, abs=5e-14)
    assert codes(found) == ["unequal_variance"]
    assert "group 2 is 0.0370 Ω above that of first, which chance can" in said("compare", *SWEET)


def test_a_table_with_no_times_agrees_with_scipy(answer, table):
    generator = np.random.default_rng(1)
    lots = {name: generator.normal(mean, 9, n) for name, mean, n in (("a", 150, 9), ("b", 160, 14))}
    rows = [(name, value) for name, values in lots.items() for value in values]
    found = answer("compare", table("Lot,R (mΩ)", rows), "--by", "lot")
    [pair], first, second = found["pairs"], lots["a"] / 1000, lots["b"] / 1000
    welch = stats.ttest_ind(second, first, equal_var=False)
    assert pair["pooled_t"]["p"] == pytest.approx(stats.ttest_ind(second, first).pvalue)
    assert pair["welch_t"] == {
        "statistic": pytest.approx(welch.statistic),
        "dof": [pytest.approx(welch.df)],
        "p": pytest.approx(welch.pvalue),
    }
    ends = pair["difference"]["lower"], pair["difference"]["upper"]
    assert ends == pytest.approx(tuple(welch.confidence_interval(0.9)))
    assert found["equal_means"]["p"] == pytest.approx(welch.pvalue)
    assert found["groups"][0]["shape"]["normal_p"] == pytest.approx(stats.shapiro(first).pvalue)


def test_welchs_f_is_scipys():
    groups = ([1, 2, 3, 4], [2, 5, 9, 14, 6], [7, 8, 8.5])
    found = resistance.equal_means([Summary.of(values) for values in groups])
    # From f_oneway(*groups, equal_var=False) in SciPy 1.17.1; older releases lack it.
    assert (found.statistic, found.p) == pytest.approx((21.0298983, 0.00206416161))


def test_holm_raises_each_pairs_p_by_its_rank(answer):
    options = [f"--summary=n=10 mean={mean} ohm sd=1 ohm" for mean in (10, 10.5, 12)]
    pairs = sorted(answer("compare", *options)["pairs"], key=lambda pair: pair["welch_t"]["p"])
    assert [pair["holm_p"] / pair["welch_t"]["p"] for pair in pairs] == pytest.approx([3, 2, 1])


def test_the_shapes_are_set_against_each_other_by_likelihood():
    skewed = np.exp(SCORES)
    found = resistance.shape(skewed)
    lognormal = stats.lognorm.logpdf(skewed, *stats.lognorm.fit(skewed, floc=0)).sum()
    normal = stats.norm.logpdf(skewed, *stats.norm.fit(skewed)).sum()
    assert found.lognormal_gain == pytest.approx(lognormal - normal)
    assert found.normal_p < 0.01 < found.lognormal_p
    assert resistance.shape(SCORES).lognormal_p is None
    assert resistance.shape([1.0] * 9) is None


def test_two_outliers_cannot_hide_each_other_and_a_long_tail_is_none():
    contacts = np.append(0.15 + 0.01 * SCORES, [0.5, 0.51])
    assert resistance.outliers(contacts) == (22, 23)
    assert resistance.outliers(np.exp(1.5 * SCORES)) == ()


def test_an_outlier_is_named_and_kept(answer, table):
    rows = [(f"c{n}", ohm) for n, ohm in enumerate([*(0.15 + 0.01 * SCORES), 0.6])]
    [group] = answer("compare", table("unit,resistance_ohm", rows))["groups"]
    assert (group["n"], group["outliers"]) == (23, [{"unit": "c22", "value": 0.6}])


def test_a_group_that_is_neither_normal_nor_lognormal_is_said_to_be(said, table):
    rows = [("lot", centre + 0.001 * score) for centre in (1, 2) for score in SCORES]
    assert " neither" in said("compare", table("group,resistance_ohm", rows))


def test_drifts_differ_in_percentage_points(said, table):
    rows = [("a", 1), ("a", 3), ("b", 11), ("b", 13)]
    assert "10.0 percentage points above" in said("compare", table("group,drift_percent", rows))


def test_a_runs_groups_are_compared_at_the_readpoint_asked_for(answer, refusal, imported):
    rows = [row for row in readings(lambda age: age / 1000) if row[0][0] == "w" or row[1] <= 800]
    run = imported([(u, t, "open" if u == "h0" and t >= 500 else ohm) for u, t, ohm in rows])
    early = answer("compare", run, "--at", "200 h")
    means = [group["mean"] for group in early["groups"]]
    assert means == pytest.approx([10 + np.mean(SPEEDS) * pace / 50 for pace in (1, 10)])
    last = answer("compare", run, "--drift", "--by", "cell")
    assert (last["time_h"], last["quantity"]) == (800, "drift_percent")
    assert [(g["name"], g["n"]) for g in last["groups"]] == [("warm", 4), ("hot", 3)]
    assert last["groups"][1]["mean"] == pytest.approx(8 * np.mean(SPEEDS[1:]))
    assert "opens" in codes(last)
    assert "The nearest are at 200 h" in refusal("compare", run, "--at", "230 h")


def test_groups_read_hot_at_different_temperatures_are_warned_of(answer, two_mechanisms):
    assert "unequal_temperatures" in codes(answer("compare", two_mechanisms, "--at", "5 h"))


def test_groups_with_no_scatter_get_no_test(said, table):
    path = table("group,resistance_ohm", [("a", 0.1)] * 3 + [("b", 0.2)] * 3 + [("c", 1)])
    text = said("compare", path)
    assert "no test applies" in text
    assert "under two values: c" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "readings or summaries"),
        ([*SWEET, "--at", "1 h"], "readings or summaries"),
        (SWEET[:2], "two groups"),
        ([*SWEET, *SWEET[:2]], "given twice"),
        (["--summary", "n=5 mean=1 ohm"], "a mean and an sd"),
        (["--summary", "n=1 mean=1 ohm sd=1 ohm"], "two values or more"),
        (["--summary", "n=5 mean=1 sd=1"], "has no unit"),
    ],
)
def test_bad_summaries_are_refused(refusal, options, message):
    assert message in refusal("compare", *options)


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("group,resistance_ohm", ["--by", "lot"], "Choose from group"),
        ("group,resistance_ohm", ["--at", "1 h"], "no stress times"),
        ("group,resistance_ohm", ["--by", "unit"], "no group has two values"),
        ("group,reading", [], "--column resistance_ohm=HEADER"),
    ],
)
def test_a_table_that_cannot_answer_is_refused(refusal, table, header, options, message):
    assert message in refusal("compare", table(header, [("a", 1), ("a", 2)]), *options)
