"""How much input is accepted. Each limit is far above real use, and stops a runaway file early."""

LIMITS = {
    "unpacked bytes": 4 * 2**30,
    "rows": 100_000_000,
    "columns": 100_000,
    "patterns": 100_000,
    "vertices": 5_000_000,
}


def check_limit(what: str, amount: int, label: str) -> None:
    """Refuse `amount` of `what` if that is past its limit. `label` names the source."""
    if amount > LIMITS[what]:
        raise ValueError(
            f"{label} has more than {LIMITS[what]:,} {what}, which is the limit. "
            "Export only what the analysis needs, or split it."
        )


def check_expansion(unpacked: float, packed: int, label: str) -> None:
    """Refuse a file that is set to pass the limit, or to come near it by mere repetition."""
    limit = LIMITS["unpacked bytes"]
    if unpacked > limit / 2 and unpacked > 50 * packed:
        raise ValueError(
            f"{label} would unpack to about {unpacked / 2**30:,.1f} GiB or more, "
            f"{unpacked / packed:,.0f} times its size. The limit is {limit:,} unpacked bytes, and "
            "half that for a file packed so tightly. Export only what the analysis needs."
        )
