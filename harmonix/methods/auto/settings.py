"""Every tuned number of the default method, with its meaning.

A length is a share of a variable's range, and a weight is an operator's share of the evaluations
while none of them gains. Guards against rounding, and the inner constants of the solvers in
`numerics`, stand where they are used.
"""

from typing import NamedTuple


class Count(NamedTuple):
    """A count that grows with the number of variables."""

    fixed: int
    each: int

    def at(self, variables: int) -> int:
        return self.fixed + self.each * variables


class Bandit(NamedTuple):
    """How a scheduler rewards gains."""

    bonus: float  # The weight added for the operator that gains most for each evaluation
    memory: float  # Gains fade over this share of the evaluations so far
    least_gain: float  # The bonus shrinks when all recent gains together are less


class Scheduling:
    """Sharing out turns, and filling batches."""

    ONE_OBJECTIVE = Bandit(bonus=6.0, memory=0.3, least_gain=0.02)
    FRONT = Bandit(bonus=2.0, memory=0.1, least_gain=1e-9)
    SHORTEST_MEMORY = 50  # Evaluations added to each memory
    PRIOR_COST = 8  # Evaluations added to each operator's, so that one lucky trial counts less
    EMPTY_TURN = 25  # What a turn with nothing new counts as. It doubles each time in a row ...
    MOST_DOUBLINGS = 8  # ... this often
    GAIN_POWER = 0.5  # Below 1, small gains count too
    # A gain counts if it is this share of all since a third of the run, and this of the cost.
    RECENT_SHARE, COST_SHARE, VIOLATION_SHARE = 0.02, 1e-5, 0.1  # Or this of the violation
    LEAST_COST = 1e-4  # Costs under this share of the first ones count as 0 when gains are judged
    FIRST_DESIGNS = 4  # Refinement gains more from an early start than from a good one
    BATCH_SIZE = 8
    FEWEST_IDLE, IDLE_SHARE = 10, 0.06  # One of two workers may idle for this share of the budget
    TRIES_FOR_A_NEW_DESIGN = 5
    REPEATS_BEFORE_LUCK = 100  # After so many repeats in a row, designs are only drawn at random


class Descents:
    """The operators that refine: from the best design or a fresh one, and after a jump."""

    WEIGHT, JUMP_WEIGHT = 1.0, 2.5
    # Beside surrogates, a descent pauses after so many rejected steps, and waits at this weight.
    SETBACKS, PAUSED_WEIGHT = 2, 5.0
    # Evaluations for each variable that jumps, and a descent that does not open, begin behind.
    JUMP_DELAY, DELAY = 4, 1
    # A weight drifts to these multiples as descents end at a known, a poor or a good optimum.
    KNOWN, POOR, GOOD, DRIFT = 0.1, 0.6, 1.5, 0.2
    OPTIMA_KEPT = 8
    SAME_COST, SAME_PLACE = 1e-4, 0.005  # Two optima this close are one
    BOLD_RADIUS, CAUTIOUS_RADIUS = 0.5, 0.05  # From far off, and from a new best design
    FROM_MEMBER = 0.5  # The chance to start from the population, and not from ...
    RANDOM_STARTS = 2  # ... the best of this many random designs
    # The chances that a jump leaves from a lesser optimum, is short, and holds what it has moved.
    FROM_OTHER, SHORT, HOLDS = 0.3, 0.65, 0.8
    SHORT_LENGTH = 0.25
    LAST_SLOT = 0.5  # The chance, after each slot, that a jump moves no more
    PAST_THE_ENDS = 0.2  # Landings are drawn this far past the bounds, where optima tend to lie
    JUMP_TRIES = 6  # Draws for a landing that is new


class SpareWorkers:
    """What an asynchronous run does about late designs."""

    STAND_INS = 2  # Other probes for each late one
    TILTS = (0.06, 0.12, 0.3, 0.8)  # Tried in turn, until a variant of a resizing step is new
    LATE = 1.0  # A design is late once as many have finished as are under way, times this ...
    DISPENSABLE = 0.3  # ... and a batch of neighbours goes on without at most this share


class Tweaks:
    """Improvising on one design."""

    WEIGHT = 0.2
    FIRST_BANDWIDTH, LAST_BANDWIDTH = 0.1, 0.002  # Over the budget, for all improvising
    FINEST, WIDEST = 0.3, 0.2  # A step runs from this share of that bandwidth to this length
    REDRAWN, ADJUSTED = 0.2, 0.9  # How many slots are drawn afresh, and moved, on average
    TRIES = 4


class Skipping:
    """Following cheap checks while they have every simulation skipped."""

    DESCENTS = 12  # In a row, each on the checks that stopped the last
    OVERSHOOT = 0.7  # As a share of the miss


class Regrouping:
    """Moves between slots that may share values, in a space with rules."""

    WEIGHT = 0.3
    TRIES = 12  # For each design that keeps the rules


class Evolution:
    """Differential evolution with a success history (SHADE)."""

    WEIGHT = 0.7
    SIZE = Count(8, 2)
    SMALLEST, LARGEST_AT_FIRST, LARGEST = 12, 40, 120
    GROWTH = 1.5  # At each restart
    FIRST_F, FIRST_CR, HISTORY, SPREAD = 0.5, 0.7, 6, 0.1
    LEADERS = 5  # Steps lead toward the best one in so many members
    IMPROVISED = 0.1  # The share of children that are improvised, with at most ...
    MOST_REDRAWN, MOST_ADJUSTED = 0.1, 0.3  # ... these shares of the slots drawn afresh and moved,
    ADJUSTED_SLOTS = 3  # ... and at most this many moved
    FROM_LEADER, FROM_EITHER = 0.4, 0.7  # Chances to borrow a choice: a leader's, or a donor's too
    CONVERGED = 1e-7  # It restarts when all members are this alike, ...
    PATIENCE, PATIENCE_PER_SLOT = 40, 100  # ... or after so many generations, plus evaluations


class Fronts:
    """The search for a front."""

    ENDS_WEIGHT, WEIGHT = 0.3, 0.25  # For all the ends together, and for each other operator
    # What the ends with several local optima get besides, as the recent gains fall below this.
    RUGGED_WEIGHT, STALLED_GAIN = 3.0, 0.03
    END_GAIN = 1e-3  # An end has moved when it gains this share of the front's extent
    # The most of the budget that one descent to each end may take together, and one into a gap.
    ENDS_SHARE, GAP_SHARE = 0.15, 0.02
    FEWEST_EVALUATIONS = Count(4, 2)  # But any descent may take these
    # Lowering the other objectives at an end is not resumed if cut off, so it gets a few Jacobians.
    TIDY_JACOBIANS, MOST_TIDY_SHARE = 6, 0.4
    TIDY_SLACK, TIDY_RADIUS = 1e-5, 0.3
    CAPPED_WEIGHT = 1e-3  # Keeps a capped objective from being worse than it need be
    MOST_MEMBERS, CELLS = 128, 1000  # Members that are worked on, and how finely they differ
    FILLING, GAIN_POWER = 0.1, 1.5  # Filling a gap counts less, and a large step more
    LEAST_APPEAL, RETRY_APPEAL = 0.3, 0.25  # A gap's width counts by chance, and less at each try
    BLEND_ANCHORS, GAP_ANCHORS = 0.8, 0.5  # The chances to work between refined members alone
    BLEND_SHARES, GAP_SHARES = (0.2, 0.5), (0.35, 0.5)  # How far into a gap a design lies
    INTO_A_GAP = 0.7  # The chance that a descent starts in a gap, and not at a member
    GAP_RADII, MEMBER_RADIUS = (0.03, 0.3), 0.1
    HOP_LENGTHS, HOP_RADIUS = (0.03, 0.3), 0.25  # The radius is a share of the hop
    BATCH_SIZE = 16  # Of differential steps
    NEIGHBOURS, RESERVE, RESERVED_PER_BATCH = 8, 40, 4
    # How often mates are neighbours, one is from the reserve, and the leader is tweaked.
    AMONG_NEIGHBOURS, FROM_RESERVE, FROM_LEADER = 0.7, 0.2, 0.6
    LEAST_F, HIGH_CR = 0.2, 0.9  # Half of the children have this CR, and half change one slot
    MOST_REDRAWN, ADJUSTED = 0.15, 0.35  # Shares of the slots, when improvising


class Local:
    """A descent over variables of all kinds."""

    # Shares of the cost that a step must gain: on the way, at the end, and for the best of all.
    ROUGH, FINE, POLISHED = 3e-4, 1e-5, 1e-10
    SPREADS = 2  # A cost counts as no larger than so many times the spread of the first ones
    HORIZON = 30  # A descent is dropped when so many steps like its next would not make it the best
    POLISH_RADIUS, RADIUS_AFTER_GRIDS = 0.02, 0.1
    MOST_ROUNDS, FEW_ROUNDS = 60, 2  # Of integer programming: in a whole descent, and a short one
    REACH, SHORT_REACH = (
        4,
        2,
    )  # How many values away a discrete move may go: far from, and near, an optimum
    ROWS_PER_REACH = 3  # In a catalogue, at least one row in so many
    FEWEST_VALUES_ON_AN_AXIS = 5  # Shorter lists of numbers are not treated as real
    # Past these counts a descent takes some of the slots at random, which bounds its own time.
    MOST_AXES, MOST_DISCRETE_SLOTS = 200, 1000
    # It also takes only as many as the budget gives these evaluations for, but at least the last.
    EVALUATIONS_PER_AXIS, EVALUATIONS_PER_SLOT, FEWEST_SLOTS = 3, 5, 8
    FIRST_TRIALS = 8  # These lie far apart, and show the outputs' overall shape


class Differences:
    """Finite differences, and the measuring of noise."""

    FINEST, COARSEST = 1e-7, 0.06
    ROUGH = 100 * FINEST  # Longer probes are made on both sides
    ATTEMPTS = 3  # For each axis
    AFTER_FAILURE, AFTER_PLATEAU = 1.5, 6  # How much longer the next attempt is
    CHECK_LENGTH, SLOPE_MISMATCH = 1e-3, 5  # Noise makes the finest slope so many times this one's
    LADDER = (1e-5, 1e-4, 3e-4, 1e-3, 2e-2)  # The lengths at which noise is then measured
    LIMIT_REACH = 0.5  # A rough constraint counts once a step this long could reach its limit
    SMOOTH_SCATTER = 0.05  # A smooth output's scatter at the first rung, over that near the last
    NOISE_QUANTILE = 0.7  # Of the noisy outputs, the share that the probes stand clear for
    SIGNAL_TO_NOISE = 25  # A difference is trusted when it is this many times the scatter


class Forms:
    """Choosing the form of each output's model."""

    ZERO_BELOW = 0.25  # Where a range starts at 0, powers count from this share of it below
    TRIALS_THAT_JUDGE, TRIALS_THAT_BEND = 6, 3
    DISTANCE_POWER = 1.5  # A trial's say falls with its distance, to this power
    # A form with fitted parts must predict this much better than a plain one to be chosen.
    BEND_HANDICAP, SQUARES_HANDICAP = 1.5, 2.0


class TrustRegion:
    """The descent along numeric variables."""

    ITERATIONS, TRIES = Count(40, 10), Count(12, 2)  # Jacobians, and steps from each
    ACCEPTED_RATIO, POOR_RATIO, GOOD_RATIO = 0.01, 0.25, 0.6  # Of the actual to the hoped gain
    # The next radius, as a multiple of the step.
    AFTER_GOOD, AFTER_POOR, AFTER_REJECTION, AFTER_FAILURE = 2, 0.6, 0.4, 0.7
    LEAST_RADIUS, RADII_PER_PROBE = 1e-7, 30  # It ends at this radius, or this far under a probe's
    MERIT_FACTOR, LEAST_MERIT_WEIGHT = 1.5, 0.1  # Violation weighs this times the multipliers
    LEAST_MARGIN = 1e-9  # How far inside the limits a step aims
    CORRECTIONS, OVERSHOOT = 2, 0.15  # A correction aims this share of the miss inside them
    STALLS, INFEASIBLE_STALLS = 2, 6  # Iterations in a row without progress, which is ...
    MENDING = 0.95  # ... to bring the violation under this share, or ...
    STALL_TOLERANCES, LEAST_PROGRESS = 10, 1e-6  # ... to change the cost by so many tolerances
    CRAWL_GAIN, CRAWL_ITERATIONS = 1e-4, 12  # It also ends if so many gain less of the cost
    SAMPLES_KEPT, JACOBIANS_KEPT = 40, 30
    PENALTY = 300.0  # What a unit of violation costs where the limits cannot all be met
    # How far a known constraint, or a tangent that the centre respects, then gives way.
    KNOWN_GIVE, TANGENT_GIVE = 1e-3, 1e-2
    KNOWN_MISS = 0.01  # A step that must change by more than this share to fit is planned again
    SCREENING_REACH = 3  # A limit this many linear steps away is left out at first
    ACTIVE_SET_ROUNDS = 8
    # A step that leaves the space is cut to these shares in turn. The first allow for rounding.
    BACKTRACKING = (1, 1 - 1e-9, 1 - 1e-6, 0.999, 0.97, 0.8, 0.5, 0.25, 0.1, 0.02)
    WALL_BISECTIONS = 24


class Spacing:
    """Whether ordered positions are modelled by the spacings between them."""

    FEWEST_LINKS = 4
    LENGTH = 0.05  # Of the test's moves, as a share of the mean spacing
    # They are if a zigzag bends the cost, or else moves the limits, so many times as a shift does.
    BEND_RATIO, SLOPE_RATIO = 2.0, 2.0
    WIDTH = 0.5  # A spacing's range, as a share of the positions'


class Kinks:
    """Outputs that are the largest of several smooth ones."""

    LONGEST_STEP = 0.03  # A longer step may fail for other reasons
    LEAST_ERROR, PERSISTENCE = 0.2, 0.7  # An error in the slope, of which a shorter step keeps this
    AFTER_NULL_STEP = 0.8  # The next radius, as a multiple of the step
    TANGENT_REACH = 5  # A tangent counts within this many radii
    NULL_STEPS_KEPT = Count(10, 4)


class Cuts:
    """Cutting planes, for a penalty that is 0 within the limits."""

    TRIES = Count(20, 4)
    # A step keeps clear of the cuts by this share of the radius, for at most this of its gain.
    CLEARANCE, GAIN_GIVEN_UP = 0.05, 0.4
    ALIKE = 0.98  # Two tangents with this cosine are of one constraint
    LEAST_RADIUS = 3  # In tolerances
    LEAST_GAIN, HEMMED_IN = 1e-3, 0.2  # A gain, or a step, under this share of the radius halves it
    AFTER_GAIN, AFTER_CUT, AFTER_RENEWAL = 1.5, 0.97, 0.75  # Factors on the radius


class Discrete:
    """Sequential integer programming."""

    CHOICES_PROBED, ROWS_PROBED, OWN_VALUES_PROBED, OWN_VALUES_DRAWN = 6, 4, 4, 6  # For each slot
    STRIDES_EACH_WAY, ROWS_PREDICTED = 8, 200  # Farther values, whose effects are predicted
    ROWS_PER_REACH = 8  # Rows that lie within a reach of 1, where a table has no single order
    LONGEST_WALK = 200  # Rows passed in looking for the next allowed one
    # To allow a barred value, one of so many earlier slots moves by these strides.
    MOST_PARENTS, PARENT_STRIDES, REAL_PARENT_STRIDE = 6, (1, -1, 2, -2, 4, -4), 0.015
    # An effect follows a property to one of these powers. The first win a tie, and 0.01 is a log.
    POWERS = (1, -1, 2, -2, 0.01, 0.5, -0.5, 3, -3, -4, -5, 4)
    PREDICTION_DOUBT, LEAST_BLAME = 4, 0.01  # How a combination's error is shared among its moves
    PENALTY = 100.0  # What a unit of violation costs, and so the highest multiplier
    LEAST_ROW_SCALE = 0.1  # As a share of the distance from the limit
    TRIES, MIXED_TRIES = 5, 3  # Combinations in a round: fewer where reals are tuned after each
    CORE, NODES, GAP = Count(40, 2), 30, 1e-3  # Of branch and cut, where reals move too
    MOST_EXPECTED_OVERRUN = 0.1  # The model errs both ways, so a near miss is worth a try
    REAL_REACH = 0.25  # How far real variables may move with a combination
    # The reach grows by this factor after so many wins in a row, and falls by it after a loss.
    REACH_FACTOR, WINS_THAT_SHOW_A_CRAWL = 4, 8
    SHORT_REACH, REGROWTH_DIVISOR = 16, 3  # A shorter one only halves. A win adds one part in three
    # A descent is dropped when so many gains like its last would not make it the best.
    HORIZON, RETUNING_HORIZON = 10, 0.5
    HELD_REPAIRS = 2  # Or when so many rounds have not made up for the slots that are held
    # A move is not probed again, so many times, while it loses by this share of its own effects,
    # plus the share of the slots that have changed since.
    CACHE_USES, CACHE_MARGIN = 4, 0.4
    # Under a variety limit: kinds in use that a slot probes, and what a unit of violation costs
    # as each further set of kinds is picked.
    KINDS_PROBED, PALETTE_PENALTIES = 3, (0.03, 0.3, 3.0, 100.0)
    MOST_CACHED_SLOTS = 100  # With more, that saves a tenth of the evaluations at twice the time


class Offers:
    """In two stages: the values that each slot is offered."""

    MOST_LISTED, MOST_ROWS = 48, 400  # Longer lists, and longer catalogues, are sampled
    # Where a real slot is checked, as shares of the room on each side: within a long reach ...
    RUNGS = (1 / 64, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 7 / 8, 31 / 32, 1.0)
    FINE_RUNGS, SHORT_REACH = (1 / 16, 1 / 4, 1.0), 0.2  # ... and within a short one
    INWARD = (0.003, 0.03, 0.3)  # At a rule's edge, moves are checked so far toward an extreme
    CHOICE_DISTANCE = 0.3  # Between two values that have no numbers
    NEAREST = 6  # The options that show how fast a slot changes each output


class Screening:
    """In two stages: which rows of a catalogue are checked again after each analysis."""

    FROM = 40  # Shorter catalogues are checked whole
    # The prices of the limits are scaled by each factor in turn, and so many of the best taken.
    SHORTLIST = ((1.0, 6), (0.0, 2), (0.5, 2), (2.0, 2), (5.0, 2))
    NEAREST, NEAR_MISSES = 3, 3  # Besides, the nearest rows and those that seem just to fail
    DEPENDENT = 3  # Times as many where rows must also suit each other
    PASSES = 2


class Programs:
    """In two stages: finding the best design by the model."""

    PENALTY = 100.0  # For a unit of violation, times the number of slots
    BEAM_SLOTS = 48  # Past this, branch and cut follows beam search ...
    GAP_LEFT = 0.3  # ... if that falls short of the relaxation by this share of its gain
    CORE, CORE_SHARE = 15, 0.4  # Options to branch among: so many, and this share of the slots
    NODES, GAP = 30, 0.01
    FIRST_ROWS, MOST_BINDING = 100, 30  # With more binding rows, branching takes too long
    # A model's own table with more effects goes to a Lagrangian heuristic, with so many chains.
    MOST_EFFECTS, CHAINS = 50_000, 400
    ROUNDS, REAL_ROUNDS = 4, 7  # Surveys of one model, without real slots and with them
    POLISH_STEPS, MOST_POLISHED = 40, 40  # SQP after those: its steps, and the most real slots
    RETRIES = 3  # Programs for one survey, when the model refutes their designs
    LEAST_GAIN = 1e-5  # A round that gains a smaller share of the cost is the last
    CUSHION = 1e-4  # Real slots aim this share of their usual effect inside each limit
    # Under a variety limit: the fewest and most palettes to judge, and between those, this many
    # effects in all. So many swaps are taken at each multiple of the prices.
    PALETTES, PALETTE_WORK = (3, 80), 5e6
    PALETTE_SETBACKS = 3  # Palettes whose swaps all fail before the search ends
    PALETTE_SWAPS, PALETTE_PRICES = 3, (1.0, 0.4, 2.5)
    RESERVE = 0.01  # The weight of easing shared limits, against cost. It breaks ties.
    LEAST_RATE = 0.05  # No slot's moves are charged less than this share of the usual


class Resizing:
    """In two stages: the move limits of a descent, and the operator's turns."""

    WEIGHT, FRONT_WEIGHT = 4.0, 0.5
    # It keeps the turn for so many analyses after a gain: with discrete slots only, or with real.
    CLAIM, REAL_CLAIM = Count(80, 4), Count(4, 1)
    # A model's own derivatives come with quick analyses, which a step may cost a hundred of. So the
    # claim is at most this, and then the weight falls with this power of the fruitless analyses.
    LINEARISED_CLAIM, FADING = 80, 3.0
    PLAIN_WEIGHT, PLAIN_CLAIM = 0.3, Count(10, 5)  # The same, for a plain objective
    FRONT_CLAIM = Count(60, 5)  # A front gains without end, so this counts from the start
    PATIENCE = 3  # Setbacks in a row that end a descent
    MOST_MISSES = 8  # So many infeasible trials in a row are a setback
    LEAST_GAIN, FRONT_GAIN = 2e-5, 2e-3  # A smaller share of the cost is one too
    HOPE = 3.0  # A descent is dropped when this many steps like its next would not make it the best
    # A move must save a share of what its distance usually costs. That share starts, grows, falls
    # and is eased when no move is left by these.
    LEAST_CAUTION, FIRST_CAUTION, MORE_CAUTION, LESS_CAUTION, EASED = 0.002, 0.03, 3.0, 0.3, 0.1
    CONTRACTION = 0.3  # Caution grows unless a step cuts the violation to this share
    SHRINK_FROM, SHRINK = 0.2, 0.6  # Past this caution, the radius is this share of the last step
    BEYOND_RADIUS = 30.0  # The caution outside the radius
    # After so many infeasible trials, limits are tightened by this share of the recent errors.
    MISSES, MARGIN = 2, 0.5
    MARGIN_KEPT, ERRORS_KEPT = 0.5, 0.3  # From one step to the next
    LAST_STEPS = 2  # With so few analyses left, the margin is the whole error
    # Steps that crawl one way are lengthened, by making the slots that grow seem cheaper.
    MOMENTUM, MOST_TILT, INERTIA = 8.0, 1.0, 0.5
    ALIGNED, CRAWL, NEARLY_FEASIBLE = 0.5, 0.5, 0.02  # Cosine, ratio of lengths, and violation


class Exploring:
    """In two stages: leaving a design that the model cannot improve."""

    # The chances of a jump, and failing that of an optimistic step and not a tilted one, change
    # from the first to the second as the analyses without a gain go from the first to the second.
    FRUITLESS, JUMPS, OPTIMISTIC = (8, 35), (0.0, 0.7), (0.65, 0.3)
    # For so many such analyses, no jump is made that is to add more than this share to the cost.
    MODEST_FOR, MODEST = 25, 0.25
    OPTIMA_KEPT, FROM_OTHER = 4, 0.6  # The chance to leave from any of them, and not the best
    HOLDS = 0.5  # The chance that a jump's slots stay for a whole descent
    REFUTED = 0.8  # Optimism stays within this share of what a later trial broke a limit by
    OPTIMISM, MOST_OPTIMISM = 5.0, 0.8  # A rise is discounted by this many usual errors, at most
    ALL_SLOTS, LAST_SLOT = 0.5, 0.3  # The chances to tilt every slot, and to stop after each
    TILT, ALL_TILT = 1.0, 0.5  # The spread of the logarithms of the factors on costs
    VARIANT_TILT = 0.2  # The same, for the further designs of a wide batch
    PROBE_AGAIN = 0.1  # The chance to probe a design again


class Learning:
    """In two stages: the correction that probes teach."""

    UNEXPLAINED = 0.5  # An output is, if the estimate misses this share of its squared changes
    STEPS_TO_JUDGE = 2
    RADIUS = 0.15  # Steps on what probes alone have shown go no farther
    FEWEST_CATALOGUES = 3  # With so many long ones, probes teach it even a plain objective
    MISSES = 4  # Infeasible trials in a row that call for new probes
    # Each slot has so many probes in so many rounds. After those a two-stage objective has one,
    # and a plain one steps only among the options that were probed.
    PROBES, FREE_ROUNDS = 2, 2
    PROBES_KEPT = 5  # For each slot, from earlier rounds
    CHOICES = 6  # The same, for values without numbers
    REAL_PROBE, FIRST_DISTANCE, LEAST_DISTANCE = 0.05, 0.1, 0.06
    NEAR_MISS = 0.3  # An option is still probed if this share of its effect breaks a limit
    POWERS = (1, -1, 2, -2, 0.5, -0.5, 3, -3, -4, -5)  # Only the first two, with ...
    FEW_COLUMNS = 3  # ... more numeric columns than this
    EVIDENCE_KEPT, LEAST_MISFIT, SURE = 0.8, 1e-5, 5.0  # SURE is a log-likelihood
    MIXTURE_ROUNDS = 5
    RIDGE = 0.05
    NEGLIGIBLE = 0.005  # A slot's effect under this share of the largest is dropped
    ESTIMATE_ERROR = 0.3  # The share of the estimate that is taken to be wrong, in sharing blame
    RESCALING = (0.5, 2.0)  # The most that one step changes a weight


class Secants:
    """In two stages: making the model agree with nearby trials."""

    TRIALS, HISTORY = 20, 60  # The nearest so many, of the latest so many
    NUGGET, REACH, FARTHEST = 0.003, 3.0, 5.0  # Noise, the distance where it is 1, and the limit
    NEIGHBOURS = 0.03  # The prior variance of a slot that the estimate says has no effect
    REWEIGHTINGS = 2
    NEGLIGIBLE = 0.1  # A slot with less than this share of the greatest variance is dropped


class Surrogates:
    """Search on Gaussian-process models."""

    LOCAL_WEIGHT, GLOBAL_WEIGHT = 5.0, 2.5
    FEW_SLOTS, MOST_SLOTS = 12, 30  # Past the first count the weights fall, and past the second end
    # In evaluations for each variable: a weight halves after so many without a gain (the second
    # where the problem suits descents), and after so many in all.
    PATIENCE, SHORT_PATIENCE, SPAN = 10, 3.5, 100
    AT_OPTIMUM = 2.5  # Where a descent has converged, the local one counts so many patiences spent
    BATCH_SIZE, SPARE_TRIES = 2, 20
    APART = 0.7  # A batch's designs lie apart by this share of their distance from the samples

    LOG_RATIO = 5  # A positive range whose ends have at least this ratio is modelled in logarithms
    TRIALS_KEPT = 1500
    SAMPLES, MOST_SAMPLES, FEWEST_SAMPLES = Count(30, 10), 130, Count(2, 1)  # For one fit
    # A trial this near one of the latest is a probe, and is stretched to the second length.
    PROBE_LENGTH, STRETCHED_LENGTH, PROBE_LOOKBACK = 3e-6, 3e-4, 100
    MOST_CHOICES = 12  # A longer list of choices is one coordinate
    MOST_ROWS = 30  # The limits that are modelled
    FIRST_FIT_STEPS, FIT_STEPS = 8, 3
    KNEES = (1e6, 3, 0.5, 0.08, 0.01)  # Of the warps, as multiples of the median rise
    # The failures' classifier: the logarithms of its kernel's parts, and the size of its log odds.
    FAILURE_KERNEL, FAILURE_SCALE = (0.0, -1.0, -2.0, -8.0), 10.0
    FAILURE_LOG_ODDS = -0.5  # The limit on them
    FAILURE_DOUBT = 0.5  # Laplace's deviation is too large, and counts by this share

    FIRST_RADIUS, MOST_RADIUS, LEAST_RADIUS = 0.25, 0.5, 1e-3  # Under the least, it starts again
    AFTER_WIN, AFTER_LOSS = 2.0, 0.72  # Multiples of the step, and of the radius
    NARROWED = 0.1  # Where no minimum is found, a box this much smaller is tried
    LEAST_STEP = 1e-3  # As a share of the radius
    SQP_EVALUATIONS, SQP_TOLERANCE, FIRST_SQP_STEP = 30, 1e-6, 1 / 3
    MERIT_WEIGHT = 10.0  # Of violation against cost, each scaled by its slope
    LEAST_MARGIN, SAFE_MARGIN = 1e-5, 1.0  # Inside the limits: a share of the box, and deviations
    BOLDNESS, GLOBAL_SEEDS = 1.5, 8  # The global search's factor on deviations, and its starts
    CANDIDATES, GENERATIONS = 60, 3  # Of each kind, in each generation
    ELITE, MUTATED_ELITE, LEAST_F = 12, 3, 0.3
    FINEST_MUTATION, LEAST_STRIDE = 0.02, 0.7  # As shares of the region, and of a discrete step


class Repeats:
    """Confirming the result of a noisy run."""

    SHARE, FEWEST, MOST = 0.15, 8, 200  # Of the budget. With fewer than the least, there are none
    FOR_THE_NOISE = 4  # Repeats of the best trial, which show the noise
    MARGINS = (2, 4, 1, 3, 1.5, 6, 2.5, 0)  # That the entrants keep, in standard deviations
    PER_ENTRANT, TRIALS_CONSIDERED = 7, 2000  # One more entrant for so many evaluations
    STANDARD_ERRORS = 1.0  # In the race, a mean must keep its limit by so many
    PACE = 1.2  # Entrants begin to leave once the inverse of this share of the repeats is left
