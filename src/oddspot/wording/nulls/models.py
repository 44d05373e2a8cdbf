"""What is said of a fitted model, a stored sample, and reference patterns as the null."""

from typing import Any

from ..._text import counted
from .description import Cite, Description, Record

_KURONEN = "Kuronen et al. 2021"
_FITS: dict[str, tuple[str, ...]] = {
    "poisson": ("A Poisson process", "maximum likelihood"),
    "strauss": ("A Strauss process", "maximum profile pseudolikelihood"),
    "lgcp": ("A log-Gaussian Cox process with exponential covariance", "minimum contrast"),
    "thomas": ("A Thomas process", "minimum contrast"),
    "matern-cluster": ("A Matérn cluster process", "minimum contrast"),
    "soft-core": ("A sequential soft-core model with noise", "maximum likelihood", _KURONEN),
    "jittered-inhibition": (
        "The generative model of jittered inhibition",
        "approximate Bayesian computation",
        _KURONEN,
    ),
}


class _MaybeFitted(Description):
    """Against a fit, "odd" and "differs" would be read as "unlike the controls"."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        if self.null["reference"]:
            self.name, self.odd = "the fitted model", "unlike the fitted model"
            self.differs = "is unlike", "are unlike"


class FittedDescription(_MaybeFitted):
    def reported(self, record: Record) -> Record:
        if record["reference_check"] is not None:
            return {}
        skipped = "The fitted null was not checked against its reference patterns."
        return {"verdict": [*record["verdict"], skipped]}

    def methods(self, record: Record, cite: Cite) -> list[str]:
        null = self.null
        k, parts = len(null["reference"]), null["parameters"].get("components")
        # The first release kept no family beside a lone model's name.
        family = parts[0]["model"] if parts else getattr(null["model"], "facts", {}).get("family")
        to = f"each of {k:,} reference patterns, and the null was the mixture of the fits"
        if parts and len(parts) > k:
            to = (
                f"each image of {k:,} reference subjects, and each simulated subject was drawn "
                "from the fits to one of them"
            )
        model, by, *sources = _FITS.get(str(family), ("A model", "the authors' own method"))
        fit = f"{cite(model, *sources)} was fitted by {by}"
        return [f"{fit} to {to if k > 1 else 'one reference pattern'}.", self._simulations()]

    def scoring(self, record: Record, cite: Cite) -> list[str]:
        *checks, score = super().scoring(record, cite)
        if (check := record["reference_check"]) is None or check["passed"] is None:
            checks.append("The fit was not checked against the reference patterns.")
        return [*checks, score]


class StoredDescription(_MaybeFitted):
    def methods(self, record: Record, cite: Cite) -> list[str]:
        saved = f", saved earlier from seed {self.null['seed']}"
        return [super().methods(record, cite)[0], self._simulations(saved)]


class ModelFreeDescription(Description):
    name = "the reference"

    def brief(self) -> str:
        return "the reference patterns themselves"

    def about(self) -> str:
        return f"The reference patterns: {self._reference}."

    def findings(self) -> list[str]:
        return [*self._how_many(), self._which()]  # few nulls can rarely single one out

    def reported(self, record: Record) -> Record:
        n, unit = self.result.n_null, self.unit
        remark = (
            f"No model was used: each {unit} was ranked among {counted(n, f'reference {unit}')}, "
            f"so no p-value can be below 1/{n + 1:,}. The bound pools the evidence of all "
            f"{unit}s, and can be large even if none is singled out."
        )
        return {"details": [*record["details"], remark]}

    def methods(self, record: Record, cite: Cite) -> list[str]:
        n, k = self.settings["n_null"], len(self.null["reference"])
        shares = f", of which {n:,} calibrated the p-values and the rest trained" if n < k else ""
        sample = counted(k, f"reference {self.unit}")
        return [f"No model was assumed: the null sample was {sample}{shares}."]
