"""Each form of the language, against rows worked out by hand."""

import tracemalloc

import pytest

import fmolp
from fmolp import InputError, InputWarning
from fmolp.errors import Contradiction


@pytest.mark.parametrize(
    ("rule", "rows"),
    [
        ("sum(cost[i] x[i] for i in I if i != 'b') ≤ 2n", ["3 x[a] + 7 x[c] <= 4"]),
        ("sum(f[i, j] for (i, j) in pairs) >= 1 for j in I if j > 'a'", ["f[a,b] + f[c,b] >= 1", "f[a,c] >= 1"]),
        ("sum(f[i, k] for i, k in pairs if k == j) <= 1 for j in I", ["f[a,b] + f[c,b] <= 1", "f[a,c] <= 1"]),
        ("sum(f[i, j] for j in I if (i, j) in pairs) <= 1 for i in I", ["f[a,b] + f[a,c] <= 1", "f[c,b] <= 1"]),
        ("sum(f['a', j] for ('a', j) in pairs) = 1", ["f[a,b] + f[a,c] = 1"]),
        ("f[p] <= 1 for p in pairs if p != ('a', 'b')", ["f[c,b] <= 1", "f[a,c] <= 1"]),
        (
            "y[t] >= (y[t-1] if t > first(months) else n) for t in ['Nov', 'Jan']",
            ["y[Nov] >= 2", "-y[Dec] + y[Jan] >= 0"],
        ),
        ("y[t - n] <= position(t, months) for t in months if position(t, months) > n", ["y[Nov] <= 3", "y[Dec] <= 4"]),
        ("w[t + 1] <= t for t in years if t < last(years)", ["w[2030] <= 2025", "w[2040] <= 2030"]),
        (
            "w[2030] + w['2040'] + w[2025.0] + y[last(months) - 1] <= count(pairs)",
            ["y[Jan] + w[2025] + w[2030] + w[2040] <= 3"],
        ),
        ("sum(k * s for k in 1..t) <= 2^t for t in T", ["s <= 2", "3 s <= 4", "6 s <= 8"]),
        ("s <= max(cost[i] for i in I) + min(n, 1) + abs(-2) - 2^2 + -2^2", ["s <= 2"]),
        ("x[i] <= count(j for (i, j) in pairs) for i in I - ['b']", ["x[a] <= 2", "x[c] <= 1"]),
        ("x[i] <= 1 for i in I if not (cost[i] = 3 or i in ['c']) and 1 < cost[i] <= 5", ["x[b] <= 1"]),
        ("n <= x[i] + 1 <= cost[i] for i in ['c']", ["1 <= x[c] <= 6"]),
        ("cost['a'] >= s / 4", ["0.25 s <= 3"]),
        ("s + `x[b]` <= 1 if n > 1", ["x[b] + s <= 1"]),
        ("s <= 1 if n > 2", []),
        ("y[t] <= 1 for t in ['Feb', 'Nov'] if t > first(months)", ["y[Feb] <= 1"]),
        ("s <= (inf if t > 1 else t) for t in T", ["s <= 1"]),
        ("wage * s + s - 2 wage * x['a'] <= wage + 1", ["(-8, -4, -2) x[a] + (2, 3, 5) s <= (2, 3, 5)"]),
        ("-wage * wage * s + wage >= 0", ["(-16, -4, -1) s >= (-4, -2, -1)"]),
        ("s - wage * s >= wage - wage", ["(-3, -1, 0) s >= (-3, 0, 3)"]),
        ("s <= (0.5 n, n, 2 n, 3 n) / -2 + 4", ["s <= (1, 2, 3, 3.5)"]),
    ],
)
def test_rows(model, rules, rule, rows):
    assert list(rules(model(f'r = "{rule}"')).values()) == rows


@pytest.mark.parametrize(
    ("written", "members"),
    [
        ('"n..n+2"', "2 3 4"),
        ("\"['c'] + I\"", "c a b"),
        ('"j for (i, j) in pairs"', "b c"),
        ('"(j, i) for (i, j) in pairs if cost[i] < 5"', "b,a c,a"),
        ('"(i, t) for i in I, t in T if cost[i] = 2 t + 1"', "a,1 b,2 c,3"),
        ("\"pairs + ((j, i) for (i, j) in pairs if j = 'c')\"", "a,b c,b a,c c,a"),
        ('[2.0, "3", 2.5, 2024-01-31]', "2 3 2.5 2024-01-31"),
        ('"i for i in I if later[i] > 6"', "b c"),
    ],
)
def test_sets(model, written, members):
    later = 'later = { over = "i in I", value = "cost[i] + n" }'
    instance = model(sets=f"S = {written}", parameters=later, variables='v = { over = "S" }')
    assert [name[2:-1] for name in instance.variables.names if name.startswith("v[")] == members.split()


@pytest.mark.parametrize(
    "source",
    [
        "values = [1, 0, 3]",
        'values = { "a,b" = 1, a.c = 3 }, default = 0',
        "values = { a = { b = 1, c = 3 }, c = { b = 0 } }",
        "value = \"0 if i = 'c' else position(j, I) + (1 if j = 'c' else 0) - 1\"",
    ],
)
def test_parameters_over_pairs(model, rules, source):
    instance = model(
        'r = "sum(p[i, j] * f[i, j] for (i, j) in pairs) <= 1"',
        parameters=f'p = {{ over = "(i, j) in pairs", {source} }}',
    )
    assert rules(instance) == {"r": "f[a,b] + 3 f[a,c] <= 1"}


def test_a_gap_that_nothing_uses_is_no_fault(model, rules):
    parameters = 'p = { over = "I", values = { a = 4 } }\nq = { over = "i in I", value = "8 / p[i]" }'
    assert rules(model("r = \"s <= q['a']\"", parameters=parameters)) == {"r": "s <= 2"}
    with pytest.raises(InputError, match=r"in parameters.q: .*for i = b: p\[b\] has no value in values; .* a default"):
        model('r = "s <= q[i] for i in I"', parameters=parameters)


def test_bounds_tolerances_and_weights_follow_their_indices(model, rules):
    instance = model(
        'r = { rule = "v[i] = 9 for i in I", tolerance = ["cost[i] - 3", "cost[i] - 3 + (1 if i = \'c\' else 0)"], weight = "position(i, I)", alpha = 0.9 }',
        variables='v = { over = "i in I", lower = "-cost[i]", upper = "wage if i = \'b\' else cost[i]" }',
    )
    assert instance.variables.lower[-3:].tolist() == [-3, -5, -7]
    assert instance.variables.upper[-3:].tolist() == [3, float("inf"), 7]
    assert rules(instance)["v_upper[b]"] == "v[b] <= (1, 2, 4)"
    assert [(soft.row, soft.tolerance, soft.weight) for soft in instance.rows.soft] == [(2, 2, 2), (3, (4, 5), 3)]
    assert [(rule.rows.tolist(), rule.alpha) for rule in instance.rows.rules] == [([1, 2, 3], 0.9)]


def test_a_row_with_no_variable(model, rules):
    into = "sum(f[i, j] for (i, j) in pairs)"
    assert list(rules(model(f'r = "{into} <= 0.3 - 0.1 - 0.2 for j in I"'))) == ["r[b]", "r[c]"]
    assert model(f'r = {{ rule = "{into} >= 1 for j in I", tolerance = 2 }}').soft_names == ["r[a]", "r[b]", "r[c]"]
    with pytest.raises(
        Contradiction, match=r"constraints.r: for j = a: .*r\[a\] has no variable left, and 0 >= 1 cannot hold"
    ):
        model(f'r = "{into} >= 1 for j in I"')


def test_a_flat_file_means_what_it_meant(write):
    flat = '[variables]\nsum = {}\nin = {}\n"flow[a,b]" = {}\n[objectives.z]\nminimize = "sum + 2 in + `flow[a,b]`"'
    assert list(fmolp.load(write("flat.toml", flat)).variables.names) == ["sum", "in", "flow[a,b]"]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (
            "x[i] <= cots[i] for i in I",
            r"m.toml: constraints.r: character 9 \(near .*\): cots is not declared; did you mean cost",
        ),
        ("x[i] <= 1", "i is not declared; an index needs a clause"),
        ("x[i] <= (cots if n > 5 else 1) for i in I", "cots is not declared"),
        ("x['d'] <= 1", r"there is no x\[d\]: 'd' is not in I, which holds a, b and c"),
        ("f[j, i] <= 1 for (i, j) in pairs", r"for i = a, j = b: there is no f\[b,a\]: .* in the wrong order"),
        (
            "y[t-1] <= 1 for t in months",
            r"for t = Nov: .* off the start of months; write \(y\[...\] if t > first\(months\) else 0\)",
        ),
        ("y[t+1] <= 1 for t in months", r"for t = Feb: .* t < last\(months\)"),
        ("y[t + 0.5] <= 1 for t in months", "a step must be a whole number"),
        ("x[i, i] <= 1 for i in I", "x is over I, so it takes 1 subscript, not 2"),
        ("x <= 1", "takes 1 subscript, not 0"),
        ("sum(x[i] for i in I) <= 1 for i in I", "i is already an index here"),
        ("x[n] <= 1 for n in I", "n is a parameter or a variable"),
        ("s <= 1 for (i, j, k) in pairs", "this names 3 indices, but the set's members have 2"),
        ("s * x[i] <= 1 for i in I", "not linear"),
        ("s / wage <= 1", "a divisor cannot be fuzzy"),
        ("s / (cost[i] - 5) <= 1 for i in I", "for i = b: this divisor is 0"),
        ("s <= 1 if wage > 1", "a fuzzy number cannot stand in a condition"),
        ("w[wage] <= 1", "a fuzzy number cannot be a subscript"),
        ("(wage - 2) * wage * s <= 1", "only if neither is ever negative"),
        ("s <= (t, t, t) for t in T", "a tuple of indices is a member"),
        ("s <= (3, 2, 1)", "must rise from low to high"),
        ("x[i] <= 1 for i in I if x[i] > 0", "only data can stand here"),
        ("max(s, 1) >= 1", "only where less of it is better"),
        ("s <= t for t in months", r"'Nov' is no number; position\(index, months\)"),
        ("s <= 1 for t in months if t > 'Dek'", "'Nov' and 'Dek' are not both numbers, and no set puts them in order"),
        ("inf * s <= 1", "cannot be multiplied by inf"),
        ("s >= inf", "inf means no limit"),
        ("s < 1", "so write <="),
        ("s <= 1 if n > 1 else 2", "goes in brackets"),
        ("sum(x[i] if i > 'a' for i in I) <= 1", "this if has no else"),
        ("sum(x[i] for i in I <= 1", "this bracket is not closed"),
        ("x(i) <= 1 for i in I", r"subscripts take square brackets, as in x\[i\]"),
        ("s <= t for t in range(3)", r"write 1\.\.6"),
        ("s <= t for t in n", r"n is no set; for the numbers up to it, write 1\.\.n"),
        ("s <= __import__('os')", "there is no function __import__"),
        ("x[i] <= 1 for i in I   (4)", r"\(4\) looks like an equation number"),
        ("s <= " + "(" * 500 + "1" + ")" * 500, "nested too deeply"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_in_a_rule(model, rule, message):
    with pytest.raises(InputError, match=message):
        model(f'r = "{rule}"')


@pytest.mark.parametrize(
    ("section", "line", "message"),
    [
        ("sets", 'A = "B"\nB = "i for i in A"', "sets.[AB]: this is defined in a circle: [AB] needs"),
        ("parameters", 'p = { over = "t in T", value = "p[t-1]" }', "p needs p"),
        ("sets", 'A = [1, "1"]', "1 is listed twice"),
        ("sets", "A = 6", r"a set is a list, or a text such as \"1..6\""),
        ("sets", 'cost = ["a"]', "cost is also a set"),
        ("variables", "n = {}", "n is also a parameter"),
        ("parameters", 'p = { over = "I", values = [1, 2] }', "there are 2 entries, but I has 3 members"),
        ("parameters", 'p = { over = "months", values = { Dek = 1 } }', "'Dek' is not in months; did you mean 'Dec'"),
        ("parameters", 'p = { over = "I" }', "its values are missing"),
        (
            "parameters",
            'p = { over = "I", vaules = [1, 2, 3] }',
            "parameters.p: unknown key 'vaules'; did you mean 'values'",
        ),
        ("parameters", 'p = { over = "I", table = "t" }', "the model names no data"),
        ("parameters", 'p = "(3, 2, 1)"', r"low \(3\) is above likely \(2\)"),
        ("parameters", 'p = { value = "2 s" }', "s is a variable"),
        ("variables", 'v = { over = "J" }', "variables.v: over: .*J is not declared"),
        ("variables", 'v = { over = "I", upper = "cost[i]" }', "upper: .*i is not declared"),
        ("variables", 'v = { over = "i in I", lower = 4, upper = "cost[i]" }', "for i = a: its lower bound 4 is above"),
        ("constraints", 'r = { rule = "s <= 1", tolerance = "wage" }', "tolerance: this cannot be fuzzy"),
        ("constraints", 'r = { rule = "s <= 1", tolerance = [1, 2] }', "an inequality can be missed on one side only"),
        ("constraints", 'r = { rule = "s <= 1", defuzzify = "jimenes" }', "constraints.r: defuzzify: .*'jimenez'"),
    ],
)
def test_a_fault_in_a_declaration(model, section, line, message):
    with pytest.raises(InputError, match=message):
        model(**{section: line})


@pytest.mark.parametrize(
    ("condition", "sets", "warning"),
    [
        ("kind[i] == 'depot'", "", "constraints.r: character 33 .*'depot' is not 'Depot', which the data have"),
        ("kind[i] != 'plants'", "", "'plants' is not 'plant'"),
        ("kind[i] = 1", "", "this holds the text '.*', which never equals a number"),
        ("n > 0", 'arcs = [["a", "b"], ["b", "C"]]', "sets.arcs: 'C' is in no other set; did you mean 'c'"),
    ],
)
def test_a_slip_that_would_only_make_a_condition_false_is_warned_of(model, condition, sets, warning):
    with pytest.warns(InputWarning, match=warning):
        model(
            f'r = "s <= 1 for i in I if {condition}"',
            sets,
            'kind = { over = "I", values = ["depot", "Depot", "plant"] }',
        )


def test_names_that_need_backticks(model, rules):
    parameter = '"unit cost" = { over = "my set", values = [2] }'
    assert rules(model('r = "s <= `unit cost`[i] for i in `my set`"', '"my set" = ["q"]', parameter)) == {
        "r[q]": "s <= 2"
    }


def peak_megabytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("section", "line"),
    [
        ("sets", 'H = "1..1000000000000"'),
        ("sets", 'H = "(i, j, k) for i in B, j in B, k in B"'),
        ("variables", 'v = { over = "B, B" }'),
        ("variables", 'v = { over = "i in B, j in B, k in B if i < j + k" }'),
        ("constraints", 'r = "s <= i + j for i in B, j in B"'),
        ("constraints", 'r = "sum(s for i in B, j in B, k in B) <= 1"'),
        ("constraints", 'r = "sum(s for i in 1..4000, j in 1..4000, k in 1..4000 if i + j > k) <= 1"'),
        ("constraints", 'r = "sum(s for j in B, k in B) <= 1 for i in B"'),
        ("constraints", 'r = "sum(s + 2 sum(sum(s for k in B) for j in B) for i in B) <= 1"'),
    ],
)
def test_a_model_past_the_limits_is_refused_before_the_memory_is_taken(model, section, line):
    def refused():
        with pytest.raises(InputError, match="more than the limit of"):
            model(**{"sets": 'B = "1..4000"', section: line + '\nB = "1..4000"' * (section == "sets")})

    assert peak_megabytes(refused)[1] < 20


@pytest.mark.parametrize(
    "clauses",
    [
        "(i, j) in ring",
        "(k, j) in ring if k == i",
        "j in B if (i, j) in ring",
        "j in B if after[i] = j",
        "j in B, t in 1..1 if t > 0 and (i, j) in ring",
    ],
)
@pytest.mark.slow
def test_selecting_from_pairs_costs_the_size_of_the_answer(model, clauses):
    """The product of the sets would have 100 million members."""
    sets = 'B = "1..10000"\nring = "(i, after[i]) for i in B"'
    after = 'after = { over = "i in B", value = "i + 1 if i < last(B) else 1" }\nfar = { over = "B, B", default = 2 }'
    rule = f'r = "sum(far[i, j] * v[j] for {clauses}) <= 1 for i in B"'
    instance = model(rule, sets, after, 'v = { over = "B" }')
    start = instance.families[-1].start
    assert (instance.rows.matrix.indices - start).tolist() == [*range(1, 10_000), 0]
    assert set(instance.rows.matrix.data) == {2}
