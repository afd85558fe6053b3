"""Factorial designs."""

from random import Random

import numpy as np

from course_kit.drills import (
    Choice,
    Decision,
    Draft,
    FirstFlaw,
    Number,
    Order,
    Tables,
    kind,
    require,
)


def product(first: str, second: str) -> str:
    """Multiply two words. A letter that is in both cancels."""
    return "".join(sorted(set(first) ^ set(second)))


def union(first: str, second: str) -> str:
    """Multiply two words wrongly, by keeping a letter that is in both."""
    return "".join(sorted(set(first) | set(second)))


def shortest_first(words: list[str]) -> list[str]:
    return sorted(words, key=lambda word: (len(word), word))


@kind(section=3, minutes=14)
def yates_effects(rng: Random, tables: Tables) -> Draft:
    """Find the effects of a replicated design by Yates' algorithm."""
    m, ms_e, grand = rng.choice([2, 3]), rng.randint(2, 9), rng.randint(25, 45)
    N, df_e = 8 * m, 8 * (m - 1)
    half, ss_e = N // 2, df_e * ms_e
    a, b, c, ab = (rng.uniform(-most, most) for most in (5, 4, 4, 2.5))
    signs = [(x, y, z) for z in (-1, 1) for y in (-1, 1) for x in (-1, 1)]
    means = [grand + a * x + b * y + c * z + ab * x * y for x, y, z in signs]
    totals = np.array([round(rng.gauss(m * mean, np.sqrt(m * ms_e))) for mean in means])
    columns = [totals]
    for _ in range(3):
        first, second = columns[-1][::2], columns[-1][1::2]
        columns.append(np.concatenate([first + second, second - first]))
    u1, u2, u3 = (column[::2] for column in columns[:3])
    v1, v2, v3 = (column[1::2] for column in columns[:3])
    s1, s2, s3 = (column[:4] for column in columns[1:])
    d1, d2, d3 = (column[4:] for column in columns[1:])
    contrasts = columns[3][1:]
    effects, se, critical = contrasts / half, np.sqrt(4 * ms_e / N), tables.t(0.975, df_e)
    require(contrasts.all())

    text = """
        A chemist studies the yield of a reaction in a $2^3$ factorial design, with @m runs at
        each combination of the factors $A$, $B$ and $C$. The order of the runs was random. The
        table gives the total of the @m yields at each combination, in grams, and the error sum
        of squares is $SS_E = @ss_e$. An effect is the mean of the runs in which the signs of
        its factors have the product $+$, minus the mean of the other runs. Assume i.i.d. normal
        errors.

        | Combination | $(1)$ | $a$ | $b$ | $ab$ | $c$ | $ac$ | $bc$ | $abc$ |
        |---|---|---|---|---|---|---|---|---|
        | $A$ | $-$ | $+$ | $-$ | $+$ | $-$ | $+$ | $-$ | $+$ |
        | $B$ | $-$ | $-$ | $+$ | $+$ | $-$ | $-$ | $+$ | $+$ |
        | $C$ | $-$ | $-$ | $-$ | $-$ | $+$ | $+$ | $+$ | $+$ |
        | Total | @row<@totals> |
        """
    questions = [
        Number(
            "Use Yates' algorithm to estimate the effects $A$, $B$, $AB$, $C$, $AC$, $BC$ and "
            "$ABC$, in this order.",
            effects,
            [
                "Take the totals in pairs. Pass 1 gives the sums @list<$@u1 + @v1 = @s1$>, and "
                "then the differences @list<$@v1 - @u1 = @d1$>.",
                "Repeat this. Pass 2 gives @list<$@u2 + @(v2) = @s2$>, and then "
                "@list<$@v2 - @(u2) = @d2$>.",
                "Pass 3 gives @list<$@u3 + @(v3) = @s3$>, and then @list<$@v3 - @(u3) = @d3$>.",
                "Its first entry is the grand total. Divide the others by $N/2 = @N/2 = @half$ "
                "to get the effects: @list<$@contrasts/@half = @effects$>.",
            ],
            {
                "Those are the regression coefficients. Divide by $N/2$, and not by $N$.": (
                    effects / 2
                ),
                "The table has totals, so each sign has $N/2 = @half$ runs, and not 4.": (
                    contrasts / 4
                ),
                "In each pair, subtract the first number from the second.": (
                    effects * [-1, -1, 1, -1, 1, 1, -1]
                ),
            },
        ),
        Number(
            "Find the standard error of an effect.",
            se,
            [
                r"The error has $8 \times (@m - 1) = @df_e$ degrees of freedom, so "
                "$MS_E = @ss_e/@df_e = @ms_e$.",
                r"$\mathrm{se} = \sqrt{4\,MS_E/N} = \sqrt{4 \times @ms_e/@N} = @se$.",
            ],
            {
                "That is for the grand mean. An effect is a difference of two means of $N/2$ "
                "runs.": se / 2,
                "$N$ is the number of runs, and not of combinations.": np.sqrt(4 * ms_e / 8),
            },
        ),
        Number(
            "Find the critical value of the two-sided t test of one effect, at a significance "
            "level of 5%.",
            critical,
            ["From the table, $t_{0.975}(@df_e) = @critical$."],
            {
                "The test is two-sided, so use the 0.975 quantile.": tables.t(0.95, df_e),
                "The error has $N - 8$ degrees of freedom, and not $N - 1$.": (
                    tables.t(0.975, N - 1)
                ),
            },
        ),
        Decision(
            "Test $H_0$: the true interaction $AB$ is zero.",
            r"|d_{AB}|/\mathrm{se}",
            abs(effects[2]) / se,
            critical,
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=4, minutes=10)
def lenth_margin(rng: Random, tables: Tables) -> Draft:
    """Find the significant effects by Lenth's method."""
    sd, names = rng.uniform(0.8, 2), np.array(["A", "B", "AB", "C", "AC", "BC", "ABC"])
    names = np.array([*names, "D", *(name + "D" for name in names)])
    effects = np.array([rng.gauss(0, sd) for _ in names])
    for place in rng.sample([0, 1, 2, 3, 4, 7, 8], rng.randint(2, 4)):
        effects[place] = rng.choice([-1, 1]) * rng.uniform(2.5, 9) * sd
    effects = effects.round(1)
    first_names, last_names, first, last = names[:7], names[7:], effects[:7], effects[7:]
    sizes = np.sort(abs(effects))
    median = sizes[7]
    s0, t = 1.5 * median, tables.t(0.975, 5)
    cut = 2.5 * s0
    require(sizes[0] > 0)
    kept = sizes[sizes < cut]
    remaining, new_median = len(kept), np.median(kept)
    pse = 1.5 * new_median
    margin = t * pse
    active = names[abs(effects) > margin]
    count = len(active)
    require(count > 0 and min(abs(sizes / cut - 1).min(), abs(sizes / margin - 1).min()) > 0.02)

    text = """
        An engineer ran a $2^4$ factorial design once, with no replicates. These are the 15
        estimated effects. Analyse them by Lenth's method, whose initial estimate $s_0$ of the
        standard error is 1.5 times the median of the absolute effects. The pseudo standard
        error (PSE) is found in the same way from the absolute effects below $2.5s_0$.

        | @row<$@first_names$> |
        |---|---|---|---|---|---|---|
        | @row<$@first$> |

        | @row<$@last_names$> |
        |---|---|---|---|---|---|---|---|
        | @row<$@last$> |
        """
    questions = [
        Number(
            "Find $s_0$ and the PSE.",
            [s0, pse],
            [
                "In increasing order, the absolute effects are @sizes. The median is the 8th, "
                r"so $s_0 = 1.5 \times @median = @s0$.",
                r"There are @remaining absolute effects below $2.5 \times @s0 = @cut$, and "
                r"their median is @new_median. So $\mathrm{PSE} = 1.5 \times @new_median "
                "= @pse$.",
            ],
            {
                "Remove the large effects before you take the second median.": [s0, s0],
                "Multiply the second median by 1.5 too.": [s0, new_median],
            },
        ),
        Number(
            "Use the t distribution with Lenth's degrees of freedom to find the margin of "
            "error for one effect, at a two-sided significance level of 5%.",
            margin,
            [
                "The degrees of freedom are a third of the number of effects, $15/3 = 5$. From "
                "the table, $t_{0.975}(5) = @t$.",
                r"The margin of error is $t_{0.975}(5) \times \mathrm{PSE} = @t \times @pse "
                "= @margin$.",
            ],
            {
                "The degrees of freedom are a third of the number of effects.": (
                    tables.t(0.975, 15) * pse
                ),
                "The test is two-sided, so use the 0.975 quantile.": tables.t(0.95, 5) * pse,
                "Multiply the quantile by the PSE, and not by $s_0$.": t * s0,
            },
        ),
        Number(
            "How many effects are significant by this margin?",
            count,
            [
                "An effect is significant if its absolute value is above @margin. This "
                "holds for @count of them: $@active$."
            ],
            {
                "Compare the absolute values, because a negative effect can be active.": (
                    (effects > margin).sum()
                )
            },
        ),
        Choice(
            "What does Lenth's method assume?",
            "Most of the true effects are zero or very small.",
            {
                "Every true interaction is exactly zero.": (
                    "The method treats main effects and interactions alike."
                ),
                "The error variance is known before the experiment.": (
                    "The PSE estimates the standard error from the effects themselves."
                ),
            },
            "This is effect sparsity. If many effects are active, the median includes them, "
            "and the PSE is too large.",
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=6, minutes=11)
def fraction_aliases(rng: Random, tables: Tables) -> Draft:
    """Find the resolution and the aliases of a fractional factorial design."""
    k = rng.choice([6, 7])
    *basic, new1, new2 = list("ABCDEFG"[:k])
    g1, g2 = ("".join(sorted(rng.sample(basic, rng.choice([2, 3, 3, 3, 4])))) for _ in range(2))
    w1, w2 = g1 + new1, g2 + new2
    w3, N = product(w1, w2), 2 ** (k - 2)
    words, incomplete = [w1, w2, w3], [g1, g2, product(g1, g2)]
    lengths = sorted(map(len, words))
    R, effect = lengths[0], "".join(sorted(rng.sample(basic, 2)))
    products = [product(effect, word) for word in words]
    aliases = shortest_first(products)
    uncancelled = shortest_first([union(effect, word) for word in words])
    wrong_third = shortest_first([*products[:2], product(effect, union(w1, w2))])
    require(g1 != g2 and set(g1) & set(g2))

    text = """
        An experiment has @k factors, each at the levels $-1$ and $+1$. It uses the fraction of
        the full factorial design in which $@new1 = @g1$ and $@new2 = @g2$, with one run at each
        of its combinations.
        """
    meanings = {
        3: "Some main effect is aliased with a two-factor interaction.",
        4: "Some two-factor interactions are aliased with each other, but no two-factor "
        "interaction is aliased with a main effect.",
        5: "No two-factor interaction is aliased with a main effect or with another two-factor "
        "interaction.",
    }
    reasons = {
        3: "In a word of 3 letters, each letter is aliased with the product of the other two.",
        4: "The shortest word has 4 letters. So every alias of a main effect has at least 3, "
        "but two letters of that word are aliased with the other two.",
    }
    hint = "Multiply the shortest word by one of its letters, and then by two of them."
    questions = [
        Number(
            "Find the number of runs.",
            N,
            ["Each generator halves the design, so $N = 2^{@k - 2} = @N$."],
            {
                "That is the full factorial design.": 4 * N,
                "Each of the two generators halves the design.": 2 * N,
            },
        ),
        Number(
            "Find the defining relation. Give the lengths of its words other than $I$, in "
            "increasing order.",
            lengths,
            [
                "Multiply each equation by its left side. The square of a letter is $I$, so "
                "this gives the words $@w1$ and $@w2$.",
                "Their product is a word too. So $I = @w1 = @w2 = @w3$, and the lengths are "
                "@lengths.",
            ],
            {
                "A letter that is in both words cancels in their product.": sorted(
                    map(len, [w1, w2, union(w1, w2)])
                ),
                "The words include the letters $@new1$ and $@new2$.": sorted(
                    map(len, incomplete)
                ),
            },
        ),
        Number(
            "Find the resolution, as a number.",
            R,
            ["The resolution is the length of the shortest word, which is @R."],
            {
                "Count every letter of the shortest word, including $@new1$ and $@new2$.": min(
                    map(len, incomplete)
                )
            },
        ),
        Choice(
            "Which effects are aliased with $@effect$?",
            "$@aliases$",
            {
                "$@uncancelled$": "A letter that is in both $@effect$ and a word cancels.",
                "$@wrong_third$": "A letter that is in both generators cancels in the third "
                "word.",
            },
            "Multiply $@effect$ by each word: "
            r"@list<$@effect \times @words = @products$>.",
        ),
        Choice(
            "Which statement is true of this design?",
            meanings[R],
            {meaning: hint for resolution, meaning in meanings.items() if resolution != R},
            reasons[R],
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=2, minutes=6)
def effect_variance_proof(rng: Random, tables: Tables) -> Draft:
    """Order the proof that two effects are uncorrelated and equally precise."""
    k, m = rng.randint(3, 5), rng.randint(2, 4)
    N = m * 2**k
    half, quarter = N // 2, N // 4
    text = r"""
        A $2^{@k}$ factorial design has @m runs at each combination, so $N = @N$. The vector $y$
        of the responses has the covariance matrix $\sigma^2I$. The estimated main effect $d_A$
        is the mean at the high level of $A$, minus the mean at its low level. These steps
        prove that $\operatorname{Var}(d_A) = \sigma^2/@quarter$, and that the estimated main
        effects $d_A$ and $d_B$ are uncorrelated.
        """
    steps = [
        r"Let $x_A$ and $x_B$ be the columns of $\pm 1$ that give the levels of the two "
        "factors. Each of the four pairs of signs occurs in @quarter runs.",
        "By that count, each level of a factor has @half runs. So $d_A = x_A'y/@half$ and "
        "$d_B = x_B'y/@half$.",
        "Add the products of the signs over those four sets of runs. This gives "
        r"$x_A'x_A = 4 \times @quarter = @N$ and "
        r"$x_A'x_B = @quarter \times (1 - 1 - 1 + 1) = 0$.",
        r"Those linear functions of $y$ have "
        r"$\operatorname{Var}(d_A) = \sigma^2x_A'x_A/@half^2$ "
        r"and $\operatorname{Cov}(d_A, d_B) = \sigma^2x_A'x_B/@half^2$.",
        "Put the values of the two inner products into those formulas. This gives "
        r"$\operatorname{Var}(d_A) = \sigma^2/@quarter$ and "
        r"$\operatorname{Cov}(d_A, d_B) = 0$.",
    ]
    return Draft(text, [Order(steps, uses=[[], [0], [0], [1], [2, 3]])], locals())


@kind(section=5, minutes=8)
def flawed_confounded_test(rng: Random, tables: Tables) -> Draft:
    """Find the wrong step in the analysis of a design with a confounded interaction."""
    m, right_ms_e = rng.randint(2, 4), rng.randint(4, 20)
    N, blocks, right_df = 8 * m, 2 * m, 6 * (m - 1)
    half, ss_e = N // 2, right_ms_e * right_df
    right_effect = rng.randint(3, 16) / 2
    low = rng.randint(30 * half, 60 * half)
    high = low + round(half * right_effect)
    right_ss = N * right_effect**2 / 4
    right_f = right_ss / right_ms_e
    require(1 < right_f < 30)

    # The student's working has one mistake, and the later steps follow from it.
    flawed = rng.choice([0, 1, 2])
    divisor = N if flawed == 0 else half
    weight = N if flawed == 1 else N // 4
    estimable = 7 if flawed == 2 else 6
    effect, df = (high - low) / divisor, N - blocks - estimable
    ss, ms_e = weight * effect**2, ss_e / df
    f = ss / ms_e

    text = """
        A $2^3$ factorial design has @m replicates, so it has $N = @N$ plots. Each replicate is
        divided into 2 blocks of 4 plots, with $ABC$ confounded with the blocks. The yields have
        the total @high at the high level of $A$, and @low at the low level. The model with the
        @blocks blocks and all the estimable factorial effects has $SS_E = @ss_e$. A student
        tests the main effect $A$, which is a difference of two means, and makes one mistake.
        """
    steps = [
        "The estimated effect is $d_A = (@high - @low)/@divisor = @effect$.",
        r"Its sum of squares is $SS_A = @weight \times @effect^2 = @ss$.",
        "The error has $@N - 1 - (@blocks - 1) - @estimable = @df$ degrees of freedom.",
        "$MS_E = @ss_e/@df = @ms_e$.",
        "$SS_A$ has 1 degree of freedom, so $F = @ss/@ms_e = @f$.",
    ]
    explanations = {
        0: "Each total has $N/2 = @half$ plots, so divide by @half and not by $N = @N$.",
        1: "The regression coefficient is $d_A/2$. So $SS_A = Nd_A^2/4$, and not $Nd_A^2$.",
        2: "The degree of freedom of $ABC$ is one of those between the blocks. So subtract "
        "only 6 for the factorial effects, and not 7.",
    }
    questions = [
        FirstFlaw(steps, flawed, explanations[flawed]),
        Number(
            "Find the right value of $F$.",
            right_f,
            [
                "$d_A = (@high - @low)/@half = @right_effect$, so "
                r"$SS_A = Nd_A^2/4 = @N \times @right_effect^2/4 = @right_ss$.",
                "The error has $@N - 1 - (@blocks - 1) - 6 = @right_df$ degrees of freedom, so "
                r"$F = \frac{@right_ss}{@ss_e/@right_df} = @right_f$.",
            ],
            {"That is the student's value. Correct the wrong step, and continue from it.": f},
        ),
    ]
    return Draft(text, questions, locals())
