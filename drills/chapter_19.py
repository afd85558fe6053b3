"""Curves, weights and transformations."""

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


@kind(section=2, minutes=12)
def lack_of_fit(rng: Random, tables: Tables) -> Draft:
    """Test a straight line for lack of fit."""
    m, x = rng.randint(2, 5), np.arange(-2, 3)
    N, df_pe, s_xx = 5 * m, 5 * (m - 1), 10 * m
    level, trend, bend = rng.randint(20, 50), rng.uniform(2, 6), rng.uniform(-2.5, 2.5)
    means = np.array([round(rng.gauss(level + trend * v + bend * v**2, 1.5)) for v in x])
    ss_pe = rng.randint(3 * df_pe, 14 * df_pe)
    total, contrast = means.sum(), x @ means
    intercept, slope = total / 5, contrast / 10
    fitted = intercept + slope * x
    differences = (means - fitted).round(1)
    squares = differences @ differences
    ss_lf = m * squares
    f, critical = (ss_lf / 3) / (ss_pe / df_pe), tables.f(0.95, 3, df_pe)
    require(squares > 1)

    text = """
        An engineer measures the strength of @m independent specimens at each of five coded
        temperatures $x$. The table gives the mean strengths. The sum of squares within the five
        groups is @ss_pe. Assume independent normal errors with equal variances.

        | $x$ | $-2$ | $-1$ | $0$ | $1$ | $2$ |
        |---|---|---|---|---|---|
        | Mean | @row<@means> |
        """
    questions = [
        Number(
            "Find the intercept and the slope of the least squares line.",
            [intercept, slope],
            [
                r"The groups have equal sizes and $\bar x = 0$. So the intercept is the mean "
                "of the five means, $@total/5 = @intercept$.",
                r"The five means have $\sum x_i\bar y_i = @contrast$. So the slope is "
                r"$@m \times @contrast/@s_xx = @slope$.",
            ],
            {"Both sums in the slope count every specimen.": [intercept, slope / m]},
        ),
        Number(
            "Find the sum of squares for lack of fit.",
            ss_lf,
            [
                "The fitted values are @fitted, so the means differ from them by @differences.",
                "The squares of these differences add up to @squares, so "
                r"$SS_{LF} = @m \times @squares = @ss_lf$.",
            ],
            {
                "Multiply each squared difference by the size of its group.": squares,
                "That is $SS_E$, which includes the pure error.": ss_lf + ss_pe,
            },
        ),
        Number(
            "Find the F statistic for lack of fit.",
            f,
            [
                "The degrees of freedom are $5 - 2 = 3$ and $@N - 5 = @df_pe$.",
                r"$F = \frac{@ss_lf/3}{@ss_pe/@df_pe} = @f$.",
            ],
            {
                "The line has two coefficients, so the lack of fit has $k - 2$ degrees of "
                "freedom.": f * 3 / 4,
                "The pure error has $N - k$ degrees of freedom.": f * (N - 2) / df_pe,
            },
        ),
        Decision(
            "Test $H_0$: the mean is a straight line, at a significance level of 5%.",
            "F",
            f,
            critical,
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=3, minutes=12)
def stationary_point(rng: Random, tables: Tables) -> Draft:
    """Find and classify the stationary point of a response surface."""
    b0 = rng.randint(40, 90)
    b1, b2, half = (rng.choice([-1, 1]) * rng.randint(1, most) for most in (6, 6, 4))
    sign = rng.choice([-1, -1, 1])
    b11, b22, b12 = sign * rng.randint(1, 6), sign * rng.randint(1, 6), 2 * half
    determinant, trace = b11 * b22 - half**2, b11 + b22
    top1, top2, bottom = half * b2 - b22 * b1, half * b1 - b11 * b2, 2 * determinant
    require(determinant != 0 and top1 != 0 and top2 != 0)
    x1, x2 = top1 / bottom, top2 / bottom
    require(max(abs(x1), abs(x2)) < 1.5)
    change = (b1 * x1 + b2 * x2) / 2
    value, discriminant = b0 + change, trace**2 - 4 * determinant
    larger, smaller = (trace + discriminant**0.5) / 2, (trace - discriminant**0.5) / 2
    require(abs(change) > 0.7 and min(abs(larger), abs(smaller)) > 0.4)
    unhalved = np.linalg.eigvalsh([[b11, b12], [b12, b22]])[::-1]

    text = r"""
        A second-order model was fitted to a central composite design with two coded factors.
        These are its estimated coefficients.

        | Term | $1$ | $x_1$ | $x_2$ | $x_1^2$ | $x_2^2$ | $x_1x_2$ |
        |---|---|---|---|---|---|---|
        | Coefficient | $@b0$ | $@b1$ | $@b2$ | $@b11$ | $@b22$ | $@b12$ |

        Write the fitted surface as $\hat y = b_0 + b'x + x'Bx$, with a symmetric matrix $B$.
        """
    shapes = ["A maximum.", "A saddle point.", "A minimum."]
    shape = shapes[int(larger > 0) + int(smaller > 0)]
    questions = [
        Number(
            "Find the two coordinates of the stationary point.",
            [x1, x2],
            [
                "$B$ has the diagonal entries $@b11$ and $@b22$, and both other entries are "
                r"$@half$. Its determinant is $@b11 \times @(b22) - @(half)^2 = @determinant$.",
                r"The point is $-\frac12B^{-1}b$. Its first coordinate is "
                r"$\frac{@half \times @(b2) - @(b22) \times @(b1)}{2 \times @(determinant)} "
                "= @x1$.",
                "Its second coordinate is "
                r"$\frac{@half \times @(b1) - @(b11) \times @(b2)}{2 \times @(determinant)} "
                "= @x2$.",
            ],
            {
                "The equation is $b + 2Bx = 0$, so the solution has a minus sign.": [-x1, -x2],
                "The gradient of $x'Bx$ is $2Bx$.": [2 * x1, 2 * x2],
            },
        ),
        Number(
            "Find the fitted response at the stationary point.",
            value,
            [
                r"It is $b_0 + \frac12b'x_s$, which is "
                r"$@b0 + (@b1 \times @(x1) + @(b2) \times @(x2))/2 = @value$."
            ],
            {"Add only half of $b'x_s$ to the intercept.": value + change},
            tolerance=0.001,
        ),
        Number(
            "Find the eigenvalues of $B$, with the larger first.",
            [larger, smaller],
            [
                "The trace is $@trace$, so the characteristic equation has the discriminant "
                r"$@(trace)^2 - 4 \times @(determinant) = @discriminant$.",
                r"The roots are $(@trace + \sqrt{@discriminant})/2 = @larger$ and "
                r"$(@trace - \sqrt{@discriminant})/2 = @smaller$.",
            ],
            {"Each off-diagonal entry is half the coefficient of $x_1x_2$.": unhalved},
        ),
        Choice(
            "What kind of point is the stationary point of the fitted surface?",
            shape,
            {x: "Look at the signs of both eigenvalues." for x in shapes if x != shape},
            "Two negative eigenvalues give a maximum, and two positive ones give a minimum. "
            "Opposite signs give a saddle point.",
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=4, minutes=10)
def weighted_slope(rng: Random, tables: Tables) -> Draft:
    """Fit a line through the origin by weighted least squares."""
    x, rate = np.array(sorted(rng.sample([1, 2, 4, 5, 8, 10, 20], 4))), rng.uniform(4, 9)
    y = np.array([round(rng.gauss(rate * v, 2.5 * v**0.5)) for v in x])
    sum_x, sum_y = x.sum(), y.sum()
    slope, ordinary = sum_y / sum_x, x @ y / (x @ x)
    e = y - slope * x
    terms = e**2 / x
    ss_e = terms.sum()
    variance = ss_e / 3
    se, t = np.sqrt(variance / sum_x), tables.t(0.975, 3)
    margin = t * se
    require(y.min() > 0 and ss_e > 8)

    text = r"""
        Four jobs had $x$ identical tasks each, and took $y$ minutes in all. The model is
        $y_i = \beta x_i + \varepsilon_i$, with independent normal errors of mean 0 and
        variance $\sigma^2x_i$.

        | $x$ | @row<@x> |
        |---|---|---|---|---|
        | $y$ | @row<@y> |
        """
    questions = [
        Number(
            r"Find the weighted least squares estimate of $\beta$.",
            slope,
            [
                r"The weights are $w_i = 1/x_i$. So $\sum w_ix_iy_i$ is the sum of the $y_i$, "
                r"and $\sum w_ix_i^2$ is the sum of the $x_i$.",
                r"$\hat\beta = @sum_y/@sum_x = @slope$.",
            ],
            {
                "That is the ordinary least squares estimate.": ordinary,
                "That is for variances proportional to $x_i^2$.": (y / x).mean(),
            },
        ),
        Number(
            r"Find the unbiased estimate of $\sigma^2$.",
            variance,
            [
                "The residuals are @e. Their squares, divided by $x_i$, are @terms.",
                "These add up to @ss_e, on $4 - 1 = 3$ degrees of freedom. So "
                r"$\hat\sigma^2 = @ss_e/3 = @variance$.",
            ],
            {
                "Multiply each squared residual by its weight.": e @ e / 3,
                "The model has only one coefficient.": ss_e / 2,
            },
        ),
        Number(
            r"Find the half-width of the 95% confidence interval for $\beta$.",
            margin,
            [
                r"The variance of $\hat\beta$ is $\sigma^2/\sum w_ix_i^2$, so "
                r"$\mathrm{se} = \sqrt{@variance/@sum_x} = @se$.",
                r"The half-width is $t_{0.975}(3) \times \mathrm{se} = @t \times @se "
                "= @margin$.",
            ],
            {
                "That is the standard error. Multiply it by the t quantile.": se,
                "The variance of the estimator contains the weights too.": (
                    t * np.sqrt(variance / (x @ x))
                ),
            },
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=4, minutes=6)
def weighted_mean_proof(rng: Random, tables: Tables) -> Draft:
    """Order the proof that a weighted mean is the best linear unbiased estimator."""
    a, b, c = rng.sample(range(2, 10), 3)
    n1, n2, n3 = a**2, b**2, c**2
    total = n1 + n2 + n3
    text = r"""
        Three laboratories report the means $y_1$, $y_2$ and $y_3$ of @n1, @n2 and @n3
        measurements. All the measurements are independent, with mean $\mu$ and variance
        $\sigma^2$. These steps prove that $(@n1\,y_1 + @n2\,y_2 + @n3\,y_3)/@total$ is the best
        linear unbiased estimator of $\mu$ from the three means.
        """
    steps = [
        r"The three means are uncorrelated, with the variances $\sigma^2/@n1$, "
        r"$\sigma^2/@n2$ and $\sigma^2/@n3$.",
        r"To make those variances equal, define $z = (@a\,y_1, @b\,y_2, @c\,y_3)'$.",
        r"This vector has the covariance matrix $\sigma^2I$, and the mean $\mu x$ for "
        "$x = (@a, @b, @c)'$.",
        "So the Gauss–Markov theorem applies to that model: $x'z/x'x$ is the best unbiased "
        "estimator that is linear in $z$.",
        "Every linear function of the three means is linear in $z$, so no unbiased one is "
        "better than that estimator. "
        r"It equals $(@n1\,y_1 + @n2\,y_2 + @n3\,y_3)/@total$.",
    ]
    return Draft(text, [Order(steps, uses=[[], [0], [1], [2], [3]])], locals())


@kind(section=7, minutes=7)
def flawed_back_transformation(rng: Random, tables: Tables) -> Draft:
    """Find the wrong step in an estimate of a total after a log transformation."""
    b0, b1, x0 = rng.randint(10, 30) / 10, rng.randint(2, 6) / 10, rng.randint(2, 5)
    N, count = rng.choice([102, 202, 402]), rng.choice([20, 30, 50])
    right_variance = rng.choice([3, 4, 5, 6, 7, 14, 15, 16]) / 10
    df = N - 2
    ss_e, fitted = round(right_variance * df), b0 + b1 * x0
    median = np.exp(fitted)
    right_mean = median * np.exp(right_variance / 2)
    right_total = count * right_mean

    # The student's working has one mistake, and the later steps follow from it.
    flawed = rng.choice([2, 3, 4])
    exponent = right_variance if flawed == 2 else right_variance / 2
    factor = np.exp(exponent)
    mean = median / factor if flawed == 3 else median * factor
    each = median if flawed == 4 else mean
    total = count * each

    text = r"""
        The cost $y$ of a repair depends on the age $x$ of the machine. A straight line is
        fitted to $\ln y$ for @N repairs. It has the intercept @b0, the slope @b1 and
        $SS_E = @ss_e$. The errors on the log scale are i.i.d. normal. A student estimates the
        expected total cost of @count repairs at $x = @x0$, and makes one mistake. Ignore the
        errors of the estimates.
        """
    steps = [
        r"The fitted value is $@b0 + @b1 \times @x0 = @fitted$, so the median cost is "
        "$e^{@fitted} = @median$.",
        r"The error variance is $\hat\sigma^2 = @ss_e/@df = @right_variance$.",
        "The mean and the median differ by the factor $e^{@exponent} = @factor$.",
        "The mean cost is $@median/@factor = @mean$."
        if flawed == 3
        else r"The mean cost is $@median \times @factor = @mean$.",
        r"The expected total is $@count \times @each = @total$.",
    ]
    explanations = {
        2: r"The factor is $e^{\sigma^2/2}$, and not $e^{\sigma^2}$.",
        3: "The mean is larger than the median, so multiply by the factor.",
        4: "An expected total is the number of repairs times the mean, and not the median.",
    }
    questions = [
        FirstFlaw(steps, flawed, explanations[flawed]),
        Number(
            "Find the right estimate of the expected total.",
            right_total,
            [
                r"The mean cost is $@median \times e^{@right_variance/2} = @right_mean$.",
                r"The expected total is $@count \times @right_mean = @right_total$.",
            ],
            {"That is the student's value. Correct the wrong step, and continue.": total},
        ),
    ]
    return Draft(text, questions, locals())
