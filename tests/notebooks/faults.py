"""Small mistakes to plant in the library: at least one in each function that computes.

Each is the chapter that must notice, the right code, and the wrong code.
"""

FAULTS = {
    "core/groups.py": [
        (
            "02",
            "sum(totals, Fraction(0)) / len(self.codes)",
            "sum(self.exact_means) / len(self.labels)",
        ),
        ("02", "[float(mean) for mean in", "[1.02 * float(mean) for mean in"),
        (
            "02",
            "[float(mean - self.exact_grand_mean) for",
            "[float(mean - self.exact_means[0]) for",
        ),
        ("02", "math.fsum((d**2).tolist())", "math.fsum((d[1:] ** 2).tolist())"),
        ("01", "self.sizes > 1, self.sizes - 1,", "self.sizes > 1, self.sizes,"),
        ("02", "math.fsum(self.sums_of_squares)", "math.fsum(self.sums_of_squares[1:])"),
        ("02", "len(self.codes) - len(self.labels)", "len(self.codes) - 1"),
        ("01", "self.ss_error / self.df_error", "self.ss_error / len(self.codes)"),
        ("02", "= np.concatenate(self.deviations)", "= 1.02 * np.concatenate(self.deviations)"),
        ("04", "leading = self.effects[first] - ", "leading = 1.02 * self.effects[first] - "),
    ],
    "core/matrices.py": [
        (
            "03",
            "matrix_rank(matrix, tol=self.tolerance)",
            "matrix_rank(matrix[1:, 1:], tol=0.5)",
        ),
        ("03", "int(matrix.to_DM().rank())", "int(matrix.trace())"),
    ],
    "univariate/t_test.py": [
        ("01", ".sum()), groups.df_error", ".sum()), groups.df_error + 1"),
        ("01", "pvalue = 2 * law.sf(abs(t))", "pvalue = law.sf(abs(t))"),
        ("01", "difference + critical * se", "difference + 1.96 * se"),
        ("01", "pvalue, high = law.sf(t),", "pvalue, high = 1.02 * law.sf(t),"),
        ("01", "= law.cdf(t), -math.inf", "= 1.02 * law.cdf(t), -math.inf"),
        ("01", "** 2 / nu[i]", "** 2 / (nu[i] + 1)"),
    ],
    "univariate/anova_table.py": [
        ("02", "stats.f.ppf(alpha, df2, df1)", "stats.f.ppf(alpha, df2 + 1, df1)"),
        ("02", "stats.f.sf(f, df, error[1])", "stats.f.sf(f, df, total[1])"),
    ],
    "univariate/one_way.py": [
        ("02", "groups.sizes * groups.effects**2", "groups.sizes.mean() * groups.effects**2"),
        ("02", "eta_squared=between / total", "eta_squared=between / within"),
        ("02", "/ (total + ms_error)", "/ total"),
        ("02", "isf(alpha / 2, groups.df_error)", "isf(alpha / 2, groups.sizes - 1)"),
    ],
    "univariate/quadratic_forms.py": [
        ("03", "sum(ranks) != given.size", "sum(ranks) < given.size"),
        ("03", "is_zero(product(b, b) - b)", "is_zero(product(b, b) - b @ b)"),
        ("03", "is_zero(product(parts[i], parts[j]))", "is_zero(product(parts[i], parts[i]))"),
    ],
    "univariate/comparisons.py": [
        (
            "04",
            "variances_of_means[first] + variances_of_means[second]",
            "2 * variances_of_means[first]",
        ),
        ("04", "sf(math.sqrt(2) * t, k, df)", "sf(math.sqrt(2) * t, k + 1, df)"),
        ("04", "sf(t**2 / (k - 1), k - 1, df)", "sf(t**2 / k, k, df)"),
        ("04", "math.sqrt((k - 1) * f_critical", "math.sqrt(k * f_critical"),
        ("04", "count = len(t) if", "count = k if"),
        ("04", "isf(alpha / (2 * count), df)", "isf(alpha / count, df)"),
        (
            "04",
            "asarray(studentized_range.isf(alpha, k, df))",
            "asarray(studentized_range.isf(alpha, k, df + 1))",
        ),
        ("04", "np.arange(len(p), 0, -1)", "np.arange(len(p) + 1, 1, -1)"),
    ],
    "univariate/studentized_range.py": [
        (
            "04",
            "_probability(q, k, df, upper=True)",
            "1.02 * _probability(q, k, df, upper=True)",
        ),
        (
            "04",
            "_probability(q, k, df, upper=False)",
            "0.98 * _probability(q, k, df, upper=False)",
        ),
        (
            "04",
            "_solve(tail[chosen], k, df[chosen], upper)",
            "_solve(tail[chosen], k, df[chosen] + 1, upper)",
        ),
        ("04", "np.log(q[inside]), k,", "np.log(1.02 * q[inside]), k,"),
        ("04", "np.minimum(dfs[chosen],", "np.minimum(dfs[chosen] + 1,"),
        ("04", "k, df[block, None], upper", "k + 1, df[block, None], upper"),
        ("04", "logs = df * (t -", "logs = (df + 1) * (t -"),
        ("04", "np.asarray(np.exp(root))", "np.asarray(1.02 * np.exp(root))"),
    ],
    "univariate/normal_range.py": [
        (
            "04",
            "make_interp_spline(_KNOTS, values",
            "make_interp_spline(_KNOTS, 1.02 * np.array(values)",
        ),
        ("04", "peak + np.log(np.exp(", "peak + 1.02 * np.log(np.exp("),
        ("04", "math.log(k * step /", "math.log(1.02 * k * step /"),
        ("04", "(k - 1) * log_below +", "k * log_below +"),
        ("04", "(k - 1) * np.log(inside)", "k * np.log(inside)"),
    ],
    "univariate/two_way.py": [
        ("05", "len(missed) - (a + b - 1)", "len(missed) - (a + b - 2)"),
        ("05", "by_row if ss_type == 1 else additive - by_column", "by_row"),
        ("05", "error[0] + ss_missed,", "error[0],"),
        ("05", "weights = n.astype(object)", "weights = (n > 0).astype(int).astype(object)"),
        (
            "05",
            "np.asarray(v + _averages(means - v, n, axis=1))",
            "np.asarray(v + _averages(means, n, axis=1))",
        ),
        ("05", "(weights * totals).sum() / weights.sum()", "totals.sum() / len(totals)"),
        (
            "05",
            "table[cells.sizes > 0] = values",
            "table[cells.sizes > 0] = np.roll(values, 1)",
        ),
    ],
    "univariate/power.py": [
        ("06", "sum(counts) - k)", "sum(counts) - 1)"),
        ("06", "axis=-1, weights=n,", "axis=-1,"),
        ("06", "of_f(critical, *df, lam[usual])", "of_f(critical, *df, 1.02 * lam[usual])"),
        ("06", "ncf.cdf(critical, df1, df2, lam)", "ncf.cdf(critical, df1, df2 + 1, lam)"),
        ("06", "key=is_enough)", "key=is_enough) - 1"),
        ("06", ".astype(float) / scale,", ".astype(float) / (1.02 * scale),"),
    ],
    "univariate/variances.py": [
        (
            "07",
            "_bartlett(groups.variances, groups.sizes,",
            "_bartlett(groups.variances, groups.sizes + 1,",
        ),
        ("07", "_bartlett(values, counts,", "_bartlett(values, np.add(counts, 1),"),
        ("07", "variances / largest, weights=nu)", "variances / largest)"),
        ("07", "(1 / nu).sum() - 1 / nu.sum()", "(1 / nu).sum()"),
        ("07", "chi2.sf(statistic, df)", "chi2.sf(uncorrected, df)"),
        ("07", 'if center == "median" else d)', 'if center == "mean" else d)'),
    ],
    "univariate/welch.py": [
        ("07", "2 * (k - 2) * uncertainty", "2 * (k - 1) * uncertainty"),
        ("07", "(k**2 - 1) / (3 * uncertainty)", "k**2 / (3 * uncertainty)"),
    ],
    "multivariate/normal.py": [
        ("08", "- slopes @ sigma_21", "- 0.98 * slopes @ sigma_21"),
        ("08", "values())) - mu[two])", "values())))"),
    ],
    "multivariate/manova.py": [
        ("09", "nu + k - 1 - (p + k) / 2", "nu + k - (p + k) / 2"),
        ("09", "between=effects.T @ effects", "between=1.02 * effects.T @ effects"),
        ("09", "within=residuals.T @ residuals", "within=1.02 * residuals.T @ residuals"),
        ("09", "- (p * q - 2) / 2", "- p * q / 2"),
        ("09", "s * (nu - p + s)", "s * (nu - p + 1)"),
        ("09", "s * (nu - p - 1) + 2", "s * (nu - p - 1)"),
        ("09", "r, nu - r + q", "r, nu - r + 1"),
    ],
    "multivariate/patterns.py": [
        ("10", "(spread + spread.T) / 2) / n", "(spread + spread.T) / 2) / (n - 1)"),
        ("10", "counts[:, None, None] * conditional", "conditional"),
        ("10", "flat[cells] = -np.einsum(", "flat[cells] = -0.98 * np.einsum("),
        ("10", "(self.x.size - self._cells.size) *", "self.x.size *"),
    ],
    "multivariate/em.py": [
        ("10", "t1=n * new_mean", "t1=(n - 1) * new_mean"),
        ("10", "n * (new_cov + np.outer(new_mean, new_mean))", "n * new_cov"),
        ("10", "cov=rows.scatter(sigma)", "cov=1.02 * rows.scatter(sigma)"),
        ("10", "@ np.log(rows.unit)", "@ np.log(rows.unit) / 2"),
        ("10", "return float(max(np.linalg.norm(", "return 1e-5 * float(max(np.linalg.norm("),
        ("10", "/ (len(filled) - rows.n_dropped)", "/ (len(filled) - rows.n_dropped - 1)"),
        ("10", "prediction.mean + prediction.centred", "mean + prediction.centred"),
    ],
    "multivariate/t_likelihood.py": [
        ("11", "special.gammaln(a) - b * math.log(a)", "special.gammaln(a) - b * math.log(c)"),
        ("11", "p * math.log(2 * math.pi)", "math.log(2 * math.pi)"),
        (
            "11",
            "(df + p) * np.log1p(delta / df).mean()",
            "(df + 1) * np.log1p(delta / df).mean()",
        ),
        ("11", "float(_gamma_gaps(df, p)[1] -", "float(1.02 * _gamma_gaps(df, p)[1] -"),
        ("11", "(df + p) / (df + delta)", "(df + 1) / (df + delta)"),
        ("11", "[1] / c - logs)", "[1] / c - 1.02 * logs)"),
    ],
    "multivariate/ecme.py": [
        ("11", "return run(df, 1.0)", "return run(1.02 * df, 1.0)"),
        ("11", "loc = data @ shares", "loc = data.mean(axis=1)"),
        ("11", "+ p * math.log(factor)", "+ math.log(factor) / 2"),
        ("11", "loc, cov, math.inf, free=None", "loc, 1.02 * cov, math.inf, free=None"),
    ],
    "multivariate/student_t.py": [
        ("11", "shape=rows.scatter(state.shape)", "shape=1.02 * rows.scatter(state.shape)"),
        ("11", "state.entropy + log_units", "state.entropy"),
        ("11", "weights(state.delta, state.df, p)", "weights(state.delta, state.df + 1, p)"),
    ],
    "simulation/groups.py": [
        ("01", "share * (1 - share) / trials.size", "share / trials.size"),
        ("01", "mean + sd * _LAWS", "mean + sd**2 * _LAWS"),
        ("02", "g.var(axis=1)", "g.var(axis=1, ddof=1)"),
        ("02", "axis=1, weights=sizes,", "axis=1,"),
        ("02", "k - 1, n - k))", "k - 1, n - 1))"),
        ("01", "df = sizes.sum() - 2", "df = sizes.sum() - 1"),
        ("01", "return squares / (sizes - 1)", "return squares / sizes"),
    ],
    "simulation/wilks.py": [
        ("09", "generator.integers(len(laws),", "generator.integers(max(len(laws) - 1, 1),"),
        ("09", "size * effects @", "1.02 * size * effects @"),
    ],
}
