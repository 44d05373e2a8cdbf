"""A methods paragraph that says what was done, with its references."""

from collections.abc import Iterable
from typing import Any

from .._text import counted, format_pvalue, rounded
from ..curves.rankings import OWN_RANKINGS, RANKINGS
from ..wording.findings import candidate, confidence, is_range
from ..wording.note import Severity, kind_of, severity_of
from ..wording.tables import decisive_backup

Record = dict[str, Any]

# fmt: off
_SOURCES = {
    "Baddeley et al. 2015": "Baddeley, A., Rubak, E. and Turner, R. (2015). Spatial Point "
        "Patterns: Methodology and Applications with R. Chapman and Hall/CRC.",
    "Bates et al. 2023": "Bates, S., Candès, E., Lei, L., Romano, Y. and Sesia, M. (2023). Testing "
        "for outliers with conformal p-values. Annals of Statistics 51, 149–178.",
    "Benjamini and Bogomolov 2014": "Benjamini, Y. and Bogomolov, M. (2014). Selective inference "
        "on multiple families of hypotheses. Journal of the Royal Statistical Society B 76, "
        "297–318.",
    "Benjamini and Hochberg 1995": "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false "
        "discovery rate: a practical and powerful approach to multiple testing. Journal of the "
        "Royal Statistical Society B 57, 289–300.",
    "Biscio, Mazoyer and Vejling": "Biscio, C. A. N., Mazoyer, A. and Vejling, M. V. Conformal "
        "novelty detection for replicate point patterns with FDR or FWER control.",
    "Goeman and Solari 2011": "Goeman, J. J. and Solari, A. (2011). Multiple testing for "
        "exploratory research. Statistical Science 26, 584–597.",
    "Hochberg 1988": "Hochberg, Y. (1988). A sharper Bonferroni procedure for multiple tests of "
        "significance. Biometrika 75, 800–803.",
    "Holm 1979": "Holm, S. (1979). A simple sequentially rejective multiple test procedure. "
        "Scandinavian Journal of Statistics 6, 65–70.",
    "Hommel 1988": "Hommel, G. (1988). A stagewise rejective multiple test procedure based on a "
        "modified Bonferroni test. Biometrika 75, 383–386.",
    "Kuronen et al. 2021": "Kuronen, M., Myllymäki, M., Loavenbruck, A. and Särkkä, A. (2021). "
        "Point process models for sweat gland activation observed with noise.",
    "Magnani et al. 2026": "Magnani, C. G., Sesia, M. and Solari, A. (2026). Collective outlier "
        "detection and enumeration with conformalized closed testing.",
    "Mrkvička et al. 2022": "Mrkvička, T., Myllymäki, M., Kuronen, M. and Narisetty, N. (2022). "
        "New methods for multiple testing in permutation inference for the general linear model. "
        "Statistics in Medicine 41, 276–297.",
    "Myllymäki et al. 2017": "Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. "
        "(2017). Global envelope tests for spatial processes. Journal of the Royal Statistical "
        "Society B 79, 381–404.",
    "Ripley and Rasson 1977": "Ripley, B. D. and Rasson, J.-P. (1977). Finding the edge of a "
        "Poisson forest. Journal of Applied Probability 14, 483–491.",
    "Shaffer 1986": "Shaffer, J. P. (1986). Modified sequentially rejective multiple test "
        "procedures. Journal of the American Statistical Association 81, 826–831.",
    "Storey et al. 2004": "Storey, J. D., Taylor, J. E. and Siegmund, D. (2004). Strong control, "
        "conservative point estimation and simultaneous conservative consistency of false "
        "discovery rates: a unified approach. Journal of the Royal Statistical Society B 66, "
        "187–205.",
    "Welch 1947": "Welch, B. L. (1947). The generalization of 'Student's' problem when several "
        "different population variances are involved. Biometrika 34, 28–35.",
    "Welch 1951": "Welch, B. L. (1951). On the comparison of several mean values: an alternative "
        "approach. Biometrika 38, 330–336.",
    "Westfall and Young 1993": "Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple "
        "Testing: Examples and Methods for p-Value Adjustment. Wiley.",
}
_SUMMARIES = {
    "K": "Ripley's K function", "L": "the L function", "pcf": "the pair correlation function",
    "centered-L": "the centered L function, L(r) − r", "F": "the empty space function F",
    "G": "the nearest neighbour function G", "J": "the J function",
}
_CORRECTIONS = {
    "translate": "translation", "isotropic": "isotropic", "border": "border", "km": "Kaplan–Meier",
}
_FITS: dict[str, tuple[str, ...]] = {
    "poisson": ("A Poisson process", "maximum likelihood"),
    "strauss": ("A Strauss process", "maximum profile pseudolikelihood"),
    "lgcp": ("A log-Gaussian Cox process with exponential covariance", "minimum contrast"),
    "thomas": ("A Thomas process", "minimum contrast"),
    "matern-cluster": ("A Matérn cluster process", "minimum contrast"),
    "soft-core": ("A sequential soft-core model with noise", "maximum likelihood",
        "Kuronen et al. 2021"),
    "jittered-inhibition": ("The generative model of jittered inhibition",
        "approximate Bayesian computation", "Kuronen et al. 2021"),
}
_MEASURES = {
    "erl": ("extreme rank length", "Myllymäki et al. 2017"),
    "rank": ("extreme rank", "Myllymäki et al. 2017"),
    "cont": ("continuous rank", "Mrkvička et al. 2022"),
    "area": ("area measure", "Mrkvička et al. 2022"),
    "empirical-bayes": ("empirical Bayes measure",),
}
_SIDES = {"two-sided": "two-sided", "greater": "upper one-sided", "less": "lower one-sided"}
_RANKINGS = {
    "parallel": "each tested curve being ranked on its own with the null curves",
    "joint": "all tested and null curves being ranked together",
    "split": "each curve being ranked against a separate training sample of null curves",
    "naive": "each tested curve being ranked with its own share of the null curves",
    "empirical-bayes": "the largest normal score of a curve over distances, against a separate "
    "training sample of null curves, with weights for the distances and signs that were estimated "
    "from the other tested curves alone",
}
_FDR, _FWER = "false discovery rate", "family-wise error rate"
_PROCEDURES: dict[str, tuple[str, ...]] = {
    "bh": (_FDR, "the Benjamini–Hochberg procedure", "Benjamini and Hochberg 1995"),
    "storey-bh": (_FDR, "the Benjamini–Hochberg procedure with Storey's correction, λ = {:g}",
        "Benjamini and Hochberg 1995", "Storey et al. 2004"),
    "hochberg": (_FWER, "Hochberg's procedure", "Hochberg 1988"),
    "hommel": (_FWER, "Hommel's procedure", "Hommel 1988"),
    "holm": (_FWER, "Holm's procedure", "Holm 1979"),
    "bonferroni": (_FWER, "the Bonferroni correction"),
    "sidak": (_FWER, "the Šidák correction"),
    "storey-sidak": (_FWER, "the Šidák correction with Storey's estimate, λ = {:g}",
        "Storey et al. 2004"),
    "exact-stepdown": (_FWER, "a step-down procedure on the exact joint law of the p-values"),
}
_LOCAL_TESTS = {"fisher": "Fisher's combination", "simes": "Simes' test"}
# fmt: on


class Citations(set[str]):
    """The keys of `_SOURCES` that a paragraph has cited."""

    def __call__(self, words: str, *keys: str) -> str:
        """The words, followed by their sources."""
        self.update(keys)
        return f"{words} ({'; '.join(keys)})".lstrip() if keys else words


def pattern_methods(record: Record) -> Record:
    """The `methods` and `references` of a test of patterns."""
    settings, m, cite = record["settings"], record["n_tested"], Citations()
    summaries = _and(
        f"{_SUMMARIES.get(s['name'], s['name'])} ({_CORRECTIONS.get(s['correction'], 'no')} edge "
        "correction; "
        + (f"kernel half-width {s['bandwidth']:.3g}; " if "bandwidth" in s else "")
        + f"{s['n_radii']:,} distances from {rounded(s['r_min'], 4)} to {rounded(s['r_max'], 4)}"
        + (f", of which {s['n_radii_ranked']:,} were defined for all" if _cut(s) else "")
        + ")"
        for s in settings["summaries"]
    )
    weights = ", weighted equally" if len(settings["summaries"]) > 1 else ""
    pooled = ", pooled over its images" if record["unit"] == "subject" else ""
    rate, *procedure = _PROCEDURES.get(name := settings["procedure"], ("level", name))
    sentences = [
        f"We tested {_tested(record)} against the reference range of "
        f"{counted(settings['n_null'], 'control')}."
        if is_range(record)
        else f"We tested {_tested(record)} by conformal multiple Monte Carlo testing "
        f"{cite('', 'Biscio, Mazoyer and Vejling')}.",
        f"Each {record['unit']} was summarised by {summaries}{weights}{pooled} "
        f"{cite('', 'Baddeley et al. 2015')}.",
        *_preparation(record),
        *(
            _range(record, cite)
            if is_range(record)
            else [*_null(record, cite), *_check(record), _score(settings, cite)]
        ),
        f"Rejections were made at a {rate} of {settings['alpha']:g} by "
        f"{cite(*procedure).format(settings['storey_lambda'])}.",
        "The evidence for this control is empirical; it has no proof in this setting."
        if record["guarantee"].evidence == "empirical"
        else "",
        f"Lower bounds on the number of non-null patterns, simultaneous over all subsets with "
        f"{confidence(record)}, came from "
        f"{cite('closed testing', 'Goeman and Solari 2011', 'Magnani et al. 2026')} "
        f"with {_LOCAL_TESTS[record['local_test']]} as the local test."
        if m > 1
        else "",
        "Its null law was recalibrated by relabelling the reference and tested curves at random."
        if kind_of(record["null_law"]) == "recalibrated"
        else "",
    ]
    return _paragraph(record, sentences, cite)


def _tested(record: Record) -> str:
    types, m = record["settings"]["types"] or (), record["n_tested"]
    points = ("", " (points of type {})", " (distances from type {} to type {})")[len(types)]
    images = f" with {record['n_images']:,} images in all" if record["unit"] == "subject" else ""
    return f"{counted(m, 'subject' if images else 'point pattern')}{images}{points.format(*types)}"


def _cut(summary: Record) -> bool:
    return summary["n_radii_ranked"] < summary["n_radii"]


def _preparation(record: Record) -> list[str]:
    """What was done to the data on the way in, which bears on the findings."""
    sentences = [note for note in record["notes"] if severity_of(note) is Severity.METHOD]
    if any(kind_of(warning) == "no_window" for warning in record["warnings"]):
        sentences.insert(0, "The window was taken to be the extent of all the points.")
    return sentences


def _range(record: Record, cite: Citations) -> list[str]:
    settings, check = record["settings"], record["reference_check"]
    chance = {"uniform": "for uniform points", "labels": "under shuffled labels"}
    sentences = [
        "No model was fitted. At each distance, the log ratio of the number of close pairs to that "
        f"expected {chance[settings['baseline']]} was standardised by the controls' mean and "
        "variance, allowing for counting noise and for variation between images.",
        f"The largest {_SIDES[settings['alternative']]} departure was ranked among those of the "
        f"controls, each scored against the rest, to give a "
        f"{cite('conformal p-value', 'Bates et al. 2023')}, which is never under "
        f"1/{settings['n_null'] + 1:,}. Beyond every control, the p-value was extrapolated by the "
        "tube formula for the maximum of a t process; bounds used the ranks alone.",
    ]
    if check is not None and check["passed"] is not None:
        found = sum(row["rejected"] for row in check["patterns"])
        sentences.append(
            f"When each control was tested against the others, {found or 'none'} stood out at the "
            f"Bonferroni level {format_pvalue(check['threshold'])}."
        )
    if "unequal_sampling" in map(kind_of, record["warnings"]):
        sentences.append(
            "The tested subjects were not sampled like the controls, so no error rate is assured."
        )
    return sentences


def _null(record: Record, cite: Citations) -> list[str]:
    settings, null = record["settings"], record["settings"]["null"]
    n, k = settings["n_null_each"], len(null["reference"] or ())
    ranking = (RANKINGS | OWN_RANKINGS)[settings["ranking"]]
    trains, unit = ranking.trains, record["unit"]
    if null["kind"] == "patterns":
        shares = f", of which {n:,} calibrated the p-values and the rest trained" if trains else ""
        return [
            f"No model was assumed: the null sample was {counted(k, f'reference {unit}')}{shares}."
        ]
    if null["kind"] == "labels":
        return [
            f"The null was random labelling: each {unit} was compared with {n:,} relabellings, in "
            "which the points stayed and their types were permuted within each image."
        ]
    sentences = [f"The null model was {null['model']}."]
    if null["kind"] == "fitted":
        parts = null["parameters"].get("components")
        name = parts[0]["model"] if parts else null["model"].facts["family"]
        to = f"each of {k:,} reference patterns, and the null was the mixture of the fits"
        if parts and len(parts) > k:
            to = (
                f"each image of {k:,} reference subjects, and each simulated subject was drawn "
                "from the fits to one of them"
            )
        model, by, *sources = _FITS.get(name, ("A model", "the authors' own method"))
        fit = f"{cite(model, *sources)} was fitted by {by}"
        sentences = [f"{fit} to {to if k > 1 else 'one reference pattern'}."]
    counts = "with its own number of points" if settings["match_counts"] else "with free counts"
    blocks = f" ({settings['n_blocks']:,} independent samples)" if settings["n_blocks"] > 1 else ""
    saved = f", saved earlier from seed {null['seed']}" if null["kind"] == "sample" else ""
    each = "a separate " if ranking.shares_out else ""
    sentences.append(
        f"Each {unit} was compared with {each}{n:,} simulations in its own "
        f"window{'s' * (unit == 'subject')}, "
        f"{counts}{blocks}{saved}."
    )
    return sentences + [note for note in record["notes"] if kind_of(note) == "approximation"]


def _check(record: Record) -> list[str]:
    sentences, check = [], record["reference_check"]
    if choice := record["model_choice"]:
        tried = ", ".join(trial["model"] for trial in choice["trials"])
        outcome = "the simplest to pass, unless a later one fitted clearly better,"
        outcome = outcome if choice["passed"] else "the nearest, though none passed,"
        sentences.append(
            f"The model was chosen from the reference patterns alone, as {outcome} in a "
            f"leave-one-out check of models in a fixed order (tried: {tried})."
        )
    if check is not None and check["passed"] is not None:
        rejected = sum(row["rejected"] for row in check["patterns"])
        sentences.append(
            f"When each reference {record['unit']} was tested against the null fitted to the "
            "others, "
            f"{rejected or 'none'} of {len(check['patterns']):,} "
            f"{'were' if rejected > 1 else 'was'} rejected "
            f"at the Bonferroni level {format_pvalue(check['threshold'])}, and Fisher's "
            f"combination of their p-values was {format_pvalue(check['combined_pvalue'])}"
            + ("." if check["passed"] else ", so the null model is in doubt.")
        )
        if record["reference_bound"] is not None:
            sentences.append(
                "The bound against the controls came from closed testing with those p-values as "
                "calibration scores, the tested being scored in the same way; its level is "
                "empirical."
            )
    elif record["settings"]["null"]["kind"] == "fitted":
        sentences.append("The fit was not checked against the reference patterns.")
    return sentences


def _score(settings: Record, cite: Citations) -> str:
    known = _MEASURES.get(settings["measure"], (f"measure {settings['measure']}",))
    measure = f"{_SIDES[settings['alternative']]} {cite(*known)}"
    pvalues = cite("Conformal p-values", "Bates et al. 2023")
    if settings["against"] is None:
        ranking = settings["ranking"]
        named = "" if ranking in OWN_RANKINGS else f" ({ranking} ranking)"
        return f"{pvalues} came from the {measure}, {_RANKINGS[ranking]}{named}."
    learnt = len(settings["against_patterns"])
    fitted = f", fitted to {counted(learnt, 'further pattern')}" if learnt else ""
    return (
        f"{pvalues} came from a {settings['classifier']}, "
        "trained on separate null curves and on simulations from the alternative "
        f"({settings['against']}{fitted}). Envelopes, from the {measure}, are descriptive."
    )


def table_methods(record: Record, notes: Iterable[str]) -> Record:
    """The `methods` and `references` of ACODE. `notes` tell what was done to the data."""
    settings, cite = record["settings"], Citations()
    split = [settings[f"n_{part}"] for part in ("training", "tuning", "calibration")]
    aim = {"enumeration": "largest lower bound", "detection": "smallest p-value"}
    top = settings["top_fraction"]
    scores = dict.fromkeys(row["score"] for row in record["tuning"])
    ends = "either end" if settings["direction"] == "both" else f"the {settings['direction']} end"
    tests = settings["local_tests"]
    usual = ["Fisher's test"] if "fisher" in tests and len(tests) > 1 else []
    usual += ["high scores"] if settings["direction"] == "both" else []
    noun, against = record["noun"], settings.get("against")
    tested, reference = counted(record["n_tested"], noun), f"{sum(split):,} reference {noun}s"
    if "columns" in settings:
        tested += f" of {counted(len(settings['columns']), 'variable')}"
    if settings.get("types"):
        tested += f" (points of type {' to '.join(dict.fromkeys(settings['types']))})"
    if "against" in settings:  # only a model takes an alternative
        reference = f"{sum(split):,} simulations of {settings['reference']}"
    tuning = f"blind to which {noun}s were test {noun}s and which calibration {noun}s"
    if against:
        tuning, usual = f"on simulated batches drawn half from {against}", []
    sentences = [
        f"We tested {tested} against {reference} by {cite('ACODE', 'Magnani et al. 2026')}.",
        f"The reference was split at random into {split[0]:,} {noun}s for training, {split[1]:,} "
        f"for tuning and {split[2]:,} for calibration.",
        f"The candidates were {ends} of {counted(len(scores), 'score')} ({_and(sorted(scores))}), "
        f"each fitted once, with {counted(len(settings['local_tests']), 'local test')} "
        f"({_and(settings['local_tests'])}).",
        f"Tuning, {tuning}, sought the {aim[settings['objective']]}"
        + (f" among the most outlying {100 * top:g}%" if top else "")
        + (f", preferring {_and(usual)} to a narrow winner," if usual else "")
        + f" and selected {candidate(record['selected'])}.",
        *notes,
        f"Lower bounds on the number of outliers, simultaneous over all subsets with "
        f"{confidence(record)}, came from {cite('closed testing', 'Goeman and Solari 2011')}; the "
        f"null law of the selected local test was {record['null_law'].rstrip('.')}.",
        _backups(record),
        f"Single {noun}s were singled out by their "
        f"{cite('conformal p-values', 'Bates et al. 2023')} under the selected score, at a false "
        f"discovery rate of {settings['alpha']:g} by "
        f"{cite(*_PROCEDURES['storey-bh'][1:]).format(0.5)}.",
    ]
    return _paragraph(record, sentences, cite)


def _backups(record: Record) -> str:
    """How the tests behind ACODE's bounds shared alpha, if there were several."""
    selected, *backups = record["tests"]
    if not backups:
        return ""
    places: dict[tuple[str, str], list[Record]] = {}
    for backup in backups:
        places.setdefault((backup["local_test"], backup["direction"]), []).append(backup)
    kinds = [
        f"{100 * sum(one['share'] for one in own):g}% to the {test} test for {place} values of "
        + counted(len(own), "score")
        for (test, place), own in places.items()
    ]
    decisive = decisive_backup(record["tests"])
    return (
        f"Unlike in the published method, the selected candidate had {100 * selected['share']:g}% "
        "of the error rate. The rest went to backup tests that were fixed beforehand and "
        f"calibrated on the tuning and calibration samples together: {_and(kinds)}. Each bound was "
        "the largest that any test gave at its share (Bonferroni's inequality)."
        + (f" That of the whole batch came from {candidate(decisive)}." if decisive else "")
    )


def _paragraph(record: Record, sentences: list[str], cite: Citations) -> Record:
    seed = "" if record["seed"] is None else f" with seed {record['seed']}"
    software = f"We used oddspot {record['versions']['oddspot']}{seed}."
    text = " ".join(filter(None, [*sentences, software]))
    if "estimated_windows" in map(kind_of, sentences):
        cite.add("Ripley and Rasson 1977")
    return {"methods": text, "references": [full for key, full in _SOURCES.items() if key in cite]}


def _and(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
