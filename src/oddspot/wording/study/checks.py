"""Warnings of images that may mislead any analysis."""

from collections.abc import Mapping, Sequence

from ..._text import counted, distance, listing
from ..arguments import either, option
from ..note import Severity, kind_of, note


@note(Severity.WARNING)
def subjects_in_two_groups(groups: Mapping[str, Sequence[str]], column: str) -> str:
    who = listing((f"{subject} ({listing(own)})" for subject, own in groups.items()), 4)
    fix = either(f"subject=[{column!r}, ...]", f"--subject {column} --subject ...")
    return (
        f"{counted(len(groups), 'subject')} {'has' if len(groups) == 1 else 'have'} images in more "
        f"than one group: {who}. Each is taken as one individual, seen in each of those groups. If "
        "the ids only recur, as when the mice of each arm are numbered from 1, name the subject "
        f"by the group's column and its own: {fix}."
    )


@note(Severity.WARNING)
def times_pooled(column: str, subjects: Sequence[str]) -> str:
    return (
        f"Images that differ in {column!r} are pooled, in {listing(map(repr, subjects), 4)}. "
        f"Choose one time with {option('where')}, or make the times the groups with "
        f"{option('group', column)}; if pooling them is meant, say {option('flatten', 'time')}."
    )


@note(Severity.WARNING)
def duplicated_points(images: Mapping[str, int]) -> str:
    return (
        f"Duplicated points in {listing(f'{name} ({n:,})' for name, n in images.items())}: "
        f"{counted(sum(images.values()), 'point')} in all, with the coordinates of another. They "
        "are kept, as pairs at distance 0, which looks like tight clustering and can make a false "
        "finding. Remove the copies if they are recording errors."
    )


@note(Severity.WARNING)
def stray_points(images: Mapping[str, tuple[int, float, float, float]]) -> str:
    """For each image: how many strays it has, the farthest, and how much they enlarge it."""
    where = listing(
        (
            f"{name} at ({x:.6g}, {y:.6g}){f' and {n - 1} more' * (n > 1)}, which makes its extent "
            f"{factor:.3g} times as large"
            for name, (n, x, y, factor) in images.items()
        ),
        3,
    )
    return (
        f"A stray point lies far from all the others in {where}. In a window that is stretched to "
        "hold it, the others look clustered. Remove it if it is an error, or give the real "
        f"windows with {option('windows')}."
    )


@note(Severity.WARNING)
def small_images(images: Mapping[str, float], unit: str | None) -> str:
    which = listing(f"{name} (up to {distance(r, unit)})" for name, r in images.items())
    return (
        f"{counted(len(images), 'image')} {'is' if len(images) == 1 else 'are'} far smaller than "
        f"the rest: {which}. The default radii come from the other images, and a small one counts "
        "only at the radii that it can serve. Leave it out if it is a scrap."
    )


@note(Severity.WARNING)
def counted_twice(subjects: Sequence[str]) -> str:
    return (
        f"The images of {listing(subjects)} are in more than one group. Such a subject counts once "
        "in each, but the guarantee is for independent subjects. Take one group at a time."
    )


def repeats(warning: str, earlier: str) -> bool:
    """Whether a warning adds nothing, as when an analysis finds again what reading found."""
    own, told = (getattr(one, "facts", {}).get("images") for one in (warning, earlier))
    if isinstance(own, Mapping) and isinstance(told, Mapping):
        return kind_of(warning) == kind_of(earlier) and own.keys() <= told.keys()
    return warning == earlier
