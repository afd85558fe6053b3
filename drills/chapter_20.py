"""Model selection and shrinkage."""

from random import Random

import numpy as np

from course_kit.drills import Choice, Draft, FirstFlaw, Number, Order, Tables, kind, require


@kind(section=3, minutes=10)
def selection_criteria(rng: Random, tables: Tables) -> Draft:
    """Compare two nested models by Cp, AIC and BIC."""
    N, m, q = rng.randint(20, 50), rng.randint(1, 3), rng.randint(1, 2)
    larger, most, variance = m + q, m + q + rng.randint(2, 3), rng.randint(3, 12)
    df, p_a, p_b = N - most - 1, m + 1, larger + 1
    ss_full = df * variance
    ss_b = ss_full + rng.randint(variance, 5 * variance)
    ss_a = ss_b + rng.randint(variance * q // 2, 6 * variance * q)
    cp_a, cp_b = ss_a / variance - N + 2 * p_a, ss_b / variance - N + 2 * p_b
    change = N * np.log(ss_b / ss_a)
    aic, bic = change + 2 * q, change + q * np.log(N)
    require(min(abs(aic), abs(bic)) > 0.5 and min(cp_a, cp_b) > 1.5)

    text = """
        Three nested linear models are fitted to the same @N observations. Each has an
        intercept, which is not counted among the predictors. Assume i.i.d. normal errors.

        | Model | A | B | Full |
        |---|---|---|---|
        | Predictors | @m | @larger | @most |
        | $SS_E$ | @ss_a | @ss_b | @ss_full |
        """
    choices = ["Both prefer A.", "AIC prefers B, and BIC prefers A.", "Both prefer B."]
    right = choices[int(aic < 0) + int(bic < 0)]
    hint = "A negative change means that B has the smaller value, and smaller is better."
    questions = [
        Number(
            "Find Mallows' $C_p$ for A and for B.",
            [cp_a, cp_b],
            [
                r"The full model gives $\hat\sigma^2 = @ss_full/@df = @variance$.",
                r"For A, $C_p = @ss_a/@variance - @N + 2 \times @p_a = @cp_a$.",
                r"For B, $C_p = @ss_b/@variance - @N + 2 \times @p_b = @cp_b$.",
            ],
            {
                "The number $p$ includes the intercept.": [cp_a - 2, cp_b - 2],
                r"Estimate $\sigma^2$ from the full model, and not from each model.": [
                    p_a,
                    p_b,
                ],
            },
        ),
        Number(
            "Find the changes in AIC and in BIC from A to B, as B minus A.",
            [aic, bic],
            [
                r"The change in $-2\hat\ell$ is $@N \times \ln(@ss_b/@ss_a) = @{change:6}$.",
                r"The change in AIC is $@{change:6} + 2 \times @q = @aic$.",
                r"The change in BIC is $@{change:6} + @q \times \ln(@N) = @bic$.",
            ],
            {
                "Subtract the value of A from that of B.": [-aic, -bic],
                "BIC uses the natural logarithm of $N$.": [aic, change + q * np.log10(N)],
            },
            within=0.02,
        ),
        Choice(
            "Which of A and B do AIC and BIC prefer?",
            right,
            {choice: hint for choice in choices if choice != right},
            "A criterion prefers B if its change is negative. The changes are $@aic$ for AIC, "
            "and $@bic$ for BIC.",
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=7, minutes=10)
def ridge_two_predictors(rng: Random, tables: Tables) -> Draft:
    """Find the ridge estimate for two correlated predictors."""
    N, k = rng.choice([10, 20, 25, 30, 40]), rng.randint(2, 9)
    c, b1, b2 = rng.randint(N // 2 + 1, N - 1), rng.randint(10, 60), rng.randint(10, 60)
    A, b = np.array([[N, c], [c, N]]), np.array([b1, b2])
    large, small, diagonal = N + c, N - c, N + k
    determinant = diagonal**2 - c**2
    g1, g2 = np.linalg.solve(A + k * np.eye(2), b)
    f1, f2 = large / (large + k), small / (small + k)
    df = 1 + f1 + f2
    require(min(abs(g1), abs(g2)) > 0.1)

    text = """
        A linear model has an intercept and two standardised predictors, the columns of $Z$.
        The intercept has no penalty, and the ridge penalty is $k = @k$. The data give

        $$
        Z'Z = @A, \\qquad z_1'y = @b1, \\qquad z_2'y = @b2 .
        $$
        """
    questions = [
        Number(
            "Find the two ridge coefficients of the standardised predictors.",
            [g1, g2],
            [
                "Add $k$ to the diagonal. The determinant of $Z'Z + kI$ is "
                "$@diagonal^2 - @c^2 = @determinant$.",
                r"The first is $(@diagonal \times @b1 - @c \times @b2)/@determinant = @g1$.",
                r"The second is $(@diagonal \times @b2 - @c \times @b1)/@determinant = @g2$.",
            ],
            {
                "That is least squares. Add $k$ to the diagonal.": np.linalg.solve(A, b),
                "Add $k$ only to the diagonal.": np.linalg.solve(A + k, b),
            },
        ),
        Number(
            "Find the two filter factors, the larger one first.",
            [f1, f2],
            [
                "The eigenvectors of $Z'Z$ are $(1, 1)'$ and $(1, -1)'$. Its eigenvalues are "
                "$@N + @c = @large$ and $@N - @c = @small$.",
                "The factors are $@large/(@large + @k) = @f1$ and "
                "$@small/(@small + @k) = @f2$.",
            ],
            {
                "The eigenvalues are already the $d_j^2$. Do not square them.": [
                    x**2 / (x**2 + k) for x in (large, small)
                ]
            },
        ),
        Number(
            "Find the effective degrees of freedom, including the intercept.",
            df,
            ["The trace is $1 + @f1 + @f2 = @df$."],
            {"Add 1 for the intercept.": df - 1},
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=4, minutes=9)
def press_of_a_line(rng: Random, tables: Tables) -> Draft:
    """Find PRESS for a straight line."""
    x = np.array(sorted(rng.sample(range(1, 11), 5)))
    y = np.array([rng.randint(5, 12) + 2 * value for value in x])
    require(x.sum() % 5 == 0)
    x_bar = int(x.mean())
    deviations = x - x_bar
    s_xx = int(deviations @ deviations)
    e = (y - y.mean() - deviations * (deviations @ y) / s_xx).round(2)
    h = 1 / 5 + deviations**2 / s_xx
    require(h.max() < 0.85 and abs(e).min() > 0.1)
    deleted = e / (1 - h)
    press = deleted @ deleted

    text = """
        A straight line with an intercept is fitted to five points by least squares.

        | Point | 1 | 2 | 3 | 4 | 5 |
        |---|---|---|---|---|---|
        | $x$ | @row<$@x$> |
        | Residual | @row<$@e$> |
        """
    questions = [
        Number(
            r"Find the five leverages, $h_i = 1/N + (x_i - \bar x)^2/\sum_j(x_j - \bar x)^2$.",
            h,
            [
                "The mean of $x$ is @x_bar, and the sum of its squared deviations is "
                "$@sum<@(deviations)^2> = @s_xx$.",
                "The leverages are @list<$1/5 + @(deviations)^2/@s_xx = @h$>.",
            ],
            {"Add $1/N$ for the intercept.": h - 1 / 5},
        ),
        Number(
            "Find the prediction sum of squares, PRESS.",
            press,
            [
                "The leave-one-out errors are @list<$@e/(1 - @h) = @deleted$>.",
                r"$\mathrm{PRESS} = @sum<@(deleted)^2> = @press$.",
            ],
            {
                "That is $SS_E$. Divide each residual by $1 - h_i$.": e @ e,
                "Square $1 - h_i$ too.": e @ deleted,
            },
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=2, minutes=6)
def optimism_proof(rng: Random, tables: Tables) -> Draft:
    """Order the proof of the optimism of the training error."""
    N, p = rng.randint(15, 60), rng.randint(2, 8)
    df, more, twice = N - p, N + p, 2 * p
    text = r"""
        The independent vectors $y$ and $y^*$ have @N entries, the mean $\theta$ and the
        covariance matrix $\sigma^2I$. The projection $H$ has rank @p, and $H\theta = \theta$.
        These steps prove that the expected test error exceeds the expected training error by
        $@twice\sigma^2$.
        """
    steps = [
        r"Write $y = \theta + \varepsilon$ and $y^* = \theta + \varepsilon^*$. Then "
        r"$Hy = \theta + H\varepsilon$.",
        r"By that formula for $Hy$, the residuals are $(I - H)\varepsilon$. So the training "
        r"error has the mean $\sigma^2\operatorname{tr}(I - H) = @df\sigma^2$.",
        r"By that formula for $Hy$, we have $y^* - Hy = \varepsilon^* - H\varepsilon$, with "
        "two independent terms of mean zero.",
        "The inner product of those two terms has mean zero. So the test error has the mean "
        r"$@N\sigma^2 + \sigma^2\operatorname{tr}H = @more\sigma^2$.",
        r"Subtract the means of the two errors, to get $@twice\sigma^2$.",
    ]
    return Draft(text, [Order(steps, uses=[[], [0], [0], [2], [1, 3]])], locals())


@kind(section=7, minutes=8)
def flawed_ridge_error(rng: Random, tables: Tables) -> Draft:
    """Find the wrong step in the mean squared error of a ridge estimator."""
    N, k, variance = rng.randint(8, 30), rng.randint(2, 12), rng.randint(10, 60)
    gamma = rng.randint(2, 5)
    right_f = N / (N + k)
    right_variance, right_bias = right_f**2 * variance / N, (right_f - 1) * gamma
    right_mse = right_variance + right_bias**2
    require(k != N)

    # The student's working has one mistake, and the later steps follow from it.
    flawed = rng.choice([0, 1, 3])
    top = k if flawed == 0 else N
    f = top / (N + k)
    var, bias = f ** (1 if flawed == 1 else 2) * variance / N, (f - 1) * gamma
    size = abs(bias)
    mse = var + (size if flawed == 3 else size**2)

    text = r"""
        A regression has one standardised predictor $z$, with $z'z = N = @N$. Its true
        coefficient is $\gamma = @gamma$, and the errors are uncorrelated with
        $\sigma^2 = @variance$. A student finds the mean squared error of the ridge estimator
        with the fixed penalty $k = @k$, and makes one mistake.
        """
    steps = [
        "The ridge estimator is the least squares estimator times $f = @top/(@N + @k) = @f$.",
        r"Its variance is $@f \times @variance/@N = @var$."
        if flawed == 1
        else r"Its variance is $@f^2 \times @variance/@N = @var$.",
        r"Its bias is $(@f - 1) \times @gamma = @bias$.",
        "Its mean squared error is $@var + @size = @mse$."
        if flawed == 3
        else "Its mean squared error is $@var + @size^2 = @mse$.",
    ]
    explanations = {
        0: "The filter factor is $N/(N + k)$. It must be 1 when $k = 0$.",
        1: "Multiplying an estimator by $f$ multiplies its variance by $f^2$.",
        3: "The mean squared error is the variance plus the square of the bias.",
    }
    questions = [
        FirstFlaw(steps, flawed, explanations[flawed]),
        Number(
            "Find the right mean squared error.",
            right_mse,
            [
                "$f = @N/(@N + @k) = @right_f$, so the variance is "
                r"$@right_f^2 \times @variance/@N = @right_variance$.",
                r"The bias is $(@right_f - 1) \times @gamma = @right_bias$, so the mean "
                "squared error is $@right_variance + @(right_bias)^2 = @right_mse$.",
            ],
            {"That is the student's value. Correct the wrong step, and continue from it.": mse},
        ),
    ]
    return Draft(text, questions, locals())
