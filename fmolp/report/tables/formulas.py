"""Our own mathematics, and what the built-in methods optimise. The index g runs over the objectives."""

from fmolp.report.tables.grid import Formula

LEVEL = Formula("L", "L")
HANNAN = Formula("μ(z) = a₁ |z − X₁| + a₂ |z − X₂| + … + b z + c.", r"\mu(z) = \sum_e a_e |z - X_e| + b z + c.")

# By the words that a result holds. Any other words are printed as they are.
_OPTIMISES = {
    "max L": Formula("max L", r"\max L"),
    "max lambda": Formula("max λ", r"\max \lambda"),
    "max sum of w mu": Formula("max Σ wμ", r"\max \sum w_g \mu_g"),
    "max L, then sum of w mu": Formula("max L, then Σ wμ", r"\max L, \mbox{ then } \sum w_g \mu_g"),
    "max L, then the next least": Formula("max L, then the next least", r"\max L, \mbox{ then the next least}"),
    "max L + delta sum of w mu": Formula("max L + δ Σ wμ", r"\max L + \delta \sum w_g \mu_g"),
    "max blend of L and w mu": Formula("max γL + (1 − γ) Σ wμ", r"\max \gamma L + (1 - \gamma) \sum w_g \mu_g"),
    "max blend of L and surplus": Formula("max γL + (1 − γ) Σ wλ", r"\max \gamma L + (1 - \gamma) \sum w_g \lambda_g"),
    "max L and mean surplus": Formula("max L + (1 − γ) Σ λ / G", r"\max L + (1 - \gamma) \sum \lambda_g / G"),
    "min sum of w z": Formula("min Σ wz", r"\min \sum w_g z_g"),
    "min sum of deviations": Formula("min Σ wd", r"\min \sum w_g d_g"),
    "min largest deviation": Formula("min max wd", r"\min \max w_g d_g"),
    "min deviations by priority": Formula("lex min Σ wd", r"\mathrm{lex} \min \sum w_g d_g"),
}


def optimised(words: str) -> str:
    return _OPTIMISES.get(words, words)
