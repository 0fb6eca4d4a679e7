"""Algorithms' names as papers write them, such as (1+1) EA: reading those, and setting them in LaTeX."""

import re

from markov.model.algorithms.base import Algorithm

# A refusal suggests these.
EXAMPLES = (
    "(1+1) EA",
    "(1+1) EA>0",
    "(1+10) EA",
    "(1,8) EA",
    "(1+(λ,λ)) GA",
    "greedy (2+1) GA",
    "fast (1+1) EA",
)

OPEN_COUNT = "λ"  # stands for a number of offspring that a setting must give
_COUNT = rf"(\d+|{OPEN_COUNT})"

# Patterns for a name that `_bare` has stripped. A group holds the number of offspring.
_SPOKEN = {
    rf"\(1\+{_COUNT}\)ea": "ea",
    rf"\(1\+{_COUNT}\)ea(?:>0|res|resample|resampling)": "ea-resample",
    rf"\(1\+{_COUNT}\)ea(?:0>1|0to1|shift)": "ea-shift",
    rf"\(1\+{_COUNT}\)rls": "rls",
    rf"\(1,{_COUNT}\)ea": "comma-ea",
    rf"fast\(1\+{_COUNT}\)ea|\(1\+{_COUNT}\)fea|fastea": "fast-ea",
    rf"\(1\+\({_COUNT},\1\)\)ga": "ollga",
    rf"\(1\+\({_COUNT},\1\)\)gamod": "ollga-mod",
    r"greedy(?:\(2\+1\))?ga": "greedy-ga",
    r"greedy(?:\(2\+1\))?gamod": "greedy-ga-mod",
    r"rlsopt": "rls-opt",
    r"randomi[sz]edlocalsearch": "rls",
}

# The number of offspring, or λ, goes in the place of #.
_TYPESET = {
    "rls": "RLS",
    "rls-opt": r"RLS$_{\mathrm{opt}}$",
    "ea": "$(1+#)$ EA",
    "ea-resample": "$(1+#)$ EA$_{>0}$",
    "ea-shift": r"$(1+#)$ EA$_{0\rightarrow 1}$",
    "ollga": "$(1+(#,#))$ GA",
    "ollga-mod": r"$(1+(#,#))$ GA$_{\mathrm{mod}}$",
    "greedy-ga": "Greedy $(2+1)$ GA",
    "greedy-ga-mod": r"Greedy $(2+1)$ GA$_{\mathrm{mod}}$",
    "fast-ea": "Fast $(1+#)$ EA",
    "comma-ea": "$(1,#)$ EA",
    "metropolis": "Metropolis",
    "mahh": "MAHH",
    "adaptive-ea": r"Self-adjusting $(1+\lambda)$ EA",
    "adaptive-comma-ea": r"Self-adjusting $(1,\lambda)$ EA",
    "two-rate-ea": "Two-rate $(1+#)$ EA",
}


def read_spoken_name(text: str) -> tuple[str, dict[str, str]] | None:
    """The name and the settings that a text such as `(1+10) EA` stands for. It may be LaTeX."""
    bare = _bare(text)
    for pattern, name in _SPOKEN.items():
        found = re.fullmatch(pattern, bare)
        if not found:
            continue
        counts = [group for group in found.groups() if group]
        setting = _setting_of_the_count(name)
        if not counts or (setting == "lambda" and counts[0] == OPEN_COUNT):  # that λ adjusts itself
            return name, {}
        return name, {setting: counts[0]}
    return None


def _bare(text: str) -> str:
    """In lower case, with > for an arrow and λ for lambda, and without blanks, hyphens and LaTeX's layout."""
    text = re.sub(r"\\rightarrow|\\to|→", ">", text.lower())
    text = re.sub(r"\\?lambda", OPEN_COUNT, text)
    return re.sub(r"\\(text|mathrm|xspace|left|right|[,;! ])|[\s$~_{}-]", "", text)


def _setting_of_the_count(name: str) -> str:
    """The setting that the 10 of `(1+10) EA` or `(1+(10,10)) GA` is a value of."""
    return "lambda" if name.startswith("ollga") else "offspring"


def typeset(algorithm: Algorithm) -> tuple[str, str] | None:
    """The name, with its mathematics between dollars, and the settings that it leaves unsaid."""
    template = _TYPESET.get(algorithm.name)
    if template is None:
        return None
    _, _, settings = str(algorithm).partition(":")
    if "#" not in template:
        return template, settings
    setting = _setting_of_the_count(algorithm.name)
    count = algorithm.parameters.get(setting, "1")  # one offspring goes without saying
    if not count.isdecimal():
        return template.replace("#", r"\lambda"), settings
    other_settings = re.sub(rf"(^|,){setting}={count}(?=,|$)", "", settings).strip(",")
    return template.replace("#", count), other_settings
