"""Principal components and factor analysis."""

from random import Random

import numpy as np

from course_kit.drills import Decision, Draft, FirstFlaw, Number, Order, Tables, kind, require


@kind(section=3, minutes=10)
def two_components(rng: Random, tables: Tables) -> Draft:
    """Find the principal components of two variables."""
    s11, s22 = rng.randint(12, 30), rng.randint(3, 10)
    s12 = rng.choice([-1, 1]) * rng.randint(2, 9)
    r = s12 / np.sqrt(s11 * s22)
    require(0.3 < abs(r) < 0.8)
    S, trace = np.array([[s11, s12], [s12, s22]]), s11 + s22
    root = np.sqrt((s11 - s22) ** 2 + 4 * s12**2)
    l1, l2 = (trace + root) / 2, (trace - root) / 2
    first = l1 - s22
    length = np.hypot(first, s12)
    v1, v2 = first / length, s12 / length
    m1, m2 = rng.randint(20, 40), rng.randint(20, 40)
    x1, x2 = m1 + rng.choice([-1, 1]) * rng.randint(3, 8), m2 + rng.choice([-2, -1, 1, 2])
    score, size = v1 * (x1 - m1) + v2 * (x2 - m2), abs(r)
    proportion = (1 + size) / 2

    text = """
        Two variables have the sample means @m1 and @m2, and the sample covariance matrix
        $S = @S$.
        """
    questions = [
        Number(
            "Find the variances of the two principal components of $S$, with the larger first.",
            [l1, l2],
            [
                "They solve $(@s11 - l)(@s22 - l) - @(s12)^2 = 0$. The sum of the roots is "
                "the trace @trace, and their difference is "
                r"$\sqrt{(@s11 - @s22)^2 + 4 \times @(s12)^2} = @root$.",
                "So $l_1 = (@trace + @root)/2 = @l1$ and $l_2 = (@trace - @root)/2 = @l2$.",
            ],
            {"Those are the variances of the variables. Find the eigenvalues.": [s11, s22]},
        ),
        Number(
            "Find the two loadings of the first component, as a unit vector whose first entry "
            "is positive.",
            [v1, v2],
            [
                "By the second row of $(S - l_1I)v = 0$, the vector is a multiple of "
                "$(l_1 - S_{22}, S_{12})$. Its first entry is $@l1 - @s22 = @first$.",
                r"Divide by the length $\sqrt{@first^2 + @(s12)^2} = @length$. The loadings "
                "are $@first/@length = @v1$ and $@s12/@length = @v2$.",
            ],
            {
                "Divide the eigenvector by its length.": [first, s12],
                "The second loading has the sign of the covariance.": [v1, -v2],
            },
        ),
        Number(
            "Find the score of the observation $(@x1, @x2)$ on the first component.",
            score,
            [
                r"Subtract the means first: $@v1 \times (@x1 - @m1) + @(v2) \times "
                "(@x2 - @m2) = @score$."
            ],
            {"Subtract the means before you multiply by the loadings.": v1 * x1 + v2 * x2},
        ),
        Number(
            "What proportion of the total variance does the first component of the "
            "correlation matrix explain?",
            proportion,
            [
                r"The correlation is $r = @s12/\sqrt{@s11 \times @s22} = @r$.",
                r"The eigenvalues of $R$ are $1 \pm r$, and their sum is 2. So the proportion "
                "is $(1 + @size)/2 = @proportion$.",
            ],
            {
                "That is for the covariance matrix.": l1 / trace,
                "That is for the second component.": 1 - proportion,
            },
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=7, minutes=11)
def last_eigenvalues(rng: Random, tables: Tables) -> Draft:
    """Find an interval for an eigenvalue, and test whether the last three are equal."""
    n, l1 = rng.randrange(20, 65, 5), rng.randint(40, 90)
    mean, above, below = rng.randint(6, 12), rng.randint(2, 7), rng.randint(2, 6)
    l2, l3, l4 = mean + above, mean - above + below, mean - below
    require(l2 > l3 > l4 > 0)
    values, z = [l1, l2, l3, l4], tables.z(0.975)
    h = z * np.sqrt(2 / n)
    factor = np.exp(h)
    lower, upper = l1 / factor, l1 * factor
    cube, product = mean**3, l2 * l3 * l4
    U, multiplier = np.log(cube / product), n - 2 - 23 / 18
    statistic, critical = multiplier * U, tables.chi2(0.95, 5)
    require(0.15 < U < 0.8)

    text = r"""
        The sample covariance matrix of @n i.i.d. normal observations has the eigenvalues
        @values. To test that the last $q$ of $k + q$ eigenvalues are equal, the multiplier
        with the Bartlett correction is $n - 1 - k - (2q^2 + q + 2)/(6q)$.
        """
    questions = [
        Number(
            r"Find an approximate 95% confidence interval for $\lambda_1$, from the asymptotic "
            r"distribution of $\ln l_1$.",
            [lower, upper],
            [
                r"The asymptotic variance of $\ln l_1$ is $2/n$. So the half-width for the "
                r"logarithm is $h = @z \times \sqrt{2/@n} = @h$, and $e^h = @factor$.",
                r"The limits are $@l1/@factor = @lower$ and $@l1 \times @factor = @upper$.",
            ],
            {
                "Find the interval for the logarithm, and then transform it back.": [
                    l1 * (1 - h),
                    l1 * (1 + h),
                ],
                "The variance of the logarithm is $2/n$, and not $1/n$.": (
                    l1 * np.exp(np.array([-h, h]) / np.sqrt(2))
                ),
            },
        ),
        Number(
            r"Find the corrected test statistic for $H_0: \lambda_2 = \lambda_3 = \lambda_4$.",
            statistic,
            [
                r"The last three have the mean $(@l2 + @l3 + @l4)/3 = @mean$, and the product "
                r"$@l2 \times @l3 \times @l4 = @product$.",
                r"So $U = \ln(@mean^3/@product) = @U$.",
                "With $k = 1$ and $q = 3$, the multiplier is $@n - 2 - 23/18 = @multiplier$. "
                r"The statistic is $@multiplier \times @U = @statistic$.",
            ],
            {
                "Use the corrected multiplier, and not $n$.": n * U,
                "Use natural logarithms.": statistic / np.log(10),
            },
        ),
        Decision("Test $H_0$ at a significance level of 5%.", r"\chi^2", statistic, critical),
    ]
    return Draft(text, questions, locals())


@kind(section=9, minutes=8)
def one_factor(rng: Random, tables: Tables) -> Draft:
    """Fit one factor to three correlations."""
    r12, r13, r23 = (rng.randint(25, 70) / 100 for _ in range(3))
    first, second, third = np.array([[r12, r12, r13], [r13, r23, r23], [r23, r13, r12]])
    communalities = first * second / third
    require(communalities.max() < 0.8 and communalities.min() > 0.15)
    loadings, uniquenesses = np.sqrt(communalities), 1 - communalities
    p, k = rng.randint(7, 12), rng.randint(2, 3)
    df = ((p - k) ** 2 - p - k) // 2

    text = """
        Three standardised variables have the correlations $r_{12} = @r12$, $r_{13} = @r13$ and
        $r_{23} = @r23$. A model with one common factor fits them exactly.
        """
    questions = [
        Number(
            "Find the three loadings, and make them positive.",
            loadings,
            [
                "Each correlation is a product of two loadings. So the first squared loading "
                "is $r_{12}r_{13}/r_{23}$, and likewise for the others: "
                r"@list<$@first \times @second/@third = @communalities$>.",
                r"The loadings are @list<$\sqrt{@communalities} = @loadings$>.",
            ],
            {"Those are the communalities. Take their square roots.": communalities},
        ),
        Number(
            "Find the three uniquenesses.",
            uniquenesses,
            ["Each variance is 1, so they are @list<$1 - @communalities = @uniquenesses$>."],
            {"Subtract the squared loadings, and not the loadings.": 1 - loadings},
        ),
        Number(
            "A larger study fits @k factors to @p variables. Find the degrees of freedom of "
            "its test of fit.",
            df,
            [r"$\nu = ((@p - @k)^2 - @p - @k)/2 = @df$."],
            {
                "A rotation does not change the model, so there are $k(k - 1)/2$ fewer free "
                "parameters than loadings and uniquenesses.": df - k * (k - 1) // 2,
                "The uniquenesses are parameters too.": df + p,
            },
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=1, minutes=6)
def largest_variance_proof(rng: Random, tables: Tables) -> Draft:
    """Order the proof that the first component has the largest variance."""
    l1, l2, l3 = sorted(rng.sample(range(2, 20), 3), reverse=True)
    text = """
        A sample covariance matrix $S$ has the eigenvalues @l1, @l2 and @l3. These steps prove
        that the largest value of $a'Sa$, over unit vectors $a$, is @l1.
        """
    steps = [
        "By the spectral theorem, $S = VLV'$, where $V$ is orthogonal and $L$ has the diagonal "
        "@l1, @l2, @l3.",
        "For a unit vector $a$, use that orthogonal matrix to define $c = V'a$.",
        "These coordinates satisfy $c_1^2 + c_2^2 + c_3^2 = a'VV'a = 1$.",
        "In these coordinates, the variance is $a'Sa = @l1 c_1^2 + @l2 c_2^2 + @l3 c_3^2$.",
        "So the variance is an average of the eigenvalues, with weights that add up to 1. "
        "It is therefore at most @l1.",
        "That bound is reached when $a$ is the first column of $V$, so it is the maximum.",
    ]
    return Draft(text, [Order(steps, uses=[[], [0], [1], [1], [2, 3], [4]])], locals())


@kind(section=9, minutes=7)
def flawed_residual_correlation(rng: Random, tables: Tables) -> Draft:
    """Find the wrong step in the calculations from a matrix of factor loadings."""
    a1, a2 = rng.randint(5, 8) / 10, rng.randint(1, 4) / 10
    b1, b2 = rng.randint(4, 7) / 10, rng.randint(2, 6) / 10
    right_h, right_fitted = a1**2 + a2**2, a1 * b1 - a2 * b2
    r = round(right_fitted + rng.choice([-1, 1]) * rng.randint(3, 9) / 100, 2)
    right_psi, right_residual = 1 - right_h, r - right_fitted
    require(a1 + a2 < 1 and right_fitted > 0.1)

    # The student's working has one mistake, and the later steps follow from it.
    flawed = rng.choice([0, 1, 2])
    h = a1 + a2 if flawed == 0 else right_h
    psi = 1 - h**2 if flawed == 1 else 1 - h
    fitted = a1 * b1 + a2 * b2 if flawed == 2 else right_fitted
    residual = round(r - fitted, 2)

    text = """
        A model with two uncorrelated factors is fitted to standardised variables. Variable 1
        has the loadings $(@a1, @a2)$, and variable 2 has $(@b1, -@b2)$. Their sample
        correlation is @r. A student finds the uniqueness of variable 1 and the residual
        correlation of the two variables, and makes one mistake.
        """
    steps = [
        "The communality of variable 1 is $@a1 + @a2 = @h$."
        if flawed == 0
        else "The communality of variable 1 is $@a1^2 + @a2^2 = @h$.",
        "Its uniqueness is $1 - @h^2 = @psi$."
        if flawed == 1
        else "Its uniqueness is $1 - @h = @psi$.",
        r"The fitted correlation is $@a1 \times @b1 + @a2 \times @b2 = @fitted$."
        if flawed == 2
        else r"The fitted correlation is $@a1 \times @b1 - @a2 \times @b2 = @fitted$.",
        "The residual correlation is $@r - @fitted = @residual$.",
    ]
    explanations = {
        0: "The communality is the sum of the squared loadings.",
        1: "The communality is already a variance, so do not square it.",
        2: "The second loading of variable 2 is negative, so its product is negative.",
    }
    questions = [
        FirstFlaw(steps, flawed, explanations[flawed]),
        Number(
            "Find the right uniqueness and the right residual correlation.",
            [right_psi, right_residual],
            [
                "The uniqueness is $1 - @a1^2 - @a2^2 = @right_psi$.",
                r"The residual correlation is $@r - (@a1 \times @b1 - @a2 \times @b2) "
                "= @right_residual$.",
            ],
            {"Those are the student's values. Correct the wrong step first.": [psi, residual]},
        ),
    ]
    return Draft(text, questions, locals())
