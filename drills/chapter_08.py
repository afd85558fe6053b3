"""Partitioned matrices and the conditional normal distribution."""

from itertools import product
from random import Random
from typing import Any

import numpy as np

from course_kit.drills import Choice, Draft, FirstFlaw, Number, Order, Tables, kind, require

# These positive definite matrices have inverses that are short decimals.
EASY_TO_INVERT = [
    [[a, b], [b, c]]
    for a, b, c in product(range(1, 8), [-3, -2, -1, 1, 2, 3], range(1, 8))
    if a * c - b**2 in (2, 4, 5, 8, 10, 20)
]


def determinant(A: Any) -> Any:
    return A[0, 0] * A[1, 1] - A[0, 1] * A[1, 0]


def adjugate(A: Any) -> Any:
    return np.array([[A[1, 1], -A[0, 1]], [-A[1, 0], A[0, 0]]])


@kind(section=5, minutes=14)
def conditional_normal_probability(rng: Random, tables: Tables) -> Draft:
    """Find a conditional normal distribution, and a probability."""
    a, b, c = rng.randint(4, 9), rng.randint(2, 4), rng.randint(4, 9)
    S22, tenths = 10 * np.array([[a, b], [b, c]]), np.array(rng.sample(range(2, 8), 2))
    S12, slopes, sd = tenths @ S22 // 10, tenths / 10, rng.choice([4, 5, 6, 8])
    require(b**2 < a * c / 2 and S12 @ tenths % 10 == 0)
    variance, S11 = float(sd**2), sd**2 + S12 @ tenths // 10
    Sigma = np.array([[S11, *S12], [S12[0], *S22[0]], [S12[1], *S22[1]]])
    det, adj, row, slope_row = determinant(S22), adjugate(S22), S12[None], slopes[None]

    mu = np.array([rng.randint(52, 66) for _ in range(3)])
    v = np.array(rng.sample([*range(-12, -2), *range(3, 13)], 2))
    x, mean = mu[1:] + v, mu[0] + slopes @ v
    limits = [
        y
        for y in range(40, 81)
        if 0.3 < abs(y - mean) / sd < 2 and round(100 * (y - mean) / sd, 6).is_integer()
    ]
    require(limits and abs(slopes @ v) > 1.5)
    limit = rng.choice(limits)
    z = (limit - mean) / sd
    phi = tables.phi(z)
    probability = 1 - phi
    change = rng.choice([-5, 5])
    other, shift = x + np.array([change, -change]), change * (slopes[0] - slopes[1])

    text = r"""
        A student's mark $Y$ in a final exam, and the marks $T_1$ and $T_2$ in two earlier
        tests, are jointly normal. The vector $(Y, T_1, T_2)'$ has the mean $(@mu)'$ and the
        covariance matrix $$\Sigma = @Sigma.$$ One student has the marks $T_1 = @x[0]$ and
        $T_2 = @x[1]$.
        """
    larger = "The mean is larger, and the variance is the same."
    smaller = "The mean is smaller, and the variance is the same."
    same_variance = "The conditional variance does not depend on the observed values."
    questions = [
        Number(
            r"Find the regression coefficients of $T_1$ and $T_2$ in $E[Y \mid T_1, T_2]$.",
            slopes,
            [
                r"Block 1 is $Y$, and block 2 is $(T_1, T_2)$. Then $|\Sigma_{22}| = "
                r"@S22[0,0] \times @S22[1,1] - @S22[0,1]^2 = @det$.",
                r"The coefficients are $$\Sigma_{12}\Sigma_{22}^{-1} "
                r"= \frac{1}{@det} @row @adj = @slope_row.$$",
            ],
            {
                r"The tests are correlated, so invert the whole block $\Sigma_{22}$.": (
                    S12 / np.diag(S22)
                ),
                r"The off-diagonal entries change sign in $\Sigma_{22}^{-1}$.": (
                    S12 @ abs(adj) / det
                ),
            },
        ),
        Number(
            "Find the conditional mean and variance of this student's exam mark.",
            [mean, variance],
            [
                r"The mean is $\mu_{1\cdot2} = \mu_1 + "
                r"\Sigma_{12}\Sigma_{22}^{-1}(x_2 - \mu_2)$:"
                r" $$@mu[0] + @slopes[0] \times (@x[0] - @mu[1]) "
                r"+ @slopes[1] \times (@x[1] - @mu[2]) = @mean.$$",
                r"The variance is $\Sigma_{11\cdot2} = \Sigma_{11} - "
                r"\Sigma_{12}\Sigma_{22}^{-1}\Sigma_{21}$: "
                r"$$@S11 - (@sum<@slopes \times @S12>) = @variance.$$",
            ],
            {
                "Subtract the mean of each test from its mark.": [mu[0] + slopes @ x, variance],
                "That variance is the marginal one. Use the Schur complement.": [mean, S11],
                "Give the variance, not the standard deviation.": [mean, sd],
            },
        ),
        Number(
            "Find the conditional probability that this student's exam mark is above @limit.",
            probability,
            [
                r"The conditional distribution is normal, so standardise: "
                r"$z = (@limit - @mean)/\sqrt{@variance} = @z$.",
                r"The probability is $1 - \Phi(@z) = 1 - @phi = @probability$.",
            ],
            {
                "That is the probability of a mark below the limit.": phi,
                "Divide by the standard deviation, not by the variance.": (
                    1 - tables.phi(round(z / sd, 2))
                ),
            },
        ),
        Choice(
            "A second student has $T_1 = @other[0]$ and $T_2 = @other[1]$. How does the "
            "conditional distribution of their exam mark compare with the first student's?",
            larger if shift > 0 else smaller,
            {
                smaller if shift > 0 else larger: "Multiply each change by its coefficient.",
                "The mean is larger, and the variance is different.": same_variance,
                "The mean is smaller, and the variance is different.": same_variance,
            },
            r"The mean changes by $@slopes[0] \times (@other[0] - @x[0]) + @slopes[1] \times "
            r"(@other[1] - @x[1]) = @shift$. The variance $\Sigma_{11\cdot2}$ does not depend "
            "on the observed values.",
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=3, minutes=14)
def schur_block_inverse(rng: Random, tables: Tables) -> Draft:
    """Find a determinant and blocks of an inverse by the Schur complement."""
    S22, schur = (np.array(x) for x in rng.sample(EASY_TO_INVERT, 2))
    G = np.array([[rng.choice([-1, 1, 2]) for _ in range(2)] for _ in range(2)])
    S12 = G @ S22
    S21, removed = S12.T, G @ S12.T
    S11 = schur + removed
    Sigma = np.block([[S11, S12], [S21, S22]])
    require(Sigma.all() and Sigma.max() < 25 and determinant(G) != 0)
    det_22, det_schur = determinant(S22), determinant(schur)
    det, adj_22, adj_schur = det_22 * det_schur, adjugate(S22), adjugate(schur)
    K11 = adj_schur / det_schur
    K12 = -K11 @ G

    text = r"""
        Partition the matrix $$\Sigma = @Sigma$$ into four $2 \times 2$ blocks $\Sigma_{ij}$.
        Partition its inverse $K = \Sigma^{-1}$ into blocks $K_{ij}$ in the same way.
        """
    questions = [
        Number(
            r"Find $\Sigma_{11\cdot2}$, the Schur complement of $\Sigma_{22}$.",
            schur,
            [
                r"$|\Sigma_{22}| = @S22[0,0] \times @S22[1,1] - @(S22[0,1])^2 = @det_22$, so "
                r"$$\Sigma_{12}\Sigma_{22}^{-1} = \frac{1}{@det_22} @S12 @adj_22 = @G.$$",
                r"$$\Sigma_{12}\Sigma_{22}^{-1}\Sigma_{21} = @G @S21 = @removed.$$",
                r"Subtract this product from $\Sigma_{11}$: "
                r"$$\Sigma_{11\cdot2} = @S11 - @removed = @schur.$$",
            ],
            {
                r"Subtract that product from $\Sigma_{11}$.": removed,
                r"The product is subtracted from $\Sigma_{11}$, not added.": S11 + removed,
                r"The last factor is $\Sigma_{21}$, not $\Sigma_{12}$.": S11 - G @ S12,
            },
        ),
        Number(
            r"Find the determinant $|\Sigma|$.",
            det,
            [
                r"$|\Sigma_{11\cdot2}| = @schur[0,0] \times @schur[1,1] - @(schur[0,1])^2 "
                r"= @det_schur$.",
                r"$|\Sigma| = |\Sigma_{22}|\,|\Sigma_{11\cdot2}| = @det_22 \times @det_schur "
                r"= @det$.",
            ],
            {
                r"Multiply that determinant by $|\Sigma_{22}|$.": det_schur,
                r"Use the Schur complement in place of $\Sigma_{11}$.": (
                    det_22 * determinant(S11)
                ),
            },
        ),
        Number(
            "Find the top left block $K_{11}$.",
            K11,
            [r"$$K_{11} = \Sigma_{11\cdot2}^{-1} = \frac{1}{@det_schur} @adj_schur = @K11.$$"],
            {
                "That is the Schur complement. The block is its inverse.": schur,
                r"Invert the Schur complement, not $\Sigma_{11}$.": np.linalg.inv(S11),
            },
        ),
        Number(
            r"Find the top right block, $K_{12} = -K_{11}\Sigma_{12}\Sigma_{22}^{-1}$.",
            K12,
            [r"$$K_{12} = -@K11 @G = @K12.$$"],
            {"The order of the factors matters: $K_{11}$ is on the left.": -G @ K11},
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=6, minutes=12)
def precision_matrix_variances(rng: Random, tables: Tables) -> Draft:
    """Find conditional and marginal variances from a precision matrix."""
    a, b, c = (rng.choice([-2, -1, 1, 2]) for _ in range(3))
    K = np.array([[0, a, b], [a, 0, c], [b, c, 0]]) + np.diag(rng.choices(range(2, 7), k=3))
    K12, K22, pair = K[0, 1:], K[1:, 1:], K[:2, :2]
    det_22, det_pair, adj = determinant(K22), determinant(pair), adjugate(K22)
    require(det_22 > 0)
    row, column, removed = K12[None], K12[:, None], K12 @ adj @ K12 / det_22
    schur = K[0, 0] - removed
    require(schur > K[0, 0] / 3)
    given_both, given_one, marginal = 1 / K[0, 0], K[1, 1] / det_pair, 1 / schur
    mu = np.array([rng.randint(4, 9) for _ in range(3)])
    v = np.array([rng.choice([-1, -0.5, 0.5, 1]) for _ in range(2)])
    y, shift = mu[1:] + v, K12 @ v
    mean = mu[0] - shift / K[0, 0]

    text = r"""
        The vector $(Y_1, Y_2, Y_3)'$ is multivariate normal, with the mean $(@mu)'$ and the
        precision matrix $$K = \Sigma^{-1} = @K.$$ You do not need to find the whole of
        $\Sigma$.
        """
    questions = [
        Number(
            "Find the mean of $Y_1$, given $Y_2 = @y[0]$ and $Y_3 = @y[1]$.",
            mean,
            [
                r"Block 1 is $Y_1$, and block 2 is $(Y_2, Y_3)$. Then "
                r"$$K_{12}(x_2 - \mu_2) = @K12[0] \times (@y[0] - @mu[1]) "
                r"+ @(K12[1]) \times (@y[1] - @mu[2]) = @shift.$$",
                r"$\mu_{1\cdot2} = \mu_1 - K_{11}^{-1}K_{12}(x_2 - \mu_2) "
                r"= @mu[0] - @(shift)/@K[0,0] = @mean$.",
            ],
            {
                "With the precision matrix, the adjustment has a minus sign.": 2 * mu[0] - mean,
                "The adjustment has the factor $K_{11}^{-1}$.": mu[0] - shift,
            },
        ),
        Number(
            "Find the variance of $Y_1$, given both $Y_2$ and $Y_3$.",
            given_both,
            [r"$\Sigma_{11\cdot2} = K_{11}^{-1} = 1/@K[0,0] = @given_both$."],
            {
                "That is the conditional precision. The variance is its inverse.": K[0, 0],
                "That is the marginal variance, an entry of $K^{-1}$.": marginal,
            },
        ),
        Number(
            "Find the variance of $Y_1$, given only $Y_3$.",
            given_one,
            [
                "Given $Y_3$, the covariance matrix of $(Y_1, Y_2)$ is the inverse of their "
                "block of $K$. That block is $@pair$.",
                r"The top left entry of that inverse is "
                r"$@K[1,1]/(@K[0,0] \times @K[1,1] - @(a)^2) = @given_one$.",
            ],
            {
                "That variance is conditional on $Y_2$ too.": given_both,
                "That is the variance given $Y_2$. Invert the block of $(Y_1, Y_2)$.": (
                    K[2, 2] / determinant(K[::2, ::2])
                ),
            },
        ),
        Number(
            "Find the marginal variance of $Y_1$.",
            marginal,
            [
                r"Block 1 is $Y_1$, and block 2 is $(Y_2, Y_3)$. Then $|K_{22}| = "
                r"@K[1,1] \times @K[2,2] - @(c)^2 = @det_22$, and "
                r"$$K_{11\cdot2} = @K[0,0] - \frac{1}{@det_22} @row @adj @column = @schur.$$",
                r"The top left entry of $\Sigma = K^{-1}$ is the inverse of this Schur "
                r"complement: $1/@schur = @marginal$.",
            ],
            {
                "$1/K_{11}$ is the variance given both of the other variables.": given_both,
                "That is the Schur complement. The variance is its inverse.": schur,
            },
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=5, minutes=6)
def conditional_normal_proof(rng: Random, tables: Tables) -> Draft:
    """Order the proof that a conditional distribution is normal."""
    p1, p2 = rng.sample(range(2, 7), 2)
    p = p1 + p2
    text = r"""
        Let $X \sim N_{@p}(\mu, \Sigma)$, with $\Sigma$ positive definite, and let $f$ be its
        density. $X_1$ is the first @p1 entries of $X$, and $X_2$ is the other @p2. Partition
        $\mu$ and $\Sigma$ in the same way. The block $\Sigma_{22}$ and its Schur complement
        $\Sigma_{11\cdot2}$ are then positive definite too. Put
        $$\mu_{1\cdot2} = \mu_1 + \Sigma_{12}\Sigma_{22}^{-1}(x_2 - \mu_2).$$
        These steps find the conditional distribution of $X_1$, given $X_2 = x_2$.
        """
    steps = [
        r"Block elimination gives $\Sigma = UDU'$, where $$U = \begin{pmatrix} I & "
        r"\Sigma_{12}\Sigma_{22}^{-1} \\ 0 & I \end{pmatrix}, \qquad D = \begin{pmatrix} "
        r"\Sigma_{11\cdot2} & 0 \\ 0 & \Sigma_{22} \end{pmatrix}.$$",
        r"Since $|U| = 1$, we have $|\Sigma| = |D| = |\Sigma_{11\cdot2}|\,|\Sigma_{22}|$.",
        r"Invert $UDU'$. The quadratic form $(x - \mu)'\Sigma^{-1}(x - \mu)$ becomes "
        r"$$(x_1 - \mu_{1\cdot2})'\Sigma_{11\cdot2}^{-1}(x_1 - \mu_{1\cdot2}) "
        r"+ (x_2 - \mu_2)'\Sigma_{22}^{-1}(x_2 - \mu_2).$$",
        r"Substitute that product of determinants and that sum of two quadratic forms into "
        r"$f$. Then $f = gh$, where $g$ is the $N_{@p1}(\mu_{1\cdot2}, \Sigma_{11\cdot2})$ "
        r"density in $x_1$, and $h$ is the $N_{@p2}(\mu_2, \Sigma_{22})$ density in $x_2$.",
        "The integral of $g$ over $x_1$ is 1, so the marginal density of $X_2$ is $h$.",
        r"Divide $f$ by that marginal density. The conditional density is $f/h = g$, so the "
        r"conditional distribution is $N_{@p1}(\mu_{1\cdot2}, \Sigma_{11\cdot2})$.",
    ]
    return Draft(text, [Order(steps, uses=[[], [0], [0], [1, 2], [3], [4]])], locals())


@kind(section=5, minutes=8)
def flawed_bivariate_prediction(rng: Random, tables: Tables) -> Draft:
    """Find the wrong step in a prediction from a bivariate normal distribution."""
    sd1, sd2 = rng.sample([4, 5, 6, 8, 10], 2)
    mu1, mu2, rho = rng.randint(35, 60), rng.randint(35, 60), rng.randint(4, 9) / 10
    x2 = mu2 + rng.choice([-1, 1]) * rng.randint(3, 2 * sd2)
    covariance, z = rho * sd1 * sd2, tables.z(0.975)
    right_slope, right_variance = covariance / sd2**2, sd1**2 * (1 - rho**2)
    right_mean = mu1 + right_slope * (x2 - mu2)
    right_upper = right_mean + z * np.sqrt(right_variance)

    # The student's working has one mistake, and the later steps follow from it.
    flawed = rng.choice([1, 2, 3])
    divisor = sd1 if flawed == 1 else sd2
    first, second = (mu2, x2) if flawed == 2 else (x2, mu2)
    slope = covariance / divisor**2
    mean = mu1 + slope * (first - second)
    variance = sd1**2 * (1 - rho) if flawed == 3 else right_variance
    upper = mean + z * np.sqrt(variance)

    text = r"""
        $X_1$ and $X_2$ are jointly normal, with the means $\mu_1 = @mu1$ and $\mu_2 = @mu2$,
        the standard deviations $\sigma_1 = @sd1$ and $\sigma_2 = @sd2$, and the correlation
        $\rho = @rho$. A student finds the upper limit of the central 95% prediction interval
        for $X_1$, given $X_2 = @x2$, and makes one mistake.
        """
    steps = [
        r"The covariance is $@rho \times @sd1 \times @sd2 = @covariance$.",
        "The regression coefficient for predicting $X_1$ from $X_2$ is "
        "$@covariance/@divisor^2 = @slope$.",
        r"The conditional mean is $@mu1 + @slope \times (@first - @second) = @mean$.",
        r"The conditional variance is $@sd1^2 \times (1 - @rho) = @variance$."
        if flawed == 3
        else r"The conditional variance is $@sd1^2 \times (1 - @rho^2) = @variance$.",
        r"The upper limit is $@mean + @z \times \sqrt{@variance} = @upper$.",
    ]
    explanations = {
        1: r"The coefficient is $\Sigma_{12}/\Sigma_{22}$. Divide by the variance of the "
        r"observed variable $X_2$, and not by the variance of $X_1$.",
        2: r"The coefficient multiplies $x_2 - \mu_2$, and not $\mu_2 - x_2$.",
        3: r"The conditional variance is $\sigma_1^2(1 - \rho^2)$. The square on $\rho$ is "
        "missing.",
    }
    questions = [
        FirstFlaw(steps, flawed, explanations[flawed]),
        Number(
            "Find the right upper limit.",
            right_upper,
            [
                r"The mean is $@mu1 + (@covariance/@sd2^2) \times (@x2 - @mu2) = @right_mean$, "
                r"and the variance is $@sd1^2 \times (1 - @rho^2) = @right_variance$.",
                r"The upper limit is $@right_mean + @z \times \sqrt{@right_variance} "
                r"= @right_upper$.",
            ],
            {"That is the student's value. Correct the wrong step, and continue.": upper},
        ),
    ]
    return Draft(text, questions, locals())
