"""Likelihood inference."""

import math
from fractions import Fraction
from random import Random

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


@kind(section=3, minutes=14)
def three_likelihood_tests(rng: Random, tables: Tables) -> Draft:
    """Compute the Wald, score and likelihood ratio statistics."""
    n, theta = rng.choice([4, 5, 8, 10]), rng.randint(2, 10) / 2
    expected, total = n * theta, rng.randint(5, 36)
    estimate = total / n
    observed, score, fisher = n / estimate, total / theta - n, n / theta
    W, S = observed * (estimate - theta) ** 2, score**2 / fisher
    D = 2 * (total * math.log(estimate / theta) - (total - expected))
    require(8 <= expected <= 30 and 1.5 < D < 9 and total != n)
    percent = rng.choice([1, 5, 10])
    p = 1 - percent / 100
    critical = tables.chi2(p, 1)

    text = r"""
        A factory counts its faults in each of @n weeks. The counts are i.i.d. Poisson, with
        $P(x) = e^{-\theta}\theta^x/x!$. There were @total faults in total. We test
        $H_0\colon \theta = \theta_0$ against $\theta \ne \theta_0$, where $\theta_0 = @theta$.
        """
    questions = [
        Number(
            r"Find the Wald statistic $W$ for $\theta$, in its squared form, with the observed "
            "information at the estimate.",
            W,
            [
                r"Apart from a constant, $\ell = @total\ln\theta - @n\theta$. The score "
                r"$U = @total/\theta - @n$ is zero at $\hat\theta = @total/@n = @estimate$.",
                r"$J = -\ell'' = @total/\theta^2$, so $I_o = @total/@estimate^2 = @observed$.",
                r"$W = I_o(\hat\theta - \theta_0)^2 = @observed \times (@estimate - @theta)^2 "
                "= @W$.",
            ],
            {
                r"That uses the Fisher information at $\theta_0$. Use $J(\hat\theta)$.": S,
                "Use the information of the whole sample, not of one observation.": W / n,
            },
        ),
        Number(
            "Find the score statistic $S$, in its squared form, with the Fisher information "
            r"at $\theta_0$.",
            S,
            [
                r"$U(\theta_0) = @total/@theta - @n = @score$. One count has the mean "
                r"$\theta_0$, so $I_1 = E[x/\theta_0^2] = 1/\theta_0$, and "
                "$nI_1 = @n/@theta = @fisher$.",
                r"$S = U(\theta_0)^2/(nI_1) = @(score)^2/@fisher = @S$.",
            ],
            {
                r"That is the Wald statistic, or it uses $J(\theta_0)$ in place of $nI_1$.": (
                    score**2 * theta**2 / total
                ),
                "Divide by the information of the whole sample, $nI_1$.": S * n,
            },
        ),
        Number(
            r"Find the likelihood ratio statistic $D = -2\ln LR$.",
            D,
            [
                r"$D = 2(\ell(\hat\theta) - \ell(\theta_0))$, so $$D = 2 \times (@total \times "
                r"\ln(@estimate/@theta) - @n \times (@estimate - @theta)) = @D.$$"
            ],
            {"$D$ is twice the difference between the log-likelihoods.": D / 2},
            within=0.08,  # the two log-likelihoods nearly cancel
        ),
        Number(
            "Find the asymptotic critical value of $D$, for a significance level of @percent%.",
            critical,
            [
                r"$H_0$ fixes one parameter, so $D$ is asymptotically $\chi^2(1)$. From the "
                r"table, $\chi^2_{@p}(1) = @critical$."
            ],
            {
                "The degrees of freedom are the number of constraints, not $n - 1$.": (
                    tables.chi2(p, n - 1)
                )
            },
        ),
        Decision("What does the likelihood ratio test decide at this level?", "D", D, critical),
    ]
    return Draft(text, questions, locals())


@kind(section=1, minutes=11)
def cramer_rao_bound(rng: Random, tables: Tables) -> Draft:
    """Find the Fisher information and the Cramér–Rao bound."""
    a, theta, n = rng.randint(3, 6), rng.randint(2, 9), rng.choice([10, 20, 25, 40, 50])
    power, constant, twice = a - 1, math.factorial(a - 1), 2 * a
    information = a / theta**2
    bound, slope = 1 / (n * information), twice * theta
    bound_g = slope**2 * bound
    claim = float(f"{bound * rng.choice([0.4, 0.5, 0.6, 0.7, 1.4, 1.7, 2, 2.5]):.2g}")

    text = r"""
        A sample has @n i.i.d. repair times, with the gamma density
        $$f(x; \theta) = \frac{x^{@power}e^{-x/\theta}}{@constant\,\theta^{@a}}
        \qquad (x > 0).$$
        A repair time has the mean $@a\theta$ and the variance $@a\theta^2$. The model is
        regular, and the true parameter is $\theta_0 = @theta$.
        """
    options = [
        "The claim is impossible, by the Cramér–Rao bound.",
        "The bound allows it, but the estimator is not efficient.",
        "The bound allows it, and the estimator is efficient.",
    ]
    result = options[0 if claim < bound else 1]
    hint = (
        "The variance of an unbiased estimator cannot be below the bound. The estimator is "
        "efficient if its variance equals the bound."
    )
    questions = [
        Number(
            r"Find the Fisher information $I_1$ of one observation, at $\theta_0$.",
            information,
            [
                r"Apart from terms without $\theta$, $\ln f = -@a\ln\theta - x/\theta$. So the "
                r"score is $u = -@a/\theta + x/\theta^2$.",
                r"$I_1 = \operatorname{Var} u = \operatorname{Var}(x)/\theta_0^4 = "
                r"@a/\theta_0^2 = @a/@theta^2 = @information$.",
            ],
            {
                "That is the information of the whole sample.": n * information,
                "That is the reciprocal of the information.": 1 / information,
            },
        ),
        Number(
            "Find the Cramér–Rao lower bound for the variance of an unbiased estimator of "
            r"$\theta$ from this sample.",
            bound,
            [r"The bound is $1/(nI_1) = 1/(@n \times @information) = @bound$."],
            {
                "The sample has $n$ times the information of one observation.": n * bound,
                "That is the bound for the standard deviation.": math.sqrt(bound),
            },
        ),
        Number(
            "Find the Cramér–Rao lower bound for the variance of an unbiased estimator of "
            r"$g(\theta) = @a\theta^2$ from this sample.",
            bound_g,
            [
                r"$g'(\theta_0) = @twice\theta_0 = @twice \times @theta = @slope$.",
                r"The bound is $g'(\theta_0)^2/(nI_1) = @slope^2 \times @bound = @bound_g$.",
            ],
            {
                "Square the derivative of $g$.": slope * bound,
                "Use the derivative of $g$, not $g$ itself.": (a * theta**2) ** 2 * bound,
            },
        ),
        Choice(
            r"A report claims that an estimator of $\theta$ from this sample is unbiased for "
            r"every $\theta$, and has the variance @claim at $\theta_0$. What follows?",
            result,
            {x: hint for x in options if x != result},
            "$@claim < @bound$, and no unbiased estimator has a variance below the bound."
            if claim < bound
            else "$@claim > @bound$. So the bound holds, but the estimator does not attain it.",
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=6, minutes=12)
def louis_standard_error(rng: Random, tables: Tables) -> Draft:
    """Find the missing information, and a standard error for EM."""
    n, theta = rng.choice([20, 25, 30, 40, 50]), rng.randint(3, 12)
    c = rng.randint(theta // 2 + 1, 3 * theta // 2)
    m = round(n * math.exp(-c / theta)) + rng.randint(-1, 1)
    r = n - m
    total = r * theta - m * c
    require(0.3 * c < total / r < 0.55 * c and m != r)
    expected = total + m * (c + theta)
    I_c, I_m, I_o = n / theta**2, m / theta**2, r / theta**2
    se, rate = theta / math.sqrt(r), m / n

    text = r"""
        The lifetimes of @n pumps are i.i.d. exponential, with the mean $\theta$. A study ends
        after @c years. By then @r pumps have failed, and their lifetimes sum to @total years.
        The other @m lifetimes are missing: we know only that they exceed @c. Given this, each
        has the mean $@c + \theta$ and the variance $\theta^2$.

        With $T$ for the sum of all @n lifetimes, the complete-data log-likelihood is
        $\ell_c = -@n\ln\theta - T/\theta$. EM converges to $\hat\theta = @theta$.
        """
    questions = [
        Number(
            r"Find the complete information $I_c$, at $\hat\theta$.",
            I_c,
            [
                r"$J_c = -\ell_c'' = 2T/\theta^3 - @n/\theta^2$. Given the observed data, "
                r"$E[T] = @total + @m \times (@c + @theta) = @expected$.",
                r"$I_c = E[J_c] = 2 \times @expected/@theta^3 - @n/@theta^2 = @I_c$.",
            ],
            {
                r"The expectation of a missing lifetime is $@c + \theta$, not @c.": (
                    2 * (total + m * c) / theta**3 - n / theta**2
                ),
                r"Both terms of $\ell_c$ contribute to the second derivative.": 2 * I_c,
            },
        ),
        Number(
            r"Find the missing information $I_m$, at $\hat\theta$.",
            I_m,
            [
                r"$I_m$ is the conditional variance of the score $U_c = T/\theta^2 - "
                r"@n/\theta$. Given the observed data, only the @m missing lifetimes vary.",
                r"$I_m = \operatorname{Var}(T)/\hat\theta^4 = @m \times @theta^2/@theta^4 "
                "= @I_m$.",
            ],
            {
                "The observed lifetimes are constants, given the data.": I_c,
                r"Dividing $T$ by $\theta^2$ divides its variance by $\theta^4$.": m,
            },
        ),
        Number(
            r"Find the standard error of $\hat\theta$, from the observed information.",
            se,
            [
                "By Louis' formula, $I_o = I_c - I_m = @I_c - @I_m = @I_o$.",
                r"The standard error is $1/\sqrt{I_o} = 1/\sqrt{@I_o} = @se$.",
            ],
            {
                "That treats the missing lifetimes as observed. Subtract $I_m$.": I_c**-0.5,
                "Subtract the missing information. Do not add it.": (I_c + I_m) ** -0.5,
                "That is the variance. Take its square root.": 1 / I_o,
            },
        ),
        Number(
            r"Near $\hat\theta$, by what factor does an iteration of EM multiply the distance "
            r"from $\hat\theta$?",
            rate,
            ["It is the fraction of missing information, $I_m/I_c = @I_m/@I_c = @rate$."],
            {
                "That is the fraction of the information that is observed.": r / n,
                "Divide by the complete information, not the observed information.": m / r,
            },
        ),
    ]
    return Draft(text, questions, locals())


@kind(section=2, minutes=5)
def asymptotic_normality_proof(rng: Random, tables: Tables) -> Draft:
    """Order the proof that the maximum likelihood estimator is asymptotically normal."""
    information = rng.randint(2, 20)
    variance = Fraction(1, information)
    text = r"""
        A model with one parameter is regular at the true value $\theta_0$, where one
        observation has the Fisher information $I_1 = @information$. For $n$ i.i.d.
        observations, $U$ is the score, $J = -U'$, and $\hat\theta$ is a consistent root of $U$.
        You may use that $J(\theta_n)/n \to I_1$ in probability whenever $\theta_n \to \theta_0$
        in probability. These steps prove that $\sqrt n\,(\hat\theta - \theta_0)$ converges in
        distribution to $N(0, @variance)$.
        """
    steps = [
        r"Apply the mean value theorem to $U$, and use $U(\hat\theta) = 0$. For some "
        r"$\theta^*$ between $\theta_0$ and $\hat\theta$, this gives "
        r"$\sqrt n\,(\hat\theta - \theta_0) = \frac{U(\theta_0)/\sqrt n}{J(\theta^*)/n}$.",
        r"That intermediate point is at least as near to $\theta_0$ as the consistent "
        r"$\hat\theta$ is. So $\theta^* \to \theta_0$ in probability.",
        r"Because of this limit of $\theta^*$, we have $J(\theta^*)/n \to @information$ in "
        "probability.",
        r"$U(\theta_0)$ is a sum of i.i.d. terms with the mean 0 and the variance "
        r"@information. By the central limit theorem, "
        r"$U(\theta_0)/\sqrt n \to N(0, @information)$ in distribution.",
        "Apply Slutsky's theorem to the limits of the numerator and the denominator. The limit "
        "of the ratio is normal, with the mean 0 and the variance "
        "$@information/@information^2 = @variance$.",
    ]
    return Draft(text, [Order(steps, uses=[[], [0], [1], [], [0, 2, 3]])], locals())


@kind(section=9, minutes=7)
def flawed_boundary_test(rng: Random, tables: Tables) -> Draft:
    """Find the wrong step in a likelihood ratio test of a variance component."""
    k, m = 10 * rng.randint(6, 12), rng.randint(3, 4)
    null = -round(k * m * rng.uniform(1.3, 1.9), 1)
    difference = rng.randint(8, 27) / 10
    full, right_D = null + difference, 2 * difference
    right_z, right_phi = round(math.sqrt(right_D), 2), tables.phi(math.sqrt(right_D))
    right_p = 1 - right_phi

    # The student's working has one mistake, and the later steps follow from it.
    flawed = rng.choice([0, 1, 2])
    D = difference if flawed == 0 else right_D
    z, phi = round(math.sqrt(D), 2), tables.phi(math.sqrt(D))
    tail = (1 if flawed == 2 else 2) * (1 - phi)
    p = tail if flawed == 1 else tail / 2

    text = r"""
        A one-way random effects model with normal distributions is fitted to @k groups of @m
        observations. The variance of the group effects is $\sigma_A^2$. The maximum of the
        log-likelihood is $@full$, and under $H_0\colon \sigma_A^2 = 0$ it is $@null$.

        A student finds the asymptotic p-value of the likelihood ratio test, for a large number
        of groups, and makes one mistake. Here $\Phi$ is the standard normal distribution
        function, and its argument is rounded to two decimals.
        """
    steps = [
        r"The test statistic is $D = -2\ln LR = @full - @(null) = @D$."
        if flawed == 0
        else r"The test statistic is $D = -2\ln LR = 2 \times (@full - @(null)) = @D$.",
        r"Under $H_0$, the limit of $D$ is $\chi^2(1)$, since $H_0$ imposes one constraint."
        if flawed == 1
        else r"Under $H_0$, the limit of $D$ is 0 or $\chi^2(1)$, each with probability 1/2.",
        r"Since $\sqrt{@D} \approx @z$, a $\chi^2(1)$ variable exceeds @D with the probability "
        r"$1 - \Phi(@z) = 1 - @phi = @tail$."
        if flawed == 2
        else r"Since $\sqrt{@D} \approx @z$, a $\chi^2(1)$ variable exceeds @D with the "
        r"probability $2(1 - \Phi(@z)) = 2 \times (1 - @phi) = @tail$.",
        "By the limit stated above, the p-value is $@p$."
        if flawed == 1
        else "By the limit stated above, the p-value is $@tail/2 = @p$.",
    ]
    explanations = {
        0: "$D$ is twice the difference between the maximised log-likelihoods.",
        1: "A variance cannot be negative, so $H_0$ is on the boundary, and Wilks' theorem "
        r"does not apply. The limit is 0 or $\chi^2(1)$, each with probability 1/2.",
        2: r"A $\chi^2(1)$ variable is the square of a standard normal $Z$. It exceeds $D$ if "
        r"$Z > \sqrt D$ or $Z < -\sqrt D$, so both tails count.",
    }
    questions = [
        FirstFlaw(steps, flawed, explanations[flawed]),
        Number(
            "Find the right asymptotic p-value.",
            right_p,
            [
                r"$D = 2 \times (@full - @(null)) = @right_D$, and "
                r"$\sqrt D \approx @right_z$.",
                r"On the boundary, the p-value is half of the $\chi^2(1)$ tail probability "
                r"$2(1 - \Phi(\sqrt D))$. So it is $1 - \Phi(@right_z) = 1 - @right_phi "
                "= @right_p$.",
            ],
            {"That is the student's value. Correct the wrong step, and continue from it.": p},
            within=0.0006,  # also accepts the value of Φ at the unrounded root
        ),
    ]
    return Draft(text, questions, locals())
