"""A paragraph on each method, for the report."""

from harmonix.methods.base import Method

_SCALED = ("bw", "narrow_bw", "threshold")
_PARAGRAPHS = {
    "auto": (
        "The default method of harmonix. It descends to local optima on models of the cost and of "
        "each constraint, jumps out of them, evolves a harmony memory by differences between its "
        "members, and tweaks the best design. Whichever of the four has lately gained gets more "
        "of the evaluations."
    ),
    "hs": (
        "Harmony search for dependent spaces (Özcan 2026). Each variable in turn takes a "
        "remembered value that the earlier choices still allow, perhaps moved to a neighbour, or "
        "else a random one. The bandwidth is a share of the variable's width and falls "
        "exponentially. A new design replaces the worst in memory if it is better."
    ),
    "classic": (
        "Harmony search (Geem, Kim and Loganathan 2001, as given by Brownlee 2010). Each value of "
        "a new design comes from a random member of the memory with probability HMCR, and is then "
        "moved within a fixed bandwidth with probability PAR. Otherwise it is drawn afresh. The "
        "design replaces a member, as a rule the worst, if it is at least as good."
    ),
    "ihs": (
        "Improved harmony search (Mahdavi, Fesanghary and Damangir 2007). It is the classic rule "
        "with two schedules: the chance of adjusting a value rises in a line, and the bandwidth "
        "falls exponentially, so that adjustments become more frequent and finer."
    ),
    "ghs": (
        "Global-best harmony search (Omran and Mahdavi 2008). It has no bandwidth: with a rising "
        "chance, a remembered value gives way to one from the best member. The published form "
        "copies the value of a random variable, the scaled form that variable's position between "
        "its bounds, and the corrected form (Pan et al. 2010) the same variable."
    ),
    "sahs": (
        "Self-adaptive harmony search (Wang and Huang 2010). With a falling chance, a remembered "
        "value moves a random part of the way to that variable's greatest or least value in "
        "memory, so the steps shrink as the memory agrees."
    ),
    "sghs": (
        "Self-adaptive global-best harmony search (Pan, Suganthan, Tasgetiren and Liang 2010). A "
        "remembered value is either copied from the best member or moved within a falling "
        "bandwidth. HMCR and PAR are drawn about means that follow the successful improvisations."
    ),
    "dlhs": (
        "Dynamic local-best harmony search (Pan, Suganthan, Liang and Tasgetiren 2010). The memory "
        "is split into groups, each improvising about its own best, which are mixed from time to "
        "time. HMCR and PAR come from a list that is refilled mostly with successful pairs. Only "
        "this outline is confirmed in a source; the details are a reconstruction."
    ),
    "nshs": (
        "Novel self-adaptive harmony search (Luo 2013). HMCR follows from the number of variables, "
        "and every value is adjusted. The bandwidth falls in a line until the costs in memory "
        "agree to a threshold. From then on it is very small, and fresh values come from a narrow "
        "range about the memory."
    ),
    "soma": (
        "The self-organising migrating algorithm (as given by Davendra 2016). In each migration an "
        "individual travels in equal steps toward a target and beyond it, changing only a random "
        "subset of its variables, and settles at the best point on the way. The strategy decides "
        "whether the target is the leader, everyone else or a random few."
    ),
    "firefly": (
        "The firefly algorithm (Yang 2010, as given by Davendra 2016). Each firefly moves toward "
        "every better one, by a share of the way that fades with distance, plus a random step. The "
        "published form measures both in the variables' own units, and the scaled form relative to "
        "the size of the box."
    ),
}


def paragraph_on(method: Method) -> str:
    """Return what a method does, and the options that it ran with."""
    options = [f"{name} = {value}" for name, value in method if value is not None]
    text = _PARAGRAPHS.get(method.name, f"A method of the class {type(method).__name__}.")
    if options:
        text += f" Options: {', '.join(options)}."
    if unset := [name for name, value in method if value is None and name.startswith(_SCALED)]:
        text += f" Scaled to the problem, not absolute: {', '.join(unset)}."
    return text
